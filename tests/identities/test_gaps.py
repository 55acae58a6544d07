import io

import numpy as np
import pandas as pd
import pytest
from helpers import RATIOS, random_points
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.models.spinel.composition import INDEPENDENT, Cations

pytestmark = pytest.mark.usefixtures("each_spinel")

R = 8.3143


def check_equilibrium(bulk, T, P=1e-4):
    phases = sg.unmix(**bulk, T=T, P=P, outputs="all")
    assert (phases.amount > 0).all()
    cations = np.array(Cations.from_ratios(*phases[RATIOS].to_numpy().T))
    wanted = np.array(Cations.from_ratios(**bulk), float)
    assert_allclose(cations @ phases.amount, wanted, rtol=1e-7, atol=1e-14)
    activities = phases.filter(like="activity_").to_numpy()
    assert_allclose(activities, activities[[0] * len(phases)], rtol=1e-6, atol=1e-13)

    if (wanted > 1e-6).all():
        tried = np.sin(np.random.default_rng(0).uniform(0, np.pi / 2, (4, 100_000))) ** 2
        mixing = sg.evaluate(
            **dict(zip(RATIOS, tried, strict=True)), T=T, P=P, outputs="gibbs_mixing"
        )
        mu = R * T * np.log([phases[f"activity_{name}"][0] for name in INDEPENDENT])
        assert (
            mixing.gibbs_mixing - mu @ np.array(Cations.from_ratios(*tried).fractions())
        ).min() > -1e-4
    return phases


@pytest.mark.parametrize(
    ("ratios", "T", "count"),
    [
        ((0.7, 0.4, 0.05, 0.01), 1400, 1),
        ((0.3, 0.3, 0.4, 0.05), 900, 2),
        ((0.02, 0.4, 0.35, 0.01), 660, 3),
        ((1, 0, 0, 0), 500, 1),
        ((0, 1, 0.5, 1e-12), 700, 2),
    ],
)
def test_unmixing(ratios, T, count):
    assert len(check_equilibrium(dict(zip(RATIOS, ratios, strict=True)), T)) == count


@pytest.mark.parametrize("count", [6, pytest.param(120, marks=pytest.mark.slow)])
def test_random_bulk_compositions(count):
    points = random_points(count, seed=count)
    for i in range(count):
        check_equilibrium(
            {name: points[name][i] for name in RATIOS}, 250 + 0.5 * points["T"][i], points["P"][i]
        )


def test_unmix_agrees_with_the_solvus_up_to_its_edge():
    join = ["chromite", "magnetite"]
    low, high = sg.solvus(join=join, T=800, P=2).tie_lines[0]["x"]
    for x in 0.5, low + 1e-3:
        assert_allclose(
            sorted(sg.unmix(join=join, x=x, T=800, P=2).fe3_number), [low, high], atol=1e-8
        )
    assert len(sg.unmix(join=join, x=low - 1e-3, T=800, P=2)) == 1
    assert_allclose(
        sorted(sg.unmix(model="omphacite", x=0.3, T=873.15).x), [0.2016, 0.4341], atol=1e-4
    )


def test_join_whose_tie_lines_leave_it(cli):
    join = ["--join", "spinel", "magnetite"]
    refused = cli("solvus", *join)
    assert (refused.status, "unmix" in refused.err) == (2, True)
    phases = pd.read_csv(io.StringIO(cli("unmix", *join, "x=0.5", "T=800degC").out))
    assert len(phases) == 2
    assert (abs(phases.mg_number + phases.fe3_number - 1) > 0.01).all()


@pytest.mark.parametrize(
    ("model", "join"),
    [("spinel", ["hercynite", "ulvospinel"]), ("kurepin", None), ("omphacite", None)],
)
def test_spinodal_output_changes_on_the_spinodal(model, join):
    low, high = sg.solvus(model, join, T=650).spinodal[0]["x"]
    x = [low - 1e-4, low + 1e-4, high - 1e-4, high + 1e-4, 0, 1]
    inside = sg.evaluate(
        model=model, join=join, x=x, T=650, outputs="inside_spinodal"
    ).inside_spinodal
    assert inside.values.tolist() == [0, 1, 1, 0, 0, 0]


