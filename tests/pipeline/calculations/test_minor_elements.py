"""Spinels with Mn, Zn, Ni, Co and V."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import spinelgrid as sg

ROOM = {"T": 298.15, "T_order": 1100}
GAHNITE = [
    {"formula": "ZnAl2O4"},
    {"ZnO": 44.39, "Al2O3": 55.61, "MgO": 0, "FeO": 0},
    {"tet_Zn": 1.0, "oct_Al": 1.0},
]


def formulas(*texts):
    return pd.DataFrame({"formula": texts})


@pytest.mark.parametrize("model", ["spinel-refit", "spinel", "spinel-melts"])
@pytest.mark.parametrize("row", GAHNITE)
def test_gahnite(row, model):
    outputs = "density,molar_mass,gibbs,bulk_modulus,s1"
    (found,) = sg.calc(pd.DataFrame([row]), T=298.15, model=model, outputs=outputs).to_dict(
        "records"
    )
    assert found["density [kg/m3]"] == pytest.approx(4608, rel=0.01)
    assert found["molar_mass [g/mol]"] == pytest.approx(183.34, abs=0.01)
    assert np.isnan(
        [found[name] for name in ("tet_Fe2", "s1", "gibbs [J/mol]", "bulk_modulus [GPa]")]
    ).all()
    assert found["flags"] & 128
    assert "withheld (minor-elements)" in found["note"]
    assert "not-positive" not in found["note"]
    assert not found.get("Fe2 [pfu]")


def test_stability_is_withheld_too():
    table = formulas("ZnFeCrO4", "Fe2CrO4")
    stable = sg.calc(table, T=700, phases="stable", outputs="phase_count,phase_amount,volume")
    assert_allclose(stable.phase_count, [np.nan, 2])
    assert stable["volume [cm3/mol]"][0] == sg.calc(table, T=700)["volume [cm3/mol]"][0]
    assert sg.calc(table, T=700).note.str.contains("not stable").tolist() == [False, True]
    unmixing = sg.calc(table, calculation="unmixing")
    assert unmixing["T_unmixing [K]"].isna().tolist() == [True, False]
    assert unmixing["flags"][0] == 128


def test_thermometers_still_answer():
    pair = {"Fo": 0.9, "calculation": "olivine-spinel"}
    assert sg.calc(formulas("Mg0.5Fe0.3Zn0.2AlCrO4"), **pair)["T [K]"][0] > 600


def test_an_absent_cation_has_no_sites():
    found = sg.calc(
        formulas("Mg0.9Mn0.1Al2O4", "MgAl1.92V0.08O4", "Mg0.5Fe0.45Mn0.05Al2O4"), **ROOM
    )
    assert (found.tet_Fe2 + found.oct_Fe2 > 0).tolist() == [False, False, True]
    assert (found.tet_Fe3 + found.oct_Fe3 == 0).all()
    assert found.note.str.contains("the model counts").tolist() == [True, True, False]


def test_results_stay_consistent():
    outputs = "density,volume,molar_mass,vs,shear_modulus,volume_ideal,volume_excess"
    found = sg.calc(formulas("Mg0.91Zn0.09Al2O4"), outputs=outputs, **ROOM).iloc[0]
    found = found.rename(lambda name: name.split()[0])
    assert found.density == pytest.approx(1000 * found.molar_mass / found.volume)
    assert found.vs == pytest.approx(np.sqrt(1000 * found.shear_modulus / found.density))
    assert found.volume == pytest.approx(found.volume_ideal + found.volume_excess)


def test_draws_and_cubes(saved, tmp_path):
    path = saved("Sample,ZnO,Al2O3,MgO,FeO\ngahnite,44.39,55.61,0,0\nspinel,0,71.67,28.33,0")
    found = sg.calc(path, outputs="density,s1", relative_error=1, draws=50, **ROOM)
    assert (found["density_sd [kg/m3]"] > 0).all()
    assert found.s1_sd.isna().tolist() == [True, False]
    config = {"samples": str(path), "axes": {"T": "298.15 K", "T_order": "1100 K"}}
    cube = sg.run(config, tmp_path / "a.zarr", part=(0, 1))
    assert_allclose(cube.density, found["density [kg/m3]"])
    assert cube.s1.isnull().values.tolist() == [True, False]
    assert "minor-elements" in cube.note.values[0]
    assert sg.query(cube, sample="gahnite")["density [kg/m3]"][0] == cube.density.values[0]
    assert "minor-elements" in sg.open_cube(sg.export(cube, tmp_path / "a.nc")).withheld
    alone = sg.export(cube, tmp_path / "b.zarr", sample="gahnite")
    assert "minor-elements" in sg.LookupTable(alone)().notes
    assert "projected" in sg.cite(cube)
