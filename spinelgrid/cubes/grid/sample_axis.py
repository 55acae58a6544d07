"""The `samples` of a config: a table's rows as one dimension."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spinelgrid.base.documents import Json, Node
from spinelgrid.calculations.contract import Calculation
from spinelgrid.cubes.grid.axes import SampleAxis
from spinelgrid.cubes.grid.sources import file_name
from spinelgrid.samples.compositions import read_samples, wanted_by
from spinelgrid.tables.analyses.names import headings_in_force
from spinelgrid.tables.layouts.written import as_mapping
from spinelgrid.tables.opening import open_table
from spinelgrid.tables.table import Table, cell_text, unique_names


class SampleFile(NamedTuple):
    axis: SampleAxis
    report: str  # how it was read
    published: str  # and that as the cube keeps it
    fe3: str | None  # the convention, if analyses were recalculated
    layout: dict[str, Json]


def read_sample_axis(
    node: Node, folder: Path, calculation: Calculation, axes: Collection[str]
) -> SampleFile:
    """`axes` win over columns."""
    entries = {"file": node}
    if isinstance(node.value, dict):
        entries = node.mapping(["file", "layout", "sheet", "mineral", "kind"], required=["file"])
    options = {key: entry.text() for key, entry in entries.items()}
    name = file_name(options["file"])
    paths = {
        key: folder / Path(options.pop(key)).expanduser()
        for key in ("file", "layout")
        if key in options
    }
    with node.blamed():
        table = open_table(
            paths["file"], wanted_by(calculation, axes, **options), paths.get("layout")
        )
        samples = read_samples(table, calculation, axes, options.get("kind"))
        inputs = samples.inputs | samples.read_conditions(calculation, axes)
        samples.refuse_doubtful_defaults(calculation, [*axes, *inputs])
    axis = SampleAxis(
        np.array(_labels(table), object),
        {name: samples.notes.blank(values) for name, values in inputs.items()},
        samples.recorded_notes(),
    )
    return SampleFile(
        axis,
        "\n".join(samples.report()),
        "\n".join(samples.record(name)),
        samples.analysis.fe3 if samples.analysis else None,
        as_mapping(table.layout, only_used=True),
    )


def _labels(table: Table) -> list[str]:
    """The samples' names, under any headings, made unique; failing that, the numbers of their rows."""
    column, names = table.reading.names, [""] * len(table)
    if column:
        names = list(map(cell_text, table.cells[:, table.column(column)]))
    if (headings := headings_in_force(table)) is not None and not column.lower().startswith(
        "sample"
    ):
        names = [f"{heading} {name}".strip() for heading, name in zip(headings, names, strict=True)]
    return unique_names(
        [name or f"{table.row_word} {line}" for name, line in zip(names, table.lines, strict=True)]
    )
