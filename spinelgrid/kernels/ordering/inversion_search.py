"""The global minimum by branch and bound, for points that the fast pass cannot prove.

At a fixed inversion y = t_2 + t_3 the energy is convex (the model checks this of its parameters).
So for a stiff enough spring k,

    F(a) = min over t of  g(t) + k (y - a)**2 / 2

is a convex problem at each anchor a, and F has the same minima as g. F - k a**2 / 2 is concave, which
bounds F from below between any two anchors, and y rises with a, which rules out most intervals
at once. The search is therefore exhaustive.

F and k are in units of RT, and y and a in atoms per formula unit. See `two_sites` for the rest.
"""

from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.kernels.jit import inline, routine
from spinelgrid.kernels.ordering.two_sites import (
    LARGEST_MOBILITY,
    SPECIES,
    Matrix,
    Residual,
    Sites,
    TwoSites,
    Vector4,
    apply,
    determinant,
    disordered,
    dot,
    free,
    is_global_minimum,
    jacobian,
    length,
    newton,
    occupy,
    residual,
    scaled,
    shares,
    significant,
    stepped,
    times,
)
from spinelgrid.kernels.simd.elementary import clamp, log

_RESOLUTION = 1e-10  # RT; minima closer in energy than this are a tie
# Of Newton's last step, in logits. That leaves its square in the logits, and its cube in the energy.
_TOLERANCE, _PROBE_TOLERANCE = 1e-6, 5e-4
_LONGEST_STEP = 12.0  # logits
_NEARLY_BALANCED = 0.01  # an imbalance that is its logarithm, as near as matters
_NO_RESIDUAL = 1e-27  # a squared residual that is all rounding
_ROUNDING = 1e-12  # the share by which a residual may grow in a step that is accepted
_LEAST_SHARE = 0.1  # of an interval, on either side of a probe
_FIRM = 0.1  # the determinant that the spring must bring `jacobian` up to
_STAGES = (8, 64, 512)  # of annealing; each is tried if the last failed
# The evaluations allowed for the hint, a probe, a stage of annealing, and the final minimum.
_HINT_EVALUATIONS, _PROBE_EVALUATIONS, _STAGE_EVALUATIONS, _FINAL_EVALUATIONS = 13, 40, 100, 1000
_LEEWAY = 10 * _RESOLUTION  # RT; how far the final minimum may lie above the best probe

# A probe is a row: its anchor, F, the inversion and the logits.
_ANCHOR, _F, _INVERSION, _U = range(4)
PROBES = 256, _U + SPECIES  # each interval that waits is at most 0.9 of the last, so these suffice


class _Stationary(NamedTuple):
    u: Vector4
    g: float
    inversion: float
    converged: bool


@inline
def _after(p: TwoSites, u: Vector4, sites: Sites, off: Residual, last: Vector4) -> _Stationary:
    """Where the `last` step leads. The energy is that of the Lagrangian, to second order."""
    t, o, w = sites
    moved = w[0] * last[0], w[2] * last[2], w[3] * last[3]
    g = dot(p.b, free(t)) + 0.5 * (dot(free(t), apply(p.q, free(t))) - dot(off.exchange, moved))
    g += (off.capacity - off.displaced) * (u[1] + 0.5 * last[1])
    for i in range(SPECIES):
        g += p.n[i] * log(max(t[i], o[i])) - min(t[i], o[i]) * abs(u[i])  # t ln t + o ln o
    return _Stationary(stepped(u, last, 1.0), g, t[2] + t[3] - moved[1] - moved[2], True)


@routine
def _converge(p: TwoSites, u: Vector4, evaluations: int, tolerance: float) -> _Stationary:
    """Newton's method with backtracking on the residual, for at most so many `evaluations`."""
    trial, onward, reach, least = u, u, 0.0, np.inf
    for _ in range(evaluations):
        sites = occupy(p.n, trial)
        r, displaced, capacity, imbalance = residual(p, trial, sites, 1.0)
        if abs(imbalance) > _NEARLY_BALANCED:
            imbalance = log(displaced / capacity)
        off = Residual(r, displaced, capacity, significant(imbalance))
        found, squared = newton(p.q, 1.0, sites[2], off, -np.inf), dot(r, r) + imbalance**2
        last = length(found) < tolerance and squared < tolerance
        # At a critical point the Hessian vanishes, and only the residual can become small.
        if last or squared < _NO_RESIDUAL:
            return _after(p, trial, sites, off, found if last else (0.0, 0.0, 0.0, 0.0))
        if squared <= least * (1.0 + _ROUNDING):
            u, onward, least = trial, found, squared
            reach = min(1.0, _LONGEST_STEP / length(found))
        else:
            reach *= 0.5
        trial = stepped(u, onward, reach)
    return _Stationary(u, np.inf, np.nan, False)


