"""Finding the table in a file: on which sheet, in which parts of it, and which way up."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from itertools import pairwise, starmap
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.files import PathLike
from spinelgrid.base.notes import Note
from spinelgrid.base.units import counted
from spinelgrid.tables.cells import Sheet
from spinelgrid.tables.numbers import parse_cell
from spinelgrid.tables.proposal.blocks import FEWEST, Known, Region, is_number
from spinelgrid.tables.sheets import Rows, read_sheets
from spinelgrid.tables.table import Table, listed, origin_of, stacked, summary_line

_SEARCHED = 300, 2000  # rows and columns in which a first header is looked for


class _Header(NamedTuple):
    size: int  # of different known names
    flipped: bool
    line: int


def read_table(
    source: PathLike | pd.DataFrame | Table,
    recognise: Callable[[str], bool],
    wanted: str,
    sheet: str | None = None,
    arrange: Callable[[Table], Table] = lambda table: table,
    holds: Callable[[Table], bool] = lambda table: True,
) -> Table:
    """The first table on a visible sheet that `holds` what is wanted, or else the first of any.

    `recognise` knows the cells of a header, and `wanted` describes them. `arrange` settles what
    only the caller can: which blocks continue others, and which repeat them.
    """
    if isinstance(source, Table):
        return source
    if isinstance(source, pd.DataFrame):
        return Table.from_frame(source)

    @lru_cache(100_000)
    def known(cell: object) -> bool:
        if not isinstance(cell, str) or len(cell) >= 60 or cell.replace(".", "", 1).isdecimal():
            return False
        return recognise(cell)

    sheets = _sheets(source, sheet, known)
    visible = [s for s in sheets if not s.hidden]
    hidden = [f"'{s.name}'" for s in sheets if s.hidden and any(_tables(source, s, known))]
    aside = [f"hidden, and read only with --sheet: {', '.join(hidden)}"] if hidden else []
    found = [table for s in visible for table in _tables(source, s, known)]
    if not found:
        raise InputError("; ".join([_why_none(source, visible, known, wanted), *aside]))

    # A sheet of notes may well mention an oxide or two.
    enough = min(max(len(table.known) for table in found), 4)
    ranked = sorted(found, key=lambda table: len(table.known) < enough)
    able = (table for table in ranked if len(found) + len(hidden) == 1 or holds(arrange(table)))
    if (chosen := next(able, None)) is None:
        chosen = ranked[0]  # reading will fail, and should not seem to have tried one sheet alone
        others = dict.fromkeys(f"'{t.sheet}'" for t in found if t.sheet != chosen.sheet)
        tried = [f"also tried: {', '.join(others)}"] if others else []
        chosen.origin += f" ({'; '.join(tried + aside)})" if tried + aside else ""
    for other in found:
        if other.sheet == chosen.sheet and other is not chosen:
            summary = cast(Note, other.report[0]).fields["summary"]
            chosen.asides.append(f"another block, not read: {summary}")
    like = (t for t in found if t.sheet == chosen.sheet or len(t.known) >= min(enough, FEWEST))
    if len(names := dict.fromkeys(table.sheet for table in like)) > 1:
        chosen.asides.append(f"sheets with such tables: {', '.join(names)}; --sheet chooses")
    chosen.asides += aside
    chosen.report += chosen.asides
    return arrange(chosen)


def _sheets(path: PathLike, name: str | None, known: Known) -> list[Sheet]:
    """All of them, or the one that is named, which then counts as visible."""

    def score(rows: Rows) -> int:
        columns = ([row[i] for row in rows if i < len(row)] for i in range(20))
        return max(len(set(filter(known, line[: _SEARCHED[1]]))) for line in [*rows, *columns])

    sheets = {sheet.name: sheet for sheet in read_sheets(path, score)}
    if name is None:
        return list(sheets.values())
    if "" in sheets:
        raise InputError(f"{path}: is a text file, which has no sheets")
    try:
        return [replace(sheets[choose("sheet", name, sheets)], hidden=False)]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _why_none(path: PathLike, sheets: list[Sheet], known: Known, wanted: str) -> str:
    for sheet in sheets:
        for rows, columns, header in _parts(sheet.cells, known):
            word, start = ("column", columns.start) if header.flipped else ("row", rows.start)
            place = f"{origin_of(path, sheet.name)}: the header in {word} {start + header.line + 1}"
            return f"{place} has no {word}s of numbers after it"
    return f"{path}: found no header that names {wanted}"


def _tables(path: PathLike, sheet: Sheet, known: Known) -> Iterator[Table]:
    """A sheet's blocks, stacked for each way up. A slight one, such as of detection limits, is apart."""
    origin = origin_of(path, sheet.name)
    blocks: dict[bool, list[tuple[int, Table]]] = defaultdict(list)
    skipped: dict[bool, list[int]] = defaultdict(list)
    for rows, columns, header in _parts(sheet.cells, known):
        region = Region(origin, sheet, rows, columns, header.flipped, known)
        blocks[header.flipped] += region.tables(header.line).items()
        skipped[header.flipped] += region.skipped
    for flipped, found in blocks.items():
        sizes = [len({table.headers[i] for i in table.known}) for _, table in found]
        if not sizes:
            continue
        main, most = found[int(np.argmax(sizes))][1], max(sizes)
        names = {main.headers[i] for i in main.name_columns}
        together, apart = [], []
        for (line, table), size in zip(found, sizes, strict=True):
            if 2 * size >= most or names & {table.headers[i] for i in table.name_columns}:
                together.append((line, table))
            else:
                apart.append([(line, table)])
        for group in together, *apart:
            table = stacked([table for _, table in group])
            word, lines = table.row_word, listed([line for line, _ in group])
            how = f", separated by {sheet.separator}" if sheet.separator else ""
            amount = counted(len(table), word)
            summary = f"header in {word} {lines}; {amount} of data{how}"
            table.remark(summary_line(path, sheet.name, summary))
            if idle := listed(skipped[flipped]):
                table.remark(f"{word}s without numbers, taken as headings or footnotes: {idle}")
            yield table


