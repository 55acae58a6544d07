"""Layers between xarray and a cube's files that turn damage into a `CubeError`."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing
from zarr.abc.buffer import Buffer, BufferPrototype
from zarr.abc.store import ByteRequest, Store
from zarr.storage import WrapperStore

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import CubeError


def damaged(location: str, fault: str) -> CubeError:
    return CubeError(f"{location}: {fault}; 'spinelgrid verify --repair' restores it")


class _MissingChunk(Exception):
    pass


class StrictStore(WrapperStore[Store]):
    """Zarr reads a missing chunk as the fill value. A cube has no missing chunks, so that is damage."""

    async def get(
        self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None
    ) -> Buffer | None:
        data = await self._store.get(key, prototype, byte_range)
        if data is None and key.split("/")[1:2] == ["c"]:
            raise _MissingChunk(key)
        return data


@contextmanager
def _explained(location: str, what: str) -> Iterator[None]:
    try:
        yield
    except _MissingChunk as key:
        raise damaged(location, f"the chunk {key} is missing") from None
    except (ValueError, RuntimeError) as error:  # from Zarr's checksum, or from the decompressor
        raise damaged(location, f"{what} is damaged") from error


class _GuardedArray(BackendArray):
    def __init__(self, variable: xr.Variable, location: str, name: str) -> None:
        self.shape, self.dtype = variable.shape, variable.dtype
        self._variable, self._location, self._name = variable, location, name

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Array:
        index = key.tuple
        if isinstance(key, indexing.VectorizedIndexer):  # single points, not whole rows and columns
            points = np.broadcast_arrays(*index)
            index = tuple(xr.Variable([f"_{i}" for i in range(p.ndim)], p) for p in points)
        part = self._variable[index]
        with _explained(self._location, f"a chunk of {self._name}"):
            return part.values


class GuardedZarr(BackendEntrypoint):
    """An engine for `xarray.open_dataset`, which reads the cube at `location` through `store`."""

    def open_dataset(  # type: ignore[override]
        self, location: str, *, drop_variables: str | Iterable[str] | None = None, store: Any
    ) -> xr.Dataset:
        with _explained(location, "a coordinate or the metadata"):
            plain = xr.open_dataset(store, engine="zarr", zarr_format=3, cache=False)
        for name, variable in plain.variables.items():
            if name not in plain.indexes:
                guarded = _GuardedArray(variable.copy(deep=False), location, str(name))
                variable.data = indexing.LazilyIndexedArray(guarded)
        return plain
