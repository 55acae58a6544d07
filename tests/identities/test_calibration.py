import numpy as np
import pytest
from made_up import PUBLISHED, changed, synthetic
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.calibration.volume.regression import PAPERS_TERMS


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
