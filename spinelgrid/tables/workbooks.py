"""The sheets of a workbook. Calamine reads the values; a survey finds what it passes over.

No one library reads xlsx, xls and ods with their errors and hidden rows, and can be held to a size.
"""

import io
import struct
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from string import digits
from typing import IO
from xml.etree import ElementTree

import numpy as np
import python_calamine as calamine
import xlrd
from xlsxwriter.utility import xl_cell_to_rowcol

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike
from spinelgrid.tables.cells import MAX_BYTES, Range, Sheet, check_size, slices
from spinelgrid.tables.numbers import is_number

_MOST_HIDDEN = 16_384  # of one run of lines, which may otherwise reach to the end of the sheet
_UNSAVED = "#NO SAVED VALUE"
_TABLE, _TEXT = (f"{{urn:oasis:names:tc:opendocument:xmlns:{n}:1.0}}" for n in ("table", "text"))
_DAMAGE = (
    *(calamine.CalamineError, xlrd.XLRDError, xlrd.compdoc.CompDocError, struct.error),
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ElementTree.ParseError, LookupError, ValueError, AttributeError, AssertionError),
)


class _Survey:
    """A first pass, which refuses a workbook before calamine allocates every cell up to a far-off one.

    It keeps errors and formulas with no saved value, which calamine reads as blanks; what is hidden;
    and merges in ods.
    """

    def __init__(self, path: PathLike) -> None:
        self.path, self.size, self.cells = path, 0, 0
        self.shapes: dict[str, tuple[int, int]] = defaultdict(lambda: (0, 0))
        self.faults: dict[str, list[tuple[Range, str]]] = defaultdict(list)
        self.merged: dict[str, list[Range]] = defaultdict(list)
        self.hidden: dict[tuple[str, str], set[int]] = defaultdict(
            set
        )  # by sheet, and row or column
        self.problems: dict[str, str] = {}  # of the sheets that calamine must not load
        self.is_ods = False

    def unpack(self, size: int) -> None:
        self.size += size
        if self.size > MAX_BYTES:
            raise InputError(
                f"{self.path}: unpacks to more than the limit of {MAX_BYTES / 1e6:.0f} MB; save it as CSV"
            )

    @contextmanager
    def apart(self, sheet: str) -> Iterator[None]:
        """A fault of one sheet leaves the others to be read."""
        cells = self.cells
        try:
            yield
        except _DAMAGE as error:
            damage = f"{self.path}, sheet '{sheet}': is damaged ({error})"
            self.problems[sheet] = str(error) if isinstance(error, InputError) else damage
            self.cells = cells

    def hide(self, sheet: str, kind: str, first: int, last: int) -> None:
        self.hidden[sheet, kind].update(range(first, min(last + 1, first + _MOST_HIDDEN)))

    def reach(self, sheet: str, row: int, column: int) -> None:
        high, wide = self.shapes[sheet]
        if row > high or column > wide:
            rows, columns = self.shapes[sheet] = max(row, high), max(column, wide)
            self.cells += rows * columns - high * wide
            check_size(
                f"{self.path}, sheet '{sheet}', row {row}, column {column}", rows, self.cells
            )


def read_workbook(path: PathLike, data: bytes, zipped: bool) -> list[Sheet]:
    try:
        survey = _Survey(path)
        (_survey_zip if zipped else _survey_xls)(survey, data)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        entries = (e for e in book.sheets_metadata if e.typ == calamine.SheetTypeEnum.WorkSheet)
        return [_sheet(book, entry, survey) for entry in entries]
    except InputError:
        raise
    except _DAMAGE as error:
        problem = f"the workbook is damaged, protected or of another kind ({error})"
        raise InputError(f"{path}: {problem}") from None


def _sheet(
    book: calamine.CalamineWorkbook, entry: calamine.SheetMetadata, survey: _Survey
) -> Sheet:
    name, hidden = entry.name, entry.visible != calamine.SheetVisibleEnum.Visible
    with survey.apart(name):
        if name not in survey.problems:
            sheet = book.get_sheet_by_name(name, load_merged_cells=not survey.is_ods)
            cells, merged = _cells(sheet, survey)
            rows, columns = (frozenset(survey.hidden[name, kind]) for kind in ("row", "column"))
            return Sheet(name, cells, None, None, hidden, merged, rows, columns)
    return Sheet(name, np.empty((0, 0), object), hidden=hidden, problem=survey.problems[name])


def _cells(sheet: calamine.CalamineSheet, survey: _Survey) -> tuple[Array, list[Range]]:
    rows = sheet.to_python(skip_empty_area=False)
    shape = np.maximum((len(rows), len(rows[0]) if rows else 0), survey.shapes[sheet.name])
    cells = np.full(shape, "", object)
    for i, row in enumerate(rows):
        if row.count("") < len(row):
            cells[i, : len(row)] = row
    for area, text in survey.faults[sheet.name]:
        cells[slices(area)] = text
    merged = survey.merged[sheet.name]
    if not survey.is_ods:
        merged = [(*a, *b) for a, b in sheet.merged_cell_ranges or ()]
    for area in merged:
        covered = cells[slices(area)]  # they may keep values that no one sees
        covered.flat[1:] = covered.flat[0] if covered.size and is_number(covered.flat[0]) else ""
    # Words are spread later, since a merged heading is no row of data.
    inside = (area for area in merged if cells[slices(area)].size)
    return cells, [area for area in inside if not is_number(cells[area[:2]])]


