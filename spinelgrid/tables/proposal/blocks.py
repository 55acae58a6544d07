"""The blocks of one part of a sheet: headers, and the rows under them among headings and footnotes."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import zip_longest

import numpy as np

from spinelgrid.base import units
from spinelgrid.base.arrays import Array
from spinelgrid.tables.cells import Sheet
from spinelgrid.tables.table import Table, cell_text
from spinelgrid.tables.vocabulary import basis_named, meaning_of, mentions, plain

Known = Callable[[object], bool]

FEWEST = 3  # known names that make a header, where the sheet has so many
_NUMBER_LIKE = re.compile(
    r"(?!.*[a-z+]#)[-+−']?[.,]?\d[\d.,．]*(e[-+]?\d+)?\s*\S{0,5}( ?± ?\S+)?", re.IGNORECASE
)


def is_number(cell: object) -> bool:
    """A number, perhaps with a unit. `n.d.` and `<0.1` alone do not make a row of data."""
    if not isinstance(cell, str):
        return isinstance(cell, int | float)
    return bool(_NUMBER_LIKE.fullmatch(cell.strip()))


def _is_unit(cell: object) -> bool:
    text = cell_text(cell)
    bare, bracketed = text.strip("()[]"), re.fullmatch(r"[(\[]\D{1,12}[)\]]", text)
    return bool(basis_named(bare) or units.find_unit(bare) or bracketed)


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
class _Block:
    line: int  # of its header, or of a row that changes its units
    header: Array
    names: list[str]
    used: list[int]  # the columns with known names
    others: list[int] = field(default_factory=list)  # the rows under it that hold no data

    def is_divided_by(self, row: Array) -> bool:
        """Whether known names each stand over several columns, which `row` heads `core, rim` or so."""
        spread = (self.header == "") & (row != "")
        return sum(spread[i + 1 : i + 2].any() and row[i] != "" for i in self.used) >= FEWEST

    def divide(self, row: Array) -> None:
        over = zip(self.names, _carried(self.names), map(cell_text, row), strict=True)
        self.names = [f"{above} {text}".strip() if text else name for name, above, text in over]
        self.header = np.array(self.names, object)

    def take_units(self, row: Array) -> None:
        self.names = [
            f"{cell_text(head)} [{cell_text(cell).strip('()[]')}]"
            if name and _is_unit(cell)
            else name
            for name, head, cell in zip(self.names, self.header, row, strict=True)
        ]


class Region:
    """Part of a sheet, turned so that samples are in rows."""

    def __init__(
        self, origin: str, sheet: Sheet, rows: slice, columns: slice, flipped: bool, known: Known
    ) -> None:
        self.origin, self.sheet, self.flipped, self.known = origin, sheet, flipped, known
        turn = slice(None, None, -1 if flipped else 1)
        self.top, self.left = (rows.start, columns.start)[turn]
        self.cells = sheet.cells[rows, columns].T if flipped else sheet.cells[rows, columns]
        if sheet.merged:
            self.cells = self.cells.copy()
        self.merged: list[tuple[slice, slice, object]] = []  # of words
        for a, b, c, d in sheet.merged:
            r, k = [a - rows.start, b - columns.start][turn]
            high, wide = [c - a + 1, d - b + 1][turn]
            if 0 <= r < len(self.cells) and 0 <= k < self.cells.shape[1]:
                value, area = self.cells[r, k], (slice(r, r + high), slice(k, k + wide))
                if is_number(value):  # words wait, since a merged heading is no row of data
                    self.cells[area] = value
                else:
                    self.merged.append((*area, value))
        self.data = np.zeros(len(self.cells), bool)
        self.skipped: list[int] = []

    def tables(self, first: int) -> dict[int, Table]:
        """Each header that has data under it, by its number in the file. One is in the row `first`."""
        blocks = self._blocks(first)
        if self.flipped and first and not self.data.any():  # the names follow their values
            self.cells, self.merged = np.roll(self.cells[: first + 1], 1, axis=0), []
            self.top -= 1
            return {line + first + 1: table for line, table in self.tables(0).items()}
        tables, heading, title, top = dict[int, Table](), "", list[str](), 0
        for block, after in zip_longest(blocks, blocks[1:]):
            rows = block.line + np.flatnonzero(self.data[block.line : after and after.line])
            if len(rows):
                rows = np.union1d(rows, self._named_rows(block, rows)).astype(int)
                self.data[rows] = True
            above: dict[int, list[str]] = defaultdict(list)  # by the row of data that follows
            for r in block.others:
                if not self.data[r]:
                    above[int(np.searchsorted(rows, r))].append(" ".join(self._texts(r)))
                    self.skipped.append(self.top + r + 1)
            corner = self._texts(block.line)[0]
            if tables and is_heading(corner) and not self.known(corner):
                heading = "\n".join([*title, corner])
            headings = {0: heading} | {k: "\n".join(texts)[-1000:] for k, texts in above.items()}
            heading, title = headings[max(headings)], above[len(rows)]
            if len(rows):
                # "All values in mol%" is a title, unless it stands between rows of data.
                outer = ([] if tables else above[0]) + ([] if after else title)
                table = tables[self.top + block.line + 1] = self._table(block, rows, top)
                table.headings = {k: text for k, text in headings.items() if k < len(rows)}
                next(iter(tables.values())).titles += _of_bases(outer)
            top = block.line + 1 if tables else 0
        return tables

    def _texts(self, row: int) -> list[str]:
        return [text for cell in self.cells[row] if cell != "" and (text := cell_text(cell))]

    def _used(self, row: int) -> list[int]:
        return [i for i, cell in enumerate(self.cells[row, :2000]) if self.known(cell)]

    def _blocks(self, first: int) -> list[_Block]:
        """Most rows are settled by one cell, so that only the odd ones are looked at whole."""
        self.data, columns = (self.cells != "").any(axis=1), self._used(first)
        odd = np.flatnonzero(self.data)
        is_value = cache(lambda cell: is_number(cell) and not self.known(cell))  # 53Cr is a name
        for i in columns:
            odd = odd[~np.fromiter(map(is_value, self.cells[odd, i]), bool, len(odd))]
        self.data[odd] = False
        fewest = min(FEWEST, len({self.cells[first, i] for i in columns}))
        blocks: list[_Block] = []
        for r in odd.tolist():
            row, used = self.cells[r], blocks[-1].used if blocks else []
            values = row[used]
            if any(map(is_value, values)):
                self.data[r] = True
            elif (row != "").sum() >= fewest and len(set(row[found := self._used(r)])) >= fewest:
                again = blocks and (row == blocks[-1].header).all()  # it keeps its units
                blocks.append(_Block(r, row, blocks[-1].names if again else self._names(r), found))
            elif blocks and r == blocks[-1].line + 1 and blocks[-1].is_divided_by(row):
                blocks[-1].divide(row)
            elif any(map(_is_unit, values)):
                if self.data[blocks[-1].line : r].any():
                    blocks.append(replace(blocks[-1], line=r, others=[]))
                blocks[-1].take_units(row)
            elif self._is_wordy(values):
                self.data[r] = True
            elif blocks and self._texts(r):
                blocks[-1].others.append(r)
        self.data[: blocks[0].line if blocks else None] = False
        lines = {block.line for block in blocks}
        for down, across, value in self.merged:
            if lines and down.start > blocks[0].line and down.start not in lines:
                self.cells[down, across] = value
        return blocks

    def _names(self, line: int) -> list[str]:
        names = [cell_text(cell) for cell in self.cells[line]]
        for rows, columns, value in self.merged:
            if rows.start < line < rows.stop:
                names[columns.start] = cell_text(value)
        corner = next(filter(None, names))
        return ["" if n == corner and _is_unit(n) and not self.known(n) else n for n in names]

    def _is_wordy(self, values: Array) -> bool:
        """Whether most known columns hold text that is no header, as a row of formulas or of `n.d.` does."""
        words = [cell for cell in values if str(cell).strip(" -–—") and not self.known(cell)]
        return 2 * len(words) > len(values) and (len(words) > 1 or len(str(words[0])) < 60)

    def _named_rows(self, block: _Block, rows: Array) -> list[int]:
        """The rows without numbers that name a sample as the rows of data do.

        A name over rows that have none is their heading. So is a lone word, where headings are in use.
        """

        @cache
        def forms(form: Callable[[object], str], column: int) -> set[str]:
            return set(map(form, self.cells[rows[:: len(rows) // 2000 + 1], column]))

        named, headed = [], False
        for r in block.others:
            after = rows[min(int(np.searchsorted(rows, r)), len(rows) - 1)]
            filled = np.setdiff1d(np.flatnonzero(self.cells[r] != ""), block.used).tolist()
            shared = [i for i in filled if self.cells[after, i] != ""]
            apart = headed or r < rows[0] or not self._texts(r - 1)
            form = _stem if len(filled) == 1 and apart else _shape
            amid = len(filled) > 1 and not apart and r < rows[-1] and filled[0] in shared
            if amid or any(form(self.cells[r, i]) in forms(form, i) for i in shared):
                named.append(r)
            else:
                headed = True
        return named

    def _table(self, block: _Block, rows: Array, top: int) -> Table:
        whole = rows[-1] - rows[0] < len(rows)  # then the cells need no copy
        cells = self.cells[rows[0] : rows[-1] + 1] if whole else self.cells[rows]
        above = [r for r in range(top, block.line) if not self.data[r]]
        near = [self.cells[r] for r in above if r >= block.line - 2 and self._is_banner(r)]
        corner = self._texts(block.line)[0]
        table = Table(
            self.origin,
            block.names,
            cells,
            self.top + rows + 1,
            _carried(near[-1] if near else [""] * cells.shape[1]),
            row_word="column" if self.flipped else "row",
            known=[i for i, name in enumerate(block.names) if self.known(name)],
            titles=[text for r in above for text in self._texts(r)],
            sheet=self.sheet.name,
            places=range(self.left + 1, self.left + 1 + cells.shape[1]),
        )
        table.titles += [] if self.known(corner) else [corner]
        if self.flipped:
            return self._without_headings(table, block)
        if (lengths := self.sheet.lengths) is not None:
            width, lengths = lengths[self.top + block.line], lengths[self.top + rows]
            too_long = (cells[:, width - self.left :] != "").any(axis=1)
            too_short = lengths <= self.left + block.used[-1]
            uneven = (lengths != width) & (
                too_long | too_short | (self.sheet.separator == "spaces")
            )
            table.problems = {
                row: f"has {lengths[row]} cells where the header has {width}"
                for row in np.flatnonzero(uneven).tolist()
                if any(map(is_number, cells[row]))
            }
        return table

    def _is_banner(self, row: int) -> bool:
        """Several words, which a row of formula weights is not."""
        texts = self._texts(row)
        return len(texts) > 1 and 2 * sum(map(is_number, texts)) <= len(texts)

    def _without_headings(self, table: Table, block: _Block) -> Table:
        """Where samples run across the page, titles, headings and footnotes have become columns."""
        headings = [""] * len(table.headers)
        for i in np.flatnonzero((self.cells != "").sum(axis=0) == 1).tolist():
            row = int(np.argmax(self.cells[:, i] != ""))
            text = cell_text(self.cells[row, i])
            # Over the only sample of a block, it is that sample's name.
            named = row > block.line and np.array_equal(
                np.flatnonzero(self.cells[:, i + 1 : i + 2] != ""), [block.line, row]
            )
            if not named and (
                text.count(" ") > 1 or (not self.known(text) and (row <= block.line or " " in text))
            ):
                headings[i] = text
        first = next((i for i in block.used if not headings[i]), 0)
        footnotes = _of_bases(headings[block.used[-1] :])
        table.titles = [*footnotes, *filter(None, headings[:first]), *table.titles]
        if not any(table.banners):  # the title of a lone set names the whole table
            again = len({table.headers[i] for i in block.used}) < len(block.used)
            start = 0 if again else first + 1
            table.banners = _carried([""] * start + headings[start:])
        return table.part(columns=[i for i, heading in enumerate(headings) if not heading])


def _carried(cells: Sequence[object] | Array) -> list[str]:
    """A banner stands over its first column only, so it is carried to the right."""
    texts = [cell_text(cell) for cell in cells]
    for i in range(1, len(texts)):
        texts[i] = texts[i] or texts[i - 1]
    return texts
