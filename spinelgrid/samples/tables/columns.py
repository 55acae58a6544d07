"""Columns that hold inputs: their headers, and their values in K and GPa."""

import re
import unicodedata
from collections.abc import Collection
from difflib import SequenceMatcher
from functools import cache
from typing import NamedTuple

import numpy as np

from spinelgrid.base import units
from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.calculations.catalogue import INPUTS
from spinelgrid.samples.tables.notes import Notes
from spinelgrid.samples.tables.table import Table

_ALIASES = {
    "temp": "T",
    "temperature": "T",
    "press": "P",
    "pressure": "P",
    "mg#": "mg_number",
    "mg/(mg+fe2+)": "mg_number",
    "cr/(cr+al)": "cr_number",
    "cr#": "cr_number",
    "fe3#": "fe3_number",
    "fe3+#": "fe3_number",
}
_HINTS = {
    "P": r"(?<![a-z])(gpa|mpa|kbar|kb)\b",
    "cr_number": r"cr ?[#/]",
    "fe3_number": r"fe3\+? ?[#/]",
}


class InputHeader(NamedTuple):
    name: str
    unit: str | None


def plain(header: str) -> str:
    """A header in lower case, with subscripts as digits."""
    return unicodedata.normalize("NFKC", re.sub("[º˚]", "°", header)).lower().strip()


@cache
def _spellings(*names: str) -> dict[str, str]:
    return {name.lower().replace("_", ""): name for name in names} | _ALIASES


def input_header(header: str) -> InputHeader | None:
    """Reads `mg_number`, `T [K]`, `Temp (°C)`, `P_kbar` and the like."""
    text = re.sub(r"[ _-](sp|spl|spinel)$", "", plain(header).rstrip("*† "))
    names = _spellings(*INPUTS)
    if "ppm" in text or "%" in text:
        return None  # phosphorus
    if name := names.get(re.sub(r"[\s_.-]|\[[-1]\]", "", text)):
        return InputHeader(name, None)
    for cut in range(len(text) - 1, 0, -1):
        name = names.get(re.sub(r"[\s_.-]", "", text[:cut]))
        if name and INPUTS[name].units != "1":
            written = text[cut:].strip(" _,/()[]").removeprefix("in ")
            unit = units.find_unit(written)
            if (unit and unit.base == INPUTS[name].units) or (
                written and text[cut:].lstrip()[0] in "(["
            ):
                return InputHeader(name, written)
    return None


def input_columns(
    table: Table, names: Collection[str], skipped: Collection[int] = ()
) -> dict[str, int]:
    """The column of each input in `names` that the table has."""
    found: dict[str, int] = {}
    for i, header in enumerate(table.headers):
        if i in skipped or (header == "P" and {"Mg", "Al"} <= set(table.headers)):  # among cations
            continue
        if (meaning := input_header(header)) and meaning.name in names:
            if meaning.name in found:
                raise InputError(
                    f"{table.origin}: both '{table.headers[found[meaning.name]]}' and '{header}' give "
                    f"{meaning.name}; rename one, or set {meaning.name}=VALUE for all rows"
                )
            found[meaning.name] = i
    return found


def read_input(table: Table, column: int, notes: Notes) -> Array:
    """A column's values in K or GPa. A row without a usable one gets NaN and a note."""
    header = table.headers[column]
    meaning = input_header(header)
    assert meaning is not None
    spec, cells = INPUTS[meaning.name], table.cells[:, column]
    values, unreadable = table.numbers(
        column, 100 if spec.units == "1" else np.inf, detection=False
    )
    try:
        if meaning.unit is not None:
            unit = units.unit(meaning.unit, spec.units)
            values = values * unit.factor.numerator / unit.factor.denominator
            values = np.round(values + float(unit.offset), 10) if unit.offset else values
        elif spec.units != "1" and np.isfinite(values).any():
            raise InputError(
                f"it needs a unit, as in '{spec.name} [{spec.units}]' ({units.unit_names(spec.units)}); "
                f"or set {spec.name}=VALUE for all rows"
            )
    except InputError as error:
        raise InputError(f"{table.origin}, column '{header}': {error}") from None
    for row in np.flatnonzero(unreadable).tolist():  # a cell may carry its own unit
        try:
            values[row] = spec.parse(str(cells[row]).replace(table.mark or ".", "."))
        except InputError:
            notes.reject([row], f"{header} is not a number: {str(cells[row])[:40]!r}")
    notes.reject(np.isnan(values) & ~unreadable, f"{header} is blank")
    outside = (values < spec.low) | (values > spec.high)
    notes.reject(
        outside, lambda row: f"{spec.name} = {spec.show(values[row])} is outside {spec.range}"
    )
    return np.where(outside, np.nan, values)


def refuse_near_miss(table: Table, name: str, used: Collection[int]) -> None:
    """Before the input `name` takes its default: refuse if an unread column seems to hold it."""
    for i, header in enumerate(table.headers[: table.shown]):
        text = plain(header)
        alike = len(name) > 4 and SequenceMatcher(None, name, text).ratio() > 0.88
        if i not in used and (alike or (name in _HINTS and re.search(_HINTS[name], text))):
            raise InputError(
                f"{table.origin}: the column '{header}' may be {name}, but is not named so; "
                f"head it '{units.heading(name, INPUTS[name].units)}', or set {name}=VALUE"
            )
