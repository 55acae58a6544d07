import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import DATA, shared
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.calculations.roots import nearest, solve
from spinelgrid.calculations.two_oxide import TwoOxide

GRAINS = """Sample,Grain,SiO2,TiO2,Al2O3,Cr2O3,FeO,MnO,MgO
A,1,40.9,0,0,0,9.6,0.14,49.2
,2,0,0.1,56.4,10.9,11.6,0.11,20.3
,3,0,0.1,25.8,43.1,16.9,0.24,13.2
,4,40.5,0,0,0,11.6,0.14,47.6
B,5,0.1,14.7,2.6,0,75.3,0.52,1.9
,6,0,45.0,0.2,0,49.5,0.8,2.9
,7,55,0.1,4,0.4,6,0.1,33
"""


def test_olivine_spinel_check_values_and_their_reverse():
    spinels = {"cr_number": [0.5, 0.1], "fe3_number": [0.05, 0.02]}
    T = sg.olivine_spinel_temperature(Fo=0.9, mg_number=[0.6, 0.75], **spinels)["T"]
    assert_allclose(T, [1014.4, 782.2], atol=0.05)
    assert_allclose(
        sg.equilibrium_mg_number(Fo=0.9, T=T, **spinels).mg_number, [0.6, 0.75], atol=1e-9
    )


@pytest.mark.parametrize(
    ("model", "T", "log_fO2"), [("akimoto", 1183.66, -12.175), ("site-mixing", 1178.84, -12.247)]
)
def test_two_oxide_check_values(model, T, log_fO2):
    found = sg.two_oxide_conditions(X_usp=0.5, X_ilm=0.9, model=model)
    assert found["T"] == pytest.approx(T, abs=0.005)
    assert found.log_fO2 == pytest.approx(log_fO2, abs=5e-4)
    assert found.delta_FMQ == pytest.approx(log_fO2 + 25096.3 / T - 8.735, abs=1e-3)
    assert found.delta_NNO == pytest.approx(log_fO2 + 24930 / T - 9.36, abs=1e-3)


def test_where_the_quilf_curve_meets_iron():
    T, delta = TwoOxide("akimoto").quilf_curve()
    assert (round(T[-1] - 273.15), round(delta[-1], 2)) == (1057, -4.57)


def test_olivine_spinel_experiments():
    found = sg.thermometer(
        "olivine-spinel", shared("reference/olivine_spinel_experiments.csv"), draws=0
    )
    error = (found["T [degC]"] - found.T_C.astype(float))[found.P_GPa.astype(float) < 0.001]
    assert error.count() == 164
    assert_allclose(error.quantile([0.25, 0.5, 0.75]), [-102, -23, 23], atol=10)


def test_two_oxide_experiments():
    found = sg.thermometer(
        "two-oxide", shared("reference/magnetite_ilmenite_experiments.csv"), draws=0
    )
    found = found[found.screen == "ok"]
    errors = pd.DataFrame(
        {"T": found["T [degC]"] - found.T_C, "fO2": found.log_fO2 - pd.to_numeric(found.logfO2)}
    )
    print(errors.groupby(found.T_C > 950).describe().T)
    medians = errors.groupby(found.T_C > 950).median()
    assert_allclose(medians["T"], [-6, -15], atol=10)
    assert_allclose(medians.fO2, [-0.14, -0.69], atol=0.1)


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
    assert cli("thermometer", "two-oxide", "grains.csv", "-o", "b.png").status == 0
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


def test_several_roots_and_a_jump():
    def equation(T, given):
        return (T - 500) * (T - given["second"]) * np.where(T > 2500, -1, 1)

    root, count = solve(
        equation, {"second": np.array([1234.0, 100.0])}, [400, 800, 2000, 3000], nearest(1000, 1500)
    )
    assert_allclose(root, [1234, 500])
    assert count.tolist() == [2, 1]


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


@pytest.mark.parametrize("model", ["akimoto", "site-mixing"])
def test_two_oxide_temperatures_balance_the_exchange(model):
    rng = np.random.default_rng(0)
    X_usp, X_ilm = rng.uniform(0.02, 0.98, 5000), rng.uniform(0.6, 0.995, 5000)
    T = sg.two_oxide_conditions(X_usp=X_usp, X_ilm=X_ilm, model=model)["T"].values
    cubic = sg.evaluate(model=f"titanomagnetite-{model}", x=X_usp, T=T, outputs="all")
    other = sg.evaluate(model="ilmenite-hematite", x=X_ilm, T=T, outputs="all")
    K = cubic.activity_ulvospinel / cubic.activity_magnetite
    K *= other.activity_hematite / other.activity_ilmenite
    imbalance = 29435.3 - 4.51235 * T + 8.3143 * T * np.log(K.values)
    assert np.isfinite(T).sum() > 4000
    assert np.nanmax(abs(imbalance)) < 0.02  # J/mol
