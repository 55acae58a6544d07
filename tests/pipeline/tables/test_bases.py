"""One pair of spinels, written in every basis and with the basis stated in every place."""

import numpy as np
import pandas as pd
import pytest

import spinelgrid as sg

# Neutral formulas, so the ratios follow without any recalculation.
CATIONS = pd.DataFrame(
    [[0.02, 0.8, 0.96, 0.2, 0.42, 0.6], [0.05, 0.5, 1.3, 0.1, 0.65, 0.4]],
    columns=["Ti", "Al", "Cr", "Fe3+", "Fe2+", "Mg"],
)
EXPECTED = {
    "mg_number": [0.6 / 1.02, 0.4 / 1.05],
    "cr_number": [0.96 / 1.76, 1.3 / 1.8],
    "ti": [0.02, 0.05],
}
MASS = np.array([47.867, 26.9815, 51.9961, 55.845, 55.845, 24.305])
NAMES = ["TiO2", "Al2O3", "Cr2O3", "Fe2O3", "FeO", "MgO"]
FORMULA = (CATIONS * MASS).sum(axis=1) + 4 * 15.999


def one_iron(table):
    return table.drop(columns=["Fe3+", "Fe2+"]).assign(Fe=table["Fe3+"] + table["Fe2+"])


def per_cent(table):
    return 100 * table.div(table.sum(axis=1), axis=0)


ELEMENTS = one_iron(100 * (CATIONS * MASS).div(FORMULA, axis=0))
OXIDES = per_cent(CATIONS * (MASS + 15.999 * np.array([2, 1.5, 1.5, 1.5, 1, 1])))
OXIDES.columns = NAMES
MOLES = per_cent(CATIONS / [1, 2, 2, 2, 1, 1]).set_axis(NAMES, axis=1)
TITANIUM = OXIDES.drop(columns="TiO2")


def text(table, title="", corner="Sample", flipped=False):
    table = table.set_axis(["A", "B"]).round(5)
    body = (table.T if flipped else table).to_csv(index_label=corner)
    return f"{title}\n{body}" if title else body


def with_units(table, units):
    rows = [line.split(",", 1) for line in text(table, flipped=True).splitlines()]
    return "\n".join(f"{a},{u},{b}" for (a, b), u in zip(rows, ["Unit", *units], strict=True))


