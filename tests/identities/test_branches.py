"""Wherever a result jumps, the branch changes; and it seldom changes elsewhere."""

import numpy as np
import pytest
from helpers import RATIOS

from spinelgrid.calculations.branches import apart
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.registry import calculation_for

pytestmark = pytest.mark.usefixtures("published")


def lines(count, seed, ranges):
    """The ends of random lines, many of them on faces or along an axis."""
    rng = np.random.default_rng(seed)
    low, high = np.array(list(ranges.values())).T[..., None]
    a, b = low + (high - low) * rng.uniform(-0.15, 1.15, (2, len(ranges), count)).clip(0, 1)
    return a, np.where(rng.random(a.shape) < 0.6, a, b), (low, high)


def across_jumps(calculation, output, least, ranges, count):
    """The branches on either side of each jump that bisection finds, without looking at them."""
    a, b, limits = lines(count, 0, ranges)

    def at(share, rows):
        x = (a[:, rows] + (b - a)[:, rows] * share[:, None, :]).clip(*limits).swapaxes(0, 1)
        return compute(calculation, dict(zip(ranges, x, strict=True)), output, branch=True)

    steps = abs(np.diff(at(np.linspace(0, 1, 41)[:, None], slice(None))[output], axis=0))
    cell, rows = steps.argmax(axis=0), np.flatnonzero(steps.max(axis=0) > least)
    low, high = cell[rows] / 40, (cell[rows] + 1) / 40
    for _ in range(26):
        middle = (low + high) / 2
        left, right = abs(np.diff(at(np.array([low, middle, high]), rows)[output], axis=0))
        low, high = np.where(left > right, [low, middle], [middle, high])
    # From well to either side, since the branch need only change in the same cell of a table.
    jumps = abs(np.diff(at(np.array([low, high]), rows)[output], axis=0))[0] > least
    return at(np.array([low - 1e-5, high + 1e-5]).clip(0, 1), rows)["branch"][:, jumps]


SPINEL = dict.fromkeys(RATIOS, (0, 1)) | {"ti": (0, 0.3), "T": (250, 1000), "P": (0, 20)}
BESIDE_OLIVINE = {
    "Fo": (0.5, 1),
    "cr_number": (0, 1),
    "fe3_number": (0, 1),
    "ti": (0, 1),
    "T": (300, 900),
}
BINARY = {"x": (0.01, 0.99), "T": (400, 1900)}


@pytest.mark.parametrize(
    ("settings", "output", "least", "ranges", "count"),
    [
        ({}, "tet_Fe3", 0.01, SPINEL, 4000),
        ({}, "heat_capacity", 1, SPINEL | {"T": (700, 1200), "T_closure": (700, 1200)}, 400),
        ({}, "mg_number", 0.05, BESIDE_OLIVINE, 500),
        ({"phases": "stable"}, "heat_capacity", 1, SPINEL | {"T": (600, 1400)}, 300),
        ({"model": "omphacite"}, "heat_capacity_mixing", 0.5, BINARY, 300),
        ({"model": "ilmenite-ghiorso-evans"}, "heat_capacity_mixing", 0.5, BINARY, 300),
    ],
)
def test_the_branch_changes_at_every_jump(settings, output, least, ranges, count):
    before, after = across_jumps(calculation_for(**settings), output, least, ranges, count)
    assert len(before) > 10
    assert apart(before, after).all()


def test_hot_spinel_is_on_one_branch():
    a, b, _ = lines(2000, 1, SPINEL | {"T": (920, 3000)})
    ends = [dict(zip(SPINEL, x, strict=True)) for x in (a, b)]
    first, second = (compute(calculation_for(), x, "s0", branch=True)["branch"] for x in ends)
    assert not apart(first, second).any()


def test_the_branch_does_not_depend_on_the_outputs_or_the_neighbours():
    points = dict(zip(SPINEL, lines(3000, 2, SPINEL)[0], strict=True))
    brief, full = (compute(calculation_for(), points, o, branch=True) for o in ("s0", "all"))
    hot = points["T"] > 920
    alone = compute(calculation_for(), {n: x[hot] for n, x in points.items()}, "s0", branch=True)
    assert (brief["branch"] == full["branch"]).all()
    assert (alone["branch"] == brief["branch"][hot]).all()
