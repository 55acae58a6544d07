"""Tables as people save them."""

import io
import zipfile
from functools import partial

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from helpers import DATA, RATIOS, shared
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.tables import sheets

CLEAN = DATA / "typed/clean.csv"
TEXT = CLEAN.read_text()
HEADER, *ROWS = TEXT.splitlines()
EXPECTED = pd.read_csv(DATA / "typed/expected.csv")
OLIVINE = "40.9,0.02,0.03,0.02,0,9.6,0.14,49.0,0.35,0"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", name="a.csv"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


def lines(header, row="{}"):
    return "\n".join([header, *(row.format(text) for text in ROWS)])


def assert_expected(frame):
    assert_allclose(frame[RATIOS], EXPECTED[RATIOS], atol=2e-4)


@pytest.mark.parametrize("path", sorted(DATA.glob("typed/*")), ids=lambda path: path.name)
def test_typed_files(path):
    frame = sg.read_analyses(path)
    assert_expected(frame)
    assert frame.iloc[:, 0].tolist() == EXPECTED.Sample.tolist()
    assert frame.note.tolist() == [""] * 4


OXIDES = HEADER.removeprefix("Sample,")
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


def test_total_iron_stated_twice_is_counted_once(saved):
    table = pd.read_csv(CLEAN)
    frame = sg.read_analyses(table.assign(Fe2O3=(table.FeO * 1.1113).round(2)))
    assert_allclose(frame[RATIOS][1:], EXPECTED[RATIOS][1:], atol=2e-4)
    assert "FeO + Fe2O3 does not add up" in frame.note[2]


@pytest.mark.parametrize(
    ("row", "note", "computed"),
    [
        (OLIVINE, "as in a silicate", False),
        ("0,50,0,0,0,48,1,1,0,0", "as in ilmenite", False),
        ("0,0,99,1,0,0,0,0,0,0", "too few divalent", False),
        ("0,0,5x,10,0,12,0,20,0,0", "Al2O3 is not a number", False),
        ("0,0,56,-999,0,12,0,20,0,0", "Cr2O3 is -999", False),
        ("0,0,0.3,0.2,0,0.1,0,0.1,0,0", "not a whole analysis", False),
        ("0,0,56,4,10,9,0,12,0,20,0,0", "cells where the header has", False),
        ("0,0,62,8,0,10,0,20,0,0", "Fe3+ came out negative", True),
        ("0,0,50,9,0,11,0,18,0,0", "poor total", True),
        ("0,0,54,10,0,12,0,17,0,6", "minor elements", True),
    ],
)
def test_an_odd_row_gets_a_note_and_spoils_nothing(saved, row, note, computed):
    frame = sg.calc(saved(f"{HEADER}\nodd,{row}\n" + "\n".join(ROWS)), T=1300)
    assert note in frame.note[0]
    assert np.isfinite(frame["density [kg/m3]"][0]) == computed
    assert_expected(frame[1:])
    if "negative" in note:
        assert frame.fe3_number[0] == 0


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
    with pytest.raises(sg.InputError, match="past the limit"):
        sg.read_analyses(tmp_path / "far.xlsx")
    monkeypatch.setattr(sheets, "MAX_BYTES", 100_000)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 200_000)
    with pytest.raises(sg.InputError, match="unpacks to more"):
        sg.read_analyses(tmp_path / "packed.xlsx")


@pytest.mark.parametrize(
    "text",
    [
        "mg_number,Cr#,fe3_number\n0.5,0.5,0.1",
        "X_spinel;X_hercynite;X_chromite;X_magnetite\n0,5;-0,05;0,45;0,1",
        "X_magnesiochromite,X_hercynite,X_magnetite,X_spinel\n45,40,10,5",
        "formula\nMg0.5Fe0.7Al0.9Cr0.9O4",
    ],
)
def test_other_kinds_of_input(saved, text):
    density = sg.calc(saved(text), T=1300)["density [kg/m3]"].item()
    assert density == pytest.approx(
        sg.evaluate(mg_number=0.5, cr_number=0.5, fe3_number=0.1, T=1300).density
    )


