"""Columns that hold inputs: their headers, and their values in K and GPa."""

import re
from collections.abc import Collection
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from spinelgrid.base import units
from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.notes import Note
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table
from spinelgrid.tables.vocabulary import bases_in, meaning_of, mentions, plain, split_bases

_IN_PERCENT = ("mg_number", "cr_number", "fe3_number", "Fo")  # as people often give them
_OF_SPINEL = re.compile(r"[(\[]?(?<![a-z])(spl?|spinel|chr|chromite)(?![a-z])[)\]]?")
_PERCENT = re.compile(r"^100 ?[*x×·]? ?|[ _(\[]*([*x×·] ?100|(in |mol\.? ?|at\.? ?)?%)[)\]]?$")


class InputHeader(NamedTuple):
    name: str
    unit: str | None


def _squeezed(text: str) -> str:
    return re.sub(r"[\s_.-]|\[[-1]\]", "", text.lower())


def _input_named(text: str) -> str | None:
    text = _squeezed(text)
    own = (n for n, spec in INPUTS.items() if n.lower().replace("_", "") == text and not spec.local)
    return next(own, None) or meaning_of("inputs", text)


def header_among(header: str, names: Collection[str]) -> InputHeader | None:
    """`input_header`, which also knows those of the inputs `names` that are `local`."""
    for name in names:
        if name in INPUTS and INPUTS[name].local and _squeezed(name) == _squeezed(plain(header)):
            return InputHeader(name, None)
    return input_header(header)


@lru_cache(4096)
def input_header(header: str) -> InputHeader | None:
    """Reads `mg_number`, `100 Cr#`, `T [K]`, `Temp (°C)`, `P_kbar` and the like."""
    text = re.sub(r"[ _-](sp|spl|spinel)$", "", plain(header).rstrip("*† "))
    if name := _input_named(text):
        return InputHeader(name, None)
    ratio = _OF_SPINEL.sub("", text).strip(" _-")
    if (name := _input_named(_PERCENT.sub("", ratio))) in _IN_PERCENT:
        return InputHeader(name, "%" if _PERCENT.search(ratio) else None)
    if "%" in text or split_bases(text)[0]:
        return None  # phosphorus
    for cut in range(len(text) - 1, 0, -1):
        name = _input_named(text[:cut])
        if name and INPUTS[name].units != "1":
            written = text[cut:].strip(" _,/()[]").removeprefix("in ")
            unit = units.find_unit(written)
            bracketed = written and text[cut:].lstrip()[0] in "(["
            if bracketed or (unit and unit.base == INPUTS[name].units):
                return InputHeader(name, written)
    return None


def _is_element(table: Table, column: int) -> bool:
    """A `P` among elements that are headed in the same way, or a `Ti` that is said to be by mass."""
    meaning = input_header(table.headers[column])
    if meaning and meaning.name == "ti" and table.headers[column] != "ti":
        said = bases_in(*table.titles, table.banners[column])
        return bool(said) and said <= {"wt%", "ppm"}
    if meaning is None or meaning.name != "P" or units.find_unit(meaning.unit or ""):
        return False
    split = [re.findall(r"([a-z]*)(?:\d?o\d?(?=.))?\s*(.*)", plain(h))[0] for h in table.headers]
    symbol, rest = split[column]
    elements = [(s, r) for s, r in split if len(s) == 2 and meaning_of("symbols", s)]
    alike = sum(r == rest for _, r in elements)
    limit = meaning_of("words", re.sub(r"\W", "", rest)) == "other quantity"
    return symbol == "p" and (limit or alike >= (1 if rest else 2))


def in_percent(table: Table, column: int) -> bool:
    """Whether a ratio is in per cent: by its header, by most values, or by some if another ratio is."""

    def share(i: int) -> float:
        meaning = input_header(table.headers[i])
        if meaning is None or meaning.name not in _IN_PERCENT:
            return 0.0
        values = table.numbers(i, 100).values
        return 1.0 if meaning.unit else (values > 1.5).sum() / max((values > 0).sum(), 1)

    own = share(column)
    return own > 0.5 or (own > 0 and max(map(share, range(len(table.headers)))) > 0.5)


def input_columns(
    table: Table, names: Collection[str], skipped: Collection[int] = ()
) -> dict[str, int]:
    """The column of each input in `names` that the table has."""
    found: dict[str, int] = {}
    for i, header in enumerate(table.headers):
        meaning = header_among(header, names)
        if i in skipped or not meaning or meaning.name not in names or _is_element(table, i):
            continue
        if found.setdefault(meaning.name, i) != i:
            raise InputError(
                f"both '{table.headers[found[meaning.name]]}' and '{header}' give {meaning.name}; "
                "rename one",
                "given-twice",
                place=table.origin,
                hint=f", or set {meaning.name}=VALUE for all rows",
                field=meaning.name,
            )
    return found


def read_input(table: Table, column: int, notes: Notes, name: str = "") -> Array:
    """A column's values in K or GPa. A row without a usable one gets NaN and a note.

    The input's `name` is needed if it may be a `local` one.
    """
    header = table.headers[column]
    meaning = header_among(header, [name])
    assert meaning is not None
    spec, cells = INPUTS[meaning.name], table.cells[:, column]
    largest = 100 if spec.units == "1" else np.inf
    values, unreadable = table.numbers(column, largest, detection=False)
    same = input_columns(table, [spec.same_as]).get(spec.same_as) if spec.same_as else None
    try:
        if in_percent(table, column):
            table.remark(Note(f"{header} is read as per cent", "per-cent", headers=[header]))
            doubt = notes.reject if spec.name in ("mg_number", "Fo") else notes.warn
            small = (values > 0) & (values <= 1) & (meaning.unit is None)
            doubt(small, f"{header} is in per cent in other rows; is it here?")
            values = values / 100
        elif meaning.unit is not None:
            unit = units.unit(meaning.unit, spec.units)
            values = values * unit.factor.numerator / unit.factor.denominator
            values = np.round(values + float(unit.offset), 10) if unit.offset else values
        elif spec.units != "1" and np.isfinite(values).any():
            raise InputError(
                f"it needs a unit, as in '{spec.name} [{spec.units}]' ({units.unit_names(spec.units)})",
                "unit",
                hint=f"; or set {spec.name}=VALUE for all rows",
                field=spec.name,
            )
    except InputError as error:
        raise table.error(error, column) from None
    if same is not None and np.isnan(values).any():
        other = read_input(table, same, Notes(len(table)))
        # At room pressure, a blank has only one reading.
        tied = np.vectorize(spec.is_tied, [bool])(cells) | (
            (cells == "") & (other <= units.ONE_ATMOSPHERE)
        )
        values, unreadable = np.where(tied, other, values), unreadable & ~tied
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
        if i not in used and (alike or mentions(name, text)):
            raise InputError(
                f"the column '{header}' may be {name}, but is not named so; "
                f"head it '{units.heading(name, INPUTS[name].units)}'",
                "misnamed-column",
                place=table.origin,
                hint=f", or set {name}=VALUE",
                field=name,
            )
