"""Which stencils of a table reach across a boundary at which its values may jump."""

import numpy as np
import xarray as xr

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.calculations.branches import may_jump, with_complement
from spinelgrid.cubes.lookup.source import Source
from spinelgrid.cubes.lookup.stencils import Stencils


class JumpCells:
    def __init__(self, branch: xr.Variable, budget: int) -> None:
        self._source = Source(branch, budget, with_complement)
        self._blocks: dict[int, Mask] = {}

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_blocks": {}}

    @property
    def in_memory(self) -> bool:
        return self._source.in_memory

    def load(self) -> None:
        self._source.load()

    def blocks(self, width: int) -> Mask:
        """Once in memory: for each block of `width` nodes a side, by its first, whether it has a jump.

        It has length 1 along each axis that makes no difference.
        """
        if width not in self._blocks:
            merged = self._source.whole
            for axis, size in enumerate(merged.shape):
                for _ in range(min(width, size) - 1):
                    merged = np.delete(merged, 0, axis) | np.delete(merged, -1, axis)
            jumps = may_jump(merged)
            for axis in range(jumps.ndim):
                if (jumps == jumps.take([0], axis)).all():
                    jumps = jumps.take([0], axis)
            self._blocks[width] = jumps
        return self._blocks[width]

    def crossed_by(self, stencils: Stencils) -> Array:
        """The points whose nodes of any weight are not all on one branch."""
        points = np.arange(stencils.first.shape[1])
        if self.in_memory:  # then one look rules out most points
            blocks = self.blocks(stencils.weights.shape[2])
            if not blocks.any():
                return points[:0]
            if blocks.size > 1:
                at = (i if n > 1 else 0 for i, n in zip(stencils.first, blocks.shape, strict=True))
                points = np.flatnonzero(blocks[tuple(at)])
                if not points.size:
                    return points
                stencils = Stencils(
                    stencils.first[:, points], stencils.weights[..., points], stencils.widths
                )
        merged = np.bitwise_or.reduce(self._source.interpolate(stencils).astype(np.int64))
        return points[may_jump(merged)]
