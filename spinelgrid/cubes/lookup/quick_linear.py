"""The quick way to a linear lookup, for a table in memory and points that lie inside its cells."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from spinelgrid.base.arrays import Array, Mask, empty, read_only
from spinelgrid.cubes.lookup.stencils import Nodes, flat_layout
from spinelgrid.kernels.numerics.multilinear import interpolate
from spinelgrid.kernels.simd.operands import broadcast

LEFT = 255  # in place of flags, for a point that is left to the general way


class QuickLinear:
    """`flags` broadcasts against each of the `tables`, and `jumps` against their cells.

    Every axis has at least two nodes.
    """

    def __init__(
        self, axes: Sequence[Nodes], tables: Mapping[str, Array], flags: Array, jumps: Mask
    ) -> None:
        shape = tuple(axis.size for axis in axes)
        for k in np.flatnonzero(np.array(flags.shape) > 1):
            flags = np.delete(flags, 0, k) | np.delete(flags, -1, k)
        flags = np.where(jumps, np.uint8(LEFT), flags)
        self._cells = np.append(np.uint8(LEFT), flags)
        strides, self._lines = flat_layout(shape, (2,) * len(shape))
        cell_strides = flat_layout(flags.shape, (1,) * len(shape))[0] * (np.array(flags.shape) > 1)
        self._axes = tuple(map(Nodes.strided, axes, strides, cell_strides))
        self._tables = dict(zip(tables, read_only(*tables.values()), strict=True))

    def at(self, columns: Sequence[Array], slopes: bool) -> dict[str, Array]:
        """Each output, or its `slopes` along a last axis, and `flags`, at the broadcast `columns`."""
        points, shape = broadcast(columns)
        last = (len(columns),) if slopes else ()
        flags, found = np.empty(points.size, np.uint16), {}
        for name, data in self._tables.items():
            rows = empty((math.prod(last), points.size), np.float64)
            interpolate(points, self._axes, data, self._lines, self._cells, slopes, rows, flags)
            found[name] = rows.T.reshape(shape + last)
        return found | {"flags": flags.reshape(shape)}
