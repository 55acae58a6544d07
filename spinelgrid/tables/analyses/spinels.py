"""Recalculating analyses as spinel, and telling which of them are spinels at all."""

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.chemistry.recalculation import (
    FERRIC,
    FOREIGN,
    MINOR,
    Formula,
    ferric_share,
    formula_from,
    recalculated_total,
)
from spinelgrid.tables.analyses.oxides import Analysis
from spinelgrid.tables.row_notes import Notes

GOOD_TOTALS = (97.0, 103.0)  # wt%, after recalculation
_NOTABLE_CAO, _TRACE_CAO = 0.5, 0.1  # wt%
MOST_SI, _MOST_MINOR = 0.3, 0.05  # cations
_FAR_IN_FERRIC = 0.05  # of all iron


def screen_totals(analysis: Analysis, notes: Notes) -> None:
    total = analysis.total
    notes.reject(total == 0, "no analysis")
    partial = (total < 50) | (total > 150)
    notes.reject(partial, "not a whole analysis: it totals {:.3g} wt%", total)


def warn_of_total(total: Array, notes: Notes) -> None:
    poor = (total < GOOD_TOTALS[0]) | (total > GOOD_TOTALS[1])
    notes.warn(poor, "poor total after recalculation: {:.1f} wt%", total)


def warn_of_ferric(analysis: Analysis, formula: Formula, notes: Notes) -> None:
    """Say where the iron is not shared as the user would think."""
    measured, used = analysis.ferric[0], ferric_share(formula.cations)
    if analysis.fe3 == "measured":
        lacking = np.isnan(measured) & (analysis.oxides["FeO"] > 0)
        notes.warn(lacking, f"no measured Fe2O3 or {FERRIC}, so Fe3+ is by charge balance")
    else:
        message = "the measured {} of {:.2f} was not used; charge balance gives {:.2f} (see --fe3)"
        notes.warn(abs(measured - used) > _FAR_IN_FERRIC, message, FERRIC, measured, used)


def recalculate(analysis: Analysis, notes: Notes) -> tuple[Formula, Array]:
    """The formula on three cations, and the total with ferric iron. Faults go into `notes`."""
    oxides, values = analysis.oxides, analysis.values
    notes.absorb(analysis.notes)
    screen_totals(analysis, notes)
    balanced = formula_from(oxides)
    analysis.reject_blanks(recalculated_total(oxides, balanced), GOOD_TOTALS[0], notes)
    screen_formula(balanced, notes)
    formula = formula_from(values) if analysis.fe3 == "measured" else balanced
    warn_of_ferric(analysis, formula, notes)
    foreign = sum((oxides[name] for name in FOREIGN if name in oxides), 0 * analysis.total)
    notes.reject(foreign > 10, "not a spinel: {:.0f} wt% of Ca, Na, K, P or the like", foreign)
    if (lime := oxides.get("CaO")) is not None:
        notable = lime > (_TRACE_CAO if notes.strict else _NOTABLE_CAO)
        notes.doubt(notable, "notable Ca, which the model lacks: {:.2f} wt% CaO", lime)
    total = recalculated_total(oxides, formula)
    warn_of_total(total, notes)
    return formula, total


def screen_formula(formula: Formula, notes: Notes) -> None:
    n, balance = formula
    si, ti, short = n["Si"], n["Ti"], balance - n["Fe3"]
    notes.reject(si > MOST_SI, "not a spinel: {:.2f} Si in 3 cations, as in a silicate", si)
    rich = ti + si > 1.05
    notes.reject(rich, "not a spinel: {:.2f} Ti in 3 cations, as in ilmenite or rutile", ti)
    notes.reject(short < -0.5, "not a spinel: too few divalent cations")
    notes.reject(short > 0.25, "not a spinel: too many divalent cations")
    notes.warn(short < -1e-9, "Fe3+ came out negative ({:.2g}) and was set to 0", balance)
    notes.warn(short > 1e-9, "all iron is Fe3+, and charge is still short by {:.2g}", short)
    notes.warn(ti + si > 1 + 1e-9, "Ti + Si is above 1, and ti was set to 1")
    warn_of_minor_elements(np.sum([n[element] for element in MINOR], axis=0), notes)


def warn_of_minor_elements(share: Array, notes: Notes) -> None:
    notes.doubt(share > _MOST_MINOR, "minor elements could fill {:.1%} of a site", share)
