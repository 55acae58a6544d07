"""Linear interpolation and its slopes, well inside a cell: a tuned twin of `interpolation`.

There, every corner of the cell has weight, so no NaN needs screening out and the flags are the
cell's own. A point that is on a node, beyond an axis or NaN is left to the general kernels.
"""

from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.kernels.jit import inline, kernel, routine
from spinelgrid.kernels.numerics.interpolation import LANES, OVERLAP
from spinelgrid.kernels.simd.lanes import (
    Lanes,
    filled,
    get,
    maximum,
    minimum,
    prefetch,
    put,
    read,
    rint,
    take,
    take_pair,
    where,
    whole,
    write,
)
from spinelgrid.kernels.simd.operands import Operands, load

_POINTS = 512  # at a time
# The rows of `work`, a flat array. Places in the data are summed as doubles, which is quicker.
_NODE, _CELL, _AXES = (row * _POINTS for row in range(1, 4))  # row 0 holds an input that is loaded
_SHARE, _WIDTH, _RESULT, _AXIS = (row * _POINTS for row in range(4))  # and then these for each axis


class StridedAxis(NamedTuple):
    """An axis, as `interpolation.locate` takes it, and how far a step along it goes in each table."""

    nodes: Array
    below: Array
    scale: float
    sign: float  # -1 if the nodes are the negatives of a falling axis
    node_stride: float
    cell_stride: float


@inline
def _within_cell(axis: StridedAxis, x: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """A cell of the axis, its width, and x's share of the way across: in (0, 1) if x is inside it."""
    place = (x - axis.nodes[0]) * axis.scale
    if not len(axis.below):
        cell = minimum(maximum(rint(place - 0.5), 0.0), len(axis.nodes) - 2)
        return cell, filled(axis.nodes, 1.0 / axis.scale), place - cell
    cell = take(axis.below, 0, whole(minimum(maximum(place, 0.0), len(axis.below) - 1)))
    low, high = take_pair(axis.nodes, 0, whole(cell))
    return cell, high - low, (x - low) / (high - low)


@routine
def _locate(axis: StridedAxis, x: Array, count: int, work: Array, rows: int) -> None:
    """Add this axis's part to each point's node and cell. The cell becomes -inf if it is not inside."""
    for j in range(0, count, LANES):
        prefetch(x, j + _POINTS)  # for the next round
        cell, width, share = _within_cell(axis, read(x, j) * axis.sign)
        write(work, rows + _SHARE + j, share)
        write(work, rows + _WIDTH + j, width * axis.sign)
        write(work, _NODE + j, read(work, _NODE + j) + cell * axis.node_stride)
        onward = read(work, _CELL + j) + cell * axis.cell_stride
        write(work, _CELL + j, where(abs(share - 0.5) < 0.5 - OVERLAP, onward, -np.inf))


@inline
def _between(low: Lanes, high: Lanes, share: Lanes) -> Lanes:
    return low * (1.0 - share) + high * share


@inline
def _fold(corners: Array, start: int, axes: int, work: Array, j: int) -> Lanes:
    """Interpolate along the first `axes`, among the rows from `start`."""
    for axis in range(axes - 1, -1, -1):
        share = read(work, _AXES + axis * _AXIS + _SHARE + j)
        for n in range(1 << axis):
            low, high = get(corners, start + 2 * n), get(corners, start + 2 * n + 1)
            put(corners, start + n, _between(low, high, share))
    return get(corners, start)


@routine
def _values(data: Array, lines: Array, axes: int, count: int, work: Array, corners: Array) -> None:
    for j in range(0, count, LANES):
        nodes, share = (
            whole(read(work, _NODE + j)),
            read(work, _AXES + (axes - 1) * _AXIS + _SHARE + j),
        )
        for n, line in enumerate(lines):
            low, high = take_pair(data, line, nodes)
            put(corners, n, _between(low, high, share))
        write(work, _AXES + _RESULT + j, _fold(corners, 0, axes - 1, work, j))


@routine
def _slopes(data: Array, lines: Array, axes: int, count: int, work: Array, corners: Array) -> None:
    """Along each axis in turn, from the last, the rises are set aside and then it is summed over."""
    rises = 2 * len(lines)
    for j in range(0, count, LANES):
        nodes = whole(read(work, _NODE + j))
        for n, line in enumerate(lines):
            low, high = take_pair(data, line, nodes)
            put(corners, 2 * n, low)
            put(corners, 2 * n + 1, high)
        for axis in range(axes - 1, -1, -1):
            rows = _AXES + axis * _AXIS + j
            for n in range(1 << axis):
                low, high = get(corners, 2 * n), get(corners, 2 * n + 1)
                put(corners, rises + n, high - low)
                put(corners, n, _between(low, high, read(work, rows + _SHARE)))
            rise = _fold(corners, rises, axis, work, j)
            write(work, rows + _RESULT, rise / read(work, rows + _WIDTH))


@kernel
def interpolate(
    points: Operands,
    strided: tuple[StridedAxis, ...],
    data: Array,
    lines: Array,
    cell_flags: Array,
    slopes: bool,
    result: Array,
    flags: Array,
) -> None:
    """Fill in `flags`, and `result` with a row of values or else one of `slopes` along each axis.

    A point that is not inside gets the first of `cell_flags`; the cells' own follow that. `data` is
    flattened, with `lines` as for `interpolation.gather`.
    """
    axes = len(strided)
    work, corners = np.zeros(_AXES + axes * _AXIS), np.empty((3 * len(lines), LANES))
    for first in range(0, points.size, _POINTS):
        count = min(_POINTS, points.size - first)
        for j in range(_POINTS):
            work[_NODE + j], work[_CELL + j] = 0.0, 1.0
        for axis in range(axes):
            x = points.arrays[axis][first:]
            if len(points.arrays[axis]) < points.size or count < _POINTS:
                load(points, axis, first, count, work)
                x = work
            _locate(strided[axis], x, count, work, _AXES + axis * _AXIS)
        inside = False
        for j in range(count):
            cell = np.uint64(np.int64(max(work[_CELL + j], 0.0)))
            flags[np.uint64(first + j)] = cell_flags[cell]
            inside |= bool(cell)
        if not inside:
            continue
        if slopes:
            _slopes(data, lines, axes, count, work, corners)
        else:
            _values(data, lines, axes, count, work, corners)
        for k in range(len(result)):
            row, found = result[k, first:], work[_AXES + k * _AXIS + _RESULT :]
            for j in range(count):
                row[j] = found[j]
