"""Layers between xarray and a cube's files that turn damage into a `CubeError`."""

import asyncio
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing
from zarr.abc.buffer import Buffer, BufferPrototype
from zarr.abc.store import ByteRequest, RangeByteRequest, Store, SuffixByteRequest
from zarr.storage import WrapperStore

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import CubeError, SpinelgridError
from spinelgrid.cubes.store.cube import damaged
from spinelgrid.cubes.store.encoding import seal_distance, seal_in
from spinelgrid.cubes.store.manifest import Manifest, current_digest
from spinelgrid.cubes.store.receipts import METADATA, Receipt, Receipts
from spinelgrid.cubes.store.storage.local import Storage

_RECEIPTS_KEPT = 4096


class Witness:
    """Knows what a cube held when it was opened, and refuses any other file."""

    def __init__(self, storage: Storage, manifest: Manifest | None, arrays: set[str]) -> None:
        self._storage = storage
        self._digest = manifest.digest if manifest else current_digest(storage)
        self._arrays = arrays  # the run's own; a user's may rightly lack chunks
        # Not the manifest itself, which can be large and would go to every Dask worker.
        self._variables = manifest.variables if manifest else set()
        self._books = None
        if manifest and manifest.run:
            self._books = Receipts.of(storage, manifest), manifest.layout
        self._kept: dict[int | str, Receipt] = {}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_kept": {}}

    def check(self, key: str, data: Buffer | None, whole: bool) -> None:
        """Call this after the read, so that a file replaced at any moment before is noticed."""
        name, *rest = key.split("/")
        fault = None
        if rest[:1] == ["c"] and name in self._arrays:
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
        if seal := receipt.files[key][2:]:
            count = seal_distance(layout)
            tail = data[-count:].to_bytes() if whole else self._storage.tail(key, count)
            sound = [seal_in(tail or b"", layout)] == seal
        else:
            sound = receipt.matches(key, data.to_bytes())
        if not sound:  # and the receipt is forgotten, since a repair writes a new one
            return f"the chunk {key} is from another run, or is damaged"
        if len(self._kept) >= _RECEIPTS_KEPT:
            self._kept.clear()
        self._kept[task] = receipt
        return None


class StrictStore(WrapperStore[Store]):
    """Gives Zarr the files that are `known` to be right, and others if its witness accepts them."""

    def __init__(
        self, store: Store, storage: Storage, known: Mapping[str, bytes], witness: Witness | None
    ) -> None:
        super().__init__(store)
        self._storage, self._known, self._witness = storage, known, witness

    def _with_store(self, store: Store) -> Self:
        return type(self)(store, self._storage, self._known, self._witness)

    async def get(
        self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None
    ) -> Buffer | None:
        if key in self._known:
            return _cut(prototype.buffer.from_bytes(self._known[key]), byte_range)
        try:
            data = await self._store.get(key, prototype, byte_range)
        except Exception:  # each back end has its own errors, which the storage can explain
            whole = await asyncio.to_thread(self._storage.read, key)
            data = None if whole is None else prototype.buffer.from_bytes(whole)
        if self._witness:
            await asyncio.to_thread(self._witness.check, key, data, byte_range is None)
        return None if data is None else _cut(data, byte_range)

    # Zarr's other ways to read must go through `get`, and not straight to the wrapped store.
    _get_many = Store._get_many
    _supports_sync_io = False
    get_ranges = getattr(Store, "get_ranges", None)  # not in Zarr 3.1


def _cut(data: Buffer, wanted: ByteRequest | None) -> Buffer:
    """The range, if this is a whole file, which some web servers send whatever was asked."""
    if isinstance(wanted, SuffixByteRequest):
        return data[-wanted.suffix :]
    if isinstance(wanted, RangeByteRequest) and len(data) > wanted.end - wanted.start:
        return data[wanted.start : wanted.end]
    return data


@contextmanager
def _explained(location: str, what: str) -> Iterator[None]:
    try:
        yield
    except SpinelgridError:
        raise
    except ExceptionGroup as group:  # a newer Zarr reads the ranges of a shard in a task group
        raise group.exceptions[0] from None
    # From Zarr's checksum or the decompressor; or from the metadata of a copy, which has no checksum.
    except (
        ValueError,
        RuntimeError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
    ) as error:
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
