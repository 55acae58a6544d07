"""The signs that a proposal is wrong: totals that do not add up, and numbers that it cannot account for."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.chemistry.recalculation import recalculated_total
from spinelgrid.tables.analyses.minerals import screened
from spinelgrid.tables.analyses.oxides import Analysis, metals
from spinelgrid.tables.analyses.spinels import GOOD_TOTALS
from spinelgrid.tables.layouts.values import Meaning
from spinelgrid.tables.numbers import parse_column
from spinelgrid.tables.proposal.headers import leading_element
from spinelgrid.tables.proposal.wanted import Wanted
from spinelgrid.tables.table import Table, cell_text, listed
from spinelgrid.tables.vocabulary import basis_named, mentions, mineral_named, plain

_IN_THE_MODEL = {"Mg", "Fe", "Al", "Cr", "Ti"}
_RATIO_OF = {"Ti": "ti", "Cr": "cr_number"}
_SOUND = (85.0, 115.0)  # wt%, of the usual total; a poor one within these gets a note
_SHORT = 95.0  # and below this, a column beside them may be an oxide that was missed
_SILICATE = 20.0  # wt% of SiO2
_MUCH = {"Ti": 1.0}  # in an unread column, in wt% or whatever else; 0.1 of any other element


def _values(table: Table, column: int) -> Array:
    return parse_column(table.cells[:, column], table.mark or ".").values


def _usual(values: Array) -> float:
    return float(np.median(values[values > 0])) if (values > 0).any() else 0.0


def with_lost_elements(
    table: Table,
    meanings: Sequence[Meaning],
    analyses: Mapping[str, Analysis],
    wanted: Wanted,
    questions: list[InputError],
) -> list[Meaning]:
    """Mark the unread columns that hold an element which would count as 0, and ask if it is plentiful."""
    stated = {*wanted.given, *(m.species for m in meanings if m.is_measured)}
    lacking = {kind or "spinel": _IN_THE_MODEL - metals(a.columns) for kind, a in analyses.items()}
    if "spinel" not in lacking and "mg_number" in stated and not analyses:
        lacking["spinel"] = {element for element, ratio in _RATIO_OF.items() if ratio not in stated}
    found = list(meanings)
    for i, (header, meaning) in enumerate(zip(table.headers, meanings, strict=True)):
        kind = meaning.mineral or mineral_named(f"{header} {table.banners[i]}") or "spinel"
        unread = meaning.role in ("unused", "name") and not (meaning.species or meaning.may_be)
        if not unread or (element := leading_element(header) or "") not in lacking.get(kind, ()):
            continue
        found[i] = meaning._replace(may_be=element, mineral="" if kind == "spinel" else kind)
        if kind != "olivine" and _MUCH.get(element, 0.1) < _usual(_values(table, i)) < 100:
            problem = f"{element} would count as 0, since the column '{header}' is not understood"
            hint = "; head it as an oxide or an element, with its unit"
            hint = hint if analyses else f"; give {_RATIO_OF[element]} a column, or a value"
            questions.append(InputError(problem, "lost", place=table.origin, hint=hint))
    return found


def doubts_about(
    table: Table, meanings: Sequence[Meaning], analyses: Mapping[str, Analysis], wanted: Wanted
) -> Iterator[InputError]:
    if not analyses:
        return
    yield from _working_lines(table, meanings)
    kinds = {"", *(mineral.kind for mineral in wanted.minerals)}
    for analysis in (analysis for kind, analysis in analyses.items() if kind in kinds):
        yield from _unsound_total(table, meanings, analysis, wanted)


def _working_lines(table: Table, meanings: Sequence[Meaning]) -> Iterator[InputError]:
    """As in the worksheet of one analysis, whose columns are wt%, cations, oxygens and so on."""
    named = table.name_columns if len(table) < 1000 else []
    for i in named:
        names = [cell_text(cell) for cell in table.cells[:, i]]
        working = np.array([mentions("working", plain(name)) for name in names])
        bases = np.array([basis_named(name) or "" for name in names])
        if meanings[i].role == "unit" and (len(named) > 1 or len({*names}) < len(names)):
            continue  # the samples have names of their own, or share their units
        if len(table) > 1 and (working.any() or len({*bases} - {""}) > 1):
            rows = np.flatnonzero(working | (bases != ""))
            word, lines = table.row_word, listed(table.lines[rows].tolist())
            said = listed([*dict.fromkeys(repr(names[row]) for row in rows)])
            problem = (
                f"{said} ({word} {lines}) look like working and not samples; which are analyses?"
            )
            yield InputError(problem, "working", place=table.origin, hint=" Delete the others")


def _unsound_total(
    table: Table, meanings: Sequence[Meaning], analysis: Analysis, wanted: Wanted
) -> Iterator[InputError]:
    whole = (analysis.total > 50) & (analysis.total < 150) & ~analysis.notes.rejected
    whole &= analysis.oxides.get("SiO2", 0) < _SILICATE  # a mica or a serpentine is short of water
    if not whole.any():
        return
    totals = recalculated_total(analysis.oxides)
    if _SHORT <= _usual(totals[whole]) <= _SOUND[1]:
        return
    # Carbonates, hydroxides and rows with a blank are short for reasons of their own.
    grains = whole & np.any([~screened(m, analysis).rejected for m in wanted.minerals], axis=0)
    kinds = {None, *(mineral.kind for mineral in wanted.minerals)}
    for i in (i for i, meaning in enumerate(meanings) if meaning.role == "mineral"):
        grains &= [mineral_named(cell_text(cell)) in kinds for cell in table.cells[:, i]]
    whole = grains if grains.any() else whole
    totals, places = totals[whole], [c.at for c in analysis.columns]
    usual = _usual(totals)
    problem = f"the analyses from {analysis.address} on total about {usual:.0f} wt%"
    beside = range(max(min(places) - 1, 0), min(max(places) + 2, len(meanings)))
    for i in beside if usual < _SHORT else ():
        values = np.nan_to_num(_values(table, i)[whole])
        fills = GOOD_TOTALS[0] < _usual(totals + values) < GOOD_TOTALS[1]
        known = (
            meanings[i].species
            or leading_element(table.headers[i])
            or mentions("loss", table.headers[i])
        )
        if fills and not known and meanings[i].role != "error" and (values % 1).any():
            problem += f", and {table.address(i)} ('{table.names[i]}') would make that up; which oxide is it?"
            yield InputError(problem, "totals", place=table.origin, hint=" Head it so")
            return
    if not _SOUND[0] <= usual <= _SOUND[1]:
        problem += "; is a column missed, or read twice, or in another unit?"
        yield InputError(problem, "totals", place=table.origin, hint=" Check the headers")
