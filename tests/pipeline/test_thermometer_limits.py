"""What a thermometer asks for, withholds and flags, on every road."""

import io

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, ROOT
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.thermometers.methods import method_named, thermometers
from spinelgrid.models.buffers import buffer

XENOLITHS = ROOT / "docs/examples/xenoliths.xlsx"
PAIRS = pd.read_csv(DATA / "thermobarometers.csv").loc[:, :"NiO_sp"]
PAIR = {"Fo": 0.9, "mg_number": 0.7, "cr_number": 0.5, "fe3_number": 0.05}
TOO_HOT = {"Fo": 0.9, "mg_number": 0.93, "cr_number": 0.1, "fe3_number": 0.02}
RECORDS = [method for methods in thermometers().values() for method in methods.values()]


@pytest.mark.parametrize("name", ["olivine-spinel", "olivine-opx-spinel"])
def test_ballhaus_requires_pressure(name):
    chosen = {"calculation": name, "model": "ballhaus"}
    for road in (
        lambda: sg.evaluate(**chosen, **PAIR),
        lambda: sg.calc(**chosen, **PAIR),
        lambda: sg.calc(pd.DataFrame([PAIR]), **chosen),
        lambda: sg.plan(chosen | {"axes": PAIR}),
    ):
        with pytest.raises(sg.InputError, match=r"P \(pressure\) is required"):
            road()
    for source in XENOLITHS, PAIRS.assign(**{"P [GPa]": np.nan}):
        with pytest.raises(sg.InputError, match="ballhaus requires P; give P=VALUE"):
            sg.thermometer(name, source, model="ballhaus")


def test_all_leaves_out_only_ballhaus_without_pressure():
    assert [m.model_name for m in RECORDS if m.requires_pressure] == ["ballhaus"] * 2
    found = sg.thermometer("olivine-spinel", XENOLITHS, model="all", draws=0)
    assert list(found.attrs["results"]) == ["sack-ghiorso", "li", "fabries"]
    assert "ballhaus is left out: it requires P" in found.attrs["report"]
    assert "Ballhaus" not in sg.cite(found)
    for name, model in ("olivine-opx-spinel", "all"), ("olivine-spinel", "li,ballhaus"):
        with pytest.raises(sg.InputError, match="ballhaus requires P"):
            sg.thermometer(name, XENOLITHS, model=model)


@pytest.mark.parametrize("cell", [np.nan, "high", 99])
def test_a_row_with_no_pressure_gets_no_result_from_ballhaus(cell):
    table = PAIRS[:2].assign(**{"P [GPa]": [PAIRS["P [GPa]"][0], cell]})
    found = sg.thermometer("olivine-spinel", table, model="all")
    assert_allclose(found["T_ballhaus [K]"], [1318, np.nan], atol=0.5)
    assert_allclose(found["T_li [K]"], [1493, 1326], atol=0.5)
    assert "ballhaus: no result, since P is required" in found.note[1]
    assert "1 bar" not in found.note[1]
    found = sg.thermometer("olivine-opx-spinel", table, T=1373.15)
    assert_allclose(found.delta_FMQ, [-0.59627, np.nan], atol=1e-3)
    assert found.delta_FMQ_sd.isna().tolist() == [False, True]


def test_other_methods_take_a_blank_pressure_as_1_bar():
    table = pd.DataFrame({"X_usp": 0.5, "X_ilm": 0.9, "P [GPa]": [1, np.nan]})
    found = sg.thermometer("two-oxide", table)
    assert found.log_fO2[1] == pytest.approx(-12.175, abs=5e-4)
    assert "taken as 1 bar" in found.note[1]


@pytest.mark.parametrize("method", RECORDS, ids=lambda m: f"{m.name}-{m.model_name}")
def test_no_method_gives_an_impossible_temperature(method):
    rng = np.random.default_rng(0)
    given = {name: rng.random(3000) for name in method.inputs if name != "T"}
    given |= {name: given[name] ** 20 for name in ("k_Al", "k_Cr") if name in given}
    if ilmenite := given.keys() & {"X_hem", "X_il", "X_gk", "X_py", "X_cn"}:
        given |= {name: given[name] / sum(given[n] for n in ilmenite) for name in ilmenite}
    found = compute(method, given, "all")
    low, high = method.possible_T
    with np.errstate(all="ignore"):
        bare = method.equation(given)["T"]
    kept = (bare >= low) & (bare <= high)
    assert 0 < kept.sum() < kept.size
    assert_allclose(found["T"], np.where(kept, bare, np.nan))
    assert (found["flags"] & 8 == 0).tolist() == kept.tolist()
    for name in found.keys() & {"log_fO2", "delta_FMQ", "delta_NNO", "sigma"}:
        assert np.isnan(found[name][~kept]).all()
    if "roots" in found:
        assert (found["roots"] > 0).tolist() == kept.tolist()
    if "T_eq5" in found:
        assert low <= np.nanmin(found["T_eq5"]) < np.nanmax(found["T_eq5"]) <= high
    described = sg.describe_models(method.model_name, calculation=method.name)[method.model_name]
    assert f"from {low:g} to {high:g} K" in described["range"]


