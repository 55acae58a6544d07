"""Every method is a calculation, and gives on each road what it gives for a table of pairs."""

import asyncio
import io
from dataclasses import replace
from functools import cache
from unittest.mock import patch

import httpx
import numpy as np
import pandas as pd
import pytest
from helpers import DATA
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.calculations import registry
from spinelgrid.calculations.thermometers.fe_mg import FABRIES
from spinelgrid.calculations.thermometers.methods import thermometers
from spinelgrid.tables.proposal.conditions import input_header
from spinelgrid.tables.proposal.headers import is_known
from spinelgrid.tables.proposal.wanted import Wanted
from spinelgrid.web.app import create_app

PERIDOTITES = pd.read_csv(DATA / "thermobarometers.csv").loc[:, :"NiO_sp"]
OXIDES = pd.read_csv(DATA / "two_oxide_ghiorso_evans.csv").loc[:, :"MgO_ilm"]
EACH_METHOD = pytest.mark.parametrize(
    ("name", "model"),
    [(name, model) for name, models in thermometers().items() for model in models],
)
GHIORSO_EVANS = {"calculation": "two-oxide", "model": "ghiorso-evans"}
MAGNETITE = {"mg_number": 0.05, "fe3_number": 0.95, "ti": 0.4}


@cache
def pairs(name, model):
    """The inputs that the result of a table of pairs shows, and that result."""
    source = OXIDES if name == "two-oxide" else PERIDOTITES
    found = sg.thermometer(name, source, model=model, P=1.2, draws=0)
    found = pd.DataFrame({key: found[column] for key, column in found.attrs["columns"].items()})
    found = found[found["T [K]"].notna()]
    assert len(found) > 1
    inputs = sg.describe_models(model, calculation=name)[model]["inputs"]
    return found[[column for column in found if column in inputs]], found


def post(app, route, **body):
    api = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://127.0.0.1")
    api.headers["Authorization"] = f"Bearer {app.state.token}"
    return asyncio.run(api.post(f"/api/{route}", json=body)).json()


@EACH_METHOD
def test_evaluate_and_calc(name, model, cli, saved):
    (inputs, expected), chosen = pairs(name, model), {"calculation": name, "model": model}
    arrays = {key: column.to_numpy() for key, column in inputs.items()}
    found = sg.evaluate(**chosen, **arrays, P=1.2, outputs="all")
    for output in found.data_vars.keys() - {"flags", "roots"}:
        heading = output if output in expected else f"{output} [K]"
        assert_allclose(found[output], expected[heading], rtol=1e-9)
    options = "--calculation", name, "--model", model, "--outputs", "T", "P=1.2GPa"
    done = cli("calc", saved(inputs.to_csv(index=False)), *options)
    assert_allclose(pd.read_csv(io.StringIO(done.out))["T [K]"], expected["T [K]"], rtol=1e-5)
    point = sg.calc(**chosen, **inputs.iloc[0], P=1.2, outputs="T")
    assert point["T [K]"].item() == pytest.approx(expected["T [K]"].iloc[0])


@EACH_METHOD
def test_grids_lookups_and_the_api(name, model, tmp_path, saved):
    (inputs, expected), chosen = pairs(name, model), {"calculation": name, "model": model}
    point, T = inputs.iloc[0].to_dict(), expected["T [K]"].iloc[0]
    axis = next(key for key in ("X2", "k_Al", "X_hem", "X_usp", "Fo") if key in point)
    x = point[axis]
    axes = point | {axis: [0.999 * x, 1.001 * x], "P": "1.2 GPa"}
    path = tmp_path / "a.zarr"
    cube = sg.run(chosen | {"axes": axes, "outputs": ["T"]}, path, part=(0, 1))
    assert cube["T"][0] != cube["T"][1]
    near = pytest.approx(T, abs=0.2)
    assert sg.LookupTable(cube)(**{axis: x})["T"].item() == near
    assert sg.query(path, saved(f"{axis}\n{x}\n"))["T [K]"].item() == near
    app = create_app([path])
    assert post(app, "lookup", **{axis: x})["T"] == near
    assert post(app, "evaluate", **chosen, **point, P=1.2, outputs="T")["T"] == pytest.approx(T)
    assert model in sg.describe_models(name)[model]["models"]


