"""Measured site fractions, with the conditions at which each crystal's order was set."""

from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.units import ONE_BAR, counted
from spinelgrid.calculations.properties.mineral_properties import Properties
from spinelgrid.calculations.properties.quenching import needs_pressure_of_order
from spinelgrid.calibration.order.regression import FREE_T, Crystals
from spinelgrid.calibration.rows import Rows, open_rows, rows_kept
from spinelgrid.models.spinel.composition import MEASURED, RATIOS, Cations
from spinelgrid.models.spinel.spinel_model import SpinelModel
from spinelgrid.models.spinel.terms import ORDER
from spinelgrid.samples.compositions import read_samples
from spinelgrid.tables.columns import input_columns, kinds_in, read_input
from spinelgrid.tables.layouts.written import LayoutLike
from spinelgrid.tables.opening import Source
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table, cell_text
from spinelgrid.tables.vocabulary import plain

SIGMA = 0.0075  # of a site fraction, unless another is given
MAX_CRYSTALS, MAX_FREE = 20_000, 500
_SOME = 0.02  # of a cation in a formula unit; with less, its place says nothing
_YES = ("yes", "y", "true", "1")


class Refinements(NamedTuple):
    crystals: Crystals
    rows: Rows


def read_crystals(
    source: Source,
    model: SpinelModel,
    sigma: float,
    sheet: str | None = None,
    study: str | None = None,
    layout: LayoutLike | None = None,
) -> Refinements:
    """`sigma` is the error of a site fraction."""
    table = open_rows(source, sheet, layout, MAX_CRYSTALS)
    if "sites" not in kinds_in(table):
        raise table.error("a fit of order needs site fractions, such as tet_Al and oct_Mg")
    samples = read_samples(table, Properties(model), kind="sites", calibrating=True)
    notes = samples.notes
    T, P = _conditions(table, model, notes)
    _reject_if_not_at_equilibrium(table, ~np.isnan(T), notes)
    cations = Cations.from_ratios(*(samples.inputs[name] for name in RATIOS))
    measured = np.column_stack([samples.inputs[MEASURED + name] for name in ORDER])
    telling = _telling(table, cations)
    notes.reject(telling.sum(axis=1) == 0, "its cations have no choice of site in the model")
    rows, kept = rows_kept(table, notes, study), ~notes.rejected
    if (free := int(np.isnan(T[kept]).sum())) > MAX_FREE:
        raise table.error(f"more than the limit of {MAX_FREE} rows with no T_order")
    if free:
        limits = "{:g} to {:g} K".format(*FREE_T)
        rows.report.append(f"{counted(free, 'row')} with no T_order have it free, from {limits}")
    errors = np.full(measured.shape, sigma)
    own = np.column_stack(cations), np.where(telling, measured, np.nan), errors, T, P
    return Refinements(Crystals(*[*(values[kept] for values in own), rows.study]), rows)


def _conditions(table: Table, model: SpinelModel, notes: Notes) -> tuple[Array, Array]:
    """Of order. With no column T_order, the crystals were measured in situ."""
    columns, lenient = input_columns(table, ["T", "P", "T_order", "P_order"]), Notes(len(table))
    read = {name: read_input(table, i, lenient) for name, i in columns.items()}
    if (name := "T_order" if "T_order" in read else "T") not in read:
        raise table.error("a fit of order needs a column 'T_order [K]', or 'T [K]' if in situ")
    T, P = read[name], read.get("P", np.full(len(table), ONE_BAR))
    written = table.cells[:, columns[name]] != ""
    notes.reject(np.isnan(T) & (written | (name == "T")), "{}", lenient.text)
    coldest = max(model.lowest_T, 500)
    notes.reject(
        coldest > T, f"{name} is below {coldest} K, where cations do not reach equilibrium"
    )
    if name == "T":
        table.remark("there is no column T_order, so order counts as at equilibrium at T and P")
    elif "P_order" in read:
        P = read["P_order"]
    else:
        quenched = ~(abs(T - read.get("T", np.nan)) < 1)
        notes.reject(
            quenched & needs_pressure_of_order(P),
            "it was measured above 1 atm, and no column P_order says where its order was set",
        )
    notes.reject(np.isnan(P), "{}", lenient.text)
    return T, P


def _reject_if_not_at_equilibrium(table: Table, has_T: Mask, notes: Notes) -> None:
    """Where T is not known, equilibrium can only be doubtful; then only a plain no counts."""
    for i in table.in_role("equilibrium"):
        said = np.array([plain(cell_text(cell)) for cell in table.cells[:, i]], object)
        denied = np.where(
            has_T, ~np.isin(said, [*_YES, ""]), np.isin(said, ["no", "n", "false", "0"])
        )
        notes.reject(denied, "its {} is '{}'", table.headers[i], table.cells[:, i])


def _telling(table: Table, n: Cations) -> Mask:
    """(rows, 3): which of the tetrahedral Mg, Al and Fe3+ are free to vary, and were measured."""
    split = np.zeros(len(table), bool)
    for i in table.holding(["tet_Fe2", "tet_Fe3"]):
        split |= table.numbers(i, 150).values > 0
    ferrous, ferric = n.Fe2 > _SOME, n.Fe3 > _SOME
    return np.column_stack([(n.Mg > _SOME) & ferrous, n.Al > _SOME, ferric & (split | ~ferrous)])
