"""Elastic moduli and wave speeds, of one phase or of an assemblage. Units: GPa, kg/m3 and km/s.

A wave is too fast for cations to change sites or phases, so everything here is at frozen order.
"""

import numpy as np

from spinelgrid.base.arrays import Array, positive
from spinelgrid.calculations.properties.identities import (
    adiabatic_expansion,
    p_wave_modulus,
    poisson_ratio,
    wave_speed,
)
from spinelgrid.calculations.properties.quantities import (
    MOLAR_MASS,
    VOLUME,
    derived,
    hill_mean,
    in_any_phase,
)
from spinelgrid.models.spinel.state import SpinelState


def _bulk_modulus(s: SpinelState) -> Array:
    """1/K_S = 1/K_T - T V alpha^2 / Cp."""
    heat = positive(s.frozen_heat_capacity)
    heating = adiabatic_expansion(s.conditions.T, s.frozen_volume_by_T, heat)
    with np.errstate(divide="ignore"):  # some end members of spinel-melts are incompressible
        return positive(s.volume / (0.0 - s.frozen_volume_by_P - heating))


BULK_MODULUS = hill_mean(_bulk_modulus)
SHEAR_MODULUS = hill_mean(lambda s: s.shear_modulus)
BEYOND_DATA = in_any_phase(lambda s: s.beyond_shear_data)
VP = derived(wave_speed, derived(p_wave_modulus, BULK_MODULUS, SHEAR_MODULUS), MOLAR_MASS, VOLUME)
VS = derived(wave_speed, SHEAR_MODULUS, MOLAR_MASS, VOLUME)
POISSON_RATIO = derived(poisson_ratio, BULK_MODULUS, SHEAR_MODULUS)
