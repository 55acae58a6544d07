import numpy as np
import pandas as pd
import plain_search
import pytest
import xarray as xr
from helpers import DATA, RATIOS
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.calculations.stability import mixture
from spinelgrid.calculations.stability.margin import margin
from spinelgrid.calculations.stability.screening import unmixes
from spinelgrid.models.base import Conditions
from spinelgrid.models.catalogue import built_in_names, load_model
from spinelgrid.models.spinel.composition import Cations

pytestmark = pytest.mark.usefixtures("each_spinel")

EACH = ["phase_count", "phase_amount", *(f"phase_{name}" for name in RATIOS)]


def bulks(count, seed, hottest=3000):
    """A third are on faces, edges and corners, or have a cation at 1e-12 to 1e-4."""
    rng = np.random.default_rng(seed)
    pinned = (rng.random((4, count)) < 0.35) | (np.arange(4)[:, None] == rng.integers(0, 4, count))
    trace = 10 ** rng.uniform(-12, -4, (4, count)) * (rng.random((4, count)) < 0.5)
    ends = np.where(rng.random((4, count)) < 0.5, trace, 1 - trace)
    ratios = np.where(pinned & (np.arange(count) % 3 == 0), ends, rng.random((4, count)))
    P = np.where(rng.random(count) < 0.2, 1e-4, rng.uniform(0, 40, count))
    return dict(zip(RATIOS, ratios, strict=True)) | {"T": rng.uniform(250, hottest, count), "P": P}


def stable(outputs=EACH, **inputs):
    return sg.evaluate(**inputs, phases="stable", outputs=outputs)


def some(points, rows):
    return {name: values[rows] for name, values in points.items()}


def depth(found, points):
    activities = found[plain_search.ACTIVITIES].to_dataarray().values
    return plain_search.depth_below(activities, points, points["T"], points["P"])


@pytest.mark.parametrize(
    ("count", "hottest", "searched"),
    [
        (100_000, 3000, 300),
        (20_000, 900, 300),
        pytest.param(100_000, 3000, 100_000, marks=pytest.mark.slow),
    ],
)
def test_random_bulks_are_at_equilibrium(count, hottest, searched):
    points = bulks(count, searched + hottest, hottest)
    activities = [f"phase_{name}" for name in plain_search.ACTIVITIES]
    found = stable([*EACH, *activities, *plain_search.ACTIVITIES], **points)
    assert not (found.flags & ~np.uint8(1)).any()
    assert set(np.unique(found.phase_count)) == {1, 2, 3, 4, 5}
    cations = np.nan_to_num(Cations.from_ratios(*(found[f"phase_{n}"].values for n in RATIOS)))
    wanted = Cations.from_ratios(*(points[name] for name in RATIOS))
    assert_allclose((cations * found.phase_amount.values).sum(-1), wanted, rtol=0, atol=1e-9)
    for name in activities:
        assert abs(np.log((found[name] + 1e-300) / (found[name][:, 0] + 1e-300))).max() < 1e-6
    for rows in np.arange(searched).reshape(-1, 100):
        assert depth(found.isel(dim_0=rows), some(points, rows)).min() > -0.05


def test_a_cold_titanomagnetite_between_the_end_members_is_found():
    points = some(bulks(100_000, 103_000), [6200, 8323, 11075])
    assert depth(stable(plain_search.ACTIVITIES, **points), points).min() > -0.05


def test_the_plain_search_finds_what_the_kernel_does():
    points = bulks(300, 5, 1500)
    single = sg.evaluate(**points, outputs=[*plain_search.ACTIVITIES, "gibbs_unmixing"])
    gain, lowest = single.gibbs_unmixing.values, depth(single, points)
    assert 100 < (gain < 0).sum() < 250
    assert (lowest[gain < -0.05] < gain[gain < -0.05]).all()


def test_the_plain_screen_agrees_with_the_kernel(each_spinel):
    points = bulks(1500, 6, 1800)
    found = sg.evaluate(**points, outputs="gibbs_unmixing").gibbs_unmixing.values
    model = load_model(each_spinel)
    screened = unmixes(model.site_form, model.amounts(points), points["T"], points["P"])
    assert (screened == (found < 0)).mean() > 0.97
    table = {"T [K]" if n == "T" else "P [GPa]" if n == "P" else n: x for n, x in points.items()}
    table = (
        xr.Dataset({n: ("row", x) for n, x in table.items()}).to_dataframe().reset_index(drop=True)
    )
    for rows in slice(0, 300), slice(300, 600), slice(None):  # few rows are screened, many solved
        noted = sg.calc(table[rows]).note.str.contains("one phase is not stable").to_numpy()
        assert noted[found[rows] < -1].all()
        assert not noted[found[rows] == 0].any()


