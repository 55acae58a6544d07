"""Pairs of minerals in a table: side by side, or as a list of grains."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.units import counted
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.calculations.thermometers.record import Values
from spinelgrid.chemistry.projections import Projection
from spinelgrid.models.spinel.composition import RATIOS
from spinelgrid.tables.analyses.minerals import ILMENITE, Mineral, is_rather_ilmenite
from spinelgrid.tables.analyses.names import (
    heading_rows,
    heed_names,
    heed_statistics,
    sample_names,
)
from spinelgrid.tables.analyses.oxides import Analysis
from spinelgrid.tables.columns import in_percent, input_header, refuse_near_miss
from spinelgrid.tables.numbers import Numbers
from spinelgrid.tables.proposal.bases import unused_chemistry
from spinelgrid.tables.proposal.groups import find_analyses
from spinelgrid.tables.proposal.headers import error_header, mineral_named
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table
from spinelgrid.tables.vocabulary import plain

MAX_PAIRS = 1_000_000
FRACTION_ERROR = 0.005  # of a mole fraction that comes without one

_FRACTIONS = {"fo": "Fo", "xfo": "Fo", "xusp": "X_usp", "xulv": "X_usp", "xilm": "X_ilm"}


def fraction_header(header: str) -> str | None:
    """`Fo`, `X_usp`, `X_ilm` or one of the four ratios, or such a name with `_sd`."""
    first, _, last = re.sub(r"[ (]+", "_", plain(header).rstrip(")")).rpartition("_")
    if first and error_header(last) == (1.0, "error") and (name := fraction_header(first)):
        return f"{name}_sd"
    meaning = input_header(header)
    if meaning and not INPUTS[meaning.name].is_condition:
        return meaning.name
    return _FRACTIONS.get(re.sub(r"mol|content|[\W_]", "", plain(header)))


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
    sample: str | None,
    fe3: str,
) -> Pairs:
    """`given` fractions hold for all rows and win over the table. Oxides without errors get `percent`."""
    analyses = find_analyses(table, fe3)
    columns = [fraction_header(header) for header in table.headers]

    def analysed(mineral: Mineral, analysis: Analysis) -> Side:
        notes = Notes(len(table), table.problems)
        heed_statistics(table, notes)
        mineral.screen(analysis, notes)
        if len(analyses) == 1:
            heed_names(analysis, mineral.kind, notes)
        return Side(mineral, analysis.values, analysis.errors(percent, notes), notes, analysis)

    sides: list[Side] = []
    for mineral in minerals:
        key, stated = mineral.variables[0], [name for name in mineral.variables if name in given]
        found = (
            [] if stated == list(mineral.variables) else _candidates(mineral, analyses, analysed)
        )
        if found and stated:
            raise table.error(f"the {mineral.name} is analysed, so {stated[0]} cannot be set")
        if len(found) > 1:
            labels = " and ".join(f"'{side.analysis.label}'" for side in found if side.analysis)
            raise table.error(
                f"the columns {labels} could each be the {mineral.name}; "
                f"end one set's headers in _{mineral.suffix}"
            )
        if not found and key not in given and key not in columns:
            raise InputError(
                f"found no {mineral.name}; give its oxides (as rows, or as columns ending in "
                f"_{mineral.suffix}), or a column {key}",
                "required",
                place=table.origin,
                hint=f", or {key}=VALUE",
                field=key,
            )
        sides.append(found[0] if found else _stated(table, mineral, given, columns))

    variables = {name for side in sides if not side.analysis for name in side.values}
    stated_in = {i for i, name in enumerate(columns) if name in variables}
    used = {i for side in sides if side.analysis for i in side.analysis.meanings()}
    report = [*table.report, *map(_describe, sides), *unused_chemistry(table, used | stated_in)]
    if sides[0].analysis is not None and sides[0].analysis is sides[1].analysis:
        return _pair_grains(table, sides, sides[0].analysis, sample, report)
    notes = Notes(len(table))
    for side in sides:
        notes.absorb(side.notes, f"{side.mineral.name}: ")
    return Pairs(table, sides, [np.arange(len(table))] * 2, table.frame(), notes, report)


def _candidates(
    mineral: Mineral, analyses: list[Analysis], analysed: Callable[[Mineral, Analysis], Side]
) -> list[Side]:
    if named := [a for a in analyses if mineral_named(a.label) == mineral.kind]:
        return [analysed(mineral, a) for a in named]
    sides = [analysed(mineral, a) for a in analyses if not mineral_named(a.label)]
    if len(analyses) == 1:
        return [side for side in sides if not side.notes.rejected.all()]
    shares = [np.mean(~side.notes.rejected) for side in sides]
    likely = [side for side, share in zip(sides, shares, strict=True) if 2 * share > max(shares)]
    if len(likely) == 2 and mineral.suffix in ("Mt", "Ilm"):  # of two oxides, ilmenite has more Ti
        return [
            (max if mineral is ILMENITE else min)(
                likely, key=lambda side: np.mean(side.values.get("TiO2", 0))
            )
        ]
    return likely


def _stated(
    table: Table, mineral: Mineral, given: Mapping[str, float], columns: list[str | None]
) -> Side:
    """A mineral that is given as mole fractions."""
    notes = Notes(len(table), table.problems)
    heed_statistics(table, notes)
    values: dict[str, Array] = {}
    errors: dict[str, Array] = {}
    side = Side(mineral, values, errors, notes)

    def read(name: str) -> Numbers | None:
        if name in given or name not in columns:
            return None
        if columns.count(name) > 1:
            raise InputError(
                f"two columns give {name}; rename one",
                "given-twice",
                place=table.origin,
                hint=f", or set {name}=VALUE",
                field=name,
            )
        return table.numbers(columns.index(name), 100, detection=False)

    for name in mineral.variables:
        x, whole, default = np.full(len(table), given.get(name, 0.0)), 1.0, FRACTION_ERROR
        if column := read(name):
            x = column.values
            most = name not in RATIOS and np.sum(x > 1) > np.sum(x <= 1)  # Fo 90, and the like
            if most or in_percent(table, columns.index(name)):
                whole = 100.0
                notes.reject(
                    (x > 0) & (x <= 1) & (most or name == "mg_number"),
                    f"{name} is in per cent in other rows; is it here?",
                )
            side.origins.append(f"{name} from its column" + (", in per cent" if whole > 1 else ""))
        elif name in given:
            side.origins.append(f"{name} = {given[name]:g}")
        else:
            refuse_near_miss(table, name, [i for i, meaning in enumerate(columns) if meaning])
            side.origins.append(f"{name} = 0 by default")
            default = 0.0
        notes.reject(~((x >= 0) & (x <= whole)), f"{name} is not a number from 0 to {whole:g}")
        values[name] = np.where(notes.rejected, 0.5, x / whole)
        errors[name] = np.full(len(table), given.get(f"{name}_sd", default))
        if error := read(f"{name}_sd"):
            notes.warn(
                error.unreadable | (error.values < 0), f"{name}_sd is no error, and was not used"
            )
            errors[name] = np.where(error.values >= 0, error.values / whole, default)
    return side


def _describe(side: Side) -> str:
    if side.analysis is None:
        return f"{side.mineral.name}: {', '.join(side.origins)}; default error {FRACTION_ERROR}"
    headers = ", ".join(side.analysis.table.headers[c.at] for c in side.analysis.columns)
    iron = side.analysis.iron.report
    return f"{side.mineral.name}, from {side.analysis.address}: {headers}; total iron: {iron}"


def _pair_grains(
    table: Table, sides: list[Side], analysis: Analysis, sample: str | None, report: list[str]
) -> Pairs:
    """Pair every grain of one mineral with every grain of the other in the same sample."""
    first, second = (~side.notes.rejected for side in sides)
    doubtful = first & second  # only the oxides overlap
    rather_second = is_rather_ilmenite(analysis)
    first, second = first & ~(doubtful & rather_second), second & ~(doubtful & ~rather_second)

    def counts_in(labels: Array) -> "pd.Series[int]":
        return pd.Series(labels[first]).value_counts() * pd.Series(labels[second]).value_counts()

    def paired(labels: Array) -> float:
        partnered = pd.Series(labels[first | second]).isin(counts_in(labels).dropna().index)
        return float(partnered.mean())

    labels, how = sample_names(analysis, sample, paired)
    counts = counts_in(labels)
    grains = pd.DataFrame({"sample": labels, "row": np.arange(len(table))})
    names = [side.mineral.name for side in sides]
    if not 0 < counts.sum() <= MAX_PAIRS:
        problem = (
            f"more than the limit of {MAX_PAIRS:,} pairs"
            if counts.sum()
            else f"no sample has both {' and '.join(names)}"
        )
        raise table.error(
            f"{problem}, with samples taken from {how}; --sample names another column"
        )
    pairs = grains[first].merge(grains[second], on="sample")[["row_x", "row_y"]].to_numpy()
    heads = heading_rows(analysis)
    heads &= ~np.append(heads[1:] | (labels[1:] != labels[:-1]), True)  # else a sample with no data
    single = np.setdiff1d(grains.row[~heads], pairs)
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
