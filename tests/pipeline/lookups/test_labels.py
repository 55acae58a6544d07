"""Units, indexes and changes that users put on their data are heeded."""

import numpy as np
import pandas as pd
import pint_xarray
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import spinelgrid as sg

AXES = {
    "mg_number": 0.8,
    "P": {"values": [8, 10, 12], "units": "GPa"},
    "T": {"values": [1000, 1200, 1400], "units": "K"},
}
PROBE = {
    "Al2O3": [36.0, 24, 17],
    "Cr2O3": [32.0, 42, 45],
    "FeO": [14.5, 19.5, 26],
    "MgO": [17, 13.8, 10.5],
}
UNITS = pint_xarray.unit_registry


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return sg.run({"axes": AXES, "outputs": "all"}, tmp_path_factory.mktemp("a") / "a", part=(0, 1))


@pytest.fixture
def cube(stored):
    return stored.copy()


def quantified(name, values, units):
    array = xr.DataArray(values, dims=name, attrs={"units": units})
    return array.assign_coords({name: array}).pint.quantify()


@pytest.mark.parametrize("lazy", [False, True])
def test_quantities_are_converted(cube, lazy):
    T, P = quantified("T", [800.0, 900], "degC"), quantified("depth", [90.0], "kbar")
    P = P.pint.chunk(1) if lazy else P
    plain = {"T": np.array([[1073.15], [1173.15]]), "P": [9.0]}
    for function in lambda **x: sg.evaluate(mg_number=0.8, **x), sg.LookupTable(cube, "density"):
        found = function(T=T, P=P)
        assert_allclose(found.density, function(**plain).density)
        assert_allclose(found["T"], [1073.15, 1173.15])
        bare = function(T=UNITS.Quantity(800, "degC"), P=UNITS.Quantity([9000.0], "MPa"))
        assert_allclose(bare.density, found.density[0])
    assert sg.calc(mg_number=UNITS.Quantity(80, "percent"), T=T[0]).mg_number[0] == 0.8


@pytest.mark.parametrize("units", ["m", "delta_degC", "dimensionless"])
def test_a_quantity_of_another_kind_is_refused(units):
    with pytest.raises(sg.InputError, match="T: .*not a unit that fits"):
        sg.evaluate(mg_number=0.8, T=quantified("T", [800.0], units))


def test_a_quantified_cube(cube):
    other = cube[["cell_edge"]].compute().pint.quantify().pint.to(T=UNITS.degC, P=UNITS.kbar)
    found, expected = (sg.LookupTable(c, "cell_edge")(T=1100, P=9) for c in (other, cube))
    assert_allclose(found.cell_edge, expected.cell_edge)


def test_outputs_in_other_units_are_refused_where_units_matter(cube, tmp_path):
    cube["density"] = (cube.density / 1000).assign_attrs(units="g/cm3")
    with pytest.raises(sg.InputError, match="density is in 'g/cm3'.*kg/m3"):
        sg.export(cube, tmp_path / "a.tab")
    with pytest.raises(sg.InputError, match="g/cm3"):
        sg.export(cube, tmp_path / "a.txt", "aspect", poisson=0.25)
    with pytest.raises(sg.InputError, match="g/cm3"):
        sg.interpolation_error(cube, "density", points=10)
    assert 3 < pd.read_csv(sg.export(cube, tmp_path / "a.csv"))["density [g/cm3]"][0] < 5
    assert sg.LookupTable(cube)(T=1100, P=9).density.units == "g/cm3"


def test_interpolated_flags_are_worked_out_again_or_refused(cube, tmp_path):
    finer = cube[["vs", "flags"]].interp(P=[8, 9, 10, 10.5, 11, 12])
    assert sg.LookupTable(finer)(P=[9, 10, 10.5], T=1100).flags.values.tolist() == [0, 0, 16]
    assert set(pd.read_csv(sg.export(finer, tmp_path / "a.csv"))["flags"]) == {0, 16}
    with pytest.raises(sg.InputError, match="flags are no longer bits"):
        sg.LookupTable(finer.drop_attrs().drop_encoding())