@inline
def _stiffened(q: Matrix, k: float) -> Matrix:
    return q[0], (q[1][0], q[1][1] + k, q[1][2] + k), (q[2][0], q[2][1] + k, q[2][2] + k)


@inline
def _spring(p: TwoSites) -> float:
    """A k that makes the problem convex; the determinant that decides this is linear in k."""
    d = (
        LARGEST_MOBILITY * p.n[0],
        LARGEST_MOBILITY * p.n[1],
        LARGEST_MOBILITY * p.n[2],
        LARGEST_MOBILITY * p.n[3],
    )
    slack = determinant(jacobian(p.q, free(d), shares(d)))
    if slack > _FIRM:
        return 0.0
    return (_FIRM - slack) / (
        determinant(jacobian(_stiffened(p.q, 1.0), free(d), shares(d))) - slack
    )


@routine
def _probe(p: TwoSites, k: float, anchor: float, start: Vector4, into: Array) -> bool:
    """Fill a row of probes. Returns whether it converged."""
    b, q = (p.b[0], p.b[1] - k * anchor, p.b[2] - k * anchor), _stiffened(p.q, k)
    found = _converge(TwoSites(p.n, p.surplus, b, q), start, _PROBE_EVALUATIONS, _PROBE_TOLERANCE)
    for stages in _STAGES:
        if found.converged:
            break
        # Follow the one minimum down from infinite temperature.
        start = disordered(p)
        for stage in range(1, stages + 1):
            hotter = TwoSites(p.n, p.surplus, times(b, stage / stages), scaled(q, stage / stages))
            found = _converge(hotter, start, _STAGE_EVALUATIONS, _PROBE_TOLERANCE)
            start = found.u
    into[_ANCHOR], into[_F], into[_INVERSION] = (
        anchor,
        found.g + 0.5 * k * anchor**2,
        found.inversion,
    )
    into[_U], into[_U + 1], into[_U + 2], into[_U + 3] = found.u
    return found.converged


@inline
def _logits(probe: Array) -> Vector4:
    return probe[_U], probe[_U + 1], probe[_U + 2], probe[_U + 3]


@inline
def _where_lower(left: Array, right: Array, k: float, best: float) -> float:
    """The share of the way across at which to probe next, or 0 if nothing there can be lower."""
    if left[_INVERSION] > right[_ANCHOR] or right[_INVERSION] < left[_ANCHOR]:
        return 0.0
    width, rise = right[_ANCHOR] - left[_ANCHOR], right[_F] - left[_F]
    sag = 0.5 * k * width * width
    f = clamp(0.5 - 0.5 * rise / sag, 0.0, 1.0)
    if sag > _RESOLUTION and left[_F] + f * rise - sag * f * (1.0 - f) < best - _RESOLUTION:
        return clamp(f, _LEAST_SHARE, 1.0 - _LEAST_SHARE)  # where the bound is lowest
    return 0.0


@routine
def global_minimum(p: TwoSites, hint: Vector4, probes: Array) -> tuple[Vector4, bool]:
    """The logits of the global minimum, and whether every solve on the way converged.

    `hint` is as far as the fast pass got. `probes` is scratch, of the shape `PROBES`.
    """
    # The nearest minimum may carry its own proof, and otherwise prunes the search.
    best_u, best, _, converged = _converge(p, hint, _HINT_EVALUATIONS, _TOLERANCE)
    if converged and is_global_minimum(p, best_u, occupy(p.n, best_u)):
        return best_u, True
    k, left, sound = _spring(p), probes[-1], True
    for anchor, end in (0.0, left), (min(1.0, p.n[2] + p.n[3]), probes[0]):
        sound &= _probe(p, k, anchor, hint if converged else disordered(p), end)
        if end[_F] < best:
            best, best_u = end[_F], _logits(end)

    top = 0  # of a stack of right ends
    while top >= 0 and k > 0.0:
        right = probes[top]
        share = _where_lower(left, right, k, best)
        if not share:
            top -= 1
            for i in range(len(left)):
                left[i] = right[i]
            continue
        start = stepped(stepped(_logits(left), _logits(left), -share), _logits(right), share)
        top += 1
        anchor = left[_ANCHOR] + share * (right[_ANCHOR] - left[_ANCHOR])
        sound &= _probe(p, k, anchor, start, probes[top])
        if probes[top, _F] < best:
            best, best_u = probes[top, _F], _logits(probes[top])
    u, g, _, converged = _converge(p, best_u, _FINAL_EVALUATIONS, _TOLERANCE)
    return u, sound and converged and g < best + _LEEWAY
