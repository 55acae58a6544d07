"""Equilibrium order of four species on two sites, for many points at once.

Points go through Newton's method side by side, in `lanes`. They get near in single precision, and
finish in double. A cold point then has to prove that it is the global minimum; the few that cannot
are searched one by one. A point's arithmetic never depends on its neighbours, so results are the same
however the work is split. So do not start a point from its neighbour's result.

What is minimised is g = b.t + t.q.t / 2 + sum(t ln t + o ln o), in units of RT; see `two_sites`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.kernels.jit import allocating, inline, kernel, routine
from spinelgrid.kernels.ordering.guesses import better_guess, first_guess
from spinelgrid.kernels.ordering.inversion_search import PROBES, global_minimum
from spinelgrid.kernels.ordering.two_sites import (
    SPECIES,
    Matrix,
    Sites,
    TwoSites,
    Vector3,
    Vector4,
    has_no_freedom,
    in_thermal_units,
    is_global_minimum,
    length,
    newton,
    occupy,
    residual,
)
from spinelgrid.kernels.simd.elementary import clamp
from spinelgrid.kernels.simd.lanes import BYTES, bits, read, where, write
from spinelgrid.kernels.simd.operands import Operands, load

# Steps and tolerances are in logits. A step leaves an error of about a tenth of its squared length.
_LONGEST_STEP = 3.0
_SINGLE_TOLERANCE, _TOLERANCE = 2e-2, 3e-5
_SINGLE_ROUNDS, _ROUNDS = 10, 3  # a lane that needs more is left to `global_minimum`
_NEARLY_SINGULAR = 0.02  # a determinant of `jacobian`, which is 1 if q = 0

# A tile is a flat array with a row for each quantity. It stays in the fastest cache.
_POINTS = 128  # other sizes gain under 5 %, and so does aligning the stack
_SINGLES, _DOUBLES = BYTES // 4, BYTES // 8  # in a group of lanes
_OPERANDS, _SLOPES = 9, 5  # their number, and the first of b
_N, _SURPLUS, _B, _BETA = (row * _POINTS for row in (0, 4, _SLOPES, 8))
_U, _STEP, _T, _O, _W, _SIZE = ((_OPERANDS + SPECIES * k) * _POINTS for k in range(6))

Rows = tuple[Array, ...]


@inline
def _get(tile: Array, at: int) -> Any:
    """Four rows of a group."""
    a, b, c, d = at, at + _POINTS, at + 2 * _POINTS, at + 3 * _POINTS
    return read(tile, a), read(tile, b), read(tile, c), read(tile, d)


@inline
def _put(tile: Array, at: int, values: Vector4) -> None:
    write(tile, at, values[0])
    write(tile, at + _POINTS, values[1])
    write(tile, at + 2 * _POINTS, values[2])
    write(tile, at + 3 * _POINTS, values[3])


@inline
def _problem(tile: Array, j: int, hessian: Matrix) -> tuple[TwoSites, Any]:
    """In J/mol, and 1/RT."""
    (b0, b1, b2, beta), surplus = _get(tile, _B + j), _get(tile, _SURPLUS + j)[0]
    return TwoSites(_get(tile, _N + j), surplus, (b0, b1, b2), hessian), beta


@inline
def _sites(tile: Array, j: int) -> Sites:
    return _get(tile, _T + j), _get(tile, _O + j), _get(tile, _W + j)


@routine
def _iterate(
    tile: Array, lanes: int, groups: int, hessian: Matrix, tolerance: float, rounds: int
) -> None:
    """Newton's method, until each lane's next step is its last.

    Lanes that are there stand still, so that further rounds, for the sake of others, change nothing.
    """
    busy = 2**groups - 1  # a bit for each group
    for _ in range(rounds):
        # Two short loops, because shorter chains of dependent operations keep the processor busier.
        for group in range(groups):
            if busy >> group & 1:
                j = group * lanes
                t, o, w = occupy(_get(tile, _N + j), _get(tile, _U + j))
                _put(tile, _T + j, t)
                _put(tile, _O + j, o)
                _put(tile, _W + j, w)
        for group in range(groups):
            if busy >> group & 1 and not _advance(tile, group * lanes, hessian, tolerance):
                busy ^= 1 << group
        if not busy:
            break


@inline
def _advance(tile: Array, j: int, hessian: Matrix, tolerance: float) -> int:
    """Find a group's steps, and take those that are not the last. Returns which those are."""
    (p, beta), u, sites = _problem(tile, j, hessian), _get(tile, _U + j), _sites(tile, j)
    full = newton(hessian, beta, sites[2], residual(p, u, sites, beta), _NEARLY_SINGULAR)
    _put(tile, _STEP + j, full)
    moving = where(has_no_freedom(p), 0.0, length(full)) > tolerance
    if bits(moving):
        for i in range(SPECIES):
            move = where(moving, clamp(full[i], -_LONGEST_STEP, _LONGEST_STEP), 0.0)
            write(tile, _U + i * _POINTS + j, u[i] + move)
    return bits(moving)


