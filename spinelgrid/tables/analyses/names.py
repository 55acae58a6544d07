"""What the words of a table say about each row: which sample it is from, and which mineral it is."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import filterfalse

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import choose
from spinelgrid.tables.analyses.oxides import Analysis
from spinelgrid.tables.proposal.blocks import is_heading
from spinelgrid.tables.proposal.headers import is_known, mineral_named
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table, cell_text
from spinelgrid.tables.vocabulary import basis_named, meaning_of, plain

_MOST_AL_CR = 10.0  # wt% of Al2O3 + Cr2O3 in an oxide that could be taken for magnetite
_ANOTHER = "named as another mineral: its {} is {}"
_UNKNOWN = "its {} '{}' is no name that is known here, and it is taken as {}"
_WORD = re.compile(r"[^\W\d_]+")


def _role(header: str) -> str | None:
    return meaning_of("name columns", " ".join(_WORD.findall(plain(header))))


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


def heading_rows(analysis: Analysis) -> Array:
    """Rows with no analysis that may head those below: a lone name, or cells that the next lacks."""
    cells, found = analysis.table.cells, analysis.total == 0
    rows = np.flatnonzero(found)
    own, below = cells[rows] != "", cells[np.minimum(rows + 1, len(cells) - 1)] != ""
    found[rows] = (own.sum(axis=1) == 1) | ~(own & below).any(axis=1)
    return found


def _headings(analysis: Analysis) -> Array:
    """For each row, the heading that begins there, if any."""
    table = analysis.table
    found = np.full(len(table), "", object)
    found[list(table.headings)] = list(table.headings.values())
    for row in np.flatnonzero(heading_rows(analysis)):
        found[row] = cell_text(" ".join(map(cell_text, table.cells[row])))
    titles = [title for title in table.titles if title != table.headers[0] or is_heading(title)]
    found[0] = found[0] or next(filterfalse(basis_named, reversed(titles)), "")
    return found


def heed_statistics(table: Table, notes: Notes) -> None:
    """A mean among analyses gets a warning, and a deviation or an extreme that goes with it no numbers."""
    first = next((i for i, header in enumerate(table.headers) if is_known(header)), 0)
    for cells in table.cells.T[:first]:
        kinds = _each(lambda c: meaning_of("statistics", plain(str(c).partition("(")[0])), cells)
        means, spreads = kinds == "mean", kinds == "spread"
        notes.reject(spreads & means.any(), "a statistic ({}), and no analysis", cells)
        if not (means | spreads).all():  # in a table of means, they are the analyses
            notes.warn(means | spreads, "named as a statistic of analyses: {}", cells)


def heed_mineral_columns(
    table: Table, kind: str, notes: Notes, doubtful: Array | bool = False
) -> Array:
    """Reject the rows that such a column names as another `kind`. Gives the `doubtful` that none names.

    Those get a warning if the column names other rows, and gives them a word that is not known.
    """
    columns = [i for i, header in enumerate(table.headers) if _role(header) == "mineral"]
    named = {i: _kinds(table.cells[:, i], declared=True) for i in columns}
    unnamed = np.full(len(table), doubtful)
    for kinds in named.values():
        unnamed &= kinds == ""
    for i, kinds in named.items():
        header, cells = table.headers[i], table.cells[:, i]
        notes.reject((kinds != "") & (kinds != kind), _ANOTHER, header, cells)
        notes.warn(unnamed & (cells != "") & (kinds != "").any(), _UNKNOWN, header, cells, kind)
    return unnamed


def heed_names(analysis: Analysis, kind: str, notes: Notes) -> None:
    """Reject the rows that are named as a mineral of another `kind`.

    A column headed as one of minerals is believed. Any other name may be that of a host or a place,
    so it settles only what chemistry cannot: which oxide of iron and titanium a grain is.
    """
    oxides = analysis.oxides
    doubtful = oxides["FeO"] > analysis.total / 3
    doubtful &= oxides.get("Al2O3", 0) + oxides.get("Cr2O3", 0) < _MOST_AL_CR
    rows = np.flatnonzero(heed_mineral_columns(analysis.table, kind, notes, doubtful))
    for title, cells in _other_names(analysis) if rows.size else ():
        kinds = _kinds(cells[rows])
        cubic, other = kinds == "spinel", (kinds == "ilmenite") | (kinds == "iron oxide")
        named = cubic | other
        if not (cubic.any() and other.any()):
            # Unless the names tell grains apart, Mt is a mountain and HM-1 is a sample.
            named = other
            named[other] = [not _is_code(name) for name in cells[rows[other]]]
        notes.reject(rows[named & (kinds != kind)], _ANOTHER, title, cells)
        rows = rows[~named]


def _is_code(name: str) -> bool:
    start = re.match(r"[A-Z]{2,3}(?![A-Za-z])", name)
    return bool(start and start[0] != name and mineral_named(start[0]))


def _other_names(analysis: Analysis) -> Iterator[tuple[str, Array]]:
    """What else may name each row's mineral, the nearest first."""
    table = analysis.table
    for i, header in enumerate(table.headers):
        cells, role = table.cells[:, i], _role(header)
        if i not in table.known and role not in ("setting", "rock") and (cells != "").any():
            top = cells[:1000]
            lists_minerals = role == "mineral" or all(_kinds(top[top != ""]))
            yield header or "name", _continued(cells) if lists_minerals else cells
    headings = _headings(analysis)
    for row in np.flatnonzero(headings != ""):  # one of a sample may stand under one of a mineral
        lines = np.array(headings[row].split("\n"), object)
        headings[row] = "".join(lines[_kinds(lines) != ""][-1:])
    headings[0] = headings[0] or analysis.label
    yield "heading", _continued(headings)
    yield "sheet", np.full(len(table), table.sheet, object)


