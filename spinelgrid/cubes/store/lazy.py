"""The lazy arrays of an open cube."""

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing  # documented as the interface for back ends

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import CubeError, SpinelgridError

Damaged = Callable[[str], CubeError]  # from what is damaged
Quick = Callable[[str, np.dtype[Any], tuple[Any, ...]], Array | None]  # a quicker way, or None
_SMALL = 2**22  # values of one output
# From Zarr's checksum or the decompressor; or from the metadata of a copy, which has no checksum.
_SIGNS = ValueError, RuntimeError, LookupError, TypeError, AttributeError, ArithmeticError


@contextmanager
def explained(damaged: Damaged, what: str, *signs: type[Exception]) -> Iterator[None]:
    try:
        yield
    except SpinelgridError:
        raise
    except ExceptionGroup as group:  # a newer Zarr reads the ranges of a shard in a task group
        raise group.exceptions[0] from None
    except _SIGNS + signs as error:
        raise damaged(what) from error


class _GuardedArray(BackendArray):
    def __init__(
        self,
        variable: xr.Variable,
        name: str,
        damaged: Damaged,
        signs: tuple[type[Exception], ...],
        quick: Quick | None,
    ) -> None:
        self._quick = quick
        self.shape, self.dtype = variable.shape, variable.dtype
        self._variable, self._name, self._damaged, self._signs = variable, name, damaged, signs

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Array:
        index = key.tuple
        if self._quick and (values := self._quick(self._name, self.dtype, index)) is not None:
            return values.copy()
        if isinstance(key, indexing.VectorizedIndexer):  # single points, not whole rows and columns
            points = np.broadcast_arrays(*index)
            index = tuple(xr.Variable([f"_{i}" for i in range(p.ndim)], p) for p in points)
        part = self._variable[index]
        with explained(self._damaged, f"a chunk of {self._name}", *self._signs):
            return part.values


def guarded(
    plain: xr.Dataset, damaged: Damaged, *signs: type[Exception], quick: Quick | None = None
) -> xr.Dataset:
    """Its variables then raise `damaged` where they cannot be read."""
    for name, variable in plain.variables.items():
        if name not in plain.indexes:
            array = _GuardedArray(variable.copy(deep=False), str(name), damaged, signs, quick)
            variable.data = indexing.LazilyIndexedArray(array)
    return plain


def in_dask(dataset: xr.Dataset, chunks: Any) -> xr.Dataset:
    """`to_zarr` refuses a slice whose Dask chunks are uneven, or are not the stored ones.

    So the stored ones are forgotten, and a small cube is one chunk, of which Dask reads only what is asked.
    """
    if chunks is None:
        return dataset
    if chunks == "stored":
        widest = max(dataset.variables.values(), key=lambda variable: variable.size)
        piece = (
            widest.encoding.get("shards")
            or widest.encoding.get("chunks")
            or widest.encoding.get("chunksizes")
        )
        chunks = (
            dict(zip(widest.dims, piece, strict=True)) if piece and widest.size > _SMALL else -1
        )
    # Naming the arrays by their content would pickle the store for each.
    found = dataset.chunk(chunks, token=uuid.uuid4().hex)
    for name in found.variables.keys() - found.indexes.keys():
        encoding = found.variables[name].encoding
        found.variables[name].encoding = {
            k: v for k, v in encoding.items() if k not in ("chunks", "shards")
        }
    return found
