"""Olivine, as far as it exchanges Fe and Mg with spinel."""

from functools import cache

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.units import GAS_CONSTANT
from spinelgrid.models.constants import parameters
from spinelgrid.models.standard_state import StandardState


@cache
def _constants() -> tuple[StandardState, StandardState, float, float, float]:
    p = parameters("olivine_spinel")
    offset = p.take("H21", "J/mol") + p.take("linear_in_X2", "J/mol")
    states = StandardState(p, "forsterite"), StandardState(p, "fayalite")
    return *states, p.take("W_olivine", "J/mol"), offset, p.take("S21", "J/(mol K)")


def imposed_potential(Fo: Array, T: Array) -> Array:
    """The `exchange_potential` in J/mol of any spinel in equilibrium with this olivine, at 1 bar.

    Sack & Ghiorso (1991), Eqs. 18 to 21. It is infinite for pure forsterite and fayalite.
    """
    forsterite, fayalite, W, H, S = _constants()
    standard = (forsterite.at(T).gibbs - fayalite.at(T).gibbs) / 2 - (H - T * S)
    with np.errstate(divide="ignore"):
        return standard + GAS_CONSTANT * T * np.log(Fo / (1 - Fo)) + W * (1 - 2 * Fo)
