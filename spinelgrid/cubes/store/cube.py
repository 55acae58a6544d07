"""A cube while it is being written.

Three kinds of file make it safe to stop at any moment:

- the manifest, written first, holds the whole grid and model;
- a receipt for each task, written once that task's files are durable;
- Zarr's root metadata, written last. Without it no reader takes the folder for a cube.

Every write is conditional on the manifest being still this run's.
"""

import os
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from zlib_ng.zlib_ng import crc32

from spinelgrid.base.documents import Json
from spinelgrid.base.errors import CubeError, InputError, RunError
from spinelgrid.base.files import PathLike
from spinelgrid.calculations.engine import Region
from spinelgrid.calculations.flags import STORED_FLAGS
from spinelgrid.cubes.grid.grid import Grid, Results
from spinelgrid.cubes.grid.layout import Layout
from spinelgrid.cubes.store.additions import Additions, keep_additions
from spinelgrid.cubes.store.digests import with_digest
from spinelgrid.cubes.store.encoding import ROOT, chunk_keys, metadata_files
from spinelgrid.cubes.store.manifest import MANIFEST, Manifest, current_digest
from spinelgrid.cubes.store.receipts import METADATA, RUN, Receipt, Receipts
from spinelgrid.cubes.store.root import nodes_in
from spinelgrid.cubes.store.storage.local import OWN_FOLDER, LocalStorage, Storage
from spinelgrid.cubes.store.storage.zipped import ZipStorage

_HDF5 = b"\x89HDF"


def damaged(location: str, fault: str) -> CubeError:
    return CubeError(f"{location}: {fault}; 'spinelgrid verify --repair' restores it")


def is_netcdf(location: PathLike) -> bool:
    if not os.path.isfile(path := os.path.expanduser(location)):
        return False
    with open(path, "rb") as file:
        return file.read(len(_HDF5)) == _HDF5


def storage_at(location: PathLike) -> Storage:
    text = os.fspath(location)
    if not text:
        raise InputError("the cube's path is empty")
    if "://" not in text.removeprefix("file://"):
        path = os.path.expanduser(text.removeprefix("file://"))
        return (
            ZipStorage(path)
            if path.lower().endswith(".zip") and os.path.isfile(path)
            else LocalStorage(path)
        )
    if text.startswith(("http://", "https://")):
        from spinelgrid.cubes.store.storage.http import HttpStorage

        return HttpStorage(text)
    from spinelgrid.cubes.store.storage.remote import RemoteStorage

    return RemoteStorage(text)


