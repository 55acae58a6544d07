"""Telling a user who asked for one phase that it is not stable: on a grid, or in a table's rows."""

from collections.abc import Mapping

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.notes import Note
from spinelgrid.calculations.as_analysed import is_plentiful
from spinelgrid.calculations.properties.quenching import conditions_of
from spinelgrid.calculations.properties.stand_ins import solved, stand_ins_among
from spinelgrid.calculations.stability.margin import is_unstable
from spinelgrid.calculations.stability.screening import unmixes
from spinelgrid.models.base import Model

UNSTABLE_ROW = Note(
    "one phase is not stable here; '--phases stable' gives what it unmixes into", "unstable"
)


def unstable_share(share: float) -> Note:
    text = (
        f"one phase is not stable at about {share:.0%} of the nodes; 'phases: stable' gives "
        "the stable assemblage, and the output phase_count shows where"
    )
    return Note(text, "unstable", share=share)


def unstable_nodes(model: Model, whole: Model, sample: Mapping[str, Array]) -> Mask:
    """An estimate, which compiles nothing. `model` may be `whole` along a join."""
    at, given, exchange = conditions_of(sample), dict(sample), None
    for step in stand_ins_among(sample):
        given[step.replaced.name], imposed = step.estimate(model, given, at)
        exchange = exchange if imposed is None else imposed
    found = unmixes(whole.site_form, model.amounts(given), at.T_order, at.P_order, exchange)
    return found & ~is_plentiful(sample)


def unstable_rows(model: Model, whole: Model, given: Mapping[str, Array]) -> Mask:
    """A row with a NaN, or with no solution, is not among them."""
    usable = np.logical_and.reduce([np.isfinite(values) for values in given.values()])
    usable &= ~is_plentiful(given)
    unstable = np.zeros_like(usable)
    if usable.any():
        rows = {name: values[usable] for name, values in given.items()}
        at = conditions_of(rows)
        complete, unsolved = solved(model, rows, at, stable=False)
        found = is_unstable(whole, model.amounts(complete), at.T_order, at.P_order)
        unstable[usable] = found if unsolved is None else found & ~unsolved
    return unstable
