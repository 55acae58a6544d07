"""The outputs that tell of an assemblage, and of each phase in it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from operator import attrgetter, methodcaller

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.calculations.declarations import COMPOSITIONS, FRACTION, Dimension, Output
from spinelgrid.calculations.properties.outputs import available_outputs
from spinelgrid.calculations.stability.mixture import Mixture, most_phases
from spinelgrid.models.base import Model


@dataclass(frozen=True)
class OfMixture(Output):
    of: Callable[[Mixture], Array] = attrgetter("phase_amount")


@lru_cache(32)
def assemblage_outputs(model: Model, whole: Model, stable: bool) -> dict[str, OfMixture]:
    """`model` may be `whole` along a join. For one phase, just the two that tell whether it is stable."""
    table = [
        OfMixture(
            "phase_count",
            "1",
            "number of stable phases",
            stable,
            discrete=True,
            of=attrgetter("phase_count"),
        ),
        OfMixture(
            "gibbs_unmixing",
            "J/mol",
            "Gibbs energy of unmixing",
            stable,
            bounds=(-np.inf, 0.0),
            of=attrgetter("gibbs_unmixing"),
        ),
    ]
    if stable:
        along = Dimension("phase", most_phases(whole), "phase, most abundant first")
        coordinates = {name: partial(_coordinate, whole, name) for name in whole.composition_inputs}
        if model is not whole:
            with suppress(InputError):  # on any other join, the phases leave it
                coordinates["x"] = partial(position_on, model, *model.binary_ends())
        table += [
            OfMixture(
                "phase_amount", "1", "mole fraction of the phase", along=along, bounds=FRACTION
            ),
            *(
                OfMixture(
                    f"phase_{name}",
                    "1",
                    f"{COMPOSITIONS[name].long_name} of the phase",
                    along=along,
                    bounds=FRACTION,
                    of=methodcaller("composition_of_each", coordinate),
                )
                for name, coordinate in coordinates.items()
            ),
            *(
                OfMixture(
                    f"phase_{name}",
                    output.units,
                    f"{output.long_name} of the phase",
                    in_all=False,
                    estimate=output.estimate,
                    discrete=output.discrete,
                    bounds=output.bounds,
                    withheld=output.withheld,
                    along=along,
                    of=methodcaller("of_each", output.of),
                )
                for name, output in available_outputs(whole).items()
            ),
        ]
    return {output.name: output for output in table}


def _coordinate(model: Model, name: str, amounts: Sequence[Array]) -> Array:
    return model.composition_of(amounts)[name]


def position_on(model: Model, first: str, second: str, amounts: Sequence[Array]) -> Array:
    """`x` in a true binary, from an amount that only its second end has."""
    ends = zip(model.amounts_of(first), model.amounts_of(second), amounts, strict=True)
    return next(amount / there for here, there, amount in ends if there and not here)
