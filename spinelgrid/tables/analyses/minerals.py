"""The four minerals of the thermometers: telling them from their oxides."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.chemistry.projections import without_silica
from spinelgrid.chemistry.recalculation import (
    FERRIC,
    formula_of,
    moles_of,
    recalculated_total,
)
from spinelgrid.models.spinel.composition import RATIOS
from spinelgrid.tables.analyses.oxides import Analysis
from spinelgrid.tables.analyses.spinels import (
    recalculate,
    screen_totals,
    warn_of_ferric,
    warn_of_total,
)
from spinelgrid.tables.row_notes import Notes


class Mineral(NamedTuple):
    name: str
    suffix: str
    kind: str  # as `headers.mineral_named` calls it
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
    warn_of_total(recalculated_total(analysis.oxides, formula), notes)


def is_rather_ilmenite(analysis: Analysis) -> Array:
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