def test_conditions_come_from_columns_unless_given(saved):
    path = saved(lines(HEADER + ",Temp (°C),P_kbar", "{},1000,15") + f"\n{ROWS[0]},,15")
    frame = sg.calc(path)
    assert (frame["T [K]"][0], frame["P [GPa]"][0], frame.note[4]) == (
        1273.15,
        1.5,
        "Temp (°C) is blank",
    )
    assert "T from the file" in frame.attrs["report"]
    frame = sg.calc(path, T="900 K")
    assert frame["T [K]"].tolist() == [900] * 5
    assert "T = 900 K for all rows" in frame.attrs["report"]


@pytest.mark.parametrize("name", ["out.xlsx", "out.csv", "out.parquet"])
def test_command_keeps_the_users_columns_and_text(saved, cli, name):
    path = saved(
        lines(HEADER + ",density [kg/m3],=head", "{},7,{{=1+1}}").replace("lherzolite", "=1+1")
    )
    done = cli("calc", path, "T=1100degC", "P=1GPa", "-o", name)
    assert (done.status, "header in row 1;" in done.err) == (0, True)
    back = {
        "xlsx": partial(pd.read_excel, engine="openpyxl"),
        "csv": pd.read_csv,
        "parquet": pd.read_parquet,
    }[name[4:]](name)
    assert back.Sample[0] == ("'=1+1" if name == "out.csv" else "=1+1")
    assert back["density [kg/m3]"].tolist() == [7] * 4
    assert back.MgO[0] == 20.3
    expected = sg.evaluate(**EXPECTED[RATIOS], T=1373.15, P=1).density
    assert_allclose(back["density [kg/m3] (calculated)"], expected, rtol=1e-5)
    if name == "out.xlsx":
        assert all(
            cell.data_type != "f" for row in openpyxl.load_workbook(name).active for cell in row
        )
    assert cli("calc", path, "T=900K", "-o", path.name).status == 2


def test_monte_carlo_matches_linear_propagation():
    table = pd.read_csv(CLEAN)
    noisy = sg.calc(table.assign(**{"MgO 2σ": 0.2}), T=1300, draws=4000)
    slope = (
        sg.calc(table.assign(MgO=table.MgO + 0.01), T=1300)["density [kg/m3]"]
        - noisy["density [kg/m3]"]
    ) / 0.01
    assert_allclose(noisy["density_sd [kg/m3]"], abs(slope) * 0.1, rtol=0.04)
    again = sg.calc(table[2:].assign(**{"MgO_sd": 0.1}), T=1300, draws=4000)
    assert_allclose(again["density_sd [kg/m3]"], noisy["density_sd [kg/m3]"][2:], rtol=1e-12)
    with pytest.raises(sg.InputError, match="--relative-error"):
        sg.calc(table, T=1300, draws=100)


def test_samples_in_a_config(saved, tmp_path, cli):
    saved(lines(HEADER + ",P [GPa]", "{},2") + f"\nolivine,{OLIVINE},2\n{ROWS[0]},3")
    config = saved("samples: a.csv\naxes: {T: [1000 K, 1200 K]}", name="grid.yaml")
    sg.run(config, tmp_path / "a.zarr", part=(0, 1))
    cube = sg.run(config, tmp_path / "a.zarr")
    assert cube.density.dims == ("sample", "T")
    assert cube.sample.values.tolist()[3:] == ["titanomagnetite", "olivine", "lherzolite (2)"]
    assert_allclose(
        cube.density[:4, 1], sg.evaluate(**EXPECTED[RATIOS], T=1200, P=2).density, rtol=1e-5
    )
    assert cube.density[4].isnull().all()
    assert "silicate" in str(cube.note.values[4])
    found = pd.read_csv(io.StringIO(cli("query", "a.zarr", "sample=chromitite", "T=1200K").out))
    assert found["density [kg/m3]"].item() == pytest.approx(cube.density.values[2, 1])
    for name in "a.nc", "b.csv":
        assert cli("export", "a.zarr", "-o", name).status == 0
    assert cli("plot", "a.zarr", "density", "-o", "a.png").status == 0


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


