"""What a command may replace, and what it never does."""

import os
import shutil
import stat
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from helpers import DATA, ROOT
from typed_analyses import TEXT

import spinelgrid as sg
from spinelgrid.base.files import replacing

EXAMPLES = ROOT / "docs/examples"
CALC = "calc", "mg_number=0.5", "T=900K"
FIT = "fit", "cells.csv", "--rounds", 5
TABLES = {
    "calc": (*CALC, "-o"),
    "thermometer": ("thermometer", "two-oxide", "X_usp=0.3", "X_ilm=0.9", "--draws", 0, "-o"),
    "query": ("query", "s.zarr", "sample=chromitite", "T=950K", "-o"),
    "error": ("error", "s.zarr", "sample=chromitite", "--points", 10, "-o"),
    "export": ("export", "s.zarr", "--format", "csv", "-o"),
    "fit": (*FIT, "-o", "refit.yaml", "--residuals"),
    "solvus": ("solvus", "--model", "omphacite", "T=800K", "-o"),
    "unmix": ("unmix", "--model", "omphacite", "x=0.25", "T=800K", "-o"),
    "section": ("section", "mg_number=1", "T=2000K", "-o"),
}
OTHERS = {
    "a.yaml": (*FIT, "-o"),
    "a.nc": ("export", "s.zarr", "-o"),
    "a.parquet": (*CALC, "-o"),
    "a.xlsx": (*CALC, "-o"),
    "a.png": ("plot", "s.zarr", "density", "-o"),
    "a.pdf": ("calc", "spinels.csv", "--plot"),
}


@pytest.fixture
def project(cli):
    Path("spinels.csv").write_text(TEXT)
    shutil.copy(EXAMPLES / "cells.csv", ".")
    Path("mine.yaml").write_text("base: spinel\nname: mine\n")
    Path("grid.yaml").write_text(
        "model: mine.yaml\nsamples: spinels.csv\naxes: {T: [900 K, 1000 K]}"
    )
    sg.run("grid.yaml", "s.zarr", part=(0, 1))


@pytest.fixture
def refused(cli):
    def check(file, message, *arguments):
        before, others = Path(file).read_bytes(), set(Path().rglob("*"))
        done = cli(*arguments)
        assert (done.status, done.out) == (2, ""), done.err
        assert message in done.err
        assert Path(file).read_bytes() == before
        assert set(Path().rglob("*")) == others

    return check


@pytest.mark.parametrize("command", TABLES)
def test_a_users_workbook_needs_overwrite(project, cli, refused, command):
    shutil.copy(EXAMPLES / "xenoliths.xlsx", "book.xlsx")
    refused("book.xlsx", "--overwrite", *TABLES[command], "book.xlsx")
    assert cli(*TABLES[command], "book.xlsx", "--overwrite").status == 0
    if command == "export":
        assert len(pd.read_csv("book.xlsx")) == 8
    else:
        assert openpyxl.load_workbook("book.xlsx").sheetnames == ["spinelgrid"]


@pytest.mark.parametrize("change", ["a sheet", "a hidden sheet", "a column"])
def test_our_workbook_is_replaced_until_the_user_adds_to_it(cli, refused, change):
    assert [cli(*CALC, "-o", "a.xlsx").status for _ in range(2)] == [0, 0]
    book = openpyxl.load_workbook("a.xlsx")
    if change == "a column":
        book.active["Z1"] = "my remarks"
    else:
        book.create_sheet("mine").sheet_state = "hidden" if "hidden" in change else "visible"
    book.save("a.xlsx")
    refused("a.xlsx", "--overwrite", *CALC, "-o", "a.xlsx")


@pytest.mark.parametrize("kind", ["ods", "xls", "cut short", "from XlsxWriter"])
def test_a_workbook_is_known_by_its_content(cli, refused, kind):
    if kind == "cut short":
        Path("book").write_bytes((EXAMPLES / "xenoliths.xlsx").read_bytes()[:900])
    elif kind == "from XlsxWriter":
        import xlsxwriter

        with xlsxwriter.Workbook("book") as book:
            for name in "spinelgrid", "mine":
                book.add_worksheet(name)
    else:
        shutil.copy(next(DATA.glob(f"faults/11*.{kind}")), "book")
        os.chmod("book", 0o644)
    os.symlink("book", "a.csv")
    refused("book", "--overwrite", *CALC, "-o", "a.csv")


@pytest.mark.parametrize("command", [*TABLES, *OTHERS])
def test_a_write_protected_file_is_never_replaced(project, refused, command):
    name = command if command in OTHERS else "a.csv"
    Path(name).write_text("mine")
    os.chmod(name, 0o444)
    flags = ["--overwrite"] * (command in TABLES)
    refused(name, "write-protected", *(TABLES | OTHERS)[command], name, *flags)


