"""The solver's data, and the height of a phase above the plane. Energies are in units of RT."""

from typing import Any

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.kernels.jit import inline
from spinelgrid.kernels.simd.lanes import BYTES, Lanes, filled, get, put

Record = Any  # of one of the types below, whose fields mypy cannot see

MAX_FRACTIONS, MAX_AMOUNTS, MAX_CUBICS, MAX_STARTS = 60, 5, 64, 64
PHASES, STARTS = BYTES // 8, BYTES // 4  # lanes in double and single precision
SLOTS = (4, 6)  # the most species on each of two sites that the quick search takes
_N, _OUTER = MAX_FRACTIONS, MAX_AMOUNTS + PHASES + 2
_RARE: Any = np.float32(0.1)  # differences in rarer fractions count no more than they do in this
_BORDERED = 2 * _N + MAX_AMOUNTS + 4


def _record(**fields: tuple[Any, ...]) -> np.dtype[np.void]:
    # One record holds a working set, so one pointer reaches it. Tables come first, to be aligned.
    return np.dtype((np.record, [(name, *layout) for name, layout in fields.items()]), align=True)


def _landscape(real: str, lanes: int, **tables: int) -> dict[str, tuple[Any, ...]]:
    return {
        **{name: (real, (rows, lanes)) for name, rows in {"y": _N, "slope": _N, **tables}.items()},
        "quadratic": (real, (_N, _N)),
        "linear": (real, (_N,)),  # h's own term, less the plane
        "cubic": (real, (MAX_CUBICS,)),
        "m": (real, (_N,)),
        "cubics": ("i8",),
        "factors": ("i8", (MAX_CUBICS, 3)),
    }


# A model on one face of its composition space, where every fraction can be positive.
FACE = _record(
    slot_starts=("f4", (2 * sum(SLOTS), STARTS)),
    fractions=("i8",),
    constraints=("i8",),
    amounts=("i8",),
    cubics=("i8",),
    starts=("i8",),
    quick=("?",),  # whether it fits the `SLOTS`, with at most one balance, as the first row of A
    slots=("i8", (_N,)),
    m=("f8", (_N,)),
    A=("f8", (_N, _N)),
    a=("f8", (_N,)),
    stiffness=("f8", (_N, _N)),  # A'A
    C=("f8", (MAX_AMOUNTS, _N)),
    multipliers=("f8", (_N + MAX_AMOUNTS, _N)),  # from a gradient, those of A and then of C
    traded=("f8", (_N,)),  # the amount that has a price, and is not conserved
    # The three parts of h, in J/mol: by itself, times T, and times P - 1 bar.
    linear=("f8", (3, _N)),
    quadratic=("f8", (3, _N, _N)),
    cubic=("f8", (3, MAX_CUBICS)),
    factors=("i8", (MAX_CUBICS, 3)),
    start=("f8", (_N, MAX_STARTS)),
)
EXACT = _record(
    **_landscape(
        "f8",
        PHASES,
        matrix=_BORDERED**2,
        scaled=_BORDERED,
        pivots=_BORDERED,
        change=_BORDERED,
        force=_BORDERED,
        alpha=_N,  # the multipliers of A
        trial=_N,  # the step in ln y
        history=2 * (_N + 1 + MAX_AMOUNTS),  # for extrapolating from one point to the next
        kept=2 * _N + 1,  # y, alpha and the amounts, for the next row of a grid to start from
        gradients=2 * (_N + 1),  # of the entropy and the volume, each followed by its value
        x=MAX_AMOUNTS,
        **dict.fromkeys(
            ("height", "relaxed", "residual", "softness", "curvature", "shift", "spare"), 1
        ),
        **dict.fromkeys(("amount", "proposed", "stride", "longest", "relative", "moved"), 1),
    ),
    own_linear=("f8", (_N,)),
    single=("f8", (_N,)),
    bulk=("f8", (MAX_AMOUNTS,)),
    slopes=("f8", (MAX_AMOUNTS,)),
    beta=("f8",),  # 1/RT in mol/J
    compression=("f8",),  # P - 1 bar in GPa
    kept_slopes=("f8", (MAX_AMOUNTS,)),
    kept_count=("i8",),
    level=("f8",),
    count=("i8",),  # of lanes in use
    outer=("f8", (_OUTER, _OUTER + 1)),
    answer=("f8", (_OUTER,)),
    members=("i8", (PHASES,)),
)
ROUGH = _record(
    **_landscape("f4", STARTS, force=_N, pull=_N, before=_N, height=1),
    known=("f4", (PHASES, _N)),
    weights=("f4", (PHASES, _N)),
    **dict.fromkeys(("charge", "plus", "minus", "per_m"), ("f4", (_N,))),
    unbalanced=("f4",),
)


def allocate(layout: np.dtype[np.void]) -> Array:
    """An array of one zeroed record, aligned for lanes."""
    memory = np.zeros(layout.itemsize + BYTES, np.uint8)
    start = -memory.ctypes.data % BYTES
    return memory[start : start + layout.itemsize].view(layout)


@inline
def weigh(face: Record, work: Record, own: float, by_T: float, by_P: float, price: float) -> None:
    """Make h this sum of its three parts, less `price` times the traded amount."""
    n, quadratic, linear, cubic = face.fractions, face.quadratic, face.linear, face.cubic
    for i in range(n):
        for j in range(n):
            work.quadratic[i, j] = (
                own * quadratic[0, i, j] + by_T * quadratic[1, i, j] + by_P * quadratic[2, i, j]
            )
        work.own_linear[i] = own * linear[0, i] + by_T * linear[1, i] + by_P * linear[2, i]
        work.own_linear[i] -= price * face.traded[i]
        work.linear[i], work.m[i] = work.own_linear[i], face.m[i]
    work.cubics = 0
    for t in range(face.cubics):
        work.cubic[t] = own * cubic[0, t] + by_T * cubic[1, t] + by_P * cubic[2, t]
        for k in range(3):
            work.factors[t, k] = face.factors[t, k]
        if work.cubic[t] != 0.0:
            work.cubics = t + 1


@inline
def tilt(face: Record, work: Record, n: int, amounts: int) -> None:
    """Measure h from the plane."""
    for i in range(n):
        total = work.own_linear[i]
        for c in range(amounts):
            total -= work.slopes[c] * face.C[c, i]
        work.linear[i] = total


@inline
def enthalpy(work: Record, n: int) -> Lanes:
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
def distance(work: Record, n: int, phase: Array) -> Lanes:
    """From the fractions `phase` to each lane: about the Kullback-Leibler divergence."""
    total = filled(work.y, 0.0)
    for i in range(n):
        apart = get(work.y, i) - phase[i]
        total += weight(work.m[i], phase[i]) * apart * apart
    return total


@inline
def reach(softness: float) -> float:
    """The `distance` from a minimum within which there is no other.

    Near a consolute point, the barrier to the next lies at about 0.75 of its softness.
    """
    return min(0.1 * softness, 0.05)
