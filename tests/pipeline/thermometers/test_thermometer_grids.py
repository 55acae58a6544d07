"""Thermometers as grids, and `Fo` in place of `mg_number`."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from helpers import ROOT, contents
from numpy.testing import assert_allclose

import spinelgrid as sg

OXIDES = {"X_usp": {"start": 0.2, "stop": 0.7, "num": 26}, "X_ilm": [0.85, 0.88, 0.9, 0.92]}


def test_two_oxide_cube(tmp_path, client, cli):
    config = {"calculation": "two-oxide", "axes": OXIDES, "chunks": {"X_usp": 7}}
    cube = sg.run(config, "whole.zarr", client)
    point = cube.sel(X_usp=0.5, X_ilm=0.9).compute()
    assert_allclose([point["T"], point.log_fO2], [1183.66, -12.175], atol=6e-3)
    for part in 2, 0, 1:
        sg.run(config, "parts.zarr", part=(part, 3))
    assert contents("parts.zarr") == contents("whole.zarr")
    with pytest.raises(sg.InputError, match="model: akimoto in the cube, site-mixing now"):
        sg.run(config | {"model": "site-mixing"}, "whole.zarr", client)

    solved = cli("query", "whole.zarr", "T=910.51degC", "X_ilm=0.9", "--solve", "X_usp")
    assert pd.read_csv(io.StringIO(solved.out)).X_usp[0] == pytest.approx(0.5, abs=1e-4)
    assert sg.interpolation_error(cube, points=500).blame["T"] == "X_ilm"
    assert xr.load_dataset(sg.export(cube, "a.nc"))["T"].equals(cube["T"])
    assert cli("plot", "whole.zarr", "log_fO2", "-o", "a.png").status == 0


def test_points_without_a_solution_are_flagged_and_counted(cli):
    done = cli("run", ROOT / "configs/olivine-spinel.yaml", "-o", "a.zarr", "--part", "0/1")
    cube = xr.open_zarr("a.zarr").compute()
    lost = cube.flags & 8 != 0
    assert (lost == cube["T"].isnull()).all()
    assert done.status == 0
    assert f"{int(lost.sum()):,} no solution" in done.out
    assert 0 < lost.sum() < lost.size / 2
    assert cube["T"].sel(Fo=0.9, mg_number=0.6, cr_number=0.5, fe3_number=0.05) == pytest.approx(
        1014.4, abs=0.05
    )


def test_tolerance_beside_points_without_a_solution(tmp_path):
    axes = {"Fo": 0.9, "mg_number": {"start": 0.1, "stop": 0.95, "num": "auto"}, "cr_number": 0.5}
    config = {"calculation": "olivine-spinel", "axes": axes, "tolerance": {"T": "1 K"}}
    table = sg.LookupTable(sg.run(config, tmp_path / "a.zarr", part=(0, 1)))
    mg_number = np.linspace(0.1, 0.95, 5000)
    exact = sg.olivine_spinel_temperature(Fo=0.9, mg_number=mg_number, cr_number=0.5)["T"]
    found = table(mg_number=mg_number)
    assert abs(found["T"] - exact).max() < 1
    assert (found["T"].isnull() == (found.flags & 8 != 0)).all()
    assert 0.95 * exact.count() < found["T"].count() <= exact.count() < 5000


def test_an_olivine_column_stands_in_only_for_a_missing_mg_number():
    expected = sg.equilibrium_mg_number(Fo=0.9, cr_number=0.5, T=1300).mg_number.item()
    table = pd.DataFrame({"Fo": [0.9], "Cr#": [0.5]})
    assert sg.calc(table, T=1300, model="spinel").mg_number[0] == pytest.approx(expected)
    both = sg.calc(table.assign(mg_number=0.3), T=1300, outputs="density")
    direct = sg.evaluate(mg_number=0.3, cr_number=0.5, T=1300).density.item()
    assert both["density [kg/m3]"][0] == pytest.approx(direct)


def test_pressure_that_has_no_effect_is_mentioned(cli, saved, caplog):
    pair = ["Fo=0.9", "mg_number=0.6", "cr_number=0.5"]
    table = saved("Fo,mg_number,cr_number,P [GPa]\n0.9,0.6,0.5,2\n")
    config = {"calculation": "olivine-spinel", "axes": {"Fo": 0.9, "mg_number": 0.6, "P": "1 GPa"}}
    path = saved(yaml.safe_dump(config), name="a.yaml")
    for arguments in (
        ["thermometer", "olivine-spinel", *pair, "P=2GPa"],
        ["thermometer", "olivine-spinel", table],
        ["thermometer", "two-oxide", "X_usp=0.5", "X_ilm=0.9", "P=2GPa"],
        ["calc", "--calculation", "olivine-spinel", table],
        ["calc", "Fo=0.9", "T=1300K", "P=1GPa"],
        ["plan", path],
        ["run", path, "-o", "a.zarr", "--part", "0/1"],
    ):
        done = cli(*arguments)
        assert (done.status, "P has no effect" in done.err) == (0, True), arguments
    assert "P has" not in cli("thermometer", "olivine-spinel", *pair).err
    caplog.clear()
    found = sg.evaluate(calculation="olivine-spinel", Fo=0.9, mg_number=0.6, P=[1, 2])
    assert "P has no effect" in found.attrs["notes"]
    assert "P has no effect" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("calculation: two-oxid\naxes: {X_usp: 0.5}", "line 1.*did you mean 'two-oxide'"),
        ("calculation: two-oxide\nmodel: spinel\naxes: {X_usp: 0.5}", "line 2.*akimoto"),
        ("calculation: two-oxide\naxes:\n  X_ups: 0.5", "line 3.*did you mean 'X_usp'"),
        ("calculation: two-oxide\naxes:\n  X_usp: 0.5\n  T: 900 K", "line 4.*'T'.*X_usp, X_ilm, P"),
        ("calculation: two-oxide\naxes: {X_usp: 0.5}", "line 2.*X_ilm.*is required"),
        (
            "calculation: two-oxide\naxes: {X_usp: 0.5, X_ilm: 0.9}\noutputs: [logfO2]",
            "line 3.*did you mean 'log_fO2'",
        ),
        ("calculation: two-oxide\njoin: [a, b]\naxes: {X_usp: 0.5}", "line 2.*takes no join"),
        ("axes:\n  mg_number: 0.5\n  Fo: 0.9\n  T: 900 K", "line 3.*Fo and mg_number.*choose one"),
        (
            "axes: {mg_number: 0.5, T: 900 K}\noutputs: [mg_number]",
            "line 2.*only where Fo is given",
        ),
        ("model: omphacite\naxes:\n  Fo: 0.9", "line 3.*Fo is not an input here"),
    ],
)
def test_refusals_name_the_line_and_the_way_out(text, message, saved):
    with pytest.raises(sg.InputError, match="a.yaml, " + message):
        sg.plan(saved(text, name="a.yaml"))
