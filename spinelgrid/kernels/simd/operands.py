"""NumPy broadcasting inside kernels, which read each input from its own small array."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spinelgrid.base.arrays import Array, read_only
from spinelgrid.kernels.jit import inline

Shape = tuple[int, ...]


class Operands(NamedTuple):
    """At the flat position p, input i has the value arrays[i][p // repeats[i] % len(arrays[i])]."""

    arrays: tuple[Array, ...]
    repeats: Array
    size: int


def broadcast(values: Sequence[ArrayLike]) -> tuple[Operands, Shape]:
    """`values` as a kernel takes them, and their common shape."""
    arrays = [np.asarray(value, np.float64) for value in values]
    shape, spans, repeats = _layout(tuple([array.shape for array in arrays]))
    for i, span in spans.items():
        arrays[i] = np.broadcast_to(arrays[i], span)
    return Operands(tuple(read_only(*arrays)), repeats, math.prod(shape)), shape


@lru_cache(1024)
def _layout(shapes: tuple[Shape, ...]) -> tuple[Shape, dict[int, Shape], Array]:
    """An input must vary along adjoining axes only; otherwise it gets a shape to be expanded to."""
    shape = np.broadcast_shapes(*shapes)
    spans, repeats = {}, []
    for i, own in enumerate(shapes):
        varying = [len(shape) - len(own) + axis for axis, n in enumerate(own) if n > 1]
        first, end = (varying[0], varying[-1] + 1) if varying else (0, 0)
        span = (1,) * first + shape[first:end] + (1,) * (len(shape) - end)
        if math.prod(span) != math.prod(own) and 0 not in shape:
            spans[i] = span
        repeats.append(math.prod(shape[end:]))
    return shape, spans, np.array(repeats, np.int64)


@inline
def load(operands: Operands, i: int, first: int, count: int, row: Array) -> None:
    """Put input i at `count` positions from `first` into `row`."""
    values, repeat = operands.arrays[i], operands.repeats[i]
    node, done = first // repeat % len(values), 0
    left = repeat - first % repeat
    while done < count:
        # Unsigned indices need no test for wrapping, which would stop the loops from vectorising.
        if repeat == 1:
            run = min(count - done, len(values) - node)
            for j in range(run):
                row[np.uint64(done + j)] = values[np.uint64(node + j)]
            node = 0
        else:
            run, value = min(count - done, left), values[node]
            for j in range(run):
                row[np.uint64(done + j)] = value
            node, left = (node + 1 if node + 1 < len(values) else 0), repeat
        done += run
