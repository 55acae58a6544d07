"""The four minerals of the thermometers: telling them from their oxides."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.chemistry.projections import without_silica
from spinelgrid.chemistry.recalculation import (
    FERRIC,
    formula_of,
    moles_of,
    recalculated_total,
)
from spinelgrid.models.spinel.composition import RATIOS
from spinelgrid.tables.analyses.names import reject_other_minerals, reject_statistics
from spinelgrid.tables.analyses.oxides import Analysis
from spinelgrid.tables.analyses.spinels import (
    GOOD_TOTALS,
    recalculate,
    screen_totals,
    warn_of_ferric,
    warn_of_total,
)
from spinelgrid.tables.row_notes import Notes


class Mineral(NamedTuple):
    name: str
    suffix: str
    kind: str  # as a layout calls it
    variables: tuple[str, ...]  # the fractions that a table may state in place of its oxides
    screen: Callable[[Analysis, Notes], object]


def _screen_olivine(analysis: Analysis, notes: Notes) -> None:
    n = formula_of(moles_of(analysis.oxides)).cations
    notes.absorb(analysis.notes)
    screen_totals(analysis, notes)
    notes.reject(
        (abs(n["Si"] - 1) > 0.12) | (n["Mg"] + n["Fe2"] + n["Fe3"] + n["Mn"] < 1.75),
        "not an olivine",
    )
    notes.reject(analysis.oxides.get("CaO", 0 * analysis.total) > 10, "not an olivine")
    analysis.reject_blanks(analysis.total, GOOD_TOTALS[0], notes)
    warn_of_total(analysis.total, notes)


def _screen_magnetite(analysis: Analysis, notes: Notes) -> None:
    found = Notes(len(notes.text))
    formula, total = recalculate(analysis, found)
    notes.reject(found.rejected, "{}", found.text)
    notes.absorb(analysis.notes)
    warn_of_ferric(analysis, formula, notes)
    n = formula.cations
    notes.warn(n["Al"] + n["Cr"] > 1, "mostly Al and Cr, far from the calibration")
    warn_of_total(total, notes)


def _screen_ilmenite(analysis: Analysis, notes: Notes) -> None:
    formula = without_silica(analysis.values, 2, 3)
    notes.absorb(analysis.notes)
    screen_totals(analysis, notes)
    silica = analysis.oxides.get("SiO2", 0 * analysis.total)
    notes.reject(
        (formula.cations["Ti"] < 0.3) | (formula.cations["Ti"] > 1.1) | (silica > 5),
        "not an ilmenite",
    )
    unmeasured = np.isnan(analysis.values.get(FERRIC, np.nan))
    notes.warn((formula.balance < -1e-9) & unmeasured, "Fe3+ came out negative and was set to 0")
    warn_of_ferric(analysis, formula, notes)
    total = recalculated_total(analysis.oxides, formula)
    analysis.reject_blanks(total, GOOD_TOTALS[0], notes)
    warn_of_total(total, notes)


def _is_rather_ilmenite(analysis: Analysis) -> Array:
    """For grains that could be either oxide: which formula gives the better total, if Ti is high."""
    cubic = without_silica(analysis.oxides, 3, 4)
    rhombohedral = without_silica(analysis.oxides, 2, 3)
    misfits = [
        abs(recalculated_total(analysis.oxides, formula) - 99.3)
        for formula in (cubic, rhombohedral)
    ]
    return (cubic.cations["Ti"] > 0.75) & (misfits[1] < misfits[0])


OLIVINE = Mineral("olivine", "Ol", "olivine", ("Fo",), _screen_olivine)
SPINEL = Mineral("spinel", "Sp", "spinel", RATIOS, recalculate)
MAGNETITE = Mineral("magnetite", "Mt", "spinel", ("X_usp",), _screen_magnetite)
ILMENITE = Mineral("ilmenite", "Ilm", "ilmenite", ("X_ilm",), _screen_ilmenite)
MINERALS = {mineral.name: mineral for mineral in (OLIVINE, SPINEL, MAGNETITE, ILMENITE)}


def screened(mineral: Mineral, analysis: Analysis) -> Notes:
    """With the rows rejected that are not of `mineral`, by their chemistry or their names."""
    table = analysis.table
    notes = Notes(len(table), table.problems)
    reject_statistics(table, notes)
    mineral.screen(analysis, notes)
    reject_other_minerals(analysis, mineral.kind, notes)
    return notes


def told_apart(analysis: Analysis, first: Mask, second: Mask) -> tuple[Mask, Mask]:
    """The rows of two minerals in one list, with none in both. Only the two oxides can overlap."""
    if not (doubtful := first & second).any():
        return first, second
    rather_second = _is_rather_ilmenite(analysis)
    return first & ~(doubtful & rather_second), second & ~(doubtful & ~rather_second)


def grains_of(minerals: Sequence[Mineral], analyses: Mapping[str, Analysis]) -> list[Mask | None]:
    """For each mineral, the rows that are analyses of it; None if no columns could hold it."""
    own = [analyses.get(mineral.kind) or analyses.get("") for mineral in minerals]
    if len(own) == 2 and (both := own[0]) and both is own[1]:
        return [*told_apart(both, *(~screened(mineral, both).rejected for mineral in minerals))]
    return [~screened(m, a).rejected if a else None for m, a in zip(minerals, own, strict=True)]
