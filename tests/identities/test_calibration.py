import numpy as np
import pandas as pd
import pytest
from helpers import RATIOS, ROOT, shared
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.calibration.regression import PAPERS_TERMS
from spinelgrid.models.catalogue import load_model
from spinelgrid.models.spinel.covariance import unit_of

SPINEL = load_model("spinel")
SITES = list(SPINEL.site_fractions)
PUBLISHED = {name: p["value"] for name, p in SPINEL.definition()["parameters"].items()}


def changed(**values):
    return {
        "base": "spinel",
        "parameters": {n: {"value": v, "units": unit_of(n)} for n, v in values.items()},
    }


def synthetic(count, truth, noise=0.0, seed=0):
    """Cells of the `truth` model, at states of order from many anneals."""
    rng = np.random.default_rng(seed)
    ratios = dict(zip(RATIOS, rng.beta(0.5, 0.5, (4, count)) * [[1], [1], [1], [0.7]], strict=True))
    table = sg.evaluate(**ratios, T=rng.uniform(700, 1800, count), outputs=SITES).to_dataframe()[
        SITES
    ]
    table = table.reset_index(drop=True).assign(
        **{
            "T [K]": rng.uniform(300, 1600, count),
            "P [GPa]": rng.uniform(0, 20, count) * (rng.random(count) < 0.5),
        }
    )
    volume = sg.calc(table, model=changed(**truth))["volume [cm3/mol]"] + rng.normal(
        0, noise, count
    )
    return table.assign(cell_edge=np.cbrt(8 * volume / 0.602214076), study=np.arange(count) % 4)


def test_recovers_known_parameters_of_every_kind():
    truth = {
        "W_ch_mt": 0.3,
        "dW_mt_uv": -0.4,
        "W_s1": 0.1,
        "V0_chromite": 44.4,
        "alpha_spinel": 3e-5,
    }
    truth |= {"K_magnetite": 200, "Kprime_spinel": 5}
    found = sg.fit(synthetic(300, truth), free=list(truth), rounds=20)
    assert_allclose(found.parameters.value, list(truth.values()), rtol=1e-7)
    assert found.rms["cross-validated"] < 1e-7 < 0.05 < found.rms["spinel"]
    assert found.model["parameters"]["W_s0"]["value"] == PUBLISHED["W_s0"]


@pytest.mark.parametrize(
    ("free", "trials", "rounds"),
    [
        (PAPERS_TERMS, 120, 400),
        pytest.param(
            ("K_spinel", "Kprime_spinel", "alpha_magnetite"), 120, 200, marks=pytest.mark.slow
        ),
    ],
)
def test_intervals_cover_the_truth_as_often_as_they_claim(free, trials, rounds):
    exact, rng = synthetic(150, {}).drop(columns="study"), np.random.default_rng(1)
    covered, scores = [], []
    for seed in range(trials):
        noisy = exact.assign(cell_edge=np.cbrt(exact.cell_edge**3 + rng.normal(0, 0.4, len(exact))))
        table = sg.fit(noisy, free=free, rounds=rounds, seed=seed).parameters
        covered.append(table.published.between(table.low_95, table.high_95))
        scores.append((table.value - table.published) / table.standard_error)
    print(f"coverage {np.mean(covered):.3f} of {np.size(covered)}")
    assert 0.91 < np.mean(covered) < 0.98
    assert np.std(scores) == pytest.approx(1, abs=0.12)


def test_bic_finds_the_real_terms_and_few_others():
    real, spurious = {*PAPERS_TERMS, "W_ch_uv"} - {"W_mt_hc"}, 0
    for seed in range(30):
        table = synthetic(
            400, {"W_ch_uv": 0.5, "W_hc_ch": 0.5, "W_mt_hc": 0}, noise=0.02, seed=seed
        ).drop(columns="study")
        found = sg.fit(table, select=True, sigma=0.02, rounds=10)
        assert real <= set(found.correlation)
        assert found.reduced_chi_square == pytest.approx(1, abs=0.25)
        spurious += len(found.correlation) - len(real)
    print(f"{spurious} spurious terms")
    # Each of 14 absent terms passes ln 400 by chance 1.4 % of the time: 6 expected, with a deviation of 2.5.
    assert spurious <= 13
    assert found.model["parameters"]["W_mt_hc"]["value"] == 0
    assert found.bic < sg.fit(table, sigma=0.02).bic


