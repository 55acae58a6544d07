"""The table of any fit: which rows are fitted, and of which studies."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.documents import Json
from spinelgrid.base.errors import InputError, choose
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.models.spinel.composition import RATIOS
from spinelgrid.samples.compositions import kinds_of
from spinelgrid.tables.columns import refuse_if_misnamed
from spinelgrid.tables.frames import own_columns
from spinelgrid.tables.layouts.written import LayoutLike, as_mapping
from spinelgrid.tables.opening import Source, open_table
from spinelgrid.tables.proposal.wanted import Wanted
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table, cell_text

_FOLDS = 25


@dataclass(frozen=True)
class Rows:
    """What every fit reports of its table."""

    own: pd.DataFrame  # the user's columns, in the rows that are fitted
    study: Array
    excluded: pd.DataFrame
    report: list[str]
    layout: dict[str, Json]


def open_rows(source: Source, sheet: str | None, layout: LayoutLike | None, most: int) -> Table:
    table = open_table(source, Wanted(cells=True, sheet=sheet), layout)
    if len(table) > most:
        raise InputError(f"{table.origin}: more than the limit of {most:,} rows")
    stated = {meaning.species for meaning in table.holding(INPUTS).values()}
    compositions = RATIOS if kinds_of(table)[-1] == "ratios" else ()
    refuse_if_misnamed(table, {"T", "P", "T_order", "P_order", *compositions} - stated)
    return table


def rows_kept(table: Table, notes: Notes, study: str | None) -> Rows:
    own, studies, kept = own_columns(table), _studies(table, study), ~notes.rejected
    if not kept.any():
        raise InputError(f"{table.place(0)}: {notes.text[0]}; no row is left to fit")
    label = own.iloc[:, 0].map(cell_text)
    about = pd.DataFrame(
        {table.row_word: table.lines, "label": label, "study": studies, "reason": notes.text}
    )
    warned = about[kept & (notes.text != "")].head(20).itertuples(index=False)
    return Rows(
        own[kept].reset_index(drop=True),
        studies[kept],
        about[~kept].reset_index(drop=True),
        [
            *table.report,
            *(f"{table.row_word} {line}, {name}: {text}" for line, name, _, text in warned),
        ],
        as_mapping(table.layout),
    )


def _studies(table: Table, column: str | None) -> Array:
    named = table.in_role("study")
    if column is not None:
        named = [table.headers.index(choose("column", column, table.headers))]
    if not named:
        return np.full(len(table), "all", object)
    cells = table.cells[:, named[0]]
    return np.array([cell_text(cell) or "unnamed" for cell in cells], object)


def folds(study: Array) -> list[Mask]:
    """The rows to leave out in turn: whole studies. There are none if there is one study."""
    fold = pd.factorize(study)[0] % _FOLDS
    return [fold == k for k in range(fold.max() + 1) if fold.any()]
