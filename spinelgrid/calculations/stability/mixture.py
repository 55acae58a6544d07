"""The stable phases at a block of points, and their properties taken together."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from operator import attrgetter

import numpy as np

from spinelgrid.base.arrays import Array, Mask, quotient
from spinelgrid.base.units import JOULES_PER_GPA_CM3
from spinelgrid.calculations.stability.faces import by_face, without_negligible
from spinelgrid.kernels.assemblage.solver import coexist
from spinelgrid.models.base import Conditions, Hints, Model
from spinelgrid.models.mixing import Relaxation, State

_PHASES = 5  # as many as spinel has components

Formula = Callable[[State], Array]


def most_phases(model: Model) -> int:
    return max(_PHASES, len(model.composition_inputs) + 1)


class Split:
    """How each bulk splits, at the conditions of order.

    An `exchange` potential opens the system (see `by_face`), and `relaxed` asks for `susceptibilities`.
    """

    def __init__(
        self,
        model: Model,
        bulk: Sequence[Array],
        conditions: Conditions,
        exchange: Array | None = None,
        relaxed: bool = False,
        hints: Hints | None = None,
    ) -> None:
        self.single = model.state_of(without_negligible(bulk), conditions, hints)
        self.shape, batches = by_face(model.site_form, self.single, exchange)
        size, most = math.prod(self.shape), most_phases(model)
        self.count = np.ones(size, np.int64)  # 0 where the solver failed
        self.amounts, self.susceptibilities = np.zeros((size, most)), np.zeros((size, 3))
        self.amounts[:, 0] = 1.0
        # Each phase's `amounts`; junk beyond the count.
        self.held = np.empty((size, most, len(bulk)))
        for i, amount in enumerate(bulk):
            self.held.reshape(*self.shape, most, -1)[..., 0, i] = amount
        for points, records, given, conserved in batches:
            count, amounts, held, susceptibilities = coexist(
                records, given, conserved, most, relaxed
            )
            several = np.flatnonzero(count > 1)
            self.count[points], self.susceptibilities[points] = count, susceptibilities
            self.amounts[points[several]], self.held[points[several]] = (
                amounts[several],
                held[several],
            )

    def total(self) -> list[Array]:
        """The model's `amounts` in all phases together, or NaN where the solver failed."""
        parts = np.where(self.amounts[..., None] > 0, self.held, 0.0) * self.amounts[..., None]
        summed = np.where(self.count[:, None] > 0, parts.sum(axis=1), np.nan)
        return list(summed.T.reshape(-1, *self.shape))


