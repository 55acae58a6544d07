"""Newton's step for each phase, as a function of the change in the plane (Hillert 1981).

With r the gradient of a phase's height and e = A y - a, the symmetric matrix

    | H   A'  C'  r |
    | A   0   0   e |
    | C   0   0   0 |
    | r'  e'  0   0 |

is reduced by eliminating its first two rows of blocks. What is left holds -dx/dslopes, the change of
x as the phase relaxes on the present plane, and twice the change of its height.
"""

from collections.abc import Callable

import numpy as np

from spinelgrid.kernels.assemblage.landscape import Face, Phases, enthalpy, subtract_plane
from spinelgrid.kernels.jit import inline, routine
from spinelgrid.kernels.simd.lanes import (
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

# Adding this much of A'A to H changes no step, and makes H positive where it is so along A y = a.
_PENALTY = 1e7
_SLACK = 1e-13  # of the constraints, which rounding can make dependent in a nearly pure phase
_FIRST_SHIFT, _SHIFTS = 1 / 64, 8  # the least multiple of the entropy's curvature to add, and tries
_OVERSHOOT = 0.02  # how far a growing fraction may pass its linear prediction
_SMALLEST = 1e-290
_COMMONEST = np.int64(10), np.int64(3), np.int64(4)  # fractions, constraints and amounts


@inline
def width(face: Face) -> int:
    return face.fractions + face.constraints + face.amounts + 1


@inline
def reduced(face: Face, i: int, j: int) -> int:
    """The row of `matrix` for the entry (i, j) of what elimination leaves, for j <= i."""
    first = face.fractions + face.constraints
    return (first + i) * width(face) + first + j


@inline
def _measure(face: Face, work: Phases, n: int, r: int, c: int) -> None:
    """Fill in each phase's x, height and residual, and `force`, which is r and then e."""
    y = work.y
    subtract_plane(face, work, n, c)
    height, worst = enthalpy(work, n), filled(y, 0.0)
    for i in range(n):
        logarithm = vector_log(get(y, i))
        height += work.m[i] * get(y, i) * logarithm
        force = get(work.slope, i) + work.m[i] * (logarithm + 1.0)
        for k in range(r):
            force -= face.A[k, i] * get(work.alpha, k)
        put(work.force, i, force)
        worst = maximum(abs(force), worst)
    for k in range(r):
        excess = filled(y, -face.a[k])
        for i in range(n):
            excess += face.A[k, i] * get(y, i)
        put(work.force, n + k, excess)
        height -= get(work.alpha, k) * excess
        worst = maximum(abs(excess), worst)
    for a in range(c):
        x = filled(y, 0.0)
        for i in range(n):
            x += face.C[a, i] * get(y, i)
        put(work.x, a, x)
    put(work.height, 0, height)
    put(work.residual, 0, worst)


@inline
def _add_cubic_term(work: Phases, size: int, i: int, j: int, k: int, coefficient: float) -> None:
    """Add the second derivative by y_i and y_j of a cubic term, for j <= i."""
    row, times = i * size + j, 2.0 if i == j else 1.0
    put(work.matrix, row, get(work.matrix, row) + times * coefficient * get(work.y, k))


@inline
def _assemble(face: Face, work: Phases, n: int, r: int, c: int) -> None:
    """The lower triangle."""
    size, y, matrix = n + r + c + 1, work.y, work.matrix
    entropic = 1.0 + get(work.shift, 0)
    for i in range(n):
        for j in range(i + 1):
            put(matrix, i * size + j, work.quadratic[i, j] + _PENALTY * face.stiffness[i, j])
        put(matrix, i * size + i, get(matrix, i * size + i) + work.m[i] * entropic / get(y, i))
    for t in range(work.cubics):
        i, j, k = work.factors[t, 0], work.factors[t, 1], work.factors[t, 2]  # rising
        _add_cubic_term(work, size, j, i, k, work.cubic[t])
        _add_cubic_term(work, size, k, i, j, work.cubic[t])
        _add_cubic_term(work, size, k, j, i, work.cubic[t])
    for k in range(r):
        row, scale = (n + k) * size, filled(y, 0.0)
        for i in range(n):
            put(matrix, row + i, face.A[k, i])
            scale += abs(face.A[k, i]) * get(y, i)
        for j in range(k):
            put(matrix, row + n + j, 0.0)
        put(matrix, row + n + k, -_SLACK * scale)
    for a in range(c):
        row = (n + r + a) * size
        for i in range(n):
            put(matrix, row + i, face.C[a, i])
        for j in range(n, n + r + a + 1):
            put(matrix, row + j, 0.0)
    for j in range(size):
        put(matrix, (size - 1) * size + j, 0.0)
    for j in range(n + r):
        put(matrix, (size - 1) * size + j, get(work.force, j))


@inline
def _factorise(face: Face, work: Phases, n: int, r: int, c: int) -> None:
    """Eliminate, as L D L' with L D stored.

    This fills in `relaxed`, the height after the step; `curvature`, the least pivot over the entropy's
    part of it, which is negative inside the spinodal; and `convexity`, the least x over dx/dslope.
    """
    _assemble(face, work, n, r, c)
    size, matrix, scratch = n + r + c + 1, work.matrix, work.scratch
    inner, last = n + r, (size - 1) * size
    penalty, curvature = filled(matrix, 0.0), 1.0 + get(work.shift, 0)
    for k in range(r):
        excess = get(work.force, n + k)
        penalty += _PENALTY * excess * excess
    for j in range(size):
        depth = min(j, inner)
        for p in range(depth):
            put(scratch, p, get(matrix, j * size + p) * get(work.pivots, p))
        # Three rows at once share their loads. The rows beyond the last are scratch.
        for i in range(j, size, 3):
            top, middle, bottom = i * size, (i + 1) * size, (i + 2) * size
            first, second, third = (
                get(matrix, top + j),
                get(matrix, middle + j),
                get(matrix, bottom + j),
            )
            for p in range(depth):
                factor = get(scratch, p)
                first -= get(matrix, top + p) * factor
                second -= get(matrix, middle + p) * factor
                third -= get(matrix, bottom + p) * factor
            put(matrix, top + j, first)
            put(matrix, middle + j, second)
            put(matrix, bottom + j, third)
        pivot = get(matrix, j * size + j)
        if j < n:
            share = pivot * get(work.y, j) * (1.0 / work.m[j])
            curvature = where(curvature > 0.0, minimum(share, curvature), curvature)
            pivot = where(pivot > 0.0, pivot, 1.0 - pivot)
        if j < inner:
            put(work.pivots, j, 1.0 / pivot)
    yielding = filled(matrix, 0.0)
    for k in range(c):
        yielding = maximum(-get(matrix, (inner + k) * (size + 1)) / get(work.x, k), yielding)
    convexity = minimum(1.0 / (yielding + _SMALLEST), curvature)
    put(work.convexity, 0, maximum(convexity, 0.0))
    put(work.curvature, 0, curvature)
    put(work.relaxed, 0, get(work.height, 0) + 0.5 * (get(matrix, last + size - 1) - penalty))


@inline
def _substitute(face: Face, work: Phases, n: int, r: int, c: int) -> None:
    """Put each phase's step into `change`, for the change of slopes that `plane_step` begins with.

    `longest` is the largest step in a fraction, and `relative` the largest in its logarithm.
    """
    size, matrix, change = n + r + c + 1, work.matrix, work.change
    inner = n + r
    for a in range(c):
        put(change, inner + a, -work.plane_step[a])
    put(change, size - 1, 1.0)
    largest, relative = filled(matrix, 0.0), filled(matrix, 0.0)
    for j in range(inner - 1, -1, -1):
        total = filled(matrix, 0.0)
        for i in range(size - 1, j, -1):
            total -= get(matrix, i * size + j) * get(change, i)
        total *= get(work.pivots, j)
        put(change, j, total)
        if j < n:
            put(work.log_step, j, total / get(work.y, j))
            largest = maximum(abs(total), largest)
            relative = maximum(abs(get(work.log_step, j)), relative)
    for k in range(r):  # the step in alpha, less what the penalty put into it
        put(change, n + k, _PENALTY * get(work.force, n + k) - get(change, n + k))
    put(work.longest, 0, largest)
    put(work.relative, 0, relative)


def _unrolled(
    body: Callable[..., None],
) -> Callable[[Face, Phases], None]:
    """`body`, with a copy for the commonest shape, in which LLVM knows the length of every loop."""

    def dispatch(face: Face, work: Phases) -> None:
        if (face.fractions, face.constraints, face.amounts) == _COMMONEST:
            body(face, work, _COMMONEST[0], _COMMONEST[1], _COMMONEST[2])
        else:
            body(face, work, face.fractions, face.constraints, face.amounts)

    return routine(dispatch)


measure, factorise, substitute = map(_unrolled, (_measure, _factorise, _substitute))


@routine
def factorise_safely(face: Face, work: Phases, stride: float, lanes: int) -> None:
    """`factorise`, with more of the entropy's curvature in any of `lanes` that is not convex, or that would
    relax much further than `stride` (Levenberg's method). Such a phase's convexity is 0.
    """
    put(work.shift, 0, 0.3 * get(work.next_shift, 0))
    for attempt in range(_SHIFTS):
        factorise(face, work)
        shift, convexity = get(work.shift, 0), get(work.convexity, 0)
        gain = get(work.height, 0) - get(work.relaxed, 0)
        allowed = 2.0 * stride * stride * convexity
        safety = minimum(allowed - gain, convexity)
        if not ~bits(safety > 0.0) & lanes:
            break
        more = where(shift > 0.0, (2.0 + 2.0 * attempt) * shift, _FIRST_SHIFT)
        put(work.shift, 0, where(safety > 0.0, shift, more))
    shift, convexity = get(work.shift, 0), get(work.convexity, 0)
    put(work.convexity, 0, where(shift > 0.0, 0.0, convexity))
    # Where the shift is a small part of the curvature, the next step will do without it.
    put(work.next_shift, 0, where(shift > 0.1 * minimum(convexity, 1.0), shift, 0.0))


@routine
def advance(face: Face, work: Phases) -> None:
    """Take the part `step_share` of each step. Fractions follow their logarithms, so traces stay exact."""
    stride, moved = get(work.step_share, 0), filled(work.y, 0.0)
    for i in range(face.fractions):
        y, growth = get(work.y, i), stride * get(work.log_step, i)
        new = minimum(y * approximate_exp(growth), y * (1.0 + maximum(growth, 0.0)) + _OVERSHOOT)
        put(work.y, i, maximum(new, _SMALLEST))
        moved = maximum(abs(new - y), moved)
    for k in range(face.constraints):
        put(work.alpha, k, get(work.alpha, k) + stride * get(work.change, face.fractions + k))
    put(work.moved, 0, moved)
