"""Whether a magnetite and an ilmenite may be in equilibrium: Bacon & Hirschmann's (1988) Mg/Mn test."""

from collections.abc import Mapping

import numpy as np

from spinelgrid.base.arrays import Array, Mask, quotient
from spinelgrid.chemistry.recalculation import moles_of


def log_mg_mn(oxides: Mapping[str, Array]) -> Array:
    """log10 of atomic Mg/Mn; NaN unless both were detected."""
    moles = moles_of(oxides)
    return np.log10(
        np.where(moles["Mg"] * moles["Mn"] > 0, quotient(moles["Mg"], moles["Mn"]), np.nan)
    )


def passes(magnetite: Array, ilmenite: Array) -> Mask:
    """From each `log_mg_mn`. The limits are those of Hora et al.'s workbook, not read from the paper."""
    return (magnetite >= 0.9213 * ilmenite - 0.1696) & (magnetite <= 0.9430 * ilmenite - 0.0124)
