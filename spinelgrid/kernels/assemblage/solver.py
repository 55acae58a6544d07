"""The kernels: the search and Newton's method in turn, until nothing lies below the plane.

The rows of `given` are named in `landscape`. `records` are a `Face`, and `Phases` and `Starts` to work
in, each as an array of one.
"""

import math

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.kernels.assemblage.landscape import (
    BETA,
    COMPRESSION,
    EXCHANGE,
    FRACTIONS,
    KELVIN,
    PHASES,
    Face,
    Phases,
    Starts,
    set_conditions,
)
from spinelgrid.kernels.assemblage.phases import converge, narrowest, start_alone
from spinelgrid.kernels.assemblage.response import susceptibilities
from spinelgrid.kernels.assemblage.search import BELOW, DEEP, search
from spinelgrid.kernels.jit import inline, kernel, routine
from spinelgrid.kernels.simd.lanes import filled, get, maximum, put, where

_STRIDES = (0.25, 0.1, 0.04, 0.015, 0.005, 0.002)  # the longest step in a fraction, at each attempt
_ROUNDS = 16
_NEWTON_STEPS, _WARM_NEWTON_STEPS = 12.0, 2.5  # the steps allowed, times their stride
_TOLERATED = 1e-8  # RT, as a last resort, for a phase that keeps coming out at no amount
_NEIGHBOUR = 0.15  # the relative change in T, and the change in y, within which a start is warm
_PART_OF_GAP = 0.25
_TIE = 1e-9  # in amounts
_LEAST_AMOUNT, _LEAST_CONVEXITY = 1e-4, 0.01  # below these, the way there could decide the count


