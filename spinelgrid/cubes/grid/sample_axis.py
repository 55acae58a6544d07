"""The `samples` of a config: a table's rows as one dimension."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np

from spinelgrid.base.documents import Node
from spinelgrid.calculations.contract import Calculation
from spinelgrid.cubes.grid.axes import SampleAxis
from spinelgrid.cubes.grid.sources import file_name
from spinelgrid.samples.compositions import open_table, read_samples
from spinelgrid.tables.table import Table, cell_text, unique_names


def read_sample_axis(
    node: Node, folder: Path, calculation: Calculation, axes: Collection[str]
) -> tuple[SampleAxis, str, str, str | None]:
    """The axis; how the file was read, in full and as the cube keeps it; and any convention for Fe3+.

    `axes` win over columns.
    """
    entries = {"file": node}
    if isinstance(node.value, dict):
        entries = node.mapping(["file", "sheet", "mineral", "kind"], required=["file"])
    options = {key: entry.text() for key, entry in entries.items()}
    path = folder / Path(options["file"]).expanduser()
    with node.blamed():
        table = open_table(path, options.get("sheet"), calculation.inputs)
        samples = read_samples(
            table, calculation, axes, options.get("mineral"), options.get("kind")
        )
        inputs = samples.inputs | samples.read_conditions(calculation, axes)
        defaulted = {name for name, spec in calculation.inputs.items() if spec.default is not None}
        samples.refuse_doubtful_defaults(defaulted - {*axes, *inputs})
    axis = SampleAxis(
        np.array(_labels(table, samples.meanings)),
        {name: samples.notes.blank(values) for name, values in inputs.items()},
        samples.recorded_notes(),
    )
    record = samples.record(file_name(options["file"]))
    fe3 = samples.analysis.fe3 if samples.analysis else None
    return axis, "\n".join(samples.report()), "\n".join(record), fe3


def _labels(table: Table, used: Collection[int]) -> list[str]:
    """Names from the column that looks most like them, made unique; failing that, row numbers."""
    spare = [i for i in range(len(table.headers)) if i not in used]
    patterns = (r"^sample", r"label|name|^id\b|^file$", r"analysis|spot|point")
    named = [i for p in patterns for i in spare if re.search(p, table.headers[i], re.IGNORECASE)]
    column = next(iter(named), 0 if 0 in spare else None)
    names = [""] * len(table) if column is None else map(cell_text, table.cells[:, column])
    return unique_names(
        [name or f"{table.row_word} {line}" for name, line in zip(names, table.lines, strict=True)]
    )
