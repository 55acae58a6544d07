"""Going through a cube a piece at a time, so that an export never holds the whole."""

import itertools
import math
import tempfile
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike
from xarray.backends import BackendArray
from xarray.core import indexing

from spinelgrid.base.arrays import Array
from spinelgrid.cubes.grid.layout import fit

_SLAB_POINTS = 2**19
_SLAB_VALUES = 2**22  # of all variables together

Sizes = Mapping[Hashable, int]
Cuts = dict[Hashable, slice]
Columns = dict[str, Array]


def widest(dataset: xr.Dataset) -> xr.Variable:
    return max(dataset.values(), key=lambda variable: variable.ndim).variable


def slab_sizes(dataset: xr.Dataset) -> dict[Hashable, int]:
    """How many nodes of each dimension to read at a time: whole chunks, so that none is read twice."""
    variable = widest(dataset)
    chunk = _stored_chunk(variable)
    counts = [-(-end // chunk[dim]) for dim, end in variable.sizes.items()]
    group = fit(counts, _budget(len(dataset)) // math.prod(chunk.values()))
    return {d: min(chunk[d] * n, variable.sizes[d]) for d, n in zip(chunk, group, strict=True)}


def pieces(sizes: Sizes, width: int) -> Iterator[Cuts]:
    """Runs of consecutive rows, each small enough to hold with `width` values in a row."""
    return _tiles(sizes, dict(zip(sizes, fit(list(sizes.values()), _budget(width)), strict=True)))


def slabs(dataset: xr.Dataset, order: Iterable[Hashable] | None = None) -> Iterator[xr.Dataset]:
    """The whole in memory, a slab at a time."""
    sizes = {dim: dataset.sizes[dim] for dim in order or widest(dataset).dims}
    return (dataset.isel(cuts).compute() for cuts in _tiles(sizes, slab_sizes(dataset)))


def rows(
    dataset: xr.Dataset, order: Sequence[Hashable] | None = None, scratch: Path | None = None
) -> Iterator[Columns]:
    """Every variable as a flat column, in runs of rows, with the last of `order` varying fastest.

    Where that order cuts across the stored chunks, the values pass through a file in `scratch`.
    """
    sizes = {dim: dataset.sizes[dim] for dim in order or widest(dataset).dims}
    slab = slab_sizes(dataset)
    after_first = list(itertools.dropwhile(lambda dim: slab[dim] == 1, sizes))[1:]
    if all(slab[dim] == sizes[dim] for dim in after_first):
        parts = slabs(dataset, sizes)
    else:
        parts = _reordered(dataset, sizes, slab, scratch)
    for part in parts:
        for cuts in pieces({dim: part.sizes[dim] for dim in sizes}, len(dataset)):
            run = part.isel(cuts)
            yield {str(n): _spread(v, _lengths(cuts)).ravel() for n, v in run.variables.items()}


def _reordered(
    dataset: xr.Dataset, sizes: Sizes, slab: Sizes, scratch: Path | None
) -> Iterator[xr.Dataset]:
    """Each slab is stored in the order of `sizes`, so its share of a run of rows is contiguous."""
    names = [str(name) for name, values in dataset.items() if values.dtype.kind in "biuf"]
    record = np.dtype([(name, dataset[name].dtype) for name in names])
    with tempfile.TemporaryFile(dir=scratch) as file:
        stored = []
        for cuts in _tiles(sizes, slab):
            shape = _lengths(cuts)
            records = np.empty(tuple(shape.values()), record)
            for name in names:
                records[name] = _spread(dataset.variables[name].isel(cuts, "ignore"), shape)
            stored.append((cuts, file.tell(), records.shape))
            file.write(records.view(np.uint8).data)
        file.flush()
        for run in pieces(sizes, len(dataset)):
            records = np.empty(tuple(_lengths(run).values()), record)
            for cuts, offset, extent in stored:
                if (share := records[_within(run, cuts)]).size:
                    share[...] = np.memmap(file, record, "r", offset, extent)[_within(cuts, run)]
            yield dataset.isel(run).assign({name: (tuple(sizes), records[name]) for name in names})


def deferred(like: xr.Variable, dtype: DTypeLike, values: Callable[[Cuts], Array]) -> xr.Variable:
    """A variable with the shape and chunks of `like`, which is worked out only where it is read."""
    array = indexing.LazilyIndexedArray(_Deferred(like.sizes, dtype, values))
    chunk = _stored_chunk(like) if like.chunks or like.encoding.get("preferred_chunks") else {}
    return xr.Variable(like.dims, array, like.attrs, {"preferred_chunks": chunk})


class _Deferred(BackendArray):
    """Unlike a Dask array's, the cost of taking a slice does not grow with the whole."""

    def __init__(self, sizes: Sizes, dtype: DTypeLike, values: Callable[[Cuts], Array]) -> None:
        self.shape, self.dtype = tuple(sizes.values()), np.dtype(dtype)
        self._dims, self._values = tuple(sizes), values

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Array:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[int | slice, ...]) -> Array:
        cuts = (k if isinstance(k, slice) else slice(k, k + 1) for k in key)
        values = self._values(dict(zip(self._dims, cuts, strict=True)))
        values = values[tuple(slice(None) if isinstance(k, slice) else 0 for k in key)]
        return np.asarray(values, self.dtype)


def is_in_memory(variable: xr.Variable) -> bool:
    """xarray has no public way to ask this, short of reading the values."""
    return variable._in_memory


def _budget(width: int) -> int:
    return max(min(_SLAB_POINTS, _SLAB_VALUES // width), 1)


def _stored_chunk(variable: xr.Variable) -> dict[Hashable, int]:
    stored = {} if is_in_memory(variable) else variable.encoding.get("preferred_chunks", {})
    if variable.chunks:
        stored = {dim: max(lengths) for dim, lengths in variable.chunksizes.items()}
    return {dim: min(stored.get(dim, 1), end) for dim, end in variable.sizes.items()}


def _tiles(sizes: Sizes, tile: Sizes) -> Iterator[Cuts]:
    def along(dim: Hashable) -> Iterable[slice]:
        end, step = sizes[dim], tile[dim]
        return (slice(i, min(i + step, end)) for i in range(0, end, step))

    return (dict(zip(sizes, cuts, strict=True)) for cuts in itertools.product(*map(along, sizes)))


def _lengths(cuts: Cuts) -> dict[Hashable, int]:
    return {dim: cut.stop - cut.start for dim, cut in cuts.items()}


def _within(outer: Cuts, other: Cuts) -> tuple[slice, ...]:
    """The part of `outer` that `other` covers, counted from the corner of `outer`."""
    return tuple(
        slice(max(other[dim].start - cut.start, 0), max(other[dim].stop - cut.start, 0))
        for dim, cut in outer.items()
    )


def _spread(variable: xr.Variable, sizes: Sizes) -> Array:
    return variable.to_base_variable().compute().set_dims(sizes).values
