"""A unit in an array's attribute is converted or refused, and never ignored."""

import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.base.units import find_unit

POINT = {"mg_number": 0.7, "T": 1273.15, "P": 2}


def stating(units, value):
    return xr.DataArray(value, attrs={"units": units})


@pytest.mark.parametrize(
    ("name", "value", "spellings"),
    [
        ("T", 1000, "degC °C degrees_Celsius degree_Celsius Celsius deg_C degrees_C"),
        ("T", 1832, "degF °F degrees_Fahrenheit fahrenheit"),
        ("T", 1273.15, "K kelvin Kelvins degK degrees_K"),
        ("P", 20, "kbar kilobars kilobar"),
        ("P", 2, "GPa gigapascals"),
        ("P", 2e9, "Pa pascals N/m2"),
        ("P", 2e7, "hPa millibars"),
        ("mg_number", 70, "% percent mol%"),
        ("mg_number", 0.7, "1 dimensionless unitless mol/mol mole_fraction"),
    ],
)
def test_converted(name, value, spellings):
    expected = sg.evaluate(**POINT).density.item()
    for units in spellings.split():
        found = sg.evaluate(**POINT | {name: stating(units, value)})
        assert found.density == pytest.approx(expected, rel=1e-13), units
        assert found[name] == pytest.approx(POINT[name])


@pytest.mark.parametrize(
    ("name", "units"),
    [("T", "rankine"), ("T", "GPa"), ("P", "km"), ("P", "mPa"), ("mg_number", "wt%")],
)
def test_refused(name, units):
    with pytest.raises(sg.InputError, match=f"{name}: in its attribute 'units', '{units}'"):
        sg.evaluate(**POINT | {name: stating(units, POINT[name])})


def test_every_way_in():
    celsius = xr.Dataset(coords={"T": ("T", [900, 1000], {"units": "degrees_Celsius"})})["T"]
    cube = sg.evaluate(mg_number=0.7, T=celsius)
    assert cube["T"].values.tolist() == [1173.15, 1273.15]
    assert cube["T"].attrs["units"] == "K"
    density, one = cube.density[1].item(), celsius[1]
    lazy = xr.DataArray(celsius.values, dims="i", attrs=celsius.attrs).chunk(1)
    series = pd.Series([1000])
    series.attrs["units"] = "degC"
    relabelled = cube.assign_coords(T=celsius)
    assert_allclose(
        [
            sg.evaluate(mg_number=0.7, T=lazy).density[1],
            sg.evaluate(mg_number=0.7, T=series).density[0],
            sg.evaluate(mg_number=0.7, T=celsius.variable).density[1],
            sg.LookupTable(cube)(T=one).density,
            sg.LookupTable(relabelled)(T=1273.15).density,
            sg.query(cube, T=one)["density [kg/m3]"][0],
            sg.calc(mg_number=0.7, T=one)["density [kg/m3]"][0],
            sg.unmix(mg_number=0.7, T=one)["density [kg/m3]"][0],
        ],
        density,
    )
    assert sg.solvus("kurepin", T=stating("degC", [400])).tie_lines[0]["T"] == 673.15


@pytest.mark.parametrize(("T", "P"), [("1832 degF", "20 kilobars"), ("1000 deg C", "2e6 kPa")])
def test_text_is_spelt_as_an_attribute_is(T, P):
    found = sg.evaluate(mg_number=0.7, T=T, P=P)
    assert (found["T"], found["P"]) == (POINT["T"], POINT["P"])


@pytest.mark.parametrize("text", ["Cs", "Ks", "mPa", "mPas", "apfu", "%", "1", "-"])
def test_what_a_table_may_hold_is_no_unit_of_a_condition(text):
    assert find_unit(text) is None
