"""Finding the tables in a sheet: in which parts of it, and which way up. And how text is split."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice, pairwise, starmap
from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike, encoding_of, with_plain_newlines
from spinelgrid.tables.cells import Sheet
from spinelgrid.tables.layouts.cutting import FEWEST
from spinelgrid.tables.layouts.values import SEPARATORS, Text
from spinelgrid.tables.numbers import is_number, parse_cell
from spinelgrid.tables.proposal.blocks import Known, Region
from spinelgrid.tables.sheets import split
from spinelgrid.tables.table import Table, origin_of

_SEARCHED = 300, 2000  # rows and columns in which a first header is looked for


class _Header(NamedTuple):
    size: int  # of different known names
    flipped: bool
    line: int


def text_of(path: PathLike, data: bytes, known: Known) -> Text:
    """Text is split in the way that gives the most known names in one row or column."""
    encoding = encoding_of(data, f"{path}: not a table; give csv, tsv, xlsx, xls or ods")
    start = with_plain_newlines(data[:2_000_000].decode(encoding, errors="ignore")).encode()
    tops: dict[str, list[list[str]]] = {name: [] for name in SEPARATORS}
    for name, rows in tops.items():
        with suppress(InputError):
            rows.extend(islice(split(path, start, SEPARATORS[name]), _SEARCHED[0]))

    def rating(name: str) -> float:
        columns = ([row[i] for row in tops[name] if i < len(row)] for i in range(20))
        most = max(
            len(set(filter(known, line[: _SEARCHED[1]]))) for line in [*tops[name], *columns]
        )
        # Spaces also cut `SiO2 (wt%),TiO2 (wt%)` into known names, so they must do much better.
        return most * (0.6 if name == "spaces" else 1)

    separator = max(SEPARATORS, key=rating)
    header, *body = tops[separator] or [[]]
    # R writes the names of rows with no header of their own.
    longer = body and all(len(row) == len(header) + 1 and row[0][:1].isalpha() for row in body)
    return Text(encoding, separator, bool(longer and header and known(header[0])))


def why_none(path: PathLike, sheets: list[Sheet], known: Known, wanted: str) -> str:
    for sheet in sheets:
        for rows, columns, header in _parts(sheet.cells, known):
            word, start = ("column", columns.start) if header.flipped else ("row", rows.start)
            place = f"{origin_of(path, sheet.name)}: the header in {word} {start + header.line + 1}"
            return f"{place} has no {word}s of numbers after it"
    return f"{path}: found no header that names {wanted}"


def tables_in(path: PathLike, sheet: Sheet, known: Known) -> Iterator[list[Table]]:
    """A sheet's blocks, gathered for each way up. A slight one, such as of detection limits, is apart."""
    blocks: dict[bool, list[Table]] = defaultdict(list)
    for rows, columns, header in _parts(sheet.cells, known) if sheet.cells.size else ():
        region = Region(path, sheet, rows, columns, header.flipped, known)
        blocks[header.flipped] += region.tables(header.line)
    for found in filter(None, blocks.values()):
        sizes = [len({table.headers[i] for i in table.known}) for table in found]
        main, most = found[int(np.argmax(sizes))], max(sizes)
        names = {main.headers[i] for i in main.name_columns}
        together, apart = [], []
        for table, size in zip(found, sizes, strict=True):
            if 2 * size >= most or names & {table.headers[i] for i in table.name_columns}:
                together.append(table)
            else:
                apart.append([table])
        yield from (together, *apart)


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
