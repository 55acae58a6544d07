import numpy as np
import pandas as pd
import pytest
from helpers import DATA, RATIOS

import spinelgrid as sg

pytestmark = pytest.mark.usefixtures("published")


def tolerance(name):
    if name.startswith(("tet_", "oct_")) or name in ("s0", "s1", "s2", "volume_excess"):
        return {"atol": 1e-9, "rtol": 0}
    if name == "gibbs_mixing":
        return {"atol": 1e-5, "rtol": 0}
    if name.startswith(("expansivity", "bulk_modulus", "heat_capacity")):
        return {"atol": 0, "rtol": 1e-5}
    return {"atol": 1e-15, "rtol": 1e-8}


@pytest.mark.parametrize("name", ["spinel", "spinel_several_minima", "spinel_melts_1bar"])
def test_table(name):
    table = pd.read_csv(DATA / f"{name}.csv")
    table = table.drop(columns="next_minimum_above", errors="ignore")
    inputs = {key: table.pop(key).to_numpy() for key in [*RATIOS, "T", "P"]}
    result = sg.evaluate(**inputs, outputs=list(table))
    assert not (result.flags & 4).any()
    for key in table:
        np.testing.assert_allclose(result[key], table[key], err_msg=key, **tolerance(key))


@pytest.mark.parametrize(
    ("model", "table"), list(pd.read_csv(DATA / "binary_models.csv").groupby("model"))
)
def test_binary_model(model, table):
    result = sg.evaluate(model=model, x=table.x, T=table["T"], outputs="all")
    for name in table[["q1", "q2"]].dropna(axis=1):
        np.testing.assert_allclose(result[name], table[name], atol=2e-6, rtol=0)
    np.testing.assert_allclose(result.gibbs_mixing, table.gibbs_mixing, atol=0.01, rtol=0)
    activities = [values for name, values in result.items() if name.startswith("activity_")]
    np.testing.assert_allclose(activities, table[["activity_at_x0", "activity_at_x1"]].T, rtol=1e-4)


def test_orthopyroxene_against_burnman():
    table = pd.read_csv(DATA / "opx_burnman.csv")
    result = sg.evaluate(model="orthopyroxene", x=table.X_Fe, T=table.T_K)
    np.testing.assert_allclose(result.q1, table.Q, atol=2e-5, rtol=0)
