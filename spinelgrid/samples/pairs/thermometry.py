"""Thermometers applied to a user's table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.notes import Note
from spinelgrid.base.provenance import Provenance
from spinelgrid.base.units import ONE_BAR
from spinelgrid.calculations.declarations import Input
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.calculations.thermometers.methods import method_named, thermometers
from spinelgrid.calculations.thermometers.record import Method
from spinelgrid.samples.pairs.equilibrium import equilibrium_columns
from spinelgrid.samples.pairs.outcomes import MethodResults, apply, named_for
from spinelgrid.samples.pairs.pairing import Pairs, find_pairs
from spinelgrid.samples.uncertainty import MonteCarlo, check_percent
from spinelgrid.tables.analyses.ferric import CONVENTIONS, convention
from spinelgrid.tables.analyses.minerals import MINERALS, OLIVINE, Mineral
from spinelgrid.tables.columns import input_columns, read_input, refuse_if_misnamed, stating
from spinelgrid.tables.frames import keep_index
from spinelgrid.tables.layouts.written import LayoutLike, as_mapping
from spinelgrid.tables.opening import Source, open_table
from spinelgrid.tables.proposal.wanted import Wanted
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table
from spinelgrid.tables.writing import beside

_RECALCULATION = 1e-6  # seconds to draw a pair's oxides and turn them into a method's inputs


def thermometer(
    name: str,
    source: Source | None = None,
    *,
    model: str | Sequence[str] | None = None,
    layout: LayoutLike | None = None,
    sheet: str | None = None,
    sample: str | None = None,
    fe3: str = "balance",
    draws: int = 200,
    relative_error: float = 1.0,
    seed: int = 0,
    **values: float | str,
) -> pd.DataFrame:
    """Apply a thermometer to each pair of minerals in a table, or to one pair.

    Parameters
    ----------
    name : {"olivine-spinel", "olivine-opx-spinel", "al-in-olivine", "two-oxide"}
        The thermometer.
    source : path or pandas.DataFrame, optional
        Oxides in wt%, side by side, as a list of grains or on a sheet each; or fractions such as `Fo`.
    model : str or list of str, optional
        One of the thermometer's models, by default its first. Several, or "all", are set side by
        side, in columns such as `T_ballhaus [degC]`.
    layout : path or mapping, optional
        As in `read_analyses`.
    sheet : str, optional
        The sheet to read, if the table is a workbook.
    sample : str, optional
        The column within whose values a list of grains is paired.
    fe3 : {"balance", "measured"}
        Whether the oxides' Fe3+ is from charge balance, or from columns of Fe2O3 or Fe3+/ΣFe.
    draws, seed : int
        Of the Monte Carlo errors; 0 draws for none.
    relative_error : float
        The error, in per cent, of oxides that have no error column.
    **values : float or str
        Fractions, `P` in GPa or `T` in K, for all rows. `T` is that of olivine-opx-spinel; and it
        reverses Sack & Ghiorso's olivine-spinel, which then gives the spinel's equilibrium Mg#.
        Ballhaus's methods require `P`, here or in a column; without it "all" leaves them out.

    Returns
    -------
    pandas.DataFrame
        A row for each pair, with `T [K]`, `T [degC]`, any oxygen fugacity, their errors and `note`.
        `attrs["results"]` gives each model's columns.

    Examples
    --------
    >>> sg.thermometer("two-oxide", X_usp=0.5, X_ilm=0.9)["T [degC]"].round().tolist()
    [911.0]
    >>> pair = {"Fo": 0.9, "mg_number": 0.7, "cr_number": 0.5, "P": 1.5}
    >>> found = sg.thermometer("olivine-spinel", model=["ballhaus", "li"], **pair)
    >>> found[["T_ballhaus [degC]", "T_li [degC]"]].round().to_numpy()
    array([[ 981., 1129.]])
    """
    task = prepare(
        name, source, model, sheet, sample, fe3, draws, relative_error, seed, values, layout
    )
    return keep_index(task.run(), source) if task.pairs.samples is None else task.run()


@dataclass
class Task:
    """Pairs that are read, and methods yet to be applied to them, so that the cost is known first."""

    pairs: Pairs
    methods: list[Method]
    conditions: dict[str, Array]
    monte_carlo: MonteCarlo | None
    several: bool

    @property
    def seconds_a_draw(self) -> float:
        """The rough cost of one evaluation of every pair by every method."""
        return len(self.pairs.own) * sum(method.seconds + _RECALCULATION for method in self.methods)

    def run(self) -> pd.DataFrame:
        pairs = self.pairs
        outcomes = [
            apply(m, pairs, self.conditions, self.monte_carlo, self.several) for m in self.methods
        ]
        frame = _side_by_side(pairs, outcomes, self.several)
        frame.attrs |= {
            "report": "\n".join(pairs.report),
            "analysed": [side.mineral.name for side in pairs.sides if side.analysis],
            **self._record(frame.attrs["results"]).attrs,
        }
        return frame

    def _record(self, columns: Mapping[str, Mapping[str, str]]) -> Provenance:
        notes = [line for line in self.pairs.report if isinstance(line, Note)]

        def said(code: str) -> list[dict[str, Any]]:
            return [note.fields for note in notes if note.code == code]

        fixed = {each["field"]: each["value"] for each in said("condition-given")}
        if any(each["field"] == "P" for each in said("condition-assumed")):
            fixed["P"] = ONE_BAR
        return Provenance(
            calculation=self.methods[0].name,
            models={method.model_name: method.model_name for method in self.methods},
            given=(*fixed, *(each["field"] for each in said("condition-from-column"))),
            fixed=fixed,
            notes=tuple(notes),
            fe3=next((each["fe3"] for each in said("fe3")), None),
            layout=as_mapping(self.pairs.table.layout),
            draws=self.monte_carlo.draws if self.monte_carlo else 0,
            columns=columns,
        )


def prepare(
    name: str,
    source: Source | None,
    model: str | Sequence[str] | None,
    sheet: str | None,
    sample: str | None,
    fe3: str,
    draws: int,
    relative_error: float,
    seed: int,
    values: Mapping[str, float | str],
    layout: LayoutLike | None = None,
) -> Task:
    """All of `thermometer` that comes before the calculation."""
    name = choose("thermometer", name, thermometers())
    methods, everything = _chosen(name, model)
    minerals = tuple(MINERALS[mineral] for mineral in methods[0].minerals)
    given = _given(values, minerals, methods)
    fe3 = convention(fe3)
    check_percent(relative_error)
    monte_carlo = MonteCarlo(draws, seed) if draws else None
    if "T" in given:
        methods = [_at_known_temperature(method) for method in methods]

    table = Table.of_one_row()
    if source is not None:
        wanted = Wanted(minerals, given=given, sheet=sheet, sample=sample)
        table = open_table(source, wanted, layout)
    elif sought := {*minerals[1].variables} & methods[0].outputs.keys() - methods[0].inputs.keys():
        rest = tuple(v for v in minerals[1].variables if v not in sought)  # a reverse finds that
        minerals, given = (
            (minerals[0], minerals[1]._replace(variables=rest)),
            {rest[0]: 0.0} | given,
        )
    pairs = find_pairs(table, minerals, given, relative_error, fe3)
    if "P" not in given and not stating(table, "P") and any(m.uses_pressure for m in methods):
        refuse_if_misnamed(table, ["P"])
    methods = _possible(methods, pairs, given, everything)
    _report_iron(pairs, fe3)
    conditions = _conditions(methods, pairs, given)
    if pairs.notes.rejected.all():
        raise table.error(f"no pair can be used; for the first, {pairs.notes.text[0]}")

    several = everything or len(methods) > 1
    if monte_carlo:
        others = f"oxides with no error column: {relative_error:g} %"
        line = f"_sd: one standard deviation in {draws} draws; {others}"
        pairs.report.append(Note(line, "draws", draws=draws, relative_error=relative_error))
    pairs.report += _remarks(methods, table, given, several)
    return Task(pairs, methods, conditions, monte_carlo, several)


def _chosen(thermometer: str, model: str | Sequence[str] | None) -> tuple[list[Method], bool]:
    """The methods that `model` names, and whether it asks for all."""
    names = model if isinstance(model, list | tuple) else str(model).replace(",", " ").split()
    if model is None:
        return [method_named(thermometer)], False
    if not names:
        raise InputError(
            f"no model is named; choose from all, {', '.join(thermometers()[thermometer])}"
        )
    named = [method_named(thermometer, name) for name in names if str(name).lower() != "all"]
    if len(named) < len(names):
        return list(thermometers()[thermometer].values()), True
    return list(dict.fromkeys(named)), False


def _given(
    values: Mapping[str, float | str], minerals: Sequence[Mineral], methods: Sequence[Method]
) -> dict[str, float]:
    fractions = [name for mineral in minerals for name in mineral.variables]
    specs = {name: Input(name, name) for name in (*fractions, *(f"{f}_sd" for f in fractions))}
    if any("T" in m.inputs for m in thermometers()[methods[0].name].values()):
        specs["T"] = INPUTS["T"]
    specs["P"] = INPUTS["P"]
    names = [choose("name for this thermometer:", text, specs) for text in values]
    return {
        name: specs[name].scalar(value) for name, value in zip(names, values.values(), strict=True)
    }


def _at_known_temperature(method: Method) -> Method:
    if method.takes_temperature:
        return method
    if method.reverse is None:
        able = [other.model_name for other in thermometers()[method.name].values() if other.reverse]
        raise InputError(
            f"T cannot be set for {method.model_name}; only {', '.join(able)} is reversed"
        )
    return method.reverse


def _possible(
    methods: list[Method], pairs: Pairs, given: Mapping[str, float], everything: bool
) -> list[Method]:
    """Asking for all leaves out the methods that need analyses, or a P, which the table lacks."""
    stated = [side.mineral.name for side in pairs.sides if not side.analysis]
    unable = {}
    for method in methods:
        if stated and needs_oxides(method):
            reason = f"needs the oxides of the {' and the '.join(stated)}, not fractions"
            unable[method] = Note(reason, "needs-oxides", model=method.model_name)
        elif method.requires_pressure and not ("P" in given or has_pressures(pairs.table)):
            reason = "requires P; give P=VALUE, or fill a column such as 'P [GPa]'"
            unable[method] = Note(reason, "required", model=method.model_name, field="P")
    for method, why in unable.items():
        if not everything or len(unable) == len(methods):
            raise pairs.table.error(
                InputError(f"{method.model_name} {why}", why.code, **why.fields)
            )
        line = f"{method.model_name} is left out: it {why}"
        pairs.report.append(Note(line, "left-out", cause=why.code, **why.fields))
    return [method for method in methods if method not in unable]


def needs_oxides(method: Method) -> bool:
    """Whether it takes more than the fractions that a table of pairs may state."""
    stated = {name for mineral in method.minerals for name in MINERALS[mineral].variables}
    return any(name not in stated and not x.is_condition for name, x in method.inputs.items())


def has_pressures(table: Table) -> bool:
    return any((table.cells[:, i] != "").any() for i in stating(table, "P"))


def _report_iron(pairs: Pairs, fe3: str) -> None:
    if any(side.analysis and side.mineral is not OLIVINE for side in pairs.sides):
        pairs.report.append(Note(f"Fe3+ is {CONVENTIONS[fe3]}", "fe3", fe3=fe3))
    elif fe3 == "measured":
        raise pairs.table.error("--fe3 is for a table of oxides, not fractions")


def _conditions(
    methods: list[Method], pairs: Pairs, given: Mapping[str, float]
) -> dict[str, Array]:
    """P and T for each pair, if a method uses them. One that is not known is NaN."""
    found = {}
    if users := [method for method in methods if method.uses_pressure]:
        required = all(method.requires_pressure for method in users)
        found["P"] = _condition("P", "" if required else "1 bar", pairs, given)
    if any(method.takes_temperature for method in methods):
        found["T"] = _condition("T", "that of Fe-Mg exchange", pairs, given)
    return found


def _condition(name: str, otherwise: str, pairs: Pairs, given: Mapping[str, float]) -> Array:
    """`otherwise` says what stands in for a missing value, if anything does."""
    table, rows = pairs.table, np.maximum(*pairs.rows)
    if name in given:
        line = f"{name} = {INPUTS[name].show(given[name])}"
        pairs.report.append(Note(line, "condition-given", field=name, value=given[name]))
        return np.full(len(rows), given[name])
    if not (columns := stating(table, name)):
        line = f"no {name} is given, so it is taken as {otherwise}"
        pairs.report.append(Note(line, "condition-assumed", field=name))
        return np.full(len(rows), np.nan)
    if len({table.meanings[i].mineral for i in columns}) < len(
        columns
    ):  # or each mineral has its own
        input_columns(table, [name])
    notes, reads = Notes(len(table)), []
    for i in columns:
        reads.append(read := read_input(table, i, notes))
        if pairs.samples is not None:  # it may be written once for a sample, as its name is
            above = pd.Series(read).groupby(pairs.samples).ffill().to_numpy()
            reads[-1] = np.where(table.cells[:, i] == "", above, read)
    first, second = reads[0][pairs.rows[0]], reads[-1][pairs.rows[1]]
    found = np.where(np.isnan(first), second, first)
    pairs.notes.warn(
        abs(first - second) > 0,
        f"the two grains differ in {name}; the {pairs.sides[0].mineral.name}'s is used",
    )
    instead = f", so it is taken as {otherwise}" if otherwise else ""
    pairs.notes.warn(np.isnan(found), "{}{}", notes.text[rows], instead)
    line = f"{name} is from the column '{table.headers[columns[0]]}'"
    pairs.report.append(Note(line, "condition-from-column", field=name))
    return found


def _remarks(
    methods: list[Method], table: Table, given: Mapping[str, float], several: bool
) -> list[str]:
    stated = {*given, *(m.species for m in table.holding(INPUTS).values())}
    lines = [method.inputs["P"].note for method in methods if "P" in stated & method.inputs.keys()]
    for method in methods:
        own = [*method.remarks, *([f"buffers: {method.buffers}"] if method.buffers else [])]
        lines += [f"{method.model_name}: {line}" if several else line for line in own]
    return list(dict.fromkeys(filter(None, lines)))


def _side_by_side(pairs: Pairs, outcomes: list[MethodResults], several: bool) -> pd.DataFrame:
    columns: dict[str, Array] = {}
    for outcome in outcomes:  # methods count minor elements differently, so a ratio may come twice
        for name, values in outcome.composition.items():
            shown = (v for key, v in columns.items() if key.startswith(name))
            if not any(np.allclose(v, values, 1e-12, 0, equal_nan=True) for v in shown):
                columns[named_for(name, outcome.method) if name in columns else name] = values
    titles = {
        outcome: {
            key: named_for(key, outcome.method) if several else key for key in outcome.results
        }
        for outcome in outcomes
    }
    for outcome in outcomes:
        columns |= {titles[outcome][key]: values for key, values in outcome.results.items()}
    columns |= equilibrium_columns(pairs)
    for method in (outcome.method for outcome in outcomes if outcome.method.buffers):
        title = named_for("buffers", method) if several else "buffers"
        columns[title] = np.full(len(pairs.own), method.buffers)
    frame = beside(pairs.own, columns | {"note": pairs.notes.text})
    placed = dict(zip(columns, frame.columns[pairs.own.shape[1] :], strict=False))
    results = {
        outcome.method.model_name: {key: placed[title] for key, title in own.items()}
        for outcome, own in titles.items()
    }
    frame.attrs = {"columns": placed, "results": results}
    return frame
