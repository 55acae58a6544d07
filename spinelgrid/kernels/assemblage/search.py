"""Looking for any composition that lies below the plane."""

import numpy as np

from spinelgrid.kernels.assemblage.landscape import PHASES, SLOTS, STARTS, Record, distance, tilt
from spinelgrid.kernels.assemblage.newton import advance, factorise_safely, measure, substitute
from spinelgrid.kernels.assemblage.phases import LAST_STEP, NOISE, add_lane, drop, merge
from spinelgrid.kernels.assemblage.sweeps import prepare, slide
from spinelgrid.kernels.jit import inline, routine
from spinelgrid.kernels.simd.lanes import Lanes, bits, filled, get, maximum, minimum, put

BELOW = 1e-11  # RT; how far a composition may lie below the plane

_ALIKE, _SIMILAR = 2e-3, 0.03  # the `distance` within which two starts count as one; in haste
DEEP, _WAIT = 1e-3, 10  # RT and steps; a shallower gap is best begun from both of its sides
_RETREAT = 5.0  # towards its start, for each unit by which a sweep left the sites unbalanced
_SOFT, _APPROACH = 0.05, 0.35
_PATIENCE = 25.0  # the steps allowed, times their stride
_SETTLED = 0.02  # the move in a fraction below which Newton's estimate of a height is believed
_COLD = 2e-4  # mol/J; at a greater 1/RT, below 600 K, a second batch of starts is swept


@inline
def _stride_near_soft(face: Record, work: Record, known: int, stride: float) -> Lanes:
    """A soft phase may hide another close behind it, which a long step towards it would jump."""
    longest = filled(work.y, stride)
    for p in range(known):
        if work.softness[0, p] < _SOFT:
            apart = filled(work.y, 0.0)
            for i in range(face.fractions):
                apart = maximum(abs(get(work.y, i) - work.y[i, p]), apart)
            longest = minimum(_APPROACH * apart, longest)
    return longest


@routine
def _judge(face: Record, work: Record, known: int, stride: float) -> float:
    """Let the lanes from `known` on descend, under a fixed plane. Those that end below it are kept.

    Returns the least height of any that is not a known phase, or NaN if one would not settle.
    """
    lowest = np.inf
    for c in range(face.amounts):
        work.answer[c] = 0.0
    for steps in range(int(_PATIENCE / stride)):
        measure(face, work)
        factorise_safely(face, work, stride, (1 << work.count) - (1 << known))
        substitute(face, work)
        put(work.stride, 0, 0.0)
        put(work.scaled, 0, _stride_near_soft(face, work, known, stride))
        for p in range(known, work.count):
            work.stride[0, p] = min(1.0, work.scaled[0, p] / (work.longest[0, p] + NOISE))
        advance(face, work)
        level = np.inf  # from the known phases as they are now, to cancel what error is left in it
        for p in range(known):
            level = min(level, work.height[0, p])
        below, decided, dropped = 0.0, 0, 0
        for p in range(known, work.count):
            height, longest = work.relaxed[0, p] - level, work.longest[0, p]
            gain = abs(work.relaxed[0, p] - work.height[0, p]) + longest * longest
            sure = work.moved[0, p] < _SETTLED and gain < 0.01 * (abs(height) + BELOW)
            if sure and (work.shift[0, p] == 0.0 or longest < NOISE / LAST_STEP):
                decided |= 1 << p
                dropped |= (height > -BELOW) << p
                below = min(below, height) if height < -BELOW else below
                # One on the plane itself is a known phase, or the mirror image of its order.
                lowest = min(lowest, height) if height > BELOW else lowest
        pending = (1 << work.count) - (1 << known) & ~decided
        # With something to go on, the rest can wait for the next search.
        hurried = below < (-BELOW if steps > _WAIT else -DEEP) and steps > 0
        for p in range(work.count - 1, known - 1, -1):
            if (dropped | pending * hurried) >> p & 1:
                drop(face, work, p)
        if below < 0.0 and (hurried or not pending):
            merge(face, work)
            return below if work.count > known else np.nan
        merge(face, work)
        if not pending or work.count == known:
            return lowest
    return np.nan


@routine
def _take_doubtful(face: Record, work: Record, rough: Record, doubtful: int, alike: float) -> int:
    """Fill the free lanes with the lowest of these starts, but no two alike. Returns the rest."""
    while doubtful and work.count < PHASES:
        best = -1
        for j in range(STARTS):
            if doubtful >> j & 1 and (best < 0 or rough.height[0, j] < rough.height[0, best]):
                best = j
        p, excess = add_lane(face, work), -face.a[0]
        for i in range(face.fractions):
            excess += face.A[0, i] * rough.y[face.slots[i], best]
        # An unbalanced start needs something of every species, for Newton's method to balance it.
        share = min(_RETREAT * abs(excess), 1.0)
        for i in range(face.fractions):
            reached = rough.y[face.slots[i], best]
            work.y[i, p] = reached + share * (face.start[i, best] - reached)
        doubtful &= ~(
            1 << best | bits(distance(rough, SLOTS[0] + SLOTS[1], rough.y[:, best]) < alike)
        )
    return doubtful


@routine
def _sweep(face: Record, work: Record, rough: Record, batch: int, stride: float) -> float:
    known, lowest = work.count, np.inf
    for attempt in range(2):  # the second is for when haste was mistaken
        doubtful, lowest = slide(face, work, rough, batch, attempt == 0)
        while doubtful:
            alike = _SIMILAR if lowest < 0 else _ALIKE
            doubtful = _take_doubtful(face, work, rough, doubtful, alike)
            found = _judge(face, work, known, stride)
            if not found > -BELOW:
                return found
            lowest = min(lowest, found)
        if lowest > 0.0:
            break
    return lowest


@routine
def search(face: Record, work: Record, rough: Record, stride: float) -> float:
    """The least height of any other minimum, or NaN if that is not known.

    It ends at the first that is below the plane, and then leaves it and any like it in the lanes.
    """
    known, lowest = work.count, np.inf
    if face.quick:
        tilt(face, work, face.fractions, face.amounts)
        prepare(face, work, rough)
    for j in range(1 + (work.beta > _COLD) if face.quick else face.starts):
        found = np.inf
        if face.quick:
            found = _sweep(face, work, rough, j, stride)
        else:
            p = add_lane(face, work)
            for i in range(face.fractions):
                work.y[i, p] = face.start[i, j]
            if work.count == PHASES or j == face.starts - 1:
                found = _judge(face, work, known, stride)
        if not found > -BELOW:
            return found
        lowest = min(lowest, found)
    return lowest
