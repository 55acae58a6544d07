"""What an output of a mineral declares: where it can be had, where it is valid, and how it is found."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.calculations.declarations import Output
from spinelgrid.calculations.properties.quantities import Quantity
from spinelgrid.calculations.stability.mixture import Mixture


class MineralAtPoints(Protocol):
    """At a block of points."""

    given: Mapping[str, Array]

    @property
    def mixture(self) -> Mixture: ...

    def value_of(self, quantity: Quantity) -> Array:
        """For one phase or for the stable assemblage, whichever was asked for."""


class Restriction(NamedTuple):
    refuses: Callable[[Collection[str]], bool]  # from the names of the inputs
    reason: str  # {output} stands for the output's name


class Caution(NamedTuple):
    """Where a value is given, but is beyond what supports it."""

    flag: int
    where: Quantity


@dataclass(frozen=True, kw_only=True)
class MineralOutput(Output, ABC):
    restrictions: tuple[Restriction, ...] = ()
    limits: tuple[Caution, ...] = ()
    least_plausible: float = -np.inf  # below this, it is flagged as an extrapolation
    volume_only: bool = False  # as that of a `Quantity`
    needs_mixture: bool = False  # even for the properties of one phase

    @abstractmethod
    def value(self, mineral: MineralAtPoints) -> Array: ...

    def why_not(self, given: Collection[str]) -> str | None:
        refusals = (reason for refuses, reason in self.restrictions if refuses(given))
        return next((reason.replace("{output}", self.name) for reason in refusals), None)


@dataclass(frozen=True, kw_only=True)
class Property(MineralOutput):
    """Of one phase, or of an assemblage taken together."""

    quantity: Quantity

    def value(self, mineral: MineralAtPoints) -> Array:
        return mineral.value_of(self.quantity)


@dataclass(frozen=True, kw_only=True)
class OfMixture(MineralOutput):
    """What only an assemblage has."""

    of: Callable[[Mixture], Array]
    needs_mixture: bool = True

    def value(self, mineral: MineralAtPoints) -> Array:
        return self.of(mineral.mixture)


@dataclass(frozen=True, kw_only=True)
class SolvedInput(MineralOutput):
    """An input for which another stood in."""

    def value(self, mineral: MineralAtPoints) -> Array:
        return mineral.given[self.name]


class Offer(NamedTuple):
    """The outputs that there are, and why each of the others that a user might ask for is not."""

    outputs: dict[str, MineralOutput]
    lacking: dict[str, str]
