"""Files as each format version stored them. These fixtures are never rewritten."""

import json
import shutil

import pytest
import xarray as xr
import yaml
from helpers import DATA, ROOT
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.cubes.grid.config import load_config
from spinelgrid.cubes.store.manifest import Manifest
from spinelgrid.cubes.store.migrations import upgraded
from spinelgrid.cubes.store.receipts import RUN


@pytest.mark.parametrize("name", ["finished", "unfinished"])
def test_cube_format_1(name, tmp_path):
    shutil.unpack_archive(DATA / "format-1/cubes.zip", tmp_path)
    assert sg.verify(tmp_path / name).ok == (name == "finished")
    axes = {"mg_number": [0, 0.5, 1], "cr_number": 0.4, "T": ["900 K", "1200 K"]}
    cube = sg.run({"axes": axes, "chunks": {"mg_number": 1}}, tmp_path / name, part=(0, 1))
    assert_allclose(
        cube.density,
        sg.evaluate(**cube.coords, model="spinel").density.transpose(*cube.density.dims),
        rtol=1e-10,
    )
    assert sg.verify(tmp_path / name).ok
    assert sg.status(tmp_path / name).complete
    looked_up = sg.query(tmp_path / name, mg_number=0.25, T=900)["density [kg/m3]"].item()
    assert looked_up == pytest.approx(cube.density[:2, 0].mean().compute().item())