def _survey_xls(survey: _Survey, data: bytes) -> None:
    options = {"ragged_rows": True, "formatting_info": True, "logfile": io.StringIO()}
    for sheet in xlrd.open_workbook(file_contents=data, **options):
        filled = [(i, j) for i in range(sheet.nrows) if (j := _last_filled(sheet.row_types(i)))]
        if filled:
            survey.reach(sheet.name, filled[-1][0] + 1, max(j for _, j in filled))
        for kind, lines in ("row", sheet.rowinfo_map), ("column", sheet.colinfo_map):
            survey.hidden[sheet.name, kind] = {i for i, line in lines.items() if line.hidden}
        for i in range(sheet.nrows):
            for j, kind in enumerate(sheet.row_types(i)):
                if kind == xlrd.XL_CELL_ERROR:
                    text = xlrd.error_text_from_code[sheet.cell_value(i, j)]
                    survey.faults[sheet.name].append(((i, j, i, j), text))


def _last_filled(kinds: Sequence[int]) -> int:
    blank = xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK
    return max((j + 1 for j, kind in enumerate(kinds) if kind not in blank), default=0)


def _survey_zip(survey: _Survey, data: bytes) -> None:
    archive = zipfile.ZipFile(io.BytesIO(data))
    survey.unpack(sum(entry.file_size for entry in archive.infolist()))
    if "content.xml" in archive.namelist():
        _survey_ods(survey, archive.open("content.xml"))
    elif "xl/workbook.xml" in archive.namelist():
        links = ElementTree.parse(archive.open("xl/_rels/workbook.xml.rels")).getroot()
        files = {link.get("Id"): link.attrib["Target"].removeprefix("/xl/") for link in links}
        for sheet in ElementTree.parse(archive.open("xl/workbook.xml")).iterfind(".//{*}sheet"):
            said = _attributes(sheet)
            with survey.apart(said["name"]):
                _survey_xlsx(survey, said["name"], archive.open(f"xl/{files[said['id']]}"))


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _survey_xlsx(survey: _Survey, sheet: str, xml: IO[bytes]) -> None:
    i = -1
    for _, row in ElementTree.iterparse(xml):
        if not row.tag.endswith("}row"):
            if row.tag.endswith("}col") and row.get("hidden") in ("1", "true"):
                survey.hide(sheet, "column", int(row.attrib["min"]) - 1, int(row.attrib["max"]) - 1)
            continue
        space, i, j = row.tag.removesuffix("row"), int(row.get("r", i + 2)) - 1, -1
        if row.get("hidden") in ("1", "true"):
            survey.hide(sheet, "row", i, i)
        for cell in row:
            if address := cell.get("r"):
                letters = address.rstrip(digits)
                i, j = int(address[len(letters) :]) - 1, _column(letters)
            else:
                j += 1
            if len(cell):
                survey.reach(sheet, i + 1, j + 1)
                kind, value = cell.get("t"), cell.findtext(space + "v")
                saved = value or (kind == "str" and value == "")
                if kind == "e" or (cell[0].tag == space + "f" and not saved):
                    survey.faults[sheet].append(((i, j, i, j), value or _UNSAVED))
        row.clear()


@cache
def _column(letters: str) -> int:
    return xl_cell_to_rowcol(letters + "1")[1]


def _survey_ods(survey: _Survey, xml: IO[bytes]) -> None:
    sheet, top, column, survey.is_ods = "", 0, 0, True
    for event, row in ElementTree.iterparse(xml, ("start", "end")):
        if event == "start" and row.tag == _TABLE + "table":
            sheet, top, column = row.attrib[_TABLE + "name"], 0, 0
        shown_line = row.get(_TABLE + "visibility", "visible") == "visible"
        if event == "start" and row.tag == _TABLE + "table-column":
            start, column = column, column + int(row.get(_TABLE + "number-columns-repeated", 1))
            if not shown_line:
                survey.hide(sheet, "column", start, column - 1)
        if event == "start" or row.tag != _TABLE + "table-row":
            continue
        bottom, left = top + int(row.get(_TABLE + "number-rows-repeated", 1)) - 1, 0
        if not shown_line:
            survey.hide(sheet, "row", top, bottom)
        for cell in row:
            said = _attributes(cell)
            right = left + int(said.get("number-columns-repeated", 1)) - 1
            if "value-type" in said or "formula" in said:
                survey.reach(sheet, bottom + 1, right + 1)
                if copies := (bottom - top + 1) * (right - left + 1) - 1:
                    survey.unpack(copies * sum(map(len, cell.itertext())))
            if "formula" in said or said.get("value-type") == "error":
                shown = cell.findtext(_TEXT + "p")
                if shown is None and not any(key.endswith("value") for key in said):
                    shown = _UNSAVED
                if shown and shown.startswith(("#", "Err:")) and shown.strip("#"):
                    survey.faults[sheet].append(((top, left, bottom, right), shown))
            high, wide = (int(said.get(f"number-{k}-spanned", 1)) for k in ("rows", "columns"))
            if high * wide > 1:
                survey.merged[sheet].append((top, left, top + high - 1, left + wide - 1))
            left = right + 1
        top = bottom + 1
        row.clear()
