"""A file of any kind of input, as one composition for each row."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array, quotient
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.files import PathLike
from spinelgrid.base.notes import Note
from spinelgrid.base.units import counted
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.request import excluded_by
from spinelgrid.calculations.thermometers.record import Method
from spinelgrid.chemistry.recalculation import CHARGE, FERRIC, ferric_share, formula_of, project
from spinelgrid.models.spinel.composition import INDEPENDENT, MEASURED, RATIOS, Cations, atoms_in
from spinelgrid.samples.measured_sites import recast
from spinelgrid.tables.analyses.ferric import CONVENTIONS, convention
from spinelgrid.tables.analyses.names import heed_mineral_columns, heed_names, heed_statistics
from spinelgrid.tables.analyses.oxides import Analysis
from spinelgrid.tables.analyses.spinels import recalculate, screen_formula
from spinelgrid.tables.columns import (
    header_among,
    input_columns,
    input_header,
    read_input,
    refuse_near_miss,
)
from spinelgrid.tables.proposal import headers
from spinelgrid.tables.proposal.bases import metals, unused_chemistry
from spinelgrid.tables.proposal.finding import read_table
from spinelgrid.tables.proposal.groups import choose_spinel, find_analyses, warn_of_lost
from spinelgrid.tables.proposal.repeats import arrange, holds_spinel
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table, summary_line

Key = TypeVar("Key")
Source: TypeAlias = PathLike | pd.DataFrame | Table

KINDS = ("sites", "oxides", "ratios", "end-members", "formula")  # in order of preference
_RATIO_OF = {"Ti": "ti", "Cr": "cr_number"}
_WANTED = (
    "oxides (such as Al2O3), elements (Al), ratios (mg_number), end members (X_chromite), "
    "sites (tet_Mg) or a formula"
)


def open_table(source: Source, sheet: str | None = None, inputs: Collection[str] = ()) -> Table:
    """`inputs` are those of the calculation that the table is for."""
    path = None if isinstance(source, pd.DataFrame | Table) else source
    if path and (Path(path).suffix.lower() == ".cif" or Path(path).is_dir()):
        from spinelgrid.tables.cif.structures import read_cifs

        return read_cifs(path)

    def known(header: str) -> bool:
        return headers.is_known(header) or header_among(header, inputs) is not None

    return read_table(source, known, _WANTED, sheet, arrange, holds_spinel)


@dataclass
class Samples:
    table: Table
    notes: Notes
    inputs: dict[str, Array] = field(default_factory=dict)  # for the engine; NaN in rejected rows
    composition: dict[str, Array] = field(default_factory=dict)  # columns for the user
    meanings: dict[int, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    analysis: Analysis | None = None

    def read_inputs(self, names: Collection[str]) -> dict[str, Array]:
        banners = enumerate(map(headers.mineral_named, self.table.banners))
        of_others = [i for i, mineral in banners if mineral not in (None, "spinel")]
        columns = input_columns(self.table, names, of_others if set(names) <= set(RATIOS) else ())
        self.meanings |= {i: name for name, i in columns.items()}
        return {name: read_input(self.table, i, self.notes, name) for name, i in columns.items()}

    def read_conditions(self, calculation: Calculation, given: Collection[str]) -> dict[str, Array]:
        """The columns of the inputs besides a spinel's, except those that are settled in another way."""
        skipped = {*RATIOS, *given, *self.inputs, *excluded_by(calculation, [*given, *self.inputs])}
        found = self.read_inputs([name for name in calculation.inputs if name not in skipped])
        self.refuse_if_empty("no row can be used")
        return found

    def refuse_doubtful_defaults(self, defaults: Collection[str]) -> None:
        for name in defaults:
            refuse_near_miss(self.table, name, self.meanings)

    def refuse_if_empty(self, message: str) -> None:
        if self.notes.rejected.all():
            reason, place = self.notes.text[0], self.table.place(0)
            raise InputError(f"{reason}; {message}", "no-usable-row", place=place, reason=reason)

    @property
    def unread(self) -> list[str]:
        """The headers of the user's own columns that were not used."""
        headers = enumerate(self.table.headers if self.table.shown is None else ())
        return [name for i, name in headers if name and i not in self.meanings]

    def report(self) -> list[str]:
        unused = [f"columns kept but not used: {', '.join(self.unread)}"] if self.unread else []
        unused += unused_chemistry(self.table, self.meanings)
        return [*self.table.report, *self._columns_read(), *unused, *self.remarks, *self._counts()]

    def record(self, name: str) -> list[str]:
        """The report, fit to publish: of what was used, and with only the file's `name`."""
        unused = {*self.unread} - {self.table.headers[i] for i in self.meanings}
        lines: list[str] = []
        for line in self.table.report:
            if line in self.table.asides:
                continue
            if not isinstance(line, Note):
                lines.append(line)
            elif line.code == "summary":
                lines.append(summary_line(name, **line.fields))
            elif unused.isdisjoint(line.fields.get("headers", ())):
                lines.append(line)
        remarks = [line for line in self.remarks if line not in self.table.asides]
        return [*lines, *self._columns_read(), *remarks, *self._counts()]

    def recorded_notes(self) -> Array:
        """The rows' notes, without the headers of unused columns."""
        kinds, notes = pd.factorize(self.notes.text)
        for private, published in self.notes.published.items():
            notes = [note.replace(private, published) for note in notes]
        return np.array(notes, str)[kinds]

    def _columns_read(self) -> list[str]:
        if not self.meanings or self.table.shown is not None:
            return []
        names, meanings = self.table.headers, sorted(self.meanings.items())
        used = (names[i] if names[i] == m else f"{names[i]} = {m}" for i, m in meanings)
        return [f"columns read: {', '.join(used)}"]

    def _counts(self) -> list[str]:
        noted, rejected = int((self.notes.text != "").sum()), int(self.notes.rejected.sum())
        counts = f"{counted(rejected, 'row')} not computed, {noted - rejected:,} with warnings"
        return [f"see the notes: {counts}"] if noted else []


