"""The global minimum by branch and bound, for points that the fast pass cannot prove.

At a fixed inversion y = t_2 + t_3 the energy is convex (the model checks this of its parameters).
So for a stiff enough spring k,

    F(a) = min over t of  g(t) + k (y - a)**2 / 2

is a convex problem at each anchor a, and F has the same minima as g. F - k a**2 / 2 is concave, which
bounds F from below between any two anchors, and y rises with a, which rules out most intervals
at once. The search is therefore exhaustive.

F and k are in units of RT, and y and a in atoms per formula unit. See `exchange` for the rest.
"""

import numpy as np

from spinelgrid.kernels.elementary import clamp
from spinelgrid.kernels.exchange import (
    LARGEST_MOBILITY,
    Matrix,
    Problem,
    Vector4,
    advance,
    determinant,
    disordered,
    energy,
    free,
    is_global_minimum,
    is_last,
    jacobian,
    largest,
    newton,
    occupy,
    scaled,
    shares,
    times,
)
from spinelgrid.kernels.jit import inline, routine

_RESOLUTION = 1e-10  # RT; minima closer in energy than this are a tie
_TOLERANCE = 1e-7  # of Newton's last step, in logits
_LONGEST_STEP = 8.0  # logits
_NO_RESIDUAL = 1e-27  # a squared residual that is all rounding
_ROUNDING = 1e-12  # the share by which a residual may grow in a step that is accepted
_FIRM = 0.1  # the determinant that the spring must bring `jacobian` up to
_STAGES = (8, 64, 512)  # of annealing; each is tried if the last failed
# The evaluations allowed for an end, a probe, a stage of annealing, and the final minimum.
_END_PATIENCE, _PROBE_PATIENCE, _STAGE_PATIENCE, _FINAL_PATIENCE = 12, 40, 100, 1000
_LEEWAY = 10 * _RESOLUTION  # RT; how far the final minimum may lie above the best probe

Probe = tuple[float, float, float, Vector4]  # anchor, F, inversion, logits


@routine
def _converge(p: Problem, u: Vector4, patience: int) -> tuple[Vector4, bool]:
    """Newton's method with backtracking on the residual, for at most `patience` evaluations."""
    step, residual = newton(p, u, occupy(p.n, u), False, 1.0)
    damping = 1.0
    for _ in range(patience):
        last = is_last(step, residual, _TOLERANCE)
        # At a critical point the Hessian vanishes, and only the residual can become small.
        if last or residual < _NO_RESIDUAL:
            return advance(u, step, 1.0 if last else 0.0), True
        trial = advance(u, step, damping * min(1.0, _LONGEST_STEP / largest(step)))
        outcome = newton(p, trial, occupy(p.n, trial), False, 1.0)
        if outcome[1] <= residual * (1.0 + _ROUNDING) or is_last(*outcome, _TOLERANCE):
            u, damping = trial, 1.0
            step, residual = outcome
        else:
            damping *= 0.5
    return u, False


@routine
def _anneal(p: Problem, stages: int) -> tuple[Vector4, bool]:
    """Follow the one minimum of a convex problem down from infinite temperature."""
    u, converged = disordered(p), False
    for stage in range(1, stages + 1):
        part = stage / stages
        u, converged = _converge(
            Problem(p.n, p.surplus, times(p.b, part), scaled(p.q, part)), u, _STAGE_PATIENCE
        )
    return u, converged


@inline
def _stiffened(q: Matrix, k: float) -> Matrix:
    return q[0], (q[1][0], q[1][1] + k, q[1][2] + k), (q[2][0], q[2][1] + k, q[2][2] + k)


@inline
def _spring(p: Problem) -> float:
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
def _probe(p: Problem, k: float, anchor: float, start: Vector4) -> tuple[Probe, bool]:
    pulled = Problem(
        p.n, p.surplus, (p.b[0], p.b[1] - k * anchor, p.b[2] - k * anchor), _stiffened(p.q, k)
    )
    u, converged = _converge(pulled, start, _PROBE_PATIENCE)
    for stages in _STAGES:
        if not converged:
            u, converged = _anneal(pulled, stages)
    t, _, _ = occupy(p.n, u)
    return (anchor, energy(pulled, u) + 0.5 * k * anchor**2, t[2] + t[3], u), converged


@inline
def _may_hold_lower(left: Probe, right: Probe, k: float, best: float) -> bool:
    if left[2] > right[0] or right[2] < left[0]:
        return False
    sag = 0.5 * k * (right[0] - left[0]) ** 2
    rise = right[1] - left[1]
    f = clamp(0.5 - 0.5 * rise / sag, 0.0, 1.0)
    return sag > _RESOLUTION and left[1] + f * rise - sag * f * (1.0 - f) < best - _RESOLUTION


@routine
def search(p: Problem) -> tuple[Vector4, bool]:
    """The logits of the global minimum, and whether every solve on the way converged."""
    k = _spring(p)
    left, sound = _probe(p, k, 0.0, disordered(p))
    if k == 0.0:
        return left[3], sound
    right, converged = _probe(p, k, min(1.0, p.n[2] + p.n[3]), disordered(p))
    sound &= converged

    # The minima nearest the two ends often carry their own proof, and otherwise prune the search.
    best, best_u = np.inf, left[3]
    for end in (left, right) if left[1] < right[1] else (right, left):
        u, converged = _converge(p, end[3], _END_PATIENCE)
        if converged and is_global_minimum(p, u, occupy(p.n, u)):
            return u, True
        g, u = (energy(p, u), u) if converged else (end[1], end[3])
        if g < best:
            best, best_u = g, u

    pending = [right]
    while pending:
        right = pending[-1]
        if not _may_hold_lower(left, right, k, best):
            left = pending.pop()
            continue
        start = advance(advance(left[3], left[3], -0.5), right[3], 0.5)
        middle, converged = _probe(p, k, 0.5 * (left[0] + right[0]), start)
        sound &= converged
        pending.append(middle)
        if middle[1] < best:
            best, best_u = middle[1], middle[3]
    u, converged = _converge(p, best_u, _FINAL_PATIENCE)
    return u, sound and converged and energy(p, u) < best + _LEEWAY
