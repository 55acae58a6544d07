"""The quick way to a linear lookup, for a table in memory and points that lie inside its cells."""

from collections.abc import Mapping, Sequence

import numpy as np

from spinelgrid.base.arrays import Array, empty, read_only
from spinelgrid.cubes.lookup.stencils import Axis, flat_layout
from spinelgrid.kernels.multilinear import interpolate
from spinelgrid.kernels.operands import broadcast

LEFT = 255  # in place of flags, for a point that is left to the general way


class Interior:
    """`flags` broadcasts against each of the `tables`. Every axis has at least two nodes."""

    def __init__(self, axes: Sequence[Axis], tables: Mapping[str, Array], flags: Array) -> None:
        shape = tuple(axis.size for axis in axes)
        for k in np.flatnonzero(np.array(flags.shape) > 1):
            flags = np.delete(flags, 0, k) | np.delete(flags, -1, k)
        self._cell_flags = np.append(np.uint8(LEFT), flags)
        strides, self._lines = flat_layout(shape, (2,) * len(shape))
        cell_strides = flat_layout(flags.shape, (1,) * len(shape))[0] * (np.array(flags.shape) > 1)
        self._rulers = tuple(map(Axis.ruler, axes, strides, cell_strides))
        self._tables = dict(zip(tables, read_only(*tables.values()), strict=True))

    def values(self, columns: Sequence[Array]) -> dict[str, Array]:
        """Each output and `flags`, at the broadcast `columns`, one for each axis."""
        points, shape = broadcast(columns)
        flags = np.empty(points.size, np.uint8)
        found = {name: empty(flags.shape, np.float64) for name in self._tables}
        for name, data in self._tables.items():
            interpolate(
                points, self._rulers, data, self._lines, self._cell_flags, found[name], flags
            )
        return {name: x.reshape(shape) for name, x in (found | {"flags": flags}).items()}
