"""The record of what a cube is to hold, and of which run may write to it."""

import uuid
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

from spinelgrid.base.errors import CubeError, InputError
from spinelgrid.base.version import __version__
from spinelgrid.calculations.branches import BRANCH
from spinelgrid.cubes.grid.grid import Grid
from spinelgrid.cubes.grid.layout import Layout
from spinelgrid.cubes.store.digests import TAIL, checked, digest_in, digest_of
from spinelgrid.cubes.store.migrations import receipts_of, upgraded
from spinelgrid.cubes.store.receipts import RUN, Receipts
from spinelgrid.cubes.store.storage.local import OWN_FOLDER, Storage

FORMAT_VERSION = 3
MANIFEST = f"{OWN_FOLDER}/manifest.json"


def refuse_if_newer(version: int, location: str) -> None:
    if version > FORMAT_VERSION:
        raise InputError(f"{location}: cube format {version} is from a newer spinelgrid; upgrade")


def current_digest(storage: Storage) -> str:
    """`Manifest.digest` of the manifest that is there now, without reading it all."""
    return digest_in(storage.tail(MANIFEST, TAIL) or b"")


def run_identity(grid: Grid, layout: Layout) -> str:
    """The same for runs that write the same files, wherever and whenever."""
    files = {
        "format_version": FORMAT_VERSION,
        "meaning": grid.meaning.digest,
        "types": {name: dtype.name for name, dtype in sorted(grid.variables.items())},
        "layout": asdict(layout),
    }
    return digest_of(files)[:24]


@dataclass(frozen=True)
class Manifest:
    record: Mapping[str, Any]  # in today's form, whatever the file's
    digest: str  # differs each time that a cube is begun, even for one config

    @classmethod
    def of(cls, grid: Grid, cut: Layout | None = None) -> "Manifest":
        layout = cut or Layout.choose(grid)
        record = {
            "format_version": FORMAT_VERSION,
            "spinelgrid_version": __version__,
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "nonce": uuid.uuid4().hex,
            RUN: run_identity(grid, layout),
            "layout": asdict(layout),
            "grid": grid.to_json(),
        }
        return cls(record, digest_of(record))

    @classmethod
    def find(cls, storage: Storage) -> "Manifest | None":
        data = storage.read(MANIFEST)
        if data is None:
            return None
        record = checked(data)
        if record is None:
            raise CubeError(
                f"{storage.location}: {MANIFEST} is damaged; run again with --overwrite"
            )
        refuse_if_newer(record["format_version"], storage.location)
        return cls(upgraded(record), digest_in(data))

    def receipts(self, storage: Storage) -> Receipts:
        return receipts_of(self.record, storage, self.layout.tasks)

    @cached_property
    def layout(self) -> Layout:
        return Layout(**{name: tuple(sizes) for name, sizes in self.record["layout"].items()})

    @property
    def variables(self) -> set[str]:
        grid = self.record["grid"]
        return {*grid["outputs"], "flags", *([BRANCH] if grid["stores_branch"] else [])}

    @property
    def coordinates(self) -> set[str]:
        return {name for axis in self.record["grid"]["axes"] for name in axis["coords"]}
