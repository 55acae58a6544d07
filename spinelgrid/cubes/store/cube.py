"""A cube while it is being written.

Three kinds of file make it safe to stop at any moment:

- the manifest, written first, holds the whole grid and model;
- a receipt for each task, written once that task's files are durable;
- Zarr's root metadata, written last. Without it no reader takes the folder for a cube.
"""

import hashlib
import json
import os
import zlib
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from spinelgrid.base.errors import CubeError, InputError, RunError
from spinelgrid.base.files import PathLike
from spinelgrid.base.version import __version__
from spinelgrid.calculations.flags import STORED_FLAGS
from spinelgrid.cubes.grid.grid import Grid
from spinelgrid.cubes.grid.layout import Layout
from spinelgrid.cubes.store.encoding import ROOT, ChunkWriter, chunk_keys, metadata_files
from spinelgrid.cubes.store.storage import BOOKS, LocalStorage, Storage

if TYPE_CHECKING:
    from zarr.core.common import JSON

FORMAT_VERSION = 2
MANIFEST = f"{BOOKS}/manifest.json"
RECEIPTS = f"{BOOKS}/done"
METADATA = "metadata"  # the name of the receipt for everything that is not a task's


def storage_at(location: PathLike) -> Storage:
    text = os.fspath(location)
    if not text:
        raise InputError("the cube's path is empty")
    if "://" not in text.removeprefix("file://"):
        return LocalStorage(text.removeprefix("file://"))
    from spinelgrid.cubes.store.remote import RemoteStorage

    return RemoteStorage(text)


def refuse_if_newer(version: int, location: str) -> None:
    if version > FORMAT_VERSION:
        raise InputError(f"{location}: cube format {version} is from a newer spinelgrid; upgrade")


Task = TypeVar("Task", bound=int | str)


def _sealed(content: Mapping[str, object]) -> bytes:
    return json.dumps({**content, "sha256": _digest(content)}).encode()


def _unsealed(data: bytes | None) -> dict[str, Any] | None:
    """What `_sealed` wrote, or None if it is missing or has changed."""
    try:
        content = json.loads(data or b"")
        return content if content.pop("sha256") == _digest(content) else None
    except (ValueError, KeyError, AttributeError, TypeError):
        return None


def _digest(content: Mapping[str, object]) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


@dataclass(frozen=True)
class Receipt:
    files: dict[str, list[int]]  # key: length, CRC-32
    flagged: dict[str, int]  # how many points carry each flag


