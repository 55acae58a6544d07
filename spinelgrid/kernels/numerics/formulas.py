"""Formulas of multiply-adds over broadcast arrays, which keep all that lies between in registers.

A formula is known only once a model is read, so its loop is written out as Python and compiled then.
That loop is bare, to be quick to compile: two kernels, which all formulas share, find its operands
and call it. Its constants stay outside the code, so models that differ only in them share it.
A point is rounded alike wherever it lies in an array.
"""

import hashlib
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.kernels.jit import allocating, callback, inline, kernel
from spinelgrid.kernels.simd.lanes import BYTES, call_loop, read_address, write_address
from spinelgrid.kernels.simd.operands import Operands, load

_LANES = BYTES // 8
_TILE, _SHORTEST_TILE = 1024, 64  # points


class Chain(NamedTuple):
    """Values are numbered in turn: the inputs, the constants, and a b + c of each step (a, b, c)."""

    inputs: int
    constants: int
    steps: tuple[tuple[int, ...], ...]
    results: tuple[int, ...]


def _source(chain: Chain, name: str) -> str:
    """`places` has the address of each input and result, each followed by its stride in bytes."""
    inputs, first_step = chain.inputs, chain.inputs + chain.constants
    operands = range(inputs + len(chain.results))
    before = [f"a{i} = places[{2 * i}]; s{i} = places[{2 * i + 1}]" for i in operands]
    before += [f"v{inputs + i} = constants[{i}]" for i in range(chain.constants)]
    body = [f"v{i} = read_address(a{i} + j * s{i})" for i in range(inputs)]
    body += [f"v{i} = v{a} * v{b} + v{c}" for i, (a, b, c) in enumerate(chain.steps, first_step)]
    body += [f"write_address(a{i} + j * s{i}, v{v})" for i, v in enumerate(chain.results, inputs)]
    lines = [*before, "for j in range(groups):", *(f"    {line}" for line in body)]
    return "\n    ".join([f"def {name}(places, constants, groups):", *lines])


@cache
def loop_of(chain: Chain) -> Any:
    """The compiled loop, as `evaluate` takes it."""
    name = "loop_" + hashlib.sha256(repr(chain).encode()).hexdigest()[:16]
    scope = {"__name__": __name__, "read_address": read_address, "write_address": write_address}
    exec(compile(_source(chain, name), __file__, "exec"), scope)
    return callback(scope[name], "void(CPointer(int64), CPointer(float64), int64)")


@inline
def _tile_length(given: Operands, first: int, nodes: Array, used: Array) -> int:
    """A tile ends where an input starts anew or changes its value, unless that is too often."""
    count = min(_TILE, given.size - first)
    for i in range(len(nodes)):
        repeat, length = given.repeats[i], len(given.arrays[i])
        if repeat >= _SHORTEST_TILE:
            count = min(count, repeat - used[i])
        elif repeat == 1 and length >= _SHORTEST_TILE:
            count = min(count, length - nodes[i])
    return count


@inline
def _advance(given: Operands, count: int, nodes: Array, used: Array) -> None:
    """Move on by `count` points. Most inputs need no division, which would cost as much as the tile."""
    for i in range(len(nodes)):
        repeat, length = given.repeats[i], len(given.arrays[i])
        ahead = used[i] + count
        steps = (
            ahead if repeat == 1 else int(ahead == repeat) if ahead <= repeat else ahead // repeat
        )
        node, used[i] = nodes[i] + steps, ahead - steps * repeat
        nodes[i] = node if node < length else 0 if node == length else node % length


@allocating
def _rows(count: int) -> Array:
    """Room for tiles. Each starts a line of the cache, and in another set of it than its neighbours."""
    width = _TILE + _LANES
    memory = np.empty(count * width + _LANES)
    start = -(np.int64(memory.ctypes.data) // memory.itemsize) % _LANES
    return memory[start : start + count * width].reshape(count, width)


@kernel
def evaluate(loop: Any, constants: Array, given: Operands, out: Array) -> None:
    """Fill each row of `out`, (results, points), with a result of the inputs `given`.

    `given.arrays` may be padded beyond `given.repeats`.
    """
    inputs, results = len(given.repeats), len(out)
    places, copies = np.empty(2 * (inputs + results), np.int64), _rows(inputs + results)
    # Of each input: its node at the tile's first point, and for how many points that has served.
    nodes, used = np.zeros(inputs, np.int64), np.zeros(inputs, np.int64)
    # Where its copy starts and how long that is, since the tiles of a grid mostly need the same again.
    copied = np.zeros((inputs, 2), np.int64)
    first = 0
    while first < given.size:
        count = _tile_length(given, first, nodes, used)
        groups = (count + _LANES - 1) // _LANES
        for i in range(inputs + results):
            places[2 * i], places[2 * i + 1] = (
                np.int64(copies.ctypes.data) + i * copies.strides[0],
                BYTES,
            )
        for i in range(inputs):
            values, repeat, node = given.arrays[i], given.repeats[i], nodes[i]
            if len(values) == 1 or used[i] + count <= repeat:
                write_address(places[2 * i], values[node])
                places[2 * i + 1], copied[i, 1] = 0, 0
            elif repeat == 1 and node + groups * _LANES <= len(values):
                places[2 * i] = np.int64(values.ctypes.data) + node * values.itemsize
            elif copied[i, 0] != node * repeat + used[i] or copied[i, 1] < count:
                load(given, i, first, count, copies[i])
                copied[i, 0], copied[i, 1] = node * repeat + used[i], count
        # The last lanes may spill into the next tile, but not beyond the row.
        fits = first + groups * _LANES <= given.size
        for k in range(results if fits else 0):
            places[2 * (inputs + k)] = (
                np.int64(out.ctypes.data) + (k * given.size + first) * out.itemsize
            )
        call_loop(loop, places, constants, groups)
        for k in range(0 if fits else results):
            for j in range(count):
                out[k, first + j] = copies[inputs + k, j]
        _advance(given, count, nodes, used)
        first += count


@kernel
def evaluate_point(loop: Any, constants: Array, given: Array, out: Array) -> None:
    """`evaluate`, with less to hand over: `given` and `out` hold one number for each input and result."""
    count = len(given) + len(out)
    places, copies = np.empty(2 * count, np.int64), np.empty(count * _LANES)
    for i in range(count):
        places[2 * i], places[2 * i + 1] = np.int64(copies.ctypes.data) + i * BYTES, 0
    for i in range(len(given)):
        write_address(places[2 * i], given[i])
    call_loop(loop, places, constants, 1)
    for k in range(len(out)):
        out[k] = copies[(len(given) + k) * _LANES]
