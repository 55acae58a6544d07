"""Cutting the blocks of a layout out of their sheets, and refusing a file that they do not fit."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.files import PathLike
from spinelgrid.base.notes import Note
from spinelgrid.base.units import counted
from spinelgrid.tables.cells import Sheet
from spinelgrid.tables.layouts.values import Block, Meaning, Reading, TableLayout
from spinelgrid.tables.numbers import is_number
from spinelgrid.tables.table import (
    Table,
    carried,
    cell_text,
    column_names,
    listed,
    origin_of,
    stacked,
    summary_line,
)
from spinelgrid.tables.vocabulary import basis_named, is_unit

FEWEST = 3  # names that make a header, where the sheet has so many


def is_wordy(values: Array, is_name: Callable[[object], bool]) -> bool:
    """Whether most cells hold text that is no header, as a line of formulas or of `n.d.` does."""
    words = [cell for cell in values if str(cell).strip(" -–—") and not is_name(cell)]
    return 2 * len(words) > len(values) and (len(words) > 1 or len(str(words[0])) < 60)


def without_numbers(
    cells: Array, columns: Sequence[int], is_name: Callable[[object], bool]
) -> tuple[Mask, Array]:
    """Which lines have a number in any of `columns`, and those others that are not blank.

    Most lines are settled by one cell, so that only the odd ones are looked at whole.
    """
    is_value = cache(lambda cell: is_number(cell) and not is_name(cell))  # 53Cr is a name
    odd, numbered = np.arange(len(cells)), np.ones(len(cells), bool)
    for i in columns:
        odd = odd[~np.fromiter(map(is_value, cells[odd, i]), bool, len(odd))]
    numbered[odd] = False
    return numbered, odd[(cells[odd] != "").any(axis=1)]


class Cut:
    """One block of a sheet. `measured` tells which of its `headers` have the numbers that make a sample."""

    def __init__(
        self, path: PathLike, sheet: Sheet, block: Block, measured: Callable[[list[str]], list[int]]
    ) -> None:
        self.origin, self.sheet, self.block = origin_of(path, sheet.name), sheet, block
        self.grid = grid = sheet.cells.T if block.turned else sheet.cells
        self.head = [
            line for line in (block.header, block.subheader, *block.units) if line is not None
        ]
        left, right = block.places
        if max(self.head) >= len(grid) or left >= grid.shape[1]:
            raise self.misfit(max(self.head), left, "this header lies beyond the last cell")
        self.across = slice(left, None if right is None else right + 1)
        self.places = [p for p in range(grid.shape[1])[self.across] if p not in block.titles]
        if not self.places:
            raise self.misfit(block.header, left, "its titles leave nothing of the range")
        self.merged = [
            (b, a, d, c) if block.turned else (a, b, c, d) for a, b, c, d in sheet.merged
        ]
        self.headers = self._headers()
        self.used = measured(self.headers)
        self.repeats: list[int] = []  # the lines at which the header comes again
        self.idle: list[int] = []  # and those that are headings or footnotes

    def misfit(self, line: int, place: int, cause: str) -> InputError:
        where = f"{self.origin}, cell {self.block.cell(line, place)}"
        return InputError(f"the layout does not fit: {cause}", "misfit", place=where)

    def _headers(self) -> list[str]:
        block, grid = self.block, self.grid
        names = {p: cell_text(grid[block.header, p]) for p in self.places}
        for top, place, bottom, _ in self.merged:
            if top < block.header <= bottom and place in names:
                names[place] = cell_text(grid[top, place])
        heads = list(names.values())
        corner = next(filter(None, heads), "")
        if is_unit(corner):
            heads = ["" if name == corner else name for name in heads]
        if block.subheader is not None:
            below = map(cell_text, grid[block.subheader, self.places])
            over = zip(heads, carried(heads), below, strict=True)
            heads = [f"{above} {text}".strip() if text else name for name, above, text in over]
        headers = list(heads)
        for line in block.units:
            for i, cell in enumerate(grid[line, self.places]):
                if heads[i] and is_unit(cell):
                    headers[i] = f"{heads[i]} [{cell_text(cell).strip('()[]')}]"
        if block.corner:
            headers[0] = block.corner
        return headers

    def _cells(self, first: int, last: int | None) -> Array:
        cells = self.grid[first : None if last is None else last + 1]
        return cells[:, self.places] if self.block.titles else cells[:, self.across]

    def _is_name(self) -> Callable[[object], bool]:
        header = self.grid[self.block.header, self.places]
        return {cell for cell in header[self.used] if cell != ""}.__contains__

    def table(self) -> Table:
        """A line with no number is a heading, unless the block keeps it or it is full of words."""
        block, first, is_name = self.block, self.block.lines[0], self._is_name()
        cells, above = self._cells(*block.lines), dict[int, list[str]]()
        data, odd = without_numbers(cells, self.used, is_name)
        skipped = [line - first for line in block.skip if 0 <= line - first < len(cells)]
        data[skipped] = False
        head = [self.grid[line, self.places] for line in self.head]
        for r in np.setdiff1d(odd, skipped).tolist():
            row, values = cells[r], cells[r, self.used]
            if (row == head[0]).all():
                self.repeats.append(first + r)
            elif any((row == line).all() for line in head[1:]):
                continue
            elif first + r in block.keep:
                data[r] = True
            elif self._is_another_header(row, is_name):
                cause = f"a new header, or other units, begin in this {block.line_word}"
                raise self.misfit(first + r, self.places[self.used[0]], cause)
            elif is_wordy(values, is_name):
                data[r] = True
            elif texts := [text for cell in row if (text := cell_text(cell))]:
                above[r] = texts
                self.idle.append(first + r)
        rows = np.flatnonzero(data)
        table = Table(
            self.origin,
            self.headers,
            self._filled(cells, rows),
            first + rows + 1,
            row_word=block.line_word,
            sheet=self.sheet.name,
            places=[place + 1 for place in self.places],
            known=self.used,
            headings=self._headings(rows, above),
            blocks=[block],
        )
        table.problems = self._uneven(table)
        return table

    def _is_another_header(self, row: Array, is_name: Callable[[object], bool]) -> bool:
        names = {*filter(is_name, row)}
        units = any(basis_named(cell_text(cell)) for cell in row[self.used] if cell != "")
        return units or len(names) >= min(FEWEST, max(len(self.used), 2))

    def _filled(self, cells: Array, rows: Array) -> Array:
        """The lines `rows` of `cells`, with the words of a merged range in each of its cells."""
        first = self.block.lines[0]
        spread = [area for area in self.merged if first <= area[0] < first + len(cells)]
        if spread:
            cells = cells.copy()
        for top, left, bottom, right in spread:
            inside = [i for i, place in enumerate(self.places) if left <= place <= right]
            cells[top - first : bottom - first + 1, inside] = self.grid[top, left]
        whole = len(rows) and rows[-1] - rows[0] < len(rows)  # then the cells need no copy
        return cells[rows[0] : rows[-1] + 1] if whole else cells[rows]

    def _headings(self, rows: Array, above: Mapping[int, list[str]]) -> dict[int, str]:
        cited = [
            (i, j) for i, j in self.block.heading if i < len(self.grid) and j < self.grid.shape[1]
        ]
        lines = groupby(cited, key=lambda cell: cell[0])
        texts = {0: [" ".join(cell_text(self.grid[cell]) for cell in own) for _, own in lines]}
        for k, own in groupby(above, key=lambda r: int(np.searchsorted(rows, r))):
            texts[k] = [" ".join(above[r]) for r in own]
        for line in self.repeats:
            k = int(np.searchsorted(rows, line - self.block.lines[0]))
            texts.setdefault(k, texts[max(start for start in texts if start <= k)])
        return {k: "\n".join(texts[k])[-1000:] for k in sorted(texts) if k < len(rows)}

    def _uneven(self, table: Table) -> dict[int, str]:
        """The rows of a text file whose cells cannot be lined up with the header's."""
        if self.sheet.lengths is None or self.block.turned or not self.used:
            return {}
        width, lengths = self.sheet.lengths[self.block.header], self.sheet.lengths[table.lines - 1]
        too_long = (table.cells[:, max(width - self.places[0], 0) :] != "").any(axis=1)
        too_short = lengths <= self.places[self.used[-1]]
        spaced = self.sheet.text is not None and self.sheet.text.separator == "spaces"
        return {
            row: f"has {lengths[row]} cells where the header has {width}"
            for row in np.flatnonzero((lengths != width) & (too_long | too_short | spaced)).tolist()
            if any(map(is_number, table.cells[row]))
        }

    def check(self, table: Table, named: Collection[str]) -> None:
        """Refuse what the layout does not account for. Its columns are `named`, in lower case."""
        block, lengths = self.block, self.sheet.lengths
        width = np.inf if lengths is None or block.turned else lengths[block.header]
        for i, name in enumerate(column_names(self.headers)):
            known = name.lower() in named or self.places[i] >= width
            if not known and (table.cells[:, i] != "").any():
                cause = f"it has no column '{name}'; add that to its columns"
                raise self.misfit(block.header, self.places[i], cause)
        first, last = block.lines
        for place in block.titles:
            cells = self.grid[first : None if last is None else last + 1, place : place + 1]
            for r in np.flatnonzero(cells != "")[1:2]:
                raise self.misfit(first + r, place, "it expects only a title or a footnote here")
        for line in range(len(self.grid) if last is None else last + 1, len(self.grid)):
            if not without_numbers(self._cells(line, line), self.used, self._is_name())[0].any():
                break
            if line not in block.skip:
                cause = "the numbers go on past its range; extend that, or list them under skip"
                raise self.misfit(line, self.places[self.used[0]], cause)


