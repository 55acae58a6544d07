"""The solver's data, and the height of a phase above the plane. Energies are in units of RT."""

from typing import Annotated, Any, NamedTuple, get_args, get_type_hints

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.kernels.jit import inline
from spinelgrid.kernels.simd.lanes import BYTES, Lanes, filled, get, put

MAX_FRACTIONS, MAX_AMOUNTS, MAX_CUBICS, MAX_STARTS = 60, 5, 64, 64
PHASES, STARTS = BYTES // 8, BYTES // 4  # lanes in double and single precision
SLOTS = (4, 6)  # the most species on each of two sites that the quick search takes
_N, _UNKNOWNS = MAX_FRACTIONS, MAX_AMOUNTS + PHASES + 2
_RARE: Any = np.float32(0.1)  # differences in rarer fractions count no more than they do in this
# The rows of the kernels' `given`: 1/RT in mol/J, T in K, P - 1 bar in GPa, any exchange potential in
# J/mol, the anomaly's G in J/mol and S in J/(mol K), and from there on the single phase's fractions.
BETA, KELVIN, COMPRESSION, EXCHANGE, ANOMALY, ANOMALY_ENTROPY, FRACTIONS = range(7)
Parts = tuple[float, float, float, float]
_BORDERED = 2 * _N + MAX_AMOUNTS + 4


class _Table(NamedTuple):
    """So many rows, with a column for each lane."""

    rows: int


class _Reals(NamedTuple):
    """In the record's own precision."""

    shape: tuple[int, ...]


_Row = Annotated[Array, _Table(1)]
_PerFraction = Annotated[Array, _Table(_N)]
_Count = Annotated[int, "i8"]
_Number = Annotated[float, _Reals(())]
_Vector = Annotated[Array, _Reals((_N,))]
_Slopes = Annotated[Array, _Reals((MAX_AMOUNTS,))]
_Square = Annotated[Array, _Reals((_N, _N))]
_Factors = Annotated[Array, ("i8", (MAX_CUBICS, 3))]


class Face:
    """A model on one face of its composition space, where every fraction can be positive.

    Like the classes below, it describes a NumPy record, so that one pointer reaches all its fields.
    """

    slot_starts: Annotated[Array, ("f4", (2 * sum(SLOTS), STARTS))]  # `start`, in the slots
    fractions: _Count
    constraints: _Count
    amounts: _Count
    cubics: _Count
    starts: _Count
    quick: Annotated[
        bool, "?"
    ]  # whether it fits the `SLOTS`, with any balance as the first row of A
    slots: Annotated[Array, ("i8", (_N,))]  # of each fraction
    m: _Vector
    A: _Square
    a: _Vector
    stiffness: _Square  # A'A
    C: Annotated[Array, _Reals((MAX_AMOUNTS, _N))]
    multipliers: Annotated[Array, _Reals((_N + MAX_AMOUNTS, _N))]  # of A and C, from a gradient
    traded: _Vector  # the amount that has a price, and is not conserved
    # The parts of h, in J/mol: by itself, and times T in K, P - 1 bar in GPa, and the anomaly in J/mol.
    linear: Annotated[Array, _Reals((4, _N))]
    quadratic: Annotated[Array, _Reals((4, _N, _N))]
    cubic: Annotated[Array, _Reals((4, MAX_CUBICS))]
    factors: _Factors  # the fractions in each cubic term
    start: Annotated[Array, _Reals((_N, MAX_STARTS))]  # the y from which the search begins


class Landscape:
    """h less the plane at one T and P, and a composition in each lane."""

    y: _PerFraction
    slope: _PerFraction  # the gradient of h less the plane
    height: _Row  # g less the plane's slopes
    quadratic: _Square
    linear: _Vector  # h's own term, less the plane
    cubic: Annotated[Array, _Reals((MAX_CUBICS,))]
    m: _Vector
    cubics: _Count
    factors: _Factors


class Phases(Landscape):
    """The phases, one to a lane in double precision, and their plane."""

    count: _Count  # of phases
    amount: _Row  # in moles for a mole of the bulk
    x: Annotated[Array, _Table(MAX_AMOUNTS)]
    alpha: _PerFraction  # the multipliers of A
    slopes: _Slopes
    level: _Number

    # The point.
    beta: _Number  # 1/RT in mol/J
    own_linear: _Vector  # h's own term
    single: _Vector  # y of the single phase
    bulk: _Slopes  # its x

    # Each phase's step; see `newton`. `response` puts a force of its own in `force` and `height`.
    matrix: Annotated[Array, _Table(_BORDERED**2)]
    pivots: Annotated[Array, _Table(_BORDERED)]  # their reciprocals
    force: Annotated[Array, _Table(_BORDERED)]  # r, then e
    residual: _Row  # the largest of those
    change: Annotated[Array, _Table(_BORDERED)]  # the step in y, then in alpha
    log_step: _PerFraction  # the step in ln y
    longest: _Row  # the largest step in a fraction
    relative: _Row  # and in its logarithm
    step_share: _Row  # how much of the step to take
    moved: _Row  # the largest change in a fraction that this made
    relaxed: _Row  # the height after the step
    curvature: _Row  # of g over that of its entropy; negative inside the spinodal
    convexity: _Row  # the least of that and x over dx/dslope; 0 where g is not convex
    shift: _Row  # the multiple of the entropy's curvature that is added
    next_shift: _Row

    # The plane's step; see `amounts`.
    members: Annotated[Array, ("i8", (PHASES,))]  # the phases that touch the plane
    plane_system: Annotated[Array, _Reals((_UNKNOWNS, _UNKNOWNS + 1))]
    plane_step: Annotated[Array, _Reals((_UNKNOWNS,))]  # dslopes, the level, the members' amounts
    proposed: _Row  # the amounts after the step

    # Starts for later points.
    history: Annotated[Array, _Table(2 * (_N + 1 + MAX_AMOUNTS))]  # the last values and changes
    kept: Annotated[Array, _Table(2 * _N + 1)]  # y, alpha and the amounts, for a grid's next row
    kept_slopes: _Slopes
    kept_count: _Count

    gradients: Annotated[Array, _Table(2 * (_N + 1))]  # of S and V, each followed by its value
    scratch: Annotated[Array, _Table(_BORDERED)]  # holds nothing from one function to the next


