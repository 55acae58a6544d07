"""Questions asked backwards: `solve`, and a spinel at a given oxygen fugacity."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import shared
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.calculations.every_root import every_root

COLD = {"T": 298.15, "T_order": 1100}


def test_it_undoes_evaluate_and_keeps_labels():
    cr_number = xr.DataArray([0, 0.3, 1], coords={"grain": ["a", "b", "c"]})
    edge = sg.evaluate(mg_number=0.7, cr_number=cr_number, outputs="cell_edge", **COLD).cell_edge
    found = sg.solve("cr_number", cell_edge=edge, mg_number=0.7, **COLD)
    assert found.cr_number.dims == ("grain", "root")
    assert_allclose(found.cr_number[:, 0], cr_number, atol=1e-9)
    assert found.roots.values.tolist() == [1, 1, 1]


def test_every_root_of_curves_that_turn_and_jump():
    """Against a scan of 20,001 nodes, in the cold, where the published order jumps."""
    rng = np.random.default_rng(2)
    at = {name: rng.random(60) for name in ("mg_number", "cr_number", "ti")}
    at |= {"T": rng.uniform(300, 900, 60), "model": "spinel"}
    scan = sg.evaluate(fe3_number=np.linspace(0, 1, 20_001)[:, None], outputs="tet_Mg", **at).tet_Mg
    targets = scan.values[rng.integers(0, 20_000, 60), np.arange(60)] * (1 + 1e-7)
    f, steps = scan.values - targets, abs(np.diff(scan.values, axis=0))
    expected = ((f[:-1] * f[1:] < 0) & (steps < 2e-3)).sum(axis=0)
    found = sg.solve("fe3_number", tet_Mg=targets, **at)
    assert expected.max() > 1
    assert found.roots.values.tolist() == expected.tolist()


def test_close_roots_a_jump_and_a_hole():
    curves = [
        lambda x: (x - 0.4137) ** 2 - 1e-8,
        lambda x: np.where(x < 0.31, x - 0.6, x - 0.1),
        lambda x: np.where(abs(x - 0.7) < 0.19, np.nan, x - 0.505),
    ]
    found = [every_root(lambda x, _, f=f: f(x), np.zeros(1), 0, 1) for f in curves]
    assert_allclose(found[0].x, [[0.4136, 0.4138]], rtol=1e-6)
    assert np.isnan(found[1].x).all()
    assert_allclose(found[2].x, [[0.505]])
    assert [each.holed[0] for each in found] == [False, False, True]


def test_no_root_has_a_reason():
    found = sg.solve("T_order", tet_Al=[0.9, 0.0, np.nan], mg_number=1, cr_number=[0, 1, 0], T=300)
    assert found["flags"].values.ravel().tolist() == [8, 8, 0]
    assert "no T_order from 250 to 3000 K gives this tet_Al" in found.attrs["notes"]
    assert "does not depend on T_order" in found.attrs["notes"]


def test_the_error_is_that_of_the_measurement():
    found = sg.solve("T_order", tet_Al=[0.249, 0.25, 0.251], tet_Al_sd=0.001, mg_number=1, T=300)
    assert found.T_order_sd[1, 0] == pytest.approx(np.ptp(found.T_order.values) / 2, rel=1e-3)


@pytest.mark.parametrize(
    ("unknown", "given", "message"),
    [
        ("T", {"mg_number": 1}, "measured value of one output"),
        ("T", {"mg_number": 1, "density": 3500, "volume": 40}, "one output, not"),
        ("T", {"mg_number": 1, "density": 3500, "T": 900}, "being solved for"),
        ("T", {"mg_number": 1, "phase_count": 2}, "not one smooth number"),
        ("T", {"mg_number": 1, "densty": 2}, "density"),
        ("T", {"mg_number": 1, "density": 3500, "density_sd": -1}, "negative"),
        ("T_order", {"mg_number": 1, "tet_Al": 0.2, "T": 300, "P": 2}, "P_order is needed"),
    ],
)
def test_refusals(unknown, given, message):
    with pytest.raises(sg.InputError, match=message):
        sg.solve(unknown, **given)


def test_closure_temperatures_of_a_table_of_sites():
    at = {"mg_number": [1, 1, 0], "fe3_number": [0, 1, 1], "T": 300, "T_order": [900, 1200, 1000]}
    sites = sg.evaluate(outputs="all", **at).to_dataframe().filter(regex="^(tet|oct)_")
    found = sg.calc(sites, solve="T_order")
    assert_allclose(found["T_order [K]"], [900, 1200, np.nan])
    assert "no cation whose site can be measured" in found.note[2]


def test_the_command(cli, saved):
    path = saved("Sample,Mg#,cell_edge [angstrom],cell_edge_sd\na,0.7,8.2,0.001\nb,0.7,9,0.001")
    done = cli("calc", path, "T=298.15K", "T_order=1100K", "--solve", "cr_number")
    found = pd.read_csv(io.StringIO(done.out))
    expected = sg.solve("cr_number", cell_edge=8.2, cell_edge_sd=0.001, mg_number=0.7, **COLD)
    assert_allclose(found.cr_number, [expected.cr_number.item(), np.nan])
    assert found.cr_number_sd[0] == pytest.approx(expected.cr_number_sd.item())
    assert "no cr_number" in found.note[1]
    assert cli("calc", "mg_number=1", "tet_Al=0.9", "--solve", "T_order").status == 1


def test_a_typed_fraction_keeps_its_last_digit():
    assert sg.calc(mg_number=1, tet_Al="0.21", solve="T_order").tet_Al[0] == 0.21


def test_a_cif():
    found = sg.calc(shared("samples/cif/9002107.cif"), solve="T_order")
    assert found["T_order [K]"].item() == pytest.approx(984, abs=250)


PERIDOTITE = {"Fo": 0.9, "cr_number": 0.2, "T": 1300, "P": 1.5}


@pytest.mark.parametrize("phases", ["single", "stable"])
def test_the_barometer_gives_the_fugacity_back(phases):
    found = sg.evaluate(delta_FMQ=[-3, 0, 2, 4], phases=phases, **PERIDOTITE)
    spinel = {name: found[name] for name in ("mg_number", "fe3_number")}
    back = sg.evaluate(calculation="olivine-opx-spinel", **spinel, **PERIDOTITE)
    assert_allclose(back.delta_FMQ, [-3, 0, 2, 4], atol=1e-8)
    assert_allclose(
        sg.evaluate(fe3_number=found.fe3_number, **PERIDOTITE).mg_number, found.mg_number
    )
    assert found["flags"].values.tolist() == [0, 0, 0, 1]


def test_a_grid_of_fugacity(tmp_path):
    axes = {"delta_FMQ": [-1, 0, 1], "Fo": 0.9, "cr_number": 0.2, "T": "1300 K", "P": "1.5 GPa"}
    cube = sg.run({"axes": axes}, tmp_path / "a.zarr", part=(0, 1))
    assert_allclose(cube.fe3_number, sg.evaluate(delta_FMQ=[-1, 0, 1], **PERIDOTITE).fe3_number)
    assert sg.query(cube, delta_FMQ=0.0).fe3_number.item() == pytest.approx(
        float(cube.fe3_number[1])
    )
    assert "Ballhaus" in sg.cite(cube)


def test_fugacity_needs_an_olivine_and_a_pressure():
    with pytest.raises(sg.InputError, match="delta_FMQ needs Fo and P"):
        sg.evaluate(delta_FMQ=0, mg_number=0.8, T=1300)
    table = pd.DataFrame({"mg_number": [0.8], "delta_FMQ": [-1.0]})
    assert sg.calc(table, T=1300).fe3_number[0] == 0
    table = pd.DataFrame({"Fo": [0.9], "delta_FMQ": [-1.0], "cr_number": [0.2]})
    expected = sg.evaluate(delta_FMQ=-1, **PERIDOTITE).fe3_number
    assert sg.calc(table, T=1300, P=1.5).fe3_number[0] == pytest.approx(expected)
