"""A mineral's outputs, flags and branch at one block of points."""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.calculations import branches
from spinelgrid.calculations.as_analysed import is_plentiful
from spinelgrid.calculations.contract import Block
from spinelgrid.calculations.declarations import PRESSURE, TEMPERATURE
from spinelgrid.calculations.flags import EXTRAPOLATED, FROZEN, NO_SOLUTION, NOT_CONVERGED, WITHHELD
from spinelgrid.calculations.properties.mineral_output import MineralOutput
from spinelgrid.calculations.properties.minor_corrections import ALWAYS, corrected, projected_volume
from spinelgrid.calculations.properties.quantities import MOLAR_MASS, VOLUME, Quantity
from spinelgrid.calculations.properties.quenching import conditions_of, is_measured
from spinelgrid.calculations.properties.stand_ins import solved, stand_ins_among
from spinelgrid.calculations.stability.mixture import Mixture
from spinelgrid.chemistry.minor_elements import COUNT
from spinelgrid.models.base import Hints, Model


def is_volume_only(outputs: Collection[MineralOutput], stable: bool) -> bool:
    return not stable and all(output.volume_only for output in outputs)


def needs_mixture(outputs: Collection[MineralOutput], stable: bool) -> bool:
    return stable or any(output.needs_mixture for output in outputs)


