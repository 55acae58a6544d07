"""Telling an analysis from what was worked out of it: a normalised copy, moles, cations or errors."""

from collections.abc import Iterable, Mapping

import numpy as np

from spinelgrid.base.arrays import Array, quotient
from spinelgrid.chemistry.recalculation import FOREIGN, OXIDES
from spinelgrid.tables.analyses.oxides import Column
from spinelgrid.tables.table import Table

WORKING = "hold working (normalised values, moles, cations or errors)"
_ROUNDING = 0.0015  # of the sum of a row
SLIGHT = 30.0  # above a sum of moles, errors or cations, and below any whole analysis


def as_written(table: Table, columns: Iterable[Column]) -> dict[str, Array]:
    majors = [c for c in columns if c.basis not in ("ppm", "ppb")]
    return {c.oxide: np.nan_to_num(table.numbers(c.at, 150).values).clip(0) for c in majors}


def is_copy(original: Mapping[str, Array], other: Mapping[str, Array], akin: bool = True) -> bool:
    """Whether `other` is `original` in other terms or, if they are `akin`, too slight to be an analysis."""
    first, second = (sum(oxides.values(), np.zeros(1)) for oxides in (original, other))
    rows = (first > 2 * SLIGHT) & (first < 150)
    if not (other and rows.any()):
        return False
    if akin and np.median(second[rows]) < SLIGHT and second[rows].max() < 2 * SLIGHT:
        return True
    iron = [{name for name in oxides if name[:2] == "Fe"} for oxides in (original, other)]
    shared = [n for n in original if n in other and n in OXIDES and n not in FOREIGN]
    shared = [n for n in shared if iron[0] == iron[1] or n not in iron[0]]  # it may have been split
    if len(shared) < 2 or not (rows := rows & (second > 0)).any():
        return False
    a, b = (np.array([oxides[name][rows] for name in shared]) for oxides in (original, other))
    alike = (a == b).all() or (rows.sum() < 3 and np.allclose(a, b, rtol=0.1, atol=0.1))
    if alike and iron[0] == iron[1] and (abs(second[rows] - 100) > 0.05).any():
        return False  # nothing was worked out: a grain or two were analysed again
    grams = np.array([[OXIDES[name].grams_per_cation] for name in shared])
    cations = np.array([[OXIDES[name].cations] for name in shared])
    for x in a, a / grams, a / grams / cations:
        apart = abs(quotient(x, x.sum(axis=0)) - quotient(b, b.sum(axis=0))).max(axis=0)
        if np.mean(apart < _ROUNDING) > 0.75:  # rows of means and deviations need not agree
            return True
    return False
