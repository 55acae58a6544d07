"""What a layout holds.

A sample is a line of a sheet: a row or, in a turned block, a column. A quantity has a place across the
lines. Both count from 0 here, and as a spreadsheet does wherever a user sees them.
"""

from dataclasses import dataclass
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name, xl_rowcol_to_cell

ROLES = {
    "value": "an amount, a ratio or a condition",
    "trace": "an element that counts only in rows where its oxide is blank",
    "calculated": "iron that the author worked out, which is no measurement of Fe3+",
    "error": "the error of the column that `of` names: `sigmas` standard deviations, relative if in %",
    "unit": "units, row by row, for each column whose `unit_from` names it",
    "mineral": "the mineral of each row",
    "name": "a name, which may tell haematite or ilmenite from magnetite",
    "label": "a name that says nothing of the mineral",
    "study": "the study, by which a fit is cross-validated",
    "equilibrium": "yes or no: whether order was at equilibrium, for a fit of order",
    "unused": "kept in the result, and not read",
}
MEASURED = ("value", "trace", "calculated")
MINERALS = ("spinel", "olivine", "ilmenite", "iron oxide", "other")
IRON_AS_HEADED, IRON_BY_TOTALS = "as headed", "by totals"
HEADINGS = "(headings)"  # in place of a column's name: the lines without numbers


class Meaning(NamedTuple):
    """Of one column."""

    role: str = "unused"
    species: str = ""  # such as MgO, Fe3+, tet_Al, X_chromite, mg_number or T
    unit: str = ""
    mineral: str = ""  # blank if it differs from row to row, or is no matter
    unit_from: str = ""
    of: str = ""
    sigmas: float = 1.0
    may_be: str = ""  # an input or element which, beside this column, must not default in silence

    @property
    def is_measured(self) -> bool:
        return self.role in MEASURED


class Pairing(NamedTuple):
    """Grains are paired if they agree in all the columns `by`. With none, all are of one sample."""

    by: tuple[str, ...] = ()
    without_minerals: bool = False  # whether `XN-1 ol 2` stands for `XN-1`


class Text(NamedTuple):
    """How a text file becomes cells."""

    encoding: str
    separator: str  # a key of SEPARATORS
    row_names: bool = False  # whether the header lacks a cell for the first column, as in R


SEPARATORS = {"tabs": "\t", "semicolons": ";", "commas": ",", "bars": "|", "spaces": " "}


@dataclass(frozen=True)
class Block:
    """Samples under one header. An end of None is that of the sheet."""

    sheet: str
    turned: bool
    header: int
    lines: tuple[int, int | None]  # the first and last
    places: tuple[int, int | None]
    subheader: int | None = None  # a line such as `core, rim` under each header
    units: tuple[int, ...] = ()  # lines of units
    skip: tuple[int, ...] = ()  # lines that are not read
    keep: tuple[int, ...] = ()  # lines without numbers that are samples, and not headings
    titles: tuple[int, ...] = ()  # places that hold only a title or a footnote
    heading: tuple[tuple[int, int], ...] = ()  # the cells whose text heads its first samples
    corner: str = ""  # a name for its first column, in place of the header's

    @property
    def line_word(self) -> str:
        return "column" if self.turned else "row"

    def cell(self, line: int, place: int) -> str:
        return str(xl_rowcol_to_cell(*((place, line) if self.turned else (line, place))))

    def line_name(self, line: int) -> str:
        return str(xl_col_to_name(line) if self.turned else line + 1)


@dataclass(frozen=True)
class Reading:
    """One table: its blocks go one under another, lined up by the names of their columns."""

    blocks: tuple[Block, ...]  # none for a DataFrame
    columns: dict[str, Meaning]  # by `column_names`
    decimal: str | None = None  # the mark, if the numbers show it
    mineral: str = ""  # of the rows that nothing else names
    names: str = ""  # the column that labels the samples in a cube
    pairing: Pairing | None = None
    iron: str = IRON_AS_HEADED


@dataclass(frozen=True)
class TableLayout:
    """Two tables are one mineral each, and are paired."""

    tables: tuple[Reading, ...]
    text: Text | None = None
    origin: str = ""  # where the user wrote it; blank for a proposal
