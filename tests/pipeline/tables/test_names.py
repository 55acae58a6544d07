"""Which sample a row is from, and which mineral it is, by the words of its table."""

import pandas as pd
import pytest

import spinelgrid as sg

OXIDES = "SiO2,TiO2,Al2O3,Cr2O3,FeO,MgO"
MT, HM = "0,9.9,2.7,0.1,80.6,1.2", "0,8.9,0.3,0,81.6,0.4"
OL, SP = "40.8,0,0,0,9.3,49.5", "0,0.8,29,31.3,22.4,15.2"


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Mineral name", "magnetite", "Haematite"),
        ("Phase analysed", "Mt", "HEM"),
        ("Sub-mineral", "Ti-magnetite", "titanomaghemite"),
        ("Mineral", "ilmenite-bearing", "haematite after magnetite"),
        ("Minéral", "magnétite", "ilménite"),
        ("Mineral", "magnetita", "hematita"),
        ("Name", "magnetite", "Siderite"),
        ("Type", "mag", "specularite"),
        ("Grain", "1", "hem2 core"),
        ("Sample", "BF1_mt3", "BF1_hm1"),
        ("Sample", "MT-1", "HM-1"),
        ("Comment", "with ilmenite", "martite"),
        ("", "magnetite", "ilmeno-hematite"),
        ("Phase", "Mtss", "Hemss"),
    ],
)
def test_a_row_named_as_another_mineral_is_rejected(saved, header, first, second):
    found = sg.read_analyses(saved(f"{header},{OXIDES}\n{first},{MT}\n{second},{HM}"))
    assert found.ti.notna().tolist() == [True, False]
    assert "another mineral" in found.note[1]
    assert second in found.note[1]


@pytest.mark.parametrize(
    ("header", "name", "analysis"),
    [
        ("Host mineral", "ilmenite", MT),
        ("Host phase", "olivine", SP),
        ("Enclosing Phase", "olivine", SP),
        ("Texture", "ilmenite trellis", MT),
        ("Comment", "contains ilmenite", MT),
        ("Rock", "haematite", MT),
        ("Mineral assemblage", "ilm", MT),
        ("Sample", "HM-1", MT),
        ("Sample", "Ilm-3", SP),
        ("Grain", "ol 12", SP),
        ("Mineral", "spinel in olivine", SP),
        ("Phase", "olivine-hosted", SP),
        ("Comment", "next to ilmenite", MT),
        ("Description", "ilmenite gabbro", MT),
    ],
)
def test_a_spinel_is_not_rejected_for_its_host_or_its_rock(saved, header, name, analysis):
    assert sg.read_analyses(saved(f"{header},{OXIDES}\n{name},{analysis}")).ti.notna().all()


@pytest.mark.parametrize(
    "text",
    [
        f"No,{OXIDES}\nHaematite\n1,{HM}\n2,{HM}\nMagnetite\n3,{MT}",
        f"Haematite\nNo,{OXIDES}\n1,{HM}\n2,{HM}\n\nMagnetite\nNo,{OXIDES}\n3,{MT}",
        f"No,{OXIDES}\nHaematite\nSite A\n1,{HM}\nSite B\n2,{HM}\nMagnetite\nSite A\n3,{MT}",
        f"Haematite\nwt%,{OXIDES}\n1,{HM}\n2,{HM}\n\nMagnetite\nwt%,{OXIDES}\n3,{MT}",
        f"No,Mineral,{OXIDES}\n1,haematite,{HM}\n2,,{HM}\n3,magnetite,{MT}",
    ],
)
def test_a_name_holds_for_the_rows_below(saved, text):
    found = sg.read_analyses(saved(text)).dropna(subset="FeO")
    assert found.ti.notna().tolist() == [False, False, True]