@routine
def _complete(face: Face, work: Phases, starts: Starts, stride: float) -> bool:
    """Add phases to those that are at equilibrium, until no other lies below their plane."""
    converged = True
    for attempt in range(_ROUNDS):
        known, convex = work.count, True
        for p in range(known):
            convex &= work.convexity[0, p] > 0.0
        # Phases that would not converge may lack a partner, so the search goes ahead for them too.
        lowest = search(face, work, starts, stride) if known < PHASES - 1 else np.nan
        last = stride == _STRIDES[-1]
        if not lowest < (-_TOLERATED if last and attempt > _ROUNDS // 2 else -BELOW):
            work.count = known
            # Something must lie below a phase that is not convex, if only by too little to be seen.
            return converged and not math.isnan(lowest) and (convex or last)
        # Near a consolute point, a step as long as the gap is wide would throw the phases across it.
        short = min(stride, _PART_OF_GAP * narrowest(face, work)) if lowest > -DEEP else stride
        converged = converge(face, work, short, int(_NEWTON_STEPS / stride))
    return False


@inline
def _is_clear(work: Phases) -> bool:
    """Whether the phases are several, and so plainly so that any start would find the same."""
    clear = work.count > 1
    for p in range(work.count):
        clear &= work.amount[0, p] > _LEAST_AMOUNT and work.convexity[0, p] > _LEAST_CONVEXITY
    return clear


@inline
def _load(face: Face, work: Phases, given: Array, j: int) -> None:
    set_conditions(face, work, given, j, given[EXCHANGE, j])
    work.beta = given[BETA, j]
    for i in range(face.fractions):
        work.single[i] = given[FRACTIONS + i, j]
    for c in range(face.amounts):
        total = 0.0
        for i in range(face.fractions):
            total += face.C[c, i] * work.single[i]
        work.bulk[c] = total


@inline
def _are_near(given: Array, j: int, k: int) -> bool:
    near = k >= 0 and abs(given[BETA, j] / given[BETA, k] - 1.0) < _NEIGHBOUR
    for row in range(FRACTIONS, len(given) if near else 0):
        near &= abs(given[row, j] - given[row, k]) < _NEIGHBOUR
    return near


@inline
def _copy(table: Array, row: int, kept: Array, place: int, back: np.bool_) -> None:
    if back:
        put(table, row, get(kept, place))
    put(kept, place, get(table, row))


@routine
def _remember(face: Face, work: Phases, recall: np.bool_) -> None:
    """Copy the phases and their plane to `kept`, or back from it."""
    n, r = face.fractions, face.constraints
    for i in range(n):
        _copy(work.y, i, work.kept, i, recall)
    for k in range(r):
        _copy(work.alpha, k, work.kept, n + k, recall)
    _copy(work.amount, 0, work.kept, n + r, recall)
    for c in range(face.amounts):
        work.slopes[c] = work.kept_slopes[c] = work.kept_slopes[c] if recall else work.slopes[c]
    work.count = work.kept_count = work.kept_count if recall else work.count


@inline
def _is_evenly_spaced(given: Array, j: int) -> bool:
    """Whether the last three points differ by the same steps of T and P."""
    even = j > 1
    for row in range(KELVIN, COMPRESSION + 1 if even else 0):
        step, before = given[row, j] - given[row, j - 1], given[row, j - 1] - given[row, j - 2]
        even &= abs(step - before) <= 0.01 * abs(step)
    return even


@routine
def _extrapolate(face: Face, work: Phases, points: int) -> None:
    """Move on from the last point's phases, along the curve through the last `points`."""
    n, history = face.fractions, work.history
    for i in range(n + 1 + face.amounts):
        if i < n:
            now = get(work.y, i)
        else:
            now = get(work.amount, 0) if i == n else filled(history, work.slopes[i - n - 1])
        change = now - get(history, 2 * i)
        ahead = now + (2.0 * change - get(history, 2 * i + 1) if points == 3 else change)
        put(history, 2 * i, now)
        put(history, 2 * i + 1, change)
        if points > 1 and i < n:
            put(work.y, i, maximum(ahead, 0.5 * now))
        elif points > 1 and i == n:
            put(work.amount, 0, where(now > 0.0, maximum(ahead, 0.1 * now), 0.0))
        elif points > 1:
            put(work.scratch, 0, ahead)
            work.slopes[i - n - 1] = work.scratch[0, 0]


@inline
def _store(face: Face, work: Phases, amounts: Array, conserved: Array, held: Array) -> None:
    """The phases, most abundant first."""
    for p in range(work.count):
        rank = 0
        for q in range(work.count):
            ahead = work.amount[0, q] - work.amount[0, p]
            if abs(ahead) < _TIE:  # a tie, as in a symmetric gap, must not be left to rounding
                ahead = work.x[0, p] - work.x[0, q]
            rank += ahead > 0.0 or (ahead == 0.0 and q < p)
        amounts[rank] = work.amount[0, p]
        for c in range(len(conserved)):
            total = 0.0
            for i in range(face.fractions):
                total += conserved[c, i] * work.y[i, p]
            held[rank, c] = total


@kernel
def coexist(
    records: tuple[Array, Array, Array], given: Array, conserved: Array, most: int, responses: bool
) -> tuple[Array, Array, Array, Array]:
    """The stable phases of each point. A point starts from a neighbour's, if it has one.

    `conserved` gives atoms per formula unit from the site fractions. A point may have `most` phases.
    Returns their count, or 0 on failure; their amounts; each one's `conserved` amounts; and with
    `responses`, the three numbers of `susceptibilities` wherever there are several phases.
    """
    face, work, starts = records[0][0], records[1][0], records[2][0]
    size = given.shape[1]
    counts, amounts = np.zeros(size, np.int64), np.zeros((size, most))
    held, forms = np.empty((size, most, len(conserved))), np.zeros((size, 3))
    warm, run, first = False, 0, -1  # `first` began the last row of the grid
    for j in range(size):
        _load(face, work, given, j)
        begins = not _are_near(given, j, j - 1)
        warm = _are_near(given, j, first) if begins else warm
        if begins and warm:
            _remember(face, work, np.bool_(True))
        run = min(run + 1, 3) if warm and not begins and _is_evenly_spaced(given, j) else 1
        count, stride, solved = work.count, _STRIDES[0], False
        if warm:
            _extrapolate(face, work, run)
            solved = converge(face, work, stride, int(_WARM_NEWTON_STEPS / stride)) and _is_clear(
                work
            )
            solved = solved and _complete(face, work, starts, stride) and _is_clear(work)
        run = run if solved and work.count == count and not begins else 0
        for stride in _STRIDES:
            if not solved:
                start_alone(face, work)
                solved = _complete(face, work, starts, stride) and work.count <= most
        warm = solved and _is_clear(work)
        if begins:
            first = j if warm else -1
            _remember(face, work, np.bool_(False))
        if solved:
            counts[j] = work.count
            _store(face, work, amounts[j], conserved, held[j])
            if responses and work.count > 1:
                susceptibilities(face, work, given, j, forms[j])
    return counts, amounts, held, forms


@kernel
def margins(records: tuple[Array, Array, Array], given: Array, searching: bool) -> Array:
    """How far each single phase is from being unstable: negative if it is, and NaN if not known.

    This is its curvature, relative to that of the entropy. If `searching`, it is the least of that,
    its convexity, and the height in RT of any other minimum.
    """
    face, work, starts = records[0][0], records[1][0], records[2][0]
    found = np.empty(given.shape[1])
    for j in range(len(found)):
        _load(face, work, given, j)
        for stride in _STRIDES:
            start_alone(face, work)
            found[j] = work.curvature[0, 0]
            if searching and found[j] > 0.0:
                convexity, height = work.convexity[0, 0], search(face, work, starts, stride)
                found[j] = convexity if convexity < height else height
            if not math.isnan(found[j]):
                break
    return found