def test_li_gives_no_21992_kelvin_on_any_road(cli, tmp_path):
    chosen, reason = {"calculation": "olivine-spinel", "model": "li"}, "from 400 to 2300 K"
    typed = [f"{name}={x}" for name, x in TOO_HOT.items()]
    done = cli("calc", "--calculation", "olivine-spinel", "--model", "li", *typed)
    row = pd.read_csv(io.StringIO(done.out)).iloc[0]
    assert (np.isnan(row["T [K]"]), row["flags"], reason in row.note) == (True, 8, True)
    row = sg.thermometer("olivine-spinel", model="li", **TOO_HOT).iloc[0]
    assert row[["T [K]", "T [degC]", "T_sd [K]"]].isna().all()
    assert row.ln_Kd == pytest.approx(np.log(9 * 7 / 93))
    assert reason in row.note
    pairs = TOO_HOT | {"mg_number": [0.8, 0.93]}
    cube = sg.run(chosen | {"axes": pairs}, tmp_path / "a.zarr", part=(0, 1))
    for found in cube, sg.evaluate(**chosen, **pairs):
        assert_allclose(found["T"], [1333.7, np.nan], atol=0.1)
        assert found.flags.values.tolist() == [0, 8]


def test_draws_beyond_the_range_do_not_enter_the_error():
    pair = TOO_HOT | {"mg_number": 0.87, "mg_number_sd": 0.03}
    row = sg.thermometer("olivine-spinel", model="li", **pair).iloc[0]
    assert row["T_sd [K]"] < 400 < row["T [K]"]
    assert "ill-conditioned" in row.note


def test_the_array_functions_withhold_too():
    found = sg.two_oxide_conditions(X_usp=[0.5, 0.9], X_ilm=[0.9, 0.75])
    assert found.flags.values.tolist() == [0, 8]
    assert found.roots.values.tolist() == [1, 0]
    found = sg.olivine_spinel_temperature(Fo=0.9, mg_number=[0.6, 0.88], cr_number=0.5)
    assert found.flags.values.tolist() == [0, 8]


def test_a_given_temperature_must_be_possible():
    found = sg.equilibrium_mg_number(Fo=0.9, cr_number=0.5, T=[300, 670, 680, 2200, 2400])
    assert found.flags.values.tolist() == [1, 1, 0, 1, 8]
    for name in "mg_number", "ln_Kd":
        assert found[name].isnull().values.tolist() == [False] * 4 + [True]
    found = sg.evaluate(calculation="olivine-opx-spinel", **PAIR, P=1.5, T=[300, 500, 1300, 2400])
    assert found.flags.values.tolist() == [8, 1, 0, 8]
    for name, pair in ("olivine-opx-spinel", PAIR), ("olivine-spinel", {"Fo": 0.9}):
        assert "to 2300 K" in sg.thermometer(name, **pair, P=1.5, T=2400).note[0]


def test_exchange_below_400_celsius_is_flagged():
    spinel = {"Fo": 0.9, "cr_number": 0.5, "fe3_number": 0.05}
    mg_number = sg.equilibrium_mg_number(**spinel, T=[650, 700]).mg_number
    found = sg.olivine_spinel_temperature(**spinel, mg_number=mg_number)
    assert_allclose(found["T"], [650, 700])
    assert found.flags.values.tolist() == [1, 0]


def test_a_temperature_keeps_its_flag_where_there_is_no_fO2():
    pair = PAIR | {"fe3_number": 0}
    found = sg.evaluate(calculation="olivine-opx-spinel", **pair, P=[1.5, 5], outputs="all")
    assert found["T"].notnull().all()
    assert found.flags.values.tolist() == [8, 9]
    note = sg.thermometer("olivine-opx-spinel", **pair, P=5).note[0]
    assert note.endswith("no Fe3+; outside the calibration (0.3 to 2.7 GPa): P is above it")


def test_a_note_says_on_which_side_of_a_limit_a_row_is():
    table = pd.DataFrame({"X_usp": [0.3, 0.1], "X_ilm": [0.8, 0.98]})
    assert sg.thermometer("two-oxide", table, draws=0).note.tolist() == [
        "outside the calibration (fO2 up to NNO): fO2 is above it",
        "outside the calibration (600 to 1200 °C): T is below it",
    ]
    assert all(x.called or isinstance(x.of, str) for m in RECORDS for x in m.limits)


@pytest.mark.parametrize("P", [1e-4, 0.2, 0.45])
@pytest.mark.parametrize("name", ["MH", "FMQ", "QIF", "NNO"])
def test_buffers_have_no_steps(name, P):
    rises = np.diff(buffer(name, np.arange(700, 1500, 0.01), P))
    assert 0 < rises.min() < rises.max() < 7e-4


@pytest.mark.parametrize("P", [1e-4, 0.5, 2])
def test_buffers_are_as_published_above_700_celsius(P):
    T, bars = np.linspace(973.16, 1800, 500), P * 1e4
    assert_allclose(buffer("MH", T, P), (0.019 * (bars - 1) - 25700.6) / T + 14.558, rtol=1e-12)
    alpha = (0.092 * (bars - 1) - 26455.3) / T + 10.344
    beta = (0.110 * (bars - 1) - 25096.3) / T + 8.735
    published = np.where(846.15 + 0.025 * bars < T, beta, alpha)
    assert_allclose(buffer("FMQ", T, P), published, rtol=1e-12)


def test_two_oxide_fO2_has_no_step():
    found = sg.two_oxide_conditions(X_usp=np.linspace(0.05, 0.6, 5000), X_ilm=0.95, P=0.2)
    assert found["T"].min() < 840 < 980 < found["T"].max()
    for name in "log_fO2", "delta_FMQ", "delta_NNO":
        assert abs(np.diff(found[name], 2)).max() < 5e-4


def test_ghiorso_evans_finds_no_root_across_the_disordering_of_ilmenite():
    pair = {"mg_number": 0.05, "fe3_number": 0.95, "X_hem": 0.07, "X_il": 0.93, "P": 0.3}
    calculation = method_named("two-oxide", "ghiorso-evans")
    found = compute(calculation, pair | {"ti": np.linspace(0.9014, 0.9015, 400)})
    solved = found["log_fO2"][found["flags"] == 0]
    assert 100 < len(solved) < 400
    assert np.ptp(solved) < 0.02
