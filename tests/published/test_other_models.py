"""Holland & Powell (1996), Kurepin (2005), Andersen & Lindsley (1988), and the gaps of spinel."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spinelgrid as sg

pytestmark = pytest.mark.usefixtures("published")

OMPHACITE_TC = (2 * 16000 - 26000 / 2) / (2 * 8.3143)


def test_omphacite_on_both_sides_of_its_critical_temperature():
    assert round(OMPHACITE_TC, 1) == 1142.6
    below = np.geomspace(1e-4, 300, 30)
    cold = sg.evaluate(model="omphacite", x=0.5, T=OMPHACITE_TC - below, outputs="all")
    Q = cold.q1.values
    assert_allclose(OMPHACITE_TC * (1 - Q / np.arctanh(Q)), below, rtol=1e-5)  # Bragg and Williams
    assert cold.heat_capacity_mixing[0] == pytest.approx(3 * 8.3143, rel=1e-3)
    hot = sg.evaluate(model="omphacite", x=0.5, T=OMPHACITE_TC + np.append(below, 0), outputs="all")
    assert_allclose(hot.q1, 0, atol=1e-4)
    assert (hot.q1[:-1] == 0).all()
    assert (hot.heat_capacity_mixing[:-1] == 0).all()
    assert not hot.flags.any()


def test_both_omphacite_gaps(cli):
    found = json.loads(cli("solvus", "--model", "omphacite", "T=600degC", "--json").out)
    expected = [[0.2016, 0.4341], [0.5659, 0.7984]]
    assert_allclose([line["x"] for line in found["tie_lines"]], expected, atol=1e-4)
    assert [point["x"] for point in found["critical_points"]] == pytest.approx(
        [0.375, 0.625], abs=1e-4
    )


def test_magnetite_follows_kurepins_equation_31():
    T = np.linspace(873, 1773, 10)
    assert_allclose(
        sg.evaluate(model="kurepin", x=0, T=T).q1, 1.138 - 3.756e-4 * T + 5.688e-8 * T**2, atol=0.01
    )


def test_lherzolite_spinel_in_the_older_volume_model():
    point = {"mg_number": 0.6 / 1.01, "cr_number": 0.7 / 0.89, "fe3_number": 0.1 / 0.99, "ti": 0.01}
    result = sg.evaluate(model="spinel-melts", **point, T=1273.15, P=[3, 1e-4])
    assert result.volume[0] == pytest.approx(43.270, abs=5e-4)
    assert result.s1[0] == result.s1[1] == sg.evaluate(**point, T=1273.15).s1


@pytest.mark.parametrize(
    ("model", "join", "celsius", "x"),
    [
        ("kurepin", None, 451, 0.44),
        ("titanomagnetite-akimoto", None, 490.6, 0.345),
        ("titanomagnetite-site-mixing", None, 490.7, 0.39),
        ("spinel", ["hercynite", "chromite"], 469, 0.50),
        ("spinel", ["chromite", "magnetite"], 603, 0.47),
        ("spinel", ["hercynite", "magnetite"], 873, 0.47),
        ("spinel", ["spinel", "magnesioferrite"], 926, 0.51),
        ("spinel", ["chromite", "ulvospinel"], 985, 0.50),
        ("spinel", ["hercynite", "ulvospinel"], 1436, 0.42),
    ],
)
def test_consolute_point(model, join, celsius, x):
    (point,) = sg.solvus(model, join).critical_points
    assert point["T"] - 273.15 == pytest.approx(celsius, abs=0.6)
    assert point["x"] == pytest.approx(x, abs=0.01)
