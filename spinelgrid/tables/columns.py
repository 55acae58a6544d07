"""The columns of a table that hold inputs, and their values in K and GPa."""

from collections.abc import Collection

import numpy as np

from spinelgrid.base import units
from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.notes import Note
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.models.spinel.composition import RATIOS
from spinelgrid.tables.layouts.species import (
    CHEMICAL,
    END_MEMBERS,
    FORMULA,
    PER_CENT,
    SITES,
    VOLUME_UNITS,
)
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table

KINDS = ("sites", "oxides", "ratios", "end-members", "formula")  # in order of preference


def stating(table: Table, name: str) -> list[int]:
    """The columns that give an input. Another mineral's Mg# is not the spinel's `mg_number`."""
    found = table.holding([name]).items()
    return [i for i, m in found if name not in RATIOS or m.mineral in ("", "spinel")]


def kinds_in(table: Table, given: Collection[str] = ()) -> list[str]:
    """The kinds of composition that it holds, the preferred one first."""
    minerals = {meaning.mineral for meaning in table.holding(CHEMICAL).values()}
    found = {
        "sites": len({SITES[m.species][0] for m in table.holding(SITES).values()}) == 2,
        "oxides": minerals & {"", "spinel"},
        "ratios": "mg_number" in given or stating(table, "mg_number"),
        "end-members": table.holding(END_MEMBERS),
        "formula": table.holding([FORMULA]),
    }
    return [kind for kind in KINDS if found[kind]] or ["oxides"] * bool(minerals)


def input_columns(table: Table, names: Collection[str]) -> dict[str, int]:
    """The column of each input in `names` that the table has."""
    found: dict[str, int] = {}
    for i, name in sorted((k, own) for own in names for k in stating(table, own)):
        if found.setdefault(name, i) != i:
            raise InputError(
                f"both '{table.headers[found[name]]}' and '{table.headers[i]}' give {name}; rename one",
                "given-twice",
                place=table.origin,
                hint=f", or set {name}=VALUE for all rows",
                field=name,
            )
    return found


def doubtful_per_cent(table: Table, column: int, values: Array) -> Array:
    """The rows that may be fractions, in a column of per cent whose header does not say so."""
    header = table.headers[column]
    return (values > 0) & (values <= 1) & (PER_CENT not in header and "100" not in header)


def read_output(table: Table, column: int, notes: Notes) -> Array:
    """A column of measured values of an output, in that output's unit."""
    meaning = table.meanings[column]
    if meaning.species in INPUTS:  # its header may name another unit
        return read_input(table, column, notes)
    values = table.numbers(column).values * VOLUME_UNITS.get(meaning.unit, 1)
    notes.reject(np.isnan(values), f"{meaning.species} is not a number")
    return values


def read_input(table: Table, column: int, notes: Notes) -> Array:
    """A column's values in K or GPa. A row without a usable one gets NaN and a note."""
    header, meaning = table.headers[column], table.meanings[column]
    spec, cells = INPUTS[meaning.species], table.cells[:, column]
    largest = 100 if spec.units == "1" else np.inf
    values, unreadable = table.numbers(column, largest, detection=False)
    same = input_columns(table, [spec.same_as]).get(spec.same_as) if spec.same_as else None
    try:
        if meaning.unit == PER_CENT and spec.units == "1":
            table.remark(Note(f"{header} is read as per cent", "per-cent", headers=[header]))
            doubt = notes.reject if spec.name in ("mg_number", "Fo") else notes.warn
            small = doubtful_per_cent(table, column, values)
            doubt(small, f"{header} is in per cent in other rows; is it here?")
            values = values / 100
        elif meaning.unit:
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


def refuse_if_misnamed(table: Table, names: Collection[str]) -> None:
    """Before the inputs `names` take their defaults: refuse if an unread column may hold one."""
    for header, meaning in zip(table.headers[: table.shown], table.meanings, strict=False):
        if (name := meaning.may_be) in names and name in INPUTS:
            raise InputError(
                f"the column '{header}' may be {name}, but is not named so; "
                f"head it '{units.heading(name, INPUTS[name].units)}'",
                "misnamed-column",
                place=table.origin,
                hint=f", or set {name}=VALUE, or say what it is in a layout ('spinelgrid read')",
                field=name,
            )
