"""A file of any kind of input, as one composition for each row."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array, Real, quotient
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.notes import Note
from spinelgrid.base.units import counted
from spinelgrid.calculations.as_analysed import PLENTIFUL, is_plentiful
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.request import excluded_by
from spinelgrid.calculations.thermometers.record import Method
from spinelgrid.chemistry.minor_elements import COUNT, OWN_SHARES, minor_inputs
from spinelgrid.chemistry.recalculation import CHARGE, FERRIC, ferric_share, formula_of, project
from spinelgrid.models.spinel.composition import INDEPENDENT, MEASURED, RATIOS, Cations, atoms_in
from spinelgrid.samples.measured_sites import recast
from spinelgrid.tables.analyses.ferric import CONVENTIONS, convention
from spinelgrid.tables.analyses.names import (
    reject_by_mineral_columns,
    reject_other_minerals,
    reject_statistics,
)
from spinelgrid.tables.analyses.oxides import Analysis
from spinelgrid.tables.analyses.sets import analyses_of, warn_of_unread
from spinelgrid.tables.analyses.spinels import recalculate, screen_formula
from spinelgrid.tables.columns import KINDS, input_columns, kinds_in, read_input, refuse_if_misnamed
from spinelgrid.tables.layouts.species import END_MEMBERS, FORMULA, SITES
from spinelgrid.tables.proposal.bases import unused_chemistry
from spinelgrid.tables.proposal.wanted import Wanted
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table, summary_line

Key = TypeVar("Key")

_RATIO_OF = {"Ti": "ti", "Cr": "cr_number"}


def wanted_by(
    calculation: Calculation, given: Collection[str] = (), **answers: str | None
) -> Wanted:
    """`answers` are the options `sheet`, `mineral` and `kind`."""
    kind = answers.get("kind")
    wanted = Wanted(
        inputs=calculation.inputs,
        given=given,
        sheet=answers.get("sheet"),
        mineral=answers.get("mineral"),
        kind=kind and choose("kind of input", kind, KINDS),
    )
    return wanted if calculation.inputs.keys() >= set(RATIOS) else replace(wanted, minerals=())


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
        columns = input_columns(self.table, names)
        self.meanings |= {i: name for name, i in columns.items()}
        return {name: read_input(self.table, i, self.notes) for name, i in columns.items()}

    def read_conditions(self, calculation: Calculation, given: Collection[str]) -> dict[str, Array]:
        """The columns of the inputs besides a spinel's, except those that are settled in another way."""
        skipped = {*RATIOS, *given, *self.inputs, *excluded_by(calculation, [*given, *self.inputs])}
        # Such a column describes the rock, unless what it needs is there too.
        at_hand = {*given, *input_columns(self.table, calculation.inputs.keys() - skipped)}
        skipped |= {
            name for name, spec in calculation.inputs.items() if not at_hand >= {*spec.needs}
        }
        found = self.read_inputs([name for name in calculation.inputs if name not in skipped])
        self.refuse_if_empty("no row can be used")
        return found

    def refuse_doubtful_defaults(self, calculation: Calculation, stated: Collection[str]) -> None:
        """Refuse if an unread column may hold an input that is not among those `stated`."""
        left = calculation.inputs.keys() - {*stated, *excluded_by(calculation, stated)}
        refuse_if_misnamed(self.table, left)

    def reject_refused(self, calculation: Calculation, given: Mapping[str, Real]) -> None:
        """Reject the rows at which the calculation cannot be made, unless that is all of them."""
        if refusal := calculation.refusal(given):
            rows, error = refusal
            if (rows | self.notes.rejected).all():
                raise error
            self.notes.reject(rows, "{}", str(error))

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
        return np.array(notes, object)[kinds]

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
    optional = calculation.inputs["mg_number"].optional
    kind = choose("kind of input", kind, KINDS) if kind else _detect(table, given, optional)
    if kind != "ratios" and (clash := [name for name in given if name in RATIOS]):
        raise table.error(f"gives the composition as {kind}, so {clash[0]} cannot be set too")
    if fe3 == "measured" and kind != "oxides":
        raise table.error(f"--fe3 is for a table of oxides, and this holds {kind}")
    reject_statistics(table, samples.notes)
    if kind == "ratios":
        reject_by_mineral_columns(table, "spinel", samples.notes)
        samples.inputs = samples.read_inputs([name for name in RATIOS if name not in given])
        stated = {*samples.inputs, *given}
        lacking = {element for element, ratio in _RATIO_OF.items() if ratio not in stated}
        warn_of_unread(table, lacking, "spinel", samples.notes)
    elif kind == "oxides":
        _from_oxides(samples, fe3)
        if samples.analysis and isinstance(calculation, Method):
            samples.inputs = calculation.spinel_projection(samples.analysis.values)
            samples.composition |= samples.inputs
    else:
        read = {"sites": _from_sites, "end-members": _from_end_members, "formula": _from_formulas}
        read[kind](samples)
    samples.inputs = {name: x for name, x in samples.inputs.items() if name in calculation.inputs}
    if COUNT in samples.inputs and not calibrating:
        _note_minor_elements(samples)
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


