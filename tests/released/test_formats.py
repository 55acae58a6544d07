"""Files as each format version stored them. These fixtures are never rewritten."""

import json
import shutil

import pytest
import xarray as xr
from helpers import DATA
from numpy.testing import assert_allclose

import spinelgrid as sg


@pytest.mark.parametrize("name", ["finished", "unfinished"])
def test_cube_format_1(name, tmp_path):
    shutil.unpack_archive(DATA / "format-1/cubes.zip", tmp_path)
    assert sg.verify(tmp_path / name).ok == (name == "finished")
    axes = {"mg_number": [0, 0.5, 1], "cr_number": 0.4, "T": ["900 K", "1200 K"]}
    cube = sg.run({"axes": axes, "chunks": {"mg_number": 1}}, tmp_path / name, part=(0, 1))
    assert_allclose(
        cube.density, sg.evaluate(**cube.coords).density.transpose(*cube.density.dims), rtol=1e-10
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
    xr.testing.assert_allclose(cube, sg.run(config, format_2 / "afresh", part=(0, 1)), rtol=1e-7)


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


def test_model_format_1():
    found = sg.evaluate(model=DATA / "format-1/fitted.yaml", mg_number=0.5, T=900, outputs="all")
    assert found.volume == pytest.approx(sg.evaluate(mg_number=0.5, T=900).volume.item(), abs=0.1)
    assert 0 < found.volume_sigma < 0.1
