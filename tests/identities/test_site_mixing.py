import numpy as np
import pytest
import yaml
from made_up import TERNARY
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.models.catalogue import load_model

R = 8.3143
BINARIES = [name for name in sg.describe_models() if load_model(name).composition_inputs == ("x",)]


@pytest.fixture(scope="module")
def ternary():
    return load_model(yaml.safe_load(TERNARY))


def activities(result):
    return np.array([values for name, values in result.items() if name.startswith("activity_")])


@pytest.mark.parametrize("model", BINARIES)
def test_derivatives_and_activities(model):
    rng = np.random.default_rng(0)
    x, T = rng.uniform(0.01, 0.99, 200), rng.uniform(260, 2000, 200)

    def at(dx=0.0, dT=0.0):
        return sg.evaluate(model=model, x=x + dx, T=T + dT, outputs="all")

    here, by_T = at(), (at(dT=0.005) - at(dT=-0.005)) / 0.01
    assert_allclose(here.entropy_mixing, -by_T.gibbs_mixing, atol=1e-6)
    assert_allclose(here.heat_capacity_mixing, by_T.enthalpy_mixing, atol=1e-4)
    first, second = R * T * np.log(activities(here))
    assert_allclose((1 - x) * first + x * second, here.gibbs_mixing, atol=1e-7)
    assert_allclose(second - first, (at(1e-7) - at(-1e-7)).gibbs_mixing / 2e-7, atol=0.01)


@pytest.mark.parametrize("model", BINARIES)
def test_ends_and_traces(model):
    x = np.array([0, 1, 1e-300, 1e-12, 1e-13, 1 - 1e-12, 0.5])[:, None]
    result = sg.evaluate(model=model, x=x, T=[250, 900, 3000], outputs="all")
    assert not result.flags.any()
    assert np.isfinite(result.to_dataarray()).all()
    assert (result.gibbs_mixing[:2] == 0).all()
    a = activities(result)
    assert_allclose([a[0, 0], a[1, 1]], 1, rtol=1e-9)
    assert not np.any([a[1, 0], a[0, 1]])
    power = np.log10(a[1, 3] / a[1, 4])  # Henry's law
    assert_allclose(power, power.round(), atol=1e-6)


def brute_force(model, x, x2, T):
    """The lowest g on a fine mesh of order."""
    q1, q2 = np.meshgrid(*[np.linspace(-1, 1, 401)] * 2)
    values = {"c1": x * (1 - x2), "c2": x2, "q1": q1, "q2": q2, "T": T, "dP": 0.0}
    y = np.array([fraction(values) for fraction in model.lattice.fractions().values()])
    mixing = np.tensordot(model.lattice.multiplicities, y * np.log(np.maximum(y, 1e-300)), 1)
    return np.where(
        (y >= 0).all(axis=0), model.energy.vibrational(values) + R * T * mixing, np.inf
    ).min()


def test_global_minimum_of_a_users_model(ternary):
    rng = np.random.default_rng(1)
    x, x2, T = rng.random(40), rng.random(40) * (np.arange(40) % 4 > 0), rng.uniform(250, 700, 40)
    result = sg.evaluate(model=ternary, x=x, x2=x2, T=T)
    gap = [
        brute_force(ternary, *point) for point in zip(x, x2, T, strict=True)
    ] - result.gibbs_mixing
    assert not result.flags.any()
    assert -1e-8 < gap.min() <= gap.median() < 100


def test_pressure_and_quenching_in_a_users_model(ternary):
    point = {"model": ternary, "x": 0.4, "x2": 0.3, "outputs": "all"}
    here, by_P = sg.evaluate(**point, T=1500, P=5), sg.evaluate(**point, T=1500, P=[4.999, 5.001])
    p_fe, p_mn = here.B_Fe, here.B_Mn
    volume = 0.1 * here.q1 + 0.2 * p_fe * p_mn
    assert by_P.gibbs_mixing.diff("dim_0").item() / 2 == pytest.approx(volume.item(), rel=1e-6)
    quenched = sg.evaluate(**point, T=300, T_order=1500, P_order=5)
    assert (quenched.q1, quenched.heat_capacity_mixing, quenched.flags) == (here.q1, 0, 2)


def test_order_that_neither_end_member_shows():
    """Every listed composition is normal, so the solver must start away from a face."""
    model = {
        "name": "aluminate",
        "kind": "symmetric",
        "sites": {"T": 1, "M": 2},
        "end_members": {
            "sp": {"T": "Mg", "M": "Al"},
            "hc": {"T": "Fe", "M": "Al"},
            "isp": {"T": "Al", "M": {"Mg": 0.5, "Al": 0.5}},
            "ihc": {"T": "Al", "M": {"Fe": 0.5, "Al": 0.5}},
        },
        "parameters": {f"S_{name}": f"{2 * R * np.log(2)} J/K" for name in ("isp", "ihc")},
    }
    result = sg.evaluate(model=model, x=[0, 1e-9, 0.3, 1], T=1000, outputs=["T_Al"])
    assert_allclose(result.T_Al, 2 / 3, rtol=1e-10)


def test_spinel_melts_is_one_gibbs_energy():
    point = {
        "model": "spinel-melts",
        "mg_number": 0.6,
        "fe3_number": 0.3,
        "ti": 0.2,
        "outputs": "all",
    }
    cube = sg.evaluate(**point, T=np.array([[1199.9], [1200], [1200.1]]), P=[2.999, 3, 3.001])
    here, by_T, by_P = (
        cube.isel(dim_0=1, dim_1=1),
        cube.diff("dim_0").mean() * 10,
        cube.diff("dim_1").mean(),
    )
    assert_allclose(
        [here.volume, here.entropy, here.heat_capacity],
        [by_P.gibbs, -by_T.gibbs, by_T.enthalpy],
        rtol=1e-6,
    )
    assert here.bulk_modulus == pytest.approx(
        -here.volume.item() / by_P.volume.item() / 1000, rel=1e-6
    )
