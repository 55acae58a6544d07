import numpy as np
import pandas as pd
import pytest
from helpers import random_points
from numpy.testing import assert_allclose

import spinelgrid as sg

KS = "bulk_modulus_adiabatic_frozen"
WAVES = [KS, "shear_modulus", "vp", "vs", "poisson_ratio"]
SPINEL = {"mg_number": 0.6, "cr_number": 0.3, "fe3_number": 0.2}


def test_frozen_modulus_is_the_slope_of_a_quenched_adiabat():
    quenched = SPINEL | {"T_order": 1200, "P_order": 2}
    here = sg.evaluate(**SPINEL, T=1200, P=2, outputs=[KS, "volume"])
    s = sg.evaluate(
        **quenched, T=[1199.9, 1200.1, 1200, 1200], P=[2, 2, 1.999, 2.001], outputs="entropy"
    ).entropy.values
    warming = -(s[3] - s[2]) / 0.002 / ((s[1] - s[0]) / 0.2)
    step = np.array([-1e-3, 1e-3])
    v = sg.evaluate(**quenched, T=1200 + warming * step, P=2 + step).volume.values
    assert_allclose(here[KS], -here.volume * 2e-3 / (v[1] - v[0]), rtol=1e-6)


def test_speeds_have_no_step_at_closure():
    outputs = [*WAVES, "bulk_modulus_adiabatic"]
    found = sg.evaluate(**SPINEL, T=[900 - 1e-6, 900 + 1e-6], T_closure=900, outputs=outputs)
    for name in WAVES:
        assert_allclose(found[name][0], found[name][1], rtol=1e-8)
    assert found.bulk_modulus_adiabatic.diff(found.vp.dims[0]) < -1


def test_every_point_has_speeds_that_obey_isotropic_elasticity():
    points = random_points(500, 3)
    found = sg.evaluate(**points | {"ti": points["ti"] / 10}, outputs=[*WAVES, "density"])
    assert (found.vs > 0).all()
    assert_allclose(found.density * found.vs**2 / 1000, found.shear_modulus)
    squared = (found.vp / found.vs) ** 2
    assert_allclose(found.poisson_ratio, (squared - 2) / (2 * squared - 2))


@pytest.mark.parametrize("quench", [{"T": 700}, {"T": [300, 500], "T_closure": 700}])
def test_an_assemblage_takes_the_hill_mean_by_volume(quench):
    each = [f"phase_{name}" for name in ("amount", "volume", "cr_number", *WAVES)]
    found = sg.evaluate(
        **SPINEL, **quench, phases="stable", outputs=[*WAVES, "density", "phase_count", *each]
    )
    assert (found.phase_count > 1).all()
    volume = found.phase_amount * found.phase_volume
    share = volume / volume.sum("phase")
    for name in KS, "shear_modulus":
        own = found[f"phase_{name}"]
        voigt, reuss = (share * own).sum("phase"), 1 / (share / own).sum("phase")
        assert (voigt > reuss * (1 + 1e-6)).all()
        assert_allclose(found[name], (voigt + reuss) / 2, rtol=1e-12)
    assert_allclose(found.density * found.vp**2 / 1000, found[KS] + 4 / 3 * found.shear_modulus)


def test_each_phase_has_the_speeds_of_its_own_composition():
    phases = sg.unmix(**SPINEL, T=700, outputs="vp")
    alone = sg.evaluate(**{name: phases[name].to_numpy() for name in SPINEL}, T=700, outputs="vp")
    assert_allclose(phases["vp [km/s]"], alone.vp, rtol=1e-9)
    assert phases.note.str.contains("estimate").all()


@pytest.mark.parametrize("phases", ["single", "stable"])
def test_a_little_titanium_leaves_the_shear_modulus_alone(phases):
    common = {"T": 2500, "phases": phases, "outputs": "shear_modulus"}
    found = sg.evaluate(**SPINEL, ti=[0, 0.05, 0.1], **common).shear_modulus
    assert_allclose(found, found[0].item())
    found = sg.evaluate(join=["magnetite", "ulvospinel"], x=[0, 0.1], **common).shear_modulus
    assert_allclose(found, 60.3 - 0.0047 * 2200, rtol=1e-6)


def test_every_way_to_state_a_spinel_gives_the_same_speeds():
    beside = sg.evaluate(Fo=0.9, cr_number=0.5, T=1400, outputs="all")
    ratios = sg.evaluate(mg_number=beside.mg_number.item(), cr_number=0.5, T=1400, outputs="all")
    ends = ["MgAlCrO4", "FeAlCrO4"]
    joined = sg.evaluate(join=ends, x=1 - beside.mg_number.item(), T=1400, outputs=WAVES)
    sites = pd.DataFrame({n: [v.item()] for n, v in ratios.items() if n[:4] in ("tet_", "oct_")})
    measured = sg.calc(sites, T=1400, outputs=WAVES)
    for name in WAVES:
        column = next(c for c in measured if c.split()[0] == name)
        assert_allclose([beside[name], joined[name], measured[column][0]], ratios[name].item())


def test_flag_16_is_set_only_beyond_the_data_and_when_asked_for():
    points = {
        "mg_number": 1,
        "ti": [0.05, 0.051, 0, 0],
        "T": [1873.15, 900, 1900, 900],
        "P": [10, 0, 0, 11],
    }
    for name in WAVES[1:]:
        assert (sg.evaluate(**points, outputs=name).flags & 16).values.tolist() == [0, 16, 16, 16]
    assert not (sg.evaluate(**points, outputs=[KS, "density"]).flags & 16).any()


def test_flag_16_is_set_if_any_phase_is_beyond_the_data():
    bulk = SPINEL | {"ti": 0.04, "T": [700, 1800], "phases": "stable"}
    found = sg.evaluate(**bulk, outputs=["phase_vs", "phase_ti"])
    assert (found.phase_ti.max("phase") > 0.05).values.tolist() == [True, False]
    assert (found.flags & 16).values.tolist() == [16, 0]


def test_a_model_with_incompressible_end_members_has_no_speeds():
    with pytest.raises(sg.InputError, match="Vinet"):
        sg.evaluate(model="spinel-melts", **SPINEL, T=900, outputs="vp")
