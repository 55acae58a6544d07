"""A table of cells under a header."""

import math
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike
from spinelgrid.base.notes import Note
from spinelgrid.tables.layouts.values import Block, Meaning, Reading, TableLayout
from spinelgrid.tables.numbers import Numbers, parse_column, with_numbers


@dataclass
class Table:
    """Rows of cells under a header. Row numbers count as the user's spreadsheet does."""

    origin: str
    headers: list[str]
    cells: Array  # of objects
    lines: Array
    problems: dict[int, str] = field(default_factory=dict)  # rows that cannot be trusted
    # At each row that follows a header or a heading: the last headings above it, a line each.
    headings: dict[int, str] = field(default_factory=dict)
    title: str = ""  # it heads the rows before the first heading
    report: list[str] = field(default_factory=list)
    # The lines of the report that tell of what was not read, which a cube does not keep.
    asides: list[str] = field(default_factory=list)
    row_word: str = "row"
    shown: int | None = None  # how many of the columns are the user's own; all by default
    places: Sequence[int] = ()  # for each column, its number in the file, if that is not its own
    sheet: str = ""
    blocks: list[Block] = field(default_factory=list)
    known: Sequence[int] = ()  # the columns that hold measured numbers
    mark: str | None = None  # the decimal mark

    # What it means, once `read_as` has been called:
    meanings: list[Meaning] = field(default_factory=list)
    reading: Reading = field(default_factory=lambda: Reading((), {}))
    layout: TableLayout | None = None  # of a file or DataFrame, for the result's provenance

    # What stands around it, which only a proposal looks at:
    banners: list[str] = field(default_factory=list)  # for each column, the text over its header
    titles: list[str] = field(default_factory=list)  # the texts above the header, and in its corner

    def __post_init__(self) -> None:
        self.banners = self.banners or [""] * len(self.headers)

    @cached_property
    def names(self) -> list[str]:
        return column_names(self.headers)

    def column(self, name: str) -> int:
        lowered = [own.lower() for own in self.names]
        if name.lower() not in lowered:
            raise self.error(f"the layout does not fit: there is no column '{name}'")
        return lowered.index(name.lower())

    def read_as(self, reading: Reading) -> "Table":
        by_name = {name.lower(): meaning for name, meaning in reading.columns.items()}
        meanings = [by_name.get(name.lower(), Meaning()) for name in self.names]
        known = [i for i, meaning in enumerate(meanings) if meaning.is_measured]
        return replace(self, meanings=meanings, reading=reading, known=known, mark=reading.decimal)

    def holding(self, species: Container[str]) -> dict[int, Meaning]:
        """The columns that give any of `species`."""
        found = enumerate(self.meanings)
        return {
            i: meaning for i, meaning in found if meaning.is_measured and meaning.species in species
        }

    def in_role(self, *roles: str) -> list[int]:
        return [i for i, meaning in enumerate(self.meanings) if meaning.role in roles]

    def error_of(self, column: int) -> int | None:
        """The column of its errors."""
        own = self.names[column].lower()
        return next((i for i in self.in_role("error") if self.meanings[i].of.lower() == own), None)

    def __len__(self) -> int:
        return len(self.cells)

    def error(self, problem: object, column: int | None = None) -> InputError:
        where = "" if column is None else f", column '{self.headers[column]}'"
        error = problem if isinstance(problem, InputError) else InputError(str(problem))
        return error.at(f"{self.origin}{where}")

    def remark(self, text: str) -> None:
        """Say once, in the report, how something was understood."""
        if text not in self.report:
            self.report.append(text)

    def place(self, row: int) -> str:
        return f"{self.origin}, {self.row_word} {self.lines[row]}"

    def address(self, column: int) -> str:
        """Where the file has a column: `column 9`, or `row 10` if samples run across the page."""
        word = "column" if self.row_word == "row" else "row"
        return f"{word} {self.places[column] if self.places else column + 1}"

    def span(self, first: int, link: str, last: int) -> str:
        """Such as `columns 9 and 15`."""
        return f"{self.address(first).replace(' ', 's ')} {link} {self.address(last).split()[1]}"

    @property
    def name_columns(self) -> list[int]:
        """The columns with anything in them before the first known one."""
        return [i for i in range(min(self.known, default=0)) if (self.cells[:, i] != "").any()]

    def part(self, rows: Array | None = None, columns: Sequence[int] | None = None) -> "Table":
        """Some of the rows, in order, or of the columns; with a report of its own."""
        table = replace(self, report=[])
        if rows is not None:
            table.cells, table.lines = self.cells[rows], self.lines[rows]
            faulty = np.flatnonzero(np.isin(rows, list(self.problems))).tolist()
            table.problems = {k: self.problems[rows[k]] for k in faulty}
            starts = {int(np.searchsorted(rows, row)): text for row, text in self.headings.items()}
            table.headings = {k: text for k, text in starts.items() if k < len(rows)}
        if columns is not None:
            table.cells, known = table.cells[:, columns], set(self.known)
            table.headers = [self.headers[i] for i in columns]
            table.banners = [self.banners[i] for i in columns]
            table.places = [self.places[i] for i in columns]
            table.known = [k for k, i in enumerate(columns) if i in known]
        return table

    def numbers(self, column: int, largest: float = math.inf, detection: bool = True) -> Numbers:
        try:
            return parse_column(self.cells[:, column], self.mark, largest, detection)
        except InputError as error:
            raise self.error(error, column) from None

    def frame(self) -> pd.DataFrame:
        """The user's own columns."""
        names = {
            i: header or f"column {i + 1}"
            for i, header in enumerate(self.headers[: self.shown])
            if header or (self.cells[:, i] != "").any()
        }
        columns = {
            name: with_numbers(
                self.cells[:, i], self.mark, i in self.known or "total" in name.lower()
            )
            for i, name in zip(names, unique_names([*names.values()]), strict=True)
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(len(self)), copy=False).infer_objects()

    @classmethod
    def of_one_row(cls, cells: Mapping[str, str] | None = None) -> "Table":
        cells = cells or {}
        row = np.array([list(cells.values())], object)
        return cls("the point", list(cells), row, np.ones(1, int))

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> "Table":
        if frame.index.name is not None:
            frame = frame.reset_index()
        cells = frame.astype(object).where(frame.notna(), "").to_numpy()
        headers = [str(name) for name in frame.columns]
        return cls("the DataFrame", headers, cells, np.arange(len(frame)))


