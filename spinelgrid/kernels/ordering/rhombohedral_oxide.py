"""The lowest state of order of three titanates in a rhombohedral oxide, one point at a time.

Of the amount x_i of a divalent cation, a_i lies in one layer and b_i in the other, and as much Ti lies
opposite each. With s = a - b and f(y) = y ln y, in units of RT,

    g = s.Q.s / 2 + quartic sum(s**4) + sum(f(a) + f(b)) + f(sum(a)) + f(sum(b))

Newton's method works in u = ln(a/b) / 2, which has no bounds, keeps a trace in either layer precise,
and has a value even where x_i is 0. g is even in s, and the change from s = 0 can be of first order.
"""

import itertools
from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.kernels.jit import inline, kernel, routine
from spinelgrid.kernels.simd.elementary import exp, log

Triple = tuple[float, float, float]

_LN2 = float(np.log(2.0))
_ABSENT = 1e-280  # of all titanates together
_TIE = 1e-14  # RT; energies closer than this are equal
_NO_FORCE = 1e-14  # RT; a slope of g that is all rounding
_TOLERANCE, _LONGEST = 1e-6, 3.0  # in u: Newton's last step, and any step
_ROUNDS, _HALVINGS = 200, 40  # the most Newton steps, and cuts to the length of one
_WEIGHTS = (1.0, 0.9999, 0.999, 0.99, 0.9, 0.7, 0.4, 0.0)  # of Q, tried until a step is downhill
_SHALLOW, _SLIGHT = 0.01, 0.1  # RT below s = 0, within which a search also starts from this u
# Signs of order, mirror images aside: the four corners, and then states in which some cations have none.
_STARTS = np.array(
    sorted(
        (s for s in itertools.product((1.0, -1.0, 0.0), repeat=3) if s > (0, 0, 0)),
        key=lambda signs: signs.count(0.0),
    )
) * np.array([1.0, 0.97, 0.94])  # unequal, so that equal amounts do not lead straight to a saddle


class Titanates(NamedTuple):
    x: Triple  # in atoms per formula unit
    own: Triple  # the diagonal of Q, in RT as the rest are
    cross: Triple  # Q01, Q02 and Q12
    quartic: float


class Point(NamedTuple):
    g: float  # less sum(f(x))
    force: Triple  # dg/ds
    a: Triple
    b: Triple


@inline
def _layers(x: float, u: float) -> Triple:
    """a, b, and f(a) + f(b) - f(x)."""
    e = exp(-2.0 * abs(u))
    more = x / (1.0 + e)
    less = more * e
    mixing = -x * log(1.0 + e) - 2.0 * abs(u) * less
    return (more, less, mixing) if u >= 0.0 else (less, more, mixing)


@inline
def _at(p: Titanates, u: Triple) -> Point:
    a0, b0, f0 = _layers(p.x[0], u[0])
    a1, b1, f1 = _layers(p.x[1], u[1])
    a2, b2, f2 = _layers(p.x[2], u[2])
    s0, s1, s2, a, b = a0 - b0, a1 - b1, a2 - b2, a0 + a1 + a2, b0 + b1 + b2
    log_a, log_b = log(a), log(b)
    q0 = p.own[0] * s0 + p.cross[0] * s1 + p.cross[1] * s2
    q1 = p.own[1] * s1 + p.cross[0] * s0 + p.cross[2] * s2
    q2 = p.own[2] * s2 + p.cross[1] * s0 + p.cross[2] * s1
    c0, c1, c2 = p.quartic * s0 * s0 * s0, p.quartic * s1 * s1 * s1, p.quartic * s2 * s2 * s2
    energy = s0 * (0.5 * q0 + c0) + s1 * (0.5 * q1 + c1) + s2 * (0.5 * q2 + c2)
    w = 0.5 * (log_a - log_b)
    force = u[0] + w + q0 + 4.0 * c0, u[1] + w + q1 + 4.0 * c1, u[2] + w + q2 + 4.0 * c2
    return Point(energy + f0 + f1 + f2 + a * log_a + b * log_b, force, (a0, a1, a2), (b0, b1, b2))


@inline
def _solve(own: Triple, cross: Triple, d: Triple, r: Triple) -> tuple[bool, Triple]:
    """Whether 1/d + K is positive definite, and the z for which (1 + K d) z = r. K is symmetric."""
    k01, k02, k12 = cross
    pivot0 = 1.0 + own[0] * d[0]
    e0 = d[0] / pivot0
    pivot1 = 1.0 + (own[1] - k01 * k01 * e0) * d[1]
    e1 = d[1] / pivot1
    k12 -= k01 * k02 * e0
    pivot2 = 1.0 + (own[2] - k02 * k02 * e0 - k12 * k12 * e1) * d[2]
    r1 = r[1] - k01 * e0 * r[0]
    z2 = (r[2] - k02 * e0 * r[0] - k12 * e1 * r1) / pivot2
    z1 = (r1 - k12 * d[2] * z2) / pivot1
    z0 = (r[0] - k01 * d[1] * z1 - k02 * d[2] * z2) / pivot0
    return min(pivot0, pivot1, pivot2) > 0.0, (z0, z1, z2)


@inline
def _slope(a: float, b: float) -> float:
    """ds/du."""
    return 4.0 * a * (b / (a + b)) if a > 0.0 else 0.0


