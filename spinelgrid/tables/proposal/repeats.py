"""Headers that come again: with more samples, or with working copies of the same ones."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.units import counted
from spinelgrid.tables.proposal.blocks import is_heading
from spinelgrid.tables.proposal.copies import WORKING, as_written, is_copy
from spinelgrid.tables.proposal.groups import find_analyses, spinel_share
from spinelgrid.tables.proposal.headers import mineral_named, species_in
from spinelgrid.tables.table import Table, cell_text, listed, stacked
from spinelgrid.tables.vocabulary import bases_in, mentions

_SILICATE = 20.0  # wt% of SiO2


def arrange(table: Table, pairing: bool = False) -> Table:
    """One row for each analysis, or `pairing`: a continuation goes below, and working rows are left out."""
    table = _without_copies(_continued(table, pairing))
    table.problems = table.problems | _in_another_basis(table)
    return table


def holds_spinel(table: Table) -> bool:
    """A table that cannot be judged may hold some, and reading it will then say what is wrong."""
    try:
        return _share(table) != 0
    except InputError:
        return True


def _share(table: Table) -> float:
    analyses = find_analyses(table.part())
    able = [a for a in analyses if len(analyses) == 1 or mineral_named(a.label) in (None, "spinel")]
    shares = [spinel_share(analysis, alone=len(analyses) == 1) for analysis in able]
    return max(shares, default=0.0 if analyses else np.nan)


def _continued(table: Table, pairing: bool) -> Table:
    """Sets of columns that each have their own names, and other ones, are more samples."""
    names, known = table.name_columns, table.known
    if not names or len({table.headers[i].lower() for i in known}) == len(known):
        return table
    found = (_seam(table, names, start + 1, stop) for start, stop in pairwise(known))
    seams = dict(filter(None, found))
    edges = pairwise([0, *seams, len(table.headers)])
    first, *others = parts = [table.part(columns=range(a, b)) for a, b in edges]
    for part, j in zip(others, seams.values(), strict=True):
        if is_heading(corner_cell := part.headers[0]):
            part.banners = [f"{banner} {corner_cell}".strip() for banner in part.banners]
        part.headers[0] = first.headers[j]
    # Blocks under one another go down the page together, and copies among them are then left out.
    enough = any if table.row_word == "column" and not pairing else all
    if not others or not enough(_continues(first, part, pairing) for part in others):
        return table
    for k, part in enumerate(parts):
        if len({part.banners[i] for i in part.known}) == 1:  # it heads these samples, and no column
            title = part.banners[part.known[0]]
            part.titles = [*part.titles, title]
            part.headings = dict.fromkeys(part.headings, title)
            part.banners = [""] * len(part.headers)
        parts[k] = part.part(_filled(part))
    report = f"the table continues from {listed([table.address(i) for i in seams])}"
    report += f": {counted(sum(map(len, parts)), table.row_word)} in all"
    return replace(stacked(parts), report=[*table.report, report])


def _seam(table: Table, names: list[int], start: int, stop: int) -> tuple[int, int] | None:
    """Between two known columns, the first that holds names; and its like among the first `names`."""
    heads, top = [header.lower() for header in table.headers], table.cells[:50]
    for i in range(start, stop):
        text = "".join(map(cell_text, top[:, i]))
        like = [j for j in names if heads[j] and heads[i].startswith(heads[j])]
        if not like and stop - i <= len(names) and not re.fullmatch(r"[\d.,]*[.,]\d+", text):
            j = names[i - stop]  # it stands in the same place
            after_gap = not heads[i - 1] and not (top[:, i - 1] != "").any()
            like = [j] if after_gap or not heads[i] or (i == stop - 1 and not heads[j]) else []
        if text and like:
            return i, like[0]
    return None


def _continues(first: Table, other: Table, pairing: bool) -> bool:
    ours, theirs = ({part.headers[i].lower() for i in part.known} for part in (first, other))
    if 2 * len(ours & theirs) < min(len(ours), len(theirs)):
        return False
    names = [
        ([*map(cell_text, first.cells[:, j])], [*map(cell_text, other.cells[:, i])])
        for i in other.name_columns
        for j in first.name_columns
        if other.headers[i] == first.headers[j]
    ]
    names = [(a, b) for a, b in names if any(y not in ("", x) for x, y in zip(a, b, strict=True))]
    oxides = _oxides(first), _oxides(other)
    titles, turned = [p.banners[p.known[0]] for p in (first, other)], first.row_word == "column"
    sample = mentions("sample", titles[1]) and not mineral_named(titles[1])
    said = mentions("continued", titles[1]) or (sample and titles[1] != titles[0])
    if not (names or said) or is_copy(*oxides):
        return False
    if len({*map(mineral_named, titles)} - {None}) > 1 or abs(_share(first) - _share(other)) > 0.75:
        # A second mineral is paired row by row, unless its samples come in another order. Blocks under
        # one another must match to be so: as the pairs that are asked for, or as spinels and their hosts.
        hosts = any(np.max(given.get("SiO2", 0)) > _SILICATE for given in oxides)
        match = (pairing or hosts) and np.array_equal(_filled(first), _filled(other))
        return any(set(a) & set(b) - {""} for a, b in names[:1]) or (turned and not match)
    # Under banners such as `core` and `rim`, --mineral chooses.
    return turned or titles[1] in ("", titles[0]) or said


def _filled(table: Table) -> Array:
    return np.flatnonzero((table.cells != "").any(axis=1))


def _oxides(table: Table) -> dict[str, Array]:
    """The first column of each oxide."""
    found = reversed(species_in(table.headers))
    return as_written(table, [c for c in found if c.role == "value" and not c.element])


def _without_copies(table: Table) -> Table:
    """Rows under a new header or heading that work over the same samples are no more samples."""
    if len(table.headings) < 2 or not (oxides := _oxides(table)):
        return table
    columns = table.name_columns
    seen: dict[tuple[str, ...], int] = {}  # a name: the last row to have it
    kept, last = np.ones(len(table), bool), np.arange(0)
    before: list[tuple[str, ...]] = []
    for start, stop in pairwise([*table.headings, len(table)]):
        rows = np.arange(start, stop)
        names = [tuple(map(cell_text, row)) for row in table.cells[start:stop, columns]]
        earlier = np.array([seen.get(name, -1) for name in names])
        if len(names) == len(before) and (names == before or not any(map(any, names))):
            earlier = last
        original, other = ({name: x[r] for name, x in oxides.items()} for r in (earlier, rows))
        if earlier.min() >= 0 and is_copy(original, other):
            kept[rows] = False
        else:
            last, before = rows, names
            seen.update(zip(names, rows.tolist(), strict=True))
    if kept.all():
        return table
    lines = listed(table.lines[~kept].tolist())
    report = f"{table.row_word}s {lines} {WORKING}, and are left out"
    return replace(table.part(np.flatnonzero(kept)), report=[*table.report, report])


def _in_another_basis(table: Table) -> dict[int, str]:
    """A column has one basis, so rows that are headed with the other must not be read in it."""
    stated = bases_in(*table.titles, *table.headers) or bases_in(table.sheet)
    ours, other = ("mol%", "wt%") if "mol%" in stated else ("wt%", "mol%")
    return {
        row: f"is headed '{heading}' in a table of {ours}; put such rows on a sheet of their own"
        for start, stop in pairwise([*table.headings, len(table)])
        if other not in stated and (heading := table.headings[start])[:1].isalpha()
        if bases_in(heading) == {other}
        for row in range(start, stop)
    }
