"""The one road by which every command reads a user's table: by a layout, given or proposed."""

from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike
from spinelgrid.tables.analyses.joining import joined
from spinelgrid.tables.analyses.names import in_another_basis
from spinelgrid.tables.cells import Sheet
from spinelgrid.tables.layouts.cutting import lacking_columns, read_blocks
from spinelgrid.tables.layouts.values import TableLayout, Text
from spinelgrid.tables.layouts.written import LayoutLike, load_layout
from spinelgrid.tables.proposal.meanings import interpret
from spinelgrid.tables.proposal.proposing import Proposal, propose
from spinelgrid.tables.proposal.wanted import Wanted
from spinelgrid.tables.sheets import read_sheets
from spinelgrid.tables.table import Table, listed

Source: TypeAlias = PathLike | pd.DataFrame | Table


def is_cif(source: Source) -> bool:
    if isinstance(source, pd.DataFrame | Table):
        return False
    return Path(source).suffix.lower() == ".cif" or Path(source).is_dir()


def open_table(
    source: Source, wanted: Wanted | None = None, layout: LayoutLike | None = None
) -> Table:
    """A table whose columns have their meanings. A proposal with an open question is refused."""
    wanted = wanted or Wanted()
    if isinstance(source, Table) and source.meanings:
        return source
    if is_cif(source) or isinstance(source, Table):
        if layout is not None:
            raise InputError("a layout is for a table, and not for a CIF file or one point")
        return _of_our_making(source, wanted)
    if layout is None:
        proposal = propose(source, wanted)
        if proposal.questions:
            raise _asked(source, proposal.questions[0])
        return read_proposed(source, proposal, wanted)
    if chosen := [name for name in ("sheet", "mineral", "sample") if getattr(wanted, name)]:
        raise InputError(f"--{chosen[0]} cannot be given with a layout, which settles that itself")
    stated = load_layout(layout)
    sheets = (
        []
        if isinstance(source, pd.DataFrame)
        else read_sheets(source, lambda _: _text(source, stated))
    )
    table = read(source, sheets, stated, wanted)
    table.asides.append(f"read by {stated.origin}")
    table.report.append(table.asides[-1])
    return table


def read_proposed(source: PathLike | pd.DataFrame, proposal: Proposal, wanted: Wanted) -> Table:
    table = read(source, proposal.sheets, proposal.layout, wanted)
    table.origin += proposal.searched
    table.report += proposal.remarks
    table.asides += proposal.asides
    return table


def read(
    source: PathLike | pd.DataFrame, sheets: list[Sheet], layout: TableLayout, wanted: Wanted
) -> Table:
    """Of several tables, those of the minerals that are `wanted`."""
    readings = list(layout.tables)
    if len(readings) > 1:
        by_kind = {reading.mineral: reading for reading in readings}
        if lacking := [m.name for m in wanted.minerals if m.kind not in by_kind]:
            raise InputError(f"{layout.origin}: has no table of {lacking[0]}")
        readings = [by_kind[mineral.kind] for mineral in wanted.minerals] or readings[:1]
    tables = []
    for reading in readings:
        if isinstance(source, pd.DataFrame):
            table = Table.from_frame(source).read_as(reading)
            if missing := lacking_columns(table, reading):
                raise table.error(f"the layout does not fit: there is no column {listed(missing)}")
            named = {name.lower() for name in reading.columns}
            for i, name in enumerate(table.names):
                if name.lower() not in named and (table.cells[:, i] != "").any():
                    cause = f"it has no column '{name}'; add that to its columns"
                    raise table.error(f"the layout does not fit: {cause}")
        else:
            table = read_blocks(source, sheets, reading, layout)
        table.problems = table.problems | in_another_basis(table)
        table.layout = replace(layout, tables=tuple(readings))
        tables.append(table)
    return tables[0] if len(tables) == 1 else joined(tables, wanted.minerals)


def _text(path: PathLike, layout: TableLayout) -> Text:
    if layout.text is None:
        problem = "the layout does not fit: this is text, and it gives no encoding and separator"
        raise InputError(problem, "misfit", place=str(path))
    return layout.text


def _of_our_making(source: Source, wanted: Wanted) -> Table:
    """CIF files, or a point that was typed."""
    if not isinstance(source, Table):
        from spinelgrid.tables.cif.structures import read_cifs

        source = read_cifs(source)  # type: ignore[arg-type]
    reading, questions = interpret(source, wanted)
    if firm := [question for question in questions if question.code != "totals"]:
        raise firm[0]
    return source.read_as(reading)


def _asked(source: Source, question: InputError) -> InputError:
    # Left to itself, `read` takes sheets that nothing pairs as tables for `calc`.
    purpose = " --for THERMOMETER" if question.code == "unpaired" else ""
    how = f"'spinelgrid read {source}{purpose} -o layout.yaml' writes one, for --layout"
    if isinstance(source, pd.DataFrame):
        how = "sg.propose_layout gives one, for layout="
    hint = f"{question.hint}. Or correct the layout: {how}"
    return InputError(
        question.problem, question.code, place=question.place, hint=hint, **question.fields
    )
