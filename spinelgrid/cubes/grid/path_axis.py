"""The `path` of a config: a table whose first column is an axis, and whose others are inputs along it."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np

from spinelgrid.base.documents import Node
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.cubes.grid.axes import PathAxis
from spinelgrid.cubes.grid.ranges import MAX_LENGTH
from spinelgrid.tables.columns import input_columns, read_input, refuse_if_misnamed
from spinelgrid.tables.opening import open_table
from spinelgrid.tables.proposal.wanted import Wanted
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table

_HEADER = re.compile(r"([^\W\d][\w ]{0,39}?)\s*(?:[\[(]([^\[\]]{1,20})[\])])?")
_TAKEN = ("flags", "branch", "model", "sample", "note", "phase", "c")


def read_path_axis(
    node: Node, folder: Path, calculation: Calculation, axes: Collection[str]
) -> tuple[PathAxis, str]:
    """With how it was read. `axes` win over columns."""
    entries = {"file": node}
    if isinstance(node.value, dict):
        entries = node.mapping(["file", "layout", "sheet"], required=["file"])
    texts = {key: entry.text() for key, entry in entries.items()}
    file, layout = (
        folder / Path(texts[k]).expanduser() if k in texts else None for k in ("file", "layout")
    )
    names = [name for name in calculation.inputs if name in INPUTS and name not in axes]
    with node.blamed():
        table = open_table(file or "", Wanted((), names, sheet=texts.get("sheet")), layout)
        axis = _axis(table, calculation, names, axes)
    unused = [
        h
        for h, m in zip(table.headers[1:], table.meanings[1:], strict=True)
        if m.species not in axis.inputs
    ]
    report = [*table.report, f"along {axis.name}: {', '.join(axis.inputs)}"]
    return axis, "\n".join(report + [f"columns not used: {', '.join(unused)}"] * bool(unused))


def _axis(
    table: Table, calculation: Calculation, names: list[str], axes: Collection[str]
) -> PathAxis:
    if not 2 <= len(table) <= MAX_LENGTH:
        raise table.error(f"a path has from 2 to {MAX_LENGTH:,} rows, not {len(table):,}")
    notes, found = Notes(len(table), table.problems), input_columns(table, names)
    columns = {name: read_input(table, i, notes) for name, i in found.items()}
    refuse_if_misnamed(table, {*names} - {*found})
    if name := next((name for name, i in found.items() if i == 0), ""):
        values, units = columns[name], INPUTS[name].units
    else:
        name, units = _named(table, {*INPUTS, *calculation.outputs, *_TAKEN, *axes})
        values = table.numbers(0, detection=False).values
        notes.reject(~np.isfinite(values), f"{table.headers[0]} is not a number")
    if not columns:
        raise table.error(f"no column is an input, such as 'T [K]'; these are: {', '.join(names)}")
    steps = np.sign(np.diff(values))
    turns = np.append(False, (steps == 0) | (steps != steps[0]))
    notes.reject(turns & ~notes.rejected.any(), f"{name} must rise or fall strictly")
    if notes.rejected.any():
        row = int(notes.rejected.argmax())
        raise table.error(f"{table.row_word} {table.lines[row]}: {notes.text[row]}")
    return PathAxis(name, units, values, columns)


def _named(table: Table, taken: Collection[str]) -> tuple[str, str]:
    match = _HEADER.fullmatch(header := table.headers[0].strip())
    if match is None or (name := match[1].replace(" ", "_")) in taken:
        problem = f"the first column, '{header[:60]}', cannot name the path's axis"
        raise table.error(
            f"{problem}; head it like 'depth [km]', with a name that nothing else has"
        )
    return name, (match[2] or "1").strip()