def _note_minor_elements(samples: Samples) -> None:
    plentiful = is_plentiful(samples.inputs)
    samples.notes.warn(plentiful, str(PLENTIFUL))
    for (cation, name), others in zip(OWN_SHARES.items(), ("Mn, Zn, Ni or Co", "V"), strict=True):
        # Not for a trace, which most analyses have.
        lacking = (1 - samples.inputs[name]) * samples.inputs[COUNT] > 0.02
        text = (
            f"the model counts {others} as {cation}; the site fractions of {cation} leave that out"
        )
        samples.notes.warn(lacking & ~plentiful, text)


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


def _columns(samples: Samples, species: Mapping[str, Key], what: str) -> dict[Key, int]:
    table = samples.table
    found: dict[Key, int] = {}
    for i, meaning in table.holding(species).items():
        if (first := found.setdefault(species[meaning.species], i)) != i:
            raise table.error(
                f"{table.span(first, 'and', i)} are both '{table.headers[i]}'; remove one"
            )
        samples.meanings[i] = what
    if not found:
        raise table.error(f"no column holds a {what}")
    return found


def kinds_of(table: Table, given: Collection[str] = (), optional: bool = False) -> list[str]:
    """`kinds_in`, which must find one. mg_number may be `optional`, or an olivine may stand for it."""
    if kinds := kinds_in(table, given):
        return kinds
    if optional or "Fo" in given or table.holding(["Fo"]):
        return ["ratios"]
    raise table.error(f"found no composition; the header must name {Wanted().described}")


def _detect(table: Table, given: Collection[str], optional: bool) -> str:
    first, *others = kinds_of(table, given, optional)
    if first == "sites" and others[:1] in (["oxides"], ["ratios"]):
        raise table.error(
            f"holds both site fractions and {others[0]}. Choose '--kind sites' to take "
            f"order as measured, or '--kind {others[0]}' to have it computed"
        )
    return first


def _set_composition(
    samples: Samples, cations: Mapping[str, Array], projected: Cations | None = None
) -> None:
    samples.inputs = (projected or project(cations)).ratios() | minor_inputs(cations)
    shown = {name: n for name, n in cations.items() if name in Cations._fields or np.any(n)}
    samples.composition = describe(samples.inputs, shown)


def _from_oxides(samples: Samples, fe3: str) -> None:
    table, notes = samples.table, samples.notes
    if not (analyses := analyses_of(table, fe3)):
        raise table.error("no column holds an oxide")
    if len(analyses) > 1 and not analyses.keys() & {"spinel", ""}:
        raise table.error(f"no spinel among the sets of columns {', '.join(analyses)}")
    samples.analysis = analysis = (
        analyses.get("spinel") or analyses.get("") or next(iter(analyses.values()))
    )
    formula, total = recalculate(analysis, notes)
    reject_other_minerals(analysis, "spinel", notes)
    _set_composition(samples, formula.cations)
    samples.composition["recalculated total [wt%]"] = total
    samples.meanings |= analysis.meanings()
    samples.remarks += [
        f"total iron: {analysis.iron.report}",
        f"Fe3+ is {CONVENTIONS[fe3]}; blank, undetected and slightly negative oxides count as 0",
    ]


def _fractions(samples: Samples, species: Mapping[str, Key], what: str) -> dict[Key, Array]:
    found = {}
    for key, i in _columns(samples, species, what).items():
        values, unreadable = samples.table.numbers(i, 150)
        samples.notes.reject(unreadable, f"{samples.table.headers[i]} is not a number")
        found[key] = np.nan_to_num(values)
    return found


def _from_sites(samples: Samples) -> None:
    sites, cations = recast(_fractions(samples, SITES, "site fraction"), samples.notes)
    bulk = (sites.get(f"tet_{c}", 0.0) + 2 * sites[f"oct_{c}"] for c in Cations._fields)
    _set_composition(samples, cations, Cations(*bulk))
    samples.inputs |= {MEASURED + name: values for name, values in sites.items()}


def _from_end_members(samples: Samples) -> None:
    notes = samples.notes
    fractions = _fractions(samples, END_MEMBERS, "mole fraction")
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
    (column,) = _columns(samples, {FORMULA: FORMULA}, "formula").values()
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
