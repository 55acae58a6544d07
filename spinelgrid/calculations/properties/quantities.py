"""Quantities of a mineral, each with the rule by which the phases of an assemblage combine in it."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter, methodcaller
from typing import Any

from spinelgrid.base.arrays import Array
from spinelgrid.calculations.stability.mixture import Mixture

Formula = Callable[[Any], Array]  # of the state of one phase


@dataclass(frozen=True, eq=False)
class Quantity:
    of: Formula
    of_mixture: Callable[[Mixture], Array]
    relaxed: bool = False  # it uses the relaxation, which an assemblage must be asked to keep
    volume_only: bool = False  # it uses order and volume, and no site fraction


def by_amount(formula: Formula | str, volume_only: bool = False) -> Quantity:
    """A molar quantity, which is summed over the phases. A string names an attribute of the state."""
    of = attrgetter(formula) if isinstance(formula, str) else formula
    return Quantity(of, lambda mixture: mixture.summed(of), volume_only=volume_only)


def hill_mean(modulus: Formula) -> Quantity:
    of = methodcaller("kept", modulus)
    return Quantity(of, lambda mixture: mixture.hill_mean(of))


def of_bulk(formula: Formula) -> Quantity:
    """That of the bulk composition as one phase, however it splits."""
    return Quantity(formula, lambda mixture: formula(mixture.single))


def in_any_phase(condition: Formula) -> Quantity:
    return Quantity(condition, lambda mixture: mixture.summed(condition) > 0)


def relaxation(term: str) -> Quantity:
    """A term of `Relaxation`. That of an assemblage is no sum, since matter flows between its phases."""
    of = attrgetter(f"relaxation.{term}")
    return Quantity(of, of, relaxed=True)


def derived(formula: Callable[..., Array], *parts: Quantity) -> Quantity:
    """A `formula` of other quantities, once each has been combined by its own rule."""
    return Quantity(
        lambda state: formula(*[part.of(state) for part in parts]),
        lambda mixture: formula(*[mixture.kept(part.of_mixture) for part in parts]),
        any(part.relaxed for part in parts),
        all(part.volume_only for part in parts),
    )


TEMPERATURE = of_bulk(attrgetter("conditions.T"))
VOLUME = by_amount("volume", volume_only=True)
MOLAR_MASS = by_amount("molar_mass", volume_only=True)