FILES = {
    "cations by their sum": text(CATIONS),
    "cations on 32 oxygens": text(8 * CATIONS, flipped=True),
    "valences spelt otherwise": text(CATIONS.rename(columns={"Fe3+": "Fe(III)", "Fe2+": "Fe²⁺"})),
    "total iron beside its parts": text(
        CATIONS.assign(Fe=one_iron(CATIONS).Fe).add_suffix(" apfu")
    ),
    "total iron beside ferric": text(one_iron(CATIONS).assign(Fe3=CATIONS["Fe3+"])),
    "cations beside ratios": text(CATIONS.assign(**{"Mg#": 0.1, "Cr#": 0.1})),
    "atomic per cent": text(one_iron(CATIONS).assign(O=4) * 100 / 7),
    "cation per cent": text(per_cent(CATIONS), "Spinels (cation %)"),
    "elements by their sum": text(ELEMENTS.assign(**{"Mg#": 0.1})),
    "elements in a title": text(ELEMENTS, "Table 2. Elements in weight percent", flipped=True),
    "elements in ppm": text((1e4 * ELEMENTS).add_suffix("_ppm")),
    "elements, then cations": text(pd.concat([ELEMENTS, one_iron(CATIONS)], axis=1)),
    "mol% in the corner": text(MOLES, corner="mol.%"),
    "mol% in the corner, flipped": text(MOLES, corner="Oxide (mole %)", flipped=True),
    "mol% in headers": text(MOLES.add_suffix(" (mol %)")),
    "mol% in a units column": with_units(MOLES, ["mol%"] * 6),
    "mol% of something else": text(OXIDES, "Spinels and Fo (mol%) of their hosts"),
    "oxides beside cations": text(
        OXIDES.join(CATIONS[::-1].reset_index(drop=True)), "Cations per 4 O"
    ),
    "oxides beside mol%": text(OXIDES.join(MOLES.add_suffix(" mol%"))),
    "a trace in µg/g": text(TITANIUM.assign(**{"Ti [µg g⁻¹]": 1e4 * ELEMENTS.Ti})),
    "a trace with no unit": text(TITANIUM.assign(Ti=1e4 * ELEMENTS.Ti), "Oxides in wt%"),
    "a trace of a labelled mineral": text(
        TITANIUM.add_suffix("_sp").assign(Ti_ppm=1e4 * ELEMENTS.Ti)
    ),
    "a trace that has its oxide": text(OXIDES.assign(**{"Ti (ppm)": 5.0})),
    "a trace in a units column": with_units(
        TITANIUM.assign(Ti=1e4 * ELEMENTS.Ti), [*["%"] * 5, "mg/kg"]
    ),
    "units by row": text(OXIDES.assign(TiO2=OXIDES.TiO2 * [1, 1e4], TiO2_unit=["wt %", "µg/g"])),
    "units by row, flipped": text(
        TITANIUM.assign(TiO2=OXIDES.TiO2 * [1e4, 1], Units=["ppm", "wt%"]), flipped=True
    ),
    "units for a whole row": text(pd.concat([OXIDES[:1], MOLES[1:]]).assign(Basis=["wt%", "mol%"])),
    "mol% in one header": text(MOLES.rename(columns={"MgO": "MgO (mol%)"})),
    "calculated cations": text(CATIONS.rename(columns={"Fe3+": "Fe3+ (calc)", "Fe2+": "Fe2+*"})),
    "oxides headed by their elements": text(
        OXIDES.set_axis(CATIONS.columns, axis=1).add_suffix(" Ox%")
    ),
    "two isotopes": text(TITANIUM.assign(Ti47_ppm=1e4 * ELEMENTS.Ti, Ti49_ppm=9.0)),
    "a trace beside an empty oxide": text(OXIDES.assign(TiO2=np.nan, Ti_ppm=1e4 * ELEMENTS.Ti)),
    "a trace where its oxide is blank": text(
        OXIDES.assign(TiO2=OXIDES.TiO2 * [np.nan, 1], Ti_ppm=[1e4 * ELEMENTS.Ti[0], "#REF!"])
    ),
    "an element where its oxide is blank": text(
        OXIDES.mul([1, np.nan], axis=0).join(ELEMENTS.add_suffix(" wt%"))
    ),
    "mol% in a footnote": text(MOLES) + "Note: all values in mol%",
    "mol% in a longer footnote": text(MOLES) + "Compositions are reported in mol%.",
    "isotopes under a title": text(
        (1e4 * ELEMENTS).set_axis(["Ti47", "Al27", "53Cr", "Mg25", "Fe57"], axis=1), "Data in ppm"
    ),
    "mol% in a footnote, flipped": text(MOLES, flipped=True) + "All values in mol%",
    "traces after elements": text(
        ELEMENTS.add_suffix("_sp (wt%)").assign(Ti_sp_ppm=5.0, V_sp_ppm=0.0, Zn_sp_ppm=0.0)
    ),
    "X-ray lines": text(ELEMENTS.add_suffix(" K")),
    "mol% in a units row": text(MOLES).replace("\n", "\n" + ",mole %" * 6 + "\n", 1),
    "mol% that cannot be of the oxides": text(
        OXIDES, "Spinels, with the ulvöspinel in them as mol%"
    ),
    "a date beside the title": text(MOLES, "Spinels (mol%),,,,,12 March"),
    "an analyst beside the title": text(ELEMENTS, "Weight percent,,,,Analyst: JD"),
    "cations under their sites": text(CATIONS, ",B site,,,,A site"),
    "mol% in one sentence of a footnote": text(MOLES)
    + "All values in mol. %. n.d. = not detected.",
    "molar proportions": text(MOLES, "Oxides in molar proportions (%)"),
    "mol% of an end member": text(OXIDES, "Analyses and ulvöspinel content (mol%)"),
    "oxides under the symbols of elements": text(
        OXIDES.set_axis(CATIONS.columns, axis=1), "Oxide wt%"
    ),
    "ppm on the first trace alone": text(
        TITANIUM.assign(**{"V (ppm)": 0.0, "Ti": 1e4 * ELEMENTS.Ti, "Zn": 4.0})
    ),
    "elements by probe and by laser": text(
        ELEMENTS.drop(columns="Ti").add_suffix("_pct").join((1e4 * ELEMENTS).add_suffix("_ppm"))
    ),
    "two isotopes in a laser analysis": text(
        (1e4 * ELEMENTS).add_suffix("_ppm").assign(Fe57_ppm=9.0)
    ),
    "Al2O3 from a scan": text(OXIDES.rename(columns={"Al2O3": "A12O3"})),
    "names of rows with no header, as R writes them": OXIDES.set_axis(["A", "B"]).to_csv(
        sep="\t", index_label=False
    ),
    "oxides in g/kg": text((10 * OXIDES).add_suffix(" (g/kg)")),
    "g/kg in a title": text(10 * OXIDES, "Oxides in g/kg"),
    "ppb in a title": text(TITANIUM.assign(Ti=1e7 * ELEMENTS.Ti), "Oxides in wt%; traces in ppb"),
    "elements in mg/g": text(10 * ELEMENTS, "Concentrations (mg g-1)"),
    "a trace in millionths": text(TITANIUM.assign(**{"Ti (10-6)": 1e4 * ELEMENTS.Ti})),
    "a unit after a stroke": text(TITANIUM.assign(**{"Ti/ppm": 1e4 * ELEMENTS.Ti})),
    "elements by name": text(
        ELEMENTS.set_axis(["Titanium", "Aluminium", "Chromium", "Magnesium", "Iron"], axis=1)
    ),
    "mole percentages": text(MOLES, "Oxides as mole percentages"),
    "units with no header": text(
        pd.concat([OXIDES[:1], MOLES[1:]]).assign(**{"": ["wt%", "mol%"]})[["", *NAMES]]
    ),
    "numbers of analyses beside the oxides": text(
        OXIDES.join((0 * OXIDES + [9, 12, 12, 7, 7, 12]).add_suffix(" n"))
    ),
    "units of rock": text(OXIDES.assign(Unit=["Lower Zone", "Main Zone"])),
}


