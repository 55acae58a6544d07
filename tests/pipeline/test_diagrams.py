"""Diagrams of analyses and of thermometers, and the marks on a cube's pictures."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import ROOT
from matplotlib.figure import Figure

import spinelgrid as sg

SPINELS = ROOT / "docs/examples/spinels.csv"
# MgAl2O4, FeCr2O4, and a spinel with Mg# 0.5, as much Cr as Al, and half of its trivalent ions ferric.
FORMULAS = ["MgAl2O4", "FeCr2O4", "Mg0.5Al0.5Cr0.5Fe1.5O4"]


def points(axes):
    return np.vstack([dots.get_offsets() for dots in axes.collections])


def key(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def drawn(frame, diagram="cr-mg", **options):
    axes = Figure().add_subplot()
    assert sg.plot(frame, diagram, ax=axes, **options) is axes.figure
    return axes


def ratios(count, **columns):
    x = np.linspace(0, 1, count)
    return pd.DataFrame({"mg_number": x, "cr_number": x[::-1], **columns})


@pytest.mark.parametrize(
    ("diagram", "expected"),
    [
        ("cr-mg", [(1, 0), (0, 1), (0.5, 0.5)]),
        ("triangle", [(1, 0), (0, 0), (0.5, 3**0.5 / 4)]),
        ("ti-fe3", [(0, 0), (0, 0), (0.5, 0)]),
    ],
)
def test_known_spinels_lie_where_they_should(diagram, expected):
    axes = drawn(pd.DataFrame({"formula": FORMULAS}), diagram)
    np.testing.assert_allclose(points(axes), expected, atol=1e-12)
    assert axes.xaxis_inverted() == (diagram == "cr-mg")


def test_ternary_axes_take_only_the_triangle():
    import mpltern  # noqa: F401

    frame = pd.DataFrame({"formula": FORMULAS})
    axes = Figure().add_subplot(projection="ternary")
    sg.plot(frame, "triangle", ax=axes)
    shares = axes.transProjection.inverted().transform(points(axes))
    np.testing.assert_allclose(shares, [(0, 0, 1), (0, 1, 0), (0.5, 0.25, 0.25)], atol=1e-12)
    with pytest.raises(sg.InputError, match="only the triangle"):
        sg.plot(frame, "cr-mg", ax=axes)


def test_a_result_wins_over_the_users_column_of_that_name():
    probe = pd.read_csv(SPINELS, skiprows=1)
    own = sg.read_analyses(probe.assign(mg_number=0.5))
    np.testing.assert_array_equal(points(drawn(own)), points(drawn(probe)))


def test_a_thermometers_result():
    frame = sg.thermometer("olivine-spinel", ROOT / "docs/examples/pairs.csv", draws=0)
    found = frame.dropna(subset="T [K]")
    dots = drawn(frame, colour="T").collections[0]
    np.testing.assert_allclose(dots.get_offsets(), found[["mg_number", "cr_number"]])
    np.testing.assert_allclose(dots.get_array(), found["T [degC]"])


@pytest.mark.parametrize(
    ("name", "column"),
    [("tio2", "TiO2 (wt%)"), ("Cr#", "cr_number"), ("density", "density [g/cm3]")],
)
def test_a_column_as_users_name_it(name, column):
    frame = ratios(3, **{"TiO2 (wt%)": [1, 2, 4], "density [g/cm3]": [3, 4, 5]})
    np.testing.assert_array_equal(
        drawn(frame, colour=name).collections[0].get_array(), frame[column]
    )


def test_numbers_with_blanks_and_detection_limits():
    axes = drawn(ratios(4, Zn=["0,2", "b.d.", None, "0,4"]), colour="Zn")
    assert axes.collections[0].get_array().tolist() == [0.2, 0, 0.4]
    assert key(axes) == ["no value (1)"]
    assert len(points(axes)) == 4


def test_names_stay_text_and_omitted_rows_are_counted(tmp_path):
    frame = ratios(6, rock=["_a", "$x^$", None, " ", "12", "lost"])
    frame.loc[5, "cr_number"] = np.nan
    axes = drawn(frame, colour="rock", path=tmp_path / "a.svg")
    assert key(axes) == ["_a", "$x^$", "12", "no value (2)"]
    assert axes.get_title("right") == "not drawn: 1 of 6 rows, with no result"


@pytest.mark.parametrize(("count", "entries"), [(40, 40), (300, 19)])
def test_many_names_differ_and_fit_the_page(count, entries):
    figure = sg.plot(ratios(count, s=[f"sample {i}" for i in range(count)]), "cr-mg", colour="s")
    (axes,) = figure.axes
    looks = {
        (dots.get_facecolor().tobytes(), dots.get_paths()[0].vertices.tobytes())
        for dots in axes.collections
    }
    assert len(looks) == len(key(axes)) == entries
    assert len(points(axes)) == count
    assert figure.bbox.contains(*axes.get_legend().get_window_extent().max)
    assert axes.bbox.width > 3 * figure.dpi


def test_the_command_and_its_saved_table(cli, saved):
    table = saved(SPINELS.read_text() + "olivine,40.9,0,0,0,0,9.6,0.14,49.2,0,0\n")
    done = cli("calc", table, "T=1200K", "-o", "b.csv", "--plot", "a.pdf", "--colour", "density")
    assert "wrote a.pdf; not drawn: 1 of 5 rows" in done.err
    pdf = (table.parent / "a.pdf").read_bytes()
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    np.testing.assert_allclose(
        points(drawn(pd.read_csv("b.csv"))), points(drawn(sg.read_analyses(table)))
    )


def test_a_diagram_needs_no_temperature(cli, saved):
    done = cli("calc", SPINELS, "--plot", "a.png")
    assert (done.status, "cr_number" in done.out, "density" in done.out) == (0, True, False)
    assert "density" in cli("calc", saved("mg_number,T [K]\n0.5,900\n"), "--plot", "a.png").out
    assert "is required" in cli("calc", SPINELS, "--plot", "a.png", "--outputs", "density").err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--plot a.doc", "must end in"),
        ("--plot a.png --diagram cr-mn", "did you mean 'cr-mg'"),
        ("--plot a.png --colour Sampel", "did you mean 'Sample'"),
        ("--colour Sample", "need --plot"),
    ],
)
def test_a_bad_option_writes_nothing(cli, tmp_path, options, message):
    done = cli("calc", SPINELS, "T=1200K", "-o", "b.csv", *options.split())
    assert (done.status, list(tmp_path.iterdir())) == (2, [])
    assert message in done.err


def olivine_and_spinel(name, model):
    olivine = {"SiO2": 40.9, "Al2O3": 0.05, "FeO": 9.6, "MgO": 49.2}
    spinel = {"Al2O3": 26.0, "Cr2O3": 42.0, "FeO": 16.0, "MgO": [14.0, 15.0, 16.0, None]}
    columns = {f"{k}_ol": v for k, v in olivine.items()} | {f"{k}_sp": v for k, v in spinel.items()}
    table = pd.DataFrame(columns)
    table.iloc[3, 4:] = None
    return sg.thermometer(name, table, model=model, draws=20, P=1.5)


@pytest.mark.parametrize(
    ("name", "model", "column", "label"),
    [
        ("olivine-spinel", "li", "T [degC]", "°C"),
        ("al-in-olivine", "zhang", "T [degC]", "°C"),
        ("olivine-opx-spinel", "all", "delta_FMQ_ballhaus", "O'Neill (1987)"),
    ],
)
def test_a_methods_own_picture(name, model, column, label):
    frame = olivine_and_spinel(name, model)
    (axes,) = sg.plot(frame).axes
    np.testing.assert_allclose(axes.collections[-1].get_offsets(), frame[["cr_number", column]][:3])
    assert label in axes.get_ylabel() + axes.figure.get_supxlabel()
    assert "1 of 4 rows" in axes.get_title("right")


def test_methods_side_by_side():
    frame = olivine_and_spinel("olivine-spinel", "ballhaus,fabries")
    spreads, against = sg.plot(frame).axes
    found = frame[["T_ballhaus [degC]", "T_fabries [degC]"]][:3]
    np.testing.assert_allclose(points(against)[:3], found)
    medians = [line.get_ydata()[0] for line in spreads.lines if line.get_marker() == "_"]
    np.testing.assert_allclose(medians, found.median())
    assert spreads.get_xticklabels()[1].get_text() == "fabries\n3 of 4"


def test_a_cube_marks_what_is_extrapolated():
    T, P = (
        xr.DataArray(np.arange(1200.0, 2500, 200), dims="T"),
        xr.DataArray(np.arange(8.0), dims="P"),
    )
    cube = sg.evaluate(mg_number=0.5, T=T, P=P)
    assert (cube["flags"].sel(P=1) & 1).values.tolist() == [0, 0, 0, 0, 1, 1, 1]
    figure = sg.plot(cube, "density")
    (hatched,) = (c for c in figure.axes[0].collections if any(getattr(c, "hatches", ())))
    assert hatched.get_paths()[0].get_extents().intervalx.tolist() == [1900, 2400]
    for picture in figure, sg.plot(cube, "density", P=1):
        assert "extrapolated" in picture.legends[0].get_texts()[0].get_text()
    assert not sg.plot(cube.isel(T=[0, 1]), "density").legends