def read_blocks(
    path: PathLike, sheets: Sequence[Sheet], reading: Reading, layout: TableLayout
) -> Table:
    """One of the tables of `layout`, with the meanings of its columns and a report."""
    meanings = {name.lower(): meaning for name, meaning in reading.columns.items()}

    def measured(headers: list[str]) -> list[int]:
        found = (meanings.get(name.lower(), Meaning()) for name in column_names(headers))
        return [i for i, meaning in enumerate(found) if meaning.is_measured]

    if not reading.blocks:
        raise InputError(f"{layout.origin}: has no blocks, so it does not say where the table is")
    cuts = [Cut(path, _sheet_of(path, sheets, b), b, measured) for b in reading.blocks]
    parts = [cut.table() for cut in cuts]
    first = cuts[0]
    if layout.origin:  # a proposal was made from this very file
        for cut, part in zip(cuts, parts, strict=True):
            if not cut.used:
                wanted = listed([name for name, m in reading.columns.items() if m.is_measured])
                cause = f"it expects the header in this {part.row_word}, with {wanted or 'values'}"
                cause += f", separated by {cut.sheet.text.separator}" if cut.sheet.text else ""
                raise cut.misfit(cut.block.header, cut.places[0], cause)
            cut.check(part, meanings)
    table = stacked(parts)
    if lacking := lacking_columns(table, reading):
        cause = f"this header lacks {listed([repr(name) for name in lacking])}"
        raise first.misfit(first.block.header, first.places[0], cause)
    if not len(table):
        place = first.places[first.used[0] if first.used else 0]
        raise first.misfit(first.block.lines[0], place, "it expects numbers from here on")
    table = replace(table, report=_report(path, cuts, parts)).read_as(reading)
    if len(parts[0]) and min(first.idle, default=np.inf) >= parts[0].lines[0]:
        table.title, table.headings[0] = table.headings[0], ""
    return table