@pytest.fixture
def read(tmp_path):
    def read(content):
        (path := tmp_path / "table.csv").write_text(content, encoding="utf-8")
        return sg.read_analyses(path)

    return read


@pytest.mark.parametrize("name", FILES)
def test_every_basis_gives_the_same_spinels(read, name):
    result = read(FILES[name])
    for ratio, values in EXPECTED.items():
        np.testing.assert_allclose(result[ratio], values, atol=2e-4)
    np.testing.assert_allclose(result["recalculated total [wt%]"], 100, atol=0.02)
    assert {*result.note} <= {"", "total iron is taken as Fe, since Fe + Fe3 does not add up"}


def test_a_sheets_name_may_give_the_basis(tmp_path):
    MOLES.to_excel(tmp_path / "a.xlsx", sheet_name="Spinel mol%", index=False)
    result = sg.read_analyses(tmp_path / "a.xlsx")
    np.testing.assert_allclose(result.mg_number, EXPECTED["mg_number"], atol=2e-4)


def test_the_report_gives_the_evidence_and_what_was_left_out(read):
    report = read(text(CATIONS.assign(**{"Ga (ppm)": 50, "Depth": 3}))).attrs["report"]
    assert "read as cations, since they sum to about 3: Ti, Al" in report
    assert "columns that look chemical and were not used: Ga (ppm)\n" in report


def test_elements_that_sum_to_100_are_ambiguous(read):
    with pytest.raises(sg.InputError, match=r"column 2 on have no unit.*'Ti \(at%\)'"):
        read(text(per_cent(CATIONS)))


def test_a_title_that_leaves_doubt_is_refused(read):
    with pytest.raises(sg.InputError, match=r"title's mol%.*'TiO2 \(mol%\)'"):
        read(text(MOLES, "Recalculated from wt% to mol%"))


def test_titanium_by_mass_is_not_the_ratio(read):
    result = read("Elements in wt%\nMg#,Cr#,Ti\n0.5,0.4,0.3\n")
    assert "were not used: Ti" in result.attrs["report"]


