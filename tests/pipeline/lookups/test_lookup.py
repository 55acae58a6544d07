import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from helpers import ROOT
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import RegularGridInterpolator

import spinelgrid as sg
from spinelgrid.cubes.accuracy import sizing
from spinelgrid.cubes.lookup import interpolant

CONFIG = {
    "axes": {
        "mg_number": [0, 0.1, 0.35, 0.4, 0.7, 1],
        "cr_number": {"start": 1, "stop": 0, "num": 11},
        "fe3_number": 0.1,
        "P": ["0 GPa", "2 GPa", "5 GPa"],
        "T": {"start": 900, "stop": 2000, "num": 12, "units": "K"},
    },
    "outputs": ["density", "cell_edge", "volume_excess"],
    "chunks": {"mg_number": 1, "cr_number": 4, "T": 5},
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("lookup") / "a.zarr"
    sg.run(CONFIG, path, part=(0, 1))
    return path


@pytest.fixture(scope="module")
def cube(path):
    return sg.open_cube(path).load()


def inside(cube, count):
    rng = np.random.default_rng(0)
    return {d: rng.uniform(cube[d].min(), cube[d].max(), count) for d in cube.density.dims}


def test_linear_agrees_with_scipy(cube):
    points = inside(cube, 20_000)
    theirs = RegularGridInterpolator([cube[d].values for d in points], cube.density.values)
    assert_allclose(
        cube.spinel.lookup(**points).density, theirs(tuple(points.values())), rtol=1e-14
    )


@pytest.mark.parametrize("method", ["linear", "cubic"])
def test_exact_at_nodes_and_the_same_from_disk(cube, path, method, monkeypatch):
    at_nodes = sg.LookupTable(cube, method=method)(**cube.coords)
    for name in cube:
        assert_array_equal(at_nodes[name].transpose(*cube.density.dims), cube[name])
    points = inside(cube, 2000)
    expected = cube.spinel.lookup(**points, method=method)
    for source, budget in (path, 1000), (sg.open_cube(path), 1e9):
        monkeypatch.setattr(interpolant, "_CACHE_BYTES", budget)
        lookup = sg.LookupTable(source, method=method)
        for _ in range(2):
            xr.testing.assert_allclose(lookup(**points), expected, rtol=1e-13)


def test_cubic_reproduces_a_cubic(cube):
    def formula(p):
        return p["mg_number"] ** 3 * p["cr_number"] ** 2 - (p["T"] / 1000) ** 3 * p["P"] ** 2

    points = inside(cube, 500)
    found = cube.assign(density=formula(cube)).spinel.lookup(**points, method="cubic")
    assert_allclose(found.density, formula(points), atol=1e-11)


def test_flags_come_from_contributing_nodes(cube):
    found = cube.spinel.lookup(mg_number=0.5, cr_number=0.5, P=1, T=[1750, 1800, 1801, np.nan])
    assert found.flags.values.tolist() == [0, 0, 1, 0]
    assert found.density.isnull().values.tolist() == [False, False, False, True]


def test_outside(cube):
    point = {"mg_number": 0.5, "cr_number": 0.5, "T": 1000}
    with pytest.raises(sg.InputError, match="P = 6 GPa is outside.* from 0 GPa to 5 GPa"):
        cube.spinel.lookup(**point, P=[1, 6])
    with pytest.raises(sg.InputError, match="fe3_number is fixed at 0.1"):
        cube.spinel.lookup(**point, P=1, fe3_number=0.2)
    with pytest.raises(sg.InputError, match="needs a value for P"):
        cube.spinel.lookup(**point)
    edge, beyond = cube.spinel.lookup(**point, P=[5, 6], outside="clamp").density
    assert edge == beyond
    assert_array_equal(cube.spinel.lookup(**point, P=[5, 6], outside="nan").density, [edge, np.nan])


def test_only_needed_chunks_are_read(tmp_path, cube):
    sg.run(CONFIG, tmp_path / "a.zarr", part=(0, 1))
    for file in tmp_path.glob("a.zarr/*/c/*/*/*/*"):
        if file.parts[-4:] not in [("1", "0", "0", "0"), ("2", "0", "0", "0")]:
            file.unlink()
    point = {"mg_number": [0.2, 0.35], "cr_number": 0.7, "P": 1, "T": 1300}
    xr.testing.assert_allclose(
        sg.LookupTable(tmp_path / "a.zarr")(**point), cube.spinel.lookup(**point)
    )


def test_lazy_points(cube):
    T = xr.DataArray(np.linspace(900, 1500, 8), dims="step").chunk(3)
    point = {"mg_number": 0.5, "cr_number": 0.5, "P": 1}
    lazy = cube.spinel.lookup(**point, T=T)
    assert lazy.density.chunks == ((3, 3, 2),)
    assert_array_equal(lazy.density, cube.spinel.lookup(**point, T=T.values).density)


@pytest.mark.parametrize("method", ["linear", "cubic"])
def test_inverse_reports_every_root(cube, method):
    # The crest lies between nodes, so the cubic has two roots in one cell.
    cube = cube.assign(volume_excess=cube.volume_excess - 9 * (cube.cr_number - 0.44) ** 2)
    lookup, others = sg.LookupTable(cube, method=method), {"mg_number": 1, "P": 0, "T": 1000}
    curve = lookup(cr_number=np.linspace(0, 1, 2001), **others).volume_excess.values
    targets = [curve[1200], curve.max() - 1e-7, curve.max() + 0.01, np.nan]
    found = lookup.invert("cr_number", volume_excess=targets, **others)
    assert found.roots.values.tolist() == [2, 2, 0, 0]
    assert np.abs(found.cr_number[0] - 0.6).min() < 1e-12
    back = lookup(cr_number=found.cr_number[:2], **others).volume_excess
    assert_allclose(back.T, [targets[:2]] * 2, rtol=1e-11)


def test_query_command(cli, path, cube, tmp_path):
    expected = cube.spinel.lookup(mg_number=0.8, cr_number=[0.25, 0.5], P=1.5, T=1273.15)
    (tmp_path / "p.csv").write_text(
        "Title\n\nName;Cr_number;T (°C)\n=a;0,25;1000\nb;0,5;1000\nc;x;900\n"
    )
    done = cli("query", path, "mg_number=0.8", "P=15kbar", "--points", "p.csv")
    rows = pd.read_csv(io.StringIO(done.out))
    assert_allclose(rows["density [kg/m3]"], [*expected.density, np.nan])
    assert rows.Name[0] == "'=a"
    assert "is not a number" in rows.note[2]

    point = ["mg_number=0.8", "P=1.5GPa", "T=1000degC", "--solve", "cr_number"]
    done = cli("query", path, f"cell_edge={expected.cell_edge[0].item()}", *point)
    assert_allclose(pd.read_csv(io.StringIO(done.out)).cr_number, [0.25])
    assert cli("query", path, "cell_edge=9", *point).status == 1
    assert cli("query", path, "mg_number=1", "P=9GPa", "--points", "p.csv").status == 2
    assert cli("query", path, "--points", "p.csv", "-o", "p.csv").status == 2


def test_measured_error(cube, cli, path):
    row = sg.interpolation_error(cube, points=5000).loc["density"]
    where = row[list(cube.density.dims)].to_dict()
    exact = sg.evaluate(**where, fe3_number=0.1).density
    assert abs(cube.spinel.lookup(**where).density - exact) == pytest.approx(row.max_error)
    assert 0 < row.rms_error < row.max_error
    assert (
        sg.interpolation_error(cube, "density", "cubic", points=5000).max_error.item()
        < row.max_error
    )
    assert (
        sg.interpolation_error(cube.isel(cr_number=[0, -1]), points=500).blame["density"]
        == "cr_number"
    )
    assert cli("error", path, "P=2GPa", "--points", 100).out.startswith("output,units,max_error")


def largest_fresh_error(cube, name):
    rng = np.random.default_rng(99)
    points = {d: rng.uniform(cube[d].min(), cube[d].max(), 100_000) for d in cube[name].dims}
    exact = sg.evaluate(**dict(cube.coords) | points, outputs=[name])
    return float(abs(cube.spinel.lookup(**points)[name] - exact[name]).max())


def test_tolerance_example(tmp_path, cli, monkeypatch):
    config, path = ROOT / "configs/tolerance.yaml", tmp_path / "a.zarr"
    planned = sg.plan(config)
    cube = sg.run(config, path, part=(0, 1)).load()
    assert cube.density.size <= 200_000
    assert largest_fresh_error(cube, "density") <= cube.density.interpolation_max_error <= 0.2
    assert_array_equal(planned.axes["T"], cube["T"])

    monkeypatch.delattr(sizing, "size_axes")  # resuming takes the cube's own axes
    assert sg.run(config, path).density.size == cube.density.size
    with pytest.raises(sg.InputError, match="tolerance for density: 0.2 in the cube, 0.3 now"):
        sg.run(yaml.safe_load(config.read_text()) | {"tolerance": {"density": 0.3}}, path)


def auto(start, stop):
    return {"start": start, "stop": stop, "num": "auto"}


@pytest.mark.parametrize(
    ("axes", "name", "limit"),
    [
        ({"mg_number": auto(1, 0), "cr_number": auto(0, 1), "T": "1200 K"}, "gibbs_mixing", 5),
        (
            {"mg_number": auto(0, 1), "T": auto("300 K", "1500 K"), "T_closure": "900 K"},
            "tet_Al",
            1e-3,
        ),
        ({"mg_number": 1, "P": ["0 GPa", "0.1 GPa"], "T": auto("900 K", "1500 K")}, "volume", 1e-4),
    ],
    ids=["singular ends", "kink", "a given axis"],
)
def test_tolerance_is_met(axes, name, limit, tmp_path):
    config = {"axes": axes, "outputs": [name], "tolerance": {name: limit}}
    assert largest_fresh_error(sg.run(config, tmp_path / "a.zarr", part=(0, 1)), name) <= limit


@pytest.mark.slow
def test_tolerance_is_met_where_a_transition_crosses_the_axes(tmp_path):
    config = {
        "model": "omphacite",
        "axes": {"x": auto(0, 1), "T": auto("700 K", "1300 K")},
        "outputs": ["activity_jadeite"],
        "tolerance": {"activity_jadeite": 0.002},
    }
    cube = sg.run(config, tmp_path / "a.zarr", part=(0, 1))
    assert cube.activity_jadeite.interpolation_max_error <= 0.002
    assert sg.interpolation_error(cube, points=1_000_000, seed=7).max_error.item() <= 0.002


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"axes": {"mg_number": 1, "fe3_number": auto(0, 1), "T": "300 K"}},
            "near fe3_number = .* jumps",
        ),
        ({"axes": {"mg_number": [0, 1], "T": auto("900 K", "1000 K")}}, "mg_number is too coarse"),
        ({"tolerance": {"density": 1e-9}}, "limit of 4,000 nodes"),
        ({"tolerance": {"density": 5e-5}, "dtype": "float32"}, "float32 cannot store"),
        ({"tolerance": {"gibbs": 1}}, "unknown output"),
        ({"tolerance": {"density": 0}}, "above zero"),
    ],
)
def test_tolerance_that_cannot_be_met(changes, message):
    config = {"axes": {"mg_number": auto(0, 1), "T": "1000 K"}, "tolerance": {"density": 0.1}}
    with pytest.raises(sg.InputError, match=message):
        sg.plan(config | changes)


