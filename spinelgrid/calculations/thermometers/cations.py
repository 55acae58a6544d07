"""Mole fractions that several methods take from a grain's cations."""

import numpy as np

from spinelgrid.base.arrays import Array, quotient
from spinelgrid.calculations.declarations import Input, by_name
from spinelgrid.calculations.thermometers.record import Grain

# An analysis that is far from stoichiometric may pass 1.
SPINEL_FRACTIONS = by_name(
    Input("X2", "Mg per formula unit of spinel", high=np.inf),
    Input("X3", "half the Cr per formula unit", high=np.inf),
    Input("X4", "Ti per formula unit", high=np.inf),
    Input("X5", "half the Fe3+ per formula unit", high=np.inf),
)


def spinel_fractions(spinel: Grain) -> dict[str, Array]:
    """X2 to X5 of Sack & Ghiorso (1991), as MELTS takes them from an analysis.

    A spinel with no Fe3+ has too little charge to spare, so each kind of cation is scaled to fit.
    """
    n = spinel.cations(without=("Ni",))
    divalent = quotient(1 + n["Ti"], n["Fe2"] + n["Mg"])
    higher = quotient(2, 2 * n["Ti"] + n["Al"] + n["Cr"])
    whole = divalent * (n["Mg"] + n["Fe2"] + n["Mn"]) - higher * n["Ti"]
    divalent, higher = (
        np.where((n["Fe3"] > 0) | (whole <= 0), 1.0, quotient(scale, whole))
        for scale in (divalent, higher)
    )
    return {
        "X2": divalent * n["Mg"],
        "X3": higher * n["Cr"] / 2,
        "X4": higher * n["Ti"],
        "X5": n["Fe3"] / 2,
    }
