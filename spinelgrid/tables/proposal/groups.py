"""Which of a table's columns belong to which mineral, and which of the minerals is the spinel."""

from collections import Counter
from collections.abc import Collection

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.notes import Note
from spinelgrid.chemistry.recalculation import OXIDES
from spinelgrid.tables.analyses.ferric import ratio_columns
from spinelgrid.tables.analyses.iron import AS_FEO
from spinelgrid.tables.analyses.names import heed_names
from spinelgrid.tables.analyses.oxides import Analysis
from spinelgrid.tables.analyses.spinels import recalculate
from spinelgrid.tables.numbers import parse_cell, parse_column
from spinelgrid.tables.proposal.bases import BY_MASS, grouped, majors, metals, species_columns
from spinelgrid.tables.proposal.blocks import is_number
from spinelgrid.tables.proposal.copies import SLIGHT, WORKING, as_written, is_copy
from spinelgrid.tables.proposal.headers import (
    Column,
    error_header,
    leading_element,
    mineral_named,
    misspelt_oxide,
    oxide_header,
)
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table
from spinelgrid.tables.vocabulary import meaning_of

_FEWEST = 3  # oxides that make an analysis
_WHOLE = 85.0  # wt%
_IN_THE_MODEL = {"Mg", "Fe", "Al", "Cr", "Ti"}


def find_analyses(table: Table, fe3: str = "balance", copies: bool = False) -> list[Analysis]:
    """One analysis for each mineral that stands in the table's columns, and any working `copies`."""
    species = species_columns(table)
    given = Counter(c.oxide for c in species if c.role == "value")
    roles = grouped(
        (_twin(table, c) if given[c.oxide] > 1 else c for c in species), lambda c: c.role
    )
    groups = {}
    for label, columns in grouped(roles["value"], lambda c: c.label).items():
        runs = _runs(table, columns)
        for number, run in enumerate(runs, start=1):
            banner = table.banners[run[0].at]
            name = f"{label} {banner}".strip() if len(runs) > 1 or mineral_named(banner) else label
            if name in groups or (len(runs) > 1 and not name):
                name = f"{name} {number}".strip()
            groups[name] = run
    if not groups:
        return []
    if not copies:
        _drop_copies(table, groups)
    _adopt_strays(groups, roles["trace"])
    fewest = min(_FEWEST, max(map(len, groups.values())))
    analyses = [Analysis(table, k, own, fe3) for k, own in groups.items() if len(own) >= fewest]
    _attach_ratios(table, analyses)
    _attach_errors(table, analyses, roles["error"] + roles["percent error"])
    _refuse_misspelt(table, analyses)
    used = {c.at for columns in groups.values() for c in columns}
    for a in analyses:
        warn_of_lost(
            table, _IN_THE_MODEL - metals(a.columns), mineral_named(a.label), used, a.notes
        )
    inferred = sorted((c for a in analyses for c in a.columns if c.why), key=lambda c: c.at)
    for how, columns in grouped(inferred, lambda c: f"{c.basis}, {c.why}").items():
        headers = [table.headers[c.at] for c in columns]
        table.remark(Note(f"read as {how}: {', '.join(headers)}", "basis", headers=headers))
    return analyses


def _is_whole(columns: list[Column]) -> bool:
    """Whether they could be an analysis, as a few traces, or iron alone, could not."""
    return len(columns) >= _FEWEST and majors(columns) > 1


def _twin(table: Table, column: Column) -> Column:
    """An oxide that comes again may be of errors, by its banner, or of words, as in `MgO method`."""
    if error := error_header(table.banners[column.at]):
        return column._replace(scale=error[0], role=error[1])
    cells = table.cells[:200, column.at]
    # An error such as #REF! stands for a number, and rejects its row.
    words = [c for c in cells if parse_cell(c, ".", 150) is None and not str(c).startswith("#")]
    return column._replace(role="words") if words and not any(map(is_number, cells)) else column


