"""What each column of a table means, from its header, what stands around it, and its values."""

import re
from dataclasses import replace
from difflib import SequenceMatcher

import numpy as np

from spinelgrid.base import units
from spinelgrid.base.arrays import Array, quotient
from spinelgrid.base.errors import InputError
from spinelgrid.base.notes import Note
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.chemistry.recalculation import moles_of
from spinelgrid.models.spinel.composition import RATIOS
from spinelgrid.tables.analyses.minerals import OLIVINE, screened
from spinelgrid.tables.analyses.names import is_code
from spinelgrid.tables.analyses.oxides import Analysis, metals
from spinelgrid.tables.layouts.species import PER_CENT
from spinelgrid.tables.layouts.values import IRON_AS_HEADED, IRON_BY_TOTALS, Meaning, Reading
from spinelgrid.tables.numbers import decimal_mark, is_number
from spinelgrid.tables.proposal.doubts import doubts_about, with_lost_elements
from spinelgrid.tables.proposal.groups import find_sets, is_whole, meanings_of
from spinelgrid.tables.proposal.headers import (
    axis_headed,
    header_meaning,
    is_known,
    name_role,
    output_headed,
    species_in,
)
from spinelgrid.tables.proposal.identifying import identify
from spinelgrid.tables.proposal.wanted import Wanted
from spinelgrid.tables.table import Table
from spinelgrid.tables.vocabulary import bases_in, meaning_of, mentions, mineral_named, plain

_IN_PERCENT = ("mg_number", "cr_number", "fe3_number", "Fo", "X_usp", "X_ilm")
_OF_NAMES = {"mineral": "mineral", "setting": "label", "place": "label", "rock": "label"}
_EQUILIBRATED = {"T_order": "annealed at|equilibrated at|t[ _]?eq", "P_order": "p[ _]?eq"}
_STUDIES = ("study", "reference", "citation", "source", "ref")
_OWN_MG_NUMBER = 0.0075  # how near a column is to the Mg/(Mg + Fe) of the mineral that it describes


