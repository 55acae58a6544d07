"""A known fault of the published model, against Redfern et al. (1999). The manual quotes these figures."""

import numpy as np
import pandas as pd
import pytest
from helpers import shared

import spinelgrid as sg

pytestmark = pytest.mark.usefixtures("published")


def test_hot_mgal2o4_is_too_disordered_though_its_cell_is_right():
    measured = pd.read_csv(shared("reference/in_situ_mgal2o4.csv"))
    T = measured["T [K]"].to_numpy()
    assert len(T) == 53
    model = sg.evaluate(mg_number=1, T=T, outputs=["tet_Al", "cell_edge"])
    excess = model.tet_Al.values - measured.tet_Al
    assert [excess.min(), excess.mean(), excess.max()] == pytest.approx(
        [0.05, 0.12, 0.18], abs=0.005
    )
    misfit = model.cell_edge.values - measured["cell_edge [angstrom]"]
    assert np.sqrt(np.mean(misfit**2)) == pytest.approx(0.004, abs=0.0005)

    scan = np.arange(250.0, 2000.0)
    curve = sg.evaluate(mg_number=1, T=scan, outputs="tet_Al").tet_Al
    too_low = T - np.interp(measured.tet_Al, curve, scan)
    assert [too_low.min(), too_low.max()] == pytest.approx([110, 610], abs=5)