@pytest.mark.parametrize("kind", ["aspect", "perplex", "netcdf", "csv"])
def test_axes_that_repeat_or_are_out_of_order(cube, tmp_path, kind):
    with pytest.raises(sg.InputError, match="T must rise or fall strictly, but has 1200 K twice"):
        sg.export(cube.isel(T=[0, 1, 1, 2]), tmp_path / "a", kind)
    if kind != "csv":
        with pytest.raises(sg.InputError, match="T must rise or fall strictly"):
            sg.export(cube.isel(T=[1, 2, 0]), tmp_path / "a", kind)
    assert not list(tmp_path.iterdir())


def test_a_picture_puts_its_axes_in_order(cube):
    (line,) = sg.plot(cube.isel(T=[1, 2, 0]), "density", P=8).axes[0].lines
    assert line.get_xdata().tolist() == [1000, 1200, 1400]


def test_an_added_mean_is_no_table(cube):
    expected = sg.query(cube, T=1100, P=9)
    cube["mean"] = cube.density.mean("T")
    pd.testing.assert_frame_equal(sg.query(cube, T=1100, P=9), expected)
    with pytest.raises(sg.InputError, match="mean has no axis T"):
        sg.LookupTable(cube, "mean")


@pytest.mark.parametrize(
    "index",
    [
        [7, 2, 5],
        ["a", "b", "a"],
        pd.Index([*"xyz"], name="sample"),
        pd.MultiIndex.from_product([[1], [*"xyz"]]),
    ],
)
def test_results_keep_the_index(index, cube):
    probe = pd.DataFrame(PROBE, index=index)
    pairs = pd.DataFrame({"Fo": 0.9, "mg_number": [0.7, 0.6, 0.5], "cr_number": 0.5}, index=index)
    points = pd.DataFrame({"T [K]": [1000, 1100, 1200], "P [GPa]": 9}, index=index)
    found = [
        sg.calc(probe, T=1300),
        sg.read_analyses(probe),
        sg.thermometer("olivine-spinel", pairs),
    ]
    for frame in *found, sg.query(cube, points):
        pd.testing.assert_index_equal(frame.index, probe.index)
    assert found[0].cr_number.round(3).tolist()[1:] == [0.540, 0.640]


def test_samples_of_an_opened_cube(tmp_path):
    pd.DataFrame({"name": ["a", "b"], "mg_number": [0.8, 7]}).to_csv(
        tmp_path / "s.csv", index=False
    )
    cube = sg.run(
        {"samples": tmp_path / "s.csv", "axes": {"T": AXES["T"]}}, tmp_path / "a", part=(0, 1)
    )
    assert sg.query(cube, sample="a", T=1100).note[0] == ""
    assert "outside" in sg.query(cube, sample="b", T=1100).note[0]
    assert "rejected: mg_number = 7" in sg.LookupTable(cube.sel(sample="b"))(T=1100).notes
    assert sg.LookupTable(cube.sel(sample="a", drop=True))(T=1100).flags == 0


@pytest.mark.parametrize("P_order", ["P", ["8 GPa", "12 GPa"]])
def test_lookups_take_p_order_as_p(tmp_path, P_order):
    cube = sg.run(
        {"axes": AXES | {"T_order": "1200 K", "P_order": P_order}}, tmp_path / "a", part=(0, 1)
    )
    expected = sg.evaluate(mg_number=0.8, T=1000, P=9, T_order=1200, P_order=9).density.item()
    rows = pd.DataFrame({"T [K]": [1000], "P [GPa]": 9, "P_order [GPa]": "P"})
    found = [sg.query(cube, rows), sg.query(cube, T=1000, P=9, P_order="P")]
    assert_allclose([frame["density [kg/m3]"][0] for frame in found], expected, rtol=1e-3)
    with pytest.raises(sg.InputError, match="P_order"):
        sg.LookupTable(cube)(T=1000, P=9, P_order=1)


def test_a_blank_p_order_is_enough_at_room_pressure():
    rows = pd.DataFrame({"mg_number": 1, "P [GPa]": [1e-4, 5, 5], "P_order [GPa]": [None, 0, None]})
    assert sg.calc(rows, T=300, T_order=1200).s1.notna().tolist() == [True, True, False]
