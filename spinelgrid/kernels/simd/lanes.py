"""Short vectors as values: 8 doubles or 16 singles, on which arithmetic acts lane by lane.

LLVM keeps them in registers and never has to prove a loop fit to vectorise. A table is an array of
shape (rows, lanes). With the compiler off, they are NumPy arrays.
"""

import ctypes
import math
from typing import Any

import numpy as np
from numba import types

from spinelgrid.base.arrays import Array
from spinelgrid.kernels.jit import inline
from spinelgrid.kernels.simd import vectors
from spinelgrid.kernels.simd.vectors import (
    BYTES as BYTES,
    Vector,
    numbers,
    register,
    row_type,
    same,
)

Lanes = Array
_InMemory = ctypes.c_double * (BYTES // 8)

_LN2 = math.log(2.0)
_EXP_REACH = 80.0  # within the range of single precision


def get(table: Array, row: int) -> Lanes:
    return table[row].copy()


def put(table: Array, row: int, values: Lanes | float) -> None:
    table[row] = values


def read(array: Array, first: int) -> Lanes:
    """`get`, from any place in a flat array."""
    return array[first : first + BYTES // array.itemsize].copy()


def write(array: Array, first: int, values: Lanes | float) -> None:
    array[first : first + BYTES // array.itemsize] = values


def read_address(address: int) -> Lanes:
    """`read` doubles from an address in memory, which must belong to a live array."""
    return np.array(_InMemory.from_address(int(address)))


def write_address(address: int, values: Lanes | float) -> None:
    np.ctypeslib.as_array(_InMemory.from_address(int(address)))[:] = values


def call_loop(loop: Any, places: Array, constants: Array, groups: int) -> None:
    """Call a `jit.callback` that takes two pointers and a count."""
    loop(places, constants, groups)


def prefetch(array: Array, first: int) -> None:
    """Start what `read` would read on its way to the cache. `first` may lie beyond the array."""


def filled(table: Array, value: float) -> Lanes:
    """`value` in every lane of a row like those of `table`."""
    return np.full_like(table[0], value)


def where(mask: Lanes | bool, yes: Lanes | float, no: Lanes | float) -> Any:
    """If `mask` is lanes, so is at least one of `yes` and `no`."""
    return np.where(mask, yes, no)[()]


def bits(mask: Lanes | bool) -> int:
    """An integer whose bit i is lane i."""
    return sum(1 << i for i in np.flatnonzero(mask).tolist())


def take(array: Array, offset: int, indices: Lanes) -> Lanes:
    """Elements of a flat array, as doubles. `indices` is a row of a table of int64."""
    return array[offset + indices].astype(np.float64)


def take_pair(array: Array, offset: int, indices: Lanes) -> tuple[Lanes, Lanes]:
    """`take` at `offset` and at the next element, with half the loads."""
    return take(array, offset, indices), take(array, offset + 1, indices)


def whole(x: Lanes) -> Lanes:
    """Doubles below 2**31, rounded toward 0, as indices."""
    return x.astype(np.int64)


def advanced(indices: Lanes, steps: Lanes, stride: int) -> Lanes:
    """Arithmetic on indices."""
    return indices + steps * stride


def either(a: Lanes, b: Lanes) -> Lanes:
    """The bitwise OR of small whole numbers."""
    return (a.astype(np.int32) | b.astype(np.int32)).astype(a.dtype)


def is_single(x: Lanes | float) -> bool:
    return np.result_type(x) == np.float32


def as_exponent(x: Lanes | float) -> Any:
    """The power of 2 whose exponent field is the lowest bits of x."""
    x = np.asarray(x)
    return (x.view(f"i{x.itemsize}") << np.finfo(x.dtype).nmant).view(x.dtype)


def from_bits(x: Any) -> Any:
    """The singles whose bits, read as integers, are x."""
    return x.astype(np.int32).view(np.float32)


def to_bits(x: Any) -> Any:
    return x.view(np.int32).astype(np.float32)


def rint(x: Lanes) -> Lanes:
    return np.rint(x)


def _exponent(x: Lanes) -> Lanes:
    """floor(log2(x)) of a positive number."""
    return (np.frexp(x)[1] - 1).astype(x.dtype)


def _power_of_two(whole: Lanes) -> Lanes:
    return np.exp2(whole)


@inline
def maximum(a: Lanes, b: Lanes | float) -> Lanes:
    return where(a > b, a, b)


@inline
def minimum(a: Lanes, b: Lanes | float) -> Lanes:
    return where(a < b, a, b)


@inline
def approximate_exp(x: Lanes) -> Lanes:
    """e**x to 3e-6 relative, and to rounding near 0. It is constant beyond 80 either way."""
    held = minimum(maximum(x, -_EXP_REACH), _EXP_REACH)
    k = rint(held * (1 / _LN2))
    r = held - k * _LN2
    series = 1.0 + r * (1.0 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120)))))
    return series * _power_of_two(k)


