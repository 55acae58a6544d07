"""Lookups beside a jump give the model's value, or none."""

import io
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import spinelgrid as sg

pytestmark = pytest.mark.usefixtures("published")

FERRITE = {"mg_number": 1, "fe3_number": 0.9}
COLD = {"start": 300, "stop": 900, "step": 25, "units": "K"}
OUTPUTS = ["density", "tet_Fe3", "heat_capacity", "inside_spinodal"]
T = np.linspace(300, 900, 1201)


@pytest.fixture(scope="module", params=["float64", "float32"])
def path(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("jumps") / "ferrite.zarr"
    config = {"axes": FERRITE | {"T": COLD}, "outputs": OUTPUTS, "chunks": {"T": 6}}
    sg.run(config | {"dtype": request.param}, path, part=(0, 1))
    return path


def exact(T, outputs=OUTPUTS):
    return sg.evaluate(**FERRITE, T=T, outputs=outputs)


FORMS = {
    "path": lambda path: path,
    "lazy": sg.open_cube,
    "loaded": lambda path: sg.open_cube(path).load(),
    "plain xarray": xr.open_zarr,
    "one variable": lambda path: sg.open_cube(path)[["density"]],
    "an array": lambda path: sg.open_cube(path).density,
    "a dataset of one array": lambda path: sg.open_cube(path).density.to_dataset(),
    "without attributes": lambda path: sg.open_cube(path).drop_attrs(deep=False),
    "without fixed inputs": lambda path: xr.open_zarr(path).reset_coords(drop=True),
    "reversed": lambda path: sg.open_cube(path).isel(T=slice(None, None, -1)),
    "evaluated": lambda _: exact(xr.DataArray(T[::50], dims="T")),
}


@pytest.mark.parametrize("method", ["linear", "cubic"])
@pytest.mark.parametrize("form", FORMS)
def test_no_blend_across_a_jump_in_order(path, form, method):
    table = sg.LookupTable(FORMS[form](path), "density", method)
    assert table(T=438).density.item() == pytest.approx(4315.7, abs=0.05)
    assert table(T=438).flags == 1
    assert_allclose(table(T=T).density, exact(T).density, atol=0.6)


def test_elsewhere_it_is_interpolation(path):
    cube = sg.open_cube(path).load()
    smooth = T[((T < 425) | (T > 450)) & ((T < 825) | (T > 850))]
    found = sg.LookupTable(cube, "density")(T=smooth)
    assert_allclose(found.density, np.interp(smooth, cube["T"], cube.density), rtol=1e-12)


def test_the_curie_point(path):
    near = np.linspace(826, 849.9, 30)
    assert_allclose(sg.LookupTable(path)(T=near).heat_capacity, exact(near).heat_capacity)


def test_a_cubic_keeps_its_bounds_and_yes_or_no_is_never_a_fraction(path):
    found = sg.LookupTable(path, method="cubic")(T=T)
    assert 0 <= found.tet_Fe3.min() < found.tet_Fe3.max() <= 1
    assert_array_equal(found.inside_spinodal, exact(T).inside_spinodal)


def test_a_cubic_that_would_overshoot_is_level_at_the_bound():
    x = xr.DataArray([0, 0.1, 0.2, 0.3], dims="mg_number")
    steep = xr.Dataset({"tet_Mg": x.copy(data=[0, 1, 1, 0])}, {"mg_number": x})
    table = sg.LookupTable(steep, method="cubic")
    assert (table(mg_number=0.15).tet_Mg, table.gradient(mg_number=0.15).tet_Mg) == (1, 0)
    assert sg.LookupTable(steep * 100, method="cubic")(mg_number=0.15).tet_Mg == 112.5


def test_slopes_beside_a_jump_are_the_models(path):
    near = np.array([425, 426, 438, 449.99])
    model = exact(near, ["density", "expansivity"])
    slopes = sg.LookupTable(path, "density").gradient(T=near).density.sel(axis="T")
    assert_allclose(slopes, -model.density * model.expansivity, rtol=1e-5)


@pytest.mark.parametrize("method", ["linear", "cubic"])
def test_a_jump_is_no_root_and_hides_none(path, method):
    table = sg.LookupTable(path, "density", method)
    assert_allclose(table.invert("T", density=4367.7)["T"], [684.4], atol=0.1)  # and not 438 K
    near = np.linspace(425.5, 449.5, 25)
    found = table.invert("T", density=exact(near).density)
    assert (abs(found["T"] - xr.DataArray(near)).min("root") < 1e-6).all()
    misses = table(T=found["T"].drop_vars("density")).density - found.density
    assert abs(misses).max() < 1e-6


def test_the_command(path, cli):
    row = pd.read_csv(io.StringIO(cli("query", path, "T=438K").out)).iloc[0]
    assert row["density [kg/m3]"] == pytest.approx(4315.7, abs=0.05)
    roots = pd.read_csv(io.StringIO(cli("query", path, "density=4367.7", "--solve", "T").out))
    assert roots["T [K]"].round().tolist() == [684]
    assert cli("export", path, "T=438K", "--interpolate", "-o", "a.csv").status == 0
    assert pd.read_csv("a.csv")["density [kg/m3]"][0] == pytest.approx(4315.7, abs=0.05)


def test_error_is_that_of_plain_interpolation(path):
    assert sg.interpolation_error(path, "density", points=2000).max_error["density"] > 40


def test_changed_values_are_withheld_at_a_jump(path, tmp_path):
    cube = sg.open_cube(path)
    cube["density"] = cube.density * 1.01
    cube["mine"] = cube.tet_Fe3 * 2
    found = sg.LookupTable(cube)(T=[438, 460])
    for name in "density", "mine":
        assert found[name].isnull().values.tolist() == [True, False]
    assert found.tet_Fe3[0] == pytest.approx(exact(438).tet_Fe3.item())
    assert found.flags.values.tolist() == [129, 1]
    assert "withheld (jump)" in found.notes
    assert "withheld (jump)" in sg.query(cube, T=438).note[0]
    assert sg.LookupTable(cube).gradient(T=438).density.isnull().all()
    roots = sg.LookupTable(cube, "density").invert("T", density=4367.7 * 1.01)
    assert (roots.roots, roots.flags[0] & 128) == (1, 128)
    row = pd.read_csv(sg.export(cube, tmp_path / "a.csv", interpolate=True, T=438)).iloc[0]
    assert (np.isnan(row["density [kg/m3]"]), row["flags"]) == (True, 129)
    lazy = sg.LookupTable(cube)(T=xr.DataArray([438.0, 460.0]).chunk(1))
    assert lazy.flags.values.tolist() == [129, 1]


@pytest.mark.parametrize("opener", [sg.open_cube, xr.open_zarr])
def test_a_dropped_coordinate_is_found_again(tmp_path, opener):
    axes = {"mg_number": [0.8, 1], "fe3_number": [0.7, 0.9, 1], "P": ["1 bar"], "T": COLD}
    sg.run({"axes": axes}, tmp_path / "a", part=(0, 1))
    line = opener(tmp_path / "a").sel(FERRITE, drop=True).squeeze(drop=True)
    assert sg.LookupTable(line)(T=438).density.item() == pytest.approx(4315.7, abs=0.05)
    mean = opener(tmp_path / "a")[["density"]].mean(["mg_number", "fe3_number"], keep_attrs=True)
    with pytest.raises(sg.InputError, match="lost its value of mg_number.*drop_attrs"):
        sg.LookupTable(mean)
    assert np.isfinite(sg.LookupTable(mean.drop_attrs().drop_encoding())(T=438).density)


def test_yes_or_no_that_xarray_blended_is_worked_out_again(path):
    between = sg.open_cube(path).interp(T=T[::7])
    assert (between.inside_spinodal % 1 > 0).any()
    assert_array_equal(
        sg.LookupTable(between)(T=T[::7]).inside_spinodal, exact(T[::7]).inside_spinodal
    )


def test_a_loaded_cube_outlives_its_files(path, tmp_path):
    cube = sg.open_cube(shutil.copytree(path, tmp_path / "a.zarr")).load()
    shutil.rmtree(tmp_path / "a.zarr")
    assert sg.LookupTable(cube)(T=438).density.item() == pytest.approx(4315.7, abs=0.05)


def test_the_branch_is_stored_but_is_no_variable(path, monkeypatch):
    assert set(sg.open_cube(path)) == set(xr.open_zarr(path)) == {*OUTPUTS, "flags"}
    monkeypatch.setattr("spinelgrid.cubes.datasets.origin.compute_nodes", None)
    assert np.isfinite(sg.LookupTable(path, "density")(T=460).density)


def test_closure_on_a_node_and_between_two(tmp_path):
    fixed = {"mg_number": 0.77, "cr_number": 0.1}
    for closure in 900, 930:
        axes = fixed | {"T": COLD | {"stop": 1200, "step": 100}, "T_closure": f"{closure} K"}
        cube = sg.run(
            {"axes": axes, "outputs": "heat_capacity"}, tmp_path / f"{closure}", part=(0, 1)
        )
        near = closure - np.array([20, 0.01, 0])
        model = sg.evaluate(**fixed, T=near, T_closure=closure, outputs="heat_capacity")
        table = sg.LookupTable(cube)
        assert_allclose(table(T=near).heat_capacity, model.heat_capacity)
        assert_array_equal(table(T=near).flags, model.flags)
        assert table.invert("T", heat_capacity=model.heat_capacity[1:].mean()).roots == 0


@pytest.mark.parametrize("method", ["linear", "cubic"])
def test_heat_capacity_beside_a_phase_boundary(tmp_path, method):
    bulk = {"mg_number": 0.3, "cr_number": 0.3, "fe3_number": 0.4}
    hot = COLD | {"start": 900, "stop": 1400}
    config = {"phases": "stable", "axes": bulk | {"T": hot}, "outputs": "heat_capacity"}
    T = np.linspace(900, 1400, 401)
    found = sg.LookupTable(sg.run(config, tmp_path / "a", part=(0, 1)), method=method)(T=T)
    model = sg.evaluate(**bulk, T=T, phases="stable", outputs="heat_capacity")
    assert abs(np.diff(model.heat_capacity)).max() > 10
    assert_allclose(found.heat_capacity, model.heat_capacity, rtol=2e-3)


def test_an_export_between_nodes_with_samples_and_other_axes(tmp_path):
    pd.DataFrame({"mg_number": [1, 0.9, 7], "fe3_number": 0.9}).to_csv(
        tmp_path / "s.csv", index=False
    )
    axes = {"P": ["0 GPa", "0.1 GPa"], "T": COLD}
    cube = sg.run({"samples": tmp_path / "s.csv", "axes": axes}, tmp_path / "a", part=(0, 1))
    found = xr.load_dataset(sg.export(cube, tmp_path / "a.nc", interpolate=True, T=438))
    model = sg.evaluate(mg_number=cube.mg_number, fe3_number=cube.fe3_number, P=cube.P, T=438)
    assert_allclose(found.density, model.density, atol=0.1)
    assert found.flags.values.tolist() == [[1, 1], [1, 1], [128, 128]]


def test_a_clamped_point_is_flagged(path):
    table = sg.LookupTable(path, outside="clamp")
    assert table(T=[290, 800, 950]).flags.values.tolist() == [257, 0, 256]
    assert table(T=800, P=1).flags == table.gradient(T=950).flags == 256
    assert sg.query(path, T=950, outside="clamp")["flags"][0] == 256
    assert sg.LookupTable(path, outside="nan")(T=950).flags == 0
