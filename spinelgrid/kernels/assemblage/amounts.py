"""The plane's part of Newton's step: its new slopes, and the phases' new amounts.

With each phase's relaxed x and height, and X the sum of amount times dx/dslopes,

    sum(amount x) + X dslopes = bulk,    sum(amount) = 1,    height - x . dslopes >= level,

with equality for every phase whose amount is positive. This is a convex quadratic programme.
"""

import numpy as np

from spinelgrid.kernels.assemblage.landscape import PHASES, Face, Phases
from spinelgrid.kernels.assemblage.newton import reduced
from spinelgrid.kernels.jit import inline, routine

# These decide between answers that are equally good: one phase too many, or a slope that nothing feels.
_AMOUNT_DAMPING, _SLOPE_DAMPING = 1e-14, 1e-15
_ENTERS = 1e-13  # RT below the plane
_EXCHANGES = 4 * PHASES


@inline
def relaxed_x(face: Face, work: Phases, c: int, p: int) -> float:
    return work.x[c, p] + work.matrix[reduced(face, face.amounts, c), p]


@inline
def _eliminate(work: Phases, size: int) -> None:
    """Solve `plane_system` into `plane_step`, last unknown first, with partial pivoting."""
    rows = work.plane_system
    for j in range(size - 1, -1, -1):
        best = j
        for i in range(j):
            best = i if abs(rows[i, j + 1]) > abs(rows[best, j + 1]) else best
        scale = 1.0 / rows[best, j + 1]
        for k in range(j + 2):
            rows[best, k], rows[j, k] = rows[j, k], rows[best, k] * scale
        for i in range(j):
            factor = rows[i, j + 1]
            if factor != 0.0:
                for k in range(j + 1):
                    rows[i, k] -= factor * rows[j, k]
    for j in range(size):
        total = rows[j, 0]
        for k in range(j):
            total -= rows[j, k + 1] * work.plane_step[k]
        work.plane_step[j] = total


@routine
def balance(face: Face, work: Phases, members: int, linear: np.bool_) -> None:
    """Solve the equalities for these phases. The answer is `plane_step`.

    With `linear`, this is the response to a small force, whose value is `height`.
    """
    c, rows = face.amounts, work.plane_system  # column 0 is the right-hand side
    size = c + 1 + members
    for i in range(size):
        for j in range(size + 1):
            rows[i, j] = 0.0
    for i in range(c):
        scale = 1.0 / work.bulk[i]  # so that a trace balances as well as the rest
        for j in range(i + 1):
            total = 0.0
            for p in range(work.count):
                total -= work.amount[0, p] * work.matrix[reduced(face, i, j), p]
            rows[i, 1 + j], rows[j, 1 + i] = total * scale, total / work.bulk[j]
        rows[i, 1 + i] += _SLOPE_DAMPING
        rows[i, 0] = 1.0
        for k in range(members):
            p = work.members[k]
            x = work.x[i, p] if linear else relaxed_x(face, work, i, p)
            rows[i, c + 2 + k], rows[c + 1 + k, 1 + i] = x * scale, x
            if linear:
                rows[i, 0] -= work.amount[0, p] * work.matrix[reduced(face, c, i), p] * scale
    rows[c, 0] = 1.0
    for k in range(members):
        p, row = work.members[k], c + 1 + k
        rows[c, c + 2 + k], rows[row, c + 1], rows[row, c + 2 + k] = 1.0, 1.0, -_AMOUNT_DAMPING
        height = work.height[0, p] if linear else work.relaxed[0, p]
        rows[row, 0] = height - _AMOUNT_DAMPING * work.amount[0, p]
    if linear:
        for i in range(c):
            rows[i, 0] -= 1.0
        rows[c, 0] = 0.0
    _eliminate(work, size)


@routine
def propose(face: Face, work: Phases) -> None:
    """Put the new amounts into `proposed`, by exchanging phases until none is negative or below."""
    c, members = face.amounts, 0
    for p in range(work.count):
        work.proposed[0, p] = work.amount[0, p]
        if work.amount[0, p] > 0.0:
            work.members[members], members = p, members + 1
    for _ in range(_EXCHANGES):
        balance(face, work, members, np.bool_(False))
        part, leaving = 1.0, -1
        for k in range(members):
            old, new = work.proposed[0, work.members[k]], work.plane_step[c + 1 + k]
            if new < 0.0 and old < part * (old - new):
                part, leaving = old / (old - new), k
        inside = 0
        for k in range(members):
            p = work.members[k]
            work.proposed[0, p] += part * (work.plane_step[c + 1 + k] - work.proposed[0, p])
            inside |= 1 << p
        if leaving >= 0:
            work.proposed[0, work.members[leaving]], members = 0.0, members - 1
            work.members[leaving] = work.members[members]
            continue
        lowest, entering = work.plane_step[c] - _ENTERS, -1
        for p in range(work.count):
            height = work.relaxed[0, p]
            for i in range(c):
                height -= relaxed_x(face, work, i, p) * work.plane_step[i]
            if height < lowest and not inside >> p & 1:
                lowest, entering = height, p
        if entering < 0:
            return
        work.members[members], members = entering, members + 1
