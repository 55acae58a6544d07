"""Inputs that stand in for another. Each is a step that solves for that one, before any property."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.notes import Note
from spinelgrid.calculations import branches
from spinelgrid.calculations.declarations import COMPOSITIONS, FORSTERITE, Input
from spinelgrid.calculations.olivine_exchange import beside_olivine, mg_number_beside, side_of_gap
from spinelgrid.calculations.properties.mineral_output import Restriction, SolvedInput
from spinelgrid.models.base import Conditions, Model
from spinelgrid.models.olivine import imposed_potential

Values = Mapping[str, Array]


class StandIn(ABC):
    input: Input
    replaced: Input  # which becomes an output
    seconds: float  # the rough cost of a point

    @property
    def output(self) -> SolvedInput:
        own, other = self.input.name, self.replaced
        why = f"{other.name} is an output only where {own} is given in its place"
        return SolvedInput(
            other.name,
            other.units,
            other.long_name,
            bounds=(other.low, other.high),
            restrictions=(Restriction(partial(_lacks, own), why),),
        )

    @abstractmethod
    def solve(self, model: Model, given: Values, at: Conditions, stable: bool) -> Array:
        """The input that is replaced, for one phase or the `stable` ones; NaN where none is found."""

    @abstractmethod
    def branch(self, model: Model, solved: Values, at: Conditions) -> Array:
        """The bits of `branches` that tell where the solution may jump."""

    @abstractmethod
    def estimate(self, given: Values, at: Conditions) -> tuple[Array, Array | None]:
        """With no kernel: a value for the input that is replaced, and any exchange potential that
        the screening of stability should impose in its stead.
        """

    @abstractmethod
    def notes(self, names: Collection[str]) -> list[Note]:
        """What whoever gives this among the inputs `names` should be told."""


def _lacks(name: str, given: Collection[str]) -> bool:
    return name not in given


class _Olivine(StandIn):
    """The spinel that is in Fe-Mg equilibrium with an olivine, at the temperature of order."""

    input = replace(FORSTERITE, instead_of="mg_number")
    replaced = COMPOSITIONS["mg_number"]
    seconds = 1.5e-6

    def solve(self, model: Model, given: Values, at: Conditions, stable: bool) -> Array:
        alone, _ = mg_number_beside(model, {**given, "T": at.T_order})
        if not stable:
            return alone
        together = beside_olivine(model, {**given, "mg_number": np.nan_to_num(alone)}, at.T_order)
        mg_number = model.composition_of(together.total())["mg_number"]
        return np.where((together.count == 1).reshape(together.shape), alone, mg_number)

    def branch(self, model: Model, solved: Values, at: Conditions) -> Array:
        rich, gap = side_of_gap(model, solved, at.T_order)
        return rich * branches.MG_RICH | gap * branches.EXCHANGE_GAP

    def estimate(self, given: Values, at: Conditions) -> tuple[Array, Array]:
        return np.zeros_like(at.T), imposed_potential(given["Fo"].clip(1e-6, 1 - 1e-6), at.T_order)

    def notes(self, names: Collection[str]) -> list[Note]:
        text = "P has no effect on mg_number: exchange with olivine is calibrated at 1 bar"
        return [Note(text, "no-effect", field="P")] if "P" in names or "P_order" in names else []


STAND_INS: Sequence[StandIn] = (_Olivine(),)  # in the order in which they are solved


def stand_ins_among(names: Collection[str]) -> list[StandIn]:
    return [step for step in STAND_INS if step.input.name in names]


def solved(model: Model, given: Values, at: Conditions, stable: bool) -> tuple[Values, Mask | None]:
    """`given` with the inputs that others stand in for, and where one has no solution, and so is 0."""
    unsolved = None
    for step in stand_ins_among(given):
        values = step.solve(model, given, at, stable)
        unsolved = np.isnan(values) if unsolved is None else unsolved | np.isnan(values)
        given = {**given, step.replaced.name: np.nan_to_num(values)}
    return given, unsolved
