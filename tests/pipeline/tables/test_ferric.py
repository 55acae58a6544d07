"""Measured ferric iron, in place of charge balance."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import spinelgrid as sg

REST = {"Al2O3": 40.0, "Cr2O3": 26.0, "MgO": 17.0}
FE, MG, AL, CR = 16.0 / 71.844, 17.0 / 40.304, 40.0 / 50.98, 26.0 / 75.995  # moles
FE2O3 = 0.35 * 16.0 * 1.11135


def table(iron):
    return pd.DataFrame([REST | iron])


@pytest.mark.parametrize(
    "iron",
    [
        {"FeO": 10.4, "Fe2O3": FE2O3},
        {"FeOT": 16.0, "Fe2O3": FE2O3},
        {"Fe2O3T": 16 * 1.11135, "FeO": 10.4},
        *(
            {"FeO": 16.0, header: 0.35}
            for header in [
                "Fe3+/ΣFe",
                "Fe³⁺/∑Fe (Mössbauer)",
                "fe3/fet",
                "Fe3+/Fetot_Sp",
                "Fe3+/Fe(total)",
                "Fe(III)/Fe",
                "Fe3+/(Fe2+ + Fe3+)",
                "Fe+3/sum Fe",
            ]
        ),
        {"FeO": 16.0, "Fe3+/FeT (%)": 35},
        {"FeO": 16.0, "Fe3+/FeT": 35},
        {"FeO": 16.0, "Fe2+/ΣFe": 0.65},
        {"FeO": 16.0, "Fe3+/Fe2+": 0.35 / 0.65},
        {"FeO": 16.0, "Fe3+/ΣFe calc": 0.2, "Fe3+/ΣFe": 0.35, "Fe3+/ΣFe 2σ": 0.02},
    ],
    ids=lambda iron: " ".join(iron),
)
def test_each_way_of_giving_it(iron):
    (row,) = sg.read_analyses(table(iron), fe3="measured").itertuples()
    expected = MG / (MG + 0.65 * FE), 0.35 * FE / (0.35 * FE + AL + CR)
    assert_allclose([row.mg_number, row.fe3_number], expected, rtol=1e-4)
    assert row.note == ""
    (balanced,) = sg.read_analyses(table(iron)).itertuples()
    assert balanced.fe3_number < 0.8 * row.fe3_number
    assert "measured Fe3+/ΣFe of 0.35 was not used" in balanced.note


@pytest.mark.parametrize(
    "iron",
    [
        {"FeO": 16.0},
        {"FeO": 16.0, "Fe2O3": 0.0},
        {"Fe2O3": 16 * 1.11135},
        {"FeO": 10.4, "Fe2O3 (calc)": FE2O3},
        {"FeO": 16.0, "Fe3+/ΣFe": np.nan},
        {"FeO": 16.0, "Fe3+/ΣFe": -0.1},
        {"FeO": 16.0, "Fe3+/(Fe3+ + Cr + Al)": 0.05},
    ],
    ids=lambda iron: " ".join(iron),
)
def test_a_row_without_it_says_so(iron):
    found = sg.calc(table(iron), T=1400, fe3="measured")
    assert "no measured Fe2O3 or Fe3+/ΣFe" in found.note[0]
    assert found.fe3_number[0] == sg.calc(table(iron), T=1400).fe3_number[0]


def test_its_error_is_carried():
    iron = {"FeO": 16.0, "Fe3+/ΣFe": 0.35, "2σ": 0.07}
    found = sg.calc(table(iron), T=1400, fe3="measured", relative_error=0, draws=4000)
    share = found.fe3_number[0]
    assert found.fe3_number_sd[0] == pytest.approx(0.1 * share * (1 - share), rel=0.05)


def test_refusals():
    with pytest.raises(sg.InputError, match="both .* could be the measured"):
        sg.calc(table({"FeO": 16, "Fe3+/FeT A": 0.3, "Fe3+/FeT B": 0.2}), T=1400, fe3="measured")
    with pytest.raises(sg.InputError, match="table of oxides"):
        sg.calc(pd.DataFrame({"mg_number": [0.5]}), T=1400, fe3="measured")
    with pytest.raises(sg.InputError, match="measured"):
        sg.calc(table({"FeO": 16}), T=1400, fe3="mesured")


def test_command(cli, saved):
    path = saved(table({"FeO": 16.0, "Fe3+/ΣFe": 0.35}).to_csv(index=False))
    done = cli("calc", path, "T=1400K", "--fe3", "measured")
    assert pd.read_csv(io.StringIO(done.out))["Fe3+/ΣFe (calculated)"][0] == pytest.approx(0.35)
    assert "Fe3+ is as measured" in done.err