@pytest.mark.parametrize("name", ["a.csv", *OTHERS])
def test_other_files_keep_their_mode_and_links(project, cli, name):
    os.mkdir("far")
    (target := Path("far/target")).write_text("old")
    target.chmod(0o640)
    os.symlink(target, name)
    assert cli(*OTHERS.get(name, TABLES["calc"]), name).status == 0
    assert Path(name).readlink() == target
    assert target.stat().st_size > 100
    assert stat.S_IMODE(target.stat().st_mode) == 0o640
    assert os.listdir("far") == ["target"]


def test_a_private_file_is_private_while_it_is_written(saved):
    (path := saved("old")).chmod(0o600)
    with replacing(path) as temporary:
        temporary.write_text("new")
        assert stat.S_IMODE(temporary.stat().st_mode) == 0o600


def test_links_to_nothing_and_pipes(cli):
    os.symlink("new.csv", "a.csv")
    assert cli(*CALC, "-o", "a.csv").status == 0
    assert (os.path.islink("a.csv"), len(pd.read_csv("new.csv"))) == (True, 1)
    os.symlink("loop.csv", "loop.csv")
    os.mkfifo("pipe.csv")
    for name in "loop.csv", "pipe.csv":
        assert "not an ordinary file" in cli(*CALC, "-o", name).err


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize(
    ("file", "arguments"),
    [
        ("spinels.csv", ("calc", "spinels.csv", "T=900K", "-o")),
        ("cells.csv", ("query", "s.zarr", "--points", "cells.csv", "-o")),
        ("cells.csv", TABLES["fit"]),
        ("mine.yaml", (*CALC, "--model", "mine.yaml", "-o")),
        ("mine.yaml", ("solvus", "--model", "mine.yaml", "-o")),
        ("mine.yaml", ("unmix", "--model", "mine.yaml", "mg_number=1", "T=900K", "-o")),
        ("mine.yaml", ("section", "--model", "mine.yaml", "mg_number=1", "T=900K", "-o")),
        ("cifs/b.cif", ("calc", "cifs", "-o")),
        ("spinels.csv", TABLES["export"]),
        ("spinels.csv", TABLES["query"]),
        ("spinels.csv", TABLES["error"]),
        ("mine.yaml", TABLES["export"]),
        ("grid.yaml", TABLES["export"]),
    ],
)
def test_an_input_is_never_replaced(project, refused, file, arguments, link):
    os.mkdir("cifs")
    for name in "ab":
        shutil.copyfile(DATA / "faults/06-valence-in-label.cif", f"cifs/{name}.cif")
    link(file, "out.csv")
    refused(file, "is the input", *arguments, "out.csv", "--overwrite")


def test_a_workbook_that_is_the_input_gets_no_advice_to_overwrite(cli, refused):
    shutil.copy(EXAMPLES / "xenoliths.xlsx", "a.xlsx")
    refused("a.xlsx", "is the input", "thermometer", "olivine-spinel", "a.xlsx", "-o", "a.xlsx")


def test_functions_keep_their_inputs(project):
    os.symlink("cells.csv", "refit.yaml")
    os.symlink("spinels.csv", "a.png")
    with pytest.raises(sg.InputError, match="is the input"):
        sg.fit("cells.csv", "refit.yaml")
    with pytest.raises(sg.InputError, match="is the input"):
        sg.plot("s.zarr", "density", "a.png")
    with pytest.raises(sg.InputError, match="is the input"):
        sg.open_cube("s.zarr").isel(T=0).spinel.export("spinels.csv", overwrite=True)
    with pytest.raises(sg.InputError, match="inside the cube"):
        sg.export("s.zarr", "s.zarr/zarr.json", "csv")


def test_a_cube_knows_its_samples_after_a_move_or_an_edit(project, cli, refused):
    os.mkdir("far")
    os.rename("s.zarr", "far/t.zarr")
    os.rename("spinels.csv", "renamed.csv")
    refused("renamed.csv", "is the input", "export", "far/t.zarr", "-o", "renamed.csv")
    Path("spinels.csv").write_text(TEXT.replace("56.4", "56.5"))
    refused("spinels.csv", "is the input", "export", "far/t.zarr", "-o", "spinels.csv")
    cli("calc", "renamed.csv", "T=900K", "-o", "spinels.csv")
    refused("spinels.csv", "is the input", "export", "far/t.zarr", "-o", "spinels.csv")
    # An export may have their name.
    assert [cli("export", "far/t.zarr", "-o", "far/spinels.csv").status for _ in range(2)] == [0, 0]


def test_an_older_cube_knows_its_samples_by_name(project):
    cube = sg.open_cube("s.zarr")
    del cube.attrs["source_files"]
    os.mkdir("far")
    shutil.copy("spinels.csv", "far")
    os.link("spinels.csv", "linked.csv")
    for name in "spinels.csv", "far/spinels.csv", "linked.csv":
        with pytest.raises(sg.InputError, match="is the input"):
            sg.export(cube, name)
    cube.attrs["config"] = '{"samples": "far"}'
    Path("far/a.cif").write_text("data_a")
    with pytest.raises(sg.InputError, match="is the input"):
        sg.export(cube, "far/a.cif", "csv")
