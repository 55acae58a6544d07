"""Thermodynamic and elastic identities among a mineral's outputs, on plain arrays in their units."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.units import AVOGADRO, JOULES_PER_GPA_CM3
from spinelgrid.kernels.simd.elementary import cube_root

_LITRE = 1000.0  # cm3; its mass in g is the density in kg/m3


def cell_edge(volume: Array) -> Array:
    """In angstrom, from cm3/mol. The cubic cell holds eight formula units."""
    return cube_root(np.ravel(8e24 / AVOGADRO * volume)).reshape(volume.shape)


def density(molar_mass: Array, volume: Array, out: Array | None = None) -> Array:
    return np.divide(_LITRE * molar_mass, volume, out=out)


def enthalpy(gibbs: Array, T: Array, entropy: Array) -> Array:
    return gibbs + T * entropy


def adiabatic_expansion(T: Array, volume_by_T: Array, heat_capacity: Array) -> Array:
    """What dV/dP gains at constant entropy, as compression heats: V (1/K_T - 1/K_S)."""
    return JOULES_PER_GPA_CM3 * T * volume_by_T**2 / heat_capacity


def p_wave_modulus(bulk: Array, shear: Array) -> Array:
    return bulk + 4 / 3 * shear


def wave_speed(modulus: Array, mass: Array, volume: Array | float = _LITRE) -> Array:
    """From a molar mass and volume, or from a density alone. GPa cm3/g is (km/s)^2."""
    return np.sqrt(modulus * volume / mass)


def poisson_ratio(bulk: Array, shear: Array) -> Array:
    return (3 * bulk - 2 * shear) / (6 * bulk + 2 * shear)


def _shear_modulus(bulk: Array | float, poisson: Array | float) -> Array:
    return np.divide(1.5 * bulk * (1 - 2 * poisson), 1 + poisson)


def _wave_modulus(density: Array, speed: Array) -> Array:
    return density * speed**2 / _LITRE


def _compressibility_gap(T: Array, volume: Array, alpha: Array, heat_capacity: Array) -> Array:
    """1/K_T - 1/K_S."""
    return adiabatic_expansion(T, volume * alpha, heat_capacity) / volume


class Identity(NamedTuple):
    """`formula` takes the values of `takes`, in that order. Each name is an output's or an input's."""

    gives: str
    takes: tuple[str, ...]
    formula: Callable[..., Array]


KS, G = "bulk_modulus_adiabatic_frozen", "shear_modulus"
_FROM_MODULI = [
    Identity("vp", (KS, G, "density"), lambda K, mu, rho: wave_speed(p_wave_modulus(K, mu), rho)),
    Identity("vs", (G, "density"), wave_speed),
    Identity("poisson_ratio", (KS, G), poisson_ratio),
]
_ALWAYS = [
    Identity("density", ("molar_mass", "volume"), density),
    Identity("volume", ("molar_mass", "density"), lambda M, rho: _LITRE * M / rho),
    Identity("enthalpy", ("gibbs", "T", "entropy"), enthalpy),
    Identity("entropy", ("gibbs", "T", "enthalpy"), lambda g, T, h: (h - g) / T),
    Identity(
        "bulk_modulus",
        ("bulk_modulus_adiabatic", "T", "volume", "expansivity", "heat_capacity"),
        lambda K, *thermal: 1 / (1 / K + _compressibility_gap(*thermal)),
    ),
    Identity(G, ("density", "vs"), _wave_modulus),
    Identity(G, (KS, "poisson_ratio"), _shear_modulus),
    Identity(G, (KS, "density", "vp"), lambda K, rho, vp: 0.75 * (_wave_modulus(rho, vp) - K)),
    Identity(KS, (G, "density", "vp"), lambda mu, rho, vp: _wave_modulus(rho, vp) - 4 * mu / 3),
    Identity(KS, (G, "poisson_ratio"), lambda mu, nu: mu / _shear_modulus(1.0, nu)),
    *_FROM_MODULI,
]
_QUENCHED = [
    Identity(f"{name}{to}", (f"{name}{of}",), np.asarray)
    for name in ("expansivity", "heat_capacity", "bulk_modulus")
    for to, of in (("", "_frozen"), ("_frozen", ""))
]
# An assemblage's frozen modulus is a Voigt-Reuss-Hill mean, which this does not give.
_ONE_PHASE = Identity(
    KS,
    ("bulk_modulus_frozen", "T", "volume", "expansivity_frozen", "heat_capacity_frozen"),
    lambda K, *thermal: 1 / (1 / K - _compressibility_gap(*thermal)),
)
# Exact only where order is frozen anyway.
RELAXED_FOR_FROZEN = Identity(KS, ("bulk_modulus_adiabatic",), np.asarray)
SET_BY_POISSON_RATIO = (G, *(identity.gives for identity in _FROM_MODULI))


def that_hold(*, quenched: bool, one_phase: bool) -> list[Identity]:
    """In order of preference."""
    return [*_ALWAYS, *(_QUENCHED if quenched else ()), *([_ONE_PHASE] if one_phase else ())]


def assuming_poisson_ratio(ratio: float) -> list[Identity]:
    """Those that give `SET_BY_POISSON_RATIO` from the frozen bulk modulus and the density."""
    if not -1 < ratio < 0.5:
        raise InputError(f"Poisson's ratio must lie between -1 and 0.5, not {ratio}")
    return [Identity(G, (KS,), partial(_shear_modulus, poisson=ratio)), *_FROM_MODULI]
