"""Which nodes of a table each point takes, with what weights, and the sums over them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array, read_only
from spinelgrid.kernels.numerics.interpolation import LANES, gather, lagrange_weights, locate
from spinelgrid.kernels.numerics.multilinear import StridedAxis

_BUCKETS_PER_NODE, _MOST_BUCKETS = 128, 2**20
_EVEN = 1e-12  # of a cell: how far from evenly spaced the nodes may be, and count as so


class Nodes:
    """Nodes that rise or fall, with a table of buckets that finds a point's cell with no search."""

    def __init__(self, nodes: Array) -> None:
        self.size, self._falls = len(nodes), nodes[0] > nodes[-1]
        self._nodes = nodes = np.array(-nodes if self._falls else nodes)
        self._end = -np.inf if self._falls else nodes[-1]  # a node goes with the higher values
        cells, span = self.size - 1, nodes[-1] - nodes[0]
        even = np.linspace(nodes[0], nodes[-1], self.size)
        if np.abs(nodes - even).max() * cells <= _EVEN * span:
            buckets, self._below = cells, np.empty(0, np.int32)
        else:
            buckets = min(_BUCKETS_PER_NODE * self.size, _MOST_BUCKETS)
            edges = nodes[0] + np.arange(buckets + 1) * (span / buckets)
            self._below = np.searchsorted(nodes[1:-1], edges).astype(np.int32)
        self._scale = buckets / span if span else 0.0

    def strided(self, node_stride: int, cell_stride: int) -> StridedAxis:
        sign, strides = -1.0 if self._falls else 1.0, (float(node_stride), float(cell_stride))
        return StridedAxis(self._nodes, self._below, float(self._scale), sign, *strides)

    def fill(self, x: Array, width: int, first: Array, weights: Array) -> None:
        """This axis's part of `Stencils`, for whole groups of points that lie within it."""
        if self.size == 1:
            first[:], weights[0], weights[1:] = 0, 1.0, 0.0
            return
        x, first = _rows(read_only(-x if self._falls else x)[0]), _rows(first)
        used = np.ascontiguousarray(weights[:, :width])  # a copy only if the axis is short
        rows = _rows(used)
        linear = rows if width == 2 else rows[:0]
        locate(self._nodes, self._below, self._scale, self._end, x, first, linear)
        if width > 2:
            np.clip(first - 1, 0, self.size - width, out=first)
            lagrange_weights(self._nodes, x, first, width, len(weights), rows)
        if width < weights.shape[1]:
            weights[:, :width] = used
        if self._falls:
            weights[1:, :width] *= -1.0


class Stencils(NamedTuple):
    """The weights of order 0 give values, and those of order 1, if there are any, give slopes."""

    first: Array  # (axes, points): the node at which each stencil starts
    weights: Array  # (axes, orders, width, points)
    widths: Array  # (axes,): how much of that width is in use

    @classmethod
    def of(
        cls, axes: Sequence[Nodes], columns: Sequence[Array], size: int, width: int, orders: int
    ) -> "Stencils":
        widths = np.array([min(width, axis.size) for axis in axes], np.int64)
        padded = size + -size % LANES
        first = np.empty((len(axes), padded), np.int64)
        weights = np.empty((len(axes), orders, width, padded))
        for i, (axis, x) in enumerate(zip(axes, columns, strict=True)):
            axis.fill(_padded(x), int(widths[i]), first[i], weights[i])
        return cls(first[:, :size], weights[..., :size], widths)

    @property
    def terms(self) -> int:
        """How many results a point has: its value, and then any slope along each axis."""
        return 1 + len(self.widths) * (self.weights.shape[1] - 1)

    def sum(self, data: Array, bits: bool) -> Array:
        """The (terms, points) of `data`, which has at least one axis; with `bits`, ORs for sums."""
        strides, lines = flat_layout(data.shape, tuple(self.widths.tolist()))
        first, weights = _padded(self.first), _rows(_padded(self.weights))
        result, orders = np.empty((self.terms, first.shape[1])), self.weights.shape[1]
        (flat,) = read_only(data)
        gather(
            flat, strides, lines, _rows(first), weights, self.widths, orders, bits, _rows(result)
        )
        return result[:, : self.first.shape[1]]

    def within(self, region: tuple[slice, ...], points: Array) -> "Stencils":
        """The parts of these points' stencils that lie in a chunk; all the parts add up to the whole."""
        widths = np.minimum(self.widths, [cut.stop - cut.start for cut in region])
        first = np.empty((len(region), len(points)), np.int64)
        weights = np.zeros((len(region), self.weights.shape[1], widths.max(), len(points)))
        for axis, cut in enumerate(region):
            wanted = self.first[axis, points]
            moved = np.clip(wanted, cut.start, cut.stop - widths[axis])
            first[axis] = moved - cut.start
            if widths[axis] == self.widths[axis] and (moved == wanted).all():  # none is cut
                self.weights[axis, :, : weights.shape[2]].take(points, -1, weights[axis], "clip")
                continue
            for k in range(widths[axis]):
                source = moved + k - wanted
                held = source.clip(0, self.widths[axis] - 1)
                weights[axis, :, k] = self.weights[axis][:, held, points] * (held == source)
        return Stencils(first, weights, widths)


@lru_cache(maxsize=64)
def flat_layout(shape: tuple[int, ...], widths: tuple[int, ...]) -> tuple[Array, Array]:
    """In a flattened table, the step along each axis, and from a stencil's start to each of its lines."""
    strides = np.cumprod([1, *shape[:0:-1]])[::-1].copy()
    return strides, strides @ np.indices((*widths[:-1], 1)).reshape(len(widths), -1)


def _padded(array: Array) -> Array:
    """Contiguous, with the last point repeated to fill its group."""
    size = array.shape[-1]
    if size % LANES:
        array = array.take(np.arange(size + -size % LANES), axis=-1, mode="clip")
    return np.ascontiguousarray(array)


def _rows(array: Array) -> Array:
    return array.reshape(-1, LANES)
