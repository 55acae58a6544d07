"""A measured Fe3+/ΣFe: from a column of the ratio, or from ferrous and ferric iron given apart."""

import re
from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array, quotient
from spinelgrid.base.errors import choose
from spinelgrid.tables.analyses.iron import IronColumn
from spinelgrid.tables.proposal.headers import error_header, mineral_named
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table
from spinelgrid.tables.vocabulary import mentions, plain

CONVENTIONS = {"balance": "set by charge balance", "measured": "as measured, in rows that give it"}

_FE = r"fe ?(?:\(?\+?{0}\+?\)?|\({1}\)|{1})"
_FE2, _FE3 = _FE.format(2, "ii"), _FE.format(3, "iii")
_ALL = (
    rf"(?:σ|∑|sum|total|tot|t)[ _]?fe|\( ?(?:{_FE2} ?\+? ?{_FE3}|{_FE3} ?\+? ?{_FE2}) ?\)"
    r"|fe(?:[ _]?\(?(?:total|tot|t)\b\)?|\*)?"
)
_RATIO = re.compile(rf"(?<![a-z])(?:({_FE3})|{_FE2}) ?/ ?(?:({_FE2})|{_ALL})(?![a-z\d+])")


class RatioColumn(NamedTuple):
    column: int
    of_ferric: bool  # or else of ferrous iron
    to_ferrous: bool  # or else to all iron
    mineral: str | None


def convention(fe3: str) -> str:
    return choose("value of fe3", fe3, CONVENTIONS)


def ratio_columns(table: Table) -> list[RatioColumn]:
    """Those that are neither errors nor said to be calculated."""
    found = []
    for i, header in enumerate(table.headers):
        text = plain(header).replace("_", " ")
        if (match := _RATIO.search(text)) and not mentions("calculated", text):
            rest = text.replace(match[0], " ")
            if not any(error_header(word) for word in rest.split()):
                mineral = mineral_named(rest) or mineral_named(table.banners[i])
                found.append(RatioColumn(i, bool(match[1]), bool(match[2]), mineral))
    return found


def from_ratio(table: Table, columns: list[RatioColumn], notes: Notes) -> tuple[Array, Array]:
    """The share, and its standard deviation if the next column gives it; NaN where there is none."""
    if len(columns) > 1:
        names = " and ".join(f"'{table.headers[c.column]}'" for c in columns[:2])
        problem = f"both {names} could be the measured Fe3+/ΣFe"
        raise table.error(f"{problem}; remove one, or put 'calc' in its header")
    ((i, of_ferric, to_ferrous, _),) = columns
    header, (ratio, unreadable) = table.headers[i], table.numbers(i, 100)
    given = ratio[ratio > 0]
    in_percent = "%" in header or "100" in header or (given.size and np.median(given) > 1)
    scale = 0.01 if in_percent and not to_ferrous else 1.0
    error = np.full(len(table), np.nan)
    after = _RATIO.sub(" ", plain("".join(table.headers[i + 1 : i + 2])).replace("_", " "))
    if kind := error_header(after):
        error = abs(table.numbers(i + 1, 100)[0]) * kind[0]
        error *= scale if kind[1] == "error" else scale * ratio / 100
    impossible = (ratio < 0) | (scale * ratio > (np.inf if to_ferrous else 1))
    notes.warn(unreadable | impossible, "{} cannot be '{}'", header, table.cells[:, i])
    ratio = np.where(impossible, np.nan, scale * ratio)
    if to_ferrous:
        return ratio / (1 + ratio), error / (1 + ratio) ** 2
    return (ratio if of_ferric else 1 - ratio), error


def from_oxides(columns: list[IronColumn], used: Array, total: Array) -> Array:
    """NaN unless a row has a part of its iron as well as the whole, or both parts.

    A zero is what people type for iron that they did not tell apart, so it is no measurement.
    """
    share = np.full(len(total), np.nan)
    for oxide in "FeO", "Fe2O3":  # the second wins
        for column, counted in zip(columns, used, strict=True):
            if column.oxide == oxide and not mentions("calculated", column.header):
                part = quotient(column.feo, total)
                # Beside a calculated Fe2O3, FeO is calculated too.
                apart = (part > 0) & (part < 1 - 1e-9) & (~counted | (oxide == "Fe2O3"))
                share = np.where(apart, part if oxide == "Fe2O3" else 1 - part, share)
    calculated = [c.feo > 0 for c in columns if mentions("calculated", c.header)]
    return np.where(np.any(calculated, axis=0), np.nan, share)
