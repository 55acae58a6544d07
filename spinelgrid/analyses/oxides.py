"""The oxide columns of a table: which belong to which mineral, and their values with iron counted once."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from spinelgrid.analyses.chemistry import FEO_PER_FE2O3
from spinelgrid.analyses.headers import OxideHeader, error_header, mineral_named, oxide_header
from spinelgrid.arrays import Array
from spinelgrid.errors import InputError
from spinelgrid.tables.notes import Notes
from spinelgrid.tables.table import Table

# Each way of giving iron, as FeO, in order of preference.
_IRON = {
    "FeOT": {"FeOT": 1.0},
    "Fe2O3T": {"Fe2O3T": FEO_PER_FE2O3},
    "FeO + Fe2O3": {"FeO": 1.0, "Fe2O3": FEO_PER_FE2O3},
}
_IRON_COLUMNS = {name for parts in _IRON.values() for name in parts}
_NOISE = 0.5  # wt%; a negative value down to this is a zero with background subtracted
_FEWEST = 3  # oxides that make an analysis
_WHOLE = 85.0  # wt%

Column = tuple[int, OxideHeader]


@dataclass
class Analysis:
    """One mineral in every row."""

    table: Table
    label: str
    columns: list[Column]
    error_columns: list[Column] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.notes = Notes(len(self.table), self.table.problems)
        self.report: list[str] = []
        self._iron_weights: dict[str, Array] = {}

    @cached_property
    def _values(self) -> dict[str, Array]:
        return {header.oxide: self._read(i, header.scale) for i, header in self.columns}

    def _read(self, column: int, scale: float) -> Array:
        name, cells = self.table.headers[column], self.table.cells[:, column]
        values, unreadable = self.table.numbers(column, 150 / scale)
        values = values * scale
        self.notes.reject(
            unreadable, lambda row: f"{name} is not a number: {str(cells[row])[:40]!r}"
        )
        impossible = (values < -_NOISE) | (values > 150)
        self.notes.reject(impossible, lambda row: f"{name} is {values[row]:g} wt%")
        return np.where((values > 0) & ~impossible, values, 0.0)

    @cached_property
    def oxides(self) -> dict[str, Array]:
        """In wt%, with all iron as FeO. Blanks, values below detection and small negatives are 0."""
        others = {name: v for name, v in self._values.items() if name not in _IRON_COLUMNS}
        return others | {"FeO": self._iron(sum(others.values(), np.zeros(len(self.table))))}

    def _iron(self, rest: Array) -> Array:
        zero = np.zeros(len(self.table))
        values = {name: self._values.get(name, zero) for name in _IRON_COLUMNS}
        # A row may state its total iron twice, once as each oxide, without saying so.
        twice = (values["FeO"] > 2) & (
            abs(values["Fe2O3"] * FEO_PER_FE2O3 - values["FeO"]) < 0.002 * values["FeO"]
        )
        twice &= abs(rest + values["FeO"] - 98) < abs(rest + values["FeO"] + values["Fe2O3"] - 100)
        iron, counts = zero, []
        for way, parts in _IRON.items():
            weights = {
                name: weight * ~(twice & (name == "Fe2O3")) for name, weight in parts.items()
            }
            amount = sum((values[name] * weight for name, weight in weights.items()), zero)
            complete = np.all([values[name] > 0 for name in parts], axis=0)
            self.notes.warn(
                complete & (iron > 0) & (abs(amount - iron) > 0.1 + 0.02 * iron),
                f"{way} disagrees with the total iron, which was used",
            )
            taken = (iron == 0) & (amount > 0)
            self._iron_weights |= {name: weight * taken for name, weight in weights.items()}
            iron = np.where(taken, amount, iron)
            if taken.any():
                present = " + ".join(name for name in parts if name in self._values)
                counts.append(f"{present} in {taken.sum():,} rows")
        self.notes.warn(
            twice & (self._iron_weights["FeO"] > 0),
            "FeO and Fe2O3 are the same total iron; counted once",
        )
        self.report.append("total iron: " + (", ".join(counts) or "none is given"))
        return iron

    @cached_property
    def total(self) -> Array:
        return sum(self.oxides.values(), np.zeros(len(self.table)))

    def errors(self, percent: float | None) -> dict[str, Array]:
        """One standard deviation of each oxide in wt%, from its column, or else `percent` of its value."""
        fallback = {name: values * (percent or 0.0) / 100 for name, values in self.oxides.items()}
        given = {}
        for i, header in self.error_columns:
            error = abs(self.table.numbers(i, 150).values) * header.scale
            given[header.oxide] = (
                error * self._values[header.oxide] / 100 if header.role != "error" else error
            )
        if iron := {name: given.pop(name) for name in _IRON_COLUMNS & given.keys()}:
            variance = sum(
                np.nan_to_num(e * self._iron_weights[name]) ** 2 for name, e in sorted(iron.items())
            )
            given["FeO"] = np.where(variance > 0, np.sqrt(variance), np.nan)
        return fallback | {
            name: np.where(np.isnan(e), fallback[name], e) for name, e in given.items()
        }

    def meanings(self) -> dict[int, str]:
        names = {"FeOT": "total iron as FeO", "Fe2O3T": "total iron as Fe2O3"}
        values = {
            i: names.get(h.oxide, h.oxide) + " in ppm" * (h.scale < 1) for i, h in self.columns
        }
        return values | {i: f"{header.role} of {header.oxide}" for i, header in self.error_columns}


def find_analyses(table: Table) -> list[Analysis]:
    """One analysis for each mineral that stands in the table's columns."""
    parsed = [(i, header) for i, text in enumerate(table.headers) if (header := oxide_header(text))]
    labelled: dict[str, list[Column]] = defaultdict(list)
    for i, header in parsed:
        if header.role == "value":
            labelled[header.label].append((i, header))
    groups = {}
    for label, columns in labelled.items():
        runs = _runs(table, columns)
        for number, run in enumerate(runs, start=1):
            banner = (
                table.banners[run[0][0]]
                if len(runs) > 1 or mineral_named(table.banners[run[0][0]])
                else ""
            )
            name = " ".join(filter(None, [label, banner]))
            groups[
                f"{name} {number}".strip()
                if name in groups or (len(runs) > 1 and not name)
                else name
            ] = run
    if not groups:
        return []
    _adopt_strays(groups)
    largest = max(map(len, groups.values()))
    analyses = [Analysis(table, k, v) for k, v in groups.items() if len(v) >= min(_FEWEST, largest)]
    _attach_errors(table, analyses, parsed)
    return analyses