@dataclass(frozen=True)
class Cube:
    storage: Storage
    grid: Grid
    layout: Layout
    identity: str  # the manifest's digest
    created: str
    version: str
    format_version: int

    @classmethod
    def find(cls, storage: Storage) -> "Cube | None":
        data = storage.read(MANIFEST)
        if data is None:
            return None
        manifest = _unsealed(data)
        if manifest is None:
            raise CubeError(
                f"{storage.location}: {MANIFEST} is damaged; run again with --overwrite"
            )
        refuse_if_newer(manifest["format_version"], storage.location)
        return cls(
            storage,
            Grid.from_json(manifest["grid"]),
            Layout(**{name: tuple(sizes) for name, sizes in manifest["layout"].items()}),
            _identity(data),
            manifest["created"],
            manifest["spinelgrid_version"],
            manifest["format_version"],
        )

    @classmethod
    def at(cls, location: PathLike) -> "Cube":
        storage = storage_at(location)
        if cube := cls.find(storage):
            return cube
        names = storage.names()
        if BOOKS in names:
            raise CubeError(f"{location}: unfinished: its run has not written anything yet")
        raise InputError(f"{location}: {'not a spinelgrid cube' if names else 'no such cube'}")

    @classmethod
    def begin(cls, storage: Storage, grid: Grid) -> "Cube":
        """Start a cube. If another process got there first, the result is that one's cube."""
        manifest = {
            "format_version": FORMAT_VERSION,
            "spinelgrid_version": __version__,
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "layout": asdict(Layout.choose(grid)),
            "grid": grid.to_json(),
        }
        storage.create(MANIFEST, _sealed(manifest))
        return cls.at(storage.location)

    def done(self) -> set[int]:
        tasks = (int(name) for name in self.storage.names(RECEIPTS) if name.isdecimal())
        return {task for task in tasks if task < self.layout.tasks}

    def is_published(self) -> bool:
        return ROOT in self.storage.names()

    def receipts(self, tasks: Collection[Task]) -> dict[Task, Receipt | None]:
        """None stands for a receipt that is missing or damaged."""
        contents = map(_unsealed, self.storage.read_many([f"{RECEIPTS}/{task}" for task in tasks]))
        return {
            task: Receipt(c["files"], c["flagged"]) if c and c["task"] == task else None
            for task, c in zip(tasks, contents, strict=True)
        }

    def _acknowledge(self, task: int | str, receipt: Receipt, tag: str) -> None:
        content = {"task": task, "spinelgrid_version": __version__, **asdict(receipt)}
        self.storage.write({f"{RECEIPTS}/{task}": _sealed(content)}, tag)

    def write_task(self, task: int) -> None:
        """Compute and store one task, unless that has been done."""
        if self.receipts([task])[task]:
            return
        keys = chunk_keys(self.grid, self.layout.position(task))
        flagged: Counter[str] = Counter()
        with self.storage.staged(keys.values(), "task") as files:
            writers = {key: ChunkWriter(file, self.layout) for key, file in files.items()}
            for block in self.layout.blocks(task):
                results = {} if block is None else self.grid.evaluate(block)
                if results and (present := np.bitwise_or.reduce(results["flags"], axis=None)):
                    for name, bit in STORED_FLAGS.items():
                        if present & bit:
                            flagged[name] += int(np.count_nonzero(results["flags"] & bit))
                for name, key in keys.items():
                    writers[key].add(results.pop(name, None))
                    self.storage.hasten(files[key])
            for writer in writers.values():
                writer.close()
            self.refuse_if_replaced()
        sums = {key: [writer.size, writer.crc] for key, writer in writers.items()}
        self._acknowledge(task, Receipt(sums, dict(flagged)), "task")

    def refuse_if_replaced(self) -> None:
        if _identity(self.storage.read(MANIFEST) or b"") != self.identity:
            raise RunError(
                f"{self.storage.location}: the cube was removed or replaced during the run"
            )

    def reopen(self, tasks: Collection[int | str]) -> None:
        """Make the cube unfinished, with these tasks to do again."""
        self.storage.remove(ROOT)
        for task in tasks:
            self.storage.remove(f"{RECEIPTS}/{task}")

    def flagged(self) -> dict[str, int]:
        """How many points carry each flag. Every task must be done."""
        total = dict.fromkeys(STORED_FLAGS, 0)
        for task, receipt in self.receipts(range(self.layout.tasks)).items():
            if receipt is None:
                raise CubeError(f"{self.storage.location}: {RECEIPTS}/{task} is damaged; run again")
            for name, count in receipt.flagged.items():
                total[name] += count
        return total

    def publish(self) -> None:
        """Let readers in. Every task must be done; several processes may do this at once."""
        files = metadata_files(self.grid, self.layout, self._attrs())
        sums = {key: [len(data), zlib.crc32(data)] for key, data in files.items()}
        root = files.pop(ROOT)
        self.refuse_if_replaced()
        self.storage.write(files)
        self._acknowledge(METADATA, Receipt(sums, {}), "record")
        self.storage.sweep("task")
        self.storage.write({ROOT: root})

    def _attrs(self) -> "dict[str, JSON]":
        return {
            **self.grid.calculation.provenance(),
            "format_version": self.format_version,
            "spinelgrid_version": self.version,
            "created": self.created,
            **self.grid.attrs,
            **({"interpolation_error": json.dumps(self.grid.errors)} if self.grid.errors else {}),
            **{f"points_{name}": count for name, count in self.flagged().items()},
        }


def _identity(manifest: bytes) -> str:
    return manifest[-66:-2].decode(errors="replace")


def discard(storage: Storage) -> None:
    """Delete a cube, and nothing else that its folder holds.

    The order leaves a sound, unfinished cube if this is interrupted.
    """
    storage.remove(ROOT)
    storage.remove(RECEIPTS)
    storage.sweep()
    for name in storage.names():
        inside = set(storage.names(name))
        if inside and inside <= {"c", ROOT}:
            storage.remove(name)
    storage.remove(MANIFEST)
