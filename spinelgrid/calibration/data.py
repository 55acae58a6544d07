"""Measured cells, with the composition and order of each, after the paper's exclusion rules."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array
from spinelgrid.base.documents import Json
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.units import AVOGADRO, ONE_BAR
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.properties.mineral_properties import Properties
from spinelgrid.calculations.properties.quenching import needs_pressure_of_order
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.models.base import Conditions
from spinelgrid.models.spinel.composition import MEASURED, RATIOS
from spinelgrid.models.spinel.spinel_model import SpinelModel
from spinelgrid.models.spinel.state import SpinelState
from spinelgrid.models.standard_state import REFERENCE_T
from spinelgrid.samples.compositions import Samples, kinds_of, read_samples
from spinelgrid.tables.columns import input_columns, read_input, refuse_if_misnamed
from spinelgrid.tables.frames import own_columns
from spinelgrid.tables.layouts.species import VOLUME_UNITS
from spinelgrid.tables.layouts.written import LayoutLike, as_mapping
from spinelgrid.tables.opening import Source, open_table
from spinelgrid.tables.proposal.wanted import Wanted
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table, cell_text

MAX_ROWS = 100_000


@dataclass(frozen=True)
class Cells:
    """The rows that are fitted. Volumes are in cm3/mol."""

    volume: Array
    T: Array
    P: Array
    sites: dict[str, Array]
    modelled: Array  # whether order is from the model, which doubles the error
    study: Array
    rows: pd.DataFrame  # the user's columns
    excluded: pd.DataFrame
    report: list[str]
    layout: dict[str, Json]

    def state(self, model: SpinelModel) -> SpinelState:
        inputs = {MEASURED + name: values for name, values in self.sites.items()}
        return model.state(inputs, Conditions.equilibrium(self.T, self.P))


def read_cells(
    source: Source,
    model: SpinelModel,
    sheet: str | None,
    study: str | None,
    layout: LayoutLike | None,
) -> Cells:
    table = open_table(source, Wanted(cells=True, sheet=sheet), layout)
    if len(table) > MAX_ROWS:
        raise InputError(f"{table.origin}: more than the limit of {MAX_ROWS:,} rows")
    own = own_columns(table)
    stated = {meaning.species for meaning in table.holding(INPUTS).values()}
    compositions = RATIOS if kinds_of(table)[-1] == "ratios" else ()
    refuse_if_misnamed(table, {"T", "P", "T_order", "P_order", *compositions} - stated)
    sites, modelled, notes = _order(table, model)
    report, columns = list(table.report), input_columns(table, ["T", "P"])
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
    volume, studies = _volume(table, notes), _studies(table, study)

    kept, label = ~notes.rejected, own.iloc[:, 0].map(cell_text)
    about = pd.DataFrame(
        {table.row_word: table.lines, "label": label, "study": studies, "reason": notes.text}
    )
    if not kept.any():
        raise InputError(f"{table.place(0)}: {notes.text[0]}; no row is left to fit")
    warned = about[kept & (notes.text != "")]
    report += [
        f"{table.row_word} {line}, {name}: {text}"
        for line, name, _, text in warned.head(20).itertuples(index=False)
    ]
    return Cells(
        volume=volume[kept],
        T=conditions["T"][kept],
        P=conditions["P"][kept],
        sites={name: values[kept] for name, values in sites.items()},
        modelled=modelled[kept],
        study=studies[kept],
        rows=own[kept].reset_index(drop=True),
        excluded=about[~kept].reset_index(drop=True),
        report=report,
        layout=as_mapping(table.layout),
    )


def _order(table: Table, model: SpinelModel) -> tuple[dict[str, Array], Array, Notes]:
    """Site fractions as measured where a row has them, and otherwise from the model."""
    kinds, notes = kinds_of(table), Notes(len(table))
    sites = {name: np.zeros(len(table)) for name in model.site_fractions}
    modelled = np.ones(len(table), bool)
    if "sites" in kinds:
        measured = read_samples(table, Properties(model), kind="sites", calibrating=True)
        modelled = ~(table.cells[:, list(measured.meanings)] != "").any(axis=1) & (len(kinds) > 1)
        sites = {name: measured.inputs[MEASURED + name] for name in sites}
        notes = measured.notes
    if modelled.any():
        analysed = read_samples(
            table, Properties(model), kind=next(k for k in kinds if k != "sites"), calibrating=True
        )
        ordered = _equilibrium(analysed, model, modelled)
        sites = {name: np.where(modelled, ordered[name], values) for name, values in sites.items()}
        notes.text[modelled] = analysed.notes.text[modelled]
        notes.rejected[modelled] = analysed.notes.rejected[modelled]
    return sites, np.asarray(modelled), notes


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
    inputs = {**samples.inputs, "T": found.get("T_order", np.nan), "P": pressure}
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


def _studies(table: Table, column: str | None) -> Array:
    named = table.in_role("study")
    if column is not None:
        named = [table.headers.index(choose("column", column, table.headers))]
    if not named:
        return np.full(len(table), "all", object)
    cells = table.cells[:, named[0]]
    return np.array([cell_text(cell) or "unnamed" for cell in cells], object)
