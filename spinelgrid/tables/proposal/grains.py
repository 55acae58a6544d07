"""What pairs the grains of two minerals: a column of samples, or the headings between rows."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.errors import InputError, choose
from spinelgrid.tables.analyses.joining import count_pairs
from spinelgrid.tables.analyses.names import row_headings, sample_names, spelt_alike
from spinelgrid.tables.analyses.sets import analyses_of
from spinelgrid.tables.layouts.values import HEADINGS, Pairing
from spinelgrid.tables.numbers import is_number
from spinelgrid.tables.proposal.headers import name_role
from spinelgrid.tables.proposal.wanted import Wanted
from spinelgrid.tables.table import Table


def _headed(table: Table, *roles: str) -> list[str]:
    found = [name_role(header) if header else "label" for header in table.headers]
    return [
        name for role in roles for name, own in zip(table.names, found, strict=True) if own == role
    ]


def _sure(table: Table, wanted: Wanted) -> list[str]:
    """What is plainly meant to name the samples."""
    if wanted.sample is not None:
        return [table.names[table.headers.index(choose("column", wanted.sample, table.headers))]]
    found = _headed(table, "sample") or _headed(table, "specimen")
    found = found or _headed(table, "about a sample", "rock")[:1]
    return found or [HEADINGS] * bool(row_headings(table)[1:].any())


def _ways(names: Sequence[str]) -> Iterator[Pairing]:
    return (Pairing((name,), without) for name in names for without in (False, True))


def pair_within(
    table: Table, grains: Sequence[Mask], wanted: Wanted
) -> tuple[Pairing | None, list[InputError]]:
    """The first way in which grains find partners. A column not headed as samples must pair most."""
    first, second = grains
    if list(analyses_of(table)) != [""] or (first & second).any():
        return None, []  # the minerals stand side by side

    def paired(labels: Array) -> float:
        complete = count_pairs(labels[first], labels[second]).index
        return float(pd.Series(labels[first | second]).isin(complete).mean())

    sure = _sure(table, wanted)
    for way in _ways(sure or _headed(table, "pair", "label")):
        names = sample_names(table, way)
        if (names.any() or way.by == (HEADINGS,)) and paired(names) > (0 if sure else 0.5):
            break
    else:
        way = next(_ways(sure), Pairing())
    if wanted.sample is not None:
        return way, []
    names = sample_names(table, way)
    # Several runs may start from one sample, and grains may be numbered in pairs.
    for column in _headed(table, "specimen", "pair") if way.by else ():
        finer = sample_names(table, trial := way._replace(by=(*way.by, column)))
        if len({*finer}) > len({*names}) and paired(finer) >= paired(names):
            way, names = trial, finer
    return _with_other_groups(table, way, first, second)


def _with_other_groups(
    table: Table, way: Pairing, first: Mask, second: Mask
) -> tuple[Pairing, list[InputError]]:
    """Ask about a column that parts a sample's grains into groups which each have both minerals."""

    def groups(pairing: Pairing) -> int:
        labels = sample_names(table, pairing)
        return len(count_pairs(labels[first], labels[second]))

    places = _headed(table, "rock", "place")
    spare = [table.names[i] for i in table.in_role("name", "label", "study", "unused")]
    for column in places if way.by else [*places, *spare]:
        cells = table.cells[first | second, table.column(column)]
        # Numbers that start again for each mineral count its spots.
        scattered = (cells[1:] != cells[:-1]).sum() >= len({*cells})
        if column in way.by or (scattered and all(map(is_number, cells[:100]))):
            continue
        for without in (way.without_minerals,) if way.by else (False, True):
            if groups(trial := Pairing((*way.by, column), without)) > max(groups(way), 1):
                problem = (
                    f"the column '{column}' parts the grains into groups that each have both "
                    "minerals; do grains pair only within those?"
                )
                hint = "" if way.by else f" If so, give --sample '{column}'"
                return trial, [InputError(problem, "pairing", place=table.origin, hint=hint)]
    return way, []


def pair_across(
    tables: Sequence[Table], wanted: Wanted
) -> tuple[Sequence[Pairing], list[InputError]]:
    """For tables of one mineral each. Rows are never paired by their order."""
    options = []
    for table in tables:
        names = _sure(table, wanted) or _headed(table, "pair", "label")
        options.append(list(_ways(names or [table.names[i] for i in table.name_columns])))
    for ways in product(*options):
        labels = spelt_alike(np.concatenate([*map(sample_names, tables, ways)]))
        first, second = np.split(labels, [len(tables[0])])
        if shared := {*first} & {*second} - {""}:
            sure = all(_sure(table, wanted) for table in tables)
            if sure or not all(map(is_number, shared)):  # numbers may count each mineral's spots
                return ways, []
    problem = (
        f"the {wanted.minerals[1].name} is on the sheet '{tables[1].sheet}', "
        "and no column of samples pairs the two"
    )
    question = InputError(problem, "pairing", place=tables[0].origin, hint="; --sample names one")
    return [own[0] if own else Pairing((HEADINGS,)) for own in options], [question]
