"""Several methods on one table, their notes, and measured ferric iron."""

import io

import numpy as np
import pandas as pd
import pytest
from helpers import DATA
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.base.provenance import Provenance

PAIRS = pd.read_csv(DATA / "thermobarometers.csv").loc[:, :"NiO_sp"]


def test_side_by_side_is_each_alone(cli, tmp_path):
    PAIRS.to_csv(tmp_path / "a.csv", index=False)
    done = cli("thermometer", "olivine-spinel", "a.csv", "--model", "li, Ballhaus")
    both = sg.thermometer("olivine-spinel", PAIRS, model=["li", "ballhaus"])
    printed = pd.read_csv(io.StringIO(done.out))
    assert list(both.attrs["results"]) == ["li", "ballhaus"]
    for model, columns in both.attrs["results"].items():
        alone = sg.thermometer("olivine-spinel", PAIRS, model=model)
        assert columns["T [degC]"] == f"T_{model} [degC]"
        for quantity in "T [degC]", "T_sd [K]":
            assert_allclose(both[columns[quantity]], alone[quantity])
            assert_allclose(printed[columns[quantity]], alone[quantity], rtol=1e-4)


def test_notes_name_the_limit_or_the_cause():
    found = sg.thermometer("olivine-spinel", PAIRS, model="ballhaus,fabries", draws=0)
    assert found.note[0] == ""
    assert "fabries: outside the calibration (Y_Cr up to 0.7)" in found.note[3]
    assert "ballhaus: outside the calibration (0.3 to 2.7 GPa)" in found.note[4]
    assert "ballhaus: outside the range tested (Ti up to 0.05)" in found.note[6]
    assert found["T_ballhaus [K]"].notna().all()
    found = sg.thermometer("al-in-olivine", PAIRS, model="zhang-8")
    assert "Al2O3 is missing" in found.note[3]
    assert "1.35 GPa" in found.note[0]
    assert "Cr2O3 is missing" in found.note[9]
    found = sg.thermometer("olivine-opx-spinel", PAIRS)
    assert "no result, since the spinel has no Fe3+" in found.note[10]
    assert found.buffers[0] == "FMQ after O'Neill (1987)"
    found = sg.thermometer("olivine-spinel", Fo=0.8, mg_number=0.95, model="li")
    assert np.isnan(found["T [K]"][0])
    assert "no positive T" in found.note[0]


def test_the_barometer_takes_a_column_of_T_and_fills_its_gaps():
    table = PAIRS[:2].assign(**{"T [K]": [1373.15, np.nan]})
    found = sg.thermometer("olivine-opx-spinel", table)
    assert_allclose(found.delta_FMQ, [-0.59627, -0.23051], atol=1e-3)
    assert_allclose(found["T [K] (calculated)"], [1373.15, 1188.27], atol=0.05)
    assert "taken as that of Fe-Mg exchange" in found.note[1]


def test_errors_follow_the_slope():
    table = PAIRS[4:5].assign(Al2O3_ol_sd=0.001)
    found = sg.thermometer("al-in-olivine", table, relative_error=0, draws=4000)
    slope = found["T [K]"].item() ** 2 * 0.897e-4 / 0.055
    assert found["T_sd [K]"].item() == pytest.approx(slope * 0.001, rel=0.04)


def test_measured_ferric_iron():
    found = sg.thermometer("olivine-opx-spinel", PAIRS, fe3="measured")
    balanced = sg.thermometer("olivine-opx-spinel", PAIRS)
    al, cr, ferric = 100 / 101.96, 32 / 151.989, 8 / 159.687
    assert found.fe3_number[9] == pytest.approx(ferric / (al + cr + ferric), rel=1e-4)
    assert found.fe3_number[9] < balanced.fe3_number[9]
    assert found.delta_FMQ[9] < balanced.delta_FMQ[9]
    assert found.delta_FMQ[0] == balanced.delta_FMQ[0]
    assert ["no measured" in note for note in found.note[8:10]] == [True, False]
    assert Provenance.read(found.attrs).fe3 == "measured"

    oxides = {
        "TiO2_Mt": 14.7,
        "FeO_Mt": 78,
        "MgO_Mt": 1,
        "TiO2_Ilm": 45,
        "FeO_Ilm": 50,
        "MgO_Ilm": 2,
    }
    table = pd.DataFrame([oxides | {"Fe3+/ΣFe_Ilm": 0.2}])
    ferrous, ti = 0.8 * 50 / 71.844, 45 / 79.865
    mean = np.sqrt(ferrous * ti)
    found = sg.thermometer("two-oxide", table, fe3="measured")
    assert found.X_ilm[0] == pytest.approx(mean / (mean + ferrous / 8), rel=1e-4)
    assert found.note[0].startswith("magnetite: no measured")


def test_calc_counts_minor_elements_as_the_method_does():
    table = sg.thermometer("olivine-spinel", PAIRS[:1], model="ballhaus", draws=0)
    found = sg.calc(PAIRS[:1], calculation="olivine-spinel", model="ballhaus", Fo=table.Fo[0])
    assert found["T [K]"][0] == pytest.approx(table["T [K]"][0])


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("olivine-spinel", {"model": "li,balhaus"}, "did you mean 'ballhaus'"),
        ("olivine-spinel", {"model": []}, "no model is named"),
        ("olivine-spinel", {"model": "li", "T": 1300}, "only sack-ghiorso is reversed"),
        ("olivine-spinel", {"fe3": "measured"}, "for a table of oxides"),
        ("al-in-olivine", {}, "needs the oxides of the olivine and the spinel"),
    ],
)
def test_refusals(name, arguments, message):
    with pytest.raises(sg.InputError, match=message):
        sg.thermometer(name, Fo=0.9, mg_number=0.6, **arguments)


def test_models_shows_each_record(cli):
    shown = cli("models", "al-in-olivine").out
    for words in "wan, after Wan et al. (2008)", "1174 to 1606 °C", "25 K", "not checked":
        assert words in shown
    assert "O'Neill (1987)" in cli("models", "olivine-opx-spinel").out
    assert "1040 to 1300 °C" in sg.describe_models("ballhaus")["ballhaus"]["range"]
    with pytest.raises(sg.InputError, match=r"k_Al \(wt% Al2O3 .* is required"):
        sg.evaluate(calculation="al-in-olivine")


def test_a_grid_of_a_closed_form_method(tmp_path):
    axes = {"Fo": 0.9, "mg_number": [0.6, 0.7, 1], "cr_number": 0.5, "P": ["0.1 GPa", "1.5 GPa"]}
    config = {"calculation": "olivine-spinel", "model": "ballhaus", "axes": axes}
    sg.run(config, tmp_path / "a.zarr", part=(0, 1))
    cube = sg.open_cube(tmp_path / "a.zarr").load()
    row = sg.thermometer(
        "olivine-spinel", model="ballhaus", Fo=0.9, mg_number=0.7, cr_number=0.5, P=1.5
    )
    assert cube["T"].sel(mg_number=0.7, P=1.5).item() == pytest.approx(row["T [K]"][0])
    assert cube.flags.sel(P=0.1).values.tolist() == [1, 1, 8]
