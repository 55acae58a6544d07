"""Headers that come again: with more samples, or with working copies of the same ones."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.units import counted
from spinelgrid.tables.analyses.minerals import SPINEL
from spinelgrid.tables.layouts.values import Block
from spinelgrid.tables.numbers import decimal_mark
from spinelgrid.tables.proposal.blocks import Placed, cited, is_heading
from spinelgrid.tables.proposal.copies import WORKING, as_written, is_copy
from spinelgrid.tables.proposal.groups import find_sets
from spinelgrid.tables.proposal.headers import species_in
from spinelgrid.tables.proposal.identifying import share_of
from spinelgrid.tables.table import Table, cell_text, listed, stacked
from spinelgrid.tables.vocabulary import basis_named, mentions, mineral_named

_SILICATE = 20.0  # wt% of SiO2


def arranged(blocks: list[Table], pairing: bool) -> tuple[Table, list[InputError]]:
    """One row for each analysis, or `pairing`: a continuation goes below, and working rows are left out."""
    if not blocks[0].blocks:
        return blocks[0], []
    for block in blocks:
        block.mark = decimal_mark(block.cells[:: len(block) // 200 + 1].ravel())
    parts = [part for block in blocks for part in _continued(block, pairing)]
    corners = {part.headers[0] for part in parts}
    if len(corners) > 1 and sum(map(is_heading, corners)) > 1:  # they head blocks, and no columns
        parts = [_with_corner(p, "name") if is_heading(p.headers[0]) else p for p in parts]
    titles = [text for text in parts[0].titles if text != blocks[0].headers[0] or is_heading(text)]
    if not parts[0].blocks[0].heading:
        heading = [text for text in titles if not basis_named(text)][-1:]
        parts[0].blocks = [replace(parts[0].blocks[0], heading=cited(heading))]
        parts[0].title = "".join(heading)
    report = [line for part in parts for line in part.report]
    return _without_copies(parts, report)


def _with_corner(part: Table, name: str) -> Table:
    return replace(
        part, headers=[name, *part.headers[1:]], blocks=[replace(part.blocks[0], corner=name)]
    )


def _share(table: Table) -> float:
    """Of spinels among its analyses; NaN if it cannot be judged."""
    try:
        analyses = [found.analysis for found in find_sets(table.part())]
    except InputError:
        return np.nan
    if len(analyses) == 1:
        named = mineral_named(table.banners[table.known[0]]) or mineral_named(analyses[0].label)
        if named in ("ilmenite", "iron oxide"):
            return 0.0
    able = [a for a in analyses if len(analyses) == 1 or mineral_named(a.label) in (None, "spinel")]
    return max(
        (share_of(SPINEL, analysis) for analysis in able), default=0.0 if analyses else np.nan
    )


def _continued(table: Table, pairing: bool) -> list[Table]:
    """Sets of columns that each have their own names, and other ones, are more samples."""
    names, known, (block,) = table.name_columns, table.known, table.blocks
    if not names or len({table.headers[i].lower() for i in known}) == len(known):
        return [table]
    found = (_seam(table, names, start + 1, stop) for start, stop in pairwise(known))
    seams = dict(filter(None, found))
    edges = list(pairwise([0, *seams, len(table.headers)]))
    parts = [table.part(columns=range(a, b)) for a, b in edges]
    headings: list[list[str]] = [[] for _ in parts]
    for k, ((start, stop), j) in enumerate(zip(edges, [0, *seams.values()], strict=True)):
        part, left = parts[k], table.places[start] - 1
        right = table.places[stop - 1] - 1 if k < len(seams) else block.places[1]
        titles = tuple(p for p in block.titles if p > left and (right is None or p < right))
        part.blocks = [replace(block, places=(left, right), titles=titles)]
        if len({part.banners[i] for i in part.known}) == 1:
            headings[k].append(part.banners[part.known[0]])
        if k and is_heading(corner := part.headers[0]):
            headings[k].append(Placed.of(corner, block.header, left))
            part.banners = [f"{banner} {corner}".strip() for banner in part.banners]
        if k and part.headers[0] != table.headers[j]:
            parts[k] = _with_corner(part, table.headers[j])
    first, *others = parts
    # Blocks under one another go down the page together, and copies among them are then left out.
    enough = any if table.row_word == "column" and not pairing else all
    if not others or not enough(_continues(first, part, pairing) for part in others):
        return [table]
    for k, (part, heading) in enumerate(zip(parts, headings, strict=True)):
        if len({part.banners[i] for i in part.known}) == 1:  # it heads these samples, and no column
            title = part.banners[part.known[0]]
            part.titles = [*part.titles, *heading[:1]] if not k else part.titles
            part.headings = part.headings | {0: part.headings[0] or title if k else ""}
            part.banners = [""] * len(part.headers)
        rows = _filled(part)
        unnumbered = rows[(part.cells[rows][:, part.known] == "").all(axis=1)]
        keep = tuple((part.lines[unnumbered] - 1).tolist())
        part.blocks = [
            replace(part.blocks[0], keep=keep, heading=cited(heading) if k else block.heading)
        ]
        parts[k] = part.part(rows)
    report = f"the table continues from {listed([table.address(i) for i in seams])}"
    parts[0].remark(f"{report}: {counted(sum(map(len, parts)), table.row_word)} in all")
    return [part for part in parts if len(part)]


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


def _without_copies(parts: list[Table], report: list[str]) -> tuple[Table, list[InputError]]:
    """Rows under a new header or heading that work over the same samples are no more samples.

    A whole block of them is left out. To skip some lines of a block is for the user to confirm, since
    in another file those lines could be samples.
    """
    table = replace(stacked(parts), report=report)
    if len(table.headings) < 2 or not (oxides := _oxides(table)):
        return table, []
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
        return table, []
    working = f"{table.row_word}s {listed(table.lines[~kept].tolist())} {WORKING}"
    left, asked = [], []
    for part, own in zip(parts, np.split(kept, np.cumsum([*map(len, parts)])[:-1]), strict=True):
        if own.any():
            left.append(part.part(np.flatnonzero(own)))
            left[-1].blocks = [_ending_with(part, own)]
            if left[-1].blocks[0].skip:
                asked = [table.error(f"{working}, it seems; are they to be skipped?")]
    return replace(stacked(left), report=[*report, f"{working}, and are left out"]), asked


def _ending_with(part: Table, kept: Array) -> Block:
    block, lines = part.blocks[0], part.lines - 1
    if kept.all():
        return block
    last, first_left_out = int(lines[kept][-1]), int(lines[~kept][0])
    if first_left_out > last + 1:  # they follow the samples, after a gap
        return replace(block, lines=(block.lines[0], last))
    return replace(block, skip=tuple(lines[~kept].tolist()))
