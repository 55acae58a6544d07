"""Hamecher et al. (2012) and Sack & Ghiorso (1991)."""

import numpy as np
import pytest

import spinelgrid as sg
from spinelgrid.calculations.properties.outputs import available_outputs
from spinelgrid.models.base import Conditions, Hints
from spinelgrid.models.catalogue import load_model
from spinelgrid.models.spinel.composition import Cations
from spinelgrid.models.spinel.state import SpinelState

pytestmark = pytest.mark.usefixtures("published")


@pytest.mark.parametrize(
    ("name", "tetrahedral", "cell_edge", "density"),
    [
        ("spinel", [1, 0, 0, 0], 8.0808, 3582),
        ("hercynite", [0, 1, 0, 0], 8.1580, 4253),
        ("chromite", [0, 1, 0, 0], 8.3765, 5059),
        ("magnetite", [0, 0, 0, 1], 8.3960, 5197),
        ("ulvospinel", [0, 1, 0, 0], 8.5393, 4769),
    ],
)
def test_table_2_in_the_order_that_it_states(name, tetrahedral, cell_edge, density):
    model, cations = load_model("spinel"), Cations.of_end_member(name)
    sites = np.concatenate([tetrahedral, np.subtract(cations[:4], tetrahedral)])[:, None]
    room = Conditions.equilibrium(np.array([298.15]), np.array([1e-4]))
    state, outputs = SpinelState(model, cations, room, Hints(), sites), available_outputs(model)
    assert outputs["cell_edge"].quantity.of(state).item() == pytest.approx(cell_edge, abs=1e-4)
    assert outputs["density"].quantity.of(state).item() == pytest.approx(density, abs=1)


def test_order_of_the_aluminates():
    assert sg.evaluate(mg_number=0, T=298.15).s1.item() == pytest.approx(0.99998, abs=5e-6)
    assert sg.evaluate(mg_number=1, T="1000 degC").s1.item() == pytest.approx(0.6493, abs=5e-5)
    assert sg.evaluate(mg_number=1, T="600 degC").s1.item() == pytest.approx(0.8238, abs=5e-5)


def test_pressure_orders_magnesioferrite():
    result = sg.evaluate(mg_number=1, fe3_number=1, T=1273.15, P=[1e-4, 5])
    np.testing.assert_allclose(result.s0, [-0.513, -0.754], atol=5e-4)


def test_lherzolite_spinel():
    ratios = {
        "mg_number": 0.6 / 1.01,
        "cr_number": 0.7 / 0.89,
        "fe3_number": 0.1 / 0.99,
        "ti": 0.01,
    }
    assert sg.evaluate(**ratios, T=1273.15, P=3).volume.item() == pytest.approx(43.545, abs=5e-4)