@pytest.mark.parametrize(
    "text",
    [
        f"Sample weight,Sample no.,{OXIDES}\n1,A,{OL}\n1,A,{SP}\n1,B,{OL}\n1,B,{SP}",
        f"Rock,Experiment,{OXIDES}\nx,A,{OL}\nx,ditto,{SP}\nx,B,{OL}\nx,,{SP}",
        f"Sample,{OXIDES}\nA\nol 1,{OL}\nsp 1,{SP}\nB\nol 1,{OL}\nsp 1,{SP}",
        f"Sample,{OXIDES}\nA-ol1,{OL}\nB-ol1,{OL}\nA-sp1,{SP}\nB_sp2 rim,{SP}",
        f"Point,{OXIDES}\nA\n1,{OL}\n2,{SP}\nB\n3,{OL}\n4,{SP}",
        f"Point,{OXIDES}\nA olivine\n1,{OL}\nA spinel\n2,{SP}\nB olivine\n3,{OL}\nB spinel\n4,{SP}",
        f"Sample,{OXIDES}\nOlivine\nA,{OL}\nB,{OL}\nSpinel\nA,{SP}\nB,{SP}",
        f"Sample no,Sample name,{OXIDES}\n1,A,{OL}\n2,A,{SP}\n3,B,{OL}\n4,B,{SP}",
        f",Grain,{OXIDES}\nA,ol,{OL}\n,sp,{SP}\nB,ol,{OL}\n,sp,{SP}",
        f"No.,{OXIDES},Comment\n1,{OL},A_ol1\n2,{SP},A_sp1\n3,{OL},B_ol1\n4,{SP},B_sp1",
        f"Lava sample,{OXIDES}\nA,{OL}\nA,{SP}\nB,{OL}\nB,{SP}",
        f"SAMPLE,{OXIDES}\nUn  2  A ol,{OL}\nUn  3  A sp,{SP}\nUn  4  B ol,{OL}\nUn  5  B sp,{SP}",
        f"Label,{OXIDES}\nA-ol1,{OL}\nA-sp1,{SP}\nB-ol1,{OL}\nB-sp1,{SP}",
        f"No,{OXIDES}\nA\nOlivine\n1,{OL}\nSpinel\n2,{SP}\nB\nOlivine\n3,{OL}\nSpinel\n4,{SP}",
        f"No,{OXIDES}\nOlivine\nA\n1,{OL}\nB\n2,{OL}\nSpinel\nA\n3,{SP}\nB\n4,{SP}",
        f"Sample suite,IGSN,{OXIDES}\nx,A,{OL}\nx,A,{SP}\nx,B,{OL}\nx,B,{SP}",
        f"A\nPoint,{OXIDES}\n1,{OL}\n2,{SP}\n\nB\nPoint,{OXIDES}\n3,{OL}\n4,{SP}",
    ],
)
def test_grains_are_paired_within_their_samples(saved, text):
    found = sg.thermometer("olivine-spinel", saved(text), model="ballhaus", draws=0, P=1.5)
    assert found["sample"].tolist() == ["A", "B"]
    assert found["T [K]"].notna().all()


@pytest.mark.parametrize(("runs", "samples"), [("1122", ["A 1", "A 2"]), ("1234", ["A"] * 4)])
def test_runs_part_a_sample_if_their_grains_still_pair(saved, runs, samples):
    rows = [f"A,{run},{grain}" for run, grain in zip(runs, [OL, SP] * 2, strict=True)]
    path = saved("\n".join([f"Sample,Run,{OXIDES}", *rows]))
    assert sg.thermometer("olivine-spinel", path, draws=0)["sample"].tolist() == samples
    assert len(sg.thermometer("olivine-spinel", path, draws=0, sample="Sample")) == 4


def test_a_sample_without_analyses_comes_out_of_a_thermometer(saved):
    text = f"Sample,Site,{OXIDES}\nA,pit,{OL}\nA,pit,{SP}\nB,pit,,,,,,\nC,pit,{OL}"
    found = sg.thermometer("olivine-spinel", saved(text), model="ballhaus", draws=0, P=1.5)
    assert found["sample"].tolist() == ["A", "B", "C"]
    assert found.note[1:].tolist() == ["no analysis", "no spinel in this sample"]


def test_the_names_of_grains_tell_two_oxides_apart_and_a_mountain_does_not(saved):
    rich = "0,29.4,0.5,0,66.4,1.3"  # by its total alone, this is the magnetite
    for names in ("A,mt 1", "A,ilm 1"), ("Mt Hood,1", "Mt Hood,ilm"):
        text = f"Sample,Grain,{OXIDES}\n{names[0]},{MT}\n{names[1]},{rich}"
        assert sg.thermometer("two-oxide", saved(text), draws=0).TiO2_Ilm.tolist() == [29.4]


def test_a_pressure_on_the_row_of_a_sample_holds_for_its_grains(saved):
    grains = f",,{OL}\n,,{SP}"
    path = saved(f"Sample,P (GPa),{OXIDES}\nA,1.5,,,,,,\n{grains}\nB,3,,,,,,\n{grains}")
    options = {"model": "ballhaus", "draws": 0}
    at = [sg.thermometer("olivine-spinel", path, P=P, **options)["T [K]"][0] for P in (1.5, 3)]
    assert sg.thermometer("olivine-spinel", path, **options)["T [K]"].tolist() == at


def test_a_column_of_minerals_is_heeded_beside_ratios(saved):
    found = sg.read_analyses(saved("Mineral,Mg#,Cr#\nspinel,0.7,0.2\ncpx,0.9,0.1"))
    assert found.mg_number.notna().tolist() == [True, False]


