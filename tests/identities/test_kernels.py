import math
import pickle

import numba
import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

from spinelgrid.calculations.registry import calculation_for
from spinelgrid.kernels.numerics import vinet
from spinelgrid.kernels.simd import elementary, lanes
from spinelgrid.kernels.simd.operands import broadcast
from spinelgrid.models.fusion import Fused
from spinelgrid.models.polynomial import Polynomial
from spinelgrid.models.spinel.composition import Cations


def compiled(function, x):
    return list(map(numba.njit(lambda v: function(v), fastmath={"contract"}), x))


def test_exp_and_log_match_the_c_library():
    x = np.linspace(-700, 700, 5001)
    assert_allclose(compiled(elementary.exp, x), np.exp(x), rtol=1e-15)
    x = np.concatenate([np.geomspace(1e-300, 1e300, 3001), np.linspace(0.5, 2, 2001)])
    assert_allclose(compiled(elementary.log, x), np.log(x), rtol=1e-15)


def in_lanes(function, x):
    @numba.njit(fastmath={"contract"})
    def apply(x):
        for j in range(0, len(x), lanes.BYTES // x.itemsize):
            lanes.write(x, j, function(lanes.read(x, j)))

    apply(found := x.copy())
    return found


def test_single_precision_and_cube_root():
    x = np.linspace(-40, 40, 2048, dtype=np.float32)
    assert_allclose(in_lanes(elementary.exp, x), np.exp(x.astype(float)), rtol=5e-7)
    assert_allclose(in_lanes(elementary.rough_exp, x), np.exp(x), rtol=0.032)
    x = np.geomspace(1e-30, 10, 2048, dtype=np.float32)
    assert_allclose(in_lanes(elementary.rough_log, x), np.log(x), atol=0.031)
    x = np.array([*np.linspace(400, 800, 999), -8, np.nan])
    assert_allclose(elementary.cube_root(x), np.cbrt(x), rtol=2e-15)


@given(
    shape=st.lists(st.sampled_from([1, 2, 7, 101, 750]), max_size=4).filter(
        lambda s: np.prod(s) < 2e5
    ),
    seed=st.integers(0, 10**6),
)
def test_polynomials_match_numpy_to_rounding_and_themselves_exactly(shape, seed):
    rng = np.random.default_rng(seed)
    values = {}
    for name in "abcde":
        own = [n if rng.random() < 0.5 else 1 for n in shape][rng.integers(2) :]
        values[name] = np.array(rng.normal(size=own[::-1])).T  # not in C order
    terms = {tuple(sorted(rng.choice([*values], rng.integers(4)))): rng.normal() for _ in range(12)}
    found = Polynomial(terms)(values)
    plain = sum(c * math.prod(values[name] for name in m) for m, c in terms.items())
    assert np.shape(found) == np.shape(plain)
    assert_allclose(found, plain, atol=1e-12)
    whole = dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))
    assert (Polynomial(terms)(whole) == found).all()


def test_fused_formulas_give_what_numpy_does():
    def formula(x, y):
        shared = (1.0 - x) * y
        return shared, shared * shared - x, y, 2.0

    x, y = np.array([[0.0], [1.0], [1 - 2**-50]]), np.arange(1.0, 1001.0)
    fused = Fused(formula, 2)
    found = np.array(fused(x, y))
    assert_allclose(found, np.broadcast_arrays(*formula(x, y)), rtol=1e-15)
    assert (fused(x[2, 0], y[5]) == found[:, 2, 5]).all()
    assert (pickle.loads(pickle.dumps(fused))(x, y[::-3]) == found[..., ::-3]).all()


@pytest.mark.parametrize("length", [0, 1, 7, 8, 65, 1027])
def test_a_formula_of_many_inputs_writes_only_into_its_result(length):
    values = np.random.default_rng(0).integers(100, size=(20, length))
    fused, memory = Fused(lambda *x: [sum(x)], len(values)), np.full(length + 16, -1.0)
    assert (fused(*values, out=memory[8:-8]) == values.sum(axis=0)).all()
    assert memory.tolist() == [-1] * 8 + values.sum(axis=0).tolist() + [-1] * 8


@pytest.mark.parametrize(
    ("K", "K_prime"), [(190.8, 6.77), (20.0, 12.0), (150.0, 1.0), (150.0, 0.5)]
)
def test_vinet_volume_holds_beyond_its_series_and_for_odd_parameters(K, K_prime):
    x = np.linspace(0.7, 1.05, 200)
    P = 3 * K * (1 - x) / x**2 * np.exp(1.5 * (K_prime - 1) * (1 - x))
    found = vinet.volumes(broadcast([0.0, P])[0], np.array([[1.0], [2e-5], [K], [K_prime]]))
    assert_allclose(found[0], x**3, atol=1e-12, rtol=0)


def test_vinet_volume_gives_the_pressure_back():
    heating, P = (
        a.ravel() for a in np.meshgrid(np.linspace(-50, 2700, 30), np.linspace(0, 40, 30))
    )
    constants = np.array([[39.7, 2.44e-5, 190.8, 6.77], [46.9, 3.35e-5, 181, 5.5]]).T.copy()
    V0, alpha, K, K_prime = constants[:, :, None]
    x = np.cbrt(vinet.volumes(broadcast([heating, P])[0], constants) / V0)
    back = 3 * K * (1 - x) / x**2 * np.exp(1.5 * (K_prime - 1) * (1 - x)) + alpha * K * heating
    assert_allclose(back, [P, P], atol=1e-11)
    assert np.isnan(vinet.volumes(broadcast([1e4, 0.0])[0], constants)).all()


def test_energy_is_convex_as_far_as_the_solver_assumes_and_little_further():
    energy = calculation_for("properties", None, None, None).model.energy
    ratios = np.random.default_rng(0).uniform(1e-4, 1 - 1e-4, (4, 20_000))
    n = np.stack(Cations.from_ratios(ratios[0], ratios[1] ** 9, *ratios[2:])[:4], axis=-1)
    # t ln t + o ln o curves least, by 4/n, at t = o. The site's total fixes species 1.
    entropic = np.eye(3) * 4 / n[:, [0, 2, 3], None] + 4 / n[:, 1, None, None]
    energetic = np.array(energy.hessian) * energy.convex_to
    assert np.linalg.eigvalsh(entropic + energetic).min() > 0
    assert np.linalg.eigvalsh(entropic + 1.1 * energetic).min() < 0
