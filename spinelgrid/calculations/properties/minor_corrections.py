"""From the outputs of a projected composition to those of the spinel as it was analysed."""

from collections.abc import Callable, Mapping
from typing import cast

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.units import ONE_BAR
from spinelgrid.calculations.as_analysed import is_plentiful
from spinelgrid.calculations.properties.identities import cell_edge, density
from spinelgrid.calculations.properties.mineral_output import MineralOutput
from spinelgrid.chemistry.minor_elements import EXTRA_MASS, EXTRA_VOLUME, OWN_SHARES
from spinelgrid.models.base import Conditions, Model
from spinelgrid.models.spinel.composition import RATIOS
from spinelgrid.models.spinel.spinel_model import SpinelModel

_USUAL_ORDER = 1100.0  # K
# Of molar mass and volume. These are known however much of the minor elements there is.
ALWAYS: dict[str, Callable[[Array, Array], Array]] = {
    "molar_mass": lambda mass, _: mass,
    "volume": lambda _, volume: volume,
    "density": density,
    "cell_edge": lambda _, volume: cell_edge(volume),
}


def projected_volume(model: Model, given: Mapping[str, Array], T: Array, P: Array) -> Array:
    """Where minor elements are plentiful. Their sites, or a T of order, would mean nothing in the model,
    so its order is always that with which the increments were fitted.
    """
    at = Conditions(T, P, np.array(_USUAL_ORDER), np.array(ONE_BAR), np.ones((), bool))
    return cast(SpinelModel, model).state({name: given[name] for name in RATIOS}, at).volume


def corrected(
    output: MineralOutput, values: Array, given: Mapping[str, Array], mass: Array, volume: Array
) -> Array:
    """`values`, `mass` in g/mol and `volume` in cm3/mol are all of the projected composition."""
    real = np.broadcast_arrays(mass + given[EXTRA_MASS], volume + given[EXTRA_VOLUME])
    if output.name in ALWAYS:
        return ALWAYS[output.name](*real)
    factor = np.where(is_plentiful(given), np.nan, 1.0)
    *_, site, cation = ["", *output.name.split("_")]
    if site in ("tet", "oct") and cation in OWN_SHARES:
        factor = factor * given[OWN_SHARES[cation]]
    elif output.name in ("vp", "vs"):
        factor = factor * np.sqrt(density(mass, volume) / density(*real))
    elif output.name == "volume_ideal":
        values = values + given[EXTRA_VOLUME]
    return values * (factor[..., None] if output.along else factor)