def stacked(tables: Sequence[Table]) -> Table:
    """One under another, lined up by the names of their columns. The widest gives their order."""
    if len(tables) == 1:
        return tables[0]
    keys = [unique_names([name.lower() for name in table.headers]) for table in tables]
    sources: dict[str, tuple[Table, int]] = {}
    for k in sorted(range(len(tables)), key=lambda k: -sum(map(bool, tables[k].headers))):
        for i, key in enumerate(keys[k]):
            sources.setdefault(key, (tables[k], i))
    order = {key: i for i, key in enumerate(sources)}
    tops = np.cumsum([0, *map(len, tables)]).tolist()
    cells = np.full((tops[-1], len(order)), "", object)
    placed = list(zip(tables, tops, strict=False))
    for (table, top), own in zip(placed, keys, strict=True):
        cells[top : top + len(table), [order[key] for key in own]] = table.cells
    return replace(
        tables[0],
        headers=[table.headers[i] for table, i in sources.values()],
        banners=[table.banners[i] for table, i in sources.values()],
        places=[table.places[i] for table, i in sources.values()],
        known=[k for k, (table, i) in enumerate(sources.values()) if i in table.known],
        cells=cells,
        blocks=[block for table in tables for block in table.blocks],
        lines=np.concatenate([table.lines for table in tables]),
        problems={top + row: text for table, top in placed for row, text in table.problems.items()},
        headings={top + row: text for table, top in placed for row, text in table.headings.items()},
    )


def origin_of(path: PathLike, sheet: str) -> str:
    return f"{path}, sheet '{sheet}'" if sheet else str(path)


def summary_line(path: PathLike, sheet: str, summary: str) -> Note:
    """The line of a report that says what was found in a file."""
    return Note(f"{origin_of(path, sheet)}: {summary}", "summary", sheet=sheet, summary=summary)


def listed(places: Sequence[object]) -> str:
    return ", ".join(map(str, places[:12])) + (", ..." if len(places) > 12 else "")


def unique_names(names: Sequence[str]) -> list[str]:
    """Later repeats of a name become `name (2)`, `name (3)` and so on."""
    taken, counts, result = set(names), Counter[str](), []
    for name in names:
        counts[name] += 1
        while counts[name] > 1 and f"{name} ({counts[name]})" in taken:
            counts[name] += 1
        result.append(name if counts[name] == 1 else f"{name} ({counts[name]})")
    return result


def column_names(headers: Sequence[str]) -> list[str]:
    """What a layout calls each column: its header, made unique in any letter case."""
    named = [header or "(no header)" for header in headers]
    lowered = [name.lower() for name in named]
    pairs = zip(named, lowered, unique_names(lowered), strict=True)
    return [name + unique[len(low) :] for name, low, unique in pairs]


def carried(cells: Sequence[str]) -> list[str]:
    """A banner stands over its first column only, so it is carried to the right."""
    texts = list(cells)
    for i in range(1, len(texts)):
        texts[i] = texts[i] or texts[i - 1]
    return texts


def cell_text(cell: object) -> str:
    return " ".join(
        str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).split()
    )
