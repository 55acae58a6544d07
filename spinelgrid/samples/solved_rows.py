"""`calc --solve`: one input of each row of a table, from a measured output."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.units import heading
from spinelgrid.calculations.as_analysed import is_plentiful
from spinelgrid.calculations.backwards import SD, Question, measured
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.labelled import Value
from spinelgrid.calculations.properties.quenching import is_measured
from spinelgrid.calculations.recording import record_of, result_attrs
from spinelgrid.calculations.request import ties_in
from spinelgrid.models.spinel.composition import MEASURED, RATIOS, Cations
from spinelgrid.models.standard_state import REFERENCE_T
from spinelgrid.samples.compositions import Samples, read_samples, wanted_by
from spinelgrid.tables.columns import read_output
from spinelgrid.tables.frames import own_columns
from spinelgrid.tables.layouts.written import LayoutLike, as_mapping
from spinelgrid.tables.opening import Source, open_table
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table
from spinelgrid.tables.writing import beside, root_rows

_SETS_ORDER = ("T_order", "T_closure", "P_order")
_SOME = 0.02  # of a cation in a formula unit; with less, its place says nothing


def solve_rows(
    calculation: Calculation,
    unknown: str,
    source: Source | None,
    values: Mapping[str, Value],
    layout: LayoutLike | None,
    fe3: str,
    **answers: str | None,
) -> pd.DataFrame:
    """Each root has a row. `answers` are those of `wanted_by`."""
    spec, specs = calculation.input_named(unknown), calculation.inputs
    typed, readers, inputs = measured(calculation, values)
    tied = ties_in(calculation, inputs)
    fixed = {name: specs[name].scalar(x) for name, x in inputs.items() if name not in tied}
    settled, samples = [*inputs, spec.name], Samples(Table.of_one_row(), Notes(1))
    if source is not None:
        wanted = replace(wanted_by(calculation, settled, **answers), outputs=calculation.outputs)
        table = open_table(source, wanted, layout)
        samples = read_samples(table, calculation, settled, answers["kind"], fe3=fe3)
    count, sites = len(samples.table), {}
    columns = {name: np.full(count, readers[name].measure(x)) for name, x in typed.items()}
    if is_measured(samples.inputs) and _sets_order(spec.name, samples, columns):
        sites = _take_sites(samples)
    given = samples.inputs | samples.read_conditions(calculation, settled)
    given |= {name: np.full(count, x) for name, x in fixed.items()}
    samples.refuse_doubtful_defaults(calculation, [*given, *settled])
    targets = {name: x for name, x in columns.items() if not name.endswith(SD)}
    targets = targets or sites or _column_of_output(samples, calculation)
    if spec.name == "T_order" and targets.keys() <= {*calculation.of_order}:
        given.setdefault("T", np.full(count, REFERENCE_T))  # it has no effect on quenched order

    results = {
        heading(n, (readers.get(n) or specs[n]).units): (columns | given)[n]
        for n in (*typed, *fixed)
    }
    question, roots, flags, errors = _answers(
        calculation, spec.name, samples, given, tied, targets, columns
    )
    rows, which = root_rows(np.isfinite(roots).sum(axis=1), samples.notes)
    results = {name: column[rows] for name, column in results.items()}
    results[heading(spec.name, spec.units)] = roots[rows, which]
    if np.isfinite(errors).any():
        results[heading(spec.name + SD, spec.units)] = errors[rows, which]
    notes = Notes(len(rows))
    notes.text[:] = samples.notes.text[rows]
    notes.warn_of_flags(flags[rows, which] * np.isfinite(roots[rows, which]))
    own = own_columns(samples.table).iloc[rows].reset_index(drop=True)
    frame = beside(own, results | {"flags": flags[rows, which], "note": notes.text})
    if isinstance(source, pd.DataFrame):
        frame.index = source.index[rows]
    record = replace(record_of(question.request), layout=as_mapping(samples.table.layout))
    frame.attrs = result_attrs(calculation, record)
    frame.attrs["report"] = "\n".join(samples.report() if source is not None else [])
    frame.attrs["unsolved"] = int(np.isnan(roots[:, 0]).sum())
    return frame


def _answers(
    calculation: Calculation,
    unknown: str,
    samples: Samples,
    given: Mapping[str, Array],
    tied: tuple[str, ...],
    targets: Mapping[str, Array],
    typed: Mapping[str, Array],
) -> tuple[Question, Array, Array, Array]:
    """The roots, flags and errors of each row, from the one of `targets` that is not NaN there."""
    notes, found = samples.notes, []
    if stray := [name for name in typed if name.removesuffix(SD) not in targets]:
        raise InputError(f"{stray[0]} is not the error of what is measured: {', '.join(targets)}")
    for output, values in targets.items():
        question = Question(calculation, unknown, output, given, tied)
        error = typed.get(output + SD, _errors_in(samples, output))
        answer = question.answer({n: notes.blank(x) for n, x in given.items()}, values, error)
        for where, why in answer.reasons:
            notes.warn(where & ~is_plentiful(given), why)
        found.append(answer)
    shape = len(samples.table), max(answer.roots.shape[1] for answer in found)
    roots, flags, errors = np.full(shape, np.nan), np.zeros(shape, np.uint8), np.full(shape, np.nan)
    for answer, values in zip(found, targets.values(), strict=True):
        own = np.isfinite(values), slice(answer.roots.shape[1])
        roots[own], flags[own] = answer.roots[own[0]], answer.flags[own[0]]
        errors[own] = np.nan if answer.errors is None else answer.errors[own[0]]
    return question, roots, flags, errors


def _sets_order(unknown: str, samples: Samples, typed: Mapping[str, Array]) -> bool:
    """T does too, for a crystal in situ, unless another output is there to tell it."""
    return unknown in _SETS_ORDER or (unknown == "T" and all(n.endswith(SD) for n in typed))


def _take_sites(samples: Samples) -> dict[str, Array]:
    """Turn measured order from an input into the measurement: in each row, its most telling site."""
    n = Cations.from_ratios(*(samples.inputs[name] for name in RATIOS))
    sites = {
        k.removeprefix(MEASURED): samples.inputs.pop(k) for k in [*samples.inputs] if MEASURED in k
    }
    ferrous = n.Fe2 > _SOME  # beside which a refinement cannot place Fe3+
    telling = {
        "tet_Al": (n.Al > _SOME) & (ferrous | (n.Al >= n.Fe3)),
        "tet_Fe3": (n.Fe3 > _SOME) & ~ferrous,
        "tet_Mg": (n.Mg > _SOME) & ferrous,
    }
    choice = np.select([*telling.values()], [*telling], "")
    samples.notes.reject(choice == "", "no cation whose site can be measured has a choice of site")
    used = [name for name in telling if (choice == name).any()] or ["tet_Al"]
    samples.remarks.remove("order is taken as measured")
    samples.remarks.append(f"the measurement is {', or else '.join(used)}")
    for name in used if len(used) > 1 else ():
        samples.notes.warn(choice == name, f"from {name}")
    return {name: np.where(choice == name, sites[name], np.nan) for name in used}


def _column_of_output(samples: Samples, calculation: Calculation) -> dict[str, Array]:
    table = samples.table
    held = table.holding(calculation.outputs.keys() - calculation.inputs.keys())
    found = {meaning.species: i for i, meaning in held.items() if i not in samples.meanings}
    if len(found) != 1:
        has = f"; the table has {' and '.join(found)}" if found else ""
        raise InputError(f"give one measured output, such as cell_edge=8.2, or a column of it{has}")
    ((name, column),) = found.items()
    samples.meanings[column] = name
    return {name: read_output(table, column, samples.notes)}


def _errors_in(samples: Samples, output: str) -> Array | None:
    table, name = samples.table, output + SD
    for i, header in enumerate(table.headers):
        if header.partition("[")[0].strip().lower() == name.lower():
            samples.meanings[i] = name
            return table.numbers(i).values
    return None
