"""All that a cube begun by an earlier release needs. Its files keep their format and their cut.

| format | lacks |
|---|---|
| 1 | a run's identity, tail checksums, and what format 2 lacks |
| 2 | kinds of axis, `branch`, `provenance`, the coordinate `model`, and today's limits on values |
"""

import json
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from spinelgrid.base.notes import Note
from spinelgrid.base.provenance import PROVENANCE, Provenance
from spinelgrid.calculations.as_analysed import MINOR_INPUTS
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.registry import calculation_for
from spinelgrid.cubes.grid.axes import Axis, InputAxis, SampleAxis
from spinelgrid.cubes.grid.grid import Grid
from spinelgrid.cubes.store.encoding import ChunkWriter
from spinelgrid.cubes.store.receipts import RECEIPTS, RUN, Receipt, Receipts
from spinelgrid.cubes.store.storage.local import Storage

Record = Mapping[Any, Any]  # a cube's manifest, or its attributes

_ONCE_ASSUMED = {"P": "1 bar", "P_order": "P"}

# In the words of the releases that wrote them, which can no longer change.
_ESTIMATE = "the shear modulus is an estimate"
_FE3 = {"Fe3+ is set by charge balance": "balance", "Fe3+ is as measured": "measured"}
_OF_WHAT_WAS_USED = (
    "columns read: ",
    "total iron: ",
    "Fe3+ is ",
    "fractions that sum to 100 ",
    "order is taken as measured",
    "the sites give only ",
    "see the notes: ",
)
_UNUSED_COLUMN = re.compile(r"(?<=counts as 0, since )'.*?'(?= was not used)")
_UNREAD_FILE = re.compile(r"^.*: (?=cannot be read: |larger than the limit )")

_DESCRIPTIVE = (
    "spinelgrid_version",
    "calculation",
    "model_definition",
    "phases",
    "config",
    "notes",
    "samples_report",
    "interpolated",
)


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
    layout = {**manifest.get("layout", {})}
    layout["batch"] = [1] * len(layout.get("shape", ()))
    return {
        **manifest,
        "layout": layout,
        "grid": grid | {"axes": list(axes.values()), "stores_branch": False},
    }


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
    """`grid` as the release that began `stored` read it: its `outputs: all`, and its minor elements."""
    if PROVENANCE not in stored.attrs:
        grid = replace(grid, axes=tuple(map(_projected, grid.axes)))
    asked = _written_outputs(grid)
    if asked is None or asked != _written_outputs(stored):
        return grid
    return replace(grid, request=replace(grid.request, outputs=stored.outputs))


def _projected(axis: Axis) -> Axis:
    if not isinstance(axis, SampleAxis):
        return axis
    return replace(axis, columns={n: x for n, x in axis.columns.items() if n not in MINOR_INPUTS})


def _written_outputs(grid: Grid) -> object:
    return _lowered(json.loads(grid.attrs.get("config", "{}"))).get("outputs")


def provenance_in(attrs: Record) -> Provenance | None:
    """A result's record. An older cube, or its netCDF export, has only the attributes to make one of."""
    if PROVENANCE in attrs or "model_definition" not in attrs:
        return Provenance.read(attrs)
    join = tuple(map(str, attrs["join"])) if "join" in attrs else None
    return _older_record(join, **{key: str(attrs[key]) for key in _DESCRIPTIVE if key in attrs})


@lru_cache(32)
def _older_record(join: tuple[str, ...] | None, **attrs: str) -> Provenance:
    model, phases = json.loads(attrs["model_definition"]), attrs.get("phases")
    calculation = calculation_for(attrs.get("calculation"), model, join, phases)
    axes = _lowered(_lowered(json.loads(attrs.get("config", "{}"))).get("axes", {}))
    stated = {name: spec for name, spec in calculation.inputs.items() if name.lower() in axes}
    tied = tuple(name for name, spec in stated.items() if spec.is_tied(axes[name.lower()]))
    notes = attrs.get("notes", "").splitlines()
    report = attrs.get("samples_report", "")
    return Provenance(
        version=attrs.get("spinelgrid_version", "unknown"),
        calculation=calculation.name,
        models={calculation.model_label: model},
        join=join,
        phases=phases,
        given=tuple(name for name in stated if name not in tied),
        tied=tied,
        notes=tuple(Note(text, "estimate" if text.startswith(_ESTIMATE) else "") for text in notes),
        fe3=next((fe3 for words, fe3 in _FE3.items() if words in report), None),
        interpolated=attrs.get("interpolated", ""),
    )


def _lowered(mapping: Mapping[str, Any]) -> dict[str, Any]:
    return {key.strip().lower(): value for key, value in mapping.items()}


def public_report(report: str) -> str:
    """An older cube's report on its samples, less the folders, hidden sheets and unused columns."""
    return "\n".join(line for line in report.splitlines() if line.startswith(_OF_WHAT_WAS_USED))


def public_note(note: str) -> str:
    """The same for the note on one sample."""
    return _UNREAD_FILE.sub("", _UNUSED_COLUMN.sub("a column", note))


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