@pytest.mark.parametrize("name", ["spinel", "cummingtonite", "omphacite"])
def test_a_row_near_the_boundary_has_one_note_in_a_table_of_any_length(name):
    model, points, rng = load_model(name), bulks(600, 7), np.random.default_rng(7)
    table = {n: points.get(n, rng.random(600)) for n in model.composition_inputs}
    bulk, P, cold, hot = model.amounts(table), points["P"] / 10, np.full(600, 260.0), 2900.0
    for _ in range(30):
        T = (cold + hot) / 2
        split = margin(model, bulk, T, P, True) < 0
        cold, hot = np.where(split, T, cold), np.where(split, hot, T)
    T = T * (1 + rng.choice([-1, 1], 600) * 10 ** rng.uniform(-8, -2, 600))
    table = pd.DataFrame(table | {"T [K]": T, "P [GPa]": P})

    def noted(rows):
        return sg.calc(table[rows], model=name).note.str.contains("not stable").tolist()

    whole, margins = noted(slice(None)), margin(model, bulk, T, P, True)
    assert whole == noted(slice(300)) + noted(slice(300, None))
    nearest = np.argsort(abs(margins))[:200:20]
    assert [[whole[i]] for i in nearest] == [noted(slice(i, i + 1)) for i in nearest]
    assert min((abs(margins) < 1e-5).sum(), sum(whole), 600 - sum(whole)) > 20
    clear = abs(margins) > 2e-5
    assert (np.array(whole) == (margins < 0))[clear].all()


def test_a_deep_split_at_high_pressure_is_noted_at_one_point():
    point = {"mg_number": 0.7907, "fe3_number": 0.8706, "ti": 0.8196, "T": 814.19, "P": 38.09}
    assert sg.evaluate(**point, outputs="gibbs_unmixing").gibbs_unmixing < -1
    assert "not stable" in sg.calc(**point).note[0]


def test_an_assemblage_has_no_quantity_without_a_rule_for_its_phases():
    model, T = load_model("spinel"), np.array([900.0])
    bulk = model.amounts(dict(zip(RATIOS, np.array([[0.3], [0.3], [0.4], [0.05]]), strict=True)))
    phases = mixture.Mixture(model, bulk, Conditions.equilibrium(T, 0 * T))
    assert phases.phase_count == 2
    assert hasattr(phases.single, "shear_modulus")
    assert not hasattr(phases, "shear_modulus")


@pytest.mark.parametrize("model", ["spinel", "spinel-melts"])
def test_derivatives_include_the_flow_of_matter(model):
    points = bulks(400, 7, 1400) | {"model": model}
    points["T"], points["P"] = points["T"] + 100, 0.3 * points["P"] + 0.1
    points["P"] *= 1 if model == "spinel" else 0.5
    here = stable("all", **points)
    steps = {"T": 0.01, "P": 1e-4}
    moved = {
        name: [stable("all", **points | {name: points[name] + sign * h}) for sign in (1, -1)]
        for name, h in steps.items()
    }
    inside = np.all(
        [m.phase_count == here.phase_count for ms in moved.values() for m in ms], axis=0
    )
    inside &= abs(points["T"] - 848) > 1
    assert (here.phase_count[inside] > 1).sum() > 100

    def slope(output, name):
        up, down = moved[name]
        return ((up[output] - down[output]) / (2 * steps[name])).values[inside]

    here = here.isel(dim_0=inside)
    assert_allclose(slope("gibbs", "P") / 1000, here.volume, rtol=1e-7)
    assert_allclose(-slope("gibbs", "T"), here.entropy, rtol=1e-7)
    assert_allclose(slope("enthalpy", "T"), here.heat_capacity, rtol=1e-5)
    assert_allclose(slope("enthalpy_mixing", "T"), here.heat_capacity_mixing, rtol=1e-4, atol=1e-4)
    assert_allclose(slope("volume", "T") / here.volume, here.expansivity, rtol=1e-5, atol=1e-11)
    compressibility, given = -slope("volume", "P") / here.volume, here.bulk_modulus.notnull()
    assert_allclose(compressibility[given], 1 / here.bulk_modulus[given], rtol=1e-5, atol=1e-9)
    assert (compressibility[~given] < 1e-9).all()  # as spinel-melts can be
    assert (here.heat_capacity - here.heat_capacity_frozen).max() > 20


def test_near_a_consolute_point_and_a_boundary():
    join = ["chromite", "magnetite"]
    (critical,) = sg.solvus(join=join).critical_points
    below = np.array([10, 3, 1, 0.3, 0.1])
    found = stable("phase_x, flags", join=join, x=critical["x"], T=critical["T"] - below)
    width = abs(found.phase_x[:, 0] - found.phase_x[:, 1])
    assert_allclose(width / np.sqrt(below), width[-1] / np.sqrt(0.1), rtol=0.02)
    assert stable(join=join, x=critical["x"], T=critical["T"] + 0.01).phase_count == 1

    low, high = np.sort(found.phase_x[0, :2])
    share = np.array([-1e-7, 1e-7, 1e-5, 1e-3])
    edge = stable(join=join, x=low + share * (high - low), T=critical["T"] - 10)
    assert edge.phase_count.values.tolist() == [1, 2, 2, 2]
    assert_allclose(edge.phase_amount[1:, 1], share[1:], atol=1e-9)


