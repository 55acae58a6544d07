"""A calculation is one class. Everything else reads its declaration."""

import asyncio
import io
from unittest.mock import patch

import httpx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import contents
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.calculations import registry as catalogue
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.declarations import PRESSURE, Input, Output, by_name, table_of
from spinelgrid.calculations.flags import NO_SOLUTION
from spinelgrid.web.app import create_app


class Solidus(Calculation):
    name = "solidus"
    description = "A made-up melting curve"
    models = ("parabola",)
    inputs = by_name(Input("water", "mass fraction of water", high=0.2), PRESSURE)
    outputs = table_of(Output("T_solidus", "K", "solidus temperature"))
    default_outputs = ("T_solidus",)
    references = ("made up for this test",)

    def compute(self, given, wanted):
        T = 1400 + 130 * given["P"] - 5 * given["P"] ** 2 - 3000 * given["water"]
        lost = given["P"] > 13
        return {"T_solidus": np.where(lost, np.nan, T), "flags": lost * NO_SOLUTION}


AXES = {"water": [0, 0.05, 0.1], "P": {"start": 0, "stop": 14, "num": 15, "units": "GPa"}}
CONFIG = {"calculation": "solidus", "axes": AXES, "chunks": {"water": 1}}
AT_2_GPA = 1400 + 260 - 20 - 3000 * 0.02


@pytest.fixture(autouse=True)
def _registered():
    with patch.dict(catalogue.CALCULATIONS), patch.dict(catalogue.INPUTS):
        catalogue.register(Solidus)
        yield


@pytest.fixture
def cube(tmp_path):
    sg.run(CONFIG, tmp_path / "a.zarr", part=(0, 1))
    return tmp_path / "a.zarr"


def test_runs_resumes_and_repairs(cube, tmp_path, client):
    assert sg.plan(CONFIG).points == 45
    assert sg.run(CONFIG, tmp_path / "b.zarr", part=(1, 2)) is None
    resumed = sg.run(CONFIG, tmp_path / "b.zarr", client)
    assert contents(tmp_path / "b.zarr") == contents(cube)
    assert resumed.attrs["points_no_solution"] == 3
    assert sg.verify(cube).ok
    direct = sg.evaluate(calculation="solidus", water=resumed.water, P=resumed.P)
    xr.testing.assert_equal(xr.open_zarr(cube).T_solidus, direct.T_solidus)


def test_is_queried_sized_exported_and_drawn(cube, tmp_path):
    assert sg.query(cube, water=0.02, P="20 kbar")["T_solidus [K]"][0] == pytest.approx(AT_2_GPA)
    assert sg.query(cube, T_solidus=AT_2_GPA, P=2, solve="water").water[0] == pytest.approx(0.02)
    assert sg.interpolation_error(cube, points=99).max_error.item() == pytest.approx(5 / 4)
    automatic = {"water": 0, "P": AXES["P"] | {"num": "auto"}}
    sized = sg.plan({"calculation": "solidus", "axes": automatic, "tolerance": {"T_solidus": 0.1}})
    assert 0.05 < sized.interpolation_errors["T_solidus"] <= 0.1
    rows = pd.read_csv(sg.export(cube, tmp_path / "a.csv", P=2))
    assert_allclose(rows["T_solidus [K]"], [1640, 1490, 1340])
    assert sg.plot(cube, "T_solidus").axes[0].get_ylabel() == "Solidus temperature (K)"


def test_is_offered_by_the_commands_and_the_api(cube, cli, saved):
    assert "A made-up melting curve" in cli("models").out
    assert "made up for this test" in cli("models", "solidus").out
    done = cli("calc", saved("Water,P (kbar)\n0.02,20\n0,140\n"), "--calculation", "solidus")
    rows = pd.read_csv(io.StringIO(done.out))
    assert_allclose(rows["T_solidus [K]"], [AT_2_GPA, np.nan])
    assert rows.note[1] == "no solution"
    app = create_app([cube])
    api = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://127.0.0.1")
    api.headers["Authorization"] = f"Bearer {app.state.token}"
    for route, extra in ("evaluate", {"calculation": "solidus"}), ("lookup", {}):
        reply = asyncio.run(api.post(f"/api/{route}", json={"water": 0.02, "P": 2, **extra}))
        assert reply.json() == {"T_solidus": pytest.approx(AT_2_GPA), "flags": 0}