@pytest.fixture
def format_2(tmp_path):
    shutil.unpack_archive(DATA / "format-2/cubes.zip", tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", ["finished", "unfinished", "stable", "two-oxide"])
def test_cube_format_2(name, format_2):
    path, finished = format_2 / name, name != "unfinished"
    assert sg.verify(path).ok == sg.status(path).complete == finished
    config = json.loads(xr.open_zarr(path if finished else format_2 / "finished").attrs["config"])
    cube = sg.run(config, path, part=(0, 1))
    assert cube.attrs["format_version"] == 2
    assert sg.verify(path).ok
    xr.testing.assert_identical(cube, xr.open_zarr(path))
    config = config if "calculation" in config else {"model": "spinel"} | config
    afresh = sg.run(config, format_2 / "afresh", part=(0, 1)).drop_vars("model")
    xr.testing.assert_allclose(cube, afresh, rtol=1e-7)


def test_lookups_in_format_2(format_2):
    found = sg.LookupTable(format_2 / "stable")(cr_number=0.1, T=700)
    assert found.phase_count == (found.phase_amount > 0).sum() == 2
    assert found.phase_amount.sum() == pytest.approx(1)
    pair = {"X_usp": 0.3, "X_ilm": 0.9}
    expected = sg.evaluate(calculation="two-oxide", **pair)["T"].item()
    assert sg.LookupTable(format_2 / "two-oxide")(**pair)["T"].item() == pytest.approx(expected)


def test_missing_phase_coordinate_in_format_2(format_2):
    (format_2 / "stable/phase/c/0").unlink()
    with pytest.raises(sg.CubeError, match="phase/c/0 is missing"):
        sg.open_cube(format_2 / "stable")


def test_parts_of_two_formats_cannot_pass_for_one_run(format_2):
    stored = xr.open_zarr(format_2 / "two-oxide").attrs
    afresh = sg.run(json.loads(stored["config"]), format_2 / "afresh", part=(0, 1))
    assert afresh.attrs["format_version"] == 3
    assert afresh.attrs["run_identity"] != stored["run_identity"]


@pytest.mark.parametrize(("version", "sums"), [(1, 2), (2, 3)])
def test_repair_keeps_the_format_and_the_cut(version, sums, tmp_path):
    shutil.unpack_archive(DATA / f"format-{version}/cubes.zip", tmp_path)
    path = tmp_path / "finished"
    own, before = path / "_spinelgrid", sg.open_cube(path).load()

    def receipts():
        found = {file.name: json.loads(file.read_bytes()) for file in (own / "done").iterdir()}
        return {name: (list(r), list(r["files"])) for name, r in found.items()}

    def files():
        return {file: file.read_bytes() for file in path.rglob("*") if file.is_file()}

    named, manifest = receipts(), (own / "manifest.json").read_bytes()
    (path / "density/c/0/0").unlink()
    damaged = files()
    assert sg.verify(path).problems == ("density/c/0/0 is missing",)
    assert files() == damaged
    assert sg.verify(path, repair=True, workers=1).ok
    assert (own / "manifest.json").read_bytes() == manifest
    assert receipts().keys() == named.keys()
    first = next((own / "done").glob("0*"))
    assert receipts()[first.name] == named[first.name]
    assert {len(entry) for entry in json.loads(first.read_bytes())["files"].values()} == {sums}
    xr.testing.assert_allclose(sg.open_cube(path), before, rtol=1e-7)


def test_samples_in_an_older_manifest():
    along = {"sample": ["a", "b"], "mg_number": [0.5, 0.6], "note": ["", ""]}
    coords = [{"name": name, "dim": "sample", "values": x} for name, x in along.items()]
    coords.append({"name": "T", "dim": None, "values": 900.0})
    assert upgraded({"format_version": 2, "grid": {"coords": coords}})["grid"]["axes"] == [
        {"kind": "samples", "coords": along},
        {"kind": "input", "coords": {"T": 900.0}},
    ]


@pytest.mark.parametrize(
    ("name", "meaning", "run"),
    [
        ("mantle", "ee1bc5e9be5575a7eb77c5a2", "00a33380b9f2c8d3d34d323c"),
        ("assemblages", "7df247248c98bcfbf871378a", "192a299fa578b40dbf8109d5"),
        ("two-oxide", "802124672e5047e36a583560", "2dcc4bcd30043f9aa26fe5a2"),
    ],
)
def test_identity_in_format_3(name, meaning, run):
    """If this fails, parts made by the last release no longer match: that takes another format."""
    config = yaml.safe_load((ROOT / f"configs/{name}.yaml").read_text())
    grid = load_config(config if "calculation" in config else config | {"model": "spinel"})
    assert (grid.meaning.digest[:24], Manifest.of(grid).record[RUN]) == (meaning, run)


LONG = {"start": 0.1, "stop": 0.9, "num": 50_000}
BULK, OXIDES = {"mg_number": LONG, "cr_number": LONG}, {"X_usp": LONG, "X_ilm": LONG}
SPINEL, BESIDE_OLIVINE = BULK | {"T": "900 K"}, {"Fo": LONG, "cr_number": LONG, "T": "900 K"}


@pytest.mark.parametrize(
    ("settings", "axes", "chunk", "tasks"),
    [
        ({}, SPINEL, (181, 715), 277),
        ({}, BESIDE_OLIVINE, (181, 715), 1108),
        ({"phases": "stable"}, SPINEL, (79, 313), 5064),
        ({"outputs": ["phase_count"]}, SPINEL, (79, 313), 5064),
        ({"outputs": ["gibbs_unmixing"]}, SPINEL, (79, 313), 5064),
        ({"calculation": "unmixing"}, BULK, (34, 120), 88260),
        ({"calculation": "two-oxide"}, OXIDES, (181, 715), 554),
        ({"calculation": "two-oxide", "model": "site-mixing"}, OXIDES, (120, 544), 2085),
    ],
)
def test_cut_in_format_3(settings, axes, chunk, tasks):
    cut = Manifest.of(load_config(settings | {"axes": axes})).layout
    assert (cut.chunk, cut.tasks) == (chunk, tasks)


def test_model_format_1():
    found = sg.evaluate(model=DATA / "format-1/fitted.yaml", mg_number=0.5, T=900, outputs="all")
    assert found.volume == pytest.approx(sg.evaluate(mg_number=0.5, T=900).volume.item(), abs=0.1)
    assert 0 < found.volume_sigma < 0.1


def test_model_format_2():
    """A refit of order. The values are those of the release that wrote it."""
    at = {"mg_number": 0.7, "cr_number": 0.2, "fe3_number": 0.3, "ti": 0.1, "T": 800}
    found = sg.evaluate(model=DATA / "model-format-2.yaml", outputs="tet_Al,gibbs_mixing", **at)
    assert [found.tet_Al, found.gibbs_mixing] == pytest.approx(
        [0.0329531047881, -337.433321043], rel=1e-9
    )