@routine
def _solve(tile: Array, singles: Array, groups: int, hessian: Matrix) -> None:
    """Both tiles hold the operands, for `groups` of singles."""
    for j in range(0, groups * _SINGLES, _SINGLES):
        p, beta = _problem(singles, j, hessian)
        _put(singles, _U + j, first_guess(p, beta))
    for j in range(0, groups * _SINGLES, _SINGLES):
        p, beta = _problem(singles, j, hessian)
        _put(singles, _U + j, better_guess(p, beta, _get(singles, _U + j)))
    # A further guess, or a last step in mixed precision, gains under 5 %.
    _iterate(singles, _SINGLES, groups, hessian, _SINGLE_TOLERANCE, _SINGLE_ROUNDS)
    for j in range(SPECIES * _POINTS):
        tile[_U + j] = singles[_U + j] + singles[_STEP + j]
    _iterate(tile, _DOUBLES, 2 * groups, hessian, _TOLERANCE, _ROUNDS)


@inline
def _accept(tile: Array, j: int, hessian: Matrix, convex: float) -> int:
    """A bit for each lane of a group that is at the global minimum."""
    p, beta = _problem(tile, j, hessian)
    done, cold = bits(length(_get(tile, _STEP + j)) < _TOLERANCE), bits(beta > convex)
    if cold:
        u, sites = _get(tile, _U + j), _sites(tile, j)
        done &= ~cold | bits(is_global_minimum(in_thermal_units(p, beta), u, sites))
    fixed = has_no_freedom(p)
    if bits(fixed):  # the divalent atoms fill the first site, and nothing moves
        for i in range(SPECIES):
            at, t = i * _POINTS + j, p.n[i] * (1.0 if i < 2 else 0.0)
            write(tile, _T + at, where(fixed, t, read(tile, _T + at)))
            write(tile, _O + at, where(fixed, p.n[i] - t, read(tile, _O + at)))
            write(tile, _W + at, where(fixed, 0.0, read(tile, _W + at)))
            write(tile, _STEP + at, where(fixed, 0.0, read(tile, _STEP + at)))
    return done | bits(fixed)


@routine
def _finish(tile: Array, blend: Array, row: Array) -> None:
    """Take the last step, which is small enough to be linear, and store the result."""
    x, of_t, of_o = tile[int(blend[0]) * _POINTS :], blend[1], blend[2]
    for j in range(len(row)):
        moved = x[_W + j] * x[_STEP + j]
        row[j] = of_t * (x[_T + j] - moved) + of_o * (x[_O + j] + moved)