class Mixture:
    """The stable phases, and the ways in which their quantities can be combined.

    Where the solver failed, every quantity is NaN.
    """

    def __init__(
        self,
        model: Model,
        bulk: Sequence[Array],
        conditions: Conditions,
        relaxed: bool = False,
        hints: Hints | None = None,
    ) -> None:
        self._model, self._bulk, self.conditions = model, bulk, conditions
        self._split = split = Split(model, bulk, conditions, None, relaxed, hints)
        self.single = split.single  # the bulk as one phase
        self._kept: dict[object, Array] = {}
        # When quenched, many points share one split.
        self._shape = np.broadcast_shapes(split.shape, conditions.T.shape, conditions.P.shape)
        self._index = self._flat(np.arange(len(split.count)).reshape(split.shape))
        self._count = split.count[self._index]
        self._several = np.flatnonzero(self._count > 1)
        # The phases of those points, in one list.
        amounts = split.amounts[self._index[self._several]]
        self._row, self._rank = np.nonzero(amounts)
        self._amount, self._point = amounts[self._row, self._rank], self._several[self._row]

    def _flat(self, values: Array) -> Array:
        return np.broadcast_to(values, self._shape).flatten()

    def _whole(self, values: Array) -> Array:
        values[self._count == 0] = np.nan
        return values.reshape(self._shape + values.shape[1:])

    @cached_property
    def _held(self) -> list[Array]:
        """Scaled to sum to the bulk exactly, since G is millions of joules for each mole astray."""
        held = self._split.held[self._index[self._point], self._rank].T
        totals = (np.bincount(self._row, self._amount * x) for x in held)
        wanted = (self._flat(amount)[self._several] for amount in self._bulk)
        return [x * quotient(a, b)[self._row] for x, a, b in zip(held, wanted, totals, strict=True)]

    @cached_property
    def _phases(self) -> State:
        c = self.conditions
        whole = c.T, c.P, c.T_order, c.P_order, c.frozen
        T, P, T_order, P_order, frozen = (self._flat(x)[self._point] for x in whole)
        return self._model.state_of(self._held, Conditions(T, P, T_order, P_order, frozen))

    def kept(self, combined: Callable[["Mixture"], Array]) -> Array:
        """`combined(self)`, worked out once for all the outputs that rest on it."""
        if combined not in self._kept:
            self._kept[combined] = combined(self)
        return self._kept[combined]

    def summed(self, quantity: Formula) -> Array:
        values = self._flat(quantity(self.single)).astype(np.float64)
        if self._several.size:
            values[self._several] = np.bincount(self._row, self._amount * quantity(self._phases))
        return self._whole(values)

    def hill_mean(self, modulus: Formula) -> Array:
        """The mean of the Voigt and Reuss bounds on a modulus, with the phases' shares of volume."""
        values = self._flat(modulus(self.single))
        if self._several.size:
            each, volume = modulus(self._phases), self._amount * attrgetter("volume")(self._phases)
            share = volume / np.bincount(self._row, volume)[self._row]
            voigt, compliance = (np.bincount(self._row, share * x) for x in (each, 1 / each))
            values[self._several] = 0.5 * (voigt + 1 / compliance)
        return self._whole(values)

    def _listed(self, alone: Array, each: Callable[[], Array], absent: float = np.nan) -> Array:
        values = np.full((len(self._count), self._split.amounts.shape[1]), absent)
        values[:, 0] = self._flat(alone)
        if self._several.size:
            values[self._point, self._rank] = each()
        return self._whole(values)

    def of_each(self, quantity: Formula) -> Array:
        """On a last axis of phases, most abundant first."""
        return self._listed(quantity(self.single), lambda: quantity(self._phases))

    def composition_of_each(self, coordinate: Callable[[Sequence[Array]], Array]) -> Array:
        """Likewise, for a function of the model's `amounts`."""
        return self._listed(coordinate(self._bulk), lambda: coordinate(self._held))

    @property
    def phase_amount(self) -> Array:
        return self._listed(np.ones(()), lambda: self._amount, 0.0)

    @property
    def phase_count(self) -> Array:
        return self._whole(self._count.astype(np.float64))

    @property
    def gibbs_unmixing(self) -> Array:
        """At the conditions of order, where the split is an equilibrium."""
        c = self.conditions
        values = np.zeros(len(self._count))
        if self._several.size:
            single, phases = self.single, self._phases
            if c.frozen.any():
                T, P = (self._flat(x)[self._point] for x in (c.T_order, c.P_order))
                phases = self._model.state_of(self._held, Conditions.equilibrium(T, P))
                single = self._model.state_of(
                    self._bulk, Conditions.equilibrium(c.T_order, c.P_order)
                )
            mixed = np.bincount(self._row, self._amount * phases.g)
            values[self._several] = mixed - self._flat(single.g)[self._several]
        return self._whole(np.minimum(values, 0.0))

    @property
    def converged(self) -> Array:
        sound = self._flat(self.single.converged) & (self._count > 0)
        if "_phases" in self.__dict__:
            sound[self._point[~np.broadcast_to(self._phases.converged, len(self._row))]] = False
        return sound.reshape(self._shape)

    @property
    def end_member_transition(self) -> tuple[Mask, Mask]:
        return self.single.end_member_transition

    @property
    def minimum(self) -> tuple[Array, Mask]:
        """Of a lone phase. Where one of several would change its minimum, another phase appears."""
        side, several = self.single.minimum
        return side, several & (self._count == 1).reshape(self._shape)

    @property
    def phase_code(self) -> Array:
        """0 for one phase. For several, a digit for each in turn: what it is richest in, for the bulk."""
        code = np.zeros(len(self._count), np.int64)
        if self._several.size:
            bulk = np.array([self._flat(amount)[self._point] for amount in self._bulk])
            digits = 1 + (np.array(self._held) - bulk).argmax(axis=0)
            code[self._several] = np.bincount(self._row, digits * (len(bulk) + 1.0) ** self._rank)
        return code.reshape(self._shape)

    @cached_property
    def relaxation(self) -> Relaxation:
        """That of the total G, with the flow of matter between phases; zero where order is frozen."""
        T, frozen = (
            self._flat(x)[self._several] for x in (self.conditions.T, self.conditions.frozen)
        )
        ss, sv, vv = self._split.susceptibilities[self._index[self._several]].T
        # The kernel's volumes are in J/GPa.
        flowing = Relaxation.of(
            (ss, sv / JOULES_PER_GPA_CM3, vv / JOULES_PER_GPA_CM3**2), T, frozen
        )
        terms = [self._flat(term) for term in self.single.relaxation]
        for term, values in zip(terms, flowing, strict=True):
            term[self._several] = values
        return Relaxation(*map(self._whole, terms))