def test_a_sheet_named_as_haematite_is_passed_over(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for name, row in ("Haematite", HM), ("Magnetite", MT):
            table = pd.DataFrame([map(float, row.split(","))], columns=OXIDES.split(","))
            table.to_excel(book, sheet_name=name, index=False)
    assert sg.read_analyses(tmp_path / "a.xlsx").TiO2.tolist() == [9.9]


def test_a_sample_with_no_numbers_may_be_named_in_words(saved):
    found = sg.read_analyses(saved(f"Sample,{OXIDES}\nDreiser,{SP}\nSan Carlos\nLherz,{SP}"))
    assert found.note[1] == "no analysis"


@pytest.mark.parametrize("across", [False, True])
def test_a_later_corner_cell_in_mol_percent_is_not_read_as_weight(saved, across):
    blocks = [
        [f"{unit},{OXIDES}".split(","), f"{unit[0]}1,{row}".split(",")]
        for unit, row in (("wt%", SP), ("mol%", "0,1.5,22.4,15,35,26.1"))
    ]
    text = "\n\n".join(
        "\n".join(map(",".join, zip(*rows, strict=True) if across else rows)) for rows in blocks
    )
    found = sg.read_analyses(saved(text))
    assert found.ti.notna().tolist() == [True, False]
    assert "mol%" in found.note[1]


@pytest.mark.parametrize("corner", [False, True])
def test_a_turned_block_of_another_oxide_keeps_its_rows(saved, corner):
    text = ""
    for mineral, row in ("Haematite", f"K-1,{HM}"), ("Magnetite", f"K-2,{MT}"):
        lines = zip(
            f"{mineral if corner else 'No'},{OXIDES}".split(","), row.split(","), strict=True
        )
        text += "\n".join(["" if corner else mineral, *map(",".join, lines), "\n"])
    for options in {}, {"mineral": "Magnetite"}:
        found = sg.read_analyses(saved(text), **options)
        assert found.iloc[:, 0].tolist() == ["K-1", "K-2"]
        assert found.ti.notna().tolist() == [False, True]
        assert "Haematite" in found.note[0]


@pytest.mark.parametrize(("mean", "spread"), [("Mean", "s.d."), ("K average (n=2)", "Max")])
def test_statistics_are_not_taken_for_analyses(saved, mean, spread):
    summary = f"{mean},{SP}\n{spread},{MT}"
    found = sg.read_analyses(saved(f"Sample,{OXIDES}\nSD-1,{SP}\n{summary}"))
    assert found.ti.notna().tolist() == [True, True, False]
    assert found.note.str.contains("statistic").tolist() == [False, True, True]
    only_means = sg.read_analyses(saved(f"Sample,{OXIDES}\n{summary}"))
    assert only_means.note.str.contains("statistic").tolist() == [False, True]


def test_an_unknown_name_of_an_iron_oxide_gets_a_warning(saved):
    rows = f"Mineral,{OXIDES}\nMt,{MT}\nHt,{HM}\nXx,{SP}"
    found = sg.read_analyses(saved(rows))
    assert found.ti.notna().all()
    assert found.note.str.contains("no name that is known").tolist() == [False, True, False]


@pytest.mark.parametrize("across", [False, True])
@pytest.mark.parametrize("corner", [False, True])
@pytest.mark.parametrize(
    "samples", [["XN-1", "XN-2"], ["Sample XA", "Sample XB"], ["Run 1", "Run 2"]]
)
def test_a_block_for_each_sample(saved, samples, corner, across):
    text = ""
    for sample in samples:
        rows = [f"{sample if corner else 'No'},{OXIDES}", f"Ol,{OL}", f"Sp,{SP}"]
        if across:
            rows = map(",".join, zip(*(row.split(",") for row in rows), strict=True))
        text += "\n".join(["" if corner else sample, *rows, "\n"])
    found = sg.thermometer("olivine-spinel", saved(text), model="ballhaus", draws=0, P=1.5)
    assert found["sample"].tolist() == samples
    assert found["T [K]"].notna().all()


@pytest.mark.parametrize(
    "headers",
    [
        "Sp Mg#,Sp Cr#",
        "Mg# (Sp),Cr# (Sp)",
        "#Mg,#Cr",
        "Mg/Mg+Fe2+,Cr# [Cr/(Cr+Al)]",
        "Mg#sp,Spl_Cr#",
    ],
)
def test_ratios_under_other_names(saved, headers):
    found = sg.read_analyses(saved(f"Sample,{headers}\nA,0.7,0.2"))
    assert (found.mg_number.item(), found.cr_number.item()) == (0.7, 0.2)
