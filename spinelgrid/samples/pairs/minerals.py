"""The four minerals of the thermometers: telling them from their oxides, and their compositions."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array, quotient
from spinelgrid.chemistry.formulas import (
    FERRIC,
    Formula,
    formula_from,
    formula_of,
    moles_of,
    recalculated_total,
)
from spinelgrid.models.spinel.composition import RATIOS
from spinelgrid.tables.analyses.oxides import Analysis
from spinelgrid.tables.analyses.spinels import (
    recalculate,
    screen_totals,
    spinel_ratios,
    warn_of_ferric,
    warn_of_total,
)
from spinelgrid.tables.notes import Notes

Values = Mapping[str, Array]


class Mineral(NamedTuple):
    name: str
    suffix: str
    kind: str  # as `headers.mineral_named` calls it
    variables: tuple[str, ...]
    composition: Callable[[Values], dict[str, Array]]  # from oxides
    screen: Callable[[Analysis, Notes], object]
    formula: tuple[int, int] = (3, 4)  # cations and oxygens


def _forsterite(oxides: Values) -> dict[str, Array]:
    moles = moles_of(oxides)
    return {"Fo": quotient(moles["Mg"], moles["Mg"] + moles["Fe"])}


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


def _without_silica(oxides: Values, cations: int, oxygens: int) -> Formula:
    return formula_from({name: v for name, v in oxides.items() if name != "SiO2"}, cations, oxygens)


def _ulvospinel(oxides: Values) -> dict[str, Array]:
    """After Stormer (1983)."""
    n = _without_silica(oxides, 3, 4).cations
    ferrous = quotient(n["Fe2"], sum(n[e] for e in ("Fe2", "Mg", "Mn", "Ni", "Zn", "Co")))
    ferric = quotient(n["Fe3"], sum(n[e] for e in ("Fe3", "Al", "Cr", "V")))
    return {"X_usp": quotient(n["Ti"] * ferrous, n["Ti"] * ferrous + n["Fe3"] * ferric / 2)}


def _ilmenite(oxides: Values) -> dict[str, Array]:
    """After Stormer (1983)."""
    n = _without_silica(oxides, 2, 3).cations
    mean = np.sqrt(n["Fe2"] * n["Ti"])
    return {"X_ilm": quotient(mean, mean + n["Fe3"] / 2)}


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
    formula = _without_silica(analysis.values, 2, 3)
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
    cubic = _without_silica(analysis.oxides, 3, 4)
    rhombohedral = _without_silica(analysis.oxides, 2, 3)
    misfits = [
        abs(recalculated_total(analysis.oxides, formula) - 99.3)
        for formula in (cubic, rhombohedral)
    ]
    return (cubic.cations["Ti"] > 0.75) & (misfits[1] < misfits[0])


OLIVINE = Mineral("olivine", "Ol", "olivine", ("Fo",), _forsterite, _screen_olivine)
SPINEL = Mineral("spinel", "Sp", "spinel", RATIOS, spinel_ratios, recalculate)
MAGNETITE = Mineral("magnetite", "Mt", "spinel", ("X_usp",), _ulvospinel, _screen_magnetite)
ILMENITE = Mineral("ilmenite", "Ilm", "ilmenite", ("X_ilm",), _ilmenite, _screen_ilmenite, (2, 3))
MINERALS = {mineral.name: mineral for mineral in (OLIVINE, SPINEL, MAGNETITE, ILMENITE)}
