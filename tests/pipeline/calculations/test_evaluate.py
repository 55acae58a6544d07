import dask
import dask.array as da
import numpy as np
import pytest
import xarray as xr
from helpers import random_points
from numpy.testing import assert_allclose, assert_array_equal

import spinelgrid as sg


def test_numpy_inputs_broadcast():
    result = sg.evaluate(mg_number=[0.1, 0.5, 0.9], T=np.array([[800], [1200]]))
    assert list(result) == ["volume", "density", "s0", "s1", "s2", "flags"]
    assert result.density.shape == (2, 3)
    assert result.density.units == "kg/m^3"
    assert result.density[1, 2] == sg.evaluate(mg_number=0.9, T=1200).density
    assert sg.evaluate(mg_number=[], T=1000).volume.shape == (0,)


def test_data_arrays_broadcast_by_name():
    T = xr.DataArray([800.0, 1200.0], dims="T")
    mg = xr.DataArray([0.1, 0.5], coords={"rock": ["a", "b"]})
    result = sg.evaluate(mg_number=mg, T=T)
    assert result.volume.dims == ("rock", "T")
    assert result.volume.sel(rock="b", T=800) == sg.evaluate(mg_number=0.5, T=800).volume


@pytest.mark.parametrize("wrap", [lambda a: a, xr.DataArray])
def test_dask_inputs_stay_lazy(wrap):
    def refuse(*_, **__):
        raise AssertionError("computed too early")

    T, mg = np.linspace(300, 2000, 10), np.array([[0.2], [0.8]])
    with dask.config.set(scheduler=refuse):
        lazy = sg.evaluate(mg_number=mg, T=wrap(da.from_array(T, chunks=3)))
    assert lazy.volume.chunks == ((2,), (3, 3, 3, 1))
    eager = sg.evaluate(mg_number=mg, T=T)
    for name in eager:
        assert lazy[name].dtype == eager[name].dtype
        assert_array_equal(lazy[name], eager[name])


def test_nan_in_nan_out():
    result = sg.evaluate(mg_number=[0.5, np.nan, 0.5], T=[900, 900, np.nan], outputs="all")
    values = result.drop_vars("flags").to_dataarray()
    assert np.isfinite(values[:, 0]).all()
    assert np.isnan(values[:, 1:]).all()


def test_results_do_not_depend_on_neighbours_or_axis_order():
    points = random_points(60_000, seed=4)
    whole = sg.evaluate(**points, outputs="all")
    part = sg.evaluate(**{name: values[::-7] for name, values in points.items()}, outputs="all")
    assert_allclose(whole.to_dataarray()[:, ::-7], part.to_dataarray(), rtol=1e-12, atol=1e-12)

    axes = {name: xr.DataArray(values[:7], dims=f"{name}_") for name, values in points.items()}
    forward = sg.evaluate(**axes, outputs="all")
    backward = sg.evaluate(**dict(reversed(axes.items())), outputs="all")
    xr.testing.assert_allclose(forward, backward.transpose(*forward.volume.dims), 1e-12, 1e-12)
    assert forward.gibbs[3, 3, 3, 3, 3, 3] == whole.gibbs[3]


def test_flags():
    result = sg.evaluate(mg_number=1, T=[1873.15, 1874, 900, 900], P=[34.4, 1, 35, 1])
    assert result.flags.values.tolist() == [0, 1, 1, 0]
    assert sg.evaluate(mg_number=1, T=300, T_order=[1000, 2000]).flags.values.tolist() == [2, 3]


@pytest.mark.parametrize(
    "formula",
    [
        "Mg0.5Fe0.7Al0.9Cr0.9O4",
        "Mg0.5Fe{2+}0.5Al0.9Cr0.9Fe^{3+}0.2O4",
        "(Mg0.5Fe2+0.5)(Al0.45Cr0.45Fe3+0.1)₂O₄",
    ],
)
def test_join_of_formulas(formula):
    expected = sg.evaluate(mg_number=0.5, cr_number=0.5, fe3_number=0.1, T=1000)
    result = sg.evaluate(join=["Spinel", formula], x=1, T=1000)
    assert_allclose(result.to_dataarray(), expected.to_dataarray(), rtol=1e-12)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mg_number": None}, "mg_number .* is required"),
        ({"mg_numbr": 1}, "did you mean 'mg_number'"),
        ({"T": [900, 100]}, r"T = 100 K \(at index \[1\]\) is outside the range 250 to 3000 K"),
        ({"P": np.inf}, "outside the range"),
        ({"T": "1200"}, "needs a unit"),
        ({"T": [1j]}, "real number"),
        ({"T": [900, 1000], "P": [1, 2, 3]}, "do not match"),
        ({"T_order": 900, "T_closure": 900}, "cannot be used together"),
        ({"P_order": 1}, "P_order needs"),
        ({"x": 0.5}, "x needs a join"),
        ({"outputs": ["densty"]}, "did you mean 'density'"),
        ({"outputs": ["volume_sigma"]}, "cannot give 'volume_sigma'"),
        ({"outputs": ["activity_spinel"], "T_order": 900}, "'activity_spinel' needs equilibrium"),
        ({"model": "spinal"}, "did you mean 'spinel'"),
        ({"join": ["spinel", "Mg2SiO4"]}, "no Si"),
        ({"join": ["spinel", "Fe2O3"]}, "3 cations to 4 oxygens"),
        ({"join": ["spinel", "Mg3O4"]}, "charge"),
        ({"join": ["spinel", "MgAl2O4"]}, "same composition"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(ValueError, match=message):
        sg.evaluate(**{"mg_number": 0.5, "T": 1000} | changes)


@pytest.mark.parametrize(
    "arguments",
    [
        {"mg_number": 0.5, "T": 1400},
        {"mg_number": 0.3, "cr_number": 0.2, "fe3_number": 0.1, "T": 500.0, "outputs": "all"},
        {"Fo": 0.9, "T": np.float32(900), "P": 1, "T_closure": 1100},
        {"mg_number": np.nan, "T": 1400.0, "outputs": ["flags"]},
        {"join": ["chromite", "magnetite"], "x": 0.5, "T": 700, "phases": "stable"},
        {"calculation": "two-oxide", "X_usp": 0.5, "X_ilm": 0.9},
    ],
)
def test_plain_numbers_give_the_same_as_arrays(arguments):
    arrays = {k: v if isinstance(v, str | list) else np.array(v) for k, v in arguments.items()}
    found, expected = sg.evaluate(**arguments), sg.evaluate(**arrays)
    xr.testing.assert_identical(found, expected)
    assert found.dtypes == expected.dtypes
    assert found.coords.dtypes == expected.coords.dtypes


def test_changing_a_result_changes_no_other():
    arguments = {"join": ["chromite", "magnetite"], "x": 0.5, "T": 1400}
    first, second = sg.evaluate(**arguments), sg.evaluate(**arguments)
    expected = second.copy(deep=True)
    first.attrs["join"].clear()
    with pytest.raises(ValueError, match="read-only"):
        first["model"].values[...] = "another"
    for name, variable in first.variables.items():
        variable.attrs["units"] = "furlong"
        if name != "model":
            variable.values[...] = 7
    xr.testing.assert_identical(second, expected)
    xr.testing.assert_identical(sg.evaluate(**arguments), expected)


def test_the_models_of_unmixing_are_those_that_can_unmix():
    models = sg.describe_models(calculation="unmixing")
    assert ("spinel" in models, "ilmenite-ghiorso-evans" in models) == (True, False)