def read_samples(
    table: Table,
    calculation: Calculation,
    given: Collection[str] = (),
    mineral: str | None = None,
    kind: str | None = None,
    calibrating: bool = False,
    fe3: str = "balance",
) -> Samples:
    """The compositions in `table`. `given` names the inputs that are set for all rows.

    For `calibrating`, the exclusion rules of Hamecher et al. (2012) apply, and may leave no row.
    """
    samples = Samples(table, Notes(len(table), table.problems, calibrating))
    fe3 = convention(fe3)
    if not calculation.inputs.keys() >= set(RATIOS):
        return samples
    # Such a header as k_Al would pass for an element's.
    taken = [name for name, spec in calculation.inputs.items() if spec.local]
    whole, own = table, input_columns(table, taken).values()
    if own:
        unheaded = ["" if i in own else header for i, header in enumerate(table.headers)]
        samples.table = table = replace(table, headers=unheaded)
    optional = calculation.inputs["mg_number"].optional
    kind = choose("kind of input", kind, KINDS) if kind else _detect(table, given, optional)
    if kind != "ratios" and (clash := [name for name in given if name in RATIOS]):
        raise table.error(f"gives the composition as {kind}, so {clash[0]} cannot be set too")
    if mineral is not None and kind != "oxides":
        raise table.error(f"--mineral chooses among columns of oxides, and this holds {kind}")
    if fe3 == "measured" and kind != "oxides":
        raise table.error(f"--fe3 is for a table of oxides, and this holds {kind}")
    heed_statistics(table, samples.notes)
    if kind == "ratios":
        heed_mineral_columns(table, "spinel", samples.notes)
        samples.inputs = samples.read_inputs([name for name in RATIOS if name not in given])
        stated = {*samples.inputs, *given}
        lacking = {element for element, ratio in _RATIO_OF.items() if ratio not in stated}
        warn_of_lost(table, lacking, "spinel", samples.meanings, samples.notes)
    elif kind == "oxides":
        _from_oxides(samples, mineral, fe3)
        if samples.analysis and isinstance(calculation, Method):
            samples.inputs = calculation.spinel_projection(samples.analysis.values)
            samples.composition |= samples.inputs
    else:
        read = {"sites": _from_sites, "end-members": _from_end_members, "formula": _from_formulas}
        read[kind](samples)
    samples.table = whole
    samples.inputs = {name: x for name, x in samples.inputs.items() if name in calculation.inputs}
    if MEASURED + "tet_Mg" in samples.inputs:
        samples.remarks.append("order is taken as measured")
    elif kind == "sites":
        samples.remarks.append("the sites give only the bulk composition here")
    if not calibrating:
        verdict = "no row can be used" if kind == "sites" else "the input holds no spinel"
        unread = ", ".join(samples.unread[:20])
        samples.refuse_if_empty(f"{verdict} (columns not read: {unread})" if unread else verdict)
    for values in samples.inputs, samples.composition:
        for name in values:  # one at a time, so that they are never all held twice
            values[name] = samples.notes.blank(values[name])
    return samples