@dataclass(frozen=True)
class Cube:
    storage: Storage
    manifest: Manifest
    grid: Grid

    @classmethod
    def of(cls, storage: Storage, manifest: Manifest) -> "Cube":
        return cls(storage, manifest, Grid.from_json(manifest.record["grid"]))

    @classmethod
    def find(cls, storage: Storage) -> "Cube | None":
        manifest = Manifest.find(storage)
        return None if manifest is None else cls.of(storage, manifest)

    @classmethod
    def at(cls, location: PathLike) -> "Cube":
        storage = storage_at(location)
        if cube := cls.find(storage):
            return cube
        if not storage.lists:
            if storage.holds(ROOT):
                raise InputError(f"{location}: a Zarr store, but the server has no {MANIFEST}")
            raise InputError(f"{location}: no such cube")
        names = storage.names()
        if is_netcdf(storage.location):
            raise InputError(
                f"{location}: this needs a cube; 'export -o CUBE.zarr' makes one of netCDF"
            )
        if not names and os.path.isfile(storage.location):
            raise InputError(
                f"{location}: a file that cannot be read as a zipped cube or as netCDF"
            )
        if OWN_FOLDER in names:
            if set(names) - {OWN_FOLDER}:
                raise CubeError(f"{location}: {MANIFEST} is missing; run the same command again")
            raise CubeError(f"{location}: unfinished: its run has not written anything yet")
        raise InputError(f"{location}: {'not a spinelgrid cube' if names else 'no such cube'}")

    @classmethod
    def begin(cls, storage: Storage, grid: Grid) -> "Cube":
        """Start a cube. If another process got there first, the result is that one's cube."""
        manifest = Manifest.of(grid)
        if not manifest.receipts(storage).foreign():
            storage.create(MANIFEST, with_digest(manifest.record))
        elif not current_digest(storage):
            raise InputError(
                f"{storage.location} has lost {MANIFEST}, and its chunks cannot be matched to this "
                "config; choose another name, or pass --overwrite to replace it"
            )
        return cls.at(storage.location)

    @property
    def layout(self) -> Layout:
        return self.manifest.layout

    @property
    def identity(self) -> str:
        return self.manifest.digest

    @cached_property
    def receipts(self) -> Receipts:
        return self.manifest.receipts(self.storage)

    def done(self) -> set[int]:
        return self.receipts.listing().done

    def is_published(self) -> bool:
        return self.storage.holds(ROOT) and not self.receipts.root_is_foreign()

    def write_task(
        self,
        task: int,
        computed: Callable[[], None] = lambda: None,
        values: Callable[[Region], Results] | None = None,
    ) -> None:
        """Compute and store one task, unless that has been done.

        `computed` is called once all that remains is to wait for the storage. `values` may stand in
        for `Grid.evaluate`.
        """
        if self.receipts.read([task])[task]:
            return
        keys = chunk_keys(self.grid, self.layout.position(task))
        flagged: Counter[str] = Counter()
        with self.storage.staged(keys.values(), "task", self.refuse_if_replaced) as files:
            writers = {key: self.receipts.writer(file, self.layout) for key, file in files.items()}
            for block, place in self.layout.blocks(task):
                results = (values or self.grid.evaluate)(block)
                if present := np.bitwise_or.reduce(results["flags"], axis=None):
                    for name, bit in STORED_FLAGS.items():
                        if present & bit:
                            flagged[name] += int(np.count_nonzero(results["flags"] & bit))
                for name, key in keys.items():
                    writers[key].add(results.pop(name), place)
                    self.storage.start_writeback(files[key])
            sums = {key: writer.close() for key, writer in writers.items()}
            computed()
        self._declare(self.receipts.encode(task, Receipt(sums, dict(flagged))), "task")

    def _declare(self, files: Mapping[str, bytes], tag: str) -> None:
        """Write what marks work as done, and take it back if it landed in another run's cube."""
        self.storage.write(files, tag, self.refuse_if_replaced)
        try:
            self.refuse_if_replaced()
        except RunError:
            if successor := Manifest.find(self.storage):
                self.storage.remove(*files.keys() & successor.receipts(self.storage).foreign())
            raise

    def refuse_if_replaced(self) -> None:
        if current_digest(self.storage) != self.identity:
            raise RunError(
                f"{self.storage.location}: the cube was removed or replaced during the run"
            )

    def reopen(self, tasks: Collection[int | str]) -> None:
        """Make the cube unfinished, with these tasks to do again and no other run's receipts."""
        foreign = self.receipts.listing().foreign
        self.refuse_if_replaced()
        keep_additions(self.receipts, foreign)
        self.storage.remove(ROOT)
        self.storage.remove(*map(self.receipts.key, tasks), *foreign)

    def flagged(self) -> dict[str, int]:
        """How many points carry each flag. Every task must be done."""
        total = dict.fromkeys(STORED_FLAGS, 0)
        for task, receipt in self.receipts.read(range(self.layout.tasks)).items():
            if receipt is None:
                self.refuse_if_replaced()
                key = self.receipts.key(task)
                raise CubeError(f"{self.storage.location}: {key} is damaged; run again")
            for name, count in receipt.flagged.items():
                total[name] += count
        return total

    @cached_property
    def metadata(self) -> dict[str, bytes]:
        return metadata_files(self.grid, self.layout)

    def publish(self) -> None:
        """Let readers in. Every task must be done; several processes may do this at once."""
        files, flagged = self.metadata, self.flagged()
        additions = Additions.kept(self.storage)
        root = additions.joined(self.storage, self.attrs(flagged), nodes_in(files))
        sums = {key: [len(data), crc32(data)] for key, data in (files | {ROOT: root}).items()}
        # The receipt comes first, so that no array of ours is ever taken for one that a user added.
        self._declare(self.receipts.encode(METADATA, Receipt(sums, flagged)), "record")
        self.storage.write(files, "record", self.refuse_if_replaced)
        self.storage.sweep("task")
        self._declare({ROOT: root}, "record")

    def attrs(self, flagged: Mapping[str, int]) -> dict[str, Json]:
        origin = "format_version", "spinelgrid_version", "created", RUN
        return {
            **self.grid.global_attrs,
            **{name: value for name, value in self.manifest.record.items() if name in origin},
            **{f"points_{name}": count for name, count in flagged.items()},
        }
