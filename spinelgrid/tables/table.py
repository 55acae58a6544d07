"""Finding the table in a sheet, among titles, banners, section rows and footnotes."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from spinelgrid import units
from spinelgrid.arrays import Array, Mask
from spinelgrid.errors import InputError, choose
from spinelgrid.files import PathLike
from spinelgrid.tables.numbers import Numbers, decimal_mark, parse_cell, parse_column, with_numbers
from spinelgrid.tables.sheets import Rows, Sheet, read_sheets

Recogniser = Callable[[str], bool]

_SEARCHED = 300  # rows, or columns, in which a header is looked for
_PERCENT = re.compile(
    r"(wt|mass|weight|mol|at)?[.\s]*(%|percent|pct)|ppm|[µu]g/g|apfu", re.IGNORECASE
)


@dataclass
class Table:
    """Rows of cells under a header. Row numbers count as the user's spreadsheet does."""

    origin: str
    headers: list[str]
    cells: Array  # of objects
    lines: Array
    banners: list[str]  # for each column, the text that stands over its header
    problems: dict[int, str] = field(default_factory=dict)  # rows that cannot be trusted
    sections: list[str] | None = None  # for each row, the last heading above it
    report: list[str] = field(default_factory=list)
    row_word: str = "row"
    shown: int | None = None  # how many of the columns are the user's own; all by default

    def __len__(self) -> int:
        return len(self.cells)

    def place(self, row: int) -> str:
        return f"{self.origin}, {self.row_word} {self.lines[row]}"

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark, judged from rows throughout the table."""
        return decimal_mark(self.cells[:: len(self) // 200 + 1].ravel())

    def numbers(self, column: int, largest: float = math.inf) -> Numbers:
        try:
            return parse_column(self.cells[:, column], self.mark, largest)
        except InputError as error:
            raise InputError(f"{self.origin}, column '{self.headers[column]}': {error}") from None

    def frame(self) -> pd.DataFrame:
        """The user's own columns."""
        kept = [
            i
            for i, name in enumerate(self.headers[: self.shown])
            if name or (self.cells[:, i] != "").any()
        ]
        names = [self.headers[i] or f"column {i + 1}" for i in kept]
        columns = {
            name: with_numbers(self.cells[:, i], name, self.mark)
            for i, name in zip(kept, unique_names(names), strict=True)
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(len(self))).infer_objects()

    @classmethod
    def of_one_row(cls) -> "Table":
        return cls("the point", [], np.empty((1, 0), object), np.ones(1, int), [])

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> "Table":
        if frame.index.name is not None:
            frame = frame.reset_index()
        cells = frame.astype(object).where(frame.notna(), "").to_numpy()
        headers = [str(name) for name in frame.columns]
        return cls("the DataFrame", headers, cells, np.arange(len(frame)), [""] * len(headers))


def unique_names(names: Sequence[str]) -> list[str]:
    """Later repeats of a name become `name (2)`, `name (3)` and so on."""
    taken, counts, result = set(names), Counter[str](), []
    for name in names:
        counts[name] += 1
        while counts[name] > 1 and f"{name} ({counts[name]})" in taken:
            counts[name] += 1
        result.append(name if counts[name] == 1 else f"{name} ({counts[name]})")
    return result


def read_table(
    source: PathLike | pd.DataFrame, recognise: Recogniser, wanted: str, sheet: str | None = None
) -> Table:
    """The table whose header has the most cells that `recognise` knows. `wanted` describes such cells."""
    if isinstance(source, pd.DataFrame):
        return Table.from_frame(source)
    known = lru_cache(None)(
        lambda cell: isinstance(cell, str) and len(cell) < 60 and recognise(cell)
    )

    def score(rows: Rows) -> int:
        return max(
            _best_header(view, known)[0] for view in (rows, _transposed(rows[:_SEARCHED], 20))
        )

    sheets = list(read_sheets(source, score))
    if sheet is not None:
        if sheets[0].name is None:
            raise InputError(f"{source}: is a text file, which has no sheets")
        try:
            name = choose("sheet", sheet, [str(s.name) for s in sheets])
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        sheets = [s for s in sheets if s.name == name]
    scores = [score(s.rows) for s in sheets]
    # A sheet of notes may well mention an oxide or two.
    candidates = [
        s for s, n in zip(sheets, scores, strict=True) if n >= max(min(max(scores), 4), 1)
    ]
    if not candidates:
        raise InputError(f"{source}: found no header that names {wanted}")
    tables = (_extract(str(source), candidate, known) for candidate in candidates)
    table = next((table for table in tables if len(table)), None)
    if table is None:
        raise InputError(f"{source}: the table has a header but no rows of numbers")
    if len(candidates) > 1:
        table.report.append(
            f"sheets with such tables: {', '.join(str(s.name) for s in candidates)}; --sheet chooses"
        )
    return table