def describe(
    ratios: Mapping[str, Array], cations: Mapping[str, Array] | None = None
) -> dict[str, Array]:
    """The columns that describe a spinel's composition."""
    projected = Cations.from_ratios(**{name: ratios[name] for name in RATIOS})
    cations = cations or projected._asdict()
    return {
        **{f"{name} [pfu]": amount for name, amount in cations.items()},
        FERRIC: ferric_share(cations),
        **{name: ratios[name] for name in RATIOS},
        **{f"X_{name}": x for name, x in zip(INDEPENDENT, projected.fractions(), strict=True)},
    }


def _columns(samples: Samples, read: Callable[[str], Key | None], what: str) -> dict[Key, int]:
    table = samples.table
    found: dict[Key, int] = {}
    for i, header in enumerate(table.headers):
        if key := read(header):
            if found.setdefault(key, i) != i:
                both = table.span(found[key], "and", i)
                raise table.error(f"{both} are both '{header}'; remove one")
            samples.meanings[i] = what
    if not found:
        raise table.error(f"no column holds a {what}")
    return found


def kinds_in(table: Table, given: Collection[str] = (), optional: bool = False) -> list[str]:
    """The kinds of input that the headers name, the preferred one first. mg_number may be `optional`."""
    inputs = {*given, *(m.name for m in map(input_header, table.headers) if m)}
    found = {
        "sites": len({site[0] for site in map(headers.site_header, table.headers) if site}) == 2,
        "ratios": "mg_number" in inputs,
        "end-members": any(map(headers.end_member_header, table.headers)),
        "formula": any(map(headers.is_formula_header, table.headers)),
    }
    species = headers.species_in(table.headers)
    oxides, majors = [c for c in species if not c.element], {"Al", "Cr", "Fe", "Mg"}
    # A few minor oxides beside Mg# are not an analysis, and cations add nothing to sites or to `ti`.
    found["oxides"] = len(metals(oxides) & majors if found["ratios"] else oxides) >= 2
    if not (found["sites"] or {"mg_number", "ti"} <= {*table.headers}):
        fewest = 4 if any(found.values()) else 2
        found["oxides"] |= len(metals(species) & {*majors, "Ti"}) >= fewest
    kinds = [kind for kind in KINDS if found[kind]]
    if not kinds and (optional or "Fo" in inputs):
        return ["ratios"]  # the olivine may stand for mg_number
    if not kinds:
        raise table.error(f"found no composition; the header must name {_WANTED}")
    return kinds


def _detect(table: Table, given: Collection[str], optional: bool) -> str:
    first, *others = kinds_in(table, given, optional)
    if first == "sites" and others[:1] in (["oxides"], ["ratios"]):
        raise table.error(
            f"holds both site fractions and {others[0]}. Choose '--kind sites' to take "
            f"order as measured, or '--kind {others[0]}' to have it computed"
        )
    return first


