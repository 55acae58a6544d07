"""The set of phases in the lanes: starting it, changing it, and bringing it to equilibrium."""

import math

from spinelgrid.kernels.assemblage.amounts import propose
from spinelgrid.kernels.assemblage.landscape import (
    Face,
    Phases,
    basin_radius,
    distance,
)
from spinelgrid.kernels.assemblage.newton import (
    advance,
    factorise,
    factorise_safely,
    measure,
    substitute,
)
from spinelgrid.kernels.jit import inline, routine
from spinelgrid.kernels.simd.lanes import put

LAST_STEP, NOISE = 2e-5, 1e-12  # the first leaves an error of its square
_SLOPE_STRIDE = 12.0  # the longest step in a slope, over that in a fraction
_SAME = 1e-12  # the `distance` within which two phases are one, however flat


@inline
def add_phase(face: Face, work: Phases) -> int:
    p, work.count = work.count, work.count + 1
    work.next_shift[0, p] = 0.0
    for k in range(face.constraints):
        work.alpha[k, p] = work.alpha[k, 0]
    return p


@inline
def drop(face: Face, work: Phases, p: int) -> None:
    """Move the last lane in use to p."""
    work.count -= 1
    last = work.count
    for i in range(face.fractions):
        work.y[i, p] = work.y[i, last]
    for k in range(face.constraints):
        work.alpha[k, p] = work.alpha[k, last]
    work.amount[0, p], work.convexity[0, p] = work.amount[0, last], work.convexity[0, last]
    work.shift[0, p], work.next_shift[0, p] = work.shift[0, last], work.next_shift[0, last]
    work.amount[0, last] = 0.0


@routine
def merge(face: Face, work: Phases) -> None:
    """Give a phase's amount to an earlier one that it has met."""
    p = 0
    while p < work.count - 1:
        put(work.scratch, 0, distance(work, face.fractions, work.y[:, p]))
        for q in range(work.count - 1, p, -1):
            near = 0.2 * basin_radius(min(work.convexity[0, p], work.convexity[0, q]))
            if work.scratch[0, q] < near + _SAME:
                work.amount[0, p] += work.amount[0, q]
                drop(face, work, q)
        p += 1


@routine
def narrowest(face: Face, work: Phases) -> float:
    """The largest difference in a fraction, for the two phases that are most alike."""
    least = 1.0
    for p in range(work.count):
        for q in range(p):
            apart = 0.0
            for i in range(face.fractions):
                apart = max(apart, abs(work.y[i, p] - work.y[i, q]))
            least = min(least, apart)
    return least


@routine
def start_alone(face: Face, work: Phases) -> None:
    """The single phase, and the plane that is tangent to it."""
    n, r = face.fractions, face.constraints
    for i in range(n):
        put(work.y, i, work.single[i])
    for c in range(face.amounts):
        work.slopes[c] = 0.0
    for k in range(r):
        put(work.alpha, k, 0.0)
    measure(face, work)
    work.level = work.height[0, 0]
    for k in range(r + face.amounts):
        total = 0.0
        for i in range(n):
            total += face.multipliers[k, i] * work.force[i, 0]
        if k < r:
            put(work.alpha, k, total)
        else:
            work.slopes[k - r] = total
            work.level -= total * work.x[k - r, 0]
    for i in range(n):
        put(work.force, i, 0.0)
    put(work.shift, 0, 0.0)
    put(work.next_shift, 0, 0.0)
    factorise(face, work)
    put(work.amount, 0, 0.0)
    work.amount[0, 0], work.count = 1.0, 1


@inline
def _is_exact(face: Face, work: Phases) -> bool:
    """Whether the phases are at equilibrium to rounding, though an ill-conditioned step be large."""
    worst = 0.0
    for c in range(face.amounts):
        total = 0.0
        for p in range(work.count):
            total += work.amount[0, p] * work.x[c, p]
        worst = max(worst, abs(total / work.bulk[c] - 1.0))
    for p in range(work.count):
        if work.amount[0, p] > 0.0 or work.proposed[0, p] > 0.0:
            worst = max(worst, work.residual[0, p], abs(work.height[0, p] - work.level))
    return worst < NOISE


@routine
def converge(face: Face, work: Phases, stride: float, steps: int) -> bool:
    """Newton's method on the phases, their amounts and the plane. Phases that end empty are dropped."""
    c = face.amounts
    for _ in range(steps):
        measure(face, work)
        factorise_safely(face, work, stride, (1 << work.count) - 1)
        propose(face, work)
        substitute(face, work)
        part, largest = 1.0, 0.0
        for i in range(c):
            part = min(part, _SLOPE_STRIDE * stride / (abs(work.plane_step[i]) + NOISE))
            largest += abs(work.plane_step[i])
        for p in range(work.count):
            old, new = work.amount[0, p], work.proposed[0, p]
            if new + old > 0.0:
                part = min(part, stride / (work.longest[0, p] + NOISE))
                largest += work.relative[0, p]
            largest += abs(new - old) / (new + old + 1e-300)
        if not math.isfinite(largest):
            return False
        done = largest < LAST_STEP or _is_exact(face, work)
        if done and largest > math.sqrt(LAST_STEP):
            part = 0.0
        put(work.step_share, 0, 0.0)
        for p in range(work.count):
            work.step_share[0, p] = min(part, stride / (work.longest[0, p] + NOISE))
            work.amount[0, p] += part * (work.proposed[0, p] - work.amount[0, p])
        work.level = work.level if part == 0.0 else work.plane_step[c]
        for i in range(c):
            work.slopes[i] += part * work.plane_step[i]
        advance(face, work)
        for p in range(work.count - 1, -1, -1):
            if work.amount[0, p] == 0.0 and (done or work.shift[0, p] > 0.0):
                drop(face, work, p)
        merge(face, work)
        if done:
            return True
    for p in range(work.count - 1, 0, -1):
        if work.amount[0, p] == 0.0:
            drop(face, work, p)
    return False
