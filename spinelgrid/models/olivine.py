"""Olivine, as far as it exchanges Fe and Mg with spinel."""

from functools import cache
from types import MappingProxyType

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.units import GAS_CONSTANT
from spinelgrid.models.constants import parameters
from spinelgrid.models.parameters import TERM_LIMITS, Parameters
from spinelgrid.models.standard_state import StandardState


@cache
def _published() -> Parameters:
    return parameters("olivine_spinel")


@cache
def _olivine() -> tuple[StandardState, StandardState, float, float]:
    p = _published()
    states = StandardState(p, "forsterite"), StandardState(p, "fayalite")
    return *states, p.take("W_olivine", "J/mol"), p.take("linear_in_X2", "J/mol")


class OlivineExchange:
    """With a model of spinel, which may have its own enthalpy and entropy of exchange."""

    UNITS = MappingProxyType({"H21": "J/mol", "S21": "J/(mol K)"})

    def __init__(self, own: Parameters) -> None:
        self.constants = {
            name: own.take(name, unit, _published().take(name, unit), TERM_LIMITS[unit])
            for name, unit in self.UNITS.items()
        }

    def imposed_potential(self, Fo: Array, T: Array) -> Array:
        """The `exchange_potential` in J/mol of any spinel in equilibrium with this olivine, at 1 bar.

        Sack & Ghiorso (1991), Eqs. 18 to 21. It is infinite for pure forsterite and fayalite.
        """
        (forsterite, fayalite, W, linear), (H, S) = _olivine(), self.constants.values()
        standard = (forsterite.at(T).gibbs - fayalite.at(T).gibbs) / 2 - (H + linear - T * S)
        with np.errstate(divide="ignore"):
            return standard + GAS_CONSTANT * T * np.log(Fo / (1 - Fo)) + W * (1 - 2 * Fo)
