"""Tables as people save them give the result of a clean one, or a reason."""

import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from helpers import DATA, RATIOS, shared
from numpy.testing import assert_allclose
from typed_analyses import (
    CLEAN,
    EXPECTED,
    HEADER,
    OLIVINE,
    OXIDES,
    ROWS,
    TEXT,
    assert_expected,
    lines,
)

import spinelgrid as sg
from spinelgrid.tables import workbooks


@pytest.mark.parametrize("path", sorted(DATA.glob("typed/*")), ids=lambda path: path.name)
def test_typed_files(path):
    frame = sg.read_analyses(path)
    assert_expected(frame)
    assert frame.iloc[:, 0].tolist() == EXPECTED.Sample.tolist()
    assert frame.note.tolist() == [""] * 4


FORMS = {
    "spaces": TEXT.replace(",", "   "),
    "bars": TEXT.replace(",", " | "),
    "quoted decimal commas": "\n".join(
        ",".join(f'"{c.replace(".", ",")}"' for c in r.split(",")) for r in TEXT.split()
    ),
    "zeros for O": lines(HEADER.replace("O", "0")),
    "words": lines(
        HEADER.replace("TiO2", "TiO2 value").replace("FeO", "Total FeO").replace("MgO", "MgOwt%")
    ),
    "units row": lines(HEADER + "\n" + ",wt%" * 10),
    "sections": "\n".join(
        ["Table 1", HEADER, "Mantle", *ROWS[:2], "", "Crust", HEADER, *ROWS[2:], "* as FeO"]
    ),
    "errors in brackets": TEXT.replace("56.4", "56.4(3)")
    .replace("10.9", "10.9 ± 0.2")
    .replace(",0.0,", ",-,"),
    "ppm": lines(HEADER.replace("NiO", "NiO (ppm)"))
    .replace(",0.36,", ",3600,")
    .replace(",0.1,", ",1000,")
    .replace(",0.12,0.0", ",1200,0.0"),
    "blocks with other columns": "\n".join(
        [HEADER, *ROWS[:2], "", f"CaO,{HEADER}", *(f"0,{r}" for r in ROWS[2:])]
    ),
    "full-width digits": TEXT.replace("56.4", "５６．４"),
    "footnote letters": lines(HEADER.replace("FeO", "FeOᵃ").replace("ZnO", "ZnO (b)")),
    "spaces in formulas": lines(HEADER.replace("O", " O").replace("l2", "l 2") + "\n" + ",-" * 10),
    "own ratios": lines(HEADER + ",Mg#,Cr#,Ti,FeO/MgO", "{},60,50,0.1,1"),
    "recalculated iron": lines(HEADER + ",Total,Fe2O3,FeO", "{},99.9,2,9"),
    "suffixes": lines(
        HEADER.replace(",", ",Sp_") + "," + OXIDES.replace(",", "_Ol,") + "_Ol", "{}," + OLIVINE
    ),
    "repeated headers": lines(f"SiO2,FeO,MgO,{HEADER}", "40.9,9.6,49,{}"),
    "repeated, with new oxides first": "\n".join(
        ["FeO,MgO,SiO2,TiO2,Al2O3,Cr2O3,V2O3,FeO,MnO,MgO,NiO,ZnO,SiO2"]
        + [f"9.6,49,40.9,{row.split(',', 2)[2]},{row.split(',')[1]}" for row in ROWS]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(saved, form):
    assert_expected(sg.read_analyses(saved(FORMS[form])))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(saved, encoding):
    frame = sg.read_analyses(saved(TEXT.replace("lherz", "Hérz").replace("\n", "\r\n"), encoding))
    assert_expected(frame)
    assert frame.Sample[0] == "Hérzolite"


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_workbooks(tmp_path, suffix):
    path, table = tmp_path / f"a.{suffix}", pd.read_csv(CLEAN)
    if suffix == "xls":
        sheet = (book := xlwt.Workbook()).add_sheet("data")
        for (i, j), cell in np.ndenumerate(np.vstack([table.columns, table.to_numpy()]).T):
            sheet.write(i + 1, j, cell)  # with samples in columns
        book.save(path)
    else:
        with pd.ExcelWriter(path) as book:
            pd.DataFrame({"notes": ["FeO", "is total iron"]}).to_excel(book, sheet_name="read me")
            table.to_excel(book, sheet_name="data", startrow=2, startcol=1, index=False)
            table[:1].to_excel(book, sheet_name="more", index=False)
        assert "data, more; --sheet" in sg.read_analyses(path).attrs["report"]
        assert len(sg.read_analyses(path, sheet="More")) == 1
    assert_expected(sg.read_analyses(path))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{OXIDES}\n{OLIVINE}", "row 2: .*silicate; the input holds no spinel"),
        ("a,b\n1,2", "found no header"),
        (HEADER, "no rows"),
        (lines(f"{HEADER},{HEADER}", "{0},{0}"), "choose with --mineral"),
        (lines(HEADER.replace("V2O3", "FeO")), "columns 6 and 7 are both FeO"),
        (lines(HEADER + ",T", "{},1200"), "column 'T': it needs a unit"),
        (lines(HEADER + ",T [K],T (C)", "{},1200,900"), "both .* give T"),
        (
            lines(HEADER + ",T [K]", '{},"1,200"').replace("0.", "0").replace(".", ""),
            "thousand|no spinel",
        ),
        (lines(HEADER + ",tet_Mg,oct_Al", "{},1,1"), "--kind"),
        (lines(HEADER), "T .* is required"),
        (TEXT.replace("harz", '"harz'), "row 3: a quotation mark"),
    ],
    ids=lambda text: text[-25:],
)
def test_refusals(saved, text, message):
    with pytest.raises(sg.InputError, match=rf"a\.csv.*({message})"):
        sg.calc(saved(text))