def _drop_copies(table: Table, groups: dict[str, list[Column]]) -> None:
    extremes = [name for name in groups if meaning_of("statistics", name) == "spread"]
    for name in extremes if 1 < len(extremes) < len(groups) else ():  # a minimum and a maximum
        del groups[name]
    sets = [name for name, columns in groups.items() if _is_whole(columns)]
    written = {name: as_written(table, groups[name]) for name in sets if len(sets) > 1}
    for name in reversed(list(written)):
        copy, kind = written.pop(name), mineral_named(name)
        counts = not kind and _all_integers(copy) and not all(map(_all_integers, written.values()))
        if counts or any(
            is_copy(x, copy, kind in (None, mineral_named(k))) for k, x in written.items()
        ):
            first, *_, last = sorted(c.at for c in groups.pop(name))
            table.remark(f"{table.span(first, 'to', last)} {WORKING}, and are kept and not used")
        else:
            written[name] = copy


def _all_integers(oxides: dict[str, Array]) -> bool:
    """As the numbers of analyses, or the seconds of counting, beside each oxide are."""
    return all((values % 1 == 0).all() for values in oxides.values())


def _refuse_misspelt(table: Table, analyses: list[Analysis]) -> None:
    """A slip in a header must not make its element count as 0."""
    for header in table.headers:
        element = misspelt_oxide(header)
        if element and any(element not in metals(analysis.columns) for analysis in analyses):
            choices = " or ".join(name for name, o in OXIDES.items() if o.element == element)
            problem = f"the column '{header}' is no oxide that is known here"
            raise table.error(f"{problem}; head it {choices}, or remove it")


def warn_of_lost(
    table: Table, lacking: set[str], mineral: str | None, used: Collection[int], notes: Notes
) -> None:
    """An element must not count as 0 in silence where a column that was not used seems to hold it."""
    for i, header in enumerate(table.headers if lacking else ()):
        ours = (mineral_named(f"{header} {table.banners[i]}") or "spinel") == (mineral or "spinel")
        if i not in used and ours and (element := leading_element(header)) in lacking:
            held = parse_column(table.cells[:, i], table.mark or ".").values > 0
            lost = f"{element} counts as 0, since {{}} was not used"
            notes.warn(held, said := lost.format(f"'{header}'"))
            notes.published[said] = lost.format("a column")


def _runs(table: Table, columns: list[Column], later: bool = False) -> list[list[Column]]:
    """Split columns in which oxides repeat, by their banners or else where one analysis is complete."""
    names = [c.oxide for c in columns]
    repeat = next((k for k, name in enumerate(names) if name in names[:k]), None)
    if repeat is None:
        return [columns]
    by_banner = list(grouped(columns, lambda c: table.banners[c.at]).values())
    if all(len({c.oxide for c in run}) == len(run) for run in by_banner):
        return by_banner

    def total(end: int) -> float:
        totals = Analysis(table, "", columns[:end], "balance").total
        return float(np.median(totals[totals > 0])) if totals.any() else 0.0

    def misfit(end: int) -> float:
        gap = table.headers[columns[end - 1].at + 1 : columns[end].at]
        seam = any(not error_header(text) and not oxide_header(text) for text in gap)
        return max(abs(total(end) - 97) - 4, 0) - seam - 0.5 * (end == repeat)

    end = min(range(names.index(names[repeat]) + 1, repeat + 1), key=misfit)
    if total(end) < _WHOLE:
        end, again = repeat, set(names[:repeat]) & set(names[repeat:])
        part = majors(columns) < 2 or (later and total(end) < SLIGHT)
        if len(again) < _FEWEST and not part:  # a slip, and no new set
            both = table.span(columns[names.index(names[end])].at, "and", columns[end].at)
            raise table.error(f"{both} are both {names[end]}; rename or remove one")
    return [columns[:end], *_runs(table, columns[end:], later=True)]


