"""The record of what a cube is to hold, and of which run may write to it."""

import hashlib
import json
import uuid
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

from spinelgrid.base.errors import CubeError, InputError
from spinelgrid.base.version import __version__
from spinelgrid.cubes.grid.grid import Grid
from spinelgrid.cubes.grid.layout import Layout
from spinelgrid.cubes.store.storage.local import BOOKS, Storage

FORMAT_VERSION = 3
MANIFEST = f"{BOOKS}/manifest.json"
RUN = "run_identity"  # its name in the manifest, in receipts and among the cube's attributes

_TAIL = 66  # a signed record ends with its digest, a quote and a brace


def refuse_if_newer(version: int, location: str) -> None:
    if version > FORMAT_VERSION:
        raise InputError(f"{location}: cube format {version} is from a newer spinelgrid; upgrade")


def signed(content: Mapping[str, object]) -> bytes:
    return json.dumps({**content, "sha256": _digest(content)}).encode()


def checked(data: bytes | None) -> dict[str, Any] | None:
    """What `signed` wrote, or None if it is missing or has changed."""
    try:
        content = json.loads(data or b"")
        return content if content.pop("sha256") == _digest(content) else None
    except (ValueError, KeyError, AttributeError, TypeError):
        return None


def _digest(content: Mapping[str, object]) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def current_digest(storage: Storage) -> str:
    """`Manifest.digest` of the manifest that is there now, without reading it all."""
    return _digest_in(storage.tail(MANIFEST, _TAIL) or b"")


def _digest_in(data: bytes) -> str:
    return data[-_TAIL:-2].decode(errors="replace")


@dataclass(frozen=True)
class Manifest:
    record: Mapping[str, Any]
    digest: str  # differs each time that a cube is begun, even for one config

    @classmethod
    def of(cls, grid: Grid, cut: Layout | None = None) -> "Manifest":
        layout = asdict(cut or Layout.choose(grid))
        record = {
            "format_version": FORMAT_VERSION,
            "spinelgrid_version": __version__,
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "nonce": uuid.uuid4().hex,
            RUN: _digest({"grid": grid.fingerprint(), "layout": layout})[:24],
            "layout": layout,
            "grid": grid.to_json(),
        }
        return cls(record, _digest(record))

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
        return cls(record, _digest_in(data))

    @property
    def run(self) -> str | None:
        """The same for one grid, model and layout, wherever and whenever. Format 1 has none."""
        return self.record.get(RUN)

    @cached_property
    def layout(self) -> Layout:
        return Layout(**{name: tuple(sizes) for name, sizes in self.record["layout"].items()})

    @property
    def variables(self) -> set[str]:
        grid = self.record["grid"]
        return {*grid["outputs"], *grid.get("labels", Grid.labels)}

    @property
    def coordinates(self) -> set[str]:
        return {coord["name"] for coord in self.record["grid"]["coords"]}
