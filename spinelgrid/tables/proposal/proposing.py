"""A layout for a file: which of its tables holds what is wanted, and what is still in doubt."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Mask
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.files import PathLike
from spinelgrid.base.units import counted
from spinelgrid.tables.analyses.minerals import grains_of
from spinelgrid.tables.analyses.sets import analyses_of
from spinelgrid.tables.cells import Sheet
from spinelgrid.tables.columns import kinds_in, stating
from spinelgrid.tables.layouts.cutting import FEWEST
from spinelgrid.tables.layouts.values import Reading, TableLayout
from spinelgrid.tables.proposal.finding import tables_in, text_of, why_none
from spinelgrid.tables.proposal.grains import pair_across, pair_within
from spinelgrid.tables.proposal.headers import is_known
from spinelgrid.tables.proposal.meanings import interpret
from spinelgrid.tables.proposal.repeats import arranged
from spinelgrid.tables.proposal.wanted import Wanted
from spinelgrid.tables.sheets import read_sheets
from spinelgrid.tables.table import Table, cell_text, listed, origin_of
from spinelgrid.tables.vocabulary import mentions, mineral_named

_FEW = 3  # spinels among other minerals, as in a list of standards


@dataclass
class Proposal:
    layout: TableLayout
    sheets: list[Sheet]
    questions: list[InputError]  # it is not used until these are settled
    chosen: list["_Candidate"]
    remarks: list[str] = field(default_factory=list)  # for the report
    asides: list[str] = field(default_factory=list)  # those of them that tell of what was not read
    searched: str = ""  # where else was tried, for the message of a failure

    @property
    def holds(self) -> bool:
        """Whether it has what is wanted."""
        return len(self.chosen) > 1 or self.chosen[0].holds


class _Candidate:
    """One table of a file. It is interpreted only if no earlier one will do."""

    def __init__(self, blocks: list[Table], wanted: Wanted) -> None:
        self.blocks, self.wanted, self.sheet = blocks, wanted, blocks[0].sheet
        self.size = max(len(block.known) for block in blocks)
        self.questions: list[InputError] = []

    @cached_property
    def table(self) -> Table:
        table, self.questions = arranged(self.blocks, self.wanted.pairs)
        reading, asked = interpret(table, self.wanted)
        self.questions += asked
        return table.read_as(reading)

    @cached_property
    def unreadable(self) -> InputError | None:
        asked = self.questions if self.table is not None else []
        return next((question for question in asked if question.code == "unreadable"), None)

    @cached_property
    def grains(self) -> list[Mask]:
        """For each mineral that is wanted, the rows that give it."""
        table, wanted = self.table, self.wanted
        nothing, everything = np.zeros(len(table), bool), np.ones(len(table), bool)
        try:
            analysed = grains_of(wanted.minerals, analyses_of(table))
        except InputError:
            return [nothing] * len(wanted.minerals)
        stated = [
            m.variables[0] in wanted.given or bool(stating(table, m.variables[0]))
            for m in wanted.minerals
        ]
        if len(stated) == 1:
            kinds = kinds_in(table, wanted.given)
            stated = [bool(kinds) and kinds[0] != "oxides"]
        return [
            rows if rows is not None and rows.any() else everything if given else nothing
            for rows, given in zip(analysed, stated, strict=True)
        ]

    @property
    def holds(self) -> bool:
        return not self.unreadable and all(rows.any() for rows in self.grains)

    @cached_property
    def is_of_standards(self) -> bool:
        table = self.table
        names = [self.sheet.replace("_", " "), *(t for t in table.titles if len(t.split()) < 5)]
        if any(mentions("unknowns", name) and mentions("standards", name) for name in names):
            return False
        names += [
            table.headers[i] for i in {0, *table.name_columns} if table.meanings[i].role != "study"
        ]
        if any(mentions("standards", name) for name in names):
            return True
        if any(mentions("of standards", title) for title in table.titles):
            return True
        rows = (" ".join(map(cell_text, row)) for row in table.cells[:200, table.name_columns])
        return 2 * sum(mentions("standards", row) for row in rows) > min(len(table), 200)

    @property
    def summary(self) -> str:
        word, lines = self.blocks[0].row_word, [t.blocks[0].header + 1 for t in self.blocks]
        return (
            f"header in {word} {listed(lines)}; {counted(sum(map(len, self.blocks)), word)} of data"
        )


def propose(source: PathLike | pd.DataFrame, wanted: Wanted) -> Proposal:
    if isinstance(source, pd.DataFrame):
        only = _Candidate([Table.from_frame(source)], wanted)
        return _proposal([only], [], wanted)

    @lru_cache(100_000)
    def known(cell: object) -> bool:
        if not isinstance(cell, str) or len(cell) >= 60 or cell.replace(".", "", 1).isdecimal():
            return False
        return is_known(cell, wanted)

    sheets = _named(source, read_sheets(source, lambda data: text_of(source, data, known)), wanted)
    visible = [sheet for sheet in sheets if not sheet.hidden]
    hidden = [f"'{s.name}'" for s in sheets if s.hidden and any(tables_in(source, s, known))]
    asides = [f"hidden, and read only with --sheet: {', '.join(hidden)}"] if hidden else []
    found = [_Candidate(blocks, wanted) for s in visible for blocks in tables_in(source, s, known)]
    problems = [sheet.problem for sheet in visible if sheet.problem]
    if not found:
        why = problems or [why_none(source, visible, known, wanted.described)]
        raise InputError("; ".join([*why, *asides]))

    # A sheet of notes may well mention an oxide or two.
    enough = min(max(candidate.size for candidate in found), 4)
    ranked = sorted(found, key=lambda candidate: candidate.size < enough)
    chosen = _chosen(ranked, wanted)
    proposal = _proposal(chosen, sheets, wanted)
    if problems and not proposal.holds:
        raise InputError(problems[0])
    others = dict.fromkeys(f"'{c.sheet}'" for c in found if c.sheet != chosen[0].sheet)
    tried = [f"also tried: {', '.join(others)}"] * bool(others) + asides
    # Reading will fail, and should not seem to have tried one sheet.
    if tried and not proposal.holds:
        proposal.searched = f" ({'; '.join(tried)})"
    asides = [
        *_passed_over(source, ranked, chosen, enough),
        *map("not read: {}".format, problems),
        *asides,
    ]
    proposal.remarks += asides
    proposal.asides += asides
    return proposal


def _named(path: PathLike, sheets: list[Sheet], wanted: Wanted) -> list[Sheet]:
    """All of them, or the one that is named, which then counts as visible."""
    if wanted.sheet is None:
        return sheets
    by_name = {sheet.name: sheet for sheet in sheets}
    if "" in by_name:
        raise InputError(f"{path}: is a text file, which has no sheets")
    try:
        return [replace(by_name[choose("sheet", wanted.sheet, by_name)], hidden=False)]
    except InputError as error:
        raise error.at(str(path)) from None


def _chosen(ranked: list[_Candidate], wanted: Wanted) -> list[_Candidate]:
    """The first table that holds what is wanted, or else one for each mineral. Standards come last."""
    if len(ranked) == 1 or not wanted.minerals:
        return ranked[:1]
    able = (each for each in ranked if each.holds and not each.is_of_standards)
    if first := next(able, None):
        if wanted.pairs and mineral_named(first.sheet):  # a stray grain may make it hold both
            apart = list(_one_for_each([c for c in ranked if not c.is_of_standards], wanted))
            if [mineral_named(c.sheet) for c in apart] == [m.kind for m in wanted.minerals]:
                return apart
        spinels = first.grains[-1 if wanted.minerals[-1].kind == "spinel" else 0]
        if spinels.sum() <= _FEW and 3 * spinels.sum() < len(spinels):
            richer = (c for c in able if min(map(np.sum, c.grains)) > spinels.sum())
            return [next(richer, first)]
        return [first]
    data = [each for each in ranked if not each.is_of_standards]
    if wanted.pairs and len(apart := list(_one_for_each(data, wanted))) == 2:
        return apart
    # The user's own data, if those cannot be read, must not give way to the standards.
    spoilt = (each for each in data if each.unreadable and each.size >= 4)
    return [next(spoilt, None) or next((each for each in ranked if each.holds), ranked[0])]


def _one_for_each(candidates: list[_Candidate], wanted: Wanted) -> Iterator[_Candidate]:
    for k, mineral in enumerate(wanted.minerals):
        able = [c for c in candidates if not c.unreadable and c.grains[k].any()]
        able = [c for c in able if mineral_named(c.sheet) in (None, mineral.kind)] or able
        if able:
            yield min(able, key=lambda c: mineral_named(c.sheet) != mineral.kind)


def _proposal(chosen: list[_Candidate], sheets: list[Sheet], wanted: Wanted) -> Proposal:
    tables = [candidate.table for candidate in chosen]
    questions = [question for candidate in chosen for question in candidate.questions]
    readings: list[Reading] = [table.reading for table in tables]
    if len(chosen) > 1:
        pairings, asked = pair_across(tables, wanted)
        readings = [
            replace(reading, mineral=mineral.kind, pairing=pairing)
            for reading, mineral, pairing in zip(readings, wanted.minerals, pairings, strict=True)
        ]
        questions += asked
    elif wanted.pairs and chosen[0].holds:
        pairing, asked = pair_within(tables[0], chosen[0].grains, wanted)
        readings, questions = [replace(readings[0], pairing=pairing)], questions + asked
    return Proposal(
        TableLayout(tuple(readings), sheets[0].text if sheets else None),
        sheets,
        questions,
        chosen,
        remarks=[line for table in tables for line in table.report],
        asides=[line for table in tables for line in table.asides],
    )


def _passed_over(
    path: PathLike, ranked: list[_Candidate], chosen: list[_Candidate], enough: int
) -> Iterator[str]:
    sheets = {candidate.sheet for candidate in chosen}
    for other in ranked[: ranked.index(chosen[0])]:
        if why := other.unreadable:
            yield f"not read: {origin_of(path, other.sheet)}: {why.problem}"
    for other in ranked:
        if other.sheet in sheets and other not in chosen:
            yield f"another block, not read: {other.summary}"
    like = dict.fromkeys(
        c.sheet for c in ranked if c.sheet in sheets or c.size >= min(enough, FEWEST)
    )
    if len(like) > len(sheets):
        yield f"sheets with such tables: {', '.join(like)}; --sheet chooses"
