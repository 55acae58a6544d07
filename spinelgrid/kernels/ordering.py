"""Equilibrium order of four species on two sites, for many points at once.

Points go through Newton's method side by side, in loops that LLVM vectorises: in single
precision to get a starting guess, then in double precision. Each then has to prove
that it is the global minimum; the few that cannot are searched one by one. A point's arithmetic never
depends on its neighbours, so results are the same however the work is split.

What is minimised is g = b.t + t.q.t / 2 + sum(t ln t + o ln o), in units of RT; see `exchange`.
"""

from typing import Any, Protocol

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.kernels.elementary import ZERO, clamp
from spinelgrid.kernels.exchange import (
    SPECIES,
    Matrix,
    Problem,
    Sites,
    Vector3,
    Vector4,
    disordered,
    has_no_freedom,
    is_convex,
    is_global_minimum,
    is_last,
    newton,
    occupy,
    scaled,
    split,
    times,
)
from spinelgrid.kernels.guesses import better_guess, first_guess
from spinelgrid.kernels.inversion_search import search
from spinelgrid.kernels.jit import inline, kernel, routine
from spinelgrid.kernels.operands import Operands, load

LANES = 128  # points side by side
# Steps and tolerances are in logits.
_LONGEST_STEP: Any = np.float32(3.0)
_ROUGH_TOLERANCE: Any = np.float32(3e-3)
_TOLERANCE = 4e-6
_ROUGH_ROUNDS, _ROUNDS = 14, 6  # a lane that needs more is left to `search`
_SOUND = 90.0  # the largest logit to be believed from single precision

# Where each quantity starts among the rows of `given`, and of `sites`.
_N, _SURPLUS, _B, _BETA, _GIVEN_ROWS = 0, 4, 5, 8, 9
_T, _O, _W = 0, 4, 8


class Workspace(Protocol):
    """A record of the type `ROUGH` or `EXACT`. The last axis of each field is the lane."""

    given: Array
    u: Array
    step: Array
    sites: Array
    done: Array


def _workspace(bytes_each: int) -> np.dtype[np.void]:
    # One record holds the working set: its constant offsets prove to LLVM that nothing overlaps.
    real = f"f{bytes_each}"
    rows = {"given": _GIVEN_ROWS, "u": SPECIES, "step": SPECIES, "sites": 3 * SPECIES}
    tables = [(name, real, (count, LANES)) for name, count in rows.items()]
    return np.dtype((np.record, [*tables, ("done", f"i{bytes_each}", (LANES,))]))


ROUGH, EXACT = _workspace(bytes_each=4), _workspace(bytes_each=8)


@inline
def _get(table: Array, i: int, j: int) -> Vector4:
    return table[i, j], table[i + 1, j], table[i + 2, j], table[i + 3, j]


@inline
def _put(table: Array, i: int, j: int, values: Vector4) -> None:
    table[i, j], table[i + 1, j], table[i + 2, j], table[i + 3, j] = values


@inline
def _in_joules(work: Workspace, hessian: Matrix, j: int) -> Problem:
    given = work.given
    return Problem(
        _get(given, _N, j),
        given[_SURPLUS, j],
        (given[_B, j], given[_B + 1, j], given[_B + 2, j]),
        hessian,
    )


@inline
def _problem(work: Workspace, hessian: Matrix, j: int) -> Problem:
    p, beta = _in_joules(work, hessian, j), work.given[_BETA, j]
    return Problem(p.n, p.surplus, times(p.b, beta), scaled(p.q, beta))


@inline
def _sites(work: Workspace, j: int) -> Sites:
    return _get(work.sites, _T, j), _get(work.sites, _O, j), _get(work.sites, _W, j)


@routine
def _start_rough(rough: Workspace, work: Workspace, hessian: Matrix) -> bool:
    """Returns whether every lane's energy is convex, as it is when hot."""
    for row in range(_GIVEN_ROWS):
        for j in range(LANES):
            rough.given[row, j] = work.given[row, j]
    for j in range(LANES):
        _put(rough.u, 0, j, first_guess(_problem(rough, hessian, j)))
        rough.done[j] = 1  # there is no step to take before the first round
    for j in range(LANES):
        _put(rough.u, 0, j, better_guess(_problem(rough, hessian, j), _get(rough.u, 0, j)))
    convex = True
    for j in range(LANES):
        convex &= is_convex(_problem(rough, hessian, j))
    return convex


