"""Spinels with Mn, Zn, Ni, Co or V: the inputs that say so, and what can then be known of them."""

from collections.abc import Mapping

import numpy as np

from spinelgrid.base.arrays import Array, Mask, Real
from spinelgrid.calculations.declarations import Input, by_name, reason
from spinelgrid.chemistry.minor_elements import COUNT, EXTRA_MASS, EXTRA_VOLUME, OWN_SHARES

MOST = 0.1  # in a formula unit
PLENTIFUL = reason(
    "minor-elements",
    f"with above {MOST:g} of Mn, Zn, Ni, Co and V in a formula unit, the model knows only "
    "molar mass, volume, density and cell edge",
)


def _hidden(name: str, meaning: str, low: float = 0.0, high: float = 1.0) -> Input:
    return Input(name, meaning, low=low, high=high, optional=True, hidden=True)


MINOR_INPUTS = by_name(
    _hidden(COUNT, "Mn, Zn, Ni, Co and V per formula unit", high=4),
    _hidden(EXTRA_MASS, "molar mass in g/mol that minor elements add", -200, 200),
    _hidden(EXTRA_VOLUME, "molar volume in cm3/mol that minor elements add", -20, 20),
    *(
        _hidden(name, f"share of the model's {ion} that is shown")
        for ion, name in OWN_SHARES.items()
    ),
)


def is_plentiful(given: Mapping[str, Real] | Mapping[str, Array]) -> Mask:
    return np.greater(given.get(COUNT, 0.0), MOST + 1e-9)
