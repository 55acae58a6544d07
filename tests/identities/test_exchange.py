"""What is solved for balances the exchange between two minerals."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.calculations.roots import nearest, solve

pytestmark = pytest.mark.usefixtures("published")


def test_several_roots_and_a_jump():
    def equation(T, given):
        return (T - 500) * (T - given["second"]) * np.where(T > 2500, -1, 1)

    root, count = solve(
        equation, {"second": np.array([1234.0, 100.0])}, [400, 800, 2000, 3000], nearest(1000, 1500)
    )
    assert_allclose(root, [1234, 500])
    assert count.tolist() == [2, 1]


@pytest.mark.parametrize("model", ["akimoto", "site-mixing"])
def test_two_oxide_temperatures_balance_the_exchange(model):
    rng = np.random.default_rng(0)
    X_usp, X_ilm = rng.uniform(0.02, 0.98, 5000), rng.uniform(0.6, 0.995, 5000)
    T = sg.two_oxide_conditions(X_usp=X_usp, X_ilm=X_ilm, model=model)["T"].values
    cubic = sg.evaluate(model=f"titanomagnetite-{model}", x=X_usp, T=T, outputs="all")
    other = sg.evaluate(model="ilmenite-hematite", x=X_ilm, T=T, outputs="all")
    K = cubic.activity_ulvospinel / cubic.activity_magnetite
    K *= other.activity_hematite / other.activity_ilmenite
    imbalance = 29435.3 - 4.51235 * T + 8.3143 * T * np.log(K.values)
    assert np.isfinite(T).sum() > 4000
    assert np.nanmax(abs(imbalance)) < 0.02  # J/mol


def test_spinel_beside_olivine():
    spinel = {"cr_number": np.array([0.1, 0.5, 0.9]), "fe3_number": 0.05, "ti": 0.01}
    found = sg.evaluate(Fo=0.9, **spinel, T=1300, P=2)
    back = sg.olivine_spinel_temperature(Fo=0.9, mg_number=found.mg_number, **spinel)
    assert_allclose(back["T"], 1300, atol=1e-5)
    closed = sg.evaluate(mg_number=found.mg_number.values, **spinel, T=1300, P=2)
    assert_allclose(found.density, closed.density, rtol=1e-14)
    quenched = sg.evaluate(Fo=0.9, **spinel, T=300, T_closure=1300)
    assert_allclose(quenched.mg_number, found.mg_number, rtol=1e-12)
    assert sg.evaluate(Fo=[0, 1], T=1000).mg_number.values.tolist() == [0, 1]


def test_spinel_beside_olivine_is_the_lowest_of_several():
    rng = np.random.default_rng(0)
    points = {name: rng.random(3000) for name in ("Fo", "cr_number", "fe3_number", "ti")}
    points["T"] = rng.uniform(250, 700, 3000)
    found = sg.equilibrium_mg_number(**points)
    assert (found.roots > 0).all()
    several = np.flatnonzero(found.roots > 1)[:40]
    assert len(several) == 40
    given = {name: values[several] for name, values in points.items() if name != "Fo"}
    at = sg.evaluate(mg_number=found.mg_number.values[several], **given, outputs="all")
    tried = np.linspace(0, 1, 401)[:, None]
    slope = 8.3143 * given["T"] * np.log(at.activity_spinel / at.activity_hercynite).values
    tangent = at.gibbs_mixing.values + slope * (1 + given["ti"]) * (tried - at.mg_number.values)
    curve = sg.evaluate(mg_number=tried, **given, outputs="gibbs_mixing").gibbs_mixing
    assert (curve - tangent).min() > -1e-4
