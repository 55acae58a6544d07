"""Which tasks are done, and by which run.

A receipt's name ends with the identity of its run, so that one listing tells this run's work from
another's, and copying two runs together cannot hide either.
"""

from collections.abc import Collection
from dataclasses import asdict, dataclass
from typing import ClassVar, NamedTuple, TypeVar

from zlib_ng.zlib_ng import crc32

from spinelgrid.base.version import __version__
from spinelgrid.cubes.store.digests import checked, with_digest
from spinelgrid.cubes.store.encoding import ROOT, ChunkWriter
from spinelgrid.cubes.store.root import Root
from spinelgrid.cubes.store.storage.local import OWN_FOLDER, Storage

RUN = "run_identity"  # its name in the manifest, in receipts and among the cube's attributes
RECEIPTS = f"{OWN_FOLDER}/done"
METADATA = "metadata"  # the name of the receipt for everything that is not a task's

Task = TypeVar("Task", bound=int | str)


@dataclass(frozen=True)
class Receipt:
    files: dict[
        str, list[int]
    ]  # key: length, CRC-32 and any tail checksum, which only a task's have
    flagged: dict[str, int]  # how many points carry each flag

    @property
    def arrays(self) -> set[str]:
        return {key.partition("/")[0] for key in self.files}

    def matches(self, key: str, data: bytes | None) -> bool:
        return data is not None and self.files[key][:2] == [len(data), crc32(data)]


class Listing(NamedTuple):
    done: set[int]
    foreign: list[str]  # the keys of other runs' receipts


@dataclass(frozen=True)
class Receipts:
    writer: ClassVar[type[ChunkWriter]] = ChunkWriter  # of the files that they describe

    storage: Storage
    run: str | None
    tasks: int

    def key(self, task: int | str) -> str:
        return f"{RECEIPTS}/{task}.{self.run}"

    def heading(self, task: int | str) -> dict[str, object]:
        return {"task": task, RUN: self.run}

    def encode(self, task: int | str, receipt: Receipt) -> dict[str, bytes]:
        content = {**self.heading(task), "spinelgrid_version": __version__, **asdict(receipt)}
        return {self.key(task): with_digest(content)}

    def read(self, tasks: Collection[Task]) -> dict[Task, Receipt | None]:
        """None stands for a receipt that is missing or damaged."""
        contents = map(checked, self.storage.read_many([self.key(task) for task in tasks]))
        return {
            task: Receipt(c["files"], c["flagged"])
            if c and (c["task"], c.get(RUN)) == (task, self.run)
            else None
            for task, c in zip(tasks, contents, strict=True)
        }

    def listing(self) -> Listing:
        if not self.storage.lists:  # so other runs' receipts cannot be found
            return Listing({task for task, r in self.read(range(self.tasks)).items() if r}, [])
        found = Listing(set(), [])
        for name in self.storage.names(RECEIPTS):
            key, task = f"{RECEIPTS}/{name}", name.partition(".")[0]
            if not (task.isdecimal() or task == METADATA):
                continue
            if key != self.key(task):
                found.foreign.append(key)
            elif task != METADATA and int(task) < self.tasks:
                found.done.add(int(task))
        return found

    def foreign(self) -> list[str]:
        """The keys that show another run's work to be here: its receipts, and its root."""
        return self.listing().foreign + ([ROOT] if self.root_is_foreign() else [])

    def root_is_foreign(self) -> bool:
        root = Root.parse(self.storage.read(ROOT))
        return root is not None and self.is_foreign(root)

    def is_foreign(self, root: Root) -> bool:
        """Once Zarr has rewritten a root, its attributes are whatever the user's arrays brought."""
        return (
            root.by_a_run and "spinelgrid_version" in root.attrs and root.attrs.get(RUN) != self.run
        )


def arrays_in(storage: Storage, keys: Collection[str]) -> set[str]:
    """The arrays of each run whose metadata receipt is among these keys."""
    wanted = [key for key in keys if key.startswith(f"{RECEIPTS}/{METADATA}")]
    contents = filter(None, map(checked, storage.read_many(wanted)))
    return {name for c in contents for name in Receipt(c["files"], c["flagged"]).arrays}
