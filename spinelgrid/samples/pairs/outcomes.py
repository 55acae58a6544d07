"""One method applied to a table's pairs: its results, their errors, and what to say of each row."""

import re
from dataclasses import dataclass

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.units import ONE_BAR, ZERO_CELSIUS, heading
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.thermometers.record import Method, Values
from spinelgrid.samples.pairs.pairing import Pairs
from spinelgrid.samples.uncertainty import MonteCarlo

# The results that get an error, with their titles.
_ESTIMATES = {
    "T": "T",
    "mg_number": "equilibrium mg_number",
    **{name: name for name in ("log_fO2", "delta_FMQ", "delta_NNO")},
}
_OFTEN = 0.05  # a share of the draws


@dataclass(frozen=True, eq=False)
class MethodResults:
    """Columns, under the headings that they have when the method stands alone."""

    method: Method
    composition: dict[str, Array]
    results: dict[str, Array]


def named_for(title: str, method: Method) -> str:
    """`T_sd [K]` becomes `T_ballhaus_sd [K]`."""
    return re.sub(r"(_sd)?( \[.*\])?$", rf"_{method.model_name}\g<0>", title, count=1)


def apply(
    method: Method, pairs: Pairs, conditions: Values, monte_carlo: MonteCarlo | None, several: bool
) -> MethodResults:
    """Notes go to `pairs`, with the method's name if there are `several`."""
    prefix = f"{method.model_name}: " if several else ""
    conditions = {name: x for name, x in conditions.items() if name in method.inputs}
    if "P" in conditions and not method.requires_pressure:
        conditions["P"] = np.nan_to_num(conditions["P"], nan=ONE_BAR)

    def inputs(measured: list[Values], rows: slice | tuple[slice, None]) -> dict[str, Array]:
        found: dict[str, Array] = {}
        for side, values in zip(pairs.sides, measured, strict=True):
            found |= side.fractions(values, method.minerals[side.mineral.name])
        if method.from_both:
            found |= method.from_both(*measured)
        found |= {name: x[rows] for name, x in conditions.items()}
        blank = np.where(pairs.notes.rejected[rows], np.nan, 0.0)
        return {name: values + blank for name, values in found.items()}

    measured = [
        ({k: v[i] for k, v in side.values.items()}, {k: v[i] for k, v in side.errors.items()})
        for side, i in zip(pairs.sides, pairs.rows, strict=True)
    ]
    given = inputs([values for values, _ in measured], slice(None))
    results = _solve(method, given)
    for rows, text in method.row_notes(given | results):
        pairs.notes.warn(rows, prefix + text)
    if "roots" in results:
        roots = results["roots"]
        pairs.notes.warn(roots > 1, lambda row: f"{prefix}one of {roots[row]:g} solutions")

    errors: dict[str, Array] = {}
    if monte_carlo:
        exact = [name for name, values in conditions.items() if not np.isnan(values).any()]
        estimates = [name for name in results if name in _ESTIMATES and name not in exact]

        def drawn(values: list[Values], rows: slice) -> Values:
            found = _solve(method, inputs(values, (rows, None)))
            return {name: found[name] for name in estimates}

        errors, lost = monte_carlo.spread(drawn, measured)
        pairs.notes.warn(
            (lost > _OFTEN) & ~np.isnan(results[estimates[0]]),
            f"{prefix}ill-conditioned: within its errors it may have no solution",
        )
    composition = {name: values for name, values in given.items() if name not in conditions}
    return MethodResults(method, composition, _columns(method, results, errors))


def _solve(method: Method, values: Values) -> dict[str, Array]:
    """Every output. One that is an optional input, as T is to a barometer, is found where it is NaN."""
    taken = {name: x for name, x in values.items() if name in method.inputs}
    either = [name for name in taken if name in method.outputs and method.inputs[name].optional]
    stated = {name: taken.pop(name) for name in either}
    found = compute(method, taken, "all")
    for name, x in stated.items():
        found[name] = np.where(np.isnan(x), found[name], x)
        known = compute(method, taken | {name: x}, "all")
        found |= {key: np.where(np.isnan(x), found[key], known[key]) for key in known}
    return found


def _columns(method: Method, results: Values, errors: Values) -> dict[str, Array]:
    columns = {}
    for name, output in method.outputs.items():
        if name not in results:  # it is the result of the reverse
            continue
        title, values = _ESTIMATES.get(name, name), results[name]
        if not output.discrete:
            columns[heading(title, output.units)] = values
        if name == "T" or name.startswith("T_"):
            columns[heading(title, "degC")] = values - ZERO_CELSIUS
        if name in errors:
            error = np.where(np.isnan(values), np.nan, errors[name])
            columns[heading(f"{title}_sd", output.units)] = error
    return columns
