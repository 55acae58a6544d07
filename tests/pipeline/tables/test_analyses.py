"""From analyses to properties: notes, conditions, uncertainties and what is written."""

import io
from functools import partial

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import DATA, RATIOS
from numpy.testing import assert_allclose
from typed_analyses import (
    CLEAN,
    HEADER,
    OLIVINE,
    ROWS,
    assert_expected,
    lines,
)

import spinelgrid as sg


@pytest.mark.parametrize(
    ("row", "note", "computed"),
    [
        (OLIVINE, "as in a silicate", False),
        ("0,50,0,0,0,48,1,1,0,0", "as in ilmenite", False),
        ("0,0,99,1,0,0,0,0,0,0", "too few divalent", False),
        ("0,0,5x,10,0,12,0,20,0,0", "Al2O3 is not a number", False),
        ("0,0,56,-999,0,12,0,20,0,0", "Cr2O3 is -999", False),
        ("0,0,0.3,0.2,0,0.1,0,0.1,0,0", "not a whole analysis", False),
        ("0,0,56,4,10,9,0,12,0,20,0,0", "cells where the header has", False),
        ("0,0,62,8,0,10,0,20,0,0", "Fe3+ came out negative", True),
        ("0,0,50,9,0,11,0,18,0,0", "poor total", True),
        ("0,0,54,10,0,12,0,17,0,6", "minor elements", True),
    ],
)
def test_an_odd_row_gets_a_note_and_spoils_nothing(saved, row, note, computed):
    frame = sg.calc(saved(f"{HEADER}\nodd,{row}\n" + "\n".join(ROWS)), T=1300)
    assert note in frame.note[0]
    assert np.isfinite(frame["density [kg/m3]"][0]) == computed
    assert_expected(frame[1:])
    if "negative" in note:
        assert frame.fe3_number[0] == 0


@pytest.mark.parametrize(
    "text",
    [
        "mg_number,Cr#,fe3_number\n0.5,0.5,0.1",
        "X_spinel;X_hercynite;X_chromite;X_magnetite\n0,5;-0,05;0,45;0,1",
        "X_magnesiochromite,X_hercynite,X_magnetite,X_spinel\n45,40,10,5",
        "formula\nMg0.5Fe0.7Al0.9Cr0.9O4",
    ],
)
def test_other_kinds_of_input(saved, text):
    density = sg.calc(saved(text), T=1300)["density [kg/m3]"].item()
    assert density == pytest.approx(
        sg.evaluate(mg_number=0.5, cr_number=0.5, fe3_number=0.1, T=1300).density
    )


def test_conditions_come_from_columns_unless_given(saved):
    path = saved(lines(HEADER + ",Temp (°C),P_kbar", "{},1000,15") + f"\n{ROWS[0]},,15")
    frame = sg.calc(path)
    assert (frame["T [K]"][0], frame["P [GPa]"][0], frame.note[4]) == (
        1273.15,
        1.5,
        "Temp (°C) is blank",
    )
    assert "T from the file" in frame.attrs["report"]
    frame = sg.calc(path, T="900 K")
    assert frame["T [K]"].tolist() == [900] * 5
    assert "T = 900 K for all rows" in frame.attrs["report"]


def test_placeholders_are_never_conditions(saved):
    frame = sg.calc(
        saved("Mg#,Cr/(Cr+Al),T (˚C),P(PPM)\n0.5,0.4,900,1\n0.5,0.4,n.d.,1\n0.5,<0.1,900,1")
    )
    assert frame.cr_number[0] == 0.4
    assert frame["density [kg/m3]"].isna().tolist() == [False, True, True]
    with pytest.raises(sg.InputError, match=r"'Pexp \(GPa\)' may be P"):
        sg.calc(saved("Mg#,Pexp (GPa)\n0.5,2"), T=1000)
    with pytest.raises(sg.InputError, match="both"):
        sg.calc(saved("Mg#,T\n,K\n0.5,1400\nMg#,T\n,°C\n0.5,1100"))