class Starts(Landscape):
    """The starts of the quick search, one to a lane in single precision; see `sweeps`."""

    force: _PerFraction  # f
    pull: _PerFraction  # the gradient of h/m, less f
    before: _PerFraction  # y before the last sweep
    known: Annotated[Array, _Reals((PHASES, _N))]  # y of each phase
    weights: Annotated[Array, _Reals((PHASES, _N))]  # for the `distance` from it
    charge: _Vector  # q
    plus: _Vector  # the positive terms of the balance
    minus: _Vector  # and the negative ones
    per_m: _Vector  # 1/m
    unbalanced: _Number  # 1 if there is no balance to meet, and otherwise nearly 0


def _record(described: type, real: str) -> np.dtype[np.void]:
    """Tables come first, to be aligned for lanes."""
    tables, rest = [], []
    for name, hint in get_type_hints(described, include_extras=True).items():
        (layout,) = get_args(hint)[1:]
        if isinstance(layout, _Table):
            tables.append((name, (real, (layout.rows, BYTES // np.dtype(real).itemsize))))
        else:
            rest.append((name, (real, layout.shape) if isinstance(layout, _Reals) else layout))
    return np.dtype((np.record, tables + rest), align=True)


FACE_RECORD, PHASES_RECORD, STARTS_RECORD = (
    _record(Face, "f8"),
    _record(Phases, "f8"),
    _record(Starts, "f4"),
)


def allocate(layout: np.dtype[np.void]) -> Array:
    """An array of one zeroed record, aligned for lanes."""
    memory = np.zeros(layout.itemsize + BYTES, np.uint8)
    start = -memory.ctypes.data % BYTES
    return memory[start : start + layout.itemsize].view(layout)


@inline
def _blend(parts: Array, weights: Parts) -> float:
    own, by_T, by_P, by_anomaly = weights
    return own * parts[0] + by_T * parts[1] + by_P * parts[2] + by_anomaly * parts[3]


@inline
def set_energy(face: Face, work: Phases, weights: Parts, price: float) -> None:
    """Make h the sum of its parts with these `weights`, less `price` times the traded amount."""
    n = face.fractions
    for i in range(n):
        for j in range(n):
            work.quadratic[i, j] = _blend(face.quadratic[:, i, j], weights)
        work.own_linear[i] = _blend(face.linear[:, i], weights) - price * face.traded[i]
        work.linear[i], work.m[i] = work.own_linear[i], face.m[i]
    kept = 0  # only the terms that count at this T and P, since each one slows every step
    for t in range(face.cubics):
        work.cubic[kept] = _blend(face.cubic[:, t], weights)
        for k in range(3):
            work.factors[kept, k] = face.factors[t, k]
        kept += work.cubic[kept] != 0.0
    work.cubics = kept


@inline
def set_conditions(face: Face, work: Phases, given: Array, j: int, price: float) -> None:
    """Make h that of the point j, in units of RT."""
    beta = given[BETA, j]
    weights = beta, beta * given[KELVIN, j], beta * given[COMPRESSION, j], beta * given[ANOMALY, j]
    set_energy(face, work, weights, beta * price)


@inline
def subtract_plane(face: Face, work: Phases, n: int, amounts: int) -> None:
    """Measure h from the plane."""
    for i in range(n):
        total = work.own_linear[i]
        for c in range(amounts):
            total -= work.slopes[c] * face.C[c, i]
        work.linear[i] = total


@inline
def enthalpy(work: Landscape, n: int) -> Lanes:
    """h less the plane's slopes, in either precision. Its gradient goes into `work.slope`."""
    y, slope = work.y, work.slope
    total = filled(y, 0.0)
    for i in range(n):
        curve = filled(y, 0.0)
        for j in range(n):
            curve += work.quadratic[i, j] * get(y, j)
        put(slope, i, curve + work.linear[i])
        total += (0.5 * curve + work.linear[i]) * get(y, i)
    for t in range(work.cubics):
        i, j, k = work.factors[t, 0], work.factors[t, 1], work.factors[t, 2]
        first, second, third = work.cubic[t] * get(y, i), get(y, j), get(y, k)
        put(slope, i, get(slope, i) + work.cubic[t] * second * third)
        put(slope, j, get(slope, j) + first * third)
        put(slope, k, get(slope, k) + first * second)
        total += first * second * third
    return total


@inline
def weight(m: float, y: float) -> float:
    return m / (y + y + _RARE)


@inline
def distance(work: Landscape, n: int, phase: Array) -> Lanes:
    """From the fractions `phase` to each lane: about the Kullback-Leibler divergence."""
    total = filled(work.y, 0.0)
    for i in range(n):
        apart = get(work.y, i) - phase[i]
        total += weight(work.m[i], phase[i]) * apart * apart
    return total


@inline
def basin_radius(convexity: float) -> float:
    """The `distance` from a minimum within which there is no other.

    Near a consolute point, the barrier to the next lies at about 0.75 of its convexity.
    """
    return min(0.1 * convexity, 0.05)
