"""The state of any solution: its properties of mixing, activities and relaxation. J/mol, K and GPa."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array, Mask, Real
from spinelgrid.base.units import GAS_CONSTANT as R, JOULES_PER_GPA_CM3
from spinelgrid.models.base import Conditions, Hints, Model
from spinelgrid.models.polynomial import Polynomial


class Relaxation(NamedTuple):
    """What re-ordering, and any flow of matter between phases, adds to the second derivatives of G."""

    heat_capacity: Array  # J/(mol K)
    volume_by_T: Array  # cm3/(mol K)
    volume_by_P: Array  # cm3/(mol GPa)

    @classmethod
    def of(cls, susceptibilities: Iterable[Real], T: Array, frozen: Mask) -> "Relaxation":
        """From s.H^-1.s, s.H^-1.v and v.H^-1.v.

        H is the Hessian of g/RT, and s and v the gradients of S/R and V, in whatever is free to move.
        """
        (ss, sv, vv), free = susceptibilities, ~frozen
        return cls(ss * (R * free), sv * (free / T), vv * (free * -JOULES_PER_GPA_CM3 / (R * T)))


class State(ABC):
    """A mineral at a block of points. Each quantity is worked out when first asked for.

    Results broadcast to the block's shape. A subclass finds the order, and the rest follows here.
    """

    variables: dict[str, Any]  # those of the model's `energy`

    def __init__(self, model: Model, conditions: Conditions, hints: Hints) -> None:
        self.model, self.conditions, self.hints = model, conditions, hints
        self.converged: Mask = np.ones((), bool)
        self._kept: dict[object, Array] = {}

    def kept(self, formula: Callable[["State"], Array]) -> Array:
        """`formula(self)`, worked out once for all the outputs that rest on it."""
        if formula not in self._kept:
            self._kept[formula] = formula(self)
        return self._kept[formula]

    @property
    @abstractmethod
    def mole_fractions(self) -> Sequence[Array]:
        """Of the model's `components`."""

    @abstractmethod
    def order_parameter(self, name: str) -> Array: ...

    @abstractmethod
    def site_fraction(self, name: str) -> Array: ...

    @property
    @abstractmethod
    def entropy_configurational(self) -> Array: ...

    @property
    @abstractmethod
    def minimum(self) -> tuple[Array, Mask]:
        """Which minimum of g order is at, as 0 to 7, and where g might have several.

        Along the softest way to order, g curves least at one place, and two minima lie on either side
        of it. So the sign of the third derivative tells them apart; it is 0 where there is none.
        """

    @abstractmethod
    def _susceptibilities(self) -> Iterable[Real]:
        """Those of order, as `Relaxation.of` takes them."""

    @abstractmethod
    def _past_transition(self, component: str) -> Mask | None:
        """Which side T is of the pure component's transition, if it may have one."""

    def _mixing_fractions(self) -> list[Array]:
        """The values of the `fractions` of the model's `energy`."""
        return [self.site_fraction(name) for name in self.model.site_fractions]

    @cached_property
    def g(self) -> Array:
        """The energy that order minimises, which is G less terms that are linear in composition."""
        heat = self.conditions.T * self.entropy_configurational
        return self.model.energy.vibrational(self.variables) - heat

    @cached_property
    def s(self) -> Array:
        """The entropy that goes with g."""
        vibrational, configurational = (
            self.model.energy.vibrational_entropy,
            self.entropy_configurational,
        )
        return (
            configurational + vibrational(self.variables) if vibrational.terms else configurational
        )

    @cached_property
    def relaxation(self) -> Relaxation:
        c = self.conditions
        if c.frozen.all() or not self.model.order_parameters:
            return Relaxation(*[np.zeros(())] * 3)
        return Relaxation.of(self._susceptibilities(), c.T, c.frozen)

    @cached_property
    def pure(self) -> "PureEndMembers":
        shared = self.hints.shared
        if "end members" not in shared:
            together = self.hints.end_members or self.model.ordered_together
            shared["end members"] = PureEndMembers(self.model, self.conditions, together)
        return shared["end members"]

    def mechanical_mixture(self, values: Iterable[Array]) -> Array:
        """Of a quantity's `values` in the model's `components`."""
        fractions = self.mole_fractions
        names, formula = _dot_product(len(fractions))
        return formula(dict(zip(names, [*fractions, *values], strict=True)))

    def _of_mixing(self, quantity: Callable[["State"], Array]) -> Array:
        pure = (self.pure.value(quantity, name) for name in self.model.components)
        return quantity(self) - self.mechanical_mixture(pure)

    @cached_property
    def gibbs_mixing(self) -> Array:
        return self._of_mixing(attrgetter("g"))

    @cached_property
    def entropy_mixing(self) -> Array:
        return self._of_mixing(attrgetter("s"))

    @cached_property
    def heat_capacity_mixing(self) -> Array:
        """That of re-ordering, and of any share in an anomaly, which no pure end member has."""
        return self.with_anomaly(self._of_mixing(attrgetter("relaxation.heat_capacity")))

    def with_anomaly(self, heat_capacity: Array) -> Array:
        own = self.model.energy.vibrational_heat_capacity
        return heat_capacity + own(self.variables) if own.terms else heat_capacity

    @cached_property
    def _intercept(self) -> Array:
        return self.model.energy.intercept(self.variables)

    def _log_activity_coefficient(self, end_member: str) -> Array:
        own = {
            "intercept": self._intercept,
            "pure": self.pure.value(attrgetter("g"), end_member),
            "beta": 1.0 / (R * self.conditions.T),
        }
        return self.model.energy.log_activity_coefficients[end_member](self.variables | own)

    def log_activity(self, end_member: str) -> Array:
        """Relative to the pure end member at equilibrium at the same P and T.

        An activity is the chance of finding the end member's ordered arrangement, times a coefficient
        from the tangent plane there (Sack & Ghiorso 1991, Eq. 4).
        """
        logarithm = self._log_activity_coefficient(end_member)
        with np.errstate(divide="ignore"):  # an absent species gives an activity of exactly 0
            for name, atoms in self.model.energy.arrangements[end_member].atoms.items():
                logarithm = logarithm + atoms * np.log(self.site_fraction(name))
        return logarithm

    def activity(self, end_member: str) -> Array:
        return np.exp(self.log_activity(end_member))

    @property
    def inside_spinodal(self) -> Array:
        """1 where a single phase is unstable to small changes of composition, otherwise 0."""
        fractions = self._mixing_fractions()
        return self.model.energy.inside_spinodal(fractions, self.variables, self.conditions.T)

    @property
    def end_member_transition(self) -> tuple[Mask, Mask]:
        """Which side T is of a pure end member's transition, and where the mineral holds that member."""
        side, held = np.zeros((), bool), np.zeros((), bool)
        for name, fraction in zip(self.model.components, self.mole_fractions, strict=True):
            if (past := self._past_transition(name)) is not None:
                side, held = side ^ past, held | (fraction != 0)
        return side, held


