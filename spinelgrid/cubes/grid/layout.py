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
_CHUNK_POINTS = 2**19
_CHUNK_BYTES = 128_000_000
_TASK_LIMITS = 5  # times the `chunk_limit`; a task is the most that a kill can cost
_TASK_POINTS = 2**24
_TASK_BYTES = 750_000_000
_TASK_CHUNKS = 1024
# Chunks are grouped only while this many tasks remain; more, if the user chose the chunks.
_ENOUGH_TASKS, _ENOUGH_CHOSEN = 64, 1024


@dataclass(frozen=True)
class Layout:
    """A task writes one file for each variable: a chunk, or a shard of `group` chunks."""

    shape: tuple[int, ...]
    chunk: tuple[int, ...]
    group: tuple[int, ...]

    @classmethod
    def choose(cls, grid: Grid) -> "Layout":
        """From the grid alone: never from the machine, the workers or an estimate of cost.

        This is for a new cube. One that has been begun has the layout of its manifest.
        """
        shape = tuple(grid.sizes.values())
        chosen = {dim: min(n, grid.sizes[dim]) for dim, n in grid.chunks.items()}
        limit = chunk_limit(grid.meaning)
        budget = min(_CHUNK_POINTS, _CHUNK_BYTES // grid.bytes_per_point, limit)
        rest = [1 if dim in chosen else n for dim, n in grid.sizes.items()]
        fitted = fit(rest, budget // math.prod(chosen.values()))
        chunk = tuple(chosen.get(dim, n) for dim, n in zip(grid.sizes, fitted, strict=True))
        if (size := math.prod(chunk) * grid.bytes_per_point) > MAX_CHUNK_BYTES:
            raise InputError(
                f"one chunk of all outputs would take {size / 1e6:,.0f} MB of memory; "
                f"the limit is {MAX_CHUNK_BYTES / 1e6:.0f} MB"
            )
        counts = _counts(shape, chunk)
        points = min(_TASK_POINTS, _TASK_LIMITS * limit)
        most = min(points // math.prod(chunk), _TASK_BYTES // size, _TASK_CHUNKS)
        most = min(most, math.prod(counts) // (_ENOUGH_CHOSEN if chosen else _ENOUGH_TASKS))
        layout = cls(shape, chunk, fit(counts, most))
        if layout.tasks > MAX_TASKS:
            raise InputError(
                f"the grid is too big for any disk: {float(grid.points):.3g} points in "
                f"{layout.tasks:,} tasks, where the limit is {MAX_TASKS:,} tasks"
            )
        return layout

    @cached_property
    def shard(self) -> tuple[int, ...]:
        return tuple(n * g for n, g in zip(self.chunk, self.group, strict=True))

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

    def blocks(self, task: int) -> Iterator[Region | None]:
        """The task's chunks in storage order; None for one that lies beyond the grid's edge."""
        cuts = [
            [slice(i, min(i + n, end)) for i in range(p * span, (p + 1) * span, n)]
            for p, span, n, end in zip(
                self.position(task), self.shard, self.chunk, self.shape, strict=True
            )
        ]
        for block in itertools.product(*cuts):
            yield block if all(cut.start < cut.stop for cut in block) else None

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


def _counts(shape: Sequence[int], piece: Sequence[int]) -> tuple[int, ...]:
    return tuple(-(-end // n) for end, n in zip(shape, piece, strict=True))


def fit(shape: Sequence[int], budget: int) -> tuple[int, ...]:
    """A piece of at most `budget` cells that keeps trailing axes whole and cuts one evenly."""
    piece: list[int] = []
    for end in reversed(shape):
        parts = -(-end // max(budget // math.prod(piece), 1))
        piece.insert(0, -(-end // parts))
    return tuple(piece)
