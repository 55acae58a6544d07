"""Which sheets are read, how their minerals are paired, and what is asked and not guessed."""

import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import DATA

import spinelgrid as sg

FAULTS = DATA / "faults"
OXIDES = ["SiO2", "TiO2", "Al2O3", "Cr2O3", "FeO", "MgO"]
OL, OL2 = [40.8, 0, 0, 0, 9.3, 49.5], [39.3, 0, 0, 0, 17.6, 42.6]
SP, SP2 = [0, 0.8, 29, 31.3, 22.4, 15.2], [0, 0.5, 20.8, 41.1, 27.9, 8.7]
MT, ILM = [0, 14.7, 2.6, 0, 75.3, 1.9], [0, 47, 0.2, 0, 47.7, 3.1]
CPX = [52, 0.3, 4, 1, 3, 17]


def table(rows, name="Sample"):
    return [[name, *OXIDES], *([label, *values] for label, values in rows)]


def csv(rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


def temperatures(path, name="olivine-spinel", **options):
    return sg.thermometer(name, path, draws=0, **options)


@pytest.fixture
def alone(saved):
    """The temperature of one pair."""

    def call(first, second, name="olivine-spinel", **options):
        path = saved(csv(table([("a", first), ("a", second)])), name="pair.csv")
        return temperatures(path, name, **options)["T [K]"].item()

    return call


def test_sheets_are_paired_by_sample_and_not_by_order(book, alone):
    olivines = table([("A", OL), ("B", OL2), ("C", OL), ("B", CPX)], "Sample ID")
    spinels = table([("b", SP2), ("A", SP), ("A", SP2), ("D", SP)])
    spinels[0][-2] = "FeOT"
    found = temperatures(book(Sheet1=spinels, Sheet2=olivines))
    assert found["sample"].tolist() == ["A", "A", "B", "C", "B", "D"]
    assert found["T [K]"][:3].tolist() == [alone(OL, SP), alone(OL, SP2), alone(OL2, SP2)]
    reasons = ["no spinel in this sample", "olivine: not an olivine", "no olivine in this sample"]
    assert found.note[3:].tolist() == reasons
    assert found["file row_Sp"][:3].tolist() == [3, 4, 2]


def test_each_sheet_may_give_the_pressure(book, alone):
    olivines = [
        [*row, p] for row, p in zip(table([("A", OL), ("B", OL)]), ["P (GPa)", 1, ""], strict=True)
    ]
    spinels = [
        [*row, p] for row, p in zip(table([("A", SP), ("B", SP)]), ["P kbar", 10, 30], strict=True)
    ]
    found = temperatures(book(ol=olivines, sp=spinels), model="ballhaus")
    assert found["T [K]"].tolist() == [alone(OL, SP, model="ballhaus", P=P) for P in (1, 3)]


def test_two_oxides_on_a_sheet_each(book, alone):
    path = book(Ilmenite=table([("A ilm 1", ILM)]), Magnetite=table([("A mt 1", MT)]))
    assert temperatures(path, "two-oxide")["T [K]"].tolist() == [alone(MT, ILM, "two-oxide")]


def test_sheets_with_only_numbered_spots_are_not_paired(book):
    path = book(ol=table([(1, OL), (2, OL2)], "Spot"), sp=table([(1, SP), (2, SP2)], "Spot"))
    with pytest.raises(sg.InputError, match="no column of samples pairs the two"):
        temperatures(path)
    assert len(temperatures(path, sample="Spot")) == 2


@pytest.mark.parametrize("header", ["Locality", "Unit", "Lava", "Gestein", ""])
@pytest.mark.parametrize("names", [("A", "B"), (12, 15)])
def test_a_column_that_parts_the_grains_is_asked_about(saved, alone, header, names):
    a, b = names
    rows = table([(a, OL), (a, SP), (b, OL2), (b, SP2)], header)
    path, expected = saved(csv(rows)), [alone(OL, SP), alone(OL2, SP2)]
    if header:
        with pytest.raises(sg.InputError, match=f"'{header}' parts the grains"):
            temperatures(path)
    assert (
        temperatures(path, **({"sample": header} if header else {}))["T [K]"].tolist() == expected
    )
    layout = sg.propose_layout(path)
    layout.pop("questions", None)
    assert temperatures(path, layout=layout)["T [K]"].tolist() == expected
    layout["tables"][0]["pair_by"] = []
    assert len(temperatures(path, layout=layout)) == 4


def test_numbered_spots_do_not_part_the_grains(saved):
    assert len(temperatures(saved(csv(table([(1, OL), (2, OL2), (1, SP), (2, SP2)], "Spot"))))) == 4


def test_an_olivines_own_mg_number_is_not_the_spinels(saved):
    with pytest.raises(sg.InputError, match="found no spinel"):
        temperatures(FAULTS / "29b-olivine-alone.csv")
    for more, values in ("Mg#,Cr#", "0.7,0.3"), ("Mg#,Mg#,Cr#", "90.5,70,30"), ("Sp Mg#", "0.7"):
        found = temperatures(saved(f"SiO2,FeO,MgO,{more}\n40.8,9.3,49.5,{values}"))
        assert found.mg_number.tolist() == [0.7]
    with pytest.raises(sg.InputError, match="found no spinel"):
        temperatures(saved("SiO2,FeO,MgO,Mg#,Cr#\n40.8,9.3,49.5,0.905,0.3"))


@pytest.mark.parametrize(
    ("name", "standards"),
    [
        ("Standards", table([("chromite", SP2)])),
        ("Sheet1", table([("USNM 117075", SP2)])),
        ("Sheet1", table([("San Carlos", OL), ("Kakanui", CPX), ("Tiebaghi", SP2), ("x", OL2)])),
    ],
)
def test_the_data_win_over_the_standards(book, name, standards):
    found = sg.read_analyses(book(**{name: standards, "Data": table([("A", SP), ("B", SP)])}))
    assert found.Sample.tolist() == ["A", "B"]


def test_data_that_cannot_be_read_do_not_give_way_to_the_standards(book):
    data = table([("A", SP)])
    data[0][2] = "TiO"
    with pytest.raises(sg.InputError, match=r"sheet 'Data'.*'TiO' is no oxide"):
        sg.read_analyses(book(Data=data, Standards=table([("chromite", SP2)])))


@pytest.mark.parametrize("fault", ["damaged", "too large"])
def test_a_sheet_that_cannot_be_loaded_does_not_end_the_search(book, tmp_path, fault):
    path = book(first=table([("A", SP2)]), second=table([("B", SP)]))
    change = (b"</sheetData>", b"<") if fault == "damaged" else (b'r="G2"', b'r="XFD1000000"')
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(spoilt := tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            data = old.read(name)
            new.writestr(name, data.replace(*change) if name.endswith("sheet1.xml") else data)
    found = sg.read_analyses(spoilt)
    assert found.Sample.tolist() == ["B"]
    assert "not read: " in found.attrs["report"]
    with pytest.raises(sg.InputError, match="sheet 'first'"):
        sg.read_analyses(spoilt, sheet="first")


def test_the_report_tells_of_hidden_rows(book):
    workbook = openpyxl.load_workbook(path := book(data=table([("A", SP), ("B", SP2), ("C", SP)])))
    workbook["data"].row_dimensions[3].hidden = workbook["data"].column_dimensions["C"].hidden = (
        True
    )
    workbook.save(path)
    report = sg.read_analyses(path).attrs["report"]
    assert "hidden rows, which were read: 3\nhidden columns, which were read: 3" in report


def test_a_worksheet_of_one_analysis_is_asked_about():
    with pytest.raises(sg.InputError, match="like working and not samples"):
        sg.read_analyses(path := FAULTS / "34-one-analysis-worksheet.xlsx")
    layout = sg.propose_layout(path)
    del layout["questions"]
    layout["tables"][0]["blocks"][0]["skip"] = ["C-E"]
    assert sg.read_analyses(path, layout=layout).mg_number.round(4).tolist() == [0.5862]


@pytest.mark.parametrize("fe3", ["balance", "measured"])
def test_a_trial_split_of_iron_is_no_measurement(saved, fe3):
    bare = saved(
        "TiO2,Al2O3,Cr2O3,FeO,MgO,Total,FeO,Fe2O3\n4.64,2.9,0.13,85.49,0.95,94.1,2.48,92.25"
    )
    for path in FAULTS / "33-trial-iron-splits.csv", bare:
        found = sg.read_analyses(path, fe3=fe3)
        assert found.mg_number[0] == pytest.approx(0.047, abs=2e-3)
        assert "the measured" not in found.note[0]


def test_names_on_rows_of_their_own_are_kept(tmp_path):
    path, names = FAULTS / "42-names-over-numbered-points.tsv", ["QR-1 core"] * 2 + ["QR-2 rim"]
    assert sg.calc(path, T=1200).heading.tolist() == names
    cube = sg.run({"samples": str(path), "axes": {"T": "1200 K"}}, tmp_path / "a", part=(0, 1))
    assert cube["sample"].values.tolist() == [f"{n} {k}" for k, n in enumerate(names, 11)]


@pytest.mark.parametrize("blank", ["", "-", "n.a."])
def test_a_blank_that_leaves_the_total_short_is_no_zero(saved, blank):
    rows = table([("a", OL), ("a", SP), ("b", [*OL[:4], blank, OL[5]]), ("b", SP)])
    assert np.isnan(temperatures(saved(csv(rows)))["T [K]"][1:]).all()
    rows = table(
        [("a", [0, 0.8, 29, blank, 22.4, 15.2]), ("b", SP), ("c", [blank, *SP[1:]]), ("d", SP)]
    )
    found = sg.read_analyses(saved(csv(rows)))
    assert found.ti.notna().tolist() == [False, True, True, True]
    assert "Cr2O3 is blank" in found.note[0]


def test_totals_that_are_far_off_are_asked_about(saved):
    with pytest.raises(sg.InputError, match="total about 69 wt%"):
        sg.read_analyses(saved("TiO2,Al2O3,FeO,MgO\n0.8,29,22.4,15.2"))


def test_one_long_name_does_not_widen_the_others(saved, tmp_path):
    rows = ["x" * 100_000 + ",0.5", *(f"s{i},0.5" for i in range(2_000))]
    config = {
        "samples": str(saved("\n".join(["Sample,mg_number", *rows]))),
        "axes": {"T": "1200 K"},
    }
    sg.evaluate(mg_number=[0.5, 0.6], T=1200)
    tracemalloc.start()
    cube = sg.run(config, tmp_path / "a.zarr", part=(0, 1))
    density = sg.query(cube, sample="s7")["density [kg/m3]"]
    sg.export(cube, tmp_path / "a.nc")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert density[0] == cube.density[0]
    assert peak < 400e6  # at the width of the longest, one copy of the names takes 800 MB


def two_names(rows, *names):
    return [[*names, *OXIDES], *([*labels, *values] for *labels, values in rows)]


@pytest.mark.parametrize(
    ("names", "a", "b", "asked"),
    [
        (("Position", "Lava"), ("core", "A"), ("core", "B"), ""),
        (("Sample", "Run"), ("KLB", "r1"), ("KLB", "r2"), ""),
        (("Locality", "Sample"), ("X", "1a"), ("Y", "1a"), "'Locality' parts the grains"),
    ],
)
def test_sheets_do_not_pair_different_rocks(book, alone, names, a, b, asked):
    olivines, spinels = [(*a, OL), (*b, OL2)], [(*b, SP2), (*a, SP)]
    path = book(ol=two_names(olivines, *names), sp=two_names(spinels, *names))
    layout = sg.propose_layout(path)
    questions = "".join(layout.pop("questions", ()))
    assert asked in questions if asked else not questions
    assert temperatures(path, layout=layout)["T [K]"].tolist() == [alone(OL, SP), alone(OL2, SP2)]


def test_columns_that_pair_sheets_in_different_ways_are_asked_about(book):
    olivines = two_names([("p1", "A", OL), ("p2", "B", OL2)], "Point", "Gestein")
    spinels = two_names([("p1", "B", SP2), ("p2", "A", SP)], "Point", "Gestein")
    with pytest.raises(sg.InputError, match="which of the columns 'Point', 'Gestein'"):
        temperatures(book(ol=olivines, sp=spinels))


def test_a_stray_grain_does_not_keep_sheets_apart(book, alone):
    path = book(Olivine=table([("A", OL), ("A", SP2)]), Spinel=table([("A", SP)]))
    assert temperatures(path)["T [K]"].dropna().tolist() == [alone(OL, SP)]


@pytest.mark.parametrize(
    "rows",
    [
        table([(101, OL), (205, OL2), (101, SP), (205, SP2)], "Dredge"),
        table([("A", OL), ("A", SP), ("B", OL2)], "Dyke"),
        table([("KH1-1", OL), ("KH1-2", SP), ("KH2-1", OL2), ("KH2-2", SP2)], "Analysis"),
        two_names(
            [("X", "a", OL), ("X", "a", SP), ("Y", "a", OL2), ("Y", "a", SP2)], "Island", "Sample"
        ),
    ],
)
def test_other_signs_of_several_rocks_are_asked_about(saved, rows):
    with pytest.raises(sg.InputError, match="do grains pair only within those"):
        temperatures(saved(csv(rows)))


def test_a_mg_number_that_equals_fo_is_the_olivines(saved):
    with pytest.raises(sg.InputError, match="found no spinel"):
        temperatures(saved("Sample,Fo,Mg#\nA,90.5,0.905"))
    assert temperatures(saved("Sample,Fo,Mg#\nA,90.5,0.7")).mg_number.tolist() == [0.7]


@pytest.mark.parametrize("name", ["Ref", "RefMat", "Calib", "QAQC", "Std1", "Standard samples"])
def test_other_names_for_a_sheet_of_standards(book, name):
    path = book(**{name: table([("x", SP2)]), "Data": table([("A", SP)])})
    assert sg.read_analyses(path).Sample.tolist() == ["A"]


def test_a_title_or_a_name_tells_standards_from_data(book):
    data, other = table([("A", SP)]), table([("x", SP2)])
    for sheets in (
        {"S1": [["Table S1. Repeat analyses of the secondary standards"], *other], "S2": data},
        {"S1": [["Spinel, standard conditions"], *data], "S2": other},
        {"Unknowns and standards": data, "Old": other},
    ):
        assert sg.read_analyses(book(**sheets)).Sample.tolist() == ["A"]


@pytest.mark.parametrize(
    "text",
    [
        "Al2O3,Cr2O3,FeO,MgO\n29,31.3,22.4,15.2\n29,31.3,22.4,n.d.",
        "Al2O3,Cr2O3,FeO,MgO\n29,31.3,22.4,15.2\n20.8,,27.9,8.7",
        "Al2O3,Cr2O3,Fe2O3,FeO,MgO\n29,31.3,9.5,14,15.2\n29,31.3,9.5,,15.2",
        "MgO mol%,FeO mol%,Al2O3 mol%,Cr2O3 mol%\n35,16,25,24\n,36,25,24",
    ],
)
def test_a_gap_in_a_major_oxide_rejects_only_its_row(saved, text):
    found = sg.read_analyses(saved(text))
    assert found.mg_number.notna().tolist() == [True, False]
    assert "is blank" in found.note[1]


def test_other_minerals_and_coded_names_raise_no_question(saved):
    goethite = [2, 0, 1, 0, 74, 0]
    rows = [("MW 1", "Mt", MT), ("MW 2", "goethite", goethite), ("MW 3", "goethite", goethite)]
    found = sg.read_analyses(saved(csv(two_names(rows, "Sample", "Mineral"))))
    assert found.ti.notna().tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("iron", "more", "values"),
    [("FeOT", "Fe2O3,FeO", "92.25,2.48"), ("FeO", "Fe2O3,FeO,Fe3+/FeT", "92.25,2.48,0.971")],
)
def test_a_trial_split_beside_the_analysis_is_no_measurement(saved, iron, more, values):
    path = saved(f"TiO2,Al2O3,Cr2O3,{iron},MgO,{more}\n4.64,2.9,0.13,85.49,0.95,{values}")
    assert sg.read_analyses(path, fe3="measured").mg_number[0] == pytest.approx(0.047, abs=2e-3)


@pytest.mark.parametrize("header", ["Pexp", "P run", "Run P (bar)", "Давление, ГПа", "Ptot [Pa]"])
def test_other_headers_that_may_be_a_pressure(saved, header):
    with pytest.raises(sg.InputError, match="may be P"):
        sg.calc(saved(f"mg_number,T [K],{header}\n0.5,1100,3"))


def test_a_layout_refuses_a_new_column_of_a_frame_and_an_empty_range(saved):
    frame = pd.DataFrame([SP], columns=OXIDES)
    with pytest.raises(sg.InputError, match="it has no column 'ZnO'"):
        sg.read_analyses(frame.assign(ZnO=5.0), layout=sg.propose_layout(frame))
    layout = sg.propose_layout(path := saved(csv(table([("A", SP)]))))
    layout["tables"][0]["blocks"][0]["titles"] = ["A-Z"]
    with pytest.raises(sg.InputError, match="cell A1: the layout does not fit: its titles"):
        sg.read_analyses(path, layout=layout)


def test_a_row_of_dashes_is_no_heading(saved):
    found = sg.read_analyses(saved(csv(table([("", ["-"] * 6), ("A", SP)]))))
    assert found.Sample.tolist() == ["A"]
    assert "heading" not in found
