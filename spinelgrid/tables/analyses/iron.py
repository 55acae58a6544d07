"""Each row's total iron, from whatever iron columns a table has: never twice, and never lost."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.units import counted
from spinelgrid.chemistry.recalculation import (
    FEO_PER_FE2O3,
    ferric_share,
    formula_from,
    recalculated_total,
)
from spinelgrid.tables.row_notes import Notes

AS_FEO = {"FeOT": 1.0, "FeO": 1.0, "Fe2O3T": FEO_PER_FE2O3, "Fe2O3": FEO_PER_FE2O3}


class IronColumn(NamedTuple):
    header: str
    oxide: str  # a key of AS_FEO
    feo: Array  # its values as FeO
    calculated: bool


class Iron(NamedTuple):
    feo: Array
    used: Array  # for each column, the rows in which it counts
    report: str
    overruled: bool = False  # whether any row is read otherwise than its headers say


def total_iron(
    columns: list[IronColumn],
    others: Mapping[str, Array],
    notes: Notes,
    weighed: Array,
    by_totals: bool,
) -> Iron:
    """Take the headers at their word, unless `by_totals` and the analysis plainly says otherwise.

    Headers do mislead: `*` marks total iron in one paper and calculated iron in the next.
    Only rows that are `weighed`, and not given in moles, have a total to judge by.
    """
    if not columns:
        return Iron(np.zeros(len(weighed)), np.zeros(0, bool), "none is given")
    oxides, values = np.array([c.oxide for c in columns]), np.array([c.feo for c in columns])
    ferrous, ferric = (np.flatnonzero(np.strings.startswith(oxides, o)) for o in ("FeO", "Fe2O3"))
    # Each way to count the iron takes one column, or a ferrous and a ferric one.
    ways = [[i] for i in range(len(columns))] + [[i, j] for i in ferrous for j in ferric]
    takes = np.array([[i in way for i in range(len(columns))] for way in ways])
    names = np.array([" + ".join(columns[i].header for i in way) for way in ways], object)
    amounts = takes @ values

    chosen = literal = _as_headed(oxides, values, ferrous, ferric)
    if by_totals and len(ways) > 1:
        chosen = _as_it_adds_up(literal, amounts, values[ferric], others, weighed)
        message = "total iron is taken as {}, since {} does not add up"
        notes.warn(chosen != literal, message, names[chosen], names[literal])
    feo, totals = _along(amounts, chosen), np.flatnonzero(np.strings.endswith(oxides, "T"))
    for k, way in enumerate(ways):
        if len(way) == 2 and not takes[k, totals].any():
            rival = np.isin(chosen, totals) & values[takes[k]].all(axis=0)
            differs = abs(amounts[k] - feo) > 0.1 + 0.02 * amounts[k]
            notes.warn(rival & differs, f"{names[k]} disagrees with the total iron, which was used")
    counts = np.bincount(chosen[feo > 0])
    report = ", ".join(f"{names[k]} in {counted(n, 'row')}" for k, n in enumerate(counts) if n)
    return Iron(feo, takes[chosen].T, report or "none is given", bool((chosen != literal).any()))


def _along(by_way: Array, way: Array) -> Array:
    return by_way[way, np.arange(len(way))]


def _as_headed(oxides: Array, values: Array, ferrous: Array, ferric: Array) -> Array:
    """The way that the headers ask for. A total that is smaller than one of its parts is not a total."""
    if not (ferrous.size and ferric.size):
        return values.argmax(axis=0)
    a, b = values[ferrous].argmax(axis=0), values[ferric].argmax(axis=0)
    most_ferrous, most_ferric = values[ferrous].max(axis=0), values[ferric].max(axis=0)
    as_feo, as_fe2o3 = (values[oxides == total].any(axis=0) for total in ("FeOT", "Fe2O3T"))
    all_ferric = (most_ferrous == 0) | (as_fe2o3 & (most_ferric > 0.98 * most_ferrous))
    twice = (values[ferrous] > 0).sum(axis=0) > 1  # as measured, and again after recalculation
    both = len(values) + a * len(ferric) + b
    cases = [as_feo | (most_ferric == 0), all_ferric, twice]
    return np.select(cases, [ferrous[a], ferric[b], ferrous[a]], both)


def _as_it_adds_up(
    literal: Array, amounts: Array, ferric: Array, others: Mapping[str, Array], weighed: Array
) -> Array:
    """Another way wins if only it gives a sound total, or only it gives back a calculated Fe2O3."""
    formula = formula_from(oxides := {"FeO": amounts, **others})
    balanced = amounts * ferric_share(formula.cations)
    misfit = abs(recalculated_total(oxides, formula) - 99.5) * weighed
    literal_misfit, gives_back = _along(misfit, literal), np.zeros(amounts.shape, bool)
    for given in ferric:
        gap = abs(balanced - given)
        exactly = gap < 0.05 + 0.03 * given
        # Authors balance charge in slightly different ways, so much nearer will do if the total agrees.
        nearly = (3 * gap < _along(gap, literal)) & (misfit <= literal_misfit)
        gives_back |= (given > 0.5) & (exactly | nearly)
    by_charge = gives_back & ~_along(gives_back, literal) & (misfit < literal_misfit + 1)
    by_total = (misfit < 2) & (literal_misfit > 5)
    better = (by_charge | by_total) & (abs(amounts - _along(amounts, literal)) > 0.4)
    best = np.where(better, misfit - 10 * by_charge, np.inf).argmin(axis=0)
    return np.where(better.any(axis=0), best, literal)
