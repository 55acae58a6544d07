"""Layers between xarray and a cube's files that turn damage into a `CubeError`."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Mapping
from functools import partial
from typing import Any, NoReturn

import xarray as xr
from xarray.backends import BackendEntrypoint
from zarr.abc.buffer import Buffer, BufferPrototype
from zarr.abc.store import ByteRequest, RangeByteRequest, Store, SuffixByteRequest

from spinelgrid.base.errors import CubeError
from spinelgrid.cubes.store.cube import damaged
from spinelgrid.cubes.store.encoding import tail_checksum, tail_length
from spinelgrid.cubes.store.lazy import Quick, explained, guarded
from spinelgrid.cubes.store.manifest import Manifest, current_digest
from spinelgrid.cubes.store.migrations import can_check_reads
from spinelgrid.cubes.store.receipts import METADATA, Receipt
from spinelgrid.cubes.store.storage.local import Storage

_RECEIPTS_KEPT = 4096


class ReadCheck:
    """Knows what a cube held when it was opened, and refuses any other file."""

    def __init__(self, storage: Storage, manifest: Manifest | None, arrays: set[str]) -> None:
        self._storage = storage
        self._digest = manifest.digest if manifest else current_digest(storage)
        self._arrays = arrays  # the run's own; a user's may rightly lack chunks
        # Not the manifest itself, which can be large and would go to every Dask worker.
        self._variables = manifest.variables if manifest else set()
        self._tasks = None
        if manifest and can_check_reads(receipts := manifest.receipts(storage)):
            self._tasks = receipts, manifest.layout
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
            elif self._tasks and not (fault := self._fault(key, data, whole)):
                return
        if current_digest(self._storage) != self._digest:
            raise CubeError(
                f"{self._storage.location}: the cube has been replaced or removed since it was "
                "opened; open it again"
            )
        if fault:
            raise damaged(self._storage.location, fault)

    def _task_of(self, key: str) -> int | str:
        assert self._tasks
        (_, layout), (name, _, *position) = self._tasks, key.split("/")
        if name not in self._variables:
            return METADATA
        task = 0
        for index, end, span in zip(position, layout.shape, layout.shard, strict=False):
            task = task * -(-end // span) + int(index)
        return task

    def expected_tail(self, key: str) -> list[int] | None:
        """The tail checksum in the receipt of one of the run's outputs."""
        if not self._tasks or (task := self._task_of(key)) == METADATA:
            return None
        if (receipt := self._kept.get(task) or self._tasks[0].read([task])[task]) is None:
            return None
        self._keep(task, receipt)
        return receipt.files.get(key, [])[2:]

    def _keep(self, task: int | str, receipt: Receipt) -> None:
        if len(self._kept) >= _RECEIPTS_KEPT:
            self._kept.clear()
        self._kept[task] = receipt

    def _fault(self, key: str, data: Buffer, whole: bool) -> str | None:
        assert self._tasks
        (receipts, layout), task = self._tasks, self._task_of(key)
        receipt = self._kept.pop(task, None) or receipts.read([task])[task]
        if receipt is None or key not in receipt.files:
            return f"{receipts.key(task)} is missing or damaged"
        if expected := receipt.files[key][2:]:
            count = tail_length(layout)
            tail = data[-count:].to_bytes() if whole else self._storage.tail(key, count)
            sound = [tail_checksum(tail or b"", layout)] == expected
        else:
            sound = receipt.matches(key, data.to_bytes())
        if not sound:  # and the receipt is forgotten, since a repair writes a new one
            return f"the chunk {key} is from another run, or is damaged"
        self._keep(task, receipt)
        return None


class StrictStore(Store):
    """Gives Zarr the files that are `known` to be right, and others if they pass its check.

    Not a `WrapperStore`, which passes some reads straight to the store inside. Here all go through `get`.
    """

    supports_writes = supports_deletes = False
    supports_listing = True

    def __init__(
        self, inner: Store, storage: Storage, known: Mapping[str, bytes], check: ReadCheck | None
    ) -> None:
        super().__init__(read_only=True)
        self._inner, self._storage, self._known, self._check = inner, storage, known, check

    def __eq__(self, other: object) -> bool:
        return isinstance(other, StrictStore) and self._inner == other._inner

    def __str__(self) -> str:
        return str(self._inner)

    async def get(
        self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None
    ) -> Buffer | None:
        if key in self._known:
            return _cut(prototype.buffer.from_bytes(self._known[key]), byte_range)
        try:
            data = await self._inner.get(key, prototype, byte_range)
        except Exception:  # each back end has its own errors, which the storage can explain
            whole = await asyncio.to_thread(self._storage.read, key)
            data = None if whole is None else prototype.buffer.from_bytes(whole)
        if self._check:
            await asyncio.to_thread(self._check.check, key, data, byte_range is None)
        return None if data is None else _cut(data, byte_range)

    async def get_partial_values(
        self, prototype: BufferPrototype, key_ranges: Iterable[tuple[str, ByteRequest | None]]
    ) -> list[Buffer | None]:
        return await asyncio.gather(*(self.get(key, prototype, part) for key, part in key_ranges))

    async def exists(self, key: str) -> bool:
        return key in self._known or await self._inner.exists(key)

    async def set(self, key: str, value: Buffer) -> NoReturn:
        raise NotImplementedError("an open cube is read-only")

    async def delete(self, key: str) -> NoReturn:
        raise NotImplementedError("an open cube is read-only")

    def list(self) -> AsyncIterator[str]:
        return self._inner.list()

    def list_prefix(self, prefix: str) -> AsyncIterator[str]:
        return self._inner.list_prefix(prefix)

    def list_dir(self, prefix: str) -> AsyncIterator[str]:
        return self._inner.list_dir(prefix)


def _cut(data: Buffer, wanted: ByteRequest | None) -> Buffer:
    """The range, if this is a whole file, which some web servers send whatever was asked."""
    if isinstance(wanted, SuffixByteRequest):
        return data[-wanted.suffix :]
    if isinstance(wanted, RangeByteRequest) and len(data) > wanted.end - wanted.start:
        return data[wanted.start : wanted.end]
    return data


def _damaged(location: str, what: str) -> CubeError:
    return damaged(location, f"{what} is damaged")


class GuardedZarr(BackendEntrypoint):
    """An engine for `xarray.open_dataset`, which reads the cube at `location` through `store`."""

    def open_dataset(  # type: ignore[override]
        self,
        location: str,
        *,
        drop_variables: str | Iterable[str] | None = None,
        store: Any,
        quick: Quick | None = None,
    ) -> xr.Dataset:
        with explained(blame := partial(_damaged, location), "a coordinate or the metadata"):
            plain = xr.open_dataset(
                store, engine="zarr", zarr_format=3, cache=False, decode_timedelta=False
            )
        return guarded(plain, blame, quick=quick)
