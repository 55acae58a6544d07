"""One variable of a table, read a chunk at a time as queries need it."""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

from spinelgrid.base.arrays import Array
from spinelgrid.cubes.datasets.slabs import is_in_memory
from spinelgrid.cubes.lookup.stencils import Stencils

Recode = Callable[[Array], Array]


class Source:
    """With `bits`, a stencil's nodes are ORed and not summed, as that function gives them."""

    def __init__(self, variable: xr.Variable, budget: int, bits: Recode | None = None) -> None:
        self._variable, self._budget, self._bits = variable, budget, bits
        self._cache: OrderedDict[tuple[int, ...], Array] = OrderedDict()
        self._lock = threading.Lock()
        self._whole: Array | None = None
        self._edges = [np.cumsum([0, *sizes]) for sizes in _chunk_sizes(variable)]
        if is_in_memory(variable) or not variable.ndim:
            self._keep_whole(variable.values)

    def __reduce__(self) -> tuple[type["Source"], tuple[xr.Variable, int, Recode | None]]:
        return Source, (self._variable, self._budget, self._bits)

    @property
    def in_memory(self) -> bool:
        return self._whole is not None

    @property
    def whole(self) -> Array:
        """Once it is in memory. Flags have length 1 along each axis on which they do not vary."""
        assert self._whole is not None
        sizes = enumerate(self._variable.shape)
        return self._whole.reshape([n if axis in self._varying else 1 for axis, n in sizes])

    def load(self) -> None:
        if self._whole is None:
            self._keep_whole(self._variable.compute(scheduler="synchronous").values)

    def _keep_whole(self, values: Array) -> None:
        # Flags vary along few axes, and each axis left out halves the work.
        self._varying = list(range(values.ndim))
        for axis in reversed(range(values.ndim)):
            if self._bits and (values == values.take([0], axis)).all():
                values = values.take(0, axis)
                self._varying.remove(axis)
        self._whole = self._recoded(_plain(np.asarray(values)))

    def _recoded(self, values: Array) -> Array:
        return self._bits(values) if self._bits else values

    def interpolate(self, stencils: Stencils) -> Array:
        """As (terms, points). Of bits, only the OR of the terms has meaning."""
        shape = stencils.terms, stencils.first.shape[1]
        if self._whole is not None:
            if not self._varying:
                return np.full((1, shape[1]), float(self._whole.item()))
            low, high = self._varying[0], self._varying[-1] + 1
            axes = slice(low, high) if high - low == len(self._varying) else self._varying
            stencils = Stencils(*(array[axes] for array in stencils))  # a slice needs no copy
            return stencils.sum(self._whole, bool(self._bits))
        total = np.zeros(shape)
        for position, points in self._touched(stencils, (), np.arange(shape[1])):
            chunk = self._chunk(position)
            if not len(points):
                continue
            if self._bits and chunk.min() == chunk.max():
                part = np.full((1, 1), self._bits(chunk.ravel()[:1]))
            else:
                within = stencils.within(self._region(position), points)
                part = within.sum(self._recoded(chunk), bool(self._bits))
            if self._bits:
                total[:, points] = total[:, points].astype(np.int64) | part.astype(np.int64)
            else:
                total[:, points] += part
        self._consolidate()
        return total

    def _touched(
        self, stencils: Stencils, position: tuple[int, ...], points: Array
    ) -> Iterator[tuple[tuple[int, ...], Array]]:
        """Each chunk in which some node has weight, and the points for which it has."""
        axis = len(position)
        if axis == len(self._edges):
            yield position, points
            return
        if len(self._edges[axis]) == 2:
            yield from self._touched(stencils, (*position, 0), points)
            return
        weights = stencils.weights[axis, :, : stencils.widths[axis]][..., points]
        used = np.logical_or.reduce(weights != 0)
        first = stencils.first[axis, points]
        ends = first + used.argmax(axis=0), first + len(used) - 1 - used[::-1].argmax(axis=0)
        low, high = (np.searchsorted(self._edges[axis], end, side="right") - 1 for end in ends)
        for i in np.unique(np.concatenate([np.minimum(low + k, high) for k in range(len(used))])):
            yield from self._touched(
                stencils, (*position, int(i)), points[(low <= i) & (i <= high)]
            )

    def _region(self, position: tuple[int, ...]) -> tuple[slice, ...]:
        return tuple(slice(e[i], e[i + 1]) for e, i in zip(self._edges, position, strict=True))

    def _chunk(self, position: tuple[int, ...]) -> Array:
        with self._lock:
            chunk = self._cache.pop(position, None)
        if chunk is None:
            chunk = _plain(
                self._variable[self._region(position)].compute(scheduler="synchronous").values
            )
        with self._lock:
            self._cache[position] = chunk
            while len(self._cache) * chunk.nbytes > self._budget:
                self._cache.popitem(last=False)
        return chunk

    def _consolidate(self) -> None:
        """Once every chunk has been read and kept, later queries can skip the sorting."""
        with self._lock:
            if len(self._cache) == math.prod(len(edges) - 1 for edges in self._edges):
                whole = np.empty(self._variable.shape, self._variable.dtype)
                while self._cache:
                    position, chunk = self._cache.popitem()
                    whole[self._region(position)] = chunk
                self._keep_whole(whole)


def _plain(values: Array) -> Array:
    return np.ascontiguousarray(values, values.dtype.newbyteorder("="))


def _chunk_sizes(variable: xr.Variable) -> list[tuple[int, ...]]:
    if variable.chunks is not None:
        return list(variable.chunks)
    stored = variable.encoding.get("preferred_chunks", {})
    pairs = ((length, stored.get(dim, length)) for dim, length in variable.sizes.items())
    return [tuple(min(n, length - i) for i in range(0, length, n)) for length, n in pairs]
