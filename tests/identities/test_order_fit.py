"""A refit of order, on made-up measurements; and the limits of a model of one's own."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.calibration.order import holds, slopes
from spinelgrid.calibration.refitted import values_of, with_values
from spinelgrid.models.catalogue import load_model

TRUTH = {"base": "spinel", "parameters": {"H24": "24 kJ/mol", "H11": "-32 kJ/mol"}}


@pytest.fixture(scope="module")
def made_up():
    rng = np.random.default_rng(0)
    at = {"mg_number": rng.choice([0.0, 0.5, 1.0], 30), "T_order": rng.uniform(900, 1600, 30)}
    table = sg.evaluate(model=TRUTH, T=300, outputs="all", **at).to_dataframe()
    sites = table.filter(regex="^(tet|oct)_").reset_index(drop=True)
    known = np.where(np.arange(30) < 26, at["T_order"], np.nan)
    return sites.assign(**{"T_order [K]": known, "study": np.arange(30) % 2}), at["T_order"]


def test_it_finds_the_order_and_keeps_the_energy(made_up, cli):
    table, T = made_up
    table.to_csv("sites.csv", index=False)
    options = "--target", "order", "--plot", "fit.png", "--residuals", "rows.csv"
    done = cli("fit", "sites.csv", "-o", "mine.yaml", *options)
    assert "the refit is better than the published model" in done.out
    assert "0 (T free)" in done.out
    rows = pd.read_csv("rows.csv")
    error = {
        name: abs(rows[f"{name} tet_Al"] - table.tet_Al).mean() for name in ("refit", "spinel")
    }
    assert error["refit"] < error["spinel"] / 3
    assert_allclose(rows["T of order in the refit [K]"], T, rtol=0.05)
    at = dict(zip(holds.RATIOS, np.random.default_rng(1).random((4, 500)), strict=True))
    ours, theirs = (
        sg.evaluate(model=model, T=1200, outputs="gibbs_mixing", **at).gibbs_mixing
        for model in ("mine.yaml", "spinel")
    )
    assert np.sqrt(((ours - theirs) ** 2).mean()) < 150


def test_slopes_are_those_of_finite_differences():
    model = load_model("spinel-refit")
    n, T = holds.anywhere(np.random.default_rng(3), 40), np.linspace(900, 1600, 40)
    state, values = holds.at_equilibrium(model, n, T), values_of(model)
    for k, name in list(enumerate(slopes.NAMES))[:-2:5]:
        step = 1.0 if slopes.UNITS[name] == "J/mol" else 1e-3
        up, down = (
            holds.at_equilibrium(with_values(model, {name: values[name] + d}, slopes.UNITS), n, T)
            for d in (step, -step)
        )
        order = (holds.tetrahedral(up) - holds.tetrahedral(down)) / 2
        assert_allclose(slopes.of_order(state)[0][..., k] * step, order, atol=1e-10)
        mixing = (up.gibbs_mixing - down.gibbs_mixing) / 2
        assert_allclose(slopes.of_mixing(state)[:, k] * step, mixing, atol=1e-7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "sites"}, "target"),
        ({"target": "order", "free": "W"}, "for a fit of volume"),
        ({"model": "omphacite"}, "cannot be refitted"),
    ],
)
def test_refusals(made_up, options, message):
    with pytest.raises(sg.InputError, match=message):
        sg.fit(made_up[0], **options)


SOFTER = {"base": "spinel", "parameters": {"W1'5": "14.112 kcal/mol"}}


def test_only_points_below_a_models_lowest_temperature_are_refused(tmp_path):
    lowest, at = load_model(SOFTER).lowest_T, {"model": SOFTER, "mg_number": 0.5}
    assert 250 < lowest < 400
    assert sg.evaluate(T=[lowest, 1500, np.nan], **at).density.count() == 2
    assert sg.evaluate(T=250, T_closure=900, **at).density > 0
    assert sg.solve("T", tet_Al=0.2, **at).roots == 1
    assert sg.solvus(SOFTER, ["chromite", "magnetite"]).critical_points
    with pytest.raises(sg.InputError, match=f"T is below {lowest} K"):
        sg.evaluate(T=[lowest - 1, 1500], **at)
    rows = sg.calc(pd.DataFrame({"mg_number": [0.5, 0.5], "T [K]": [250, 900]}), model=SOFTER)
    assert rows.note.str.contains("global minimum").tolist() == [True, False]
    assert rows.tet_Al.notna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("base", "change"),
    [
        ("spinel", {"W14": "20800 kcal/mol"}),
        ("spinel", {"K_spinel": "190800 GPa"}),
        ("orthopyroxene", {"H_fm": "-7200 kJ/mol"}),
    ],
)
def test_limits_of_size(base, change):
    with pytest.raises(sg.InputError, match=next(iter(change)).split("_")[0] + "|energ"):
        load_model({"base": base, "parameters": change})