def _adopt_strays(groups: dict[str, list[Column]], traces: list[Column]) -> None:
    """Traces belong to an analysis, as do a lone `Fe2O3 (calc)` and a `MgO (a)` that it lacks."""
    whole = [name for name, columns in groups.items() if _is_whole(columns)]
    whole = whole or [max(groups, key=lambda name: len(groups[name]))]
    strays = [(name, c) for name in groups if name not in whole for c in groups[name]]
    for name, c in strays + [(c.label, c) for c in traces]:
        able = [groups[k] for k in whole if mineral_named(name) in (None, mineral_named(k))]
        if able := [group for group in able if c.label and group[0].label == c.label] or able:
            # Among several minerals, it is the one that it follows.
            before = [group for group in able if group[0].at < c.at]
            owner = max(before, key=lambda group: group[0].at) if before else max(able, key=len)
            if c.role == "trace" or (c.element and not owner[0].element):
                owner.append(c._replace(role="trace"))
            elif c.oxide in AS_FEO or c.oxide not in {o.oxide for o in owner}:
                owner.append(c)
            if name not in whole:
                groups.pop(name, None)


def _attach_ratios(table: Table, analyses: list[Analysis]) -> None:
    """Fe3+/ΣFe belongs to the mineral that it names, or else to the oxide mineral that it follows."""
    for ratio in ratio_columns(table):
        kinds = (ratio.mineral,) if ratio.mineral else ("spinel", "ilmenite")
        able = [a for a in analyses if mineral_named(a.label) in kinds]
        able = able or [a for a in analyses if not mineral_named(a.label)]
        before = [a for a in able if a.columns[0].at < ratio.column]
        for owner in before[-1:] or able[:1]:
            owner.ratio_columns.append(ratio)


def _attach_errors(table: Table, analyses: list[Analysis], errors: list[Column]) -> None:
    owners = {c: analysis.error_columns for analysis in analyses for c in analysis.columns}
    for c, attached in owners.items():  # a bare "sd" belongs to the column before it
        if bare := error_header("".join(table.headers[c.at + 1 : c.at + 2])):
            attached[c.at] = c._replace(at=c.at + 1, scale=bare[0], role=bare[1])
    for error in errors:
        able = (c for c in owners if error.basis in (None, c.basis, *BY_MASS))
        if same := [c for c in able if c.subject == error.subject]:
            owner = max((c for c in same if c.at < error.at), key=lambda c: c.at, default=same[0])
            owners[owner][owner.at] = error


def choose_spinel(analyses: list[Analysis], mineral: str | None) -> Analysis:
    """The one of several minerals side by side that is the spinel, by its label or else its chemistry."""
    by_label = {analysis.label or "unlabelled": analysis for analysis in analyses}
    table = analyses[0].table
    if len(analyses) == 1 and (mineral is None or mineral_named(mineral) == "spinel"):
        return analyses[0]
    if mineral is not None:
        try:
            return by_label[choose("set of columns", mineral, by_label)]
        except InputError as error:
            raise table.error(error) from None
    kinds = {label: mineral_named(label) for label in by_label}
    shares = {k: spinel_share(by_label[k]) for k, kind in kinds.items() if not kind}
    likely = [k for k, kind in kinds.items() if kind == "spinel" or shares.get(k, 0) > 0.5]
    likely = likely or [k for k, share in shares.items() if share]
    if not likely:
        raise table.error(f"no spinel among the sets of columns {', '.join(by_label)}")
    if len(likely) > 1:
        sets = ", ".join(f"'{k}' (from {by_label[k].address})" for k in likely)
        raise table.error(
            f"several sets of columns could be the spinel: {sets}; choose with --mineral"
        )
    return by_label[likely[0]]


def spinel_share(analysis: Analysis, alone: bool = False) -> float:
    """How many of the whole analyses are spinel: by chemistry, and by name if a row has one mineral."""
    notes = Notes(len(analysis.table))
    recalculate(analysis, notes)
    if alone:
        heed_names(analysis, "spinel", notes)
    return int((~notes.rejected).sum()) / max(int((analysis.total > 50).sum()), 1)
