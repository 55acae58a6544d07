"""The blocks of one part of a sheet: headers, and the rows under them among headings and footnotes."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import zip_longest
from typing import Self

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.files import PathLike
from spinelgrid.tables.cells import Sheet
from spinelgrid.tables.layouts.cutting import FEWEST, Cut, is_wordy, without_numbers
from spinelgrid.tables.layouts.values import Block
from spinelgrid.tables.numbers import is_number
from spinelgrid.tables.table import Table, carried, cell_text
from spinelgrid.tables.vocabulary import basis_named, is_unit, meaning_of, mentions, plain

Known = Callable[[object], bool]


class Placed(str):
    """The text of a cell, which knows its line and place in the sheet, so that a layout can cite it."""

    at: tuple[int, int]

    @classmethod
    def of(cls, cell: object, line: int, place: int) -> Self:
        text = cls(cell_text(cell))
        text.at = line, place
        return text


def cited(texts: Sequence[str]) -> tuple[tuple[int, int], ...]:
    return tuple(text.at for text in texts if text and isinstance(text, Placed))


def is_heading(corner: str) -> bool:
    """Whether the first cell of a header speaks of the analyses, as `mol%`, `Haematite` and `XN-1` do."""
    named = basis_named(corner) or meaning_of("minerals", plain(corner))
    return bool(named) or mentions("sample", corner)


def _of_bases(notes: list[str]) -> list[str]:
    """Those sentences of the footnotes that state only a unit, such as 'All values in wt%'."""
    parts = (
        part for note in notes for part in re.split(r"(?<=[%)]|[a-z]\b)\.? *[.;] +(?!%)", note)
    )
    return [part for part in parts if basis_named(part)]


def _stem(cell: object) -> str:
    """`DH-12` and `DH-3` are both `DH-0`."""
    return re.sub(r"\d+", "0", cell_text(cell))


def _shape(cell: object) -> str:
    """All codes such as `DH-12` and `K3b` have one shape, and all capitalised words another."""
    stem = _stem(cell)
    if re.fullmatch(r"(?=.*0)(?!.*[a-z]{4})\w.{0,20}", stem):
        return "0"
    return re.sub("Aa( Aa)+", "Aa", re.sub("[a-z]+", "a", re.sub("[A-Z]+", "A", stem)))


@dataclass
class _Head:
    """A header, and what follows it. Its lines count from the top of the region."""

    line: int
    used: list[int]  # the columns with known names
    start: int  # the line after it, or after the units that change it
    subheader: int | None = None
    units: tuple[int, ...] = ()
    others: list[int] = field(default_factory=list)  # the rows under it that hold no data


class Region:
    """Part of a sheet, turned so that samples are in rows."""

    def __init__(
        self, path: PathLike, sheet: Sheet, rows: slice, columns: slice, flipped: bool, known: Known
    ) -> None:
        self.path, self.sheet, self.flipped, self.known = path, sheet, flipped, known
        self.down, self.across = (columns, rows) if flipped else (rows, columns)
        self.top, self.left = self.down.start, self.across.start
        self.cells = (sheet.cells.T if flipped else sheet.cells)[self.down, self.across]
        self.data = np.zeros(len(self.cells), bool)

    def tables(self, first: int) -> list[Table]:
        """One for each header that has data under it. One of those is in the row `first`."""
        heads = self._heads(first)
        if self.flipped and first and not self.data.any():  # the names follow their values
            head = _Head(first, self._used(first), 0)
            self.data[:first] = without_numbers(self.cells[:first], head.used, self.known)[0]
            return [self._table(head, first, [], [], 0)] if self.data.any() else []
        tables, trailing, top = list[Table](), list[Placed](), 0
        for head, after in zip_longest(heads, heads[1:]):
            stop = len(self.cells)
            if after is not None:
                stop = after.start - 1 if after.line == head.line else after.line
            rows = head.start + np.flatnonzero(self.data[head.start : stop])
            named = self._named_rows(head, rows) if len(rows) else []
            self.data[named] = True
            corner = self._texts(head.line)[0]
            heading = (
                [*trailing, corner] if is_heading(corner) and not self.known(corner) else trailing
            )
            idle = [r for r in head.others if not self.data[r]]
            last = max([*rows[-1:], *named], default=-1)
            trailing = [text for r in idle if r > last for text in self._texts(r)]
            if len(rows):
                # "All values in mol%" is a title, unless it stands between rows of data.
                outer = [
                    r for r in idle if (r < rows[0] and not tables) or (r > last and not after)
                ]
                tables.append(self._table(head, stop, named, heading if tables else [], top))
                tables[0].titles += _of_bases([" ".join(self._texts(r)) for r in outer])
            top = head.line + 1 if tables else 0
        return tables

    def _texts(self, row: int) -> list[Placed]:
        filled = np.flatnonzero(self.cells[row] != "").tolist()
        return [text for i in filled if (text := self._placed(row, i))]

    def _placed(self, row: int, column: int) -> Placed:
        return Placed.of(self.cells[row, column], self.top + row, self.left + column)

    def _used(self, row: int) -> list[int]:
        return [i for i, cell in enumerate(self.cells[row, :2000]) if self.known(cell)]

    def _heads(self, first: int) -> list[_Head]:
        columns = self._used(first)
        self.data, odd = without_numbers(self.cells, columns, self.known)
        fewest = min(FEWEST, len({self.cells[first, i] for i in columns}))
        heads: list[_Head] = []
        for r in odd.tolist():
            row, last = self.cells[r], heads[-1] if heads else None
            values = row[last.used if last else []]
            if any(is_number(cell) and not self.known(cell) for cell in values):
                self.data[r] = True
            elif last and self._is_repeat(r, last):
                continue
            elif (row != "").sum() >= fewest and len(set(row[found := self._used(r)])) >= fewest:
                heads.append(_Head(r, found, r + 1))
            elif last and r == last.line + 1 and self._divides(row, last):
                last.subheader, last.start = r, r + 1
                last.used = [
                    i for i, name in enumerate(carried(self._names(last))) if self.known(name)
                ]
            elif last and any(map(is_unit, values)):
                if self.data[last.start : r].any():
                    heads.append(last := replace(last, others=[]))
                last.units, last.start = (*last.units, r), r + 1
            elif is_wordy(values, self.known):
                self.data[r] = True
            elif last and self._texts(r):
                last.others.append(r)
        self.data[: heads[0].line if heads else None] = False
        return heads

    def _names(self, head: _Head) -> list[str]:
        return [cell_text(cell) for cell in self.cells[head.line]]

    def _is_repeat(self, row: int, head: _Head) -> bool:
        """Of the header or its units, as at the top of each page of a listing."""
        lines = [head.line, *head.units[-1:], *([] if head.subheader is None else [head.subheader])]
        return any((self.cells[row] == self.cells[line]).all() for line in lines)

    def _divides(self, row: Array, head: _Head) -> bool:
        """Whether known names each stand over several columns, which `row` heads `core, rim` or so."""
        spread = (self.cells[head.line] == "") & (row != "")
        return sum(spread[i + 1 : i + 2].any() and row[i] != "" for i in head.used) >= FEWEST

    def _named_rows(self, head: _Head, rows: Array) -> list[int]:
        """The rows without numbers that name a sample as the rows of data do.

        A name over rows that have none is their heading. So is a lone word, where headings are in use.
        """

        @cache
        def forms(form: Callable[[object], str], column: int) -> set[str]:
            return set(map(form, self.cells[rows[:: len(rows) // 2000 + 1], column]))

        named, headed = [], False
        for r in head.others:
            after = rows[min(int(np.searchsorted(rows, r)), len(rows) - 1)]
            filled = np.setdiff1d(np.flatnonzero(self.cells[r] != ""), head.used).tolist()
            shared = [i for i in filled if self.cells[after, i] != ""]
            apart = headed or r < rows[0] or not self._texts(r - 1)
            form = _stem if len(filled) == 1 and apart else _shape
            amid = len(filled) > 1 and not apart and r < rows[-1] and filled[0] in shared
            if amid or any(form(self.cells[r, i]) in forms(form, i) for i in shared):
                named.append(r)
            else:
                headed = True
        return named

    def _table(
        self, head: _Head, stop: int, named: list[int], heading: list[Placed], top: int
    ) -> Table:
        """The block that ends before the line `stop`, with the texts that stand around it."""
        notes = self._title_columns(head) if self.flipped else {}
        end = stop - 1
        while not (self.cells[end] != "").any():
            end -= 1
        is_open = stop == len(self.cells) and self.down.stop is None
        block = Block(
            self.sheet.name,
            self.flipped,
            self.top + head.line,
            (self.top + head.start, None if is_open else self.top + end),
            (self.left, None if self.across.stop is None else self.across.stop - 1),
            None if head.subheader is None else self.top + head.subheader,
            tuple(self.top + line for line in head.units),
            keep=tuple(self.top + line for line in named),
            titles=tuple(self.left + i for i in notes),
            heading=cited(heading),
        )
        table = Cut(self.path, self.sheet, block, self._measured).table()
        above = [r for r in range(top, head.line) if not self.data[r]]
        near = [r for r in above if r >= head.line - 2 and self._is_banner(r)]
        width = range(self.cells.shape[1])
        banners = carried([self._placed(near[-1], i) if near else "" for i in width])
        corner = self._texts(head.line)[0]
        table.titles = [text for r in above for text in self._texts(r)]
        table.titles += [] if self.known(corner) else [corner]
        if notes:
            first = next((i for i in head.used if i not in notes), 0)
            footnotes = _of_bases([text for i, text in notes.items() if i >= head.used[-1]])
            table.titles = [
                *footnotes,
                *(text for i, text in notes.items() if i < first),
                *table.titles,
            ]
            if not any(banners):  # the title of a lone set names the whole table
                again = len({self.cells[head.line, i] for i in head.used}) < len(head.used)
                banners = carried([notes.get(i, "") if again or i > first else "" for i in width])
        table.banners = [banners[place - 1 - self.left] for place in table.places]
        return table

    def _measured(self, headers: list[str]) -> list[int]:
        return [i for i, header in enumerate(headers[:2000]) if self.known(header)]

    def _is_banner(self, row: int) -> bool:
        """Several words, which a row of formula weights is not."""
        texts = self._texts(row)
        return len(texts) > 1 and 2 * sum(map(is_number, texts)) <= len(texts)

    def _title_columns(self, head: _Head) -> dict[int, Placed]:
        """Where samples run across the page, titles, headings and footnotes have become columns."""
        found = {}
        for i in np.flatnonzero((self.cells != "").sum(axis=0) == 1).tolist():
            row = int(np.argmax(self.cells[:, i] != ""))
            text = self._placed(row, i)
            # Over the only sample of a block, it is that sample's name.
            named = row > head.line and np.array_equal(
                np.flatnonzero(self.cells[:, i + 1 : i + 2] != ""), [head.line, row]
            )
            if not named and (
                text.count(" ") > 1 or (not self.known(text) and (row <= head.line or " " in text))
            ):
                found[i] = text
        return found
