"""All that a cube begun by an earlier release needs. Its files keep their format and their cut.

| format | lacks |
|---|---|
| 1 | a run's identity, tail checksums, and what format 2 lacks |
| 2 | kinds of axis, `branch`, and today's limits on the values that are given |
"""

import json
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

from spinelgrid.calculations.contract import Calculation
from spinelgrid.cubes.grid.axes import InputAxis, SampleAxis
from spinelgrid.cubes.grid.grid import Grid
from spinelgrid.cubes.store.encoding import ChunkWriter
from spinelgrid.cubes.store.receipts import RECEIPTS, RUN, Receipt, Receipts
from spinelgrid.cubes.store.storage.local import Storage

Record = Mapping[Any, Any]  # a cube's manifest, or its attributes

_ONCE_ASSUMED = {"P": "1 bar", "P_order": "P"}


def is_older(record: Record) -> bool:
    """Whether this is of format 1 or 2, whose values were stored under wider limits than today's."""
    return "format_version" in record and bool(record["format_version"] < 3)


def upgraded(manifest: Record) -> Record:
    """A manifest in today's form. It is never written back."""
    if not is_older(manifest):
        return manifest
    grid = dict(manifest["grid"])
    axes: dict[str, dict[str, Any]] = {}
    for coord in grid.pop("coords"):
        kind = SampleAxis.kind if coord["dim"] == "sample" else InputAxis.kind
        axis = axes.setdefault(coord["dim"] or coord["name"], {"kind": kind, "coords": {}})
        axis["coords"][coord["name"]] = coord["values"]
    return {**manifest, "grid": grid | {"axes": list(axes.values()), "stores_branch": False}}


def assumed_axes(
    manifest: Record, calculation: Calculation, given: Collection[str]
) -> dict[str, str]:
    """What the release that began this cube took for inputs that a config must state today."""
    assumed: dict[str, str] = {}
    for name, text in _ONCE_ASSUMED.items() if is_older(manifest) else ():
        spec = calculation.inputs.get(name)
        if spec is None or name in given or spec.default is not None:
            continue
        if not spec.needs_one_of or {*spec.needs_one_of} & {*given, *assumed}:
            assumed[name] = text
    return assumed


def as_begun(grid: Grid, stored: Grid) -> Grid:
    """`grid`, with `outputs: all` meaning what it did in the release that began `stored`."""
    asked = _written_outputs(grid)
    if asked is None or asked != _written_outputs(stored):
        return grid
    return replace(grid, request=replace(grid.request, outputs=stored.outputs))


def _written_outputs(grid: Grid) -> object:
    config = json.loads(grid.attrs.get("config", "{}"))
    return {key.strip().lower(): value for key, value in config.items()}.get("outputs")


def flag_totals(metadata: Receipt, count: Callable[[], dict[str, int]]) -> dict[str, int]:
    """Earlier releases left them out of the receipt for the metadata."""
    return metadata.flagged or count()


class _Format1Writer(ChunkWriter):
    def _write_tail_checksum(self) -> list[int]:
        return []


class _Format1Receipts(Receipts):
    writer = _Format1Writer

    def key(self, task: int | str) -> str:
        return f"{RECEIPTS}/{task}"

    def heading(self, task: int | str) -> dict[str, object]:
        return {"task": task}


def receipts_of(record: Record, storage: Storage, tasks: int) -> Receipts:
    kind = _Format1Receipts if record.get(RUN) is None else Receipts
    return kind(storage, record.get(RUN), tasks)


def can_check_reads(receipts: Receipts) -> bool:
    """Without tail checksums, a reader of one chunk would have to read its whole shard."""
    return not isinstance(receipts, _Format1Receipts)
