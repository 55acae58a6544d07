"""The quick part of the search, for two sites: many starts move downhill in single precision.

Each sweep holds a force f, and minimises exactly: y is proportional to exp(kappa q - f) on each site,
with kappa such that the balance q between the sites is met. Then f moves towards the gradient of h/m.
Most starts soon reach a known phase, or rest well above the plane. Newton's method judges the others.

The sites have a fixed number of slots, so that every loop unrolls. An empty slot is given a huge force.
"""

import numpy as np

from spinelgrid.kernels.assemblage.landscape import (
    SLOTS,
    STARTS,
    Face,
    Phases,
    Starts,
    basin_radius,
    enthalpy,
    weight,
)
from spinelgrid.kernels.jit import inline, routine
from spinelgrid.kernels.simd.lanes import (
    Lanes,
    approximate_exp,
    bits,
    filled,
    get,
    maximum,
    minimum,
    put,
    vector_log,
    where,
)

_FIRST, _N = SLOTS[0], SLOTS[0] + SLOTS[1]
_SWEEPS = 24
_PLAIN_SWEEPS, _DAMPING = 2, 0.85  # before the secant chooses how far f moves
_SHORTEST, _LONG, _LONGEST = 0.2, 1.7, 8.0  # of that move, as a share of the way to the gradient
_GENTLE = 1.6e-4  # mol/J; at a greater 1/RT, below 750 K, the first sweeps are shortened to match
_BALANCED, _BALANCING_ROUNDS, _LONGEST_SHIFT = 0.25, 60, 6.0  # in ln(positive/negative), and kappa
_FIRST_LOOK, _LOOK_EVERY = 6, 3  # sweeps; heights cost as much as a sweep
_CLEAR = 0.01  # RT from the plane, within which single precision is not trusted
_AT_REST = 1e-3  # of a sweep's move to the square of the height
_TINY, _RAREST, _EMPTY = 1e-30, -45.0, 1000.0  # a sum; the logarithm of a fraction; a slot's force
_ALL = (1 << STARTS) - 1


@inline
def _fill_site(starts: Starts, first: int, end: int, kappa: Lanes) -> Lanes:
    """Fill in one site's y. Returns its mean q."""
    y, charge = starts.y, starts.charge
    top = filled(y, -np.inf)
    for i in range(first, end):
        put(y, i, kappa * charge[i] - get(starts.force, i))
        top = maximum(get(y, i), top)
    total, mean = filled(y, 0.0), filled(y, 0.0)
    for i in range(first, end):
        put(y, i, approximate_exp(maximum(get(y, i) - top, _RAREST)))
        total, mean = total + get(y, i), mean + get(y, i) * charge[i]
    scale = 1.0 / total
    for i in range(first, end):
        put(y, i, get(y, i) * scale)
    return mean * scale


@inline
def _occupy(starts: Starts, kappa: Lanes, busy: int) -> Lanes:
    """The y that `force` gives. Returns kappa, found by Newton's method on ln(positive/negative)."""
    y, longest = starts.y, filled(starts.y, _LONGEST_SHIFT)
    shift = first = second = filled(y, 0.0)
    for _ in range(_BALANCING_ROUNDS):
        first, second = _fill_site(starts, 0, _FIRST, kappa), _fill_site(starts, _FIRST, _N, kappa)
        positive = negative = filled(y, starts.unbalanced)
        rising = falling = filled(y, 0.0)
        for i in range(_N):
            moving = get(y, i) * (starts.charge[i] - (first if i < _FIRST else second))
            positive, rising = (
                positive + starts.plus[i] * get(y, i),
                rising + starts.plus[i] * moving,
            )
            negative, falling = (
                negative + starts.minus[i] * get(y, i),
                falling + starts.minus[i] * moving,
            )
        scale = 1.0 / (positive + negative)
        slope = minimum(falling / negative - rising / positive, -_TINY)
        imbalance = 2.0 * (positive - negative) * scale  # the logarithm, while it is small
        balanced = not bits(abs(imbalance) > _BALANCED) & busy
        if not balanced:
            imbalance = vector_log(positive / negative)
            longest = where(imbalance * shift > 0.0, 0.5 * longest, longest)  # it has overshot
        shift = minimum(maximum(imbalance / slope, -longest), longest)
        kappa = kappa + shift
        if balanced:
            break
    shift = minimum(maximum(shift, -_BALANCED), _BALANCED)
    for i in range(_N):  # the last shift is small enough to be linear
        change = shift * (starts.charge[i] - (first if i < _FIRST else second))
        put(y, i, get(y, i) * (1.0 + change))
    return kappa