def test_values_do_not_depend_on_the_order_of_the_points():
    axes = {"mg_number": (0, 1, 5), "cr_number": (0, 1, 6), "fe3_number": (0.1, 0.9, 9)}
    axes |= {"ti": (0, 0.3, 3), "T": (500, 1400, 37)}
    given = {name: xr.DataArray(np.linspace(*axis), dims=name) for name, axis in axes.items()}
    outputs = [*EACH, "density", "heat_capacity"]
    along_T = stable(outputs, **given)
    for last in "fe3_number", "mg_number":
        other = stable(outputs, **dict(sorted(given.items(), key=lambda item: item[0] == last)))
        xr.testing.assert_allclose(other.transpose(*along_T.dims), along_T, rtol=1e-8, atol=1e-8)


def test_quenching_keeps_the_phases():
    points = bulks(60, 8, 1200)
    T, P = points.pop("T"), points.pop("P")
    hot = stable([*EACH, "gibbs_unmixing", "tet_Al"], **points, T=T, P=P)
    outputs = [*hot.data_vars, "heat_capacity", "heat_capacity_frozen", "volume", "phase_volume"]
    for how in "T_order", "T_closure":
        cold = stable(outputs, **points, T=np.array([[250], [251]]), P=0, **{how: T}, P_order=P)
        for name in (*EACH, "gibbs_unmixing", "tet_Al"):
            assert_allclose(cold[name][0], hot[name], atol=1e-8)
        assert_allclose(cold.heat_capacity[0], cold.heat_capacity_frozen[0])
        assert_allclose((cold.phase_amount * cold.phase_volume).sum("phase"), cold.volume)


def test_every_phase_is_in_equilibrium_with_the_olivine():
    points = bulks(3000, 9, 1500)
    points |= {"Fo": points.pop("mg_number"), "P": 1e-4}
    found = stable([*EACH, "mg_number"], **points)
    assert (found.flags == (found["T"] < 673.15)).all()
    assert found.phase_count.max() == 4
    each = {name: found[f"phase_{name}"] for name in RATIOS[1:]}
    alone = sg.evaluate(Fo=found.Fo, T=found["T"], **each)
    assert abs(alone.mg_number - found.phase_mg_number).max() < 1e-6


def test_a_fitted_model():
    model = DATA / "format-1/fitted.yaml"
    bulk = {"mg_number": 0.3, "cr_number": 0.3, "fe3_number": 0.4, "T": [800, 1600], "model": model}
    found = stable("all, phase_volume_sigma", **bulk)
    assert found.phase_count.values.tolist() == [2, 1]
    assert found.volume_sigma[1] == sg.evaluate(**bulk, outputs="volume_sigma").volume_sigma[1]
    assert 0 < found.volume_sigma[0] < (found.phase_amount * found.phase_volume_sigma)[0].sum()


@pytest.mark.parametrize(
    "model", [name for name in built_in_names() if len(load_model(name).end_members) == 2]
)
def test_binary_models_lie_on_their_convex_hull(model):
    x, T = np.linspace(0, 1, 201), np.array([[260], [450], [700], [900]])
    found = stable("all", model=model, x=x, T=T)
    assert not found.flags.any()
    assert_allclose((found.phase_x * found.phase_amount).sum("phase") - x, 0, atol=1e-9)
    assert (found.gibbs_mixing <= sg.evaluate(model=model, x=x, T=T).gibbs_mixing + 1e-9).all()
    assert np.diff(found.gibbs_mixing, 2).min() > -1e-6
    up, down = (stable("all", model=model, x=x, T=T + h) for h in (0.005, -0.005))
    slope = (up.enthalpy_mixing - down.enthalpy_mixing) / 0.01
    inside = (up.phase_count == down.phase_count).values
    assert_allclose(
        found.heat_capacity_mixing.values[inside], slope.values[inside], rtol=1e-3, atol=1e-4
    )


def test_six_components_that_do_not_mix():
    members = {name: {"A": name.upper()} for name in "abcdef"}
    W = {f"W_{a}_{b}": "40 kJ/mol" for a in members for b in members if a < b}
    model = {"name": "six", "kind": "symmetric", "sites": {"A": 1}, "end_members": members}
    phases = sg.unmix(
        model=model | {"parameters": W}, x=0.5, x2=0.3, x3=0.25, x4=0.2, x5=0.1, T=400
    )
    assert_allclose(
        phases.amount, [0.2, 0.189, 0.189, 0.18, 0.162, 0.1] / np.float64(1.02), atol=0.02
    )


def test_a_failure_is_never_passed_off_as_one_phase(monkeypatch):
    def failing(*arguments):
        counts, *rest = solve(*arguments)
        return 0 * counts, *rest

    solve = mixture.coexist
    monkeypatch.setattr(mixture, "coexist", failing)
    found = stable("all", mg_number=0.5, cr_number=0.5, T=1500)
    assert found.flags == 4
    assert all(values.isnull().all() for name, values in found.items() if name != "flags")
    with pytest.raises(sg.RunError):
        sg.unmix(mg_number=0.5, cr_number=0.5, T=1500)
