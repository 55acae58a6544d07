import pandas as pd
import pytest
from helpers import shared
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.calculations.thermometers.andersen_lindsley import OxidePair


def test_olivine_spinel_check_values_and_their_reverse():
    spinels = {"cr_number": [0.5, 0.1], "fe3_number": [0.05, 0.02]}
    T = sg.olivine_spinel_temperature(Fo=0.9, mg_number=[0.6, 0.75], **spinels)["T"]
    assert_allclose(T, [1014.4, 782.2], atol=0.05)
    assert_allclose(
        sg.equilibrium_mg_number(Fo=0.9, T=T, **spinels).mg_number, [0.6, 0.75], atol=1e-9
    )


@pytest.mark.parametrize(
    ("model", "T", "log_fO2"), [("akimoto", 1183.66, -12.175), ("site-mixing", 1178.84, -12.247)]
)
def test_two_oxide_check_values(model, T, log_fO2):
    found = sg.two_oxide_conditions(X_usp=0.5, X_ilm=0.9, model=model)
    assert found["T"] == pytest.approx(T, abs=0.005)
    assert found.log_fO2 == pytest.approx(log_fO2, abs=5e-4)
    assert found.delta_FMQ == pytest.approx(log_fO2 + 25096.3 / T - 8.735, abs=1e-3)
    assert found.delta_NNO == pytest.approx(log_fO2 + 24930 / T - 9.36, abs=1e-3)


def test_where_the_quilf_curve_meets_iron():
    T, delta = OxidePair("titanomagnetite-akimoto").quilf_curve()
    assert (round(T[-1] - 273.15), round(delta[-1], 2)) == (1057, -4.57)


def test_olivine_spinel_experiments():
    found = sg.thermometer(
        "olivine-spinel", shared("reference/olivine_spinel_experiments.csv"), draws=0
    )
    error = (found["T [degC]"] - found.T_C.astype(float))[found.P_GPa.astype(float) < 0.001]
    assert error.count() == 164
    assert_allclose(error.quantile([0.25, 0.5, 0.75]), [-102, -23, 23], atol=10)


def test_two_oxide_experiments():
    found = sg.thermometer(
        "two-oxide", shared("reference/magnetite_ilmenite_experiments.csv"), draws=0
    )
    found = found[found.screen == "ok"]
    errors = pd.DataFrame(
        {"T": found["T [degC]"] - found.T_C, "fO2": found.log_fO2 - pd.to_numeric(found.logfO2)}
    )
    print(errors.groupby(found.T_C > 950).describe().T)
    medians = errors.groupby(found.T_C > 950).median()
    assert_allclose(medians["T"], [-6, -15], atol=10)
    assert_allclose(medians.fO2, [-0.14, -0.69], atol=0.1)
