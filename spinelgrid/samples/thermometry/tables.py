"""Thermometers applied to a user's table."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.units import ONE_BAR, ZERO_CELSIUS
from spinelgrid.calculations.catalogue import INPUTS, kind_named
from spinelgrid.calculations.declarations import Input
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.flags import EXTRAPOLATED
from spinelgrid.calculations.olivine_spinel import EquilibriumMgNumber
from spinelgrid.models.buffers import BUFFER_SOURCE, buffer_range
from spinelgrid.samples.analyses.headers import is_known
from spinelgrid.samples.analyses.samples import Source
from spinelgrid.samples.analyses.uncertainty import MonteCarlo, check_percent
from spinelgrid.samples.tables.columns import input_columns, input_header, read_input
from spinelgrid.samples.tables.finding import read_table
from spinelgrid.samples.tables.notes import Notes
from spinelgrid.samples.tables.table import Table
from spinelgrid.samples.tables.writing import beside
from spinelgrid.samples.thermometry.minerals import (
    ILMENITE,
    MAGNETITE,
    OLIVINE,
    SPINEL,
    Values,
    log_mg_mn,
)
from spinelgrid.samples.thermometry.pairs import Pairs, find_pairs, fraction_header

_MINERALS = {"olivine-spinel": (OLIVINE, SPINEL), "two-oxide": (MAGNETITE, ILMENITE)}
_ALL_BUT_MG = SPINEL._replace(variables=("cr_number", "fe3_number", "ti"))
_HEADINGS = {"T": "T [K]", "mg_number": "equilibrium mg_number"}


def thermometer(
    name: str,
    source: Source | None = None,
    *,
    model: str | None = None,
    sheet: str | None = None,
    sample: str | None = None,
    draws: int = 200,
    relative_error: float = 1.0,
    seed: int = 0,
    **values: float | str,
) -> pd.DataFrame:
    """Apply a thermometer to each pair of minerals in a table, or to one pair.

    Parameters
    ----------
    name : {"olivine-spinel", "two-oxide"}
        The thermometer.
    source : path or pandas.DataFrame, optional
        Oxides in wt%, side by side or as a list of grains; or fractions such as `Fo`.
    model : str, optional
        One of the thermometer's models, by default its first.
    sheet : str, optional
        Of a workbook.
    sample : str, optional
        The column within whose values a list of grains is paired.
    draws, seed : int
        Of the Monte Carlo errors; 0 draws for none.
    relative_error : float
        The error, in per cent, of oxides that have no error column.
    **values : float or str
        Fractions, `P` in GPa or `T` in K, for all rows. `T` reverses olivine-spinel, which then gives
        the spinel's equilibrium Mg#.

    Returns
    -------
    pandas.DataFrame
        A row for each pair, with `T [K]`, `T [degC]`, any oxygen fugacity, their errors and `note`.

    Examples
    --------
    >>> sg.thermometer("two-oxide", X_usp=0.5, X_ilm=0.9)["T [degC]"].round().tolist()
    [911.0]
    """
    name = choose("thermometer", name, _MINERALS)
    minerals, oxides = _MINERALS[name], name == "two-oxide"
    given = _given(
        values, [v for m in minerals for v in m.variables], ["P"] if oxides else ["T", "P"]
    )
    check_percent(relative_error)
    calculation = (EquilibriumMgNumber if "T" in given else kind_named(name))(model)

    def function(values: Values) -> dict[str, Array]:
        taken = {name: x for name, x in values.items() if name in calculation.inputs}
        return compute(calculation, taken, "all")

    table = Table.of_one_row()
    if source is not None:
        wanted = f"oxides or {', '.join(m.variables[0] for m in minerals)}"
        table = read_table(source, lambda h: is_known(h) or bool(fraction_header(h)), wanted, sheet)
    if "T" in given and source is None:
        minerals, given = (OLIVINE, _ALL_BUT_MG), {"cr_number": 0.0} | given
    pairs = find_pairs(table, minerals, given, relative_error, sample)
    fixed = (
        {"P": _pressure(pairs, given)}
        if oxides
        else {k: np.full(len(pairs.own), given[k]) for k in given.keys() & {"T"}}
    )
    if pairs.notes.rejected.all():
        raise InputError(
            f"{table.origin}: no pair can be used; for the first, {pairs.notes.text[0]}"
        )

    def inputs(measured: list[Values], rows: slice | tuple[slice, None]) -> dict[str, Array]:
        found = {
            k: v
            for side, m in zip(pairs.sides, measured, strict=True)
            for k, v in side.composition(m).items()
        }
        blank = np.where(pairs.notes.rejected[rows], np.nan, 0.0)
        return {k: v + blank for k, v in (found | {k: v[rows] for k, v in fixed.items()}).items()}

    measured = [
        ({k: v[i] for k, v in side.values.items()}, {k: v[i] for k, v in side.errors.items()})
        for side, i in zip(pairs.sides, pairs.rows, strict=True)
    ]
    compositions = inputs([m for m, _ in measured], slice(None))
    results = function(compositions)
    _explain(results, pairs.notes, oxides)
    estimates = [key for key in results if key not in ("ln_Kd", "roots", "flags")]
    errors: dict[str, Array] = {}
    if draws:

        def drawn(values: list[Values], rows: slice) -> Values:
            found = function(inputs(values, (rows, None)))
            return {key: found[key] for key in estimates}

        errors, lost = MonteCarlo(draws, seed).spread(drawn, measured)
        pairs.notes.warn(
            (lost > 0.05) & (results["roots"] > 0),
            "ill-conditioned: within its errors it may have no solution",
        )
        pairs.report.append(
            f"_sd: one standard deviation in {draws} draws; oxides with no error column: {relative_error:g} %"
        )

    columns = _columns(pairs, compositions, results, errors)
    if "P" in given or "P" in [m.name for m in map(input_header, table.headers) if m]:
        pairs.report += calculation.notes(["P"])
    if oxides:
        model = f"titanomagnetite-{calculation.model_name}"
        columns |= {**_partitioning(pairs), "buffers": np.full(len(pairs.own), BUFFER_SOURCE)}
        pairs.report.append(f"spinel model: {model}; MH, FMQ and NNO after {BUFFER_SOURCE}")
    frame = beside(pairs.own, columns | {"note": pairs.notes.text})
    frame.attrs = {"report": "\n".join(pairs.report), "thermometer": name, "model": model}
    frame.attrs["columns"] = dict(zip(columns, frame.columns[pairs.own.shape[1] :], strict=False))
    return frame


def _given(
    values: Mapping[str, float | str], fractions: list[str], conditions: list[str]
) -> dict[str, float]:
    specs = {name: Input(name, name) for name in (*fractions, *(f"{f}_sd" for f in fractions))}
    specs |= {name: INPUTS[name] for name in conditions}
    names = [choose("name for this thermometer:", text, specs) for text in values]
    return {
        name: specs[name].scalar(value) for name, value in zip(names, values.values(), strict=True)
    }


def _pressure(pairs: Pairs, given: Mapping[str, float]) -> Array:
    table, rows = pairs.table, np.maximum(*pairs.rows)
    if "P" not in given and (columns := input_columns(table, ["P"])):
        P = read_input(table, columns["P"], notes := Notes(len(table)))
        first, second = (P[index] for index in pairs.rows)
        found = np.where(np.isnan(first), second, first)
        pairs.notes.warn(
            abs(first - second) > 0, "the two grains differ in P; the magnetite's is used"
        )
        pairs.notes.warn(np.isnan(found), lambda k: f"{notes.text[rows[k]]}, so fO2 is for 1 bar")
        pairs.report.append(f"P, for fO2 only, is from the column '{table.headers[columns['P']]}'")
        return np.nan_to_num(found, nan=ONE_BAR)
    pairs.report.append(f"fO2 is for P = {INPUTS['P'].show(given.get('P', ONE_BAR))}")
    return np.full(len(rows), given.get("P", ONE_BAR))


def _explain(results: Values, notes: Notes, oxides: bool) -> None:
    roots = results["roots"]
    notes.warn(roots == 0, "no solution from 400 to 3000 K" if "T" in results else "no solution")
    notes.warn(roots > 1, lambda row: f"one of {roots[row]} solutions")
    limits = "600 to 1200 °C, at or below NNO" if oxides else "400 to 1400 °C"
    notes.warn(results["flags"] & EXTRAPOLATED != 0, f"outside the calibration ({limits})")
    if oxides:
        hottest = buffer_range("MH")[1]
        notes.warn(
            results["T"] > hottest,
            f"the MH buffer is extrapolated above {hottest - ZERO_CELSIUS:.0f} °C",
        )


def _columns(
    pairs: Pairs, compositions: Values, results: Values, errors: Values
) -> dict[str, Array]:
    columns = {name: compositions[name] for side in pairs.sides for name in side.mineral.variables}
    for key, values in results.items():
        if key not in ("roots", "flags"):
            columns[_HEADINGS.get(key, key)] = values
        if key == "T":
            columns["T [degC]"] = values - ZERO_CELSIUS
        if key in errors:
            title = "T_sd [K]" if key == "T" else f"{_HEADINGS.get(key, key)}_sd"
            columns[title] = np.where(np.isnan(values), np.nan, errors[key])
    return columns


def _partitioning(pairs: Pairs) -> dict[str, Array]:
    if not all(side.analysis for side in pairs.sides):
        return {}
    ratios = {
        f"log(Mg/Mn)_{side.mineral.suffix}": np.where(
            rows < 0, np.nan, log_mg_mn(side.values)[rows]
        )
        for side, rows in zip(pairs.sides, pairs.rows, strict=True)
    }
    pairs.notes.warn(
        np.isnan(np.add(*ratios.values())), "no Mg/Mn check, since Mg or Mn is missing"
    )
    return ratios
