"""Consolute points beside olivine, as in Sack & Ghiorso's (1991) Figs. 9 and 10."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spinelgrid as sg

pytestmark = pytest.mark.usefixtures("published")

X = np.linspace(0.3, 0.7, 201)
JOINS = {
    "Al-Fe3": {"fe3_number": X},
    "Al-Cr": {"cr_number": X},
    "Cr-Fe3": {"cr_number": 1, "fe3_number": X},
}
CONSOLUTES = {  # degC, and x of the second cation
    0.6: [(940, 0.46), (502, 0.48), (596, 0.48)],
    0.8: [(1047, 0.43), (540, 0.46), (592, 0.48)],
    0.9: [(1070, 0.48), (658, 0.53), (586, 0.49)],
    0.95: [(1020, 0.51), (576, 0.58), (584, 0.53)],
}


@pytest.mark.parametrize("Fo", CONSOLUTES)
def test_consolute_points(Fo):
    for join, (celsius, x) in zip(JOINS.values(), CONSOLUTES[Fo], strict=True):
        T = celsius + 273.15 + np.array([[-3], [3]])
        below, above = sg.evaluate(Fo=Fo, **join, T=T, phases="stable").phase_count.values
        assert (above == 1).all()
        assert X[below == 2].mean() == pytest.approx(x, abs=0.03)


def test_section_beside_olivine(cli):
    assert len(sg.section(Fo=0.9, T="1073 degC").tie_lines) == 0
    assert (sg.section(Fo=0.9, T="1067 degC").tie_lines[0, :, 1] == 0).all()
    found = sg.section(Fo=0.9, T="550 degC")
    assert len(found.triangles) == 1
    ferric, chromian, aluminous, mg_number = found.to_frame().to_numpy()[:, 2:].T
    spinels = {"cr_number": chromian / (chromian + aluminous), "fe3_number": ferric}
    alone = sg.equilibrium_mg_number(Fo=0.9, T=823.15, **spinels)
    assert_allclose(alone.mg_number, mg_number, atol=1e-7)
    assert np.ptp(mg_number[:3]) > 0.3
    assert cli("section", "Fo=0.9", "T=550degC", "-o", "a.png").status == 0
    assert cli("section", "Fo=0.9", "mg_number=1", "T=550degC").status == 2
