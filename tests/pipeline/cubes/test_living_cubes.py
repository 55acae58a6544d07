"""Cubes that grow, sweep, follow a path, or store nothing."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import contents
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.cubes.grid import grid as grids
from spinelgrid.kernels.numerics import formulas


def kelvin(*values):
    return {"values": list(values), "units": "K"}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda config, name="a.zarr", **more: sg.run(config, name, **{"part": (0, 1)} | more)


@pytest.fixture
def computed(monkeypatch):
    """The number of points in each call of the engine."""
    counts, compute = [], grids.compute_nodes

    def counting(*arguments):
        found = compute(*arguments)
        counts.append(found["flags"].size)
        return found

    monkeypatch.setattr(grids, "compute_nodes", counting)
    return counts


def same(first, second):
    xr.testing.assert_allclose(first, second, rtol=1e-8, atol=1e-8)
    xr.testing.assert_equal(first.encoding["branch"].branch, second.encoding["branch"].branch)


AXES = {
    "mg_number": [0.2, 0.5, 0.8],
    "fe3_number": 0.4,
    "ti": [0, 0.2],
    "T": kelvin(600, 900, 1200),
}
OLD = {"axes": AXES, "outputs": ["density", "vs"]}


@pytest.mark.parametrize(
    ("change", "points"),
    [
        ({}, 0),
        ({"axes": AXES | {"T": kelvin(1500, 1200, 1000, 900, 600)}}, 12),
        ({"axes": {"T": AXES["T"]} | AXES | {"mg_number": 0.5, "fe3_number": [0.1, 0.4]}}, 6),
        ({"axes": AXES | {"mg_number": [0.2, 0.3], "T": kelvin(900, 950)}, "chunks": {"ti": 1}}, 6),
        ({"axes": AXES | {"model": ["spinel", "spinel-refit"]}}, 18),
        ({"dtype": "float32", "keep_bits": 12}, 0),
        ({"outputs": ["density"]}, None),
        ({"outputs": ["vs", "phase_count", "density"]}, None),
        ({"axes": AXES | {"T_closure": "800 K"}}, 18),
    ],
)
def test_reuse_equals_a_fresh_run(run, computed, change, points):
    run(OLD, "old.zarr")
    before, fresh = contents("old.zarr"), run(OLD | change, "fresh.zarr")
    computed.clear()
    same(run(OLD | change, reuse="old.zarr"), fresh)
    assert points in (None, sum(computed))
    if points is not None:
        assert sg.plan(OLD | change, reuse="old.zarr").values_reused == 2 * (
            fresh.density.size - points
        )
    assert sg.verify("a.zarr").ok
    assert contents("old.zarr") == before


def test_reuse_of_samples_by_workers_and_in_parts(run, saved, client):
    rows = ["Sample,formula", "a,MgAl2O4", "b,FeCr2O4"]
    config = {
        "axes": {"T": kelvin(900, 1000)},
        "phases": "stable",
        "outputs": ["phase_amount", "density"],
    }
    run(config | {"samples": str(saved("\n".join(rows)))}, "old.zarr")
    more = saved("\n".join([rows[0], "z,ZnAl2O4", "bad,Mg2SiO4", *rows[:0:-1]]), name="b.csv")
    config |= {"samples": str(more), "chunks": {"T": 1}}
    assert sg.plan(config, reuse="old.zarr").values_reused == 8
    assert run(config, reuse="old.zarr", part=(1, 2)) is None
    same(run(config, reuse="old.zarr", part=None, client=client), run(config, "fresh.zarr"))


@pytest.mark.parametrize(
    ("old", "message"),
    [
        ({"dtype": "float32"}, "dtype is float32 there"),
        ({"keep_bits": 20}, "keep_bits is 20 there"),
        ({"model": "spinel"}, "another model"),
        ({"phases": "stable"}, "phases: stable in the cube"),
    ],
)
def test_reuse_is_refused(run, tmp_path, old, message):
    run(OLD | old, "old.zarr")
    with pytest.raises(sg.InputError, match=message):
        run(OLD, reuse="old.zarr")
    assert not (tmp_path / "a.zarr").exists()


def test_the_old_cube_is_checked_and_kept(run, tmp_path):
    run(OLD, "old.zarr")
    with pytest.raises(sg.InputError, match=r"--reuse .*--overwrite"):
        run(OLD | {"outputs": ["volume"]}, "old.zarr")
    with pytest.raises(sg.InputError, match="never changed"):
        sg.run(OLD, "old.zarr", reuse="old.zarr", overwrite=True)
    chunk = tmp_path / "old.zarr/density/c/0/0/0"
    chunk.write_bytes(chunk.read_bytes()[:-9] + b"123456789")
    with pytest.raises(sg.CubeError, match=r"old\.zarr"):
        run(OLD, reuse="old.zarr")


POINT = {"mg_number": 0.7, "fe3_number": 0.1}
W11 = {"start": 3, "stop": 6, "num": 3, "units": "kcal/mol"}


@pytest.mark.parametrize("models", [["spinel", "spinel-refit"], "spinel"])
def test_each_slice_of_a_sweep_knows_its_model(run, cli, models):
    cube = run({"axes": POINT | {"T": kelvin(800, 900), "W11": W11, "model": models}})
    chosen = {"model": "spinel"} if "model" in cube.dims else {}
    own = {"base": "spinel", "parameters": {"W11": "3 kcal/mol"}}
    expected = sg.evaluate(model=own, T=[800, 850, 900], **POINT).s1
    part = cube.sel(W11=3 * 4184, **chosen)
    assert_allclose(part.s1, expected[::2])
    found = sg.LookupTable(part)(T=850)  # across the Curie point, so it is computed
    assert found.s1 == pytest.approx(expected.values[1])
    assert "custom" in str(found.model.values)
    assert "1 parameter (W11)" in sg.cite(part)
    assert "parameter" not in sg.cite(cube.sel(W11=4.5 * 4184, **chosen))
    words = [f"{name}={value}" for name, value in chosen.items()]
    assert cli("export", "a.zarr", "W11=3kcal/mol", *words, "-o", "a.nc").status == 0
    assert "1 parameter (W11)" in sg.cite("a.nc")
    assert (
        str(expected.values[0])[:12]
        in cli("query", "a.zarr", "W11=3kcal/mol", "T=800K", *words).out
    )
    assert cli("plot", "a.zarr", "s1", *words, "-o", "a.png").status == 0
    assert cli("export", "a.zarr", "W11=3kcal/mol:5kcal/mol", "-o", "b.zarr").status == 0
    xr.testing.assert_equal(sg.open_cube("b.zarr"), cube.isel(W11=[0, 1]))
    with pytest.raises(sg.InputError, match="select one"):
        sg.cite(cube)


def test_a_sweep_of_models_and_of_methods(run, saved):
    saved("base: spinel\nparameters: {K_spinel: 200 GPa}", name="stiff.yaml")
    cube = run(
        {"axes": {"model": ["spinel-melts", "stiff.yaml"], "T": kelvin(900), "P": "5 GPa"} | POINT}
    )
    for i, model in enumerate(["spinel-melts", "stiff.yaml"]):
        expected = sg.evaluate(model=model, T=900, P=5, **POINT)
        assert cube.density[i, 0] == expected.density
        assert sg.cite(cube.isel(model=i)) == sg.cite(expected)
    axes = {"model": ["li", "fabries"], "Fo": [0.88, 0.9], "cr_number": 0.4} | POINT
    pairs = run({"calculation": "olivine-spinel", "axes": axes}, "b.zarr")
    assert "Fabri" in sg.cite(pairs.sel(model="fabries"))


def test_a_new_value_of_a_parameter_compiles_nothing(run, monkeypatch):
    config = {
        "axes": POINT | {"T": kelvin(800, 900), "Wt": ["3.1 kJ/mol"], "W55": ["-1 kJ/mol"]},
        "outputs": "all",
    }
    run(config)
    compiled = formulas.loop_of.cache_info().misses
    config["axes"] |= {
        "Wt": ["2163 J/mol", "7.77 kJ/mol"],
        "W55": ["1 J/mol", "1.234 kJ/mol"],
    }
    run(config, "b.zarr")
    assert formulas.loop_of.cache_info().misses == compiled


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({"model": ["spinel", "Spinel"]}, "repeated"),
        ({"model": ["spinel", "omphacite"]}, "not an input"),
        ({"W111": [1]}, "W11"),
        ({"W11": [1, 2]}, "J/mol"),
        ({"W14": ["20800 kcal/mol"]}, "limit"),
        ({"W11": W11 | {"num": 3000}}, "limit is 2,000"),
    ],
)
def test_bad_sweeps(axes, message):
    with pytest.raises(sg.InputError, match=message):
        sg.plan({"axes": POINT | {"T": "900 K"} | axes})


GEOTHERM = "depth [km],T [degC],P [kbar],remark\n20,400,6,a\n40,700,12,b\n80,1100,25,c"


def test_a_path(run, saved, cli, tmp_path):
    cube = run({"path": str(saved(GEOTHERM)), "axes": {"mg_number": [0.6, 0.8], "fe3_number": 0.1}})
    assert (cube.density.dims, cube.depth.units) == (("depth", "mg_number"), "km")
    at = {"mg_number": 0.8, "fe3_number": 0.1}
    exact = sg.evaluate(T=[823.15, 973.15, 1373.15], P=[0.9, 1.2, 2.5], **at).density.values
    assert_allclose(cube.density[1:, 1], exact[1:])
    found = sg.LookupTable(cube)(depth=[30, 60], mg_number=0.8).density
    assert_allclose(found, [exact[0], exact[1:].mean()])  # the first is beside the Curie point
    points = saved("Depth (km),mg_number\n60,0.8", name="b.csv")
    assert sg.query(cube, points)["density [kg/m3]"][0] == pytest.approx(found[1])
    assert str(found.values[1])[:9] in cli("query", "a.zarr", "depth=60km", "mg_number=0.8").out
    assert sg.interpolation_error(cube, "density", points=100).max_error.item() < 5
    assert cli("plot", "a.zarr", "density", "-o", "a.png").status == 0
    assert cli("export", "a.zarr", "mg_number=0.8", "--format", "aspect", "-o", "a.txt").status == 0
    assert "# Columns: depth [km], " in (tmp_path / "a.txt").read_text()
    between = pd.read_csv(sg.export(cube, "c.csv", depth=30, mg_number=0.8, interpolate=True))
    assert_allclose(between[["T [K]", "density [kg/m3]"]], [[823.15, exact[0]]])
    assert sg.open_cube(sg.export(cube, "b.zarr", depth="30:90")).depth.values.tolist() == [40, 80]


def test_a_path_along_an_input(run, saved):
    cube = run({"path": str(saved("P [GPa],T [K],mg_number\n1,1000,0.8\n3,1400,0.7"))})
    assert sg.LookupTable(cube)(P=2).density == pytest.approx(float(cube.density.mean()))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GEOTHERM.replace("80,", "30,"), "row 4: depth must rise or fall"),
        (GEOTHERM.replace("700", ""), "row 3"),
        (GEOTHERM.replace("depth [km]", "density"), "cannot name"),
        (GEOTHERM.replace("40,", "x,"), "row 3: depth"),
    ],
)
def test_bad_paths(saved, text, message):
    with pytest.raises(sg.InputError, match=message):
        sg.plan({"path": str(saved(text)), "axes": {"mg_number": 1}})


AUTO = {"start": 273, "stop": 1700, "num": "auto", "units": "K"}
MANTLE = {"mg_number": 0.77, "cr_number": 0.1, "fe3_number": 0.03, "T": AUTO, "T_closure": "900 K"}
HEAT = {
    "outputs": ["heat_capacity", "expansivity"],
    "tolerance": {"heat_capacity": 0.05, "expansivity": 1e-8},
}


def test_known_jumps_get_a_node_on_each_side(run):
    cube = run(HEAT | {"axes": MANTLE | {"model": ["spinel", "spinel-refit"]}})
    assert_allclose(cube["T"][np.append(np.diff(cube["T"]) < 1e-3, False)], [848, 900])
    for model in cube.model.values:
        errors = sg.interpolation_error(cube.sel(model=model), points=20_000).max_error
        assert (errors <= pd.Series(HEAT["tolerance"])).all()


def test_a_tolerance_with_samples_and_a_path(run, saved):
    samples = saved("Sample,formula\na,MgAl2O4\nb,Fe2CrO4\nbad,Mg2SiO4")
    path = saved("time [Ma],P [GPa]\n0,1\n5,3", name="b.csv")
    config = {
        "samples": str(samples),
        "path": str(path),
        "outputs": ["density"],
        "tolerance": {"density": 0.05},
    }
    cube = run(config | {"axes": {"T": AUTO | {"start": 900}}})
    errors = [
        sg.interpolation_error(cube.isel(sample=i, time=1), points=5000).max_error.item()
        for i in (0, 1)
    ]
    assert 0.03 < max(errors) <= 0.05


def test_a_real_jump_is_named():
    axes = {"mg_number": 0.3, "cr_number": 0.3, "fe3_number": 0.4, "T": AUTO | {"start": 900}}
    config = {"axes": axes, "phases": "stable", "outputs": ["density", "heat_capacity"]}
    assert sg.plan(config | {"tolerance": {"density": 0.1}}).interpolation_errors["density"] <= 0.1
    with pytest.raises(sg.InputError, match="where the stable phases change"):
        sg.plan(config | {"tolerance": {"heat_capacity": 0.1}})


def test_the_backend_opens_cubes_and_configs(run, saved, computed):
    text = "axes: {model: [spinel, spinel-refit], mg_number: [0, 0.5, 1], T: [900 K, 1200 K]}"
    config = saved(text + "\nphases: stable\noutputs: [density, phase_amount]", name="a.yaml")
    stored, lazy = run(config), xr.open_dataset(config, engine="spinelgrid")
    points = {name: xr.DataArray([1, 0, -1], dims="point") for name in ("model", "mg_number", "T")}
    for cut in (
        {},
        {"T": 0, "mg_number": [2, 0], "phase": 0},
        {"mg_number": slice(None, None, -2)},
        points,
    ):
        xr.testing.assert_equal(lazy.isel(cut), stored.isel(cut))
    xr.testing.assert_equal(pickle.loads(pickle.dumps(lazy)).chunk(), stored)
    xr.testing.assert_identical(xr.open_dataset("a.zarr", engine="spinelgrid"), stored)

    long = "{start: 0, stop: 1, num: 1000}"
    axes = f"mg_number: {long}, cr_number: {long}, fe3_number: {long}, ti: {long}, T: 900 K"
    computed.clear()
    huge = xr.open_dataset(saved(f"axes: {{{axes}}}", name="b.yaml"), engine="spinelgrid")
    assert "density" in repr(huge)
    assert huge.density[-1, :5, 0, :4].values[0, 0] == sg.evaluate(mg_number=1, T=900).density
    assert computed == [20]
    assert "spinel-refit" in sg.cite(huge)
    with pytest.raises(sg.InputError, match="select a slice"):
        huge.density.load()


def test_plan_for_a_cluster_and_its_recipes(cli, tmp_path):
    assert [cli("init", name).status for name in ("large", "array.sbatch", "slurm")] == [0, 0, 0]
    assert (tmp_path / "array.sbatch").read_text().startswith("#!/bin/bash")
    assert (
        "--array=0-7 --time=00:05:00 array.sbatch" in cli("plan", "large.yaml", "--workers", 8).out
    )
    plan = sg.plan("large.yaml", workers=5000)
    assert plan.workers == plan.tasks