@pytest.mark.parametrize(
    "layout",
    [
        {"Fe2O3 (calc)": "ferric", "FeO": "ferrous"},
        {"Fe2O3c": "ferric", "FeO": "total"},
        {"Fe2O3*": "ferric", "FeO": "ferrous"},
        {"Fe2O3": "ferric", "FeO*": "ferrous"},
        {"FeO": "total", "Total": "sum", "Fe2O3*": "ferric", "FeO*": "ferrous"},
        {"FeO": "total", "Fe2O3": "ferric", "FeO calc": "ferrous"},
    ],
    ids=",".join,
)
def test_recalculated_iron_under_any_heading(layout):
    table = pd.read_csv(CLEAN)
    total, share = table.pop("FeO"), sg.read_analyses(CLEAN)["Fe3+/ΣFe"]
    columns = {
        "total": total,
        "ferrous": total * (1 - share),
        "ferric": total * share * 1.11134,
        "sum": 99,
    }
    assert_expected(sg.read_analyses(table.assign(**{k: columns[v] for k, v in layout.items()})))


def test_samples_in_columns_when_there_is_only_one(saved):
    text = "\n".join(map(",".join, zip(HEADER.split(","), ROWS[0].split(","), strict=True)))
    assert_allclose(sg.read_analyses(saved(text))[RATIOS], EXPECTED[RATIOS][:1], atol=2e-4)


def test_placeholders_are_never_conditions(saved):
    frame = sg.calc(
        saved("Mg#,Cr/(Cr+Al),T (˚C),P(PPM)\n0.5,0.4,900,1\n0.5,0.4,n.d.,1\n0.5,<0.1,900,1")
    )
    assert frame.cr_number[0] == 0.4
    assert frame["density [kg/m3]"].isna().tolist() == [False, True, True]
    with pytest.raises(sg.InputError, match=r"'Pexp \(GPa\)' may be P"):
        sg.calc(saved("Mg#,Pexp (GPa)\n0.5,2"), T=1000)
    with pytest.raises(sg.InputError, match="both"):
        sg.calc(saved("Mg#,T\n,K\n0.5,1400\nMg#,T\n,°C\n0.5,1100"))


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


@pytest.mark.parametrize("separator", ",;\t")
def test_line_breaks_in_headers(saved, separator):
    table = pd.read_csv(CLEAN, index_col=0).add_suffix("\n(wt%)")
    assert_expected(sg.read_analyses(saved(table.to_csv(sep=separator))))


@pytest.mark.parametrize(("right", "wrong"), [("TiO2", "TiO"), ("Al2O3", "Al2O4"), ("FeO", "FeO1")])
def test_a_misspelt_oxide_is_not_taken_as_zero(saved, right, wrong):
    with pytest.raises(sg.InputError, match=f"'{wrong}' is no oxide.* {right}"):
        sg.read_analyses(saved(TEXT.replace(right, wrong)))
    assert_expected(sg.read_analyses(pd.read_csv(CLEAN).assign(**{wrong: 1.0})))


def test_ferrous_iron_headed_as_total_beside_another_authors_fe2o3():
    table = 0.99 * pd.read_csv(CLEAN, index_col=0).reset_index(drop=True)[:3]
    total = table.pop("FeO")
    ferric = 0.9 * total * sg.read_analyses(CLEAN)["Fe3+/ΣFe"][:3]
    mislabelled = sg.read_analyses(table.assign(FeOT=total - ferric, Fe2O3=ferric * 1.11134))
    assert_allclose(mislabelled[RATIOS], EXPECTED[RATIOS][:3], atol=2e-4)
    assert mislabelled.note.str.contains("taken as FeOT + Fe2O3", regex=False).all()
    honest = sg.read_analyses(table.assign(FeOT=total, Fe2O3=ferric * 1.11134))
    assert_allclose(honest[RATIOS], EXPECTED[RATIOS][:3], atol=2e-4)


def test_mixed_iron_gives_back_the_authors_totals():
    frame = sg.read_analyses(shared("samples/real/mixed_iron_columns.xlsx"))
    with_ferric = frame[frame.Fe2O3 > 0]
    assert len(with_ferric) == 697
    assert_allclose(with_ferric["recalculated total [wt%]"], with_ferric.Total, atol=1)


@pytest.mark.parametrize(
    "composition",
    [
        "formula=Mg0.5Fe0.5AlCrO4",
        "X_spinel=0.5 X_chromite=0.5",
        "MgO=11.008 FeO=19.623 Al2O3=27.849 Cr2O3=41.514",
    ],
)
def test_a_composition_typed_on_the_command_line(cli, composition):
    done = cli("calc", *composition.split(), "T=1000K", "-o", "out.csv")
    assert done.status == 0, done.err
    assert_allclose(pd.read_csv("out.csv")[RATIOS], [[0.5, 0.5, 0, 0]], atol=1e-4)
