"""Entropy of an arrangement on two sites, and how equilibrium order answers a change of P or T.

See `two_sites` for the notation. The rows of `sites` are t_0 to t_3, then o_0 to o_3, in atoms per
formula unit.
"""

import math

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.kernels.jit import inline, kernel
from spinelgrid.kernels.ordering.two_sites import (
    LARGEST_MOBILITY,
    SPECIES,
    Matrix,
    Vector3,
    determinant,
    dot,
    free,
    jacobian,
    scaled,
    shares,
    solve,
    times,
)
from spinelgrid.kernels.simd.elementary import UNDERFLOW, clamp, log
from spinelgrid.kernels.simd.operands import Operands, load

_TILE = 256  # points
_NEARLY_SINGULAR = 0.05  # a determinant of `jacobian`


@kernel
def site_entropy(sites: Array) -> Array:
    """-sum(t ln t + o ln(o/2)), in units of R, for a second site that holds two atoms."""
    entropy = np.zeros(sites.shape[1])
    for i in range(SPECIES):
        for j in range(sites.shape[1]):
            t, o = sites[i, j], sites[SPECIES + i, j]
            entropy[j] -= t * log(t) + o * (log(o) - math.log(2.0))
    return entropy


@inline
def _mobility(t: float, o: float) -> float:
    """w = t o / (t + o)."""
    return t * o / (t + o + UNDERFLOW)


@inline
def _covariance(a: Vector3, b: Vector3, w: Vector3, v: Vector3) -> float:
    return a[0] * w[0] * b[0] + a[1] * w[1] * b[1] + a[2] * w[2] * b[2] - dot(a, w) * dot(b, v)


@kernel
def susceptibilities(
    sites: Array, given: Array, hessian: Matrix, entropy: Vector3
) -> tuple[Array, Array, Array]:
    """s.H^-1.s, s.H^-1.v and v.H^-1.v, with H the Hessian of g/RT and s the gradient of S/R.

    The rows of `given` are the three entries of v, the gradient of the volume, then 1/RT in mol/J.
    `hessian` is q RT, in J/mol, and `entropy` the vibrational part of s. The first result is the heat
    capacity of re-ordering over R; the others have the unit of v, and of its square.
    """
    size = sites.shape[1]
    logits = np.empty((SPECIES, size))
    for i in range(SPECIES):
        for j in range(size):
            logits[i, j] = log(sites[SPECIES + i, j]) - log(sites[i, j])
    ss, sv, vv = np.empty(size), np.empty(size), np.empty(size)
    for j in range(size):
        w = (
            _mobility(sites[0, j], sites[4, j]),
            _mobility(sites[1, j], sites[5, j]),
            _mobility(sites[2, j], sites[6, j]),
            _mobility(sites[3, j], sites[7, j]),
        )
        s = (logits[0, j] - logits[1, j], logits[2, j] - logits[1, j], logits[3, j] - logits[1, j])
        s = (s[0] + entropy[0], s[1] + entropy[1], s[2] + entropy[2])
        v = (given[0, j], given[1, j], given[2, j])
        parts = shares(w)
        m = jacobian(scaled(hessian, given[3, j]), free(w), parts)
        by_s, by_v = solve(m, s), solve(m, v)
        ss[j] = _covariance(s, by_s, free(w), parts)
        sv[j] = _covariance(v, by_s, free(w), parts)
        vv[j] = _covariance(v, by_v, free(w), parts)
    return ss, sv, vv


@inline
def _skew(t: float, n: float, push: float) -> float:
    """One species' part of the third derivative of g, where its logit falls at the rate `push`."""
    return _mobility(t, n - t) * push**3 * (2.0 * t - n) / (n + UNDERFLOW)


@kernel
def minima(given: Operands, hessian: Matrix, convex: float) -> tuple[Array, Mask]:
    """The side of each minimum, and whether its composition could have another at that temperature.

    The operands are n_0 to n_3, the order parameters s0 to s2, and 1/RT in mol/J. The side is 1 to 4.
    It tells the sign of the third derivative of g along the inversion, with all else relaxed, which
    differs across every jump. That sign can change back far from the jump, so it also tells which site
    holds most of species 0. Up to the 1/RT of `convex`, where no composition has two minima, it is 0.
    """
    side, several = np.zeros(given.size, np.uint8), np.zeros(given.size, np.bool_)
    x = np.empty((8, _TILE))
    for first in range(0, given.size, _TILE):
        count = min(_TILE, given.size - first)
        load(given, 7, first, count, x[7])
        if x[7, :count].max() <= convex:
            continue
        for i in range(7):
            load(given, i, first, count, x[i])
        sides, forks = side[first:], several[first:]
        for j in range(count):
            n, q = (x[0, j], x[1, j], x[2, j], x[3, j]), scaled(hessian, x[7, j])
            t0 = clamp(0.5 * (n[0] + x[4, j]), 0.0, n[0])
            t2 = clamp(0.5 * n[2] - x[5, j], 0.0, n[2])
            t3 = clamp(0.5 * n[3] - x[6, j], 0.0, n[3])
            t1 = clamp(1.0 - t0 - t2 - t3, 0.0, n[1])
            w = (
                _mobility(t0, n[0] - t0),
                _mobility(t1, n[1] - t1),
                _mobility(t2, n[2] - t2),
                _mobility(t3, n[3] - t3),
            )
            parts = shares(w)
            push = solve(jacobian(q, free(w), parts), (0.0, 1.0, 1.0))
            mean = dot(push, parts)
            skew = _skew(t0, n[0], push[0] - mean) + _skew(t1, n[1], -mean)
            skew += _skew(t2, n[2], push[1] - mean) + _skew(t3, n[3], push[2] - mean)
            softest = determinant(jacobian(q, times(free(n), LARGEST_MOBILITY), shares(n)))
            cold = x[7, j] > convex
            sides[j] = cold * (1 + (skew > 0.0) + 2 * (x[4, j] < 0.0))
            forks[j] = cold & (softest < _NEARLY_SINGULAR)
    return side, several