def test_spinodal_in_the_interior_is_where_the_hessian_is_indefinite():
    rng = np.random.default_rng(2)
    X = np.array(Cations.from_ratios(*rng.uniform(0.1, 0.9, (4, 300))))[:, None, None]
    moves = (
        np.array([Cations.of_end_member(n) for n in INDEPENDENT[1:]])
        - Cations.of_end_member("spinel")
    ).T

    def G(a, b):
        cations = X + 1e-4 * (a * moves[:, :, None, None] + b * moves[:, None, :, None])
        return sg.evaluate(
            **Cations(*cations).ratios(), T=1100, P=3, outputs="gibbs_mixing,inside_spinodal"
        )

    hessian = (G(1, 1) - G(1, -1) - G(-1, 1) + G(-1, -1)).gibbs_mixing.values
    unstable = np.linalg.eigvalsh(np.moveaxis(hessian, -1, 0))[:, 0] < 0
    assert 20 < unstable.sum() < 280
    assert (G(0, 0).inside_spinodal[0, 0] == unstable).all()


def test_section_agrees_with_unmix(cli, tmp_path):
    found = sg.section("Cr-Al-Fe3", mg_number=0, T="400 degC")
    assert len(found.triangles) == 1
    for phases in found.triangles[0], *found.tie_lines[::5]:
        ferric, chromian, _ = phases.mean(axis=0)
        split = sg.unmix(
            mg_number=0, cr_number=chromian / (1 - ferric), fe3_number=ferric, T=673.15
        )
        assert_allclose(sorted(split.fe3_number), sorted(phases[:, 0]), rtol=1e-6)
    assert (
        cli("section", "--triangle", "cr-al-ti", "mg_number=1", "T=900degC", "-o", "a.png").status
        == 0
    )
    assert cli("solvus", "--model", "kurepin", "-o", "b.svg").status == 0
    assert cli("section", "mg_number=0.5", "T=900degC").status == 2
    assert {path.name for path in tmp_path.iterdir()} == {"a.png", "b.svg"}


def regular(W):
    members = {"a": {"A": "Mg"}, "b": {"A": "Ca"}}
    return {
        "name": "regular",
        "kind": "symmetric",
        "sites": {"A": 1},
        "end_members": members,
        "parameters": {"W_a_b": f"{W} kJ/mol"},
    }


@pytest.mark.parametrize("W", [60, 80, 100, 200, 490])
def test_nearly_pure_phases(W):
    phases = sg.unmix(model=regular(W), x=0.3, T=300)
    assert_allclose(phases.amount, [0.7, 0.3])
    assert phases.x[0] == pytest.approx(np.exp(-1000 * W / (R * 300)), rel=1e-6, abs=0)


def test_models_that_cannot_be_unmixed():
    with pytest.raises(sg.InputError, match="check its units"):
        sg.unmix(model=regular(20_000), x=0.3, T=300)
    members = {
        "a": {"A": "Mg", "B": "Al"},
        "b": {"A": "Fe", "B": "Al"},
        "c": {"A": "Mg", "B": "Cr"},
    }
    with pytest.raises(sg.InputError, match="reciprocal"):
        sg.unmix(
            model=regular(10) | {"sites": {"A": 1, "B": 1}, "end_members": members}, x=0.5, T=500
        )


def test_solvus_beside_jumps_in_order():
    names = "H_a H_b W_cummingtonite_grunerite W_cummingtonite_a W_cummingtonite_b"
    names += " W_grunerite_a W_grunerite_b W_a_b"
    values = (f"{value} kJ/mol" for value in (1.3, -1.3, 34, 18, -1, 26, 54, 43))
    model = {"base": "cummingtonite", "parameters": dict(zip(names.split(), values, strict=True))}
    x = np.linspace(0, 1, 5001)
    found = sg.solvus(model, T=[300, 400])
    assert found.tie_lines
    for line in found.tie_lines:
        G, (a, b) = (
            sg.evaluate(model=model, x=at, T=line["T"]).gibbs_mixing.values for at in (x, line["x"])
        )
        assert (G - a - (b - a) * (x - line["x"][0]) / np.diff(line["x"])).min() > -1e-5