def test_exclusion_rules():
    table = synthetic(60, {}).assign(tet_Zn=0.0, oct_Ca=0.0)
    table.loc[:3, SITES] = 0.0
    table.loc[:3, ["tet_Mg", "oct_Al"]] = [[0.98, 1], [0.94, 1], [1, 0.998], [1, 0.97]]
    (
        table.loc[1, "tet_Zn"],
        table.loc[2, "oct_Ca"],
        table.loc[3, "oct_Mg"],
        table.loc[4, "cell_edge"],
    ) = 0.06, 0.002, 0.03, 84
    found = sg.fit(table, rounds=10)
    for reason, words in zip(
        found.excluded.reason, ["sum to 0.980", "minor", "Ca", "charge", "far from"], strict=True
    ):
        assert words in reason
    assert len(found.rows) == 55


def test_analyses_get_the_models_order_and_a_quarter_of_the_weight():
    point = {"mg_number": 1.0, "cr_number": 0.5}
    state = sg.evaluate(**point, T_order=1400, T=298.15, outputs=[*SITES, "volume"])
    measured = {name: state[name].item() for name in SITES} | {
        "volume [cm3/mol]": state.volume.item()
    }
    analysed = point | {"annealed at [K]": 1400, "volume [cm3/mol]": state.volume.item() + 0.05}
    found = sg.fit(pd.DataFrame([measured, analysed] * 3), free="W_ch_sp", rounds=10)
    assert_allclose(found.rows["refit volume [cm3/mol]"], state.volume.item() + 0.01, rtol=1e-10)
    assert found.rows["order from"].tolist() == ["site fractions", "the model"] * 3


@pytest.mark.parametrize("order", [{}, {"T_order": 1500, "P_order": 12}])
def test_sigma_is_the_full_covariance_carried_through(order):
    found = sg.fit(
        synthetic(200, {}, noise=0.03),
        free="W,V0,K_spinel,Kprime_magnetite,alpha_spinel",
        rounds=60,
    )
    names, covariance = found.model["covariance"].values()
    point = {
        "mg_number": [1, 0.4],
        "cr_number": 0.2,
        "fe3_number": [0.9, 0.3],
        "T": 1200,
        "P": 6,
        **order,
    }

    def density(name, factor):
        values = found.parameters.value.to_dict()
        return sg.evaluate(model=changed(**values | {name: values[name] * factor}), **point).density

    slopes = np.array(
        [
            (density(n, 1 + 1e-5) - density(n, 1 - 1e-5)) / (2e-5 * found.parameters.value[n])
            for n in names
        ]
    )
    result = sg.evaluate(model=found.model, **point, outputs="all")
    assert_allclose(
        result.density_sigma**2, np.einsum("ip,ij,jp->p", slopes, covariance, slopes), rtol=1e-5
    )
    assert_allclose(result.volume_sigma / result.volume, result.density_sigma / result.density)


def test_published_refinements(cli, tmp_path):
    done = cli("fit", shared("reference/refinements.csv"), "-o", "mine.yaml", "--plot", "fit.png")
    assert done.status == 0
    assert "held: not constrained" in next(
        line for line in done.out.splitlines() if line.startswith("W_ch_mt")
    )
    assert all(
        word in done.out for word in ("chi-square", "BIC", "cross-validated", "spinel 0.0734")
    )
    assert (
        load_model("mine.yaml").definition()["parameters"]["W_ch_mt"]["value"]
        == PUBLISHED["W_ch_mt"]
    )
    config = {
        "model": "mine.yaml",
        "axes": {"mg_number": [0, 1], "T": "1000 K"},
        "outputs": ["volume_sigma"],
    }
    assert (sg.run(config, tmp_path / "a.zarr", part=(0, 1)).volume_sigma > 0).all()
    assert len(sg.fit(shared("samples/cif"), free="W_s0").rows) == 5


def test_noisy_data_hold_what_clean_data_would_fit():
    for noise, status in (0.02, "fitted"), (1.5, "held: not constrained"):
        found = sg.fit(synthetic(60, {}, noise), free="V0,K_spinel,Kprime_spinel,W_s1", rounds=10)
        assert found.parameters.status[["K_spinel", "Kprime_spinel"]].max() == status


def test_a_new_term_that_the_data_cannot_fix_is_held_too():
    found = sg.fit(ROOT / "docs/examples/cells.csv", free="W_s1,W_ch_uv", rounds=50)
    assert found.parameters.status.to_dict() == {
        "W_s1": "fitted",
        "W_ch_uv": "held: not constrained",
    }
