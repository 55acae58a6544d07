"""Entropy of an arrangement on two sites, and how equilibrium order answers a change of P or T.

See `exchange` for the notation. The rows of `sites` are t_0 to t_3, then o_0 to o_3, in atoms per
formula unit.
"""

import math

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.kernels.elementary import UNDERFLOW, log
from spinelgrid.kernels.exchange import (
    SPECIES,
    Matrix,
    Vector3,
    dot,
    free,
    jacobian,
    scaled,
    shares,
    solve,
)
from spinelgrid.kernels.jit import inline, kernel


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
def susceptibilities(sites: Array, given: Array, hessian: Matrix) -> tuple[Array, Array, Array]:
    """s.H^-1.s, s.H^-1.v and v.H^-1.v, with H the Hessian of g/RT and s the gradient of S/R.

    The rows of `given` are the three entries of v, the gradient of the volume, then 1/RT in mol/J.
    `hessian` is q RT, in J/mol. The first result is the heat capacity of re-ordering over R; the
    others have the unit of v, and of its square.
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
        v = (given[0, j], given[1, j], given[2, j])
        parts = shares(w)
        m = jacobian(scaled(hessian, given[3, j]), free(w), parts)
        by_s, by_v = solve(m, s), solve(m, v)
        ss[j] = _covariance(s, by_s, free(w), parts)
        sv[j] = _covariance(v, by_s, free(w), parts)
        vv[j] = _covariance(v, by_v, free(w), parts)
    return ss, sv, vv