def _runs(table: Table, columns: list[Column]) -> list[list[Column]]:
    """Split columns in which oxides repeat, by their banners or else where one analysis is complete."""
    names = [header.oxide for _, header in columns]
    repeat = next((k for k, name in enumerate(names) if name in names[:k]), None)
    if repeat is None:
        return [columns]
    by_banner: dict[str, list[Column]] = defaultdict(list)
    for column in columns:
        by_banner[table.banners[column[0]]].append(column)
    if all(len({h.oxide for _, h in run}) == len(run) for run in by_banner.values()):
        return list(by_banner.values())

    def total(end: int) -> float:
        totals = Analysis(table, "", columns[:end]).total
        return float(np.median(totals[totals > 0])) if totals.any() else 0.0

    def misfit(end: int) -> float:
        gap = table.headers[columns[end - 1][0] + 1 : columns[end][0]]
        seam = any(not error_header(text) and not oxide_header(text) for text in gap)
        return max(abs(total(end) - 97) - 4, 0) - seam - 0.5 * (end == repeat)

    end = min(range(names.index(names[repeat]) + 1, repeat + 1), key=misfit)
    if total(end) < _WHOLE:
        first, second = (columns[k][0] + 1 for k in (names.index(names[repeat]), repeat))
        raise InputError(
            f"{table.origin}: columns {first} and {second} are both {names[repeat]}; rename or remove one"
        )
    return [columns[:end], *_runs(table, columns[end:])]


def _adopt_strays(groups: dict[str, list[Column]]) -> None:
    """A lone `FeO calc` or `MgO (a)` belongs to the main analysis, if that lacks it."""
    main = max(groups.values(), key=len)
    has_iron = any(header.oxide in _IRON_COLUMNS for _, header in main)
    for label, columns in list(groups.items()):
        if columns is not main and len(columns) < _FEWEST and not mineral_named(label):
            for column in groups.pop(label):
                oxide = column[1].oxide
                if all(oxide != h.oxide for _, h in main) and not (
                    has_iron and oxide in _IRON_COLUMNS
                ):
                    main.append(column)


def _attach_errors(table: Table, analyses: list[Analysis], parsed: list[Column]) -> None:
    owners = {i: (analysis, header) for analysis in analyses for i, header in analysis.columns}
    for i, (analysis, header) in owners.items():  # a bare "sd" belongs to the column before it
        if i + 1 < len(table.headers) and (bare := error_header(table.headers[i + 1])):
            error = header._replace(scale=header.scale * bare[0], role=bare[1])
            analysis.error_columns.append((i + 1, error))
    for i, error in parsed:
        same = [
            j for j, (_, h) in owners.items() if (h.oxide, h.label) == (error.oxide, error.label)
        ]
        if error.role != "value" and same:
            owners[max((j for j in same if j < i), default=same[0])][0].error_columns.append(
                (i, error)
            )
