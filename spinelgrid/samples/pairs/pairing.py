"""Pairs of minerals in a table: side by side, or as a list of grains."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.units import counted
from spinelgrid.calculations.thermometers.record import Values
from spinelgrid.chemistry.projections import Projection
from spinelgrid.models.spinel.composition import RATIOS
from spinelgrid.tables.analyses.joining import pair_rows
from spinelgrid.tables.analyses.minerals import Mineral, screened, told_apart
from spinelgrid.tables.analyses.names import (
    heading_rows,
    reject_statistics,
    sample_names,
    samples_from,
)
from spinelgrid.tables.analyses.oxides import Analysis
from spinelgrid.tables.analyses.sets import analyses_of
from spinelgrid.tables.columns import doubtful_per_cent, input_columns, refuse_if_misnamed, stating
from spinelgrid.tables.frames import own_columns
from spinelgrid.tables.proposal.bases import unused_chemistry
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table

FRACTION_ERROR = 0.005  # of a mole fraction that comes without one


@dataclass
class Side:
    """One mineral in every row of the table, as measured values with their errors."""

    mineral: Mineral
    values: Values
    errors: Values
    notes: Notes
    analysis: Analysis | None = None
    origins: list[str] = field(default_factory=list)  # of fractions, for the report

    def fractions(self, values: Values, projection: Projection) -> Values:
        """Of some rows of `self.values`, or draws of them, in which a stated fraction may pass 1."""
        if self.analysis:
            return projection(values)
        return {name: np.minimum(x, 1.0) for name, x in values.items()}


@dataclass
class Pairs:
    table: Table
    sides: list[Side]
    rows: list[Array]  # for each side, its row in each pair; -1 for a grain's missing partner
    own: pd.DataFrame
    notes: Notes
    report: list[str] = field(default_factory=list)
    samples: Array | None = None  # for each row of a list of grains


def find_pairs(
    table: Table,
    minerals: Sequence[Mineral],
    given: Mapping[str, float],
    percent: float,
    fe3: str,
) -> Pairs:
    """`given` fractions hold for all rows and win over the table. Oxides without errors get `percent`."""
    analyses = analyses_of(table, fe3)
    sides: list[Side] = []
    for mineral in minerals:
        key, stated = mineral.variables[0], [name for name in mineral.variables if name in given]
        side = None if stated == list(mineral.variables) else _analysed(mineral, analyses, percent)
        if side and stated:
            raise table.error(f"the {mineral.name} is analysed, so {stated[0]} cannot be set")
        if not side and key not in given and not stating(table, key):
            others = [
                line for line in table.report if getattr(line, "code", "") == "not-the-spinel"
            ]
            raise InputError(
                f"found no {mineral.name}{''.join(f' ({line})' for line in others)}; give its oxides "
                f"(as rows, on a sheet, or as columns ending in _{mineral.suffix}), or a column {key}",
                "required",
                place=table.origin,
                hint=f", or {key}=VALUE",
                field=key,
            )
        sides.append(side or _stated(table, mineral, given))

    variables = [name for side in sides if not side.analysis for name in side.values]
    used = {i for side in sides if side.analysis for i in side.analysis.meanings()}
    used |= table.holding(variables).keys()
    report = [*table.report, *map(_describe, sides), *unused_chemistry(table, used)]
    if sides[0].analysis is not None and sides[0].analysis is sides[1].analysis:
        return _pair_grains(table, sides, sides[0].analysis, report)
    notes = Notes(len(table), table.problems)
    for side in sides:
        notes.absorb(side.notes, f"{side.mineral.name}: ")
    return Pairs(table, sides, [np.arange(len(table))] * 2, own_columns(table), notes, report)


def _analysed(mineral: Mineral, analyses: Mapping[str, Analysis], percent: float) -> Side | None:
    """From its own columns, or from those of a list of grains if any is of it."""
    if (analysis := analyses.get(mineral.kind) or analyses.get("")) is None:
        return None
    notes = screened(mineral, analysis)
    if not analysis.label and notes.rejected.all():
        return None
    return Side(mineral, analysis.values, analysis.errors(percent, notes), notes, analysis)


def _stated(table: Table, mineral: Mineral, given: Mapping[str, float]) -> Side:
    """A mineral that is given as mole fractions."""
    notes = Notes(len(table), table.problems)
    reject_statistics(table, notes)
    values: dict[str, Array] = {}
    errors: dict[str, Array] = {}
    side = Side(mineral, values, errors, notes)
    columns = input_columns(table, [name for name in mineral.variables if name not in given])
    refuse_if_misnamed(table, {*mineral.variables} - {*columns, *given})
    for name in mineral.variables:
        x, whole, default = np.full(len(table), given.get(name, 0.0)), 1.0, FRACTION_ERROR
        if (column := columns.get(name)) is not None:
            x = table.numbers(column, 100, detection=False).values
            if table.meanings[column].unit:
                whole = 100.0
                small = doubtful_per_cent(table, column, x) & (name not in RATIOS[1:])
                notes.reject(small, f"{name} is in per cent in other rows; is it here?")
            side.origins.append(f"{name} from its column" + (", in per cent" if whole > 1 else ""))
        elif name in given:
            side.origins.append(f"{name} = {given[name]:g}")
        else:
            side.origins.append(f"{name} = 0 by default")
            default = 0.0
        notes.reject(~((x >= 0) & (x <= whole)), f"{name} is not a number from 0 to {whole:g}")
        values[name] = np.where(notes.rejected, 0.5, x / whole)
        errors[name] = np.full(len(table), given.get(f"{name}_sd", default))
        at = None if column is None or f"{name}_sd" in given else table.error_of(column)
        if at is not None:
            error, unreadable = table.numbers(at, 100, detection=False)
            notes.warn(unreadable | (error < 0), f"{name}_sd is no error, and was not used")
            size = values[name] / 100 if table.meanings[at].unit else 1 / whole
            errors[name] = np.where(error >= 0, error * size / table.meanings[at].sigmas, default)
    return side


def _describe(side: Side) -> str:
    if side.analysis is None:
        return f"{side.mineral.name}: {', '.join(side.origins)}; default error {FRACTION_ERROR}"
    headers = ", ".join(side.analysis.table.headers[c.at] for c in side.analysis.columns)
    iron = side.analysis.iron.report
    return f"{side.mineral.name}, from {side.analysis.address}: {headers}; total iron: {iron}"


def _pair_grains(table: Table, sides: list[Side], analysis: Analysis, report: list[str]) -> Pairs:
    """Pair every grain of one mineral with every grain of the other in the same sample."""
    first, second = told_apart(analysis, *(~side.notes.rejected for side in sides))
    labels, how = sample_names(table, table.reading.pairing), samples_from(table.reading.pairing)
    names = [side.mineral.name for side in sides]
    pairs = pair_rows(table, labels, first, second, [side.mineral for side in sides], how)
    heads = heading_rows(table)
    heads &= ~np.append(heads[1:] | (labels[1:] != labels[:-1]), True)  # else a sample with no data
    single = np.setdiff1d(np.flatnonzero(~heads), pairs)
    alone = np.where(second[single, None], [[0, 1]], [[1, 0]]) * (single[:, None] + 1) - 1
    both = np.vstack([pairs, alone])
    rows = list(both[np.argsort(np.where(both[:, 0] < 0, both[:, 1], both[:, 0]), kind="stable")].T)

    notes, either = Notes(len(both)), np.maximum(*rows)
    lonely = np.minimum(*rows) < 0
    notes.reject(analysis.total[either] == 0, "{}", sides[0].notes.text[either])
    reasons = (side.notes.text[either] for side in sides)
    notes.reject(lonely & ~(first | second)[either], "neither {} nor {}: {}; {}", *names, *reasons)
    notes.reject(lonely, "no {} in this sample", np.where(rows[0] < 0, *names))
    parts = [pd.DataFrame({"sample": labels[either]})]
    own = table.frame().assign(**{f"file {table.row_word}": table.lines})
    for side, index in zip(sides, rows, strict=True):
        notes.absorb(side.notes.take(index), f"{side.mineral.name}: ")
        parts.append(
            own.reindex(index).reset_index(drop=True).add_suffix(f"_{side.mineral.suffix}")
        )
    report.append(
        f"{first.sum():,} grains of {names[0]} and {second.sum():,} of {names[1]} "
        f"make {counted(len(pairs), 'pair')}; samples are from {how}"
    )
    return Pairs(table, sides, rows, pd.concat(parts, axis=1), notes, report, labels)
