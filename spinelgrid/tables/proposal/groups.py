"""Which of a table's columns make one analysis, with its errors and its measure of ferric iron."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.notes import Note
from spinelgrid.chemistry.recalculation import OXIDES, ferric_share, formula_from
from spinelgrid.tables.analyses.iron import AS_FEO
from spinelgrid.tables.analyses.oxides import Analysis, Column, grouped, metals
from spinelgrid.tables.layouts.species import BY_MASS, PER_CENT
from spinelgrid.tables.layouts.values import Meaning
from spinelgrid.tables.numbers import is_number, parse_cell
from spinelgrid.tables.proposal.bases import majors, species_columns
from spinelgrid.tables.proposal.copies import SLIGHT, WORKING, as_written, is_copy
from spinelgrid.tables.proposal.headers import (
    error_header,
    misspelt_oxide,
    oxide_header,
    species_in,
)
from spinelgrid.tables.table import Table
from spinelgrid.tables.vocabulary import meaning_of, mentions, mineral_named, plain

_FEWEST = 3  # oxides that make an analysis
_WHOLE, _TOO_MUCH = 85.0, 105.0  # wt%
_ILMENITE = 25.0  # wt% of TiO2
_FE = r"fe ?(?:\(?\+?{0}\+?\)?|\({1}\)|{1})"
_FE2, _FE3 = _FE.format(2, "ii"), _FE.format(3, "iii")
_ALL = (
    rf"(?:σ|∑|sum|total|tot|t)[ _]?fe|\( ?(?:{_FE2} ?\+? ?{_FE3}|{_FE3} ?\+? ?{_FE2}) ?\)"
    r"|fe(?:[ _]?\(?(?:total|tot|t)\b\)?|\*)?"
)
_RATIO = re.compile(rf"(?<![a-z])(?:({_FE3})|{_FE2}) ?/ ?(?:({_FE2})|{_ALL})(?![a-z\d+])")


@dataclass
class ColumnSet:
    """The columns of one mineral, and the `analysis` that they give."""

    columns: list[Column]
    analysis: Analysis
    others: dict[int, Meaning] = field(default_factory=dict)  # of errors, and of ratios of iron


def meanings_of(table: Table, found: ColumnSet) -> dict[int, Meaning]:
    meanings = dict(found.others)
    for c in found.columns:
        meanings[c.at] = c.meaning()._replace(unit=c.basis or "wt%")
        if c.units is not None:
            meanings[c.at] = meanings[c.at]._replace(unit_from=table.names[c.units])
            meanings[c.units] = Meaning("unit")
    return meanings


def find_sets(table: Table, copies: bool = False) -> list[ColumnSet]:
    """One for each mineral that stands in the table's columns, and for any working `copies`."""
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
    _adopt_strays(table, groups, roles["trace"])
    groups = {name: _without_trial(table, columns) for name, columns in groups.items()}
    fewest = min(_FEWEST, max(map(len, groups.values())))
    sets = [
        ColumnSet(
            columns := [_with_role(table, c) for c in own],
            Analysis(table, name, columns, "balance"),
        )
        for name, own in groups.items()
        if len(own) >= fewest
    ]
    analyses = [found.analysis for found in sets]
    _attach_ratios(table, sets)
    _attach_errors(table, sets, roles["error"])
    _refuse_misspelt(table, analyses)
    inferred = sorted((c for a in analyses for c in a.columns if c.why), key=lambda c: c.at)
    for how, columns in grouped(inferred, lambda c: f"{c.basis}, {c.why}").items():
        headers = [table.headers[c.at] for c in columns]
        table.remark(Note(f"read as {how}: {', '.join(headers)}", "basis", headers=headers))
    return sets


def _with_role(table: Table, column: Column) -> Column:
    said = f"{table.headers[column.at]} {table.banners[column.at]}"
    is_part = column.oxide in ("FeO", "Fe2O3") and column.role == "value"
    return (
        column._replace(role="calculated") if is_part and mentions("calculated", said) else column
    )


def is_whole(columns: list[Column]) -> bool:
    """Whether they could be an analysis, as a few traces, or iron alone, could not."""
    return len(columns) >= _FEWEST and majors(columns) > 1


def _twin(table: Table, column: Column) -> Column:
    """An oxide that comes again may be of errors, by its banner, or of words, as in `MgO method`."""
    if error := error_header(table.banners[column.at]):
        return column._replace(role="error", basis=error.unit or column.basis, sigmas=error.sigmas)
    cells = table.cells[:200, column.at]
    # An error such as #REF! stands for a number, and rejects its row.
    words = [c for c in cells if parse_cell(c, ".", 150) is None and not str(c).startswith("#")]
    return column._replace(role="words") if words and not any(map(is_number, cells)) else column


def _drop_copies(table: Table, groups: dict[str, list[Column]]) -> None:
    extremes = [name for name in groups if meaning_of("statistics", name) == "spread"]
    for name in extremes if 1 < len(extremes) < len(groups) else ():  # a minimum and a maximum
        del groups[name]
    sets = [name for name, columns in groups.items() if is_whole(columns)]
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


def _adopt_strays(table: Table, groups: dict[str, list[Column]], traces: list[Column]) -> None:
    """Traces belong to an analysis, as do a lone `Fe2O3 (calc)` and a `MgO (a)` that it lacks."""
    whole = [name for name, columns in groups.items() if is_whole(columns)]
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
            elif c.oxide in AS_FEO:
                owner += [] if _is_among_working(table, owner, c) else [c]
            elif c.oxide not in {o.oxide for o in owner}:
                owner.append(c)
            if name not in whole:
                groups.pop(name, None)


