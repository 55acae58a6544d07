"""Elastic moduli and wave speeds, of one phase or of an assemblage. Units: GPa, kg/m3 and km/s.

A wave is too fast for cations to change sites or phases, so everything here is at frozen order.
"""

from collections.abc import Callable
from operator import attrgetter

import numpy as np

from spinelgrid.base.arrays import Array, positive
from spinelgrid.base.units import JOULES_PER_GPA_CM3
from spinelgrid.calculations.stability.mixture import Mixture
from spinelgrid.models.base import Elastic


def _of_aggregate(s: Elastic, modulus: Callable[..., Array]) -> Array:
    return s.hill_mean(modulus) if isinstance(s, Mixture) else modulus(s)


def _frozen_adiabatic(s: Elastic) -> Array:
    """1/K_S = 1/K_T - T V alpha^2 / Cp."""
    heat = positive(s.frozen_heat_capacity)
    heating = JOULES_PER_GPA_CM3 * s.conditions.T * s.frozen_volume_by_T**2 / heat
    return positive(s.volume / (0.0 - s.frozen_volume_by_P - heating))


def bulk_modulus(s: Elastic) -> Array:
    with np.errstate(divide="ignore"):  # some end members of spinel-melts are incompressible
        return _of_aggregate(s, _frozen_adiabatic)


def shear_modulus(s: Elastic) -> Array:
    return _of_aggregate(s, attrgetter("shear_modulus"))


def _speed(s: Elastic, modulus: Array) -> Array:
    return np.sqrt(modulus * s.volume / s.molar_mass)  # GPa cm3/g is (km/s)^2


def vp(s: Elastic) -> Array:
    return _speed(s, bulk_modulus(s) + 4 / 3 * shear_modulus(s))


def vs(s: Elastic) -> Array:
    return _speed(s, shear_modulus(s))


def poisson_ratio(s: Elastic) -> Array:
    K, G = bulk_modulus(s), shear_modulus(s)
    return (3 * K - 2 * G) / (6 * K + 2 * G)
