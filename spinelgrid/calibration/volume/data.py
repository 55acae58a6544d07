"""Measured cells, with the composition and order of each, after the paper's exclusion rules."""

from dataclasses import dataclass

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.units import AVOGADRO, ONE_BAR
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.properties.mineral_properties import Properties
from spinelgrid.calculations.properties.quenching import needs_pressure_of_order
from spinelgrid.calibration.rows import Rows, open_rows, rows_kept
from spinelgrid.chemistry.minor_elements import EXTRA_VOLUME
from spinelgrid.models.base import Conditions
from spinelgrid.models.spinel.composition import MEASURED, RATIOS
from spinelgrid.models.spinel.spinel_model import SpinelModel
from spinelgrid.models.spinel.state import SpinelState
from spinelgrid.models.standard_state import REFERENCE_T
from spinelgrid.samples.compositions import Samples, kinds_of, read_samples
from spinelgrid.tables.columns import input_columns, read_input
from spinelgrid.tables.layouts.species import VOLUME_UNITS
from spinelgrid.tables.layouts.written import LayoutLike
from spinelgrid.tables.opening import Source
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table

MAX_ROWS = 100_000


@dataclass(frozen=True)
class Cells:
    """The rows that are fitted. Volumes are in cm3/mol."""

    volume: Array
    T: Array
    P: Array
    inputs: dict[str, Array]  # the site fractions, and the volume that minor elements add
    modelled: Array  # whether order is from the model, which doubles the error
    rows: Rows

    @property
    def minor(self) -> Array:
        return self.inputs[EXTRA_VOLUME]

    def state(self, model: SpinelModel) -> SpinelState:
        return model.state(self.inputs, Conditions.equilibrium(self.T, self.P))


def read_cells(
    source: Source,
    model: SpinelModel,
    sheet: str | None = None,
    study: str | None = None,
    layout: LayoutLike | None = None,
) -> Cells:
    table = open_rows(source, sheet, layout, MAX_ROWS)
    inputs, modelled, notes = _order(table, model)
    report, columns = table.report, input_columns(table, ["T", "P"])
    conditions = {}
    for name, room, text in ("T", REFERENCE_T, "298.15 K"), ("P", ONE_BAR, "1 bar"):
        if name in columns:
            conditions[name] = read_input(table, columns[name], notes)
        else:
            conditions[name] = np.full(len(table), room)
            report.append(f"there is no column {name}, so cells count as measured at {text}")
    if modelled.any():
        pressure = "P_order" if input_columns(table, ["P_order"]) else "room pressure"
        report.append(
            f"{modelled.sum():,} rows take their order from the model, at T_order and {pressure}"
        )
    volume = _volume(table, notes)
    kept = ~notes.rejected
    return Cells(
        volume=volume[kept],
        T=conditions["T"][kept],
        P=conditions["P"][kept],
        inputs={name: values[kept] for name, values in inputs.items()},
        modelled=modelled[kept],
        rows=rows_kept(table, notes, study),
    )


def _order(table: Table, model: SpinelModel) -> tuple[dict[str, Array], Array, Notes]:
    """Site fractions as measured where a row has them, and otherwise from the model."""
    kinds, notes = kinds_of(table), Notes(len(table))
    names = [*(MEASURED + name for name in model.site_fractions), EXTRA_VOLUME]
    inputs = {name: np.zeros(len(table)) for name in names}
    modelled = np.ones(len(table), bool)
    if "sites" in kinds:
        measured = read_samples(table, Properties(model), kind="sites", calibrating=True)
        modelled = ~(table.cells[:, list(measured.meanings)] != "").any(axis=1) & (len(kinds) > 1)
        inputs |= {name: measured.inputs[name] for name in measured.inputs.keys() & inputs.keys()}
        notes = measured.notes
    if modelled.any():
        analysed = read_samples(
            table, Properties(model), kind=next(k for k in kinds if k != "sites"), calibrating=True
        )
        ordered = _equilibrium(analysed, model, modelled)
        own = analysed.inputs | {MEASURED + name: values for name, values in ordered.items()}
        inputs = {name: np.where(modelled, own.get(name, 0.0), x) for name, x in inputs.items()}
        notes.text[modelled] = analysed.notes.text[modelled]
        notes.rejected[modelled] = analysed.notes.rejected[modelled]
    return inputs, np.asarray(modelled), notes


def _equilibrium(samples: Samples, model: SpinelModel, modelled: Array) -> dict[str, Array]:
    found = samples.read_inputs(["T_order", "P_order"])
    if "T_order" not in found:
        samples.notes.reject(
            np.arange(len(samples.table)), "it has neither site fractions nor a column T_order"
        )
    pressure = (
        found["P_order"] if "P_order" in found else samples.read_inputs(["P"]).get("P", ONE_BAR)
    )
    unsure = modelled & ~samples.notes.rejected & needs_pressure_of_order(pressure)
    if "P_order" not in found and unsure.any():
        raise InputError(
            f"{samples.table.place(int(unsure.argmax()))}: T_order with a P above 1 atm needs a column "
            "'P_order [GPa]', with the pressure at which order was set, or with 'P' where that is P itself"
        )
    inputs = {
        **{name: samples.inputs[name] for name in samples.inputs.keys() & set(RATIOS)},
        "T": found.get("T_order", np.nan),
        "P": pressure,
    }
    return compute(Properties(model), inputs, model.site_fractions)


def _volume(table: Table, notes: Notes) -> Array:
    found = table.holding(["cell_edge"]) or table.holding(["volume"])
    if len(found) != 1:
        raise InputError(
            f"{table.origin}: needs one column 'cell_edge [angstrom]' or 'volume [cm3/mol]'"
        )
    ((column, meaning),) = found.items()
    values = table.numbers(column, 100, detection=False).values
    is_edge = meaning.species == "cell_edge"
    volume = values**3 * AVOGADRO / 8e24 if is_edge else values * VOLUME_UNITS[meaning.unit]
    notes.reject(
        ~((volume > 30) & (volume < 55)),
        f"{table.headers[column]} is blank, or far from any spinel's",
    )
    return volume
