"""Cheap starting points for Newton's method, in single precision.

At a stationary point u_i = e_i + c, where e = b + q.t in units of RT (0 for species 1), and c is
whatever fills the first site. The guesses iterate this. See `two_sites` for the notation.
"""

from spinelgrid.kernels.jit import inline
from spinelgrid.kernels.ordering.two_sites import TwoSites, Vector4, dot, free, potentials, times
from spinelgrid.kernels.simd.elementary import clamp, rough_exp, rough_log

_TINY = 1e-36  # added to a divisor, so that 0/0 is 0


@inline
def first_guess(p: TwoSites, unit: float) -> Vector4:
    """The logits of disorder, spread by the energies that the species have there."""
    per_atom = 1.0 / (p.n[0] + p.n[1] + p.n[2] + p.n[3])
    t = times(free(p.n), per_atom)
    e = potentials(p, t, unit)
    common = rough_log(p.surplus + p.n[2] + p.n[3]) - dot(t, e)
    return e[0] + common, common, e[1] + common, e[2] + common


@inline
def _rough_split(n: float, u: float) -> tuple[float, float]:
    share = 1.0 / (1.0 + rough_exp(u))
    t = n * share
    return t, t - t * share


@inline
def better_guess(p: TwoSites, unit: float, u: Vector4) -> Vector4:
    """One fixed-point step, at a third of the cost of Newton's: balance the site, then update energies."""
    (t0, w0), (t1, w1) = _rough_split(p.n[0], u[0]), _rough_split(p.n[1], u[1])
    (t2, w2), (t3, w3) = _rough_split(p.n[2], u[2]), _rough_split(p.n[3], u[3])
    per_w = 1.0 / (w0 + w1 + w2 + w3 + _TINY)
    shift = clamp((t0 + t1 + t2 + t3 - 1.0) * per_w, -1.0, 1.0)
    e = potentials(p, (t0 - w0 * shift, t2 - w2 * shift, t3 - w3 * shift), unit)
    moved = w0 * (u[0] - e[0]) + w1 * u[1] + w2 * (u[2] - e[1]) + w3 * (u[3] - e[2])
    common = shift + moved * per_w
    return e[0] + common, common, e[1] + common, e[2] + common