def _is_among_working(table: Table, owner: list[Column], iron: Column) -> bool:
    """Whether a second FeO or Fe2O3 is a trial: it comes after moles or cations, or splits as ilmenite."""
    if mentions("measured", f"{table.headers[iron.at]} {table.banners[iron.at]}"):
        return False
    own, end = {c.at for c in owner}, max(c.at for c in owner if c.oxide not in AS_FEO)
    if not any(c.oxide in AS_FEO for c in owner if c.at < iron.at):
        return False
    between = [c for c in species_in(table.headers) if end < c.at < iron.at and c.role == "value"]
    if majors([c for c in between if c.at not in own and c.basis not in ("ppm", "ppb")]) > 1:
        return True
    main = Analysis(
        table, "", [c for c in owner if c.at <= end or c.oxide not in AS_FEO], "balance"
    )
    return _splits_as_ilmenite(table, main, iron)


def _as_ilmenite(analysis: Analysis) -> Array:
    """Fe3+/ΣFe for two cations and three oxygens; NaN where it is 0."""
    share = ferric_share(formula_from(analysis.oxides, 2, 3).cations)
    return np.where(share > 0, share, np.nan)


def _agree(values: Array, others: Array, within: float) -> bool:
    apart = abs(values - others)
    return bool(np.isfinite(apart).any() and np.nanmedian(apart) < within)


def _splits_as_ilmenite(table: Table, main: Analysis, iron: Column) -> bool:
    share = _as_ilmenite(main)
    part = main.oxides["FeO"] * (share / AS_FEO["Fe2O3"] if iron.oxide == "Fe2O3" else 1 - share)
    return _agree(table.numbers(iron.at, 150).values, part, 0.1)


def _may_be_trial(table: Table, analysis: Analysis, column: int) -> bool:
    """A real ilmenite's iron does split so, and a column may say that it was measured."""
    said = mentions("measured", f"{table.headers[column]} {table.banners[column]}")
    return not said and float(np.median(analysis.oxides.get("TiO2", 0))) < _ILMENITE


def _without_trial(table: Table, columns: list[Column]) -> list[Column]:
    """Beside total iron, however it is headed, columns that split it as for ilmenite are working."""
    has_total = any(c.oxide in ("FeOT", "Fe2O3T") for c in columns)
    parts = [c for c in columns if c.oxide == "Fe2O3" or (has_total and c.oxide == "FeO")]
    rest = [c for c in columns if c not in parts]
    if not parts or not any(c.oxide in AS_FEO for c in rest):
        return columns
    main = Analysis(table, "", rest, "balance")
    for c in parts:
        if not (_may_be_trial(table, main, c.at) and _splits_as_ilmenite(table, main, c)):
            return columns
    given = (part := table.numbers(parts[0].at, 150).values) > 0
    # An Fe2O3 that is all of the iron is its total stated twice, which reading notes.
    is_share = not _agree(part * AS_FEO["Fe2O3"], main.oxides["FeO"], 0.1)
    spare = has_total or (is_share and np.median((main.total + part)[given]) > _TOO_MUCH)
    return rest if spare and main.oxides["FeO"][given].all() else columns


def _attach_ratios(table: Table, sets: list[ColumnSet]) -> None:
    """Fe3+/ΣFe belongs to the mineral that it names, or else to the oxide mineral that it follows."""
    texts = [plain(header).replace("_", " ") for header in table.headers]
    for i, text in enumerate(texts):
        match = _RATIO.search(text)
        rest = _RATIO.sub(" ", text)
        if not match or mentions("calculated", text) or any(map(error_header, rest.split())):
            continue
        if match[2] and not match[1]:
            continue
        values = table.numbers(i, 100).values
        large = "%" in text or "100" in text or np.sum(values > 1) > np.sum(values > 0) / 2
        species = "Fe3+/Fe2+" if match[2] else "Fe3+/FeT" if match[1] else "Fe2+/FeT"
        found = {i: Meaning("value", species, PER_CENT * bool(large and not match[2]))}
        if error := error_header(_RATIO.sub(" ", "".join(texts[i + 1 : i + 2]))):
            found[i + 1] = error._replace(of=table.names[i])
        mineral = mineral_named(rest) or mineral_named(table.banners[i])
        kinds = (mineral,) if mineral else ("spinel", "ilmenite")
        able = [own for own in sets if mineral_named(own.analysis.label) in kinds]
        able = able or [own for own in sets if not mineral_named(own.analysis.label)]
        for owner in [own for own in able if own.columns[0].at < i][-1:] or able[:1]:
            trial = species == "Fe3+/FeT" and _may_be_trial(table, owner.analysis, i)
            shares = values / (100 if large else 1)
            if not (trial and _agree(shares, _as_ilmenite(owner.analysis), 0.002)):
                owner.others |= found


def _attach_errors(table: Table, sets: list[ColumnSet], errors: list[Column]) -> None:
    owners = {c: found.others for found in sets for c in found.columns}
    attached: dict[Column, tuple[int, Meaning]] = {}
    for c in owners:  # a bare "sd" belongs to the column before it
        if bare := error_header("".join(table.headers[c.at + 1 : c.at + 2])):
            attached[c] = c.at + 1, bare
    for error in errors:
        able = (c for c in owners if error.basis in (None, PER_CENT, c.basis, *BY_MASS))
        if same := [c for c in able if c.subject == error.subject]:
            owner = max((c for c in same if c.at < error.at), key=lambda c: c.at, default=same[0])
            attached[owner] = (
                error.at,
                Meaning("error", unit=error.basis or "", sigmas=error.sigmas),
            )
    for c, (at, meaning) in attached.items():
        owners[c][at] = meaning._replace(of=table.names[c.at])
