"""The algebra of four species sharing two sites, at one point.

Species 0 and 1 are divalent, 2 and 3 trivalent. Of the amount n_i, t_i is on the first site, which
holds one atom, and o_i = n_i - t_i is on the second. In units of RT the energy is

    g = b.t + t.q.t / 2 + sum(t ln t + o ln o)

where b and q involve species 0, 2 and 3 only, since the site's total fixes species 1. The unknowns
are the logits u_i = ln(o_i / t_i), which need no bounds and no special case for n_i = 0.

Amounts are in atoms per formula unit. Vectors and matrices are tuples, so that they live in registers.
Their entries are numbers, or else `lanes` of single or double precision, with a point in each.
"""

from typing import NamedTuple

from spinelgrid.kernels.jit import inline
from spinelgrid.kernels.simd.elementary import UNDERFLOW, exp_quotient, log
from spinelgrid.kernels.simd.lanes import where

Vector3 = tuple[float, float, float]
Vector4 = tuple[float, float, float, float]
Matrix = tuple[Vector3, Vector3, Vector3]
Sites = tuple[Vector4, Vector4, Vector4]  # t, o, and w = -dt/du

SPECIES = 4
LARGEST_MOBILITY = 0.25  # w/n, which peaks at u = 0

_NOTHING = 1e-36  # atoms; about the least that single precision holds
_ROUNDING = 1e-15  # the relative imbalance of a site that rounding can cause
_NEARLY_EVEN = 1e-3  # a logit below which (o - t)/2u is taken at its limit


class TwoSites(NamedTuple):
    n: Vector4
    surplus: float  # n_0 + n_1 - 1, given apart because it may be too small to get by subtraction
    b: Vector3
    q: Matrix


@inline
def dot(a: Vector3, b: Vector3) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def times(a: Vector3, factor: float) -> Vector3:
    return a[0] * factor, a[1] * factor, a[2] * factor


@inline
def scaled(m: Matrix, factor: float) -> Matrix:
    return times(m[0], factor), times(m[1], factor), times(m[2], factor)


@inline
def in_thermal_units(p: TwoSites, beta: float) -> TwoSites:
    """From energies in J/mol, and 1/RT."""
    return TwoSites(p.n, p.surplus, times(p.b, beta), scaled(p.q, beta))


@inline
def apply(m: Matrix, a: Vector3) -> Vector3:
    return dot(m[0], a), dot(m[1], a), dot(m[2], a)


@inline
def free(a: Vector4) -> Vector3:
    """The entries of the three independent species."""
    return a[0], a[2], a[3]


@inline
def stepped(u: Vector4, step: Vector4, by: float) -> Vector4:
    return u[0] + by * step[0], u[1] + by * step[1], u[2] + by * step[2], u[3] + by * step[3]


@inline
def length(a: Vector4) -> float:
    """The sum of magnitudes, which is NaN if any is."""
    return abs(a[0]) + abs(a[1]) + (abs(a[2]) + abs(a[3]))


@inline
def _cross(a: Vector3, b: Vector3) -> Vector3:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def _columns(m: Matrix) -> Matrix:
    return (m[0][0], m[1][0], m[2][0]), (m[0][1], m[1][1], m[2][1]), (m[0][2], m[1][2], m[2][2])


@inline
def determinant(m: Matrix) -> float:
    a, b, c = _columns(m)
    return dot(a, _cross(b, c))


@inline
def solve(m: Matrix, r: Vector3) -> Vector3:
    """m^-1 r, by Cramer's rule, in which two cross products serve all four determinants."""
    a, b, c = _columns(m)
    bc, ar = _cross(b, c), _cross(a, r)
    return times((dot(r, bc), dot(c, ar), -dot(b, ar)), 1.0 / dot(a, bc))


@inline
def split(n: float, u: float) -> Vector3:
    """t = n / (1 + e**u), o = n - t and w = t o / n, for one species."""
    top, bottom = exp_quotient(u)
    reciprocal = 1.0 / (top + bottom)
    share, second = bottom * reciprocal, n * (top * reciprocal)
    return n * share, second, second * share


@inline
def occupy(n: Vector4, u: Vector4) -> Sites:
    """t, o and w = -dt/du, each with full relative precision however small."""
    a, b, c, d = split(n[0], u[0]), split(n[1], u[1]), split(n[2], u[2]), split(n[3], u[3])
    return (a[0], b[0], c[0], d[0]), (a[1], b[1], c[1], d[1]), (a[2], b[2], c[2], d[2])


@inline
def shares(w: Vector4) -> Vector3:
    """The independent species' parts of the sum of w; 0 where nothing can move."""
    return times(free(w), 1.0 / (w[0] + w[1] + w[2] + w[3] + UNDERFLOW))