@inline
def _newton(p: Titanates, here: Point, weight: float) -> tuple[bool, Triple]:
    """Whether the step is downhill with the energy's curvature scaled by `weight`, and its reverse."""
    a, b, bend = here.a, here.b, 12.0 * p.quartic
    ti = 0.25 / (a[0] + a[1] + a[2]) + 0.25 / (b[0] + b[1] + b[2])
    own = (
        ti + weight * (p.own[0] + bend * (a[0] - b[0]) ** 2),
        ti + weight * (p.own[1] + bend * (a[1] - b[1]) ** 2),
        ti + weight * (p.own[2] + bend * (a[2] - b[2]) ** 2),
    )
    cross = ti + weight * p.cross[0], ti + weight * p.cross[1], ti + weight * p.cross[2]
    slopes = _slope(a[0], b[0]), _slope(a[1], b[1]), _slope(a[2], b[2])
    return _solve(own, cross, slopes, here.force)


@inline
def _largest(v: Triple) -> float:
    return max(abs(v[0]), abs(v[1]), abs(v[2]))


@routine
def _descend(p: Titanates, u: Triple) -> tuple[Point, bool]:
    """Go downhill from u. Returns where that ends, and whether it is stationary."""
    here = _at(p, u)
    for _ in range(_ROUNDS):
        if _largest(here.force) < _NO_FORCE:  # near a critical point, steps are noise
            return here, True
        for weight in _WEIGHTS:
            downhill, z = _newton(p, here, weight)
            if downhill:
                break
        size = _largest(z)
        length = min(1.0, _LONGEST / size)
        for _ in range(_HALVINGS):
            trial = u[0] - length * z[0], u[1] - length * z[1], u[2] - length * z[2]
            there = _at(p, trial)
            if there.g <= here.g + _TIE:
                break
            length *= 0.5
        else:
            return here, False
        u, here = trial, there
        if size < _TOLERANCE and weight == 1.0:
            return here, True
    return here, False


@inline
def _positive(p: Titanates, extra: Triple, free: Triple) -> bool:
    """Whether Q, the least curvature of entropy and `extra` are together positive definite.

    `free` is x, but 0 for a cation that is held still.
    """
    ti = 1.0 / (p.x[0] + p.x[1] + p.x[2])
    own = ti + p.own[0] + extra[0], ti + p.own[1] + extra[1], ti + p.own[2] + extra[2]
    return _solve(own, (ti + p.cross[0], ti + p.cross[1], ti + p.cross[2]), free, free)[0]


@inline
def _shortfall(x: float, quartic: float) -> float:
    """Twice the least of the terms in s**4, over s**2. Entropy's is s**4 / (12 x**3)."""
    return min(0.0, 2.0 * quartic * x * x + 1.0 / (6.0 * x))


@inline
def _starts(p: Titanates) -> int:
    """How many of `_STARTS` a search must try."""
    (x0, x1, x2), k = p.x, p.quartic
    if _positive(p, (_shortfall(x0, k), _shortfall(x1, k), _shortfall(x2, k)), p.x):
        return 0  # g is nowhere below its value at s = 0
    bend = 12.0 * min(k, 0.0)
    minor = (0.0, x1, x2) if x0 >= max(x1, x2) else (x0, 0.0, x2) if x1 >= x2 else (x0, x1, 0.0)
    if _positive(p, (bend * x0 * x0, bend * x1 * x1, bend * x2 * x2), minor):
        return 1  # g is convex in the order of the two minor cations, so they follow the major one
    # The quartic term may let a minor cation jump between order and none, all by itself.
    return len(_STARTS) if _shortfall(_largest(minor), k) < 0.0 else 4


@routine
def _lowest(p: Titanates) -> tuple[Point, bool]:
    t, half = p.x[0] + p.x[1] + p.x[2], (0.5 * p.x[0], 0.5 * p.x[1], 0.5 * p.x[2])
    random = t * (log(t) - 2.0 * _LN2)
    best, converged = Point(random, (0.0, 0.0, 0.0), half, half), True
    count = _starts(p) if t > _ABSENT else 0
    for u in max(1.5, 0.6 * t * _largest(p.own)), _SLIGHT:  # first, nearly as ordered as can be
        for i in range(count):
            found, done = _descend(p, (u * _STARTS[i, 0], u * _STARTS[i, 1], u * _STARTS[i, 2]))
            converged &= done
            if found.g < best.g - _TIE:
                best = found
        if best.g < random - _SHALLOW or _positive(p, (0.0, 0.0, 0.0), p.x):
            break
    return best, converged


@kernel
def titanate_order(given: Array) -> tuple[Array, Mask]:
    """The rows a and b of the lowest state at each point, and whether it converged.

    The rows of `given` are the fields of `Titanates`. Of two mirror images, sum(a) >= sum(b).
    """
    result, converged = np.empty((6, given.shape[1])), np.empty(given.shape[1], np.bool_)
    for j in range(given.shape[1]):
        x = given[0, j], given[1, j], given[2, j]
        own = given[3, j], given[4, j], given[5, j]
        p = Titanates(x, own, (given[6, j], given[7, j], given[8, j]), given[9, j])
        best, converged[j] = _lowest(p)
        a, b = best.a, best.b
        if a[0] + a[1] + a[2] < b[0] + b[1] + b[2]:
            a, b = b, a
        for i in range(3):
            result[i, j], result[3 + i, j] = a[i], b[i]
    return result, converged
