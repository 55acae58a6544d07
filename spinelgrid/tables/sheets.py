"""A text file or workbook as sheets of cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.files import OLE, ZIP, PathLike, read_bytes, with_plain_newlines
from spinelgrid.tables.cells import MAX_BYTES, Sheet, check_size
from spinelgrid.tables.layouts.values import SEPARATORS, Text

# A word or a quoted phrase, with any unit in brackets that follows it.
_WORD = re.compile(r'"([^"]*)"|(\S+(?:\s+[(\[][^)\]]*[)\]])?)')
_MOST_SHARED = 300_000


def read_sheets(path: PathLike, text_of: Callable[[bytes], Text]) -> list[Sheet]:
    """The sheets of a file, whose kind is told by its content. `text_of` says how to read text."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith((ZIP, OLE)):
        from spinelgrid.tables.workbooks import read_workbook

        return read_workbook(path, data, data.startswith(ZIP))
    check_size(path, max(data.count(b"\n"), data.count(b"\r")), 0)
    text = text_of(data)
    try:
        # It is read line by line, where a StringIO would take four times the room.
        data = with_plain_newlines(data.decode(text.encoding)).encode()
    except UnicodeError as error:
        row = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(f"{path}, row {row}: is not {text.encoding} text") from None
    separator = SEPARATORS[text.separator]
    check_size(path, 0, 0 if separator == " " else data.count(separator.encode()))
    cells, lengths = _gather(path, split(path, data, separator))
    if text.row_names and len(cells):
        cells[0], lengths[0] = np.roll(cells[0], 1), lengths[0] + 1
    return [Sheet("", cells, text, lengths)]


def split(path: PathLike, data: bytes, separator: str) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", errors="ignore")
    if separator == " ":
        yield from ([quoted or word for quoted, word in _WORD.findall(line)] for line in lines)
        return
    reader, done, line = csv.reader(lines, delimiter=separator, skipinitialspace=True), 0, 0
    try:
        for done, row in enumerate(reader, start=1):
            # An unclosed quotation mark swallows the rows that follow it.
            spans_lines = reader.line_num > line + 1
            if spans_lines and any("\n" in c and c.count(separator) > 4 for c in row):
                raise InputError(f"{path}, row {done}: a quotation mark is not closed on this row")
            line = reader.line_num
            yield row
    except csv.Error:
        raise InputError(f"{path}, row {done + 1}: a quotation mark is never closed") from None


def _gather(path: PathLike, rows: Iterator[list[str]]) -> tuple[Array, Array]:
    """The cells, and how many each row has.

    Equal cells share one string, without which a cell would take 60 bytes and not 8.
    """
    shared: dict[str, str] = {}
    flat, counts, width = list[str](), list[int](), 0
    for row in rows:
        flat += map(shared.setdefault, row, row)
        counts.append(len(row))
        width = max(width, len(row))
        check_size(path, len(counts), len(counts) * width)
        if len(shared) > _MOST_SHARED:
            shared.clear()
    lengths, cells = np.array(counts, int), np.full((len(counts), width), "", object)
    cells[np.arange(width) < lengths[:, None]] = np.fromiter(flat, object, len(flat))
    return cells, lengths
