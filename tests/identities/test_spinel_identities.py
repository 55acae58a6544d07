import itertools

import numpy as np
import pytest
from helpers import RATIOS, random_points
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.models.spinel.composition import ARRANGEMENTS, INDEPENDENT, Cations

pytestmark = pytest.mark.usefixtures("each_spinel")

R = 8.3143


@pytest.fixture(params=[{}, {"T_order": 1100.0, "P_order": 2.0}], ids=["relaxed", "frozen"])
def points(request):
    points = random_points(300, seed=1)
    return points | {"T": 860 + 0.7 * points["T"], "P": 0.1 + 0.99 * points["P"]} | request.param


def at(points, **changes):
    return sg.evaluate(**points | changes, outputs="all").reset_coords(drop=True)


def slope(points, name, step):
    up, down = (at(points, **{name: points[name] + sign * step}) for sign in (1, -1))
    return (up - down) / (2 * step)


def test_derivatives_of_gibbs_energy(points):
    here, by_T, by_P, T = (
        at(points),
        slope(points, "T", 0.05),
        slope(points, "P", 1e-3),
        points["T"],
    )
    assert_allclose(here.volume, by_P.gibbs / 1000, rtol=1e-8)
    assert_allclose(here.entropy, -by_T.gibbs, rtol=1e-8)
    assert_allclose(here.heat_capacity, by_T.enthalpy, rtol=1e-6)
    assert_allclose(here.expansivity, by_T.volume / here.volume, rtol=1e-6)
    assert_allclose(here.bulk_modulus, -here.volume / by_P.volume, rtol=1e-6)
    assert_allclose(by_P.entropy, -1000 * by_T.volume, rtol=1e-6)  # Maxwell
    assert_allclose(here.entropy_mixing, -by_T.gibbs_mixing, atol=1e-6)
    assert_allclose(here.heat_capacity_mixing, by_T.enthalpy_mixing, atol=1e-5)
    assert_allclose(here.enthalpy_mixing, here.gibbs_mixing + T * here.entropy_mixing, atol=1e-8)
    along_adiabat = by_P.volume - by_T.volume * by_P.entropy / by_T.entropy
    assert_allclose(here.bulk_modulus_adiabatic, -here.volume / along_adiabat, rtol=1e-6)


def test_frozen_outputs_are_those_of_order_quenched_on_the_spot():
    points = random_points(300, seed=2)
    relaxed, quenched = at(points), at(points, T_order=points["T"], P_order="P")
    for name in "expansivity", "bulk_modulus", "heat_capacity":
        assert_allclose(relaxed[f"{name}_frozen"], quenched[name], rtol=1e-13)
    assert (relaxed.heat_capacity >= relaxed.heat_capacity_frozen).all()
    assert (relaxed.bulk_modulus <= relaxed.bulk_modulus_frozen).all()


@pytest.mark.parametrize("ratio", RATIOS)
def test_activities_are_partial_molar_energies(ratio):
    rng = np.random.default_rng(3)
    points = {name: rng.uniform(0.05, 0.95, 100) for name in RATIOS} | {"T": 1200.0, "P": 7.0}

    def terms(step):
        moved = points | {ratio: points[ratio] + step}
        result = at(moved)
        X = np.array(Cations.from_ratios(*(moved[name] for name in RATIOS)).fractions())
        mu = R * 1200 * np.log([result[f"activity_{name}"] for name in INDEPENDENT])
        return X, mu, result.gibbs_mixing

    (X, mu, mixing), (_, above, _), (_, below, _) = terms(0), terms(1e-6), terms(-1e-6)
    assert_allclose((X * mu).sum(axis=0), mixing, atol=1e-6)  # Euler
    assert_allclose((X * (above - below)).sum(axis=0) / 2e-6, 0, atol=0.01)  # Gibbs-Duhem


@pytest.mark.parametrize("name", ARRANGEMENTS)
def test_pure_end_members(name):
    conditions = {"T": np.array([[250], [900], [3000]]), "P": [0, 40]}
    result = sg.evaluate(join=[name, "MgAlCrO4"], x=0, **conditions, outputs="all")
    assert_allclose(result[f"activity_{name}"], 1, rtol=1e-9)
    for other, cations in ARRANGEMENTS.items():
        if not set(cations) <= set(ARRANGEMENTS[name]):
            assert (result[f"activity_{other}"] == 0).all()


def test_every_corner_edge_and_trace_converges():
    levels = [0, 1e-300, 1e-30, 1e-12, 1e-6, 0.25, 0.5, 1 - 1e-12, 1]
    ratios = np.array(list(itertools.product(levels, repeat=4))).T[:, :, None, None]
    conditions = {"T": np.array([[250], [400], [900], [3000]]), "P": [0, 10, 40]}
    result = at(dict(zip(RATIOS, ratios, strict=True)) | conditions)
    assert not (result.flags & 4).any()
    sheared = ["shear_modulus", "vp", "vs", "poisson_ratio"]
    assert np.isfinite(result.drop_vars(sheared).to_dataarray()).all()
    assert (np.isfinite(result[sheared].to_dataarray()) == (ratios[3] <= 0.1)).all()


fraction = st.one_of(st.sampled_from([0.0, 1.0, 1e-12]), st.floats(0, 1))


@given(st.tuples(fraction, fraction, fraction, fraction), st.floats(250, 3000), st.floats(0, 40))
def test_sites_are_full_and_hold_the_bulk(ratios, T, P):
    result = at(dict(zip(RATIOS, ratios, strict=True)), T=T, P=P)
    tet, oct_ = (
        {n[4:]: v.item() for n, v in result.items() if n[:4] == s} for s in ("tet_", "oct_")
    )
    assert min(*tet.values(), *oct_.values()) >= 0
    assert [sum(tet.values()), sum(oct_.values())] == pytest.approx([1, 1], abs=1e-10)
    for cation, amount in Cations.from_ratios(*ratios)._asdict().items():
        assert tet.get(cation, 0) + 2 * oct_[cation] == pytest.approx(amount, rel=1e-12, abs=1e-290)


def test_closure_is_equilibrium_above_and_a_quench_below():
    point = {"mg_number": 0.7, "fe3_number": 0.3, "P": 3.0}
    closed = at(point, T=[500, 900, 1300], T_closure=900, P_order=1)
    quenched, free = at(point, T=500, T_order=900, P_order=1), at(point, T=[900, 1300])
    assert closed.flags.values.tolist() == [2, 0, 0]
    for name in closed:
        assert_allclose(closed[name], [quenched[name], *free[name]], rtol=1e-13, err_msg=name)
