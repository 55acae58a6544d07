"""What the words of a table say about each row: which sample it is from, and which mineral it is."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.tables.analyses.oxides import Analysis
from spinelgrid.tables.layouts.species import CHEMICAL
from spinelgrid.tables.layouts.values import HEADINGS, Pairing
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table, cell_text
from spinelgrid.tables.vocabulary import (
    bases_in,
    basis_named,
    meaning_of,
    mentions,
    mineral_named,
    plain,
)

_MOST_AL_CR = 10.0  # wt% of Al2O3 + Cr2O3 in an oxide that could be taken for magnetite
_ANOTHER = "named as another mineral: its {} is {}"
_UNKNOWN = "its {} '{}' is no name that is known here, and it is taken as {}"
_WORD = re.compile(r"[^\W\d_]+")


@lru_cache(4096)
def _kind(words: tuple[str, ...], declared: bool) -> str | None:
    """The mineral that `words` are about, and not its host, its neighbour or its rock."""
    kept: list[str] = []
    for word in words:
        link = meaning_of("links", plain(word))
        if link == "among others":
            return None
        if link == "before another":
            break
        if link == "after another":
            kept = kept[:-1]
        elif link == "setting" and not declared:
            kept = []
        else:
            kept.append(word)
    return mineral_named(" ".join(kept))


def _each(change: Callable[[str], object], cells: Array) -> Array:
    """Worked out once for cells that are equal."""
    codes, distinct = pd.factorize(cells.astype(object), use_na_sentinel=False)
    return np.fromiter(map(change, distinct), object, len(distinct))[codes]


def _kinds(cells: Array, declared: bool = False) -> Array:
    return _each(lambda name: _kind(tuple(_WORD.findall(str(name))), declared) or "", cells)


def _continued(cells: Array) -> Array:
    """A name is often written only in its first row, with blanks or ditto marks below."""
    written = ~pd.Series(cells, dtype=object).isin(["", '"', "''", "〃", "”", "ditto"]).to_numpy()
    return cells[np.maximum.accumulate(np.where(written, np.arange(len(cells)), 0))]


def heading_rows(table: Table) -> Mask:
    """Rows with no values that may head those below: a lone name, or cells that the next lacks."""
    cells, rows = table.cells, np.arange(len(table))
    conditions = [name for name, spec in INPUTS.items() if spec.is_condition]
    for i in {*table.known} - table.holding(conditions).keys():
        rows = rows[cells[rows, i] == ""]
    own, below = cells[rows] != "", cells[np.minimum(rows + 1, len(cells) - 1)] != ""
    found = np.zeros(len(table), bool)
    found[rows] = (own.sum(axis=1) == 1) | ~(own & below).any(axis=1)
    return found


def row_headings(table: Table) -> Array:
    """For each row, the heading that begins there, if any."""
    found = np.full(len(table), "", object)
    found[list(table.headings)] = list(table.headings.values())
    for row in np.flatnonzero(heading_rows(table)):
        found[row] = cell_text(" ".join(map(cell_text, table.cells[row])))
    found[0] = found[0] or table.title
    return found


def headings_in_force(table: Table) -> Array | None:
    """The name that stands over each row, if the table has names on lines of their own."""
    named = {
        row: _sample_line(text)
        for row, text in table.headings.items()
        if re.search(r"[^\W_]", text) and not basis_named(text) and not mentions("continued", text)
    }
    if not named:
        return None
    found = np.full(len(table), "", object)
    found[0] = _sample_line(table.title)
    found[list(named)] = list(named.values())
    return _continued(found)


def in_another_basis(table: Table) -> dict[int, str]:
    """A column has one basis, so rows that are headed with the other must not be read in it."""
    values = [m for m in table.holding(CHEMICAL).values() if m.role == "value"]
    bases = {m.unit_from or m.unit for m in values} - {"ppm", "ppb"}
    if bases not in ({"wt%"}, {"mol%"}):
        return {}
    (ours,), (other,) = bases, {"wt%", "mol%"} - bases
    return {
        row: f"is headed '{heading}' in a table of {ours}; put such rows on a sheet of their own"
        for start, stop in pairwise([*table.headings, len(table)])
        if (heading := table.headings[start])[:1].isalpha() and bases_in(heading) == {other}
        for row in range(start, stop)
    }


def reject_statistics(table: Table, notes: Notes) -> None:
    """A mean among analyses gets a warning, and a deviation or an extreme that goes with it no numbers."""
    first = min(table.known, default=0)
    for cells in (
        table.cells[:, i] for i in table.in_role("name", "label", "mineral") if i < first
    ):
        kinds = _each(lambda c: meaning_of("statistics", plain(str(c).partition("(")[0])), cells)
        means, spreads = kinds == "mean", kinds == "spread"
        notes.reject(spreads & means.any(), "a statistic ({}), and no analysis", cells)
        if not (means | spreads).all():  # in a table of means, they are the analyses
            notes.warn(means | spreads, "named as a statistic of analyses: {}", cells)


def reject_by_mineral_columns(
    table: Table, kind: str, notes: Notes, doubtful: Array | bool = False
) -> Array:
    """Reject the rows that such a column names as another `kind`. Gives the `doubtful` that none names.

    Those get a warning if the column names other rows, and gives them a word that is not known.
    """
    named = {i: _kinds(table.cells[:, i], declared=True) for i in table.in_role("mineral")}
    unnamed = np.full(len(table), doubtful)
    for kinds in named.values():
        unnamed &= kinds == ""
    for i, kinds in named.items():
        header, cells = table.headers[i], table.cells[:, i]
        notes.reject((kinds != "") & (kinds != kind), _ANOTHER, header, cells)
        notes.warn(unnamed & (cells != "") & (kinds != "").any(), _UNKNOWN, header, cells, kind)
    return unnamed


def reject_other_minerals(analysis: Analysis, kind: str, notes: Notes) -> None:
    """Reject the rows that are named as a mineral of another `kind`.

    A column of minerals is believed. Any other name may be that of a host or a place, so it settles
    only what chemistry cannot: which oxide of iron and titanium a grain is.
    """
    table, oxides = analysis.table, analysis.oxides
    doubtful = oxides["FeO"] > analysis.total / 3
    doubtful &= oxides.get("Al2O3", 0) + oxides.get("Cr2O3", 0) < _MOST_AL_CR
    rows = np.flatnonzero(reject_by_mineral_columns(table, kind, notes, doubtful))
    for title, cells in _other_names(table, not analysis.label) if rows.size else ():
        kinds = _kinds(cells[rows])
        cubic, other = kinds == "spinel", (kinds == "ilmenite") | (kinds == "iron oxide")
        named = cubic | other
        if not (cubic.any() and other.any()):
            # Unless the names tell grains apart, Mt is a mountain and HM-1 is a sample.
            named = other
            named[other] = [not is_code(name) for name in cells[rows[other]]]
        notes.reject(rows[named & (kinds != kind)], _ANOTHER, title, cells)
        rows = rows[~named]
    if (rest := analysis.label or table.reading.mineral or kind) != kind:
        notes.reject(rows, _ANOTHER, "set of columns" if analysis.label else "sheet", rest)


def is_code(name: str) -> bool:
    start = re.match(r"[A-Z]{2,3}(?![A-Za-z])", name)
    return bool(start and start[0] != name and mineral_named(start[0]))


def _other_names(table: Table, with_headings: bool) -> Iterator[tuple[str, Array]]:
    """What else may name each row's mineral, the nearest first."""
    for i in table.in_role("name", "mineral"):
        cells = table.cells[:, i]
        if (cells != "").any():
            top = cells[:1000]
            lists_minerals = table.meanings[i].role == "mineral" or all(_kinds(top[top != ""]))
            yield table.headers[i] or "name", _continued(cells) if lists_minerals else cells
    if with_headings:
        headings = row_headings(table)
        for row in np.flatnonzero(headings != ""):  # a sample's may stand under a mineral's
            lines = np.array(headings[row].split("\n"), object)
            headings[row] = "".join(lines[_kinds(lines) != ""][-1:])
        yield "heading", _continued(headings)


