"""One root for each of many equations, and how many each has."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from spinelgrid.base.arrays import Array, quotient

Equation = Callable[[Array, Mapping[str, Array]], Array]  # the unknown and the givens: J/mol

_AT_ONCE = 65_536


def solve(
    equation: Equation,
    givens: Mapping[str, Array],
    scan: Sequence[float],
    preferred: tuple[float, float],
    close: float = 1e-6,
) -> tuple[Array, Array]:
    """The root nearest the `preferred` range, or NaN, and the number of roots that `scan` brackets.

    Once the equation is within `close` J/mol of zero, a last secant step is taken on trust.
    """
    shape = np.broadcast_shapes(*(values.shape for values in givens.values()))
    flat = {name: np.broadcast_to(values, shape).ravel() for name, values in givens.items()}
    size, nodes = int(np.prod(shape)), np.array(scan, np.float64)
    best, counts = np.full(size, np.nan), np.zeros(size, np.uint8)
    for start in range(0, size, _AT_ONCE):
        part = {name: values[start : start + _AT_ONCE] for name, values in flat.items()}
        with np.errstate(divide="ignore", invalid="ignore"):  # a pure end member has no root
            f = equation(nodes[:, None], part).T
            rows, cells = np.nonzero(((f[:, :-1] < 0) != (f[:, 1:] < 0)) & np.isfinite(np.diff(f)))
            ends = nodes[cells], nodes[cells + 1], f[rows, cells], f[rows, cells + 1]
            bracketed = {name: values[rows] for name, values in part.items()}
            found = _refine(equation, bracketed, ends, close)
        rows, found = rows[np.isfinite(found)] + start, found[np.isfinite(found)]
        order = np.argsort(-abs(found - found.clip(*preferred)), kind="stable")
        best[rows[order]] = found[order]  # the nearest is written last
        np.add.at(counts, rows, 1)
    return best.reshape(shape), counts.reshape(shape)


def _refine(
    equation: Equation, givens: Mapping[str, Array], ends: tuple[Array, ...], close: float
) -> Array:
    """The Anderson-Bjorck form of false position. A jump across zero is no root, and gives NaN."""
    a, b, fa, fb = ends
    result, active = np.full(len(a), np.nan), np.arange(len(a))
    for _ in range(60):
        if not active.size:
            break
        c = b - fb * (b - a) / (fb - fa)
        fc = equation(c, {name: values[active] for name, values in givens.items()})
        same, shrink = (fc < 0) == (fb < 0), 1 - fc / fb
        a, fa = np.where(same, a, b), np.where(same, fa * np.where(shrink > 0, shrink, 0.5), fb)
        done = abs(fc) < close
        secant = np.clip(c - quotient(fc * (c - b), fc - fb), np.minimum(a, c), np.maximum(a, c))
        result[active[done]] = secant[done]
        active, a, b, fa, fb = (
            values[~done & np.isfinite(fc)] for values in (active, a, c, fa, fc)
        )
    return result