@routine
def _start_exact(rough: Workspace, work: Workspace, hessian: Matrix) -> None:
    sound: Any = True
    for row in range(SPECIES):
        for j in range(LANES):
            step = clamp(rough.step[row, j], -_LONGEST_STEP, _LONGEST_STEP)
            work.u[row, j] = guess = np.float64(rough.u[row, j]) + step
            sound &= abs(guess) < _SOUND
    for j in range(LANES):
        work.done[j] = 1
        sound &= not has_no_freedom(_problem(work, hessian, j))
    if sound:
        return
    # Traces can underflow in single precision; those lanes start again from disorder.
    for j in range(LANES):
        p, u = _problem(work, hessian, j), _get(work.u, 0, j)
        lost = not (
            abs(u[0]) < _SOUND and abs(u[1]) < _SOUND and abs(u[2]) < _SOUND and abs(u[3]) < _SOUND
        )
        if lost or has_no_freedom(p):
            _put(work.u, 0, j, disordered(p))


@routine
def sweep(work: Workspace, hessian: Matrix, tolerance: float) -> int:
    """One round of Newton's method. Returns the number of lanes whose next step is their last.

    Those lanes stand still, so that further rounds, for the sake of others, change nothing in them.
    """
    # Two loops, because shorter chains of dependent operations keep the processor busier.
    for i in range(SPECIES):
        for j in range(LANES):
            step = clamp(work.step[i, j], -_LONGEST_STEP, _LONGEST_STEP)
            work.u[i, j] += ZERO if work.done[j] else step
            t, o, w = split(work.given[i, j], work.u[i, j])
            work.sites[i, j], work.sites[_O + i, j], work.sites[_W + i, j] = t, o, w
    for j in range(LANES):
        p = _in_joules(work, hessian, j)
        steps, residual = newton(p, _get(work.u, 0, j), _sites(work, j), True, work.given[_BETA, j])
        _put(work.step, 0, j, steps)
        work.done[j] = is_last(steps, residual, tolerance) | has_no_freedom(p)
    finished = 0
    for j in range(LANES):
        finished += work.done[j]
    return finished


@routine
def _prove(work: Workspace, hessian: Matrix) -> None:
    for j in range(LANES):
        p = _problem(work, hessian, j)
        proven = is_global_minimum(p, _get(work.u, 0, j), _sites(work, j))
        work.done[j] &= proven | has_no_freedom(p)


@routine
def _finish(work: Workspace, hessian: Matrix, sites: Array, first: int, count: int) -> None:
    """Take the last step, which is small enough to be linear, and store the result."""
    for i in range(SPECIES):
        t, o = sites[i, first:], sites[_O + i, first:]
        for j in range(count):
            stuck = has_no_freedom(_problem(work, hessian, j))
            moved = 0.0 if stuck else work.sites[_W + i, j] * work.step[i, j]
            t[j], o[j] = work.sites[i, j] - moved, work.sites[_O + i, j] + moved


@routine
def _iterate(work: Workspace, hessian: Matrix, tolerance: float, rounds: int) -> bool:
    """Returns whether every lane has settled."""
    settled = 0
    while rounds and settled < LANES:
        settled, rounds = sweep(work, hessian, tolerance), rounds - 1
    return settled == LANES


@inline
def _single(row: Vector3) -> Any:
    return np.float32(row[0]), np.float32(row[1]), np.float32(row[2])


@kernel
def equilibrate(given: Operands, hessian: Matrix) -> tuple[Array, Mask]:
    """The amounts on both sites at the global minimum, and whether each point converged.

    The operands are n_0 to n_3, the surplus, the three entries of b RT (J/mol), and 1/RT
    (mol/J). `hessian` is q RT (J/mol). The rows of the result are t_0 to t_3, then o_0 to o_3.
    Amounts are in atoms per formula unit.
    """
    size = given.size
    sites = np.empty((2 * SPECIES, size))
    converged = np.ones(size, np.bool_)
    workspaces = np.zeros(1, ROUGH), np.zeros(1, EXACT)
    rough_hessian = _single(hessian[0]), _single(hessian[1]), _single(hessian[2])
    for first in range(0, size, LANES):
        # Taken here so that numba keeps the arrays alive through the loop.
        rough, work = workspaces[0][0], workspaces[1][0]
        count = min(LANES, size - first)
        for row in range(_GIVEN_ROWS):
            load(given, row, first, count, work.given[row])
            for j in range(count, LANES):
                work.given[row, j] = work.given[row, 0]
        convex = _start_rough(rough, work, rough_hessian)
        _iterate(rough, rough_hessian, _ROUGH_TOLERANCE, _ROUGH_ROUNDS)
        _start_exact(rough, work, hessian)
        settled = _iterate(work, hessian, _TOLERANCE, _ROUNDS)
        if not convex:
            _prove(work, hessian)
        _finish(work, hessian, sites, first, count)
        if settled and convex:
            continue
        for j in range(count):
            if not work.done[j]:
                p = _problem(work, hessian, j)
                u, converged[first + j] = search(p)
                t, o, _w = occupy(p.n, u)
                _put(sites, _T, first + j, t)
                _put(sites, _O, first + j, o)
    return sites, converged
