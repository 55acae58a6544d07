import numpy as np
import pytest
from helpers import RATIOS, random_points

import spinelgrid as sg

pytestmark = pytest.mark.usefixtures("each_spinel")


@pytest.mark.parametrize("count", [150, pytest.param(3000, marks=pytest.mark.slow)])
def test_against_a_scan_of_every_temperature(count):
    points = {name: x for name, x in random_points(count, count).items() if name != "T"}
    found = sg.evaluate(calculation="unmixing", **points)
    missing = found.T_unmixing.isnull().astype(int) + found.T_spinodal.isnull()
    assert (found.flags & (8 | 64) == np.array([0, 64, 8])[missing]).all()
    assert not (found.flags & 4).any()
    columns = {name: x[:, None] for name, x in points.items()}
    for name, output, one in ("T_unmixing", "phase_count", 1), ("T_spinodal", "inside_spinodal", 0):
        T = found[name].values[:, None]
        beside = sg.evaluate(
            **columns, T=np.maximum(T + np.array([-0.05, 0.05]), 250), outputs=output
        )
        solved = np.isfinite(T[:, 0])
        assert count / 2 < solved.sum() < count
        assert (beside[output][solved, 0] > one).all()
        assert (beside[output][solved, 1] == one).all()
        scan = np.geomspace(250, 3000, 500)
        above = np.where(scan > np.nan_to_num(T) + 0.05, scan, 3000)
        single = sg.evaluate(**columns, T=above, outputs=output)[output].values == one
        always = ~single[:, -1]  # even at 3000 K, as a few are above 30 GPa
        assert single[~always].all()
        assert not solved[always].any()
        assert (found.flags.values[always] & 1).all()


@pytest.mark.parametrize(
    ("model", "join"), [("spinel", ["hercynite", "ulvospinel"]), ("kurepin", None)]
)
def test_both_meet_at_the_consolute_point(model, join):
    (critical,) = sg.solvus(model, join).critical_points
    found = sg.evaluate(calculation="unmixing", model=model, join=join, x=critical["x"])
    assert found.T_unmixing == pytest.approx(critical["T"], abs=0.05)
    assert found.T_spinodal == pytest.approx(critical["T"], abs=0.05)


def test_an_end_member_never_unmixes():
    found = sg.evaluate(calculation="unmixing", **dict.fromkeys(RATIOS, 0))
    assert (found.flags, np.isnan(found.T_unmixing)) == (8, True)