@allocating
def _aligned(array: Array) -> Array:
    """From its first element at which no group straddles two cache lines."""
    return array[-np.int64(array.ctypes.data) % BYTES // array.itemsize :]


@inline
def _lay_out(
    given: Operands, entropy: Vector3, first: int, count: int, tile: Array, singles: Array
) -> None:
    """In reverse, so that 1/RT is there when the slopes take their part from the `entropy`."""
    for i in range(_OPERANDS - 1, -1, -1):
        own = entropy[i - _SLOPES] if _SLOPES <= i < _OPERANDS - 1 else 0.0
        if not own and _POINTS <= first % given.repeats[i] <= given.repeats[i] - _POINTS:
            continue  # on a grid, this is often as it was in the last tile
        row, single = tile[i * _POINTS :], singles[i * _POINTS :]
        load(given, i, first, count, row)
        for j in range(count, _POINTS):
            row[j] = row[0]
        for j in range(0, _POINTS if own else 0, _DOUBLES):
            write(row, j, read(row, j) - own / read(tile, _BETA + j))
        for j in range(_POINTS):
            single[j] = row[j]


@kernel
def _side_by_side(
    given: Operands, hessian: Matrix, entropy: Vector3, convex: float, blends: Array, found: Rows
) -> tuple[Mask, Array]:
    """Returns which points are done, and the logits that the others have reached.

    The arguments are those of `spinel_order`, with `found` for `out`.
    """
    done, hints = np.ones(given.size, np.bool_), np.empty((given.size, SPECIES))
    tile = _aligned(np.empty(_SIZE + _DOUBLES))
    singles = _aligned(np.empty(_SIZE + _SINGLES, np.float32))
    for first in range(0, given.size, _POINTS):
        count = min(_POINTS, given.size - first)
        _lay_out(given, entropy, first, count, tile, singles)
        _solve(tile, singles, -(-count // _SINGLES), hessian)
        for group in range(0, count, _DOUBLES):
            accepted = _accept(tile, group, hessian, convex)
            if accepted == 2**_DOUBLES - 1:
                continue
            for j in range(group, min(group + _DOUBLES, count)):
                done[first + j] = accepted >> (j - group) & 1
                for i in range(SPECIES):
                    hints[first + j, i] = tile[_U + i * _POINTS + j]
        for k in range(len(blends)):
            _finish(tile, blends[k], found[k][first : first + count])
    return done, hints


@kernel
def _one_by_one(
    given: Operands,
    hessian: Matrix,
    entropy: Vector3,
    blends: Array,
    found: Rows,
    done: Mask,
    hints: Array,
) -> None:
    """Finish what `_side_by_side` has not `done`, from the logits `hints` that it reached."""
    x, probes = np.empty(_OPERANDS), np.empty(PROBES)
    for j in range(given.size):
        if done[j]:
            continue
        for i in range(_OPERANDS):
            load(given, i, j, 1, x[i:])
        for i in range(3):
            x[_SLOPES + i] -= entropy[i] / x[8]
        p = TwoSites((x[0], x[1], x[2], x[3]), x[4], (x[5], x[6], x[7]), hessian)
        hint = hints[j, 0], hints[j, 1], hints[j, 2], hints[j, 3]
        u, done[j] = global_minimum(in_thermal_units(p, x[8]), hint, probes)
        t, o, _ = occupy(p.n, u)
        for k in range(len(blends)):
            i = int(blends[k, 0])
            found[k][j] = blends[k, 1] * t[i] + blends[k, 2] * o[i]


def spinel_order(
    given: Operands,
    hessian: Matrix,
    entropy: Vector3,
    convex: float,
    blends: Array,
    out: Sequence[Array],
) -> Mask:
    """Put the amounts on the sites at the global minimum in `out`. Returns which points converged.

    The operands are n_0 to n_3, the surplus, the three slopes of the enthalpy (J/mol), and 1/RT (mol/J).
    b is those slopes over RT, less the slopes of the vibrational `entropy` over R.
    `hessian` is q RT (J/mol), and up to the 1/RT of `convex` there is only one minimum. Each row
    (i, a, c) of `blends` gives a row a t_i + c o_i of `out`, in atoms per formula unit.
    """
    found = (*out, *[out[0]] * (2 * SPECIES - len(out)))  # one length, so one compilation
    done, hints = _side_by_side(given, hessian, entropy, convex, blends, found)
    if not done.all():  # a kernel of its own, so that hot jobs need not compile it
        _one_by_one(given, hessian, entropy, blends, found, done, hints)
    return done
