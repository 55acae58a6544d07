"""BurnMan reads our Perple_X table as we mean it."""

import pytest
from helpers import ROOT

import spinelgrid as sg
from spinelgrid.cubes.lookup import geodynamics


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_burnman_gives_our_numbers_back(tmp_path, monkeypatch):
    import burnman

    monkeypatch.setattr(geodynamics, "_SLAB_POINTS", 500)  # so that it is written in several slabs
    cube = sg.run(ROOT / "configs/geodynamics.yaml", tmp_path / "a.zarr", part=(0, 1)).load()
    table = cube.sel(mg_number=0.75, cr_number=0.3)
    material = burnman.PerplexMaterial(str(sg.export(table, tmp_path / "a.tab", poisson=0.27)))
    for P, T in (1.0, 1200.0), (4.2, 500.0):
        material.set_state(P * 1e9, T)
        ours = table.sel(P=P, T=T)
        for name, theirs in {
            "density": material.density,
            "volume": material.molar_volume * 1e6,
            "expansivity": material.thermal_expansivity,
            "bulk_modulus": material.isothermal_bulk_modulus_reuss / 1e9,
            "bulk_modulus_adiabatic": material.isentropic_bulk_modulus_reuss / 1e9,
            "entropy": material.molar_entropy,
            "enthalpy": material.molar_enthalpy,
            "heat_capacity": material.molar_heat_capacity_p,
        }.items():
            assert theirs == pytest.approx(ours[name].item(), rel=1e-9), name
        squared = (material.p_wave_velocity / material.shear_wave_velocity) ** 2
        assert (squared - 2) / (2 * squared - 2) == pytest.approx(0.27)