@inline
def vector_log(x: Lanes) -> Lanes:
    """ln x to rounding, for normal x > 0."""
    k = _exponent(x * math.sqrt(2.0))
    return log_of_parts(k, x * _power_of_two(-k))


@inline
def log_of_parts(k: Any, mantissa: Any) -> Any:
    """ln(2**k mantissa), of numbers or lanes, for a mantissa within a factor of sqrt(2) of 1."""
    s = (mantissa - 1.0) / (mantissa + 1.0)
    s2 = s * s
    s4 = s2 * s2
    # The series of artanh, in two interleaved halves.
    even = 1 / 3 + s4 * (1 / 7 + s4 * (1 / 11 + s4 * (1 / 15 + s4 * (1 / 19))))
    odd = 1 / 5 + s4 * (1 / 9 + s4 * (1 / 13 + s4 * (1 / 17)))
    return k * _LN2 + 2.0 * (s + s * s2 * (even + s2 * odd))


# What numba makes of each: the type of its result, its code, and the types that it takes.
_LANES, _PLACE = (Vector,), (types.Array, types.Integer)
_DOUBLES, _INDEXED = Vector(types.float64, BYTES // 8), (*_PLACE, Vector)
for _load in get, read:
    register(_load, lambda array, at: row_type(array), vectors.code_of_get, _PLACE)
for _store in put, write:
    register(_store, lambda array, at, x: types.none, vectors.code_of_put, (*_PLACE, types.Any))
register(
    filled,
    lambda table, value: row_type(table),
    lambda call: call.spread(1, call.result),
    (types.Array, types.Number),
)
register(
    where,
    lambda mask, yes, no: numbers(yes, no) or types.float64,
    lambda call: call.builder.select(call.values[0], *call.operands(1)),
    (types.Any,) * 3,
)
register(read_address, lambda address: _DOUBLES, vectors.code_of_read_address, (types.Integer,))
register(
    write_address,
    lambda address, x: types.none,
    vectors.code_of_write_address,
    (types.Integer, types.Any),
)
register(
    call_loop, lambda loop, a, b, count: types.none, vectors.code_of_call_loop, (types.Any,) * 4
)
register(prefetch, lambda array, at: types.none, vectors.code_of_prefetch, _PLACE)
register(bits, lambda mask: types.int64, vectors.code_of_bits, _LANES)
register(take, lambda array, at, indices: _DOUBLES, lambda call: vectors.runs(call, 1)[0], _INDEXED)
register(
    take_pair,
    lambda array, at, indices: types.UniTuple(_DOUBLES, 2),
    lambda call: call.context.make_tuple(call.builder, call.result, vectors.runs(call, 2)),
    _INDEXED,
)
register(whole, lambda x: Vector(types.int64, x.count), vectors.code_of_whole, _LANES)
register(advanced, lambda a, b, c: a, vectors.code_of_advanced, (Vector, Vector, types.Integer))
register(either, lambda a, b: a, vectors.code_of_either, (Vector, Vector))
register(is_single, lambda x: types.boolean, vectors.code_of_is_single, (types.Any,))
register(as_exponent, lambda x: x, vectors.code_of_as_exponent, _LANES, (types.float64,))
register(from_bits, same, vectors.code_of_from_bits, _LANES)
register(to_bits, same, vectors.code_of_to_bits, _LANES)
register(rint, same, lambda call: call.intrinsic("rint"), _LANES)
register(_exponent, same, vectors.code_of_exponent, _LANES)
register(_power_of_two, same, vectors.code_of_power, _LANES)
