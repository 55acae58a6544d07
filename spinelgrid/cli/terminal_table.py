"""Laying a table out for a terminal of any width.

Every column is shown: those that do not fit go on in another block, beside the same labels.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from spinelgrid.base.units import counted
from spinelgrid.cli.printing import visible
from spinelgrid.tables.writing import result_column

_DIGITS = 5  # significant, of a column's largest number
_TYPED_DIGITS = 7  # numbers this short are shown whole, as 1473.15 should be
_MOST_ROWS, _FIRST_ROWS, _LAST_ROWS = 20, 10, 5
_FEW_ROWS = 4  # which read best side by side, with the names down the page
_WIDEST_TEXT = 30
_GAP = 2
_MISSING = "-"


class Column(NamedTuple):
    header: str  # its unit may be on a second line
    cells: list[str]
    numeric: bool

    @property
    def width(self) -> int:
        return max(map(cell_len, [*self.header.split("\n"), *self.cells]))


def print_result(frame: pd.DataFrame) -> None:
    """Rounded, and of a long table only the ends; a last line says so, and how to get it all."""
    console, count = _console(), len(frame)
    rows = list(range(count))
    if count > _MOST_ROWS:
        rows = rows[:_FIRST_ROWS] + rows[-_LAST_ROWS:]
    shown, note = frame.iloc[rows], result_column(frame, "note")
    columns = [_column(name, values) for name, values in shown.items() if name != note]
    labels = [Column("row", [str(row + 1) for row in rows], True)]
    down = _transposed(columns, labels[0]) if 0 < count <= _FEW_ROWS else []
    whole = count == 1 or (count <= _FEW_ROWS and _width(down) <= console.width < _width(columns))
    if down and whole:
        console.print(_table(down, headers=count > 1))
    else:
        whole = all(_shortened(column).cells == column.cells for column in columns)
        columns = [_shortened(column) for column in columns]
        labels += [columns.pop(0)] if len(columns) > 1 else []
        _print_blocks(console, labels, columns, _FIRST_ROWS if len(rows) < count else None)
    console.print()
    notes = frame[note].fillna("").astype(str) if note in frame else pd.Series([""] * count)
    for line in _notes(rows, notes.iloc[rows].tolist()):
        console.print(line)
    lacks = ["Numbers are rounded"] + ["long text is cut"] * (not whole)
    if hidden := count - len(rows):
        noted = int((notes.iloc[_FIRST_ROWS:-_LAST_ROWS] != "").sum())
        lacks.append(
            f"{counted(hidden, 'row')} are left out" + f", {noted:,} with a note" * bool(noted)
        )
    console.print(
        f"{'; '.join(lacks)}. For everything, add -o FILE.csv or use a pipe.", style="dim"
    )


def print_section(frame: pd.DataFrame, digits: str, index: bool) -> None:
    """All of a small table, with its numbers in the format `digits`."""
    columns = [_column(name, values, digits) for name, values in frame.items()]
    label = _column("", frame.index.to_series()) if index else columns.pop(0)
    _print_blocks(_console(), [_shortened(label)], columns, None)


def _console() -> Console:
    return Console(markup=False, emoji=False, highlight=False)


def _text(cell: object) -> str:
    return " ".join(visible(str(cell)).split())


def _column(name: object, values: pd.Series, digits: str | None = None) -> Column:
    cells: list[Any] = values.tolist()
    if values.dtype.kind != "f":
        texts = [_MISSING if pd.isna(cell) else _text(cell) for cell in cells]
    elif digits:
        texts = [_MISSING if math.isnan(x) else digits.format(x) for x in cells]
    else:
        texts = _rounded(cells)
    return Column(_text(name), texts, values.dtype.kind in "fiu")


def _rounded(values: Sequence[float]) -> list[str]:
    """With the same decimals, so that they line up; but none so small that it would pass for 0."""
    finite = [x for x in values if math.isfinite(x) and x]
    largest = max(map(abs, finite), default=1.0)
    before = math.floor(math.log10(largest)) + 1
    exact = (d for d in range(_TYPED_DIGITS - before + 1) if all(round(x, d) == x for x in finite))
    decimals = next(exact, max(_DIGITS - before, 0))

    def show(x: float) -> str:
        if math.isnan(x):
            return _MISSING
        tiny = abs(x) < 1e-4 or (abs(x) < 10.0 ** (1 - decimals) and round(x, decimals) != x)
        if x and (tiny or abs(x) >= 1e15):
            return f"{x:.{_DIGITS if largest < 10 * abs(x) else 2}g}"
        return f"{x + 0.0:.{decimals if largest >= 1e-4 else 0}f}"

    return [show(x) for x in values]


def _shortened(column: Column) -> Column:
    """Both ends of a long name stay, since names often differ only in a number at the end."""

    def short(text: str) -> str:
        keep = _WIDEST_TEXT // 2 - 1
        if cell_len(text) <= _WIDEST_TEXT:
            return text
        while cell_len(cut := f"{text[:keep]}...{text[1 - keep :]}") > _WIDEST_TEXT:
            keep -= 1
        return cut

    return column._replace(cells=[short(cell) for cell in column.cells])


def _transposed(columns: Sequence[Column], labels: Column) -> list[Column]:
    names = Column("row", [column.header for column in columns], False)
    rows = zip(labels.cells, zip(*(column.cells for column in columns), strict=True), strict=False)
    return [names, *(Column(label, list(cells), len(labels.cells) > 1) for label, cells in rows)]


def _width(columns: Sequence[Column]) -> int:
    return sum(column.width + _GAP for column in columns) - _GAP


def _print_blocks(
    console: Console, labels: Sequence[Column], columns: Sequence[Column], gap_after: int | None
) -> None:
    if _width([*labels, *columns]) > console.width:
        columns = [column._replace(header=column.header.replace(" [", "\n[")) for column in columns]
    blocks: list[list[Column]] = [[]]
    for column in columns:
        if blocks[-1] and _width([*labels, *blocks[-1], column]) > console.width:
            blocks.append([])
        blocks[-1].append(column)
    for block in blocks:
        if block is not blocks[0]:
            console.print()
        console.print(_table([*labels, *block], gap_after=gap_after))


def _table(columns: Sequence[Column], headers: bool = True, gap_after: int | None = None) -> Table:
    table = Table(box=None, show_header=headers, padding=(0, _GAP // 2), pad_edge=False)
    for header, _, numeric in columns:
        table.add_column(Text(header), justify="right" if numeric else "left", overflow="fold")
    for k, row in enumerate(zip(*(column.cells for column in columns), strict=True)):
        if k == gap_after:
            table.add_row("...")
        table.add_row(*map(Text, row))
    return table


def _notes(rows: Sequence[int], notes: Sequence[str]) -> Iterator[str]:
    """Each note once, with the rows that have it."""
    having = defaultdict(list)
    for row, note in zip(rows, notes, strict=True):
        if note:
            having[_text(note)].append(str(row + 1))
    for note, numbers in having.items():
        where = f" on row{'s' * (len(numbers) > 1)} {', '.join(numbers)}" * (len(rows) > 1)
        yield f"note{where}: {note}"
