"""Files as cells, and results as text."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

import spinelgrid as sg
from spinelgrid.base.files import decode
from spinelgrid.tables.layouts.values import Text
from spinelgrid.tables.sheets import read_sheets
from spinelgrid.tables.writing import write_table


def sheets_of(path):
    return read_sheets(path, lambda data: Text("utf-8", "commas"))


def ods(path, *tables):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:automatic-styles>"
            '<style:style style:name="shy"><style:table-properties table:display="false"/>'
            "</style:style></office:automatic-styles><office:body><office:spreadsheet>"
            f"{''.join(tables)}</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def table(name, *rows, more=""):
    return f'<table:table table:name="{name}" {more}>{"".join(rows)}</table:table>'


def row(*cells, times=1):
    return (
        f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'
    )


def cell(attributes="", text=None):
    shown = "" if text is None else f"<text:p>{text}</text:p>"
    return f"<table:table-cell {attributes}>{shown}</table:table-cell>"


SEVEN = 'office:value-type="float" office:value="7"'


def write_ods(path):
    spans = 'table:number-rows-spanned="2" table:number-columns-spanned="2"'
    covered = f"<table:covered-table-cell {SEVEN}/>"
    error = cell('table:formula="of:=1/0" office:value-type="float" office:value="0"', "#DIV/0!")
    rows = row(cell(), times=2), row(cell(), cell(f"{SEVEN} {spans}"), covered)
    last = row(cell('table:number-columns-repeated="3"'), error)
    ods(path, table("Draft", more='table:style-name="shy"'), table("Final", *rows, last))


def write_xlsx(path):
    book = openpyxl.Workbook()
    book.active.title, book.active.sheet_state = "Draft", "hidden"
    sheet = book.create_sheet("Final")
    sheet["B3"], sheet["D4"] = 7, "#DIV/0!"
    sheet.merge_cells("B3:C4")
    book.save(path)


def write_xls(path):
    book = xlwt.Workbook()
    book.add_sheet("Draft").visibility = 1
    sheet = book.add_sheet("Final")
    sheet.write_merge(2, 3, 1, 2, 7)
    sheet.row(3).set_cell_error(3, "#DIV/0!")
    book.save(path)


@pytest.mark.parametrize("write", [write_xlsx, write_xls, write_ods])
def test_workbooks_of_every_kind_give_the_same_cells(tmp_path, write):
    write(path := tmp_path / "book")
    draft, final = sheets_of(path)
    assert (draft.name, draft.hidden, final.name, final.hidden) == ("Draft", True, "Final", False)
    assert final.cells.tolist() == [[""] * 4, [""] * 4, ["", 7, 7, ""], ["", 7, 7, "#DIV/0!"]]


def test_a_formula_with_no_saved_value_is_not_one_that_gives_no_text(tmp_path):
    cells = cell('table:formula="of:=1+1"'), cell('table:formula="of:=T(1)"', ""), cell(SEVEN)
    (sheet,) = sheets_of(ods(tmp_path / "a.ods", table("A", row(*cells))))
    assert sheet.cells.tolist() == [["#NO SAVED VALUE", "", 7]]


WIDE = cell(f'{SEVEN} table:number-columns-repeated="20"')


@pytest.mark.parametrize(
    "tables",
    [
        [table("A", row(cell(SEVEN), times=20_000_000))],
        [table("A", row(cell(), times=1_000_000), row(WIDE, WIDE))],
        [table(name, row(WIDE, times=1_000_000)) for name in "AB"],
        [table("A", row(cell('office:value-type="string"', "a" * 1000), times=1_000_000))],
    ],
    ids=["repeated rows", "a far-off row", "all sheets", "repeated text"],
)
def test_repeats_count_towards_the_limits(tmp_path, tables):
    with pytest.raises(sg.InputError, match="the limit"):
        sheets_of(ods(tmp_path / "a.ods", *tables))


def test_one_long_line_counts_for_every_row(tmp_path):
    (path := tmp_path / "a.csv").write_text("," * 40_000 + "\n1,2" * 1000)
    with pytest.raises(sg.InputError, match="past the limit"):
        sheets_of(path)


def test_short_lines_are_filled_with_blanks(tmp_path):
    (path := tmp_path / "a.csv").write_text('a,b,c\n\n1,"x\ny"\n')
    (sheet,) = sheets_of(path)
    assert sheet.cells.tolist() == [["a", "b", "c"], ["", "", ""], ["1", "x\ny", ""]]
    assert sheet.lengths.tolist() == [3, 0, 2]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("rows", [0, 30_000])
def test_signs_survive_however_late_they_come(encoding, rows):
    text = "0.51,1200\n" * rows + "T (°C),Ti (µg/g)\n"
    assert decode(text.encode(encoding), "") == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("start", ["BM 1921", "MZ-12", "ID3"])
def test_text_may_start_as_a_binary_file_does(start, encoding):
    text = f"{start}\nMg#,T (°C)\n0.5,900\n"
    assert decode(text.encode(encoding), "") == text


def test_a_file_may_end_as_in_dos():
    rows = 20 * "0.7,0.2\n"
    data = f"Mg#,Cr#\n{rows}".replace("\n", "\r\n").encode() + b"\x1a"
    assert decode(data, "") == f"Mg#,Cr#\n{rows}"


def test_binary_data_are_refused(tmp_path):
    (path := tmp_path / "a.csv").write_bytes(np.arange(500.0).tobytes())
    with pytest.raises(sg.InputError, match=r"a\.csv: not a table"):
        sg.read_analyses(path)


def test_written_text_is_read_back_exactly(tmp_path):
    rng = np.random.default_rng(0)
    numbers = rng.normal(size=60) * 10.0 ** np.arange(-30, 30)
    frame = pd.DataFrame(
        {
            "any, size": [*numbers[:-3], np.nan, np.inf, -np.inf],
            "whole": np.arange(-30.0, 30),
            "count": np.arange(60),
            "text": ['a "b"', "c,d", "e\nf", "Ö", None] * 12,
        }
    )
    write_table(frame, path := tmp_path / "a.csv")
    ours, theirs = (
        pd.read_csv(f, engine="python") for f in (path, io.StringIO(frame.to_csv(index=False)))
    )
    pd.testing.assert_frame_equal(ours, theirs)
    exact = pd.read_csv(path, dtype=str)["any, size"].map(float)
    np.testing.assert_array_equal(exact, frame["any, size"])


def test_changing_a_column_of_a_result_changes_no_other():
    frame = sg.read_analyses(pd.DataFrame({"Mg#": [0.5], "Cr#": [0.2]}))
    for k, name in enumerate(names := frame.select_dtypes(float).columns):
        frame.loc[0, name] = k
    assert frame.loc[0, names].tolist() == list(range(len(names)))
