"""Looking for any composition that lies below the plane."""

import numpy as np

from spinelgrid.kernels.assemblage.landscape import (
    PHASES,
    SLOTS,
    STARTS,
    Face,
    Phases,
    Starts,
    distance,
    subtract_plane,
)
from spinelgrid.kernels.assemblage.newton import advance, factorise_safely, measure, substitute
from spinelgrid.kernels.assemblage.phases import LAST_STEP, NOISE, add_phase, drop, merge
from spinelgrid.kernels.assemblage.sweeps import prepare, sweep_starts
from spinelgrid.kernels.jit import inline, routine
from spinelgrid.kernels.simd.lanes import Lanes, bits, filled, get, maximum, minimum, put

BELOW = 1e-11  # RT; how far a composition may lie below the plane

_ALIKE, _SIMILAR = (
    2e-3,
    0.03,
)  # the `distance` within which two starts count as one; after an early stop
DEEP, _WAIT = 1e-3, 10  # RT and steps; a shallower gap is best begun from both of its sides
_RETREAT = 5.0  # towards its start, for each unit by which a sweep left the sites unbalanced
_NEARLY_FLAT, _APPROACH = 0.05, 0.35
_DESCENT_STEPS = 25.0  # the steps allowed, times their stride
_NEARLY_CONVERGED = (
    0.02  # the move in a fraction below which Newton's estimate of a height is believed
)
_COLD = 2e-4  # mol/J; at a greater 1/RT, below 600 K, a second batch of starts is swept


@inline
def _stride_near_flat(face: Face, work: Phases, known: int, stride: float) -> Lanes:
    """A nearly flat minimum may have another close by, which a long step towards it would jump."""
    longest = filled(work.y, stride)
    for p in range(known):
        if work.convexity[0, p] < _NEARLY_FLAT:
            apart = filled(work.y, 0.0)
            for i in range(face.fractions):
                apart = maximum(abs(get(work.y, i) - work.y[i, p]), apart)
            longest = minimum(_APPROACH * apart, longest)
    return longest


@routine
def _descend(face: Face, work: Phases, known: int, stride: float) -> float:
    """Let the phases from `known` on descend, under a fixed plane. Those that end below it are kept.

    Returns the least height of any that is not a known phase, or NaN if one would not converge.
    """
    lowest = np.inf
    for c in range(face.amounts):
        work.plane_step[c] = 0.0
    for steps in range(int(_DESCENT_STEPS / stride)):
        measure(face, work)
        factorise_safely(face, work, stride, (1 << work.count) - (1 << known))
        substitute(face, work)
        put(work.step_share, 0, 0.0)
        put(work.scratch, 0, _stride_near_flat(face, work, known, stride))
        for p in range(known, work.count):
            work.step_share[0, p] = min(1.0, work.scratch[0, p] / (work.longest[0, p] + NOISE))
        advance(face, work)
        level = np.inf  # from the known phases as they are now, to cancel what error is left in it
        for p in range(known):
            level = min(level, work.height[0, p])
        below, decided, dropped = 0.0, 0, 0
        for p in range(known, work.count):
            height, longest = work.relaxed[0, p] - level, work.longest[0, p]
            gain = abs(work.relaxed[0, p] - work.height[0, p]) + longest * longest
            sure = work.moved[0, p] < _NEARLY_CONVERGED and gain < 0.01 * (abs(height) + BELOW)
            if sure and (work.shift[0, p] == 0.0 or longest < NOISE / LAST_STEP):
                decided |= 1 << p
                dropped |= (height > -BELOW) << p
                below = min(below, height) if height < -BELOW else below
                # One on the plane itself is a known phase, or the mirror image of its order.
                lowest = min(lowest, height) if height > BELOW else lowest
        pending = (1 << work.count) - (1 << known) & ~decided
        # With something to go on, the rest can wait for the next search.
        stop_early = below < (-BELOW if steps > _WAIT else -DEEP) and steps > 0
        for p in range(work.count - 1, known - 1, -1):
            if (dropped | pending * stop_early) >> p & 1:
                drop(face, work, p)
        if below < 0.0 and (stop_early or not pending):
            merge(face, work)
            return below if work.count > known else np.nan
        merge(face, work)
        if not pending or work.count == known:
            return lowest
    return np.nan


@routine
def _take_undecided(face: Face, work: Phases, starts: Starts, undecided: int, alike: float) -> int:
    """Fill the free lanes with the lowest of these starts, but no two alike. Returns the rest."""
    while undecided and work.count < PHASES:
        best = -1
        for j in range(STARTS):
            if undecided >> j & 1 and (best < 0 or starts.height[0, j] < starts.height[0, best]):
                best = j
        p, excess = add_phase(face, work), -face.a[0]
        for i in range(face.fractions):
            excess += face.A[0, i] * starts.y[face.slots[i], best]
        # An unbalanced start needs something of every species, for Newton's method to balance it.
        share = min(_RETREAT * abs(excess), 1.0)
        for i in range(face.fractions):
            reached = starts.y[face.slots[i], best]
            work.y[i, p] = reached + share * (face.start[i, best] - reached)
        undecided &= ~(
            1 << best | bits(distance(starts, SLOTS[0] + SLOTS[1], starts.y[:, best]) < alike)
        )
    return undecided


@routine
def _sweep(face: Face, work: Phases, starts: Starts, batch: int, stride: float) -> float:
    known, lowest = work.count, np.inf
    for attempt in range(2):  # the second is for when an early stop was mistaken
        undecided, lowest = sweep_starts(face, work, starts, batch, attempt == 0)
        while undecided:
            alike = _SIMILAR if lowest < 0 else _ALIKE
            undecided = _take_undecided(face, work, starts, undecided, alike)
            found = _descend(face, work, known, stride)
            if not found > -BELOW:
                return found
            lowest = min(lowest, found)
        if lowest > 0.0:
            break
    return lowest


@routine
def search(face: Face, work: Phases, starts: Starts, stride: float) -> float:
    """The least height of any other minimum, or NaN if that is not known.

    It ends at the first that is below the plane, and then leaves it and any like it in the lanes.
    """
    known, lowest = work.count, np.inf
    if face.quick:
        subtract_plane(face, work, face.fractions, face.amounts)
        prepare(face, work, starts)
    for j in range(1 + (work.beta > _COLD) if face.quick else face.starts):
        found = np.inf
        if face.quick:
            found = _sweep(face, work, starts, j, stride)
        else:
            p = add_phase(face, work)
            for i in range(face.fractions):
                work.y[i, p] = face.start[i, j]
            if work.count == PHASES or j == face.starts - 1:
                found = _descend(face, work, known, stride)
        if not found > -BELOW:
            return found
        lowest = min(lowest, found)
    return lowest
