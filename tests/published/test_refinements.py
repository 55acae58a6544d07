"""Volumes against published structure refinements."""

import numpy as np
import pytest
from helpers import shared
from made_up import PUBLISHED
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.models.catalogue import load_model

pytestmark = pytest.mark.usefixtures("published")


def test_published_cif_files():
    frame = sg.calc(shared("samples/cif"), outputs="cell_edge")
    assert frame["T [K]"].tolist() == [984, 757, 298.15, 298.15, 298.15]
    assert frame["P [GPa]"].tolist() == [1e-4, 0.4, 1e-4, 1e-4, 1e-4]
    assert_allclose(
        frame["cell_edge [angstrom]"], frame["measured cell edge [angstrom]"], atol=0.025
    )


def test_volumes_of_116_refinements():
    frame = sg.calc(shared("reference/refinements.csv"))
    error = (frame["volume [cm3/mol]"] - frame["cell_edge [angstrom]"] ** 3 * 0.602214076 / 8) / 10
    assert np.sqrt(np.mean(error**2)) == pytest.approx(0.0073, abs=5e-5)
    assert (abs(error) > 0.02).sum() == 2


def test_published_refinements(cli, tmp_path):
    done = cli("fit", shared("reference/refinements.csv"), "-o", "mine.yaml", "--plot", "fit.png")
    assert done.status == 0
    assert "held: not constrained" in next(
        line for line in done.out.splitlines() if line.startswith("W_ch_mt")
    )
    assert all(
        word in done.out for word in ("chi-square", "BIC", "cross-validated", "spinel 0.0734")
    )
    assert (
        load_model("mine.yaml").definition()["parameters"]["W_ch_mt"]["value"]
        == PUBLISHED["W_ch_mt"]
    )
    config = {
        "model": "mine.yaml",
        "axes": {"mg_number": [0, 1], "T": "1000 K"},
        "outputs": ["volume_sigma"],
    }
    assert (sg.run(config, tmp_path / "a.zarr", part=(0, 1)).volume_sigma > 0).all()
    assert len(sg.fit(shared("samples/cif"), free="W_s0").rows) == 5