def test_a_major_element_is_not_zero_in_silence(read):
    result = read("Ti,AlVI,Fe3+,Fe2+,Mg\n0.28,0.09,1.35,1.19,0.09")
    assert result.note[0] == "Al counts as 0, since 'AlVI' was not used"
    with pytest.raises(sg.InputError, match=r"'YFe3\+' may be fe3_number"):
        read("Mg#,Cr#,YFe3+\n0.6,0.5,0.06")


def test_a_small_trace_takes_the_unit_before_it(read):
    result = read(text(TITANIUM.assign(**{"V (ppm)": 0.0, "Ti": 120.0})))
    np.testing.assert_allclose(result.ti, 120e-6 * FORMULA / MASS[0], rtol=0.03)


def test_a_thermometer_takes_ratios_in_per_cent():
    fractions = pd.DataFrame({"Fo": [0.9], "Mg#": [0.7], "Cr#": [0.3]})
    T = [sg.thermometer("olivine-spinel", k * fractions, draws=0)["T [K]"][0] for k in (1, 100)]
    assert T[1] == pytest.approx(T[0])


@pytest.mark.parametrize("unit", ["", "counts"])
def test_a_value_without_a_known_unit_rejects_its_row(read, unit):
    table = pd.concat([OXIDES, OXIDES[:1]]).assign(**{"MgO units": ["wt%", "ppm", unit]})
    assert "MgO has no known unit" in read(table.to_csv(index=False)).note[2]


def test_a_row_of_errors_is_not_scaled_into_a_spinel(read):
    result = read(pd.concat([CATIONS, 0.01 * CATIONS[:1]]).to_csv(index=False))
    assert np.isnan(result.ti[2])
    assert "not a whole analysis" in result.note[2]


@pytest.mark.parametrize("header", ["Mg#", "100*Mg#", "Mg# (%)", "100Mg/(Mg+Fe2+)"])
def test_ratios_in_per_cent(read, header):
    result = read(f"{header},Cr#,Fe3+#\n71.4,0.25,0.8\n55,0.5,4\n")
    ratios = result[["mg_number", "cr_number", "fe3_number"]]
    np.testing.assert_allclose(ratios, [[0.714, 0.25, 0.008], [0.55, 0.5, 0.04]])
    assert f"{header} is read as per cent" in result.attrs["report"]


def test_errors_are_in_the_basis_of_their_values():
    def spread(table):
        both = table.join((0.01 * table).add_suffix("_sd"))
        return sg.calc(both, T=1400, outputs="density", draws=400).cr_number_sd

    np.testing.assert_allclose(spread(CATIONS), spread(OXIDES), rtol=1e-2)


def test_a_thermometer_takes_cations_and_elements():
    olivine = {"Si_ol": 1.0, "Fe_ol": 0.2, "Mg_ol": 1.8}
    results = [
        sg.thermometer("olivine-spinel", table.add_suffix("_sp").assign(**olivine), draws=0)
        for table in (CATIONS, ELEMENTS, OXIDES)
    ]
    for result in results[:2]:
        np.testing.assert_allclose(result["T [K]"], results[2]["T [K]"], atol=0.5)


@pytest.mark.parametrize(
    "text",
    [
        "Al2O3,Cr2O3,FeO,MgO,Ti apfu\n25,42,19,13,0.01\n25,42,19,13,0",
        "Mg#,Cr#,Ti (wt%)\n0.6,0.5,0.3\n0.6,0.5,0",
        "Mg#,Cr#,TiO2\n60,50,0.3\n60,50,",
    ],
)
def test_a_row_says_when_its_titanium_is_not_used(saved, text):
    first, second = sg.read_analyses(saved(text)).note
    assert first.startswith("Ti counts as 0, since 'Ti")
    assert second == ""


def test_unheaded_units_may_change_far_down_a_table(read):
    rows = pd.concat([OXIDES[:1]] * 150 + [MOLES[1:]])
    rows.index = ["wt%"] * 150 + ["mol%"]
    found = read(rows.to_csv())
    assert found.cr_number[-2:].tolist() == pytest.approx(EXPECTED["cr_number"], abs=1e-4)
