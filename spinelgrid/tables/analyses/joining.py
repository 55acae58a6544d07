"""Tables of one mineral each, set side by side so that each row is a pair from one sample."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.units import counted
from spinelgrid.tables.analyses.minerals import Mineral, screened
from spinelgrid.tables.analyses.names import sample_names, samples_from, spelt_alike
from spinelgrid.tables.analyses.sets import analyses_of
from spinelgrid.tables.layouts.values import IRON_BY_TOTALS, Meaning, Reading
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table

MAX_PAIRS = 1_000_000


def count_pairs(first: Array, second: Array) -> "pd.Series[int]":
    """By sample, from the samples of two minerals' grains."""
    return (pd.Series(first).value_counts() * pd.Series(second).value_counts()).dropna()


def pair_rows(
    table: Table, labels: Array, first: Mask, second: Mask, minerals: Sequence[Mineral], how: str
) -> Array:
    """(pairs, 2): every grain of the `first` mineral with every one of the `second` in its sample."""
    count = count_pairs(labels[first], labels[second]).sum()
    if not 0 < count <= MAX_PAIRS:
        both = " and ".join(mineral.name for mineral in minerals)
        problem = (
            f"more than the limit of {MAX_PAIRS:,} pairs" if count else f"no sample has both {both}"
        )
        raise table.error(
            f"{problem}, with samples taken from {how}; --sample names another column"
        )
    grains = pd.DataFrame({"sample": labels, "row": np.arange(len(labels))})
    return grains[first].merge(grains[second], on="sample")[["row_x", "row_y"]].to_numpy()


def joined(tables: Sequence[Table], minerals: Sequence[Mineral]) -> Table:
    """A grain that is not of its mineral, or has no partner, gets a row of its own with the reason."""
    first, second = tables
    labels = spelt_alike(np.concatenate([sample_names(t, t.reading.pairing) for t in tables]))
    reasons = np.concatenate([*map(_faults, tables, minerals)])
    is_first, sound = np.arange(len(labels)) < len(first), reasons == ""
    how = " and ".join(dict.fromkeys(samples_from(t.reading.pairing) for t in tables))
    pairs = pair_rows(first, labels, sound & is_first, sound & ~is_first, minerals, how)
    single = np.setdiff1d(np.arange(len(labels)), pairs)
    lacking = np.where(is_first[single], minerals[1].name, minerals[0].name)
    alone = np.where(is_first[single, None], [[1, 0]], [[0, 1]]) * (single[:, None] + 1) - 1
    rows = np.vstack([pairs, alone])
    rows[:, 1] = np.maximum(rows[:, 1] - len(first), -1)

    columns = {"sample": Meaning("label")}
    cells = [np.concatenate([labels[pairs[:, 0]], labels[single]])[:, None]]
    for table, mineral, own in zip(tables, minerals, rows.T, strict=True):
        columns |= _suffixed(table, mineral)
        whole = np.column_stack([table.cells, table.lines.astype(object)])
        cells.append(np.where(own[:, None] < 0, "", whole[own]))
    by_totals = any(table.reading.iron == IRON_BY_TOTALS for table in tables)
    reading = Reading((), columns, first.mark or second.mark)
    summary = f"the sheets make {counted(len(pairs), 'pair')}; samples are from {how}"
    return Table(
        f"{first.origin} and sheet '{second.sheet}'",
        list(columns),
        np.hstack(cells),
        np.where(rows[:, 0] < 0, second.lines[rows[:, 1]], first.lines[rows[:, 0]]),
        {
            len(pairs) + k: reasons[row] or f"no {lacking[k]} in this sample"
            for k, row in enumerate(single.tolist())
        },
        report=[*first.report, *second.report, summary],
        layout=first.layout,
        places=[0, *first.places, 0, *second.places, 0],
    ).read_as(replace(reading, iron=IRON_BY_TOTALS) if by_totals else reading)


def _faults(table: Table, mineral: Mineral) -> Array:
    """Why each row is no grain of `mineral`, if it is not."""
    analyses = analyses_of(table)
    analysis = analyses.get(mineral.kind) or analyses.get("")
    notes = screened(mineral, analysis) if analysis else Notes(len(table), table.problems)
    return np.where(notes.rejected, f"{mineral.name}: " + notes.text, "")


def _suffixed(table: Table, mineral: Mineral) -> dict[str, Meaning]:
    """Its names have been heeded, and no longer speak for the whole row."""

    def named(name: str) -> str:
        return name and f"{name}_{mineral.suffix}"

    columns = {
        named(name): m._replace(
            role="label" if m.role in ("name", "mineral") else m.role,
            mineral=m.mineral or mineral.kind,
            of=named(m.of),
            unit_from=named(m.unit_from),
        )
        for name, m in zip(table.names, table.meanings, strict=True)
    }
    line = f"file {table.row_word}"
    while named(line) in columns:
        line += "'"
    return columns | {named(line): Meaning()}