def interpret(table: Table, wanted: Wanted) -> tuple[Reading, list[InputError]]:
    """How to read it, and the questions that remain. Its report gains what was inferred."""
    table.mark = decimal_mark(table.cells[:: len(table) // 200 + 1].ravel())
    table.reading = replace(table.reading, iron=IRON_BY_TOTALS)
    table.known = table.known or [i for i, h in enumerate(table.headers) if is_known(h, wanted)]
    meanings = [_from_header(table, i, wanted) for i in range(len(table.headers))]
    _settle_per_cent(table, meanings)
    questions: list[InputError] = []
    chosen: dict[str, Analysis] = {}
    if _has_analyses(table, meanings, wanted):
        try:
            chosen = _add_analyses(table, meanings, wanted, questions)
        except InputError as error:
            if error.code == "unknown-name":
                raise
            questions.append(InputError(error.problem, "unreadable", place=error.place))
            for c in species_in(table.headers):
                meanings[c.at] = c.meaning()._replace(role="unused")
    elif wanted.mineral is not None:
        raise table.error("--mineral chooses among columns of oxides, and this holds none")
    _settle_ratios(table, meanings, chosen, wanted)
    meanings = [
        _with_likeness(header, m) for header, m in zip(table.headers, meanings, strict=True)
    ]
    if wanted.minerals:
        meanings = with_lost_elements(table, meanings, chosen, wanted, questions)
    questions += doubts_about(table, meanings, chosen, wanted)
    blank = [not h and not (table.cells[:, i] != "").any() for i, h in enumerate(table.headers)]
    kind = mineral_named(table.sheet)
    reading = Reading(
        tuple(table.blocks),
        {name: m for name, m, idle in zip(table.names, meanings, blank, strict=True) if not idle},
        table.mark,
        kind if kind in ("ilmenite", "iron oxide") and not is_code(table.sheet) else "",
        _labels(table, meanings, blank),
        iron=IRON_BY_TOTALS if any(a.iron.overruled for a in chosen.values()) else IRON_AS_HEADED,
    )
    return reading, questions


def _from_header(table: Table, i: int, wanted: Wanted) -> Meaning:
    header = table.headers[i]
    if axis := axis_headed(header, wanted.axes):
        return axis
    found = header_meaning(_as_order(table, header) if wanted.cells else header, wanted.inputs)
    if not found and (output := output_headed(header, wanted.outputs)):
        return Meaning("value", output)
    if found and found.role == "error":
        owners = (
            k
            for k, h in enumerate(table.headers)
            if (m := header_meaning(h, wanted.inputs)) and m.is_measured and m.species == found.of
        )
        owner = next(owners, None)
        found = None if owner is None else found._replace(of=table.names[owner])
    if found and not _is_element(table, i, found):
        banner = mineral_named(table.banners[i]) if found.species in RATIOS else None
        return found._replace(mineral=found.mineral or banner or "")
    studies = (h for name in _STUDIES for h in table.headers if plain(h).rstrip(".") == name)
    if header == next(studies, None):
        return Meaning("study")
    if wanted.cells and plain(header).rstrip("?") in ("equilibrium", "at equilibrium"):
        return Meaning("equilibrium")
    role, top = name_role(header), table.cells[:200, i]
    filled = top[top != ""]
    if (
        role is None
        and len(filled)
        and all(map(is_number, filled))
        and i > min(table.known, default=0)
    ):
        return Meaning()
    return Meaning(_OF_NAMES.get(role or "", "name") if i not in table.known else "unused")


def _as_order(table: Table, header: str) -> str:
    """In a table of cells, `T_eq` and `Annealed at` are `T_order`, unless a column is headed so."""
    stated = {m.species for h in table.headers if (m := header_meaning(h))}
    for name, form in _EQUILIBRATED.items():
        header = header if name in stated else re.sub(rf"(?i)^({form})(?![a-z])", name, header)
    return header


def _is_element(table: Table, column: int, meaning: Meaning) -> bool:
    """A `P` among elements that are headed in the same way, or a `Ti` that is said to be by mass."""
    if meaning.species == "ti" and table.headers[column] != "ti":
        said = bases_in(*table.titles, table.banners[column])
        return bool(said) and said <= {"wt%", "g/kg", "ppm", "ppb"}
    if meaning.species != "P" or units.find_unit(meaning.unit):
        return False
    split = [re.findall(r"([a-z]*)(?:\d?o\d?(?=.))?\s*(.*)", plain(h))[0] for h in table.headers]
    symbol, rest = split[column]
    elements = [(s, r) for s, r in split if len(s) == 2 and meaning_of("symbols", s)]
    alike = sum(r == rest for _, r in elements)
    limit = meaning_of("words", re.sub(r"\W", "", rest)) == "other quantity"
    return symbol == "p" and (limit or alike >= (1 if rest else 2))


def _settle_per_cent(table: Table, meanings: list[Meaning]) -> None:
    """A ratio is in per cent by its header, by most of its values, or by some if another ratio is."""
    shares = {}
    for i, meaning in enumerate(meanings):
        if meaning.species in _IN_PERCENT:
            values = table.numbers(i, 100).values
            shares[i] = 1.0 if meaning.unit else (values > 1.5).sum() / max((values > 0).sum(), 1)
    for i, share in shares.items():
        if share > 0 and max(shares.values()) > 0.5:
            meanings[i] = meanings[i]._replace(unit=PER_CENT)


def _has_analyses(table: Table, meanings: list[Meaning], wanted: Wanted) -> bool:
    """A few minor oxides beside Mg# are not an analysis, and cations add nothing to sites or to `ti`."""
    if not wanted.minerals or wanted.kind is not None:
        return bool(wanted.minerals) and wanted.kind == "oxides"
    stated = {meaning.species for meaning in meanings if meaning.is_measured}
    species = [
        c
        for c in species_in(table.headers)
        if meanings[c.at].species not in wanted.inputs or meanings[c.at].species == "ti"
    ]
    oxides, majors = [c for c in species if not c.element], {"Al", "Cr", "Fe", "Mg"}
    ratios = "mg_number" in {*stated, *wanted.given}
    if len(metals(oxides) & majors if ratios else oxides) >= 2 or (
        wanted.pairs and is_whole(species)
    ):
        return True
    if {"tet", "oct"} <= {name[:3] for name in stated} or {"mg_number", "ti"} <= {*table.headers}:
        return False
    others = ratios or any(name == "formula" or name.startswith("X_") for name in stated)
    return len(metals(species) & {*majors, "Ti"}) >= (4 if others else 2)


def _add_analyses(
    table: Table, meanings: list[Meaning], wanted: Wanted, questions: list[InputError]
) -> dict[str, Analysis]:
    """Gives those that are used, by mineral."""
    # Such a header as k_Al would pass for an element's.
    local = [m.species in INPUTS and INPUTS[m.species].local for m in meanings]
    trial = replace(
        table, headers=["" if own else h for h, own in zip(table.headers, local, strict=True)]
    )
    sets = find_sets(trial, copies=wanted.mineral is not None)
    minerals = identify(table, [found.analysis for found in sets], wanted, questions)
    chosen: dict[str, Analysis] = {}
    for found, (mineral, is_used) in zip(sets, minerals, strict=True):
        for i, meaning in meanings_of(table, found).items():
            own = meaning._replace(mineral=mineral if meaning.is_measured else "")
            meanings[i] = own if is_used else own._replace(role="unused", of="", unit_from="")
        if is_used:
            chosen.setdefault(mineral, found.analysis)
    if len(sets) > 1:  # a name may then be that of any of the minerals
        meanings[:] = [
            m._replace(role="label") if m.role in ("name", "mineral") else m for m in meanings
        ]
    return chosen


def _settle_ratios(
    table: Table, meanings: list[Meaning], analyses: dict[str, Analysis], wanted: Wanted
) -> None:
    """A Mg# beside an olivine, or on a sheet of olivine, is the spinel's only if something says so."""
    lone = analyses.get("") if len(analyses) == 1 else None
    columns = [i for i, m in enumerate(meanings) if m.species == "mg_number" and not m.mineral]
    if not columns and not any(m.species == "mg_number" for m in meanings):
        return
    if lone and screened(OLIVINE, lone).rejected[lone.total > 50].any():
        lone = None if lone.oxides.get("SiO2", 0 * lone.total).max() < 20 else lone
    elif lone:
        meanings[:] = [
            m._replace(mineral="olivine") if i in {c.at for c in lone.columns} else m
            for i, m in enumerate(meanings)
        ]
    silicate = analyses.get("olivine") or lone
    others = {*wanted.given, *(m.species for m in meanings)} & {"cr_number", "fe3_number"}

    def fractions(column: int) -> Array:
        return table.numbers(column, 100).values / (100 if meanings[column].unit else 1)

    olivines = [fractions(i) for i, m in enumerate(meanings) if m.species == "Fo"]
    if silicate:
        moles = moles_of(silicate.oxides)
        share = quotient(moles["Mg"], moles["Mg"] + moles["Fe"])
        olivines.append(np.where(silicate.total > 50, share, np.nan))
    of_another = bool(silicate) or mineral_named(table.sheet) not in (None, "spinel")
    for i in columns:
        alone = of_another and not others and table.headers[i] != "mg_number" and len(columns) == 1
        gaps = (abs(fractions(i) - own) for own in olivines)
        is_its_own = any(2 * (gap < _OWN_MG_NUMBER).sum() > np.isfinite(gap).sum() for gap in gaps)
        # A spinel's Mg# may chance to equal a stated Fo, so its Cr# or its own name outweighs that.
        is_its_own &= bool(silicate) or not (others or table.headers[i] == "mg_number")
        if is_its_own or alone:
            meanings[i] = meanings[i]._replace(mineral="olivine" if is_its_own else "other")
            said = f"{table.headers[i]} is not taken as the spinel's; if it is, head it 'Sp Mg#'"
            table.remark(Note(said, "not-the-spinel", headers=[table.headers[i]]))


def _with_likeness(header: str, meaning: Meaning) -> Meaning:
    """A column that was not understood may yet hold an input, which must then not take its default."""
    if meaning.species or meaning.role in ("error", "unit"):
        return meaning
    text = plain(header)
    bare = re.sub(r"\s*[(\[].*", "", text)
    likeness = {n: SequenceMatcher(None, n.lower(), bare).ratio() for n in INPUTS if len(n) > 4}
    nearest = max(likeness, key=likeness.__getitem__)
    alike = (
        nearest if likeness[nearest] > 0.88 else next((n for n in INPUTS if mentions(n, text)), "")
    )
    return meaning._replace(may_be=alike)


def _labels(table: Table, meanings: list[Meaning], blank: list[bool]) -> str:
    """The column that looks most like the samples' names."""
    spare = [i for i, m in enumerate(meanings) if not (m.is_measured or blank[i])]
    patterns = (r"^sample", r"label|name|^id\b|^file$", r"analysis|spot|point")
    named = (i for p in patterns for i in spare if re.search(p, table.headers[i], re.IGNORECASE))
    column = next(named, 0 if 0 in spare else None)
    return "" if column is None else table.names[column]