@pytest.mark.parametrize("name", ["out.xlsx", "out.csv", "out.parquet"])
def test_command_keeps_the_users_columns_and_text(saved, cli, name):
    path = saved(
        lines(HEADER + ",density [kg/m3],=head", "{},7,{{=1+1}}").replace("lherzolite", "=1+1")
    )
    done = cli("calc", path, "T=1100degC", "P=1GPa", "-o", name)
    assert (done.status, "header in row 1;" in done.err) == (0, True)
    back = {
        "xlsx": partial(pd.read_excel, engine="openpyxl"),
        "csv": pd.read_csv,
        "parquet": pd.read_parquet,
    }[name[4:]](name)
    assert back.Sample[0] == ("'=1+1" if name == "out.csv" else "=1+1")
    assert back["density [kg/m3]"].tolist() == [7] * 4
    assert back.MgO[0] == 20.3
    expected = sg.calc(DATA / "typed/clean.csv", T=1373.15, P=1)["density [kg/m3]"]
    assert_allclose(back["density [kg/m3] (calculated)"], expected, rtol=1e-5)
    if name == "out.xlsx":
        assert all(
            cell.data_type != "f" for row in openpyxl.load_workbook(name).active for cell in row
        )
    assert cli("calc", path, "T=900K", "-o", path.name).status == 2


@pytest.mark.parametrize(
    "composition",
    [
        "formula=Mg0.5Fe0.5AlCrO4",
        "X_spinel=0.5 X_chromite=0.5",
        "MgO=11.008 FeO=19.623 Al2O3=27.849 Cr2O3=41.514",
    ],
)
def test_a_composition_typed_on_the_command_line(cli, composition):
    done = cli("calc", *composition.split(), "T=1000K", "-o", "out.csv")
    assert done.status == 0, done.err
    assert_allclose(pd.read_csv("out.csv")[RATIOS], [[0.5, 0.5, 0, 0]], atol=1e-4)


def test_monte_carlo_matches_linear_propagation():
    table = pd.read_csv(CLEAN)
    noisy = sg.calc(table.assign(**{"MgO 2σ": 0.2}), T=1300, draws=4000)
    slope = (
        sg.calc(table.assign(MgO=table.MgO + 0.01), T=1300)["density [kg/m3]"]
        - noisy["density [kg/m3]"]
    ) / 0.01
    assert_allclose(noisy["density_sd [kg/m3]"], abs(slope) * 0.1, rtol=0.04)
    again = sg.calc(table[2:].assign(**{"MgO_sd": 0.1}), T=1300, draws=4000)
    assert_allclose(again["density_sd [kg/m3]"], noisy["density_sd [kg/m3]"][2:], rtol=1e-12)
    with pytest.raises(sg.InputError, match="--relative-error"):
        sg.calc(table, T=1300, draws=100)


def test_samples_in_a_config(saved, tmp_path, cli):
    saved(lines(HEADER + ",P [GPa]", "{},2") + f"\nolivine,{OLIVINE},2\n{ROWS[0]},3")
    config = saved("samples: a.csv\naxes: {T: [1000 K, 1200 K]}", name="grid.yaml")
    sg.run(config, tmp_path / "a.zarr", part=(0, 1))
    cube = sg.run(config, tmp_path / "a.zarr")
    assert cube.density.dims == ("sample", "T")
    assert cube.sample.values.tolist()[3:] == ["titanomagnetite", "olivine", "lherzolite (2)"]
    assert_allclose(
        cube.density[:4, 1],
        sg.calc(DATA / "typed/clean.csv", T=1200, P=2)["density [kg/m3]"],
        rtol=1e-5,
    )
    assert cube.density[4].isnull().all()
    assert "silicate" in str(cube.note.values[4])
    found = pd.read_csv(io.StringIO(cli("query", "a.zarr", "sample=chromitite", "T=1200K").out))
    assert found["density [kg/m3]"].item() == pytest.approx(cube.density.values[2, 1])
    for name in "a.nc", "b.csv":
        assert cli("export", "a.zarr", "-o", name).status == 0
    assert cli("plot", "a.zarr", "density", "-o", "a.png").status == 0
