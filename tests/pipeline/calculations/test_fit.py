"""Which rows a fit uses, how it weighs them, and which parameters it holds."""

import pandas as pd
import pytest
from helpers import ROOT
from made_up import SITES, synthetic
from numpy.testing import assert_allclose

import spinelgrid as sg

pytestmark = pytest.mark.usefixtures("published")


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