@inline
def jacobian(q: Matrix, w: Vector3, v: Vector3) -> Matrix:
    """I + q (diag(w) - w v').

    With v = shares(w) this is the Hessian of g over that of its entropy term: finite on every face,
    and with positive eigenvalues exactly where the Hessian has them.
    """
    a, b, c = apply(q, w)
    return (
        (1.0 + q[0][0] * w[0] - a * v[0], q[0][1] * w[1] - a * v[1], q[0][2] * w[2] - a * v[2]),
        (q[1][0] * w[0] - b * v[0], 1.0 + q[1][1] * w[1] - b * v[1], q[1][2] * w[2] - b * v[2]),
        (q[2][0] * w[0] - c * v[0], q[2][1] * w[1] - c * v[1], 1.0 + q[2][2] * w[2] - c * v[2]),
    )


class Residual(NamedTuple):
    """How far from equilibrium a point is.

    The site's balance is written as displaced = capacity, in relative terms, to keep traces exact.
    """

    exchange: Vector3  # in units of RT
    displaced: float  # the divalent atoms on the second site
    capacity: float  # that site's, for them
    imbalance: float  # ln(displaced/capacity), or something close


@inline
def potentials(p: TwoSites, t: Vector3, unit: float) -> Vector3:
    """(b + q.t) times `unit`, which lets points at different temperatures share one q."""
    return (
        (p.b[0] + p.q[0][0] * t[0] + p.q[0][1] * t[1] + p.q[0][2] * t[2]) * unit,
        (p.b[1] + p.q[1][0] * t[0] + p.q[1][1] * t[1] + p.q[1][2] * t[2]) * unit,
        (p.b[2] + p.q[2][0] * t[0] + p.q[2][1] * t[1] + p.q[2][2] * t[2]) * unit,
    )


@inline
def residual(p: TwoSites, u: Vector4, sites: Sites, unit: float) -> Residual:
    t, o, _ = sites
    e = potentials(p, free(t), unit)
    exchange = e[0] - (u[0] - u[1]), e[1] - (u[2] - u[1]), e[2] - (u[3] - u[1])
    displaced, capacity = o[0] + o[1], p.surplus + t[2] + t[3]
    gap = displaced - capacity
    return Residual(exchange, displaced, capacity, (gap + gap) / (displaced + capacity))


@inline
def significant(imbalance: float) -> float:
    """On a plateau of full order, rounding alone would otherwise keep the logits drifting."""
    return 0.0 if abs(imbalance) < _ROUNDING else imbalance


@inline
def newton(q: Matrix, unit: float, w: Vector4, off: Residual, floor: float) -> Vector4:
    """Newton's step, in single or double precision.

    Where the determinant of `jacobian` is below `floor` it would head for a saddle, so a plain
    fixed-point step is given instead.
    """
    r, displaced, capacity, imbalance = off
    per_slope = 1.0 / ((w[0] + w[1]) * capacity + (w[2] + w[3]) * displaced)
    divalent, trivalent = capacity * per_slope, displaced * per_slope
    v = w[0] * divalent, w[2] * trivalent, w[3] * trivalent
    shift = imbalance * capacity * trivalent

    mobility = times(free(w), unit)
    qw, m = apply(q, mobility), jacobian(q, mobility, v)
    y = solve(m, (r[0] + qw[0] * shift, r[1] + qw[1] * shift, r[2] + qw[2] * shift))
    unsafe = determinant(m) < floor
    y = where(unsafe, r[0], y[0]), where(unsafe, r[1], y[1]), where(unsafe, r[2], y[2])
    common = -shift - dot(v, y)
    return y[0] + common, common, y[1] + common, y[2] + common


@inline
def _mobility_bound(n: float, t: float, o: float, u: float) -> float:
    return where(abs(u) < _NEARLY_EVEN, LARGEST_MOBILITY * n, (o - t) / (2.0 * u))


@inline
def is_global_minimum(p: TwoSites, u: Vector4, sites: Sites) -> bool:
    """A sufficient test that the stationary point u is the lowest of all.

    From a stationary point, g changes by d.q.d / 2 plus a Kullback-Leibler divergence for each
    species, and each divergence is at least d_i**2 u_i / (o_i - t_i) for any d (the refined Pinsker
    inequality). If that quadratic form is positive definite, g is higher everywhere else. At u = 0
    this is the test for convexity; it grows stronger with order.
    """
    t, o, _ = sites
    d = (
        _mobility_bound(p.n[0], t[0], o[0], u[0]),
        _mobility_bound(p.n[1], t[1], o[1], u[1]),
        _mobility_bound(p.n[2], t[2], o[2], u[2]),
        _mobility_bound(p.n[3], t[3], o[3], u[3]),
    )
    # Real eigenvalues are all positive if the characteristic polynomial's coefficients are.
    m = jacobian(p.q, free(d), shares(d))
    minors = _cross(m[1], m[2])[0] + _cross(m[2], m[0])[1] + _cross(m[0], m[1])[2]
    return (m[0][0] + m[1][1] + m[2][2] > 0.0) & (minors > 0.0) & (determinant(m) > 0.0)


@inline
def disordered(p: TwoSites) -> Vector4:
    """The logits of the random distribution."""
    u = log(p.surplus + p.n[2] + p.n[3])
    return u, u, u, u


@inline
def has_no_freedom(p: TwoSites) -> bool:
    """Whether the second site has no space at all, so that only one arrangement is possible."""
    return p.surplus + p.n[2] + p.n[3] < _NOTHING
