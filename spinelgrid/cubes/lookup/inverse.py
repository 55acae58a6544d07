"""All roots of piecewise linear or cubic curves, which may have jumps."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.calculations.branches import apart
from spinelgrid.calculations.roots import refine

Curves = Callable[
    [Array, slice | Array], Array
]  # positions (rows, n), and which rows: values (rows, n)


class Jumps(NamedTuple):
    possible: Curves  # whether a position is in a cell where the curve may jump
    branch: Curves  # which smooth piece it is on


_SAMPLES, _HALVINGS = 16, 36  # in a cell that may hold a jump, and then to close in on one
_VALUES_AT_ONCE = 1_000_000
_CLOSE, _NARROW = 1e-14, 1e-12  # of the target, and of the axis
_THIRDS = np.linalg.inv(np.vander(np.linspace(0, 1, 4), increasing=True))


def roots(
    curves: Curves, nodes: Array, targets: Array, cubic: bool, rounding: float, jumps: Jumps
) -> Array:
    """For each target, the rising positions at which its curve takes that value, padded with NaN.

    An end of the curve counts if it misses the target by no more than `rounding`, relative.
    """
    step = max(_VALUES_AT_ONCE // (3 * len(nodes)), 1)
    parts = [
        _block(
            curves, nodes, targets[i : i + step, None], slice(i, i + step), cubic, rounding, jumps
        )
        for i in range(0, len(targets), step)
    ]
    result = np.full((len(targets), max([1, *(part.shape[1] for part in parts)])), np.nan)
    for i, part in enumerate(parts):
        result[i * step : (i + 1) * step, : part.shape[1]] = part
    return result


def _block(
    curves: Curves,
    nodes: Array,
    targets: Array,
    rows: slice,
    cubic: bool,
    rounding: float,
    jumps: Jumps,
) -> Array:
    # Between the nodes and the turning points a curve is monotonic, and so crosses at most once.
    x = np.broadcast_to(nodes, (len(targets), len(nodes)))
    more = [_turning_points(curves, nodes, rows, len(x))] if cubic else []
    brinks = np.empty((len(x), 0))
    if (near := _near_jumps(jumps, nodes, rows, len(x))) is not None:
        *more, brinks = *more, *near
    if more:
        x = np.sort(np.concatenate([x, *more, brinks], axis=1))
        x[:, 1:][x[:, 1:] == x[:, :-1]] = np.nan
        x = np.sort(x)[:, : np.isfinite(x).sum(axis=1).max()]
    f = curves(x, rows) - targets
    crosses = f[:, :-1] * f[:, 1:] < 0
    for brink in brinks.T:  # a curve that jumps over its target does not take that value
        crosses &= x[:, :-1] != brink[:, None]
    beside_root = np.pad(crosses, [(0, 0), (0, 1)]) | np.pad(crosses, [(0, 0), (1, 0)])
    f[np.isin(x, nodes[[0, -1]]) & ~beside_root & (abs(f) <= rounding * abs(targets))] = 0.0
    row, cell = np.nonzero(crosses)
    between = np.full(crosses.shape, np.nan)
    between[row, cell] = refine(
        lambda x, g: (curves(x[:, None], g["row"] + rows.start) - targets[g["row"]])[:, 0],
        {"row": row},
        x[row, cell],
        x[row, cell + 1],
        f[row, cell],
        f[row, cell + 1],
        close=_CLOSE * float(np.nan_to_num(abs(targets)).min()),
        narrow=_NARROW * (nodes[-1] - nodes[0]),
    )
    found = np.sort(np.concatenate([between, np.where(f == 0, x, np.nan)], axis=1))
    return found[:, : np.isfinite(found).sum(axis=1).max()]


def _near_jumps(jumps: Jumps, nodes: Array, rows: slice, count: int) -> tuple[Array, Array] | None:
    """Positions through each cell that may hold a jump, with one just after each; and those just before."""
    middles = np.broadcast_to((nodes[:-1] + nodes[1:]) / 2, (count, len(nodes) - 1))
    row, cell = np.nonzero(jumps.possible(middles, rows))
    if not row.size:
        return None
    x = np.linspace(nodes[cell], nodes[cell + 1], _SAMPLES + 1, axis=1)
    branch = jumps.branch(x, row + rows.start)
    i, k = np.nonzero(apart(branch[:, :-1], branch[:, 1:]))
    before, after = x[i, k], x[i, k + 1]
    for _ in range(_HALVINGS if i.size else 0):
        middle = (before + after) / 2
        past = apart(branch[i, k], jumps.branch(middle[:, None], row[i] + rows.start)[:, 0])
        before, after = np.where(past, before, middle), np.where(past, middle, after)
    owners = np.append(np.repeat(row, _SAMPLES + 1), row[i])
    return _by_row(owners, np.append(x, after), count), _by_row(row[i], before, count)


def _by_row(row: Array, values: Array, count: int) -> Array:
    """Each value in its row, padded with NaN."""
    order, lengths = np.argsort(row, kind="stable"), np.bincount(row, minlength=count)
    table = np.full((count, lengths.max()), np.nan)
    table[np.arange(lengths.max()) < lengths[:, None]] = values[order]
    return table


def _turning_points(curves: Curves, nodes: Array, rows: slice, count: int) -> Array:
    x = np.interp(np.arange(3 * len(nodes) - 2) / 3, np.arange(len(nodes)), nodes)
    f = curves(np.broadcast_to(x, (count, len(x))), rows)
    cells = np.lib.stride_tricks.sliding_window_view(f, 4, axis=1)[:, ::3]
    _, c, b, a = np.moveaxis((cells - cells[..., :1]) @ _THIRDS.T, -1, 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        q = -(b + np.copysign(np.sqrt(b * b - 3 * a * c), b))
        t = np.stack([q / (3 * a), c / q], axis=1)
    t = np.where((t > 1e-9) & (t < 1 - 1e-9), t, np.nan)
    return (nodes[:-1] + t * np.diff(nodes)).reshape(count, -1)