def _transposed(rows: Rows, most: int | None = None) -> Rows:
    return [
        list(column)
        for column in itertools.zip_longest(*(row[:most] for row in rows), fillvalue="")
    ]


def _best_header(rows: Rows, known: Callable[[Any], bool]) -> tuple[int, int]:
    """How many different known names the best row holds, and its index."""
    counts = [len({cell for cell in row[:2000] if known(cell)}) for row in rows[:_SEARCHED]]
    return (max(counts), counts.index(max(counts))) if counts else (0, 0)


def cell_text(cell: Any) -> str:
    return " ".join(
        str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).split()
    )


def _is_unit(cell: Any) -> bool:
    text = cell_text(cell).strip("()[]")
    return bool(_PERCENT.fullmatch(text) or units.find_unit(text))


def _extract(path: str, sheet: Sheet, known: Callable[[Any], bool]) -> Table:
    rows = sheet.rows
    count, top = _best_header(rows, known)
    flipped = _best_header(_transposed(rows[:_SEARCHED], 20), known)[0] > count
    if flipped:
        # Titles and footnotes have one cell, and would become columns.
        rows = _transposed(
            [row for row in rows if sum(c != "" for c in row) > 1 or any(map(known, row))]
        )
        top = _best_header(rows, known)[1]
    word = "column" if flipped else "row"
    header, body = rows[top], rows[top + 1 :]
    width = max(map(len, [header, *body]))
    headers = [cell_text(cell) for cell in header] + [""] * (width - len(header))
    if headers and _is_unit(headers[0]):
        headers[0] = ""  # the corner cell
    used = [i for i, cell in enumerate(header) if known(cell)]
    lines = np.arange(len(body)) + top + 2

    cells = np.empty((len(body), width), object)
    cells[:] = [row if len(row) == width else row + [""] * (width - len(row)) for row in body] or ""
    if len(body) and any(_is_unit(cells[0, i]) for i in used):
        for i, cell in enumerate(cells[0]):
            headers[i] += (
                f" [{cell_text(cell).strip('()[]')}]" if headers[i] and _is_unit(cell) else ""
            )
        cells, lines, body = cells[1:], lines[1:], body[1:]

    is_data = _has_numbers(cells, used, known)
    problems: dict[int, str] = {}
    sections: list[str] = []
    section, same_header = "", True
    for i, row in enumerate(body):
        if is_data[i]:
            if sheet.separator and not flipped and len(row) != len(header):
                extra = any(cell != "" for cell in row[len(header) :])
                if extra or sheet.separator == "spaces" or len(row) <= used[-1]:
                    problems[len(sections)] = (
                        f"has {len(row)} cells where the header has {len(header)}"
                    )
            if not same_header:
                problems[len(sections)] = (
                    "stands under another header, with other columns; put it in a sheet of its own"
                )
            sections.append(section)
        elif 2 * sum(map(known, row)) > count:
            same_header = [cell_text(c).lower() for c in cells[i, used]] == [
                cell_text(header[j]).lower() for j in used
            ]
        else:
            section = " ".join(cell_text(cell) for cell in row if cell != "") or section

    origin = path if sheet.name is None else f"{path}, sheet '{sheet.name}'"
    report = [f"{origin}: header in {word} {top + 1}, {is_data.sum():,} {word}s of data"]
    if sheet.separator:
        report[0] += f", separated by {sheet.separator}"
    if skipped := lines[~is_data][(cells[~is_data] != "").any(axis=1)].tolist():
        shown = ", ".join(map(str, skipped[:12])) + (", ..." if len(skipped) > 12 else "")
        report.append(f"{word}s without numbers, taken as headings or footnotes: {shown}")
    banners = _banners(rows[max(top - 2, 0) : top], width)
    return Table(
        origin, headers, cells[is_data], lines[is_data], banners, problems, sections, report, word
    )


def _has_numbers(cells: Array, used: list[int], known: Callable[[Any], bool]) -> Mask:
    """Rows with a number in a known column, or else with other text in most of them."""

    def is_number(cell: Any) -> bool:
        value = parse_cell(cell, ".")
        return (
            not math.isnan(value)
            if value is not None
            else bool(re.fullmatch(r"[-+.\d]+\s*\S{0,5}", str(cell)))
        )

    def is_data(row: Array) -> bool:
        if any(map(is_number, row)):
            return True
        words = [cell for cell in row if cell != "" and not known(cell) and not _is_unit(cell)]
        return 2 * len(words) > len(row) and (len(words) > 1 or len(str(words[0])) < 60)

    return np.array([is_data(row) for row in cells[:, used]], bool)


def _banners(above: Rows, width: int) -> list[str]:
    """Merged cells hold their text in the first column only, so it is carried to the right."""
    for row in reversed(above):
        if sum(cell != "" for cell in row) > 1:
            padded = [cell_text(cell) for cell in row] + [""] * width
            for i in range(1, width):
                padded[i] = padded[i] or padded[i - 1]
            return padded[:width]
    return [""] * width
