"""Cubes and exports keep a file's name and digest, and what was used, and nothing else of it."""

import hashlib
import json
import shutil
from pathlib import Path

import openpyxl
import pytest
import xarray as xr
from helpers import DATA, ROOT, contents
from pyarrow import parquet
from typed_analyses import HEADER, ROWS

import spinelgrid as sg
from spinelgrid.tables.cif import structures as cif

AXES = {"T": ["900 K", "1000 K"]}
PASSED_OVER = ["secret_hidden", "secret_sheet", "secret_column", "Cr secret run"]


@pytest.fixture
def folder(cli, tmp_path):
    (folder := tmp_path / "secret_folder").mkdir()
    book = openpyxl.Workbook()
    book.active.title = "Spinel"
    book.create_sheet("secret_sheet")
    book.create_sheet("secret_hidden").sheet_state = "hidden"
    for sheet in book:
        sheet.append([*HEADER.replace("Cr2O3", "Cr secret run").split(","), "secret_column"])
        for row in ROWS:
            cells = row.split(",")  # a trace of Cr gets a note, where more would stop the reading
            cells[3:5] = str(round(float(cells[3]) + float(cells[4]), 2)), "0.05"
            sheet.append([*cells, "x"])
    book.save(folder / "probe.xlsx")
    (folder / "mine.yaml").write_text("base: spinel\nname: mine\n")
    config = {"Model": f"{folder}/mine.yaml", "samples": {"File": f"{folder}/probe.xlsx"}}
    (folder / "grid.yaml").write_text(json.dumps(config | {"axes": AXES}))
    return folder


def assert_discreet(path):
    """The words are looked for in a cube's metadata and manifest too, and in decoded values."""
    files = [p for p in (path, *path.rglob("*")) if p.is_file()]
    assert not [file for file in files if b"secret" in file.read_bytes()]
    if path.suffix == ".parquet":
        assert "secret" not in str(parquet.read_table(path).to_pylist())
    elif path.suffix == ".zarr":
        assert "secret" not in str(sg.open_cube(path).note.values.tolist())


def test_a_cube_and_its_exports(folder, cli, tmp_path):
    for command in ["plan"], ["run", "-o", "a.zarr", "--part", "0/1"]:
        said = cli(*command, folder / "grid.yaml").err
        assert [name for name in PASSED_OVER if name in said] == PASSED_OVER
    cube = sg.open_cube("a.zarr")
    assert json.loads(cube.attrs["source_files"]) == [
        {"name": name, "bytes": len(data), "sha256": hashlib.sha256(data).hexdigest()}
        for name in ("grid.yaml", "mine.yaml", "probe.xlsx")
        for data in [(folder / name).read_bytes()]
    ]
    assert cube.attrs["samples_report"].startswith("probe.xlsx, sheet 'Spinel': header in row 1")
    assert "columns read: SiO2, TiO2, Al2O3, V2O3" in cube.attrs["samples_report"]
    assert "Cr counts as 0, since a column was not used" in cube.note.values[0]
    assert_discreet(tmp_path / "a.zarr")
    for name in "a.nc", "a.csv", "a.parquet":
        assert_discreet(sg.export(cube, name))
    assert "charge balance" in sg.cite("a.nc")
    assert sg.cite("a.nc") == sg.cite("a.zarr")

    # Beside its files, the recorded config is that of the same cube.
    (folder / "again.yaml").write_text(cube.attrs["config"])
    before = contents(tmp_path / "a.zarr")
    sg.run(folder / "again.yaml", "a.zarr", part=(0, 1))
    assert contents(tmp_path / "a.zarr") == before


def test_exports_of_an_older_cube(folder):
    cube = sg.run(folder / "grid.yaml", "a.zarr", part=(0, 1))
    del cube.attrs["source_files"]
    cube.attrs["config"] = json.dumps(
        {"model": "C:\\secret\\mine.yaml", "samples": f"{folder}/probe.xlsx", "axes": AXES}
    )
    cube.attrs["samples_report"] = sg.plan(folder / "grid.yaml").report
    notes = ["Cr counts as 0, since 'Cr secret run' was not used", "", "poor total: 90 wt%"]
    notes.append(f"{folder}/a.cif: cannot be read: Permission denied")
    cube = cube.assign_coords(note=("sample", notes))
    for name in "a.nc", "a.csv", "a.parquet":
        assert_discreet(sg.export(cube, name))
    assert_discreet(sg.export(cube, "one.csv", sample="lherzolite"))
    with xr.open_dataset("a.nc") as exported:
        assert json.loads(exported.attrs["config"])["samples"] == "probe.xlsx"
        assert "columns read: SiO2" in exported.attrs["samples_report"]
        assert exported.note.values[2:].tolist() == [notes[2], "cannot be read: Permission denied"]
    assert sg.cite("a.nc") == sg.cite("a.zarr")
    assert "secret" in cube.attrs["config"]  # the user's Dataset is left alone


def test_a_folder_of_structures(folder, monkeypatch):
    (cifs := folder / "cifs").mkdir()
    shutil.copy(DATA / "faults/06-valence-in-label.cif", cifs / "a.cif")
    (cifs / "gone.cif").symlink_to("nowhere")
    (cifs / "long.cif").write_text("#" * 20_000)
    monkeypatch.setattr(cif, "MAX_BYTES", 10_000)
    cube = sg.run({"samples": cifs, "axes": AXES}, "a.zarr", part=(0, 1))
    assert cube.attrs["samples_report"].startswith("cifs: 3 structures")
    assert cube.note.values[1].startswith("cannot be read")
    assert_discreet(Path("a.zarr"))


def test_the_other_mineral_of_a_table_is_not_named(folder):
    rows = [f"{row},40.9,9.6,49" for row in ROWS]
    banner = ",spinel" + "," * 10 + "secret olivine,,"
    (folder / "a.csv").write_text("\n".join([banner, f"{HEADER},SiO2,FeO,MgO", *rows]))
    config = {"samples": folder / "a.csv", "axes": AXES}
    assert "secret olivine" in sg.plan(config).report
    sg.run(config, "a.zarr", part=(0, 1))
    assert_discreet(Path("a.zarr"))


def test_a_fitted_model(folder):
    shutil.copy(ROOT / "docs/examples/cells.csv", folder)
    sg.fit(folder / "cells.csv", folder / "refit.yaml", rounds=5)
    assert_discreet(folder / "refit.yaml")
