"""A measured Fe3+/ΣFe: from a column of the ratio, or from ferrous and ferric iron given apart."""

import numpy as np

from spinelgrid.base.arrays import Array, quotient
from spinelgrid.base.errors import choose
from spinelgrid.tables.analyses.iron import IronColumn
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table

CONVENTIONS = {"balance": "set by charge balance", "measured": "as measured, in rows that give it"}


def convention(fe3: str) -> str:
    return choose("value of fe3", fe3, CONVENTIONS)


def from_ratio(table: Table, columns: list[int], notes: Notes) -> tuple[Array, Array]:
    """The share, and its standard deviation if a column gives that; NaN where there is none."""
    if len(columns) > 1:
        names = " and ".join(f"'{table.headers[i]}'" for i in columns[:2])
        problem = f"both {names} could be the measured Fe3+/ΣFe"
        raise table.error(f"{problem}; remove one, or put 'calc' in its header")
    (i,) = columns
    meaning, (ratio, unreadable) = table.meanings[i], table.numbers(i, 100)
    scale, to_ferrous = 0.01 if meaning.unit else 1.0, meaning.species == "Fe3+/Fe2+"
    error = np.full(len(table), np.nan)
    if (k := table.error_of(i)) is not None:
        error = abs(table.numbers(k, 100)[0]) / table.meanings[k].sigmas
        error *= scale * ratio / 100 if table.meanings[k].unit else scale
    impossible = (ratio < 0) | (scale * ratio > (np.inf if to_ferrous else 1))
    notes.warn(unreadable | impossible, "{} cannot be '{}'", table.headers[i], table.cells[:, i])
    ratio = np.where(impossible, np.nan, scale * ratio)
    if to_ferrous:
        return ratio / (1 + ratio), error / (1 + ratio) ** 2
    return (1 - ratio if meaning.species == "Fe2+/FeT" else ratio), error


def from_oxides(columns: list[IronColumn], used: Array, total: Array) -> Array:
    """NaN unless a row has a part of its iron as well as the whole, or both parts.

    A zero is what people type for iron that they did not tell apart, so it is no measurement.
    """
    share = np.full(len(total), np.nan)
    for oxide in "FeO", "Fe2O3":  # the second wins
        for column, counted in zip(columns, used, strict=True):
            if column.oxide == oxide and not column.calculated:
                part = quotient(column.feo, total)
                # Beside a calculated Fe2O3, FeO is calculated too.
                apart = (part > 0) & (part < 1 - 1e-9) & (~counted | (oxide == "Fe2O3"))
                share = np.where(apart, part if oxide == "Fe2O3" else 1 - part, share)
    calculated = [c.feo > 0 for c in columns if c.calculated]
    return np.where(np.any(calculated, axis=0), np.nan, share)
