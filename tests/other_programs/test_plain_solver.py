import numpy as np
import plain_solver
import pytest
from helpers import random_points

import spinelgrid as sg


@pytest.mark.parametrize("count", [3000, pytest.param(100_000, marks=pytest.mark.slow)])
def test_kernel_finds_the_minimum_of_many_starts(count):
    points = random_points(count, seed=count)
    result = sg.evaluate(**points, outputs=["s0", "s1", "s2"])
    error = np.abs(result[["s0", "s1", "s2"]].to_dataarray().values - plain_solver.solve(**points))
    print(f"largest difference in {count} points: {error.max():.1e}")
    assert error.max() < 1e-9
    assert not (result.flags & 4).any()


def test_both_sides_of_a_jump_in_order():
    """Where two minima change places the search has to tell apart the smallest differences."""
    point = {"mg_number": 0.785, "cr_number": 0.857, "fe3_number": 0.841, "ti": 0.14, "T": 298.15}
    low, high = 2.0, 5.0
    for _ in range(3):
        P = np.linspace(low, high, 31)
        jumps = np.abs(np.diff(sg.evaluate(**point, P=P).s2))
        low, high = P[jumps.argmax() :][:2]
    assert jumps.max() > 0.1
    expected = plain_solver.solve(**{k: np.full(31, v) for k, v in point.items()}, P=P)
    np.testing.assert_allclose(sg.evaluate(**point, P=P).s2, expected[2], atol=1e-9)


def test_cold_magnesian_ferrites_where_newton_needs_annealing():
    rng = np.random.default_rng(5)
    ranges = {"cr_number": (0, 1), "fe3_number": (0.4, 0.95), "ti": (0.01, 0.08), "T": (250, 330)}
    points = {name: rng.uniform(*limits, 100_000) for name, limits in ranges.items()}
    assert not (sg.evaluate(mg_number=1, **points).flags & 4).any()