class MineralResults:
    """Each is worked out when it is asked for, so that it is stored while it is still in cache.

    `model` may be `whole` along a join. Properties are those of one phase, or of the `stable` ones.
    """

    def __init__(
        self,
        model: Model,
        whole: Model,
        stable: bool,
        block: Block,
        outputs: Mapping[str, MineralOutput],
    ) -> None:
        self._model, self._whole, self._stable, self._outputs = model, whole, stable, outputs
        self._conditions = conditions_of(block)
        self.given, self._unsolved = solved(model, block, self._conditions, stable)
        volume_only = is_volume_only(outputs.values(), stable)
        self._has_minor = COUNT in block
        # Or a later step would overwrite the state's own.
        in_place = volume_only and self._unsolved is None and not self._has_minor
        self._hints = Hints(block.shared, volume_only, out=block.out if in_place else {})
        self._phase = None if stable else model.state(self.given, self._conditions, self._hints)
        self._doubts: dict[str, list[tuple[int, Mask]]] = {}  # of the outputs worked out so far

    @cached_property
    def mixture(self) -> Mixture:
        relaxed = self._stable and any(o.relaxed and not o.along for o in self._outputs.values())
        bulk = self._model.amounts(self.given)
        return Mixture(self._whole, bulk, self._conditions, relaxed, self._hints)

    def value_of(self, quantity: Quantity) -> Array:
        return quantity.of(self._phase) if self._phase else self.mixture.kept(quantity.of_mixture)

    def __getitem__(self, name: str) -> Array:
        if name == branches.BRANCH:
            return self._branch()
        unsolved = self._unsolved
        if name == "flags":
            flags = self._flags()
            if self._has_minor:
                flags = self._flags_with_minor(flags)
            return flags if unsolved is None else np.where(unsolved, NO_SOLUTION, flags)
        output = self._outputs[name]
        if unsolved is None:
            return self._value(output)
        return np.where(
            unsolved[..., None] if output.along else unsolved, np.nan, self._value(output)
        )

    def _value(self, output: MineralOutput) -> Array:
        values = output.value(self)
        if _may_be_flagged(output):  # now, while it is in cache
            self._doubts[output.name] = list(self._doubts_in(output, values))
        return corrected(output, values, self.given, *self._bulk) if self._has_minor else values

    @cached_property
    def _bulk(self) -> list[Array]:
        """The molar mass and volume of the projected composition."""
        mass, volume = self.value_of(MOLAR_MASS), self.value_of(VOLUME)
        if (plentiful := is_plentiful(self.given)).any():
            c = self._conditions
            volume = np.where(
                plentiful, projected_volume(self._model, self.given, c.T, c.P), volume
            )
        return [mass, volume]

    def _flags_with_minor(self, flags: Array) -> Array:
        """Doubts about values that are not given are dropped."""
        withheld = np.uint8(0 if self._outputs.keys() <= ALWAYS.keys() else WITHHELD)
        return np.where(
            is_plentiful(self.given), self._flags_of_conditions(False) | withheld, flags
        )

    def _doubts_in(self, output: MineralOutput, values: Array) -> Iterator[tuple[int, Mask]]:
        """The flags that follow from the values themselves, and where."""
        if values.min() >= output.least_plausible:  # which it is not if any is NaN
            return
        found = {WITHHELD: np.isnan(values)} if output.withheld else {}
        if output.least_plausible > -np.inf:
            found[EXTRAPOLATED] = values < output.least_plausible
        for flag, where in found.items():
            if output.along:
                where = np.asarray((where & (self.mixture.phase_amount > 0)).any(axis=-1))
            yield flag, where

    def _flags(self) -> Array:
        """As uint8."""
        outputs = self._outputs.values()
        flags = self._flags_of_conditions(not is_measured(self.given))
        one_phase = None if needs_mixture(outputs, self._stable) else self._phase
        converged = (one_phase or self.mixture).converged
        everywhere = converged.all()
        if not everywhere:
            flags = flags | ~converged * np.uint8(NOT_CONVERGED)
        for flag, where in {limit for output in outputs for limit in output.limits}:
            flags = flags | self.value_of(where) * np.uint8(flag)
        for output in filter(_may_be_flagged, outputs):
            if output.name not in self._doubts:
                self._value(output)
            for flag, odd in self._doubts[output.name]:
                flags = flags | (odd if everywhere else odd & converged) * np.uint8(flag)
        return flags

    def _flags_of_conditions(self, ordered_by_model: bool) -> Array:
        model, c = self._model, (self._phase or self.mixture).conditions
        flags = c.frozen * np.uint8(FROZEN)
        if ordered_by_model and c.T_order.min() < model.coldest_order:
            flags = flags | (c.T_order < model.coldest_order) * np.uint8(EXTRAPOLATED)
        for step in stand_ins_among(self.given):
            flags = flags | step.beyond(self.given, c) * np.uint8(EXTRAPOLATED)
        for name, (low, high) in model.header.calibrated.items():
            here, ordered, spec = (
                (c.T, c.T_order, TEMPERATURE) if name == "T" else (c.P, c.P_order, PRESSURE)
            )
            for values in [here] if ordered is here else [here, ordered]:
                if (low > spec.low and values.min() < low) or values.max() > high:
                    flags = flags | ((values < low) | (values > high)) * np.uint8(EXTRAPOLATED)
        return flags

    def _branch(self) -> Array:
        mineral, bit = self._phase or self.mixture, np.uint16
        (past, held), (side, several) = mineral.end_member_transition, mineral.minimum
        # Those of the conditions first, and of composition next, since they have the smaller shapes.
        bits: Array = mineral.conditions.frozen * bit(branches.FROZEN_ORDER)
        bits = bits | past * bit(branches.PAST_TRANSITION) | held * bit(branches.HAS_TRANSITION)
        if np.ndim(side) or np.ndim(several):
            bits = bits | (
                side << branches.MINIMUM_SHIFT | several * np.uint8(branches.SEVERAL_MINIMA)
            )
        if self._stable:
            bits = bits | self.mixture.phase_code % 2**branches.PHASE_BITS << branches.PHASES_SHIFT
        for step in stand_ins_among(self.given):
            bits = bits | step.branch(self._model, self.given, self._conditions)
        return bits


def _may_be_flagged(output: MineralOutput) -> bool:
    """Whether the flags depend on its values."""
    return output.withheld is not None or output.least_plausible > -np.inf
