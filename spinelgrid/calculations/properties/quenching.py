"""Where order was set: the inputs that say so, and the conditions that follow from them."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.errors import InputError
from spinelgrid.base.units import ONE_ATMOSPHERE
from spinelgrid.calculations.declarations import PRESSURE, TEMPERATURE, Input, by_name
from spinelgrid.models.base import Conditions, Model
from spinelgrid.models.spinel.composition import MEASURED

_SITES = MEASURED + "tet_Mg"  # site fractions come all together
_QUENCH = ("T_order", "T_closure")
_T = replace(TEMPERATURE, optional=True, excludes=(_SITES,))
_P = replace(PRESSURE, default=None, optional=True, excludes=(_SITES,))

ORDER_INPUTS = by_name(
    replace(_T, name="T_order", long_name="temperature of ordering"),
    replace(
        _P, name="P_order", long_name="pressure of ordering", needs_one_of=_QUENCH, same_as="P"
    ),
    replace(_T, name="T_closure", long_name="closure temperature", excludes=("T_order", _SITES)),
)


def site_inputs(model: Model) -> dict[str, Input]:
    meaning = "site fractions, since order is then as measured"
    names = (MEASURED + name for name in model.measurable_sites)
    return by_name(*(Input(name, meaning, optional=True, hidden=True) for name in names))


def is_measured(names: Collection[str]) -> bool:
    return _SITES in names


def is_quenched(names: Collection[str]) -> bool:
    return any(name in names for name in (*_QUENCH, _SITES))


def needs_pressure_of_order(P: ArrayLike) -> Mask:
    """Whether it matters that order quenched from `T_order` was set at 1 bar, or at `P`."""
    return np.greater(P, ONE_ATMOSPHERE * (1 + 1e-9))


def require_pressure_of_order(given: Mapping[str, ArrayLike], tied: Collection[str]) -> None:
    unsettled = "T_order" in given and "P_order" not in {*given, *tied}
    if unsettled and needs_pressure_of_order(given.get("P", 0.0)).any():
        raise InputError(
            "P_order is needed, since T_order is given with a P above 1 atm. Give the pressure at "
            "which order was set: P_order=1bar for a crystal that was annealed and then "
            "compressed, or P_order=P if it was set at P itself",
            "required",
            field="P_order",
        )


def rough_T_order(given: Mapping[str, Array]) -> Array:
    """Near enough for a cost, and from one input, so that the others need not broadcast with it."""
    return next(given[name] for name in (*_QUENCH, "T") if name in given)


def conditions_of(given: Mapping[str, Array]) -> Conditions:
    T, P = given["T"], given["P"]
    if "T_order" in given:
        return Conditions(T, P, given["T_order"], given.get("P_order", P), np.ones((), bool))
    if "T_closure" in given:
        frozen = given["T_closure"] > T
        P_order = np.where(frozen, given["P_order"], P) if "P_order" in given else P
        return Conditions(T, P, np.maximum(T, given["T_closure"]), P_order, frozen)
    return Conditions.equilibrium(T, P)
