"""What pairs the grains of two minerals: a column of samples, or the headings between rows."""

import re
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
from spinelgrid.tables.table import Table, cell_text, listed

_SPOT = re.compile(r"[-_ ./#]+\d+$")  # the end of `KH1-2`
_MOST_TRIED = 6  # columns of each sheet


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

    def groups(labels: Array) -> int:
        return len(count_pairs(labels[first], labels[second]))

    before, columns = groups(sample_names(table, way)), _may_part(table, way)
    for column in columns:
        cells = table.cells[first | second, table.column(column)]
        scattered = (cells[1:] != cells[:-1]).sum() >= len({*cells})
        if scattered and _counts_spots(cells):
            continue
        for without in (way.without_minerals,) if way.by else (False, True):
            labels = sample_names(table, trial := Pairing((*way.by, column), without))
            found = groups(labels)
            # One rock may have both minerals, and the others only one.
            lone = not (way.by or without or scattered or is_number(cells[0]))
            lone = lone and found == 1 and len({*labels[first | second]} - {""}) > 1
            if lone or found > max(before, 1):
                hint = "" if way.by else f" If so, give --sample '{column}'"
                return trial, [_parted(table, column, hint)]
    for column in columns if not way.by else ():
        cells = table.cells[:, table.column(column)]
        stems = np.array([_SPOT.sub("", cell_text(cell)) for cell in cells], object)
        if not all(map(is_number, cells[first | second][:100])) and groups(stems) > 1:
            problem = (
                f"the names in the column '{column}' begin alike in groups that each have both "
                "minerals; do grains pair only within those?"
            )
            hint = " If so, add a column Sample"
            return way, [InputError(problem, "pairing", place=table.origin, hint=hint)]
    return way, []


def _may_part(table: Table, way: Pairing) -> list[str]:
    """Columns that could name rocks. Those after a column of samples describe its grains."""
    named = (table.column(name) for name in way.by if name != HEADINGS)
    end = min(named, default=0 if way.by else len(table.names))
    roles = table.in_role("name", "label", "study", "unused")
    spare = [
        table.names[i] for i in roles if i < end and not (way.by and is_number(table.cells[0, i]))
    ]
    return [name for name in [*_headed(table, "rock", "place"), *spare] if name not in way.by]


def _counts_spots(cells: Array) -> bool:
    """Numbers that start from 1, as they may again for each mineral."""
    return all(map(is_number, cells[:100])) and bool({"0", "1"} & {*map(cell_text, cells)})


def _parted(table: Table, column: str, hint: str = "") -> InputError:
    problem = (
        f"the column '{column}' parts the grains into groups that each have both "
        "minerals; do grains pair only within those?"
    )
    return InputError(problem, "pairing", place=table.origin, hint=hint)


def _shared(tables: Sequence[Table], ways: Sequence[Pairing]) -> set[str]:
    """The samples that are in both tables."""
    labels = spelt_alike(np.concatenate([*map(sample_names, tables, ways)]))
    first, second = np.split(labels, [len(tables[0])])
    return {*first} & {*second} - {""}


def pair_across(
    tables: Sequence[Table], wanted: Wanted
) -> tuple[Sequence[Pairing], list[InputError]]:
    """For tables of one mineral each. Rows are never paired by their order."""
    sure = [_sure(table, wanted) for table in tables]
    options = [
        own
        or [*dict.fromkeys([*_headed(t, "pair", "label"), *(t.names[i] for i in t.name_columns)])]
        for t, own in zip(tables, sure, strict=True)
    ]
    found: dict[tuple[Pairing, ...], int] = {}
    for names in product(*(own[:_MOST_TRIED] for own in options)):
        for ways in product(*(_ways([name]) for name in names)):
            shared = _shared(tables, ways)
            if shared and (all(sure) or not all(map(is_number, shared))):  # numbers may count spots
                found[ways] = len(shared)
                break
    origin, hint = tables[0].origin, "; --sample names one"
    if not found:
        problem = (
            f"the {wanted.minerals[1].name} is on the sheet '{tables[1].sheet}', "
            "and no column of samples pairs the two"
        )
        ways = tuple(Pairing((own[0] if own else HEADINGS,)) for own in options)
        return ways, [InputError(problem, "unpaired", place=origin, hint=hint)]
    best = max(found, key=found.__getitem__)
    rivals = dict.fromkeys(f"'{ways[0].by[0]}'" for ways, count in found.items() if count > 1)
    if not any(sure) and len(rivals) > 1:
        problem = f"which of the columns {listed([*rivals])} pairs the sheets?"
        return best, [InputError(problem, "pairing", place=origin, hint=" --sample names one")]
    return (best, []) if wanted.sample is not None else _finer_across(tables, best)


def _finer_across(
    tables: Sequence[Table], ways: Sequence[Pairing]
) -> tuple[Sequence[Pairing], list[InputError]]:
    """A name may stand for several runs, or come again at another place."""
    first, second = tables
    runs = _headed(first, "specimen", "pair")
    for column in [*runs, *_may_part(first, ways[0])]:
        if column in second.names and not any(column in way.by for way in ways):
            trial = [way._replace(by=(*way.by, column)) for way in ways]
            if len(_shared(tables, trial)) > len(_shared(tables, ways)):
                if column not in runs:
                    return trial, [_parted(first, column)]
                ways = trial
    return ways, []
