"""The root finder: one root for each of many equations, and how many each has."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from spinelgrid.base.arrays import Array, quotient

Equation = Callable[[Array, Mapping[str, Array]], Array]  # of the unknown and the givens

_ROUNDS, _SECANTS = 100, 6


def nearest(low: float, high: float) -> Equation:
    """For `solve`: prefer the root that is nearest to this range."""
    return lambda root, _: abs(root - root.clip(low, high))


def solve(
    equation: Equation,
    givens: Mapping[str, Array],
    scan: Sequence[float],
    rank: Equation,
    close: float = 1e-6,
    most: float = np.inf,
) -> tuple[Array, Array]:
    """Of the roots that `scan` brackets, the one of least `rank` or else NaN, and their number.

    A root above `most` is none.
    """
    shape = np.broadcast_shapes(*(values.shape for values in givens.values()))
    nodes = np.array(scan, np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):  # a pure end member has no root
        f = equation(nodes.reshape(-1, *(1,) * len(shape)), givens)
        f = np.broadcast_to(f, (len(nodes), *shape)).reshape(len(nodes), -1).T
        rows, cells = np.nonzero(((f[:, :-1] < 0) != (f[:, 1:] < 0)) & np.isfinite(np.diff(f)))
        ends = nodes[cells], nodes[cells + 1], f[rows, cells], f[rows, cells + 1]
        bracketed = {name: np.broadcast_to(x, shape).ravel()[rows] for name, x in givens.items()}
        found = refine(equation, bracketed, *ends, close)
    real = np.isfinite(found) & (found <= most)
    counts = np.bincount(rows[real], minlength=len(f))
    ranks, rival = np.zeros(len(rows)), real & (counts[rows] > 1)
    if rival.any():
        ranks[rival] = rank(found[rival], {name: x[rival] for name, x in bracketed.items()})
    order = np.flatnonzero(real)[np.argsort(-ranks[real], kind="stable")]
    best = np.full(len(f), np.nan)
    best[rows[order]] = found[order]  # the best is written last
    return best.reshape(shape), counts.reshape(shape)


def refine(
    equation: Equation,
    givens: Mapping[str, Array],
    a: Array,
    b: Array,
    fa: Array,
    fb: Array,
    close: float = 0.0,
    narrow: float = 0.0,
) -> Array:
    """The root between each a and b, by the Anderson-Bjorck form of false position.

    It ends when the equation is within `close` of zero, or the bracket is within `narrow`; a last
    secant step is then taken on trust. Without `narrow`, a jump across zero is no root, and gives NaN.
    """
    result, active = np.full(len(a), np.nan), np.arange(len(a))
    for attempt in range(1, _ROUNDS):
        if not active.size:
            break
        c = b - fb * (b - a) / (fb - fa)
        if (
            narrow
        ):  # step far enough to close the bracket, and now and then halve it, in case of a jump
            least = np.minimum(0.5 * narrow, 0.5 * abs(a - b))
            c = np.where(abs(c - b) < least, b + np.sign(a - b) * least, c)
            c = 0.5 * (a + b) if attempt > _SECANTS and attempt % 2 else c
        fc = equation(c, {name: values[active] for name, values in givens.items()})
        same, shrink = (fc < 0) == (fb < 0), 1 - quotient(fc, fb)
        a, fa = np.where(same, a, b), np.where(same, fa * np.where(shrink > 0, shrink, 0.5), fb)
        done = (abs(fc) <= close) | (abs(c - a) < narrow)
        secant = np.clip(c - quotient(fc * (c - b), fc - fb), np.minimum(a, c), np.maximum(a, c))
        result[active[done]] = secant[done]
        active, a, b, fa, fb = (
            values[~done & np.isfinite(fc)] for values in (active, a, c, fa, fc)
        )
    return result