def sample_names(
    analysis: Analysis, column: str | None, paired: Callable[[Array], float]
) -> tuple[Array, str]:
    """Each row's sample, and where that is from.

    Of the ways to read the names, the first is taken in which grains find partners: `paired` gives
    the share that do. A column that is not headed as one of samples must do so for most.
    """
    table, headings = analysis.table, _each(_sample_line, _headings(analysis))
    roles = [_role(header) if header else "label" for header in table.headers]
    corners = {*table.headers} & {*headings} - {""}
    if len(corners) > 1:  # `Run 1` and `Run 2` head blocks, and no columns
        roles = [
            None if h in corners and is_heading(h) else r
            for h, r in zip(table.headers, roles, strict=True)
        ]

    def columns(*wanted: str) -> list[int]:
        return [i for role in wanted for i, found in enumerate(roles) if found == role]

    def readings(i: int | None) -> Iterator[tuple[Array, str]]:
        names, how = headings, "the headings between rows"
        if i is not None:
            names = _each(cell_text, table.cells[:, i])
            how = f"the column '{table.headers[i]}'" if table.headers[i] else table.address(i)
        yield _spelt_alike(names if names[0] else np.where(names == "", headings, names)), how
        names = _each(_without_grain, names)
        names = np.where(names == "", _each(_without_grain, headings), names)
        if names.any() or i is None:
            yield _spelt_alike(names), f"{how}, without the names of minerals"

    sure: Sequence[int | None]
    if column is not None:
        sure = [table.headers.index(choose("column", column, table.headers))]
    else:
        sure = columns("sample") or columns("specimen") or columns("about a sample", "rock")[:1]
        sure = sure or [None] * bool(headings[1:].any())
    for i in sure or columns("pair", "label"):
        for names, how in readings(i):
            if paired(names) > (0 if sure else 0.5):
                # Several runs may start from one sample, and grains may be numbered in pairs.
                for k in columns("specimen", "pair") if column is None else ():
                    finer = _spelt_alike(_each(cell_text, table.cells[:, k]))
                    finer = _each(str.strip, names + " " + finer)
                    if len({*finer}) > len({*names}) and paired(finer) >= paired(names):
                        names, how = finer, f"{how}, and '{table.headers[k]}'"
                return names, how
    if sure:
        return next(readings(sure[0]))
    return np.full(len(table), "", object), "nothing, so all grains count as one sample"


def _sample_line(heading: str) -> str:
    """Of headings that stand one under another, the last that is not just a mineral's."""
    lines = heading.split("\n")
    return next(filter(_without_grain, reversed(lines)), lines[-1])


def _without_grain(name: str) -> str:
    """`XN-1 ol 2 rim` becomes `XN-1`. Probe for EPMA puts a count such as `Un 12` before it."""
    name = re.sub(r"^Un +\d+ +", "", name)
    starts = [word.start() for word in _WORD.finditer(name) if mineral_named(word[0])]
    return name[: starts[-1]].rstrip(" -_/.,:(") if starts else name


def _spelt_alike(names: Array) -> Array:
    cells = pd.Series(_continued(names), dtype=object)
    return cells.groupby(cells.map(plain)).transform("first").to_numpy(object)