@pytest.mark.parametrize(
    ("name", "model", "mineral"),
    [
        ("two-oxide", "ghiorso-evans", "mt"),
        ("olivine-spinel", "li", "sp"),
        ("al-in-olivine", "zhang", "sp"),
    ],
)
def test_an_analysed_spinel_is_projected_as_the_method_does(name, model, mineral, tmp_path):
    (inputs, expected), chosen = pairs(name, model), {"calculation": name, "model": model}
    source = OXIDES if name == "two-oxide" else PERIDOTITES
    table = source.filter(regex=f"_{mineral}$").join(inputs.filter(regex="^X|^Fo|^k_"), how="inner")
    assert_allclose(sg.calc(table, **chosen, P=1.2)["T [K]"], expected["T [K]"])
    table.to_csv(tmp_path / "a.csv", index=False)
    config = chosen | {"samples": str(tmp_path / "a.csv"), "axes": {"P": "1.2 GPa"}}
    assert_allclose(sg.run(config, tmp_path / "a.zarr", part=(0, 1))["T"], expected["T [K]"])


def test_T_in_place_of_mg_number_reverses_sack_and_ghiorso(tmp_path):
    chosen, pair = {"calculation": "olivine-spinel"}, {"Fo": 0.9, "cr_number": 0.5}
    T = [300, 1300, 2400]
    expected = [
        sg.thermometer("olivine-spinel", **pair, T=x)["equilibrium mg_number"][0] for x in T
    ]
    config = chosen | {"axes": pair | {"T": [f"{x} K" for x in T]}}
    for found in (
        sg.evaluate(**chosen, **pair, T=T),
        sg.run(config, tmp_path / "a.zarr", part=(0, 1)),
        sg.calc(pd.DataFrame(pair | {"T [K]": T}), **chosen),
    ):
        assert_allclose(found["mg_number"], expected)
        assert found["flags"].values.tolist() == [1, 0, 8]
        assert "Mg/(Mg + Fe2+)" in sg.cite(found)
    assert "from 250 to 2300 K" in found.note[2]
    assert sg.evaluate(**chosen, **pair, mg_number=expected[1])["T"] == pytest.approx(1300)
    with pytest.raises(sg.InputError, match="T and mg_number cannot be used together"):
        sg.evaluate(**chosen, **pair, T=1300, mg_number=0.6)
    with pytest.raises(sg.InputError, match="'T' is an output of li"):
        sg.evaluate(**chosen, model="li", **pair, T=1300)


def test_only_what_the_equation_uses_is_required(saved):
    expected = 1e4 / (0.575 + 0.884 * 0.5 - 0.897 * np.log(0.001))
    found = sg.evaluate(calculation="al-in-olivine", k_Al=0.001, cr_number=0.5)
    assert found["T"] == pytest.approx(expected)
    found = sg.calc(saved("k_Al\n0.001\n0\n"), calculation="al-in-olivine", cr_number=0.5)
    assert_allclose(found["T [K]"], [expected, np.nan])
    assert "Al2O3 is missing" in found.note[1]
    table = saved(
        "cr_number,k_Al,k_Cr\n0.5,0.001,0.002\n", name="b.csv"
    )  # no analysis of Al and Cr
    found = sg.calc(table, calculation="al-in-olivine", model="zhang-8")
    below = 0.0488 + 0.5427 * 0.5 - 0.6572 * np.log(0.001) - 0.3886 * np.log(0.002)
    assert (found["T [K]"].item(), found["flags"].item()) == (pytest.approx(1e4 / below), 1)


