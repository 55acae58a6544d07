"""Inputs that stand in for another. Each is a step that solves for that one, before any property."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from spinelgrid.base.arrays import Array, Mask, stack_rows
from spinelgrid.base.notes import Note
from spinelgrid.calculations import branches
from spinelgrid.calculations.declarations import COMPOSITIONS, FORSTERITE, Input
from spinelgrid.calculations.olivine_exchange import (
    beside_olivine,
    imposed_potential,
    mg_number_beside,
    side_of_gap,
)
from spinelgrid.calculations.properties.mineral_output import Restriction, SolvedInput
from spinelgrid.calculations.roots import solve
from spinelgrid.calculations.stability.margin import is_unstable
from spinelgrid.calculations.thermometers.fe_mg import BALLHAUS_OXYGEN
from spinelgrid.models.base import Conditions, Model

Values = Mapping[str, Array]

_FERRIC_LOGITS = (-25, -6, -3.5, -2, -0.5, 1, 8)  # of fe3_number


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
    def estimate(self, model: Model, given: Values, at: Conditions) -> tuple[Array, Array | None]:
        """With no kernel: a value for the input that is replaced, and any exchange potential that
        the screening of stability should impose in its stead.
        """

    def beyond(self, solved: Values, at: Conditions) -> Mask:
        """Where it is an extrapolation, though the model is not."""
        return np.zeros((), bool)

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

    def estimate(self, model: Model, given: Values, at: Conditions) -> tuple[Array, Array]:
        return np.zeros_like(at.T), imposed_potential(
            model, given["Fo"].clip(1e-6, 1 - 1e-6), at.T_order
        )

    def notes(self, names: Collection[str]) -> list[Note]:
        text = "P has no effect on mg_number: exchange with olivine is calibrated at 1 bar"
        moot = {"P", "P_order"} & {*names} and "delta_FMQ" not in names
        return [Note(text, "no-effect", field="P")] if moot else []


def _share(logit: Array) -> Array:
    return 1 / (1 + np.exp(-logit))


class _Oxygen(StandIn):
    """The spinel to which Ballhaus et al.'s (1991) barometer gives this fugacity, at the conditions of order.

    Its Fe3+ and its Fe-Mg exchange with the olivine depend on each other, and are found together.
    """

    input = Input(
        "delta_FMQ",
        "log10 of oxygen fugacity over that of FMQ",
        low=-10,
        high=10,
        instead_of="fe3_number",
        needs=("Fo", "P"),
        local=True,
    )
    replaced = COMPOSITIONS["fe3_number"]
    seconds = 2e-5

    def solve(self, model: Model, given: Values, at: Conditions, stable: bool) -> Array:
        def with_ferric(logit: Array, own: Values) -> Values:
            spinel = {**own, "fe3_number": _share(logit)}
            return spinel | {"mg_number": mg_number_beside(model, spinel)[0]}

        def excess(logit: Array, own: Values) -> Array:
            return BALLHAUS_OXYGEN.equation(with_ferric(logit, own))["delta_FMQ"] - own["delta_FMQ"]

        own = {name: given[name] for name in ("delta_FMQ", "Fo", "cr_number", "ti")}
        own |= {"T": at.T_order, "P": at.P_order}
        logit, _ = solve(excess, own, _FERRIC_LOGITS, lambda root, _: root)
        if stable:  # the barometer is for one spinel
            bulk = model.amounts(
                {n: np.nan_to_num(x) for n, x in with_ferric(np.nan_to_num(logit), own).items()}
            )
            (T, P, *amounts), shape = stack_rows([at.T_order, at.P_order, *bulk])
            logit = np.where(is_unstable(model, amounts, T, P).reshape(shape), np.nan, logit)
        return _share(logit)

    def branch(self, model: Model, solved: Values, at: Conditions) -> Array:
        return np.zeros((), np.uint16)

    def estimate(self, model: Model, given: Values, at: Conditions) -> tuple[Array, None]:
        """A lherzolite's spinel, whose Fe3+ goes as the fourth root of the fugacity."""
        return _share(np.log(0.03) + np.log(10) * given["delta_FMQ"] / 4), None

    def beyond(self, solved: Values, at: Conditions) -> Mask:
        values = {**solved, "T": at.T_order, "P": at.P_order}
        return reduce(np.logical_or, (limit.broken(values) for limit in BALLHAUS_OXYGEN.limits))

    def notes(self, names: Collection[str]) -> list[Note]:
        return []


STAND_INS: Sequence[StandIn] = (_Oxygen(), _Olivine())  # in the order in which they are solved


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
