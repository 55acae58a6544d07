"""How a grid is cut into chunks, and chunks are grouped into tasks. Nothing here lists them all."""

import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spinelgrid.base.errors import InputError
from spinelgrid.calculations.engine import Region
from spinelgrid.cubes.grid.chunk_limits import chunk_limit
from spinelgrid.cubes.grid.grid import Grid

MAX_TASKS = 10_000_000
MAX_CHUNK_BYTES = 300_000_000  # of all variables together, which a worker holds at once

# Rules of the cube format: to change one is to stop the parts of two releases from matching.
_BLOCK_POINTS = 2**19
_CHUNKS_IN_BLOCK, _LEAST_CHUNK = 4, 4096
_LAST_AXIS = 4  # times as long as the others in a chunk, since its values are copied in runs
_PADDING = 1.1  # the most by which chunks may overrun an axis
_BLOCK_BYTES = 128_000_000
_TASK_LIMITS = 5  # times the `chunk_limit`; a task is the most that a kill can cost
_TASK_POINTS = 2**24
_TASK_BYTES = 750_000_000
_TASK_BLOCKS = 1024
# Blocks are grouped only while this many tasks remain; more, if the user chose the chunks.
_ENOUGH_TASKS, _ENOUGH_CHOSEN = 64, 1024


@dataclass(frozen=True)
class Layout:
    """A task writes one file for each variable: a chunk, or a shard of `group` chunks.

    It computes them in blocks of `batch` chunks.
    """

    shape: tuple[int, ...]
    chunk: tuple[int, ...]
    group: tuple[int, ...]
    batch: tuple[int, ...]

    @classmethod
    def choose(cls, grid: Grid) -> "Layout":
        """From the grid alone: never from the machine, the workers or an estimate of cost.

        This is for a new cube. One that has been begun has the layout of its manifest.
        """
        # A block is of one model, so the axes of a sweep are cut first, whatever their place.
        dims = sorted(grid.sizes, key=lambda dim: dim not in grid.sweep.sizes)
        shape = [grid.sizes[dim] for dim in dims]
        chosen = {dim: min(n, grid.sizes[dim]) for dim, n in grid.chunks.items()}
        limit = chunk_limit(grid.meaning)
        budget = min(_BLOCK_POINTS, _BLOCK_BYTES // grid.bytes_per_point, limit)
        rest = [1 if dim in (*chosen, *grid.sweep.sizes) else grid.sizes[dim] for dim in dims]
        if chosen or math.prod(rest) <= min(budget, _BLOCK_POINTS // _CHUNKS_IN_BLOCK):
            fitted = fit(rest, budget // math.prod(chosen.values()))
            chunk, batch = tuple(map(chosen.get, dims, fitted)), (1,) * len(dims)
        else:
            chunk = balanced(rest, max(budget // _CHUNKS_IN_BLOCK, min(budget, _LEAST_CHUNK)))
            batch = fit(_counts(rest, chunk), budget // math.prod(chunk))
        block = _times(chunk, batch)
        if (size := math.prod(block) * grid.bytes_per_point) > MAX_CHUNK_BYTES:
            raise InputError(
                f"one chunk of all outputs would take {size / 1e6:,.0f} MB of memory; "
                f"the limit is {MAX_CHUNK_BYTES / 1e6:.0f} MB"
            )
        counts = _counts(shape, block)
        points = min(_TASK_POINTS, _TASK_LIMITS * limit)
        most = min(points // math.prod(block), _TASK_BYTES // size, _TASK_BLOCKS)
        most = min(most, math.prod(counts) // (_ENOUGH_CHOSEN if chosen else _ENOUGH_TASKS))
        cuts = shape, chunk, _times(fit(counts, most), batch), batch
        layout = cls(*(tuple(cut[dims.index(dim)] for dim in grid.sizes) for cut in cuts))
        if layout.tasks > MAX_TASKS:
            raise InputError(
                f"the grid is too big for any disk: {float(grid.points):.3g} points in "
                f"{layout.tasks:,} tasks, where the limit is {MAX_TASKS:,} tasks"
            )
        return layout

    @cached_property
    def shard(self) -> tuple[int, ...]:
        return _times(self.chunk, self.group)

    @property
    def is_sharded(self) -> bool:
        return math.prod(self.group) > 1

    @property
    def chunks(self) -> int:
        return math.prod(_counts(self.shape, self.chunk))

    @cached_property
    def tasks(self) -> int:
        return math.prod(_counts(self.shape, self.shard))

    def position(self, task: int) -> tuple[int, ...]:
        return tuple(int(i) for i in np.unravel_index(task, _counts(self.shape, self.shard)))

    def blocks(self, task: int) -> Iterator[tuple[Region, tuple[int, ...]]]:
        """The task's blocks, each with the place of its first chunk in the shard."""
        cuts = [
            [
                (slice(i, min(i + n * k, end)), i % span // n)
                for i in range(p * span, min((p + 1) * span, end), n * k)
            ]
            for p, span, n, k, end in zip(
                self.position(task), self.shard, self.chunk, self.batch, self.shape, strict=True
            )
        ]
        for block in itertools.product(*cuts):
            yield tuple(cut for cut, _ in block), tuple(place for _, place in block)

    def points_in(self, tasks: Collection[int]) -> int:
        return self._total(tasks, self.shape, self.shard)

    def chunks_in(self, tasks: Collection[int]) -> int:
        return self._total(tasks, _counts(self.shape, self.chunk), self.group)

    @staticmethod
    def _total(tasks: Collection[int], shape: Sequence[int], span: Sequence[int]) -> int:
        remainder = np.fromiter(tasks, np.int64, len(tasks))
        sizes = np.ones_like(remainder)
        for end, n in zip(shape[::-1], span[::-1], strict=True):
            remainder, position = np.divmod(remainder, -(-end // n))
            sizes *= np.minimum(n, end - position * n)
        return int(sizes.sum())


def _times(first: Sequence[int], second: Sequence[int]) -> tuple[int, ...]:
    return tuple(a * b for a, b in zip(first, second, strict=True))


def _counts(shape: Sequence[int], piece: Sequence[int]) -> tuple[int, ...]:
    return tuple(-(-end // n) for end, n in zip(shape, piece, strict=True))


def fit(shape: Sequence[int], budget: int) -> tuple[int, ...]:
    """A piece of at most `budget` cells that keeps trailing axes whole and cuts one evenly."""
    piece: list[int] = []
    for end in reversed(shape):
        parts = -(-end // max(budget // math.prod(piece), 1))
        piece.insert(0, -(-end // parts))
    return tuple(piece)


def balanced(shape: Sequence[int], budget: int) -> tuple[int, ...]:
    """A piece of at most `budget` cells with sides of like length, so that any slice meets few pieces."""
    piece = list(shape)
    weights = [1] * (len(piece) - 1) + [_LAST_AXIS]
    while math.prod(piece) > budget:
        axis = max(range(len(piece)), key=lambda i: (piece[i] > 1, piece[i] / weights[i]))
        end, parts = shape[axis], -(-shape[axis] // max(piece[axis] * 7 // 8, 1))
        while -(-end // (length := -(-end // parts))) * length > _PADDING * end:
            parts += 1
        piece[axis] = length
    return tuple(piece)
