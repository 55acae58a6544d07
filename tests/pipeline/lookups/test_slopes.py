import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import spinelgrid as sg

AXES = {
    "mg_number": np.array([0, 0.1, 0.35, 0.4, 0.7, 1]),
    "cr_number": np.linspace(1, 0, 11),
    "P": np.array([0.0, 2, 5]),
    "T": np.linspace(900, 2000, 12),
}
METHODS = pytest.mark.parametrize("method", ["linear", "cubic"])


def inside(count):
    rng = np.random.default_rng(0)
    return {name: rng.uniform(x.min(), x.max(), count) for name, x in AXES.items()}


def line(values, T=(1000, 1100, 1300, 1400), **others):
    return xr.Dataset({"density": ("T", np.array(values, float)), **others}, {"T": list(T)})


@pytest.fixture(scope="module")
def cube():
    rng, shape = np.random.default_rng(1), [len(x) for x in AXES.values()]
    attrs = {"units": "kg/m3", "long_name": "density", "interpolation_max_error": 0.2}
    flags = (rng.random(shape) < 0.005) * rng.choice(np.uint8([1, 2, 4]), shape)
    data = {"density": (list(AXES), rng.random(shape), attrs), "flags": (list(AXES), flags)}
    return xr.Dataset(data, AXES)


@METHODS
def test_finite_differences_of_the_interpolant(cube, method):
    table, points = sg.LookupTable(cube, method=method), inside(301)
    found = table.gradient(**points)
    assert found.density.dims == ("dim_0", "axis")
    assert_array_equal(found.flags, table(**points).flags)
    for name, nodes in AXES.items():
        h = 1e-7 * np.ptp(nodes)
        low, high = (table(**points | {name: points[name] + d}).density for d in (-h, h))
        assert_allclose(2 * h * found.density.sel(axis=name), high - low, atol=1e-13, rtol=1e-7)


@pytest.mark.parametrize(("method", "n"), [("linear", 1), ("cubic", 3)])
def test_polynomials_are_exact(cube, method, n):
    m = min(n, 2)  # P has three nodes
    made = cube.mg_number**n * cube.cr_number**n + cube.P**m * (cube["T"] / 1000) ** n
    points = {name: np.append(x, AXES[name][[0, 1, -1]]) for name, x in inside(100).items()}
    mg, cr, P, T = points.values()
    exact = [
        n * mg ** (n - 1) * cr**n,
        n * mg**n * cr ** (n - 1),
        m * P ** (m - 1) * (T / 1000) ** n,
        n * P**m * T ** (n - 1) / 1000**n,
    ]
    found = sg.LookupTable(cube.assign(density=made), method=method).gradient(**points)
    assert_allclose(found.density.T, exact, atol=1e-11)


@pytest.mark.parametrize(("method", "rtol"), [("linear", 5e-3), ("cubic", 1e-5)])
def test_the_models_expansivity_and_bulk_modulus(method, rtol):
    P, T = np.linspace(0, 4, 21), np.linspace(1000, 1600, 31)
    fixed = {"mg_number": 0.7, "cr_number": 0.3}
    grid = {"P": xr.DataArray(P, dims="P"), "T": xr.DataArray(T, dims="T")}
    table = sg.LookupTable(sg.evaluate(**fixed, **grid, outputs="density"), method=method)
    points = {"P": [0.33, 1.9, 3.71], "T": [1013, 1333, 1555]}
    exact = sg.evaluate(**fixed, **points, outputs=["density", "expansivity", "bulk_modulus"])
    slopes = table.gradient(**points).density / exact.density
    assert_allclose(-slopes.sel(axis="T"), exact.expansivity, rtol=rtol)
    assert_allclose(1 / slopes.sel(axis="P"), exact.bulk_modulus, rtol=rtol)


@METHODS
def test_the_same_from_chunks_and_for_lazy_points(cube, method):
    points = {name: np.append(x, AXES[name][[0, 1, -1]]) for name, x in inside(50).items()}
    expected = sg.LookupTable(cube, method=method).gradient(**points)
    chunked = sg.LookupTable(cube.chunk(mg_number=1, cr_number=6), method=method)
    xr.testing.assert_allclose(chunked.gradient(**points), expected, atol=1e-13)
    lazy = chunked.gradient(**points | {"T": xr.DataArray(points["T"]).chunk(30)})
    assert lazy.density.chunks == ((30, 23), (4,))
    xr.testing.assert_allclose(lazy.compute(), expected, atol=1e-13)


