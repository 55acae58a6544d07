"""The inputs: their units and ranges, and which of them go together."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.units import ONE_BAR, quantity
from spinelgrid.models.base import Conditions, Model
from spinelgrid.models.spinel.composition import MEASURED
from spinelgrid.models.spinel.model import SpinelModel


@dataclass(frozen=True)
class Input:
    name: str
    long_name: str
    units: str = "1"
    low: float = 0.0
    high: float = 1.0

    @property
    def attrs(self) -> dict[str, str]:
        return {"units": self.units, "long_name": self.long_name}

    def show(self, value: float) -> str:
        return f"{float(value):.15g}" + ("" if self.units == "1" else f" {self.units}")

    @property
    def range(self) -> str:
        return f"{self.low:g} to {self.show(self.high)}"

    def parse(self, text: str) -> float:
        """A number as a user types it, with its unit."""
        try:
            return float(quantity(text, self.units))
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None

    def scalar(self, value: Any) -> float:
        """One value in range, from a number or from text with a unit."""
        if isinstance(value, str):
            value = self.parse(value)
        try:
            number = float(np.asarray(value, float).item())
        except (TypeError, ValueError):
            raise InputError(f"{self.name} must be one number") from None
        if self.check(number):
            raise InputError(f"{self.name} is NaN")
        return number

    def check(self, values: ArrayLike) -> bool:
        """Refuse values out of range. Returns whether any is NaN."""
        array = np.asarray(values)
        if array.size == 0 or (self.low <= array.min() and array.max() <= self.high):
            return False
        outside = (array < self.low) | (array > self.high)
        if outside.any():
            first = tuple(int(i) for i in np.argwhere(outside)[0])
            where = f" (at index {list(first)})" if array.size > 1 else ""
            value = self.show(array[first])
            raise InputError(f"{self.name} = {value}{where} is outside the range {self.range}")
        return True


INPUTS = {
    entry.name: entry
    for entry in [
        Input("mg_number", "Mg/(Mg + Fe2+)"),
        Input("cr_number", "Cr/(Cr + Al)"),
        Input("fe3_number", "Fe3+/(Fe3+ + Cr + Al)"),
        Input("ti", "Ti per formula unit"),
        Input("x", "mole fraction of the second end"),
        *(Input(f"x{i}", f"share of component {i + 1} in the first {i + 1}") for i in range(2, 12)),
        Input("T", "temperature", "K", 250.0, 3000.0),
        Input("P", "pressure", "GPa", 0.0, 40.0),
        Input("T_order", "temperature of ordering", "K", 250.0, 3000.0),
        Input("P_order", "pressure of ordering", "GPa", 0.0, 40.0),
        Input("T_closure", "closure temperature", "K", 250.0, 3000.0),
    ]
}
QUENCH_CONDITIONS = ("T_order", "P_order", "T_closure")
CONDITIONS = ("T", "P", *QUENCH_CONDITIONS)
# These come only from tables of site fractions, and fix the order.
MEASURED_INPUTS = {
    MEASURED + name: Input(MEASURED + name, f"measured {name}")
    for name in SpinelModel.site_fractions
}
ALL_INPUTS = INPUTS | MEASURED_INPUTS


def input_named(name: str) -> Input:
    return INPUTS[choose("input", name, INPUTS)]


def refuse_if_misplaced(model: Model, name: str, names: Collection[str]) -> None:
    """Refuse the input `name` if the model lacks it, or if it does not go with the other `names`."""
    if name in MEASURED_INPUTS:
        return
    if name in QUENCH_CONDITIONS and MEASURED_INPUTS.keys() & set(names):
        raise InputError(
            f"{name} cannot be used with site fractions, since order is then as measured"
        )
    if name not in CONDITIONS and name not in model.composition_inputs:
        hint = " (x needs a join or a binary model)" if name == "x" else ""
        takes = ", ".join(model.composition_inputs)
        raise InputError(f"{name} is not an input here: composition is given by {takes}{hint}")
    if name == "T_closure" and "T_order" in names:
        raise InputError("T_closure and T_order cannot be used together; choose one")
    if name == "P_order" and not is_quenched(names):
        raise InputError("P_order needs T_order or T_closure")


def defaults_for(model: Model, names: Collection[str]) -> dict[str, float]:
    """The values of the inputs that `names` leaves out, after checking that they go together."""
    for name in names:
        refuse_if_misplaced(model, name, names)
    defaults = {}
    for name, default in {**model.composition_inputs, "T": None, "P": ONE_BAR}.items():
        if name not in names:
            if default is None:
                raise InputError(f"{name} ({INPUTS[name].long_name}) is required")
            defaults[name] = default
    return defaults


def is_quenched(names: Collection[str]) -> bool:
    return not {"T_order", "T_closure", *MEASURED_INPUTS}.isdisjoint(names)


def conditions_from(inputs: Mapping[str, Array]) -> Conditions:
    T, P = inputs["T"], inputs["P"]
    if "T_order" in inputs:
        return Conditions(T, P, inputs["T_order"], inputs.get("P_order", P), np.ones((), bool))
    if "T_closure" in inputs:
        frozen = inputs["T_closure"] > T
        P_order = np.where(frozen, inputs["P_order"], P) if "P_order" in inputs else P
        return Conditions(T, P, np.maximum(T, inputs["T_closure"]), P_order, frozen)
    return Conditions.equilibrium(T, P)