def lacking_columns(table: Table, reading: Reading) -> list[str]:
    present = {name.lower() for name in table.names}
    return [
        name
        for name, meaning in reading.columns.items()
        if name.lower() not in present and meaning.role != "unused"
    ]


def _sheet_of(path: PathLike, sheets: Sequence[Sheet], block: Block) -> Sheet:
    by_name = {sheet.name: sheet for sheet in sheets}
    try:
        if not block.sheet and len(sheets) > 1:
            raise InputError(f"it names no sheet; choose from {', '.join(by_name)}")
        if block.sheet and "" in by_name:
            raise InputError(f"it names the sheet '{block.sheet}', and this is a text file")
        sheet = by_name[choose("sheet", block.sheet, by_name)] if block.sheet else sheets[0]
    except InputError as error:
        raise InputError(f"the layout does not fit: {error}", "misfit", place=str(path)) from None
    if sheet.problem:
        raise InputError(sheet.problem)
    return sheet


def _report(path: PathLike, cuts: Sequence[Cut], parts: Sequence[Table]) -> list[str]:
    sheet, word = cuts[0].sheet, cuts[0].block.line_word
    heads = dict.fromkeys(line + 1 for cut in cuts for line in (cut.block.header, *cut.repeats))
    summary = f"header in {word} {listed([*heads])}; {counted(sum(map(len, parts)), word)} of data"
    if sheet.text:
        summary += f", separated by {sheet.text.separator}"
    report: list[str] = [summary_line(path, sheet.name, summary)]
    if sheet.text and not sheet.text.encoding.lower().startswith("utf"):
        said = f"the text is read as {sheet.text.encoding}; a layout can name another encoding"
        report.append(Note(said, "encoding", encoding=sheet.text.encoding))
    hidden: dict[str, list[int]] = {"row": [], "column": []}
    for cut, part in zip(cuts, parts, strict=True):
        read = [(part.lines - 1).tolist(), [cut.places[i] for i in cut.used]]
        rows, columns = read[::-1] if cut.block.turned else read
        hidden["row"] += sorted(cut.sheet.hidden_rows.intersection(rows))
        hidden["column"] += sorted(cut.sheet.hidden_columns.intersection(columns))
    for what, lines in {
        f"{word}s without numbers, taken as headings or footnotes": [
            i for c in cuts for i in c.idle
        ],
        f"{word}s that the layout skips": [line for cut in cuts for line in cut.block.skip],
        **{f"hidden {kind}s, which were read": lines for kind, lines in hidden.items()},
    }.items():
        if lines:
            report.append(f"{what}: {listed([line + 1 for line in dict.fromkeys(lines)])}")
    return report