def _set_composition(samples: Samples, cations: Mapping[str, Array]) -> None:
    samples.inputs = project(cations).ratios()
    shown = {name: n for name, n in cations.items() if name in Cations._fields or np.any(n)}
    samples.composition = describe(samples.inputs, shown)


def _from_oxides(samples: Samples, mineral: str | None, fe3: str) -> None:
    table, notes = samples.table, samples.notes
    if not (analyses := find_analyses(table, fe3, copies=mineral is not None)):
        raise table.error("no column holds an oxide")
    samples.analysis = analysis = choose_spinel(analyses, mineral)
    formula, total = recalculate(analysis, notes)
    if len(analyses) == 1:
        heed_names(analysis, "spinel", notes)
    _set_composition(samples, formula.cations)
    samples.composition["recalculated total [wt%]"] = total
    samples.meanings |= analysis.meanings()
    if len(analyses) > 1:
        labels = ", ".join(a.label or "unlabelled" for a in analyses)
        choice = f"spinel is '{analysis.label}' (from {analysis.address}), of: {labels}"
        samples.remarks.append(choice)
        table.asides.append(choice)
    samples.remarks += [
        f"total iron: {analysis.iron.report}",
        f"Fe3+ is {CONVENTIONS[fe3]}; blank, undetected and slightly negative oxides count as 0",
    ]


def _fractions(samples: Samples, read: Callable[[str], Key | None], what: str) -> dict[Key, Array]:
    found = {}
    for key, i in _columns(samples, read, what).items():
        values, unreadable = samples.table.numbers(i, 150)
        samples.notes.reject(unreadable, f"{samples.table.headers[i]} is not a number")
        found[key] = np.nan_to_num(values)
    return found


def _from_sites(samples: Samples) -> None:
    sites = recast(_fractions(samples, headers.site_header, "site fraction"), samples.notes)
    bulk = {c: sites.get(f"tet_{c}", 0.0) + 2 * sites[f"oct_{c}"] for c in Cations._fields}
    _set_composition(samples, bulk)
    samples.inputs |= {MEASURED + name: values for name, values in sites.items()}


def _from_end_members(samples: Samples) -> None:
    notes = samples.notes
    fractions = _fractions(samples, headers.end_member_header, "mole fraction")
    total = sum(fractions.values(), np.zeros(len(samples.table)))
    whole = np.where(total > 50, 100.0, 1.0)
    if (whole == 100).any():
        samples.remarks.append("fractions that sum to 100 are taken as per cent")
    off = abs(total / whole - 1)
    notes.reject(off > 0.03, "the fractions sum to {:.4g}, not 1", total)
    notes.warn(off > 1e-6, "the fractions sum to {:.7g}, and were normalised", total)
    members = np.array([Cations.of_end_member(name) for name in fractions])
    amounts = members.T @ quotient(np.array([*fractions.values()]), total)
    cations = dict(zip(Cations._fields, amounts, strict=True))
    for name in cations:
        notes.reject(cations[name] < -1e-9, f"these fractions give a negative amount of {name}")
    _set_composition(samples, {name: np.maximum(amount, 0.0) for name, amount in cations.items()})


def _from_formulas(samples: Samples) -> None:
    (column,) = _columns(samples, headers.is_formula_header, "formula").values()
    moles = {element: np.zeros(len(samples.table)) for element in CHARGE}
    for row, text in enumerate(samples.table.cells[:, column]):
        try:
            atoms = atoms_in(str(text))
            oxygen = atoms.pop("O", 0)
            if foreign := sorted(atoms.keys() - {*CHARGE}):
                raise InputError(f"the model has no place for {foreign[0]}")
            if not oxygen or abs(4 * float(sum(atoms.values())) / float(oxygen) - 3) > 0.06:
                raise InputError("not a spinel: it must have 3 cations to 4 oxygens")
        except InputError as error:
            samples.notes.reject([row], str(error))
            continue
        for element, amount in atoms.items():
            moles[element][row] = amount
    formula = formula_of(moles)
    screen_formula(formula, samples.notes)
    _set_composition(samples, formula.cations)