class PureEndMembers:
    """A model's end members at equilibrium, which depend on P and T alone.

    The order of those that are `together` is found in one call, and that of others when it is needed.
    """

    def __init__(self, model: Model, conditions: Conditions, together: tuple[str, ...]) -> None:
        self._model, self._together = model, together
        self._conditions = Conditions.equilibrium(conditions.T, conditions.P)
        self._states: dict[tuple[str, ...], State] = {}

    def state(self, names: tuple[str, ...]) -> State:
        """The first axis of its arrays runs over `names`."""
        if names not in self._states:
            table = np.array([self._model.amounts_of(name) for name in names]).T
            points = (1,) * max(self._conditions.T.ndim, self._conditions.P.ndim)
            amounts = list(table.reshape(table.shape + points))
            self._states[names] = self._model.state_of(amounts, self._conditions)
        return self._states[names]

    def value(self, quantity: Callable[[State], Array], name: str) -> Array:
        names = self._together if name in self._together else (name,)
        values = quantity(self.state(names))
        return values[names.index(name)] if np.ndim(values) else values


@cache
def _dot_product(length: int) -> tuple[list[str], Polynomial]:
    """As a polynomial, it takes one pass over memory and not one for each operation."""
    left, right = ([f"{side}{i}" for i in range(length)] for side in "ab")
    return left + right, Polynomial(dict.fromkeys(zip(left, right, strict=True), 1.0))