def test_limits_of_size(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "MgO", 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(sg.InputError, match="row 1000000, column 16384: past the limit"):
        sg.read_analyses(tmp_path / "far.xlsx")
    monkeypatch.setattr(workbooks, "MAX_BYTES", 100_000)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 200_000)
    with pytest.raises(sg.InputError, match="unpacks to more"):
        sg.read_analyses(tmp_path / "packed.xlsx")


@pytest.mark.parametrize(
    ("name", "sheet", "rows"),
    [
        ("mixed_iron_columns", None, 1311),
        ("nine_spinels", None, 9),
        ("olivine_spinel_pairs", None, 30),
        ("olivine_spinel_pairs", "Sheet1", 68),
        ("oxide_pairs", None, 719),
    ],
)
def test_real_workbooks(name, sheet, rows):
    frame = sg.calc(shared(f"samples/real/{name}.xlsx"), sheet=sheet, T=1300)
    assert frame["density [kg/m3]"].between(3500, 5200).sum() == len(frame) == rows
    assert 98 < frame["recalculated total [wt%]"].median() < 101


def test_samples_in_columns_when_there_is_only_one(saved):
    text = "\n".join(map(",".join, zip(HEADER.split(","), ROWS[0].split(","), strict=True)))
    assert_allclose(sg.read_analyses(saved(text))[RATIOS], EXPECTED[RATIOS][:1], atol=2e-4)


def test_spreadsheet_errors_are_not_zeros(tmp_path):
    book = openpyxl.Workbook()
    for row in TEXT.split():
        book.active.append(row.split(","))
    book.active["I2"], book.active["I3"] = "#VALUE!", "=1+12.2"
    book.save(tmp_path / "a.xlsx")
    notes = sg.read_analyses(tmp_path / "a.xlsx").note
    assert ["#VALUE!" in notes[0], "NO SAVED VALUE" in notes[1], notes[2]] == [True, True, ""]


def test_labels_that_look_like_numbers_are_kept(saved):
    assert sg.read_analyses(saved("Run,Mg#\n1.10,0.5\n1.1,0.5")).Run.tolist() == ["1.10", "1.1"]


@pytest.mark.parametrize(
    ("plain", "typed"),
    [
        ("FeO", "FeO¹"),
        ("TiO2", "TiO2² (wt%)"),
        ("Al2O3", "Al²O³"),
        ("Al2O3", "Al₂O₃¹"),
        ("Al2O3", "Al_2O_3"),
        ("Al2O3", "Al$_{2}$O$_{3}$"),
        ("Cr2O3", "Cr<sub>2</sub>O<sub>3</sub>"),
        ("Cr2O3", "\u0421r2\u041e3"),  # with a Cyrillic C and O
    ],
)
def test_typeset_formulas(saved, plain, typed):
    assert_expected(sg.read_analyses(saved(TEXT.replace(plain, typed))))


def test_spaces_before_units_are_not_the_separator(saved):
    table = pd.read_csv(CLEAN, index_col=0).add_suffix(" (wt%)")
    both = pd.concat(
        [table, (table / 100).rename(columns=lambda c: c.replace("wt", "mol"))], axis=1
    )
    assert_expected(sg.read_analyses(saved(pd.concat([both, table / 90], axis=1).to_csv())))


@pytest.mark.parametrize("separator", ",;\t")
def test_line_breaks_in_headers(saved, separator):
    table = pd.read_csv(CLEAN, index_col=0).add_suffix("\n(wt%)")
    assert_expected(sg.read_analyses(saved(table.to_csv(sep=separator))))


@pytest.mark.parametrize(("right", "wrong"), [("TiO2", "TiO"), ("Al2O3", "Al2O4"), ("FeO", "FeO1")])
def test_a_misspelt_oxide_is_not_taken_as_zero(saved, right, wrong):
    with pytest.raises(sg.InputError, match=f"'{wrong}' is no oxide.* {right}"):
        sg.read_analyses(saved(TEXT.replace(right, wrong)))
    assert_expected(sg.read_analyses(pd.read_csv(CLEAN).assign(**{wrong: 1.0})))