def test_units_and_shapes(cube):
    table, point = sg.LookupTable(cube), {"mg_number": 0.2, "cr_number": 0.25}
    found = table.gradient(**point, P="15 kbar", T="1000 degC")
    xr.testing.assert_identical(found, table.gradient(**point, P=1.5, T=1273.15))
    assert found.axis.values.tolist() == list(AXES)
    assert found.axis_units.values.tolist() == ["1", "1", "GPa", "K"]
    assert found.density.attrs == {"long_name": "slope of density", "units": "kg/m3 per axis_units"}
    assert table.gradient(**point, P=[[1], [2]], T=[1e3] * 3).density.shape == (2, 3, 4)
    assert table.gradient(**point, P=[], T=1000).density.shape == (0, 4)
    with pytest.raises(sg.InputError, match="have a dimension 'axis'"):
        table.gradient(**point, P=1, T=xr.DataArray([1000], dims="axis"))
    with pytest.raises(sg.InputError, match="no axis, so it has no slopes"):
        sg.LookupTable(cube.isel(dict.fromkeys(AXES, 0))).gradient()


@pytest.mark.parametrize("step", [1, -1], ids=["rising", "falling"])
@pytest.mark.parametrize("T", [(1000, 1100, 1300, 1400), (1000, 1100, 1200, 1300)])
def test_a_node_has_the_slope_above_it(step, T):
    values = [0, 100, 700, 500]
    table = sg.LookupTable(line(values, T).isel(T=slice(None, None, step)))
    cells = np.diff(values) / np.diff(T)
    assert_allclose(table.gradient(T=T).density[:, 0], [*cells, cells[-1]])
    assert_allclose(table.gradient(T=np.nextafter(T[1:], 0)).density[:, 0], cells)


def test_beyond_an_axis(cube):
    points = {"mg_number": 0.2, "cr_number": 0.25, "P": [5, 6, np.nan], "T": 1234}
    with pytest.raises(sg.InputError, match="P = 6 GPa is outside"):
        sg.LookupTable(cube).gradient(**points)
    edge, beyond, void = sg.LookupTable(cube, outside="clamp").gradient(**points).density.values
    assert edge.all()
    assert np.isnan(void).all()
    assert_array_equal(beyond, edge * [1, 1, 0, 1])
    found = sg.LookupTable(cube, outside="nan").gradient(**points)
    assert_array_equal(found.density, [edge, void, void])


def test_missing_nodes_and_a_lone_node():
    cube = line([0, 100, np.nan, 500], flags=("T", np.uint8([0, 0, 8, 0]))).expand_dims(P=[1.0])
    found = sg.LookupTable(cube).gradient(T=[1000, 1050, 1100])
    assert_array_equal(found.density.T, [[np.nan] * 3, [1, 1, np.nan]])
    assert found.flags.values.tolist() == [0, 0, 8]


@METHODS
def test_phases_have_slopes_only_within_a_field(method):
    edges = [[8.1, 8.3], [8.2, 8.25], [8.22, np.nan], [8.24, np.nan]]
    cube = line(
        [0, 100, 300, 400],
        phase_count=("T", [2.0, 2, 1, 1], {"interpolation": "nearest"}),
        phase_cell_edge=(("T", "phase"), edges, {"interpolation": "within fields"}),
    )
    found = sg.LookupTable(cube, method=method).gradient(T=[1050, 1100, 1150, 1250, 1350])
    assert found.phase_cell_edge.dims == ("dim_0", "phase", "axis")
    expected = [[1e-3, -5e-4], [0, 0], [0, 0], [0, np.nan], [2e-4, np.nan]]
    assert_allclose(found.phase_cell_edge[..., 0], expected)
    assert found.flags.values.tolist() == [0, 32, 32, 32, 0]
    assert not found.phase_count.any()
    assert_allclose(found.density, 1)
