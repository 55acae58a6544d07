"""Elastic moduli and wave speeds, of one phase or of an assemblage. Units: GPa, kg/m3 and km/s.

A wave is too fast for cations to change sites or phases, so everything here is at frozen order.
"""

import numpy as np

from spinelgrid.base.arrays import Array, positive
from spinelgrid.base.units import JOULES_PER_GPA_CM3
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
    heating = JOULES_PER_GPA_CM3 * s.conditions.T * s.frozen_volume_by_T**2 / heat
    with np.errstate(divide="ignore"):  # some end members of spinel-melts are incompressible
        return positive(s.volume / (0.0 - s.frozen_volume_by_P - heating))


def _speed(modulus: Array, volume: Array, molar_mass: Array) -> Array:
    return np.sqrt(modulus * volume / molar_mass)  # GPa cm3/g is (km/s)^2


BULK_MODULUS = hill_mean(_bulk_modulus)
SHEAR_MODULUS = hill_mean(lambda s: s.shear_modulus)
BEYOND_DATA = in_any_phase(lambda s: s.beyond_shear_data)
VP = derived(
    _speed, derived(lambda K, G: K + 4 / 3 * G, BULK_MODULUS, SHEAR_MODULUS), VOLUME, MOLAR_MASS
)
VS = derived(_speed, SHEAR_MODULUS, VOLUME, MOLAR_MASS)
POISSON_RATIO = derived(lambda K, G: (3 * K - 2 * G) / (6 * K + 2 * G), BULK_MODULUS, SHEAR_MODULUS)
