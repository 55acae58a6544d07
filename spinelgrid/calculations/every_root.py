"""Every root of many curves that can be evaluated anywhere, but may turn, jump or have holes."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.calculations.roots import refine

Curves = Callable[[Array, Array], Array]  # positions, and the rows whose curves they are on: values

_NODES, _PARTS, _LEVELS = 13, 4, 8
_CAUTION = 0.5  # of a second difference; a parabola sags by an eighth of it
_ROUNDING, _NARROW = 1e-12, 1e-10  # of a curve's values, and of the range


class Roots(NamedTuple):
    x: Array  # (rows, most roots): rising, and padded with NaN
    flat: Mask  # the curve is the same everywhere
    holed: Mask  # it has no value somewhere, and a root may lie there


def every_root(curves: Curves, targets: Array, low: float, high: float) -> Roots:
    """A scan, which is made finer wherever its bending says that it could hide a root."""
    rows, nodes = np.arange(len(targets)), np.linspace(low, high, _NODES)[:, None]
    f = np.broadcast_to(curves(nodes, rows), (_NODES, len(rows)))
    least, most = np.fmin.reduce(f), np.fmax.reduce(f)
    noise = _ROUNDING * np.fmax(abs(least), abs(most))
    flat, holed = most - least <= noise, np.isnan(f.sum(axis=0))

    def equation(x: Array, own: Array) -> Array:
        return curves(x, own) - targets[own]

    f = np.where(flat, np.nan, f - targets)
    found = [(rows[abs(f[end]) <= noise], nodes[end]) for end in (0, -1)]
    for end, (own, _) in zip((0, -1), found, strict=True):
        f[end, own] = 0.0
    x, brackets = np.broadcast_to(nodes, f.shape), []
    for level in range(_LEVELS):
        crosses, doubtful = f[:-1] * f[1:] < 0, _doubtful(f, noise[rows]) & (level < _LEVELS - 1)
        node, part = np.nonzero(f[1:-1] == 0)
        found.append((rows[part], x[node + 1, part]))
        cell, part = np.nonzero(crosses & ~doubtful)
        brackets.append(
            (rows[part], x[cell, part], x[cell + 1, part], f[cell, part], f[cell + 1, part])
        )
        cell, part = np.nonzero(doubtful)
        if not part.size:
            break
        rows, x = rows[part], np.linspace(x[cell, part], x[cell + 1, part], _PARTS + 1)
        f = np.vstack([f[cell, part], equation(x[1:-1], rows), f[cell + 1, part]])

    rows, a, b, fa, fb = map(np.concatenate, zip(*brackets, strict=True))
    scale = (most - least)[rows]

    def scaled(x: Array, own: Mapping[str, Array]) -> Array:
        return equation(x, own["row"]) / own["scale"]

    own = {"row": rows, "scale": scale}
    x = refine(scaled, own, a, b, fa / scale, fb / scale, 1e-10, _NARROW * (high - low))
    real = abs(scaled(np.where(np.isnan(x), a, x), own)) < 1e-7  # a jump over the target is no root
    return Roots(_by_row([*found, (rows[real], x[real])], len(targets)), flat, holed)


def _doubtful(f: Array, noise: Array) -> Mask:
    """The cells of a scan along the first axis that may hold more roots than their ends show."""
    steps = np.diff(f, axis=0)
    bends = abs(np.diff(steps, axis=0))
    bends = np.vstack([bends[:1], np.fmax(bends[:-1], bends[1:]), bends[-1:]])
    near = np.minimum(abs(f[:-1]), abs(f[1:])) < _CAUTION * bends
    # A curve turns back only where its bending can undo its slope.
    turning = near & (abs(steps) < bends) & (bends > 1e3 * noise)
    return turning | (np.isnan(f[:-1]) != np.isnan(f[1:]))


def _by_row(found: list[tuple[Array, Array]], count: int) -> Array:
    rows, x = map(np.concatenate, zip(*(np.broadcast_arrays(*pair) for pair in found), strict=True))
    lengths = np.bincount(rows, minlength=count)
    table = np.full((count, max(lengths.max(initial=0), 1)), np.nan)
    table[np.arange(table.shape[1]) < lengths[:, None]] = x[np.argsort(rows, kind="stable")]
    return np.sort(table)
