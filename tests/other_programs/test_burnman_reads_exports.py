"""BurnMan reads our Perple_X table as we mean it."""

import pytest
import yaml
from helpers import ROOT

import spinelgrid as sg
from spinelgrid.cubes.datasets import slabs


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_burnman_gives_our_numbers_back(tmp_path, monkeypatch):
    import burnman

    monkeypatch.setattr(slabs, "_SLAB_POINTS", 500)  # so that it is written in several slabs
    config = yaml.safe_load((ROOT / "configs/geodynamics.yaml").read_text()) | {"outputs": ["all"]}
    cube = sg.run(config, tmp_path / "a.zarr", part=(0, 1)).load()
    table = cube.sel(mg_number=0.75, cr_number=0.3)
    material = burnman.PerplexMaterial(str(sg.export(table, tmp_path / "a.tab")))
    for P, T in (1.0, 1200.0), (4.2, 500.0):
        material.set_state(P * 1e9, T)
        ours = table.sel(P=P, T=T)
        for name, theirs in {
            "density": material.density,
            "volume": material.molar_volume * 1e6,
            "expansivity": material.thermal_expansivity,
            "bulk_modulus": material.isothermal_bulk_modulus_reuss / 1e9,
            "bulk_modulus_adiabatic_frozen": material.isentropic_bulk_modulus_reuss / 1e9,
            "shear_modulus": material.shear_modulus / 1e9,
            "vp": material.p_wave_velocity / 1e3,
            "vs": material.shear_wave_velocity / 1e3,
            "entropy": material.molar_entropy,
            "enthalpy": material.molar_enthalpy,
            "heat_capacity": material.molar_heat_capacity_p,
        }.items():
            assert theirs == pytest.approx(ours[name].item(), rel=1e-9), name