@pytest.mark.parametrize("imports", ["spinelgrid, xarray", "xarray, spinelgrid"])
def test_accessor_in_either_order_of_imports(imports):
    subprocess.run(
        [sys.executable, "-c", f"import {imports}; xarray.Dataset().spinel.lookup"], check=True
    )


def test_inverse_finds_an_end_despite_rounding(cube):
    single = cube.cell_edge.sel(mg_number=1, P=0, T=1000).astype("float32")
    found = sg.LookupTable(single).invert(
        "cr_number", cell_edge=single.values[[0, -1]] + [5e-7, -5e-7]
    )
    assert found.cr_number.values.tolist() == [[1], [0]]


def test_a_column_that_the_cube_cannot_honour(cube):
    with pytest.raises(sg.InputError, match="no axis T_order"):
        sg.query(
            cube, pd.DataFrame({"T_order [K]": [1600]}), mg_number=1, cr_number=0, P=0, t="1000K"
        )


@pytest.mark.parametrize("outside", ["nan", "clamp"])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_the_quick_way_inside_cells_agrees_with_the_general_one(cube, outside, dtype, monkeypatch):
    rng = np.random.default_rng(0)
    holed = cube.density.where(rng.random(cube.density.shape) > 0.02).astype(dtype)
    flags = cube.flags.copy(data=rng.choice(np.uint8([0] * 20 + [1, 2, 8]), cube.flags.shape))
    points = inside(cube, 3001)
    for name, x in points.items():
        nodes = cube[name].values
        odd = [*nodes, *np.nextafter(nodes, np.inf), nodes.min() - 1, np.nan, np.inf]
        x[rng.integers(len(x), size=300)] = rng.choice(odd, 300)
    whole = cube.assign(density=holed, flags=flags)
    for table in whole, cube.assign(density=holed), whole.isel(P=[1]), whole.drop_vars("flags"):
        given = {name: x for name, x in points.items() if table.sizes[name] > 1}
        lookup = sg.LookupTable(table, outside=outside)
        values, slopes = lookup(**given), lookup.gradient(**given)
        with monkeypatch.context() as patch:
            patch.setattr(interpolant.Interpolant, "_is_quick", lambda *_: False)
            xr.testing.assert_allclose(values, lookup(**given), rtol=1e-14, atol=1e-15)
            xr.testing.assert_allclose(slopes, lookup.gradient(**given), rtol=1e-12, atol=1e-10)
        assert "_quick" in vars(lookup._interpolant)