@routine
def prepare(face: Face, work: Phases, starts: Starts) -> None:
    """Copy the landscape and the known phases into the slots."""
    n, slots, balanced = face.fractions, face.slots, face.constraints > len(SLOTS)
    starts.unbalanced = _TINY if balanced else 1.0
    if n < _N:
        for i in range(_N):
            starts.linear[i], starts.m[i], starts.per_m[i] = _EMPTY, 1.0, 1.0
            starts.charge[i] = starts.plus[i] = starts.minus[i] = 0.0
            for j in range(_N):
                starts.quadratic[i, j] = 0.0
            for p in range(work.count):
                starts.known[p, i] = starts.weights[p, i] = 0.0
    for i in range(n):
        slot, held = slots[i], face.A[0, i] if balanced else 0.0
        for j in range(n):
            starts.quadratic[slot, np.uint64(slots[j])] = work.quadratic[i, j]
        starts.linear[slot], starts.m[slot], starts.per_m[slot] = (
            work.linear[i],
            face.m[i],
            1 / face.m[i],
        )
        starts.charge[slot] = held / face.m[i]
        starts.plus[slot], starts.minus[slot] = max(held, 0.0), max(-held, 0.0)
        for p in range(work.count):
            starts.known[p, slot] = work.y[i, p]
            starts.weights[p, slot] = weight(face.m[i], work.y[i, p])
    starts.cubics = work.cubics
    for t in range(work.cubics):
        starts.cubic[t] = work.cubic[t]
        for k in range(3):
            starts.factors[t, k] = slots[work.factors[t, k]]


@inline
def _heights(starts: Starts, enthalpic: Lanes, kappa: Lanes) -> tuple[Lanes, Lanes]:
    """Each start's g less the slopes, as if it were balanced, and how far its last sweep moved it."""
    height, moved = enthalpic, filled(starts.y, 0.0)
    for i in range(_N):
        y = get(starts.y, i)
        apart = y - get(starts.before, i)
        height = height + starts.m[i] * y * (vector_log(y) - kappa * starts.charge[i])
        moved += starts.m[i] * apart * apart / (y + 1e-4)
    return height, moved


@inline
def _update_force(starts: Starts, last: Lanes, plain: float) -> Lanes:
    """Move `force` towards the gradient, by the share `plain`, or if that is 0 by the share that would
    have been best for the last sweep (Barzilai and Borwein's secant).
    """
    before, after = filled(starts.y, 0.0), filled(starts.y, 0.0)
    for i in range(_N):
        apart = starts.m[i] * (get(starts.y, i) - get(starts.before, i))
        before += apart * get(starts.pull, i)
        put(starts.pull, i, get(starts.slope, i) * starts.per_m[i] - get(starts.force, i))
        after += apart * get(starts.pull, i)
    stiffness = (before - after) / (last * before - _TINY)
    share = 1.0 / minimum(maximum(stiffness, 1 / _LONGEST), 1 / _SHORTEST)
    # A long move overshoots in the rarest species, which the secant cannot feel, so a full one follows.
    share = where(last > _LONG, minimum(share, 1.0), share)
    share = filled(starts.y, plain) if plain else share
    for i in range(_N):
        put(starts.force, i, get(starts.force, i) + share * get(starts.pull, i))
        put(starts.before, i, get(starts.y, i))
    return share


@routine
def sweep_starts(
    face: Face, work: Phases, starts: Starts, batch: int, stop_early: bool
) -> tuple[int, float]:
    """Returns the starts that are in doubt, as bits, and the least height of those at rest above the
    plane. If `stop_early`, it ends as soon as any lie below the plane, with a least height below 0.
    """
    for i in range(_N):
        put(starts.y, i, get(face.slot_starts, batch * _N + i))
    enthalpy(starts, _N)
    first = min(_GENTLE / work.beta, 1.0)
    for i in range(_N):
        own = -vector_log(maximum(get(starts.y, i), 1e-20))
        moved = own + first * (get(starts.slope, i) * starts.per_m[i] - own)
        put(starts.force, i, where(get(starts.y, i) > 0.0, moved, _EMPTY))
        put(starts.pull, i, 0.0)
        put(starts.before, i, get(starts.y, i))
    kappa, share, busy, lowest = filled(starts.y, 0.0), filled(starts.y, 1.0), _ALL, np.inf
    for sweep in range(1, _SWEEPS + 1):
        kappa = _occupy(starts, kappa, busy)
        for p in range(work.count):
            apart = filled(starts.y, 0.0)
            for i in range(_N):  # the `distance`, with its weights ready
                offset = get(starts.y, i) - starts.known[p, i]
                apart += starts.weights[p, i] * offset * offset
            busy &= ~bits(apart < basin_radius(work.convexity[0, p]))
        if not busy:
            break
        enthalpic = enthalpy(starts, _N)
        if sweep >= _FIRST_LOOK and sweep % _LOOK_EVERY == 0:
            height, moved = _heights(starts, enthalpic, kappa)
            height -= work.level
            put(starts.height, 0, height)
            if stop_early and bits(height < -_CLEAR) & busy:
                return bits(height < -_CLEAR) & busy, -_CLEAR
            bound = where(height > _CLEAR, _AT_REST * minimum(height * height, 1.0), -1.0)
            resting = bits(moved < bound) & busy
            for j in range(STARTS if resting else 0):
                lowest = min(lowest, starts.height[0, j]) if resting >> j & 1 else lowest
            busy &= ~resting
            if not busy or sweep == _SWEEPS:
                break
        share = _update_force(
            starts, share, min(first, _DAMPING) if sweep <= _PLAIN_SWEEPS else 0.0
        )
    return busy, lowest
