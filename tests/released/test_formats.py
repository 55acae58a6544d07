"""Files as each format version stored them. These fixtures are never rewritten."""

import shutil

import pytest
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


def test_model_format_1():
    found = sg.evaluate(model=DATA / "format-1/fitted.yaml", mg_number=0.5, T=900, outputs="all")
    assert found.volume == pytest.approx(sg.evaluate(mg_number=0.5, T=900).volume.item(), abs=0.1)
    assert 0 < found.volume_sigma < 0.1
