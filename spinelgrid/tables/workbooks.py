"""The sheets of a workbook. Calamine reads the values; a survey finds what it passes over."""

import io
import struct
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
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

_UNSAVED = "#NO SAVED VALUE"
_TABLE, _TEXT = (f"{{urn:oasis:names:tc:opendocument:xmlns:{n}:1.0}}" for n in ("table", "text"))
_DAMAGE = (
    *(calamine.CalamineError, xlrd.XLRDError, xlrd.compdoc.CompDocError, struct.error),
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ElementTree.ParseError, LookupError, ValueError, AttributeError, AssertionError),
)


class _Survey:
    """A first pass, which refuses a workbook before calamine allocates every cell up to a far-off one.

    It keeps errors and formulas with no saved value, which calamine reads as blanks, and merges in ods.
    """

    def __init__(self, path: PathLike) -> None:
        self.path, self.size, self.cells = path, 0, 0
        self.shapes: dict[str, tuple[int, int]] = defaultdict(lambda: (0, 0))
        self.faults: dict[str, list[tuple[Range, str]]] = defaultdict(list)
        self.merged: dict[str, list[Range]] = defaultdict(list)
        self.is_ods = False

    def unpack(self, size: int) -> None:
        self.size += size
        if self.size > MAX_BYTES:
            raise InputError(
                f"{self.path}: unpacks to more than the limit of {MAX_BYTES / 1e6:.0f} MB; save it as CSV"
            )

    def reach(self, sheet: str, row: int, column: int) -> None:
        high, wide = self.shapes[sheet]
        if row > high or column > wide:
            rows, columns = self.shapes[sheet] = max(row, high), max(column, wide)
            self.cells += rows * columns - high * wide
            check_size(
                f"{self.path}, sheet '{sheet}', row {row}, column {column}", rows, self.cells
            )


def read_workbook(path: PathLike, data: bytes, zipped: bool) -> Iterator[Sheet]:
    try:
        survey = _Survey(path)
        (_survey_zip if zipped else _survey_xls)(survey, data)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        for entry in book.sheets_metadata:
            if entry.typ == calamine.SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(entry.name, load_merged_cells=not survey.is_ods)
                cells, merged = _cells(sheet, survey)
                hidden = entry.visible != calamine.SheetVisibleEnum.Visible
                yield Sheet(entry.name, cells, hidden=hidden, merged=merged)
    except InputError:
        raise
    except _DAMAGE as error:
        problem = f"the workbook is damaged, protected or of another kind ({error})"
        raise InputError(f"{path}: {problem}") from None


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
        cells[slices(area)].flat[1:] = ""  # covered cells may keep values that no one sees
    return cells, merged


def _survey_xls(survey: _Survey, data: bytes) -> None:
    for sheet in xlrd.open_workbook(file_contents=data, ragged_rows=True, logfile=io.StringIO()):
        survey.reach(sheet.name, sheet.nrows, sheet.ncols)
        for i in range(sheet.nrows):
            for j, kind in enumerate(sheet.row_types(i)):
                if kind == xlrd.XL_CELL_ERROR:
                    text = xlrd.error_text_from_code[sheet.cell_value(i, j)]
                    survey.faults[sheet.name].append(((i, j, i, j), text))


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
            _survey_xlsx(survey, said["name"], archive.open(f"xl/{files[said['id']]}"))


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _survey_xlsx(survey: _Survey, sheet: str, xml: IO[bytes]) -> None:
    i = -1
    for _, row in ElementTree.iterparse(xml):
        if not row.tag.endswith("}row"):
            continue
        space, i, j = row.tag.removesuffix("row"), int(row.get("r", i + 2)) - 1, -1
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
    sheet, top, survey.is_ods = "", 0, True
    for event, row in ElementTree.iterparse(xml, ("start", "end")):
        if event == "start" and row.tag == _TABLE + "table":
            sheet, top = row.attrib[_TABLE + "name"], 0
        if event == "start" or row.tag != _TABLE + "table-row":
            continue
        bottom, left = top + int(row.get(_TABLE + "number-rows-repeated", 1)) - 1, 0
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
