"""Cells as numbers: decimal marks, placeholders and detection limits."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.errors import InputError
from spinelgrid.tables.vocabulary import meaning_of

# A number, then perhaps a unit sign, its error, or a footnote mark.
_NUMBER = re.compile(
    r"([+-]?[\d.,]*\d[.,]?)(e[+-]?\d+)?\s*(?:(?:wt\.? ?)?%)?"
    r"\s*(?:\(±? ?[\d.,]+\)|(?:±|\+/?-) ?[\d.,]+)?[*†‡#]*"
)
_TYPESET = {0xFF01 + i: 0x21 + i for i in range(94)} | {0x2212: ord("-")}  # full width, and minus
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_NUMBER_LIKE = re.compile(
    r"(?!.*[a-z+]#)[-+−']?[.,]?\d[\d.,．]*(e[-+]?\d+)?\s*\S{0,5}( ?± ?\S+)?", re.IGNORECASE
)


def is_number(cell: object) -> bool:
    """A number, perhaps with a unit. `n.d.` and `<0.1` alone do not make a row of data."""
    if not isinstance(cell, str):
        return isinstance(cell, int | float)
    return bool(_NUMBER_LIKE.fullmatch(cell.strip()))


class Numbers(NamedTuple):
    values: Array  # 0 if below detection; NaN if blank or unreadable
    unreadable: Mask


def _tidy(cell: str) -> str:
    text = cell if cell.isascii() else cell.translate(_TYPESET)
    text = text.strip().lower().removeprefix("'")
    return re.sub(r"(?<=\d)[ \u00a0\u202f'’](?=\d{3}\b)", "", text)


def decimal_mark(cells: Iterable[object]) -> str | None:
    """The mark that most cells prove; `1,200` proves nothing."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if isinstance(cell, str) and (match := _NUMBER.fullmatch(_tidy(cell))):
            marks = re.findall("[.,]", match[1])
            if marks and marks.count(marks[-1]) == 1 and not _GROUPED.fullmatch(match[1]):
                votes[marks[-1]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def parse_cell(
    cell: object, mark: str | None, largest: float = math.inf, detection: bool = True
) -> float | None:
    """None if the cell is unreadable, as `n.d.` and `<2` are without `detection`.

    No true value exceeds `largest`, which can settle `1,200`.
    """
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else None
    text = _tidy(cell)
    if (match := _NUMBER.fullmatch(text)) is None:
        kind = meaning_of("placeholders", text)
        return math.nan if kind == "blank" else 0.0 if kind and detection else None
    digits = match[1]
    if largest >= 1000 and (grouped := _GROUPED.fullmatch(digits)):
        if mark is None and grouped[1] == ",":
            raise InputError(
                f"is {cell!r} a thousand or so, or a decimal? Write it without the comma"
            )
        if grouped[1] != (mark or "."):
            digits = digits.replace(grouped[1], "")
    elif len(set(marks := re.findall("[.,]", digits))) == 2:
        digits = digits.replace(marks[0], "")
    try:
        return float(digits.replace(",", ".") + (match[2] or ""))
    except ValueError:
        return None


def parse_column(
    cells: Array, mark: str | None, largest: float = math.inf, detection: bool = True
) -> Numbers:
    """`parse_cell` for each cell, and at once where all are plain numbers."""
    try:
        if mark == "," or not set(map(type, cells)) <= {str, float, int}:
            raise ValueError
        values = cells.astype(np.float64)
    except ValueError:
        known = {cell: parse_cell(cell, mark, largest, detection) for cell in set(cells)}
        values = np.array([math.inf if known[c] is None else known[c] for c in cells], np.float64)
    unreadable = np.isinf(values)
    return Numbers(np.where(unreadable, np.nan, values), unreadable)


def with_numbers(cells: Array, mark: str | None, measured: bool) -> Array:
    """A new column to give back to the user, with its numbers as numbers.

    Unless it is known to be `measured`, that is done only if it changes no label such as `007` or `1.10`.
    """
    distinct = set(cells)
    plain = re.compile(rf"-?(0|[1-9]\d{{0,11}})([{mark or '.'}]\d{{1,17}})?([eE][-+]\d\d?)?")
    texts = [cell for cell in distinct if isinstance(cell, str) and cell]
    numbers: dict[str, float] = {
        text: int(text) if text.isdecimal() else float(text.replace(",", "."))
        for text in texts
        if plain.fullmatch(text)
    }
    usable = 2 * len(numbers) >= len(texts)
    if not measured:
        usable = all(str(numbers.get(text, "")) == text.replace(",", ".") for text in texts)
    if not usable or distinct == {""}:
        return cells.copy()
    numbers[""] = math.nan
    if numbers.keys() >= distinct:
        return np.array([numbers[cell] for cell in cells])
    return np.array([numbers.get(cell, cell) for cell in cells], object)
