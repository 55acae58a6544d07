import numpy as np
import plain_solver
import pytest
from helpers import random_points

import spinelgrid as sg
from spinelgrid.calibration.refitted import values_of
from spinelgrid.models.catalogue import load_model
from spinelgrid.models.spinel.composition import Cations
from spinelgrid.models.spinel.terms import composition_variables, energy_terms


def refit(mg, cr, fe3, ti, T, P):
    """As `plain_solver.published`, by differences of the sum of the terms, which is quadratic."""
    n, W = Cations.from_ratios(mg, cr, fe3, ti), values_of(load_model("spinel-refit"))

    def h(s):
        sites = {
            "tet_Mg": (n.Mg + s[0]) / 2,
            "tet_Al": n.Al / 2 - s[1],
            "tet_Fe3": n.Fe3 / 2 - s[2],
        }
        at = composition_variables(n) | sites | {"T": T}
        return sum(W[name] * term(at) for name, (_, term) in energy_terms().items())

    steps = np.eye(3)
    volume = np.array([W["W_s0"] / 2 * n.Mg, W["W_s1"] * n.Al, W["W_s2"] * n.Fe3])
    linear = np.array([(h(a) - h(-a)) / 2 for a in steps]) + 1000 * (P - 1e-4) * volume
    return linear, np.array(
        [[(h(a + b) - h(a) - h(b) + h(0 * a))[0] for a in steps] for b in steps]
    )


@pytest.mark.parametrize("count", [3000, pytest.param(100_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("model", "coefficients"), [("spinel", plain_solver.published), ("spinel-refit", refit)]
)
def test_kernel_finds_the_minimum_of_many_starts(count, model, coefficients):
    points = random_points(count, seed=count)
    result = sg.evaluate(**points, model=model, outputs=["s0", "s1", "s2"])
    error = np.abs(
        result[["s0", "s1", "s2"]].to_dataarray().values
        - plain_solver.solve(**points, coefficients=coefficients)
    )
    print(f"largest difference in {count} points: {error.max():.1e}")
    assert error.max() < 1e-9
    assert not (result.flags & 4).any()


def test_both_sides_of_a_jump_in_order():
    """Where two minima change places the search has to tell apart the smallest differences."""
    point = {"mg_number": 0.785, "cr_number": 0.857, "fe3_number": 0.841, "ti": 0.14, "T": 298.15}
    low, high = 2.0, 5.0
    for _ in range(3):
        P = np.linspace(low, high, 31)
        jumps = np.abs(np.diff(sg.evaluate(**point, P=P, model="spinel").s2))
        low, high = P[jumps.argmax() :][:2]
    assert jumps.max() > 0.1
    expected = plain_solver.solve(**{k: np.full(31, v) for k, v in point.items()}, P=P)
    np.testing.assert_allclose(sg.evaluate(**point, P=P, model="spinel").s2, expected[2], atol=1e-9)


@pytest.mark.usefixtures("each_spinel")
def test_cold_magnesian_ferrites_where_newton_needs_annealing():
    rng = np.random.default_rng(5)
    ranges = {"cr_number": (0, 1), "fe3_number": (0.4, 0.95), "ti": (0.01, 0.08), "T": (250, 330)}
    points = {name: rng.uniform(*limits, 100_000) for name, limits in ranges.items()}
    assert not (sg.evaluate(mg_number=1, **points).flags & 4).any()
