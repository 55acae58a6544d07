"""Layers between xarray and a cube's files that turn damage into a `CubeError`."""

import asyncio
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing
from zarr.abc.buffer import Buffer, BufferPrototype
from zarr.abc.store import ByteRequest, Store
from zarr.storage import WrapperStore

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import CubeError, SpinelgridError
from spinelgrid.cubes.store.encoding import seal_distance, seal_in
from spinelgrid.cubes.store.manifest import Manifest, current_digest
from spinelgrid.cubes.store.receipts import METADATA, Receipt, Receipts
from spinelgrid.cubes.store.storage import Storage

_RECEIPTS_KEPT = 4096


def damaged(location: str, fault: str) -> CubeError:
    return CubeError(f"{location}: {fault}; 'spinelgrid verify --repair' restores it")


class Witness:
    """Knows what a cube held when it was opened, and refuses any other file."""

    def __init__(self, storage: Storage, manifest: Manifest | None) -> None:
        self._storage = storage
        self._digest = manifest.digest if manifest else current_digest(storage)
        # Not the manifest itself, which can be large and would go to every Dask worker.
        self._variables: set[str] = set()
        self._arrays: set[str] | None = None  # the run's own; a user's may rightly lack chunks
        self._books = None
        if manifest:
            receipts = Receipts.of(storage, manifest)
            self._variables = manifest.variables
            if metadata := receipts.read([METADATA])[METADATA]:
                self._arrays = {key.partition("/")[0] for key in metadata.files}
            if manifest.run:
                self._books = receipts, manifest.layout
        self._kept: dict[int | str, Receipt] = {}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_kept": {}}

    def check(self, key: str, data: Buffer | None, whole: bool) -> None:
        """Call this after the read, so that a file replaced at any moment before is noticed."""
        name, *rest = key.split("/")
        fault = None
        if rest[:1] == ["c"] and (self._arrays is None or name in self._arrays):
            if data is None:  # Zarr would give the fill value
                fault = f"the chunk {key} is missing"
            elif self._books and not (fault := self._fault(key, data, whole)):
                return
        if current_digest(self._storage) != self._digest:
            raise CubeError(
                f"{self._storage.location}: the cube has been replaced or removed since it was "
                "opened; open it again"
            )
        if fault:
            raise damaged(self._storage.location, fault)

    def _fault(self, key: str, data: Buffer, whole: bool) -> str | None:
        assert self._books
        receipts, layout = self._books
        name, _, *position = key.split("/")
        task: int | str = METADATA
        if name in self._variables:
            task = 0
            for index, end, span in zip(position, layout.shape, layout.shard, strict=False):
                task = task * -(-end // span) + int(index)
        receipt = self._kept.pop(task, None) or receipts.read([task])[task]
        if receipt is None or key not in receipt.files:
            return f"{receipts.key(task)} is missing or damaged"
        _, crc, *seal = receipt.files[key]
        if seal:
            count = seal_distance(layout)
            tail = data[-count:].to_bytes() if whole else self._storage.tail(key, count)
            sound = [seal_in(tail or b"", layout)] == seal
        else:
            sound = zlib.crc32(data.to_bytes()) == crc
        if not sound:  # and the receipt is forgotten, since a repair writes a new one
            return f"the chunk {key} is from another run, or is damaged"
        if len(self._kept) >= _RECEIPTS_KEPT:
            self._kept.clear()
        self._kept[task] = receipt
        return None


class StrictStore(WrapperStore[Store]):
    """Gives Zarr only what its witness accepts."""

    def __init__(self, store: Store, witness: Witness) -> None:
        super().__init__(store)
        self._witness = witness

    def _with_store(self, store: Store) -> Self:
        return type(self)(store, self._witness)

    async def get(
        self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None
    ) -> Buffer | None:
        data = await self._store.get(key, prototype, byte_range)
        await asyncio.to_thread(self._witness.check, key, data, byte_range is None)
        return data

    # Zarr's other ways to read must go through `get`, and not straight to the wrapped store.
    _get_many = Store._get_many
    _supports_sync_io = False
    get_ranges = getattr(Store, "get_ranges", None)  # not in Zarr 3.1


@contextmanager
def _explained(location: str, what: str) -> Iterator[None]:
    try:
        yield
    except SpinelgridError:
        raise
    except ExceptionGroup as group:  # a newer Zarr reads the ranges of a shard in a task group
        raise group.exceptions[0] from None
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
