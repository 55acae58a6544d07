"""The closed-form thermobarometers, against other programs' values and against experiments."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, shared
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.calculations.thermometers.methods import method_named

REFERENCE = pd.read_csv(DATA / "thermobarometers.csv")
ANALYSES = REFERENCE.loc[:, :"NiO_sp"]


@cache
def calculated(name, **given):
    return sg.thermometer(name, ANALYSES, model="all", draws=0, **given)


@pytest.mark.parametrize(
    ("name", "ours", "theirs"),
    [
        ("olivine-spinel", "T_ballhaus", "T_ballhaus"),
        ("olivine-spinel", "T_li", "T_li"),
        ("olivine-spinel", "T_fabries", "T_fabries"),
        ("al-in-olivine", "T_wan", "T_wan"),
        ("al-in-olivine", "T_coogan", "T_coogan"),
        ("al-in-olivine", "T_zhang-5", "T_zhang_thermo"),
        ("al-in-olivine", "T_eq5_zhang", "T_zhang_thermo"),
        ("al-in-olivine", "T_zhang-7", "T_zhang_al"),
        ("al-in-olivine", "T_zhang-8", "T_zhang_al_cr"),
        ("al-in-olivine", "T_zhang", "T_zhang"),
        ("al-in-olivine", "sigma_zhang", "T_zhang_sigma"),
    ],
)
def test_reference_temperatures(name, ours, theirs):
    assert_allclose(calculated(name)[f"{ours} [K]"], REFERENCE[f"{theirs} [K]"], atol=0.05, rtol=0)


def test_reference_oxygen_fugacities():
    own, fixed = calculated("olivine-opx-spinel"), calculated("olivine-opx-spinel", T=1373.15)
    assert_allclose(own.delta_FMQ_ballhaus, REFERENCE.dFMQ_ballhaus, atol=1e-3)
    assert_allclose(own.log_fO2_ballhaus, REFERENCE.log_fO2_ballhaus, atol=1e-3)
    assert_allclose(fixed.delta_FMQ_ballhaus, REFERENCE.dFMQ_ballhaus_1373K, atol=1e-3)


def test_arrays_of_ratios_give_the_reference_too():
    r = REFERENCE
    ratios = {"mg_number": 1 - r.F, "cr_number": r.Y_Cr / (r.Y_Cr + r.Y_Al), "fe3_number": r.Y_Fe3}
    given = {
        k: v.to_numpy()
        for k, v in (ratios | {"Fo": 1 - r.Fa, "ti": r.Ti, "P": r["P [GPa]"]}).items()
    }
    for model in "ballhaus", "li", "fabries":
        found = sg.evaluate(calculation="olivine-spinel", model=model, **given)
        assert_allclose(found["T"], r[f"T_{model} [K]"], atol=1e-3, rtol=0)
    found = sg.evaluate(calculation="olivine-opx-spinel", **given)
    assert_allclose(found.log_fO2, r.log_fO2_ballhaus, atol=1e-5)
    assert found.flags.values[[0, 3, 10]].tolist() == [0, 1, 8]


def test_coogans_published_temperatures():
    found = sg.thermometer(
        "al-in-olivine", shared("samples/real/olivine_spinel_pairs.xlsx"), draws=0
    )
    assert len(found) == 30
    # He subtracts 273 from kelvin.
    assert_allclose(found["T [K]"] - 273, found["T (°C)"].astype(float), atol=0.05, rtol=0)


@cache
def experiments(name):
    """The runs whose spinel is poor in Fe3+ and Ti, with whether each was at 1 atm.

    Run 102463 is refused as no spinel: its MgO repeats its Al2O3, 56.6 wt%.
    """
    runs = pd.read_csv(shared("reference/olivine_spinel_experiments.csv"))
    models = "ballhaus,li,fabries" if name == "olivine-spinel" else "all"
    found = sg.thermometer(name, runs, model=models, draws=0)
    return found[(found.fe3_number <= 0.15) & (found.ti <= 0.05)].assign(
        at_1_atm=runs.P_GPa < 0.001
    )


@pytest.mark.parametrize(
    ("name", "model", "at_1_atm", "count", "quartiles"),
    [
        ("olivine-spinel", "ballhaus", [True], 71, (-153, -97, -64)),
        ("olivine-spinel", "li", [True], 71, (-5, 47, 107)),
        ("olivine-spinel", "fabries", [True], 71, (-306, -259, -215)),
        ("olivine-spinel", "ballhaus", [False], 56, (-135, -71, 133)),
        ("olivine-spinel", "li", [False], 44, (138, 274, 396)),
        ("olivine-spinel", "fabries", [False], 56, (-154, -88, 42)),
        ("al-in-olivine", "wan", [True, False], 64, (-26, 5, 83)),
        ("al-in-olivine", "coogan", [True, False], 64, (-20, 9, 85)),
        ("al-in-olivine", "zhang-5", [True, False], 64, (-42, -13, 21)),
        ("al-in-olivine", "zhang-7", [True, False], 64, (-14, 14, 71)),
        ("al-in-olivine", "zhang-8", [True, False], 58, (78, 160, 216)),
        ("al-in-olivine", "zhang", [True, False], 64, (57, 160, 223)),
    ],
)
def test_errors_on_the_experiments(name, model, at_1_atm, count, quartiles):
    runs = experiments(name)
    error = (runs[f"T_{model} [degC]"] - runs.T_C)[runs.at_1_atm.isin(at_1_atm)]
    assert error.count() == count
    assert_allclose(error.quantile([0.25, 0.5, 0.75]), quartiles, atol=1)


@pytest.mark.parametrize(
    ("model", "quartiles"),
    [("ballhaus", (-126, -49, 289)), ("li", (186, 374, 750)), ("fabries", (-145, -70, 101))],
)
def test_the_bare_equations_on_the_runs_at_pressure(model, quartiles):
    """With the temperatures that are too high to be given."""
    runs = experiments("olivine-spinel").query("not at_1_atm")
    pairs = {name: runs[name] for name in ("Fo", "mg_number", "cr_number", "fe3_number", "ti")}
    T = method_named("olivine-spinel", model).equation(pairs | {"P": runs.P_GPa})["T"]
    assert len(T) == 63
    assert_allclose(np.quantile(T - 273.15 - runs.T_C, [0.25, 0.5, 0.75]), quartiles, atol=1)
    assert (runs[f"T_{model} [K]"].isna() == (T > 2300)).all()


def test_the_barometer_is_too_high_without_orthopyroxene():
    runs = experiments("olivine-opx-spinel").query("at_1_atm")
    assert_allclose(runs["T_ballhaus [degC]"], runs.T_C)
    error = runs.log_fO2_ballhaus - runs.logfO2
    assert error.count() == 71
    assert_allclose(error.quantile([0.25, 0.5, 0.75]), (0.50, 0.84, 1.16), atol=0.02)


def test_mg_mn_verdicts():
    def verdicts(found):
        return [np.sum(found["Mg/Mn test"] == verdict) for verdict in ("pass", "fail", "")]

    natural = sg.thermometer("two-oxide", shared("samples/real/oxide_pairs.xlsx"), draws=0)
    assert verdicts(natural) == [502, 202, 15]
    runs = sg.thermometer(
        "two-oxide", shared("reference/magnetite_ilmenite_experiments.csv"), draws=0
    )
    assert verdicts(runs[runs.screen == "ok"]) == [41, 20, 26]
