"""Linear interpolation at points that lie well inside a cell: a tuned twin of `interpolation`.

There, every corner of the cell has weight, so no NaN needs screening out and the flags are the
cell's own. A point that is on a node, beyond an axis or NaN is left to the general kernels.
"""

from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.kernels.interpolation import LANES, OVERLAP
from spinelgrid.kernels.jit import inline, kernel, step
from spinelgrid.kernels.lanes import (
    Lanes,
    get,
    maximum,
    minimum,
    put,
    read,
    rint,
    take,
    take_pair,
    where,
    whole,
    write,
)
from spinelgrid.kernels.operands import Operands, load

_POINTS = 512  # at a time
# The rows of `work`, a flat array. Places in the data are summed as doubles, which is quicker.
_X, _NODE, _CELL, _VALUE, _SHARE = (row * _POINTS for row in range(5))


class Ruler(NamedTuple):
    """An axis, as `interpolation.locate` takes it, and how far a step along it goes in each table."""

    nodes: Array
    below: Array
    scale: float
    sign: float  # -1 if the nodes are the negatives of a falling axis
    node_stride: float
    cell_stride: float


@inline
def _within_cell(ruler: Ruler, x: Lanes) -> tuple[Lanes, Lanes]:
    """Some cell of the axis, and the share of the way across it, which is in (0, 1) if it is x's."""
    place = (x - ruler.nodes[0]) * ruler.scale
    if not len(ruler.below):
        cell = minimum(maximum(rint(place - 0.5), 0.0), len(ruler.nodes) - 2)
        return cell, place - cell
    cell = take(ruler.below, 0, whole(minimum(maximum(place, 0.0), len(ruler.below) - 1)))
    low, high = take_pair(ruler.nodes, 0, whole(cell))
    return cell, (x - low) / (high - low)


@step
def _locate(ruler: Ruler, work: Array, shares: int, count: int) -> None:
    """Add this axis's part to each point's node and cell. The cell becomes -inf if it is not inside."""
    for j in range(0, count, LANES):
        cell, share = _within_cell(ruler, read(work, _X + j) * ruler.sign)
        write(work, shares + j, share)
        write(work, _NODE + j, read(work, _NODE + j) + cell * ruler.node_stride)
        onward = read(work, _CELL + j) + cell * ruler.cell_stride
        write(work, _CELL + j, where(abs(share - 0.5) < 0.5 - OVERLAP, onward, -np.inf))


@step
def _sum(data: Array, lines: Array, work: Array, axes: int, count: int, corners: Array) -> None:
    for j in range(0, count, LANES):
        nodes, share = whole(read(work, _NODE + j)), read(work, _SHARE + (axes - 1) * _POINTS + j)
        for n, line in enumerate(lines):
            low, high = take_pair(data, line, nodes)
            put(corners, n, low * (1.0 - share) + high * share)
        for axis in range(axes - 2, -1, -1):
            share = read(work, _SHARE + axis * _POINTS + j)
            for n in range(2**axis):
                low, high = get(corners, 2 * n), get(corners, 2 * n + 1)
                put(corners, n, low * (1.0 - share) + high * share)
        write(work, _VALUE + j, get(corners, 0))


@kernel
def interpolate(
    points: Operands,
    rulers: tuple[Ruler, ...],
    data: Array,
    lines: Array,
    cell_flags: Array,
    values: Array,
    flags: Array,
) -> None:
    """Fill in `values` and `flags`. A point that is not inside gets the first of `cell_flags`.

    The cells' own follow that. `data` is flattened, with `lines` as for `interpolation.gather`.
    """
    work, corners = np.zeros(_SHARE + len(rulers) * _POINTS), np.empty((len(lines), LANES))
    for first in range(0, points.size, _POINTS):
        count = min(_POINTS, points.size - first)
        for j in range(_POINTS):
            work[_NODE + j], work[_CELL + j] = 0.0, 1.0
        for axis in range(len(rulers)):
            load(points, axis, first, count, work)
            _locate(rulers[axis], work, _SHARE + axis * _POINTS, count)
        _sum(data, lines, work, len(rulers), count, corners)
        for j in range(count):
            values[np.uint64(first + j)] = work[_VALUE + j]
        for j in range(count):
            flags[np.uint64(first + j)] = cell_flags[np.uint64(np.int64(max(work[_CELL + j], 0.0)))]