def test_fractions_that_are_no_mineral_give_no_result():
    table = pd.DataFrame(MAGNETITE | {"X_hem": 0.1, "X_il": [0.9, 0.5, 1]})
    found = sg.calc(table, **GHIORSO_EVANS)
    rest = sg.evaluate(**GHIORSO_EVANS, **MAGNETITE, X_hem=0.1, X_gk=[0, 0.95])["T"]
    assert_allclose(found["T [K]"], [rest[0], np.nan, np.nan])
    assert rest.isnull().values.tolist() == [False, True]
    assert ["do not sum to 1" in note for note in found.note] == [False, True, True]
    table = pd.DataFrame(
        {"k_Al": 0.001, "X2": [0.7, 70, 0.7], "X3": 0.5, "X4": 0, "X5": [0, 0, 0.2]}
    )
    found = sg.calc(table, calculation="al-in-olivine", model="zhang-5")
    assert found["flags"].tolist() == [0, 8, 1]
    assert "more cations than a spinel has" in found.note[1]


def test_a_lookup_does_not_blend_the_equations_that_zhang_chooses(tmp_path):
    chosen = {"calculation": "al-in-olivine", "model": "zhang"}
    point = {"k_Al": 0.001, "cr_number": 0.5, "X2": 0.7, "X3": 0.5, "X4": 0, "X5": 0}
    axes = point | {"k_Cr": {"start": 0.001, "stop": 0.01, "num": 46}}
    table = sg.LookupTable(sg.run(chosen | {"axes": axes}, tmp_path / "a.zarr", part=(0, 1)))
    k_Cr = np.linspace(0.001, 0.01, 2000)
    exact = sg.evaluate(**chosen, **point, k_Cr=k_Cr)["T"].values
    assert abs(np.diff(exact)).max() > 30
    assert_allclose(table(k_Cr=k_Cr)["T"], exact, atol=1)


def test_these_inputs_mean_nothing_to_other_calculations(tmp_path):
    assert not any(is_known(name, Wanted()) for name in ["X_hem", "X_il", "Xgk", "X_py", "X_cn"])
    assert input_header("X2").name == "x2"
    chosen = {"model": "ilmenite-ghiorso-evans", "outputs": ["gibbs_mixing"]}
    expected = pytest.approx(sg.evaluate(**chosen, x=0.8, x2=0.1, T=1200).gibbs_mixing.item())
    table = pd.DataFrame({"x": [0.8], "X2": [0.1], "X_py": ["pyrope"]})
    assert sg.calc(table, **chosen, T=1200)["gibbs_mixing [J/mol]"].item() == expected
    axes, path = {"x": 0.8, "X2": [0.1, 0.2], "T": "1200 K"}, tmp_path / "a.zarr"
    cube = sg.run(chosen | {"axes": axes}, path, part=(0, 1))
    assert sg.LookupTable(cube)(X2=0.1).gibbs_mixing.item() == expected
    assert sg.query(cube, X2=0.1)["gibbs_mixing [J/mol]"].item() == expected
    app = create_app([path])
    assert post(app, "lookup", X2=0.1)["gibbs_mixing"] == expected
    assert post(app, "evaluate", **chosen, x=0.8, X2=0.1, T=1200)["gibbs_mixing"] == expected


def test_an_input_has_one_unit_and_a_thermometer_one_description():
    for methods in thermometers().values():
        assert len({method.description for method in methods.values()}) == 1
        for method in methods.values():
            for name, spec in method.inputs.items():
                shared = registry.INPUTS[name]
                assert (spec.units, spec.long_name) == (shared.units, shared.long_name)


@pytest.mark.parametrize("name", ["olivine-spinel", "made-up"])
def test_a_new_thermometer_is_one_record(name, cli):
    record = replace(
        FABRIES,
        name=name,
        model_name="linear",
        equation=lambda v: {"T": 2000 * v["mg_number"], "ln_Kd": 0 * v["Fo"]},
    )
    pair = {"Fo": 0.9, "mg_number": 0.6}
    with patch.dict(registry.CALCULATIONS):
        registry.register(record)
        assert sg.evaluate(calculation=name, model="linear", **pair)["T"] == 1200
        found = sg.thermometer(name, model="linear", **pair)
        assert found["T [K]"].item() == 1200
        assert found["T_sd [K]"].item() == pytest.approx(2000 * 0.005, rel=0.15)
        assert "Fabriès (1979)" in sg.cite(found)
        assert "linear" in cli("models").out
