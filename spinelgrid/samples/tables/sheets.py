"""A text file or workbook as rows of cells."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from xml.etree import ElementTree

from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike, decode, read_bytes

MAX_BYTES = 200_000_000  # of a file, and of a workbook once unpacked
MAX_ROWS = 1_100_000
MAX_CELLS = 30_000_000

Rows = Sequence[Sequence[object]]

_CELL = rb'<c (?=[^>]*?r="(?P<column>[A-Z]+)(?P<row>\d+)")'
_FAULTS = (
    _CELL + rb'[^>]*?t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>(?P<text>#[^<]*)',
    _CELL + rb'(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>(?P<text>)',
)
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
# A word or a quoted phrase, with any unit in brackets that follows it.
_WORD = re.compile(r'"([^"]*)"|(\S+(?:\s+[(\[][^)\]]*[)\]])?)')


@dataclass(frozen=True)
class Sheet:
    name: str | None  # None for a text file
    rows: Rows
    separator: str | None = None


def read_sheets(path: PathLike, score: Callable[[Rows], int]) -> Iterator[Sheet]:
    """The sheets of a file, told apart by content. Text is split in the way that `score` rates best."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith((_ZIP, _OLE)):
        yield from _workbook(path, data)
        return
    if data.count(b"\n") > MAX_ROWS:
        raise _too_big(path)
    text = decode(data)
    if text[:10_000].count("\0") > 3:
        raise InputError(f"{path}: not a table; give csv, tsv, xlsx, xls or ods")
    head = "\n".join(text[:2_000_000].split("\n", 300)[:300])
    separator = max(_SEPARATORS, key=lambda s: score(_split(path, head, s, strict=False)))
    if separator != " " and text.count(separator) > MAX_CELLS:
        raise _too_big(path)
    yield Sheet(None, _split(path, text, separator, strict=True), _SEPARATORS[separator])


def _too_big(path: PathLike) -> InputError:
    return InputError(
        f"{path}: past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells; split it"
    )


def _split(path: PathLike, text: str, separator: str, strict: bool) -> Rows:
    if separator == " ":
        return [
            [quoted or word for quoted, word in _WORD.findall(line)] for line in text.split("\n")
        ]
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error:
        if strict:
            raise InputError(
                f"{path}, row {len(rows) + 1}: a quotation mark is never closed"
            ) from None
    # An unclosed quotation mark swallows the rows that follow it.
    if strict and reader.line_num > len(rows):
        for i, row in enumerate(rows):
            if any("\n" in cell and cell.count(separator) > 4 for cell in row):
                raise InputError(f"{path}, row {i + 1}: a quotation mark is not closed on this row")
    return rows


def _workbook(path: PathLike, data: bytes) -> Iterator[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    try:
        faults = {}
        if data.startswith(_ZIP):
            _refuse_if_huge(path, archive := zipfile.ZipFile(io.BytesIO(data)))
            faults = _xlsx_faults(archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for entry in book.sheets_metadata:
            if entry.typ == SheetTypeEnum.WorkSheet:
                rows = book.get_sheet_by_name(entry.name).to_python(skip_empty_area=False)
                for (row, column), text in faults.get(entry.name, {}).items():
                    if row < len(rows) and column < len(rows[row]):
                        rows[row][column] = text
                yield Sheet(entry.name, rows)
    except (
        CalamineError,
        zipfile.BadZipFile,
        OSError,
        EOFError,
        KeyError,
        ElementTree.ParseError,
        zlib.error,
    ) as error:
        raise InputError(
            f"{path}: the workbook is damaged, protected or of another kind ({error})"
        ) from None


def _refuse_if_huge(path: PathLike, archive: zipfile.ZipFile) -> None:
    """Refuse before unpacking, and before a reader allocates every cell up to a far-off one."""
    if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
        raise InputError(
            f"{path}: unpacks to more than the limit of {MAX_BYTES / 1e6:.0f} MB; save it as CSV"
        )
    for name in archive.namelist():
        if name == "content.xml":
            extent = _ods_extent(archive.read(name))
        elif re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            extent = _xlsx_extent(archive.read(name))
        else:
            continue
        if extent > MAX_CELLS:
            raise _too_big(path)


def _xlsx_extent(xml: bytes) -> int:
    filled = re.findall(rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>', xml)
    letters = max({column for column, _ in filled}, key=lambda c: (len(c), c), default=b"")
    return _column_number(letters) * max((int(row) for _, row in filled), default=0)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))


def _xlsx_faults(archive: zipfile.ZipFile) -> dict[str, dict[tuple[int, int], str]]:
    """For each sheet, the errors and uncalculated formulas, which calamine reads as blanks."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    files = {link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/xl/") for link in links}
    faults = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        xml = archive.read(files[next(v for key, v in sheet.items() if key.endswith("}id"))])
        faults[sheet.get("name", "")] = {
            (int(found["row"]) - 1, _column_number(found["column"]) - 1): (
                found["text"] or b"#NO SAVED VALUE"
            ).decode()
            for pattern in _FAULTS
            for found in re.finditer(pattern, xml)
        }
    return faults


def _ods_extent(xml: bytes) -> int:
    """Rows times columns up to the last cell with a value, counting repeats."""
    extent = row = column = width = repeat = 0
    for kind, attributes in re.findall(
        rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^>]*|/?)>", xml
    ):
        count = re.search(rb'-repeated="(\d+)"', attributes)
        repeat = int(count[1]) if count else 1
        if kind == b"table":
            row = width = 0
        elif kind == b"table-row":
            row, column = row + repeat, 0
        else:
            column += repeat
            if b"value-type" in attributes:
                width = max(width, column)
                extent = max(extent, row * width)
    return extent
