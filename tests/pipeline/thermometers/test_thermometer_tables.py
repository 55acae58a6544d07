"""Thermometers on users' tables and arrays."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import DATA, shared

import spinelgrid as sg

GRAINS = """Sample,Grain,SiO2,TiO2,Al2O3,Cr2O3,FeO,MnO,MgO
A,1,40.9,0,0,0,9.6,0.14,49.2
,2,0,0.1,56.4,10.9,11.6,0.11,20.3
,3,0,0.1,25.8,43.1,16.9,0.24,13.2
,4,40.5,0,0,0,11.6,0.14,47.6
B,5,0.1,14.7,2.6,0,75.3,0.52,1.9
,6,0,45.0,0.2,0,49.5,0.8,2.9
,7,55,0.1,4,0.4,6,0.1,33
"""


@pytest.mark.parametrize(
    ("name", "book", "sheet", "rows", "median"),
    [
        ("olivine-spinel", "olivine_spinel_pairs", None, 30, (850, 1150)),
        ("olivine-spinel", "olivine_spinel_pairs", "Sheet1", 68, (850, 1150)),
        ("two-oxide", "oxide_pairs", None, 719, (800, 900)),
    ],
)
def test_pair_workbooks(name, book, sheet, rows, median):
    found = sg.thermometer(name, shared(f"samples/real/{book}.xlsx"), sheet=sheet, draws=30)
    assert len(found) == (found["T_sd [K]"] > 0).sum() == rows
    assert median[0] < found["T [degC]"].median() < median[1]


def test_single_grains_are_paired_within_samples(cli, tmp_path):
    (tmp_path / "grains.csv").write_text(GRAINS)
    done = cli("thermometer", "olivine-spinel", "grains.csv", "--plot", "a.png")
    found = pd.read_csv(io.StringIO(done.out))
    paired = found.dropna(subset="T [K]")
    assert list(zip(paired.Grain_Ol, paired.Grain_Sp, strict=True)) == [
        (1, 2),
        (1, 3),
        (4, 2),
        (4, 3),
    ]
    assert [note.split()[0] for note in found.note[4:]] == ["no", "neither", "neither"]

    found = sg.thermometer("two-oxide", tmp_path / "grains.csv").dropna(subset="T [K]")
    assert (found.Grain_Mt.item(), found.Grain_Ilm.item()) == (5, 6)
    assert found["log(Mg/Mn)_Mt"].item() == pytest.approx(
        np.log10(1.9 / 40.304 / (0.52 / 70.937)), abs=1e-4
    )
    assert cli("thermometer", "two-oxide", "grains.csv", "--plot", "b.png").status == 0
    assert len(list(tmp_path.glob("*.png"))) == 2
    assert "--sample" in cli("thermometer", "two-oxide", "grains.csv", "--sample", "Grain").err


def test_spinels_with_one_olivine_and_the_reverse(cli):
    found = sg.thermometer("olivine-spinel", DATA / "typed/clean.csv", Fo=0.9)
    assert found["T [K]"][1] == pytest.approx(1014, abs=40)
    back = sg.thermometer("olivine-spinel", DATA / "typed/clean.csv", Fo=0.9, T=found["T [K]"][1])
    assert back["equilibrium mg_number"][1] == pytest.approx(found.mg_number[1])
    done = cli(
        "thermometer", "olivine-spinel", "Fo=0.9", "cr_number=0.5", "fe3_number=0.05", "T=1014.4K"
    )
    assert pd.read_csv(io.StringIO(done.out))["equilibrium mg_number"].item() == pytest.approx(
        0.6, abs=1e-4
    )


def test_rows_that_fail_say_why_and_a_T_column_is_only_kept():
    table = pd.DataFrame({"X_usp": [0.5, 0.5, 0.3, "x"], "X_ilm": [0.9, 1, 0.8, 0.9], "T [K]": 500})
    found = sg.thermometer("two-oxide", table.assign(X_usp_sd=0.01, X_ilm_sd=0.0), draws=4000)
    assert found["T [K]"].tolist() == [500] * 4
    assert found["T [K] (calculated)"][0] == pytest.approx(1183.66, abs=0.01)
    for note, words in zip(
        found.note[1:], ["no solution", "outside the calibration", "not a number"], strict=True
    ):
        assert words in note
    slope = (
        sg.two_oxide_conditions(X_usp=[0.499, 0.501], X_ilm=0.9)["T"].diff("dim_0").item() / 0.002
    )
    assert found["T_sd [K]"][0] == pytest.approx(slope * 0.01, rel=0.04)


def test_a_lookup_table_is_one_call():
    axes = {n: xr.DataArray(np.linspace(0.5, 0.9, 5), dims=n) for n in ("X_usp", "X_ilm")}
    table = sg.two_oxide_conditions(**axes)
    assert table["T"].sel(X_usp=0.5, X_ilm=0.9) == pytest.approx(1183.66, abs=0.01)
    with pytest.raises(sg.InputError, match="Fo = 90 is outside"):
        sg.olivine_spinel_temperature(Fo=90, mg_number=0.5)


def test_labels_and_samples_decide_the_pairs(tmp_path):
    rows = [
        "A,magnetite,4,88",
        "a,ilmenite,47,51",
        "A,ilmenite,13,78",
        "A,magnetite,47,51",
        "B,ilmenite,47,51",
    ]
    (tmp_path / "a.csv").write_text(
        "Rock type,Sample,Mineral,TiO2,FeO,MgO\n" + "\n".join(f"tuff,{r},1" for r in rows)
    )
    found = sg.thermometer("two-oxide", tmp_path / "a.csv").dropna(subset="T [K]")
    assert found[["TiO2_Mt", "TiO2_Ilm", "sample"]].to_numpy().tolist() == [[4, 47, "A"]]


def test_stated_fractions_are_never_guessed():
    table = pd.DataFrame({"Fo": [90, 91, 0.9], "mg_number": 0.6, "cr_number": 0.5})
    percent = sg.thermometer("olivine-spinel", table, Fo_sd=0.02)
    plain = sg.thermometer("olivine-spinel", table.assign(Fo=0.9), Fo_sd=0.02)
    assert percent["T_sd [K]"][0] == pytest.approx(plain["T_sd [K]"][0])
    assert "per cent" in percent.note[2]
    with pytest.raises(sg.InputError, match="'cr_numbr' may be cr_number"):
        sg.thermometer("olivine-spinel", table.rename(columns={"cr_number": "cr_numbr"}))
    with pytest.raises(sg.InputError, match="cr_number cannot be set"):
        sg.thermometer("olivine-spinel", DATA / "typed/clean.csv", Fo=0.9, cr_number=0.1)