def _parts(cells: Array, known: Known) -> Iterator[tuple[slice, slice, _Header]]:
    """Cut at blank rows and columns, where what follows has a header in another line or direction."""
    head = cells[: _SEARCHED[0], : _SEARCHED[1]]
    names, numbers = (np.vectorize(cache(test), [bool])(head) for test in (known, is_number))
    numbers &= ~names

    def header(*area: slice) -> _Header:
        return _header(head[area], names[area], numbers[area])

    def cuts(rows: slice, down: bool) -> list[slice]:
        filled = (head[rows] != "").any(axis=int(down))
        gaps = [0, *(np.flatnonzero(~filled[:-1] & filled[1:]) + 1).tolist(), len(filled)]
        starts, last = [0], None
        for piece in starmap(slice, pairwise(gaps)):
            found = header(piece, slice(None)) if down else header(rows, piece)
            if found.size < FEWEST:
                continue
            since = slice(starts[-1], piece.start)
            before = names[since].T if down else names[rows, since]
            shifted = found.flipped == down and not before[found.line].any()
            if last and (shifted or found.flipped != last.flipped):
                starts.append(piece.start)
            last = found
        return list(starmap(slice, pairwise([*starts, None])))

    for rows in cuts(slice(0, None), down=True):
        for columns in cuts(rows, down=False):
            if (found := header(rows, columns)).size:
                yield rows, columns, found


def _header(cells: Array, names: Mask, numbers: Mask) -> _Header:
    """The line with the most known names that have numbers after them.

    Samples may be named like inputs, so a series such as `X-1`, `X-2` counts once. Where both a row
    and a column have names, the numbers decide if they can: those of one quantity are alike.
    """
    best = []
    for flipped in False, True:
        text, named, number = (a.T if flipped else a for a in (cells, names, numbers))
        followed = named & np.logical_or.accumulate(number[::-1])[::-1]
        lines = np.flatnonzero(named.any(axis=1)).tolist()
        counts = {r: (_variety(text[r, followed[r]]), _variety(text[r, named[r]])) for r in lines}
        line = max(counts, key=counts.__getitem__, default=0)
        best.append((counts.get(line, (0, 0)), line, flipped))
    (_, row, _), (_, column, _) = best
    (count, _), line, flipped = max(best, key=lambda way: way[0])
    if best[0][0][0] and best[1][0][0]:
        body = cells[row + 1 :, column + 1 :][names[row + 1 :, column]][:, names[row, column + 1 :]]
        down, across = _unlikeness(body[:30, :30]), _unlikeness(body[:30, :30].T)
        if down > 4 * across or across > 4 * down:
            (count, _), line, flipped = best[down > across]
    # A column of formulas has no numbers after it.
    return _Header(count or int(names.any()), flipped, line)


def _variety(names: Sequence[str] | Array) -> int:
    return len({re.sub(r"(?<=\D)\d+$", "", name.strip()) for name in names})


def _unlikeness(cells: Array) -> float:
    """The usual relative step between numbers down a column; NaN if there are too few to say."""
    values = np.array([parse_cell(cell, ".", 150) for cell in cells.ravel()], float)
    logs = np.log(np.where(values > 0, values, np.nan)).reshape(cells.shape)
    steps = abs(np.diff(logs, axis=0))
    return float(np.nanmedian(steps)) if np.isfinite(steps).sum() >= 4 else np.nan
