"""The outputs that tell of an assemblage, and of each phase in it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from functools import lru_cache, partial
from operator import attrgetter, methodcaller

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.calculations.declarations import COMPOSITIONS, FRACTION, Dimension
from spinelgrid.calculations.properties.mineral_output import (
    MineralOutput,
    Offer,
    OfMixture,
    Property,
    Restriction,
)
from spinelgrid.calculations.properties.outputs import available_outputs, lacking_outputs
from spinelgrid.calculations.properties.quenching import is_measured
from spinelgrid.calculations.stability.mixture import most_phases
from spinelgrid.models.base import Model

_MODELLED_ORDER = Restriction(
    is_measured, "'{output}' needs T_order or equilibrium order, not site fractions"
)


@lru_cache(32)
def assemblage_outputs(model: Model, whole: Model, stable: bool, unsplittable: str | None) -> Offer:
    """`model` may be `whole` along a join, and `unsplittable` is why it has no assemblages, if so.

    One phase has just the two outputs that tell whether it is stable.
    """
    restrictions: tuple[Restriction, ...] = (_MODELLED_ORDER,)
    if unsplittable:
        restrictions += (Restriction(lambda given: True, unsplittable),)
    table: list[MineralOutput] = [
        OfMixture(
            "phase_count",
            "1",
            "number of stable phases",
            in_all=stable,
            discrete=True,
            restrictions=restrictions,
            of=attrgetter("phase_count"),
        ),
        OfMixture(
            "gibbs_unmixing",
            "J/mol",
            "Gibbs energy of unmixing",
            in_all=stable,
            bounds=(-np.inf, 0.0),
            restrictions=restrictions,
            of=attrgetter("gibbs_unmixing"),
        ),
    ]
    each, lacking = _of_each_phase(model, whole), lacking_outputs(whole, "phase_")
    if stable:
        table += each
    else:
        lacking |= {output.name: f"'{output.name}' needs 'phases: stable'" for output in each}
    if model is not whole and all(output.name != "phase_x" for output in each):
        lacking["phase_x"] = "phases leave this join, so they have no x; ask for their four ratios"
    return Offer({output.name: output for output in table}, lacking)


def _of_each_phase(model: Model, whole: Model) -> list[OfMixture]:
    along = Dimension("phase", most_phases(whole), "phase, most abundant first")
    fraction = partial(OfMixture, units="1", along=along, bounds=FRACTION)
    coordinates = {name: partial(_coordinate, whole, name) for name in whole.composition_inputs}
    if model is not whole:
        with suppress(InputError):  # on any other join, the phases leave it
            coordinates["x"] = partial(position_on, model, *model.binary_ends())
    return [
        fraction(
            "phase_amount", long_name="mole fraction of the phase", of=attrgetter("phase_amount")
        ),
        *(
            fraction(
                f"phase_{name}",
                long_name=f"{COMPOSITIONS[name].long_name} of the phase",
                of=methodcaller("composition_of_each", coordinate),
            )
            for name, coordinate in coordinates.items()
        ),
        *(_for_each_phase(output, along) for output in available_outputs(whole).values()),
    ]


def _for_each_phase(output: Property, along: Dimension) -> OfMixture:
    """It is valid where the property itself is."""
    declared = {field.name: getattr(output, field.name) for field in fields(MineralOutput)}
    declared |= {
        "name": f"phase_{output.name}",
        "long_name": f"{output.long_name} of the phase",
        "in_all": False,
        "along": along,
        "needs_mixture": True,
    }
    return OfMixture(**declared, of=methodcaller("of_each", output.quantity.of))


def _coordinate(model: Model, name: str, amounts: Sequence[Array]) -> Array:
    return model.composition_of(amounts)[name]


def position_on(model: Model, first: str, second: str, amounts: Sequence[Array]) -> Array:
    """`x` in a true binary, from an amount that only its second end has."""
    ends = zip(model.amounts_of(first), model.amounts_of(second), amounts, strict=True)
    return next(amount / there for here, there, amount in ends if there and not here)