def sample_names(table: Table, pairing: Pairing | None) -> Array:
    """Each row's sample. A blank continues the name above it, or else takes its heading."""
    if pairing is None:
        raise table.error("is a list of grains, so its layout needs pair_by")
    headings = _each(_sample_line, row_headings(table))
    columns = [
        headings if name == HEADINGS else _each(cell_text, table.cells[:, table.column(name)])
        for name in pairing.by
    ]
    if not columns:
        return np.full(len(table), "", object)
    names = columns[0]
    if pairing.without_minerals:
        names, headings = _each(_without_grain, names), _each(_without_grain, headings)
    if pairing.without_minerals or not names[0]:
        names = np.where(names == "", headings, names)
    names = spelt_alike(_continued(names))
    for finer in columns[1:]:
        names = _each(str.strip, names + " " + spelt_alike(_continued(finer)))
    return names


def samples_from(pairing: Pairing | None) -> str:
    """For the report."""
    if pairing is None or not pairing.by:
        return "nothing, so all grains count as one sample"
    first, *finer = pairing.by
    how = "the headings between rows" if first == HEADINGS else f"the column '{first}'"
    how += ", without the names of minerals" * pairing.without_minerals
    return how + "".join(f", and '{name}'" for name in finer)


def _sample_line(heading: str) -> str:
    """Of headings that stand one under another, the last that is not just a mineral's."""
    lines = heading.split("\n")
    return next(filter(_without_grain, reversed(lines)), lines[-1])


def _without_grain(name: str) -> str:
    """`XN-1 ol 2 rim` becomes `XN-1`. Probe for EPMA puts a count such as `Un 12` before it."""
    name = re.sub(r"^Un +\d+ +", "", name)
    starts = [word.start() for word in _WORD.finditer(name) if mineral_named(word[0])]
    return name[: starts[-1]].rstrip(" -_/.,:(") if starts else name


def spelt_alike(names: Array) -> Array:
    """Each in its first spelling, among those that differ only in letter case."""
    cells = pd.Series(names, dtype=object)
    return cells.groupby(cells.map(plain)).transform("first").to_numpy(object)
