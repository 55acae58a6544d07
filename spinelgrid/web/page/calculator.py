"""The calculator: one spinel in all its forms."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from fastapi import APIRouter, Response
from numpy.typing import ArrayLike

from spinelgrid.base.arrays import Array
from spinelgrid.base.units import ZERO_CELSIUS, heading
from spinelgrid.calculations.as_analysed import MINOR_INPUTS, PLENTIFUL, is_plentiful
from spinelgrid.calculations.declarations import Input, withholdings
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.properties.mineral_properties import Properties
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.calculations.request import select
from spinelgrid.models.spinel.composition import ARRANGEMENTS, RATIOS
from spinelgrid.samples.compositions import Samples, read_samples
from spinelgrid.samples.rows import calc
from spinelgrid.tables.opening import open_table
from spinelgrid.tables.proposal.wanted import Wanted
from spinelgrid.tables.table import Table
from spinelgrid.tables.writing import beside, write_table
from spinelgrid.web.page.calculator_stability import described, stability_of
from spinelgrid.web.page.sample import FORMS, Sample, edits_in, read_as_form, text_of, typed
from spinelgrid.web.replies import FieldError, as_json, take_choice
from spinelgrid.web.turns import respond

router = APIRouter()

ASK_P_ORDER = (
    "give the pressure at which order was set, in GPa (0.0001 is 1 bar), or P if it was set at the "
    "P of measurement"
)
CONDITIONS = ("T", "P", "T_order", "P_order")
PROPERTIES = (
    "volume_ideal",
    "volume_excess",
    "volume",
    "density",
    "cell_edge",
    "expansivity",
    "bulk_modulus",
)
_ACTIVITIES = tuple(f"activity_{name}" for name in ARRANGEMENTS)
_LOW, _HIGH = (round(T - ZERO_CELSIUS, 2) for T in (INPUTS["T"].low, INPUTS["T"].high))
_CELSIUS = Input("T", "", "°C", _LOW, _HIGH)
_CURVE = np.linspace(400, 1600, 121)  # degC; any colder, equilibrium order is an extrapolation


def condition(name: str, text: object, field: str) -> float:
    """In K or GPa, from one of the page's fields in degC or GPa."""
    spec, unit = (_CELSIUS, "degC") if name[0] == "T" else (INPUTS["P"], "GPa")
    return INPUTS[name].parse(f"{typed(text, field, spec)} {unit}")


def pressure_of_order(text: object, field: str) -> float | str:
    """In GPa, or "P" if order was set at the P of measurement."""
    if INPUTS["P_order"].is_tied(text):
        return "P"
    if text is None or not str(text).strip():
        raise FieldError(field, ASK_P_ORDER)
    return condition("P_order", text, field)


def conditions_in(fields: Mapping[str, object]) -> dict[str, float]:
    at = {name: condition(name, fields.get(name, ""), name) for name in ("T", "P", "T_order")}
    P_order = pressure_of_order(fields.get("P_order"), "P_order")
    return at | {"P_order": at[P_order] if isinstance(P_order, str) else P_order}


def activities_of(ratios: Mapping[str, ArrayLike], at: Mapping[str, float]) -> dict[str, Array]:
    """At equilibrium, at the ordering T and P."""
    found = compute(Properties(), {**ratios, "T": at["T_order"], "P": at["P_order"]}, _ACTIVITIES)
    return {name: found[name] for name in _ACTIVITIES}


def as_file(frame: pd.DataFrame, form: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        write_table(frame, path := Path(folder, f"result.{form}"))
        return path.read_bytes()


def _as_row(sample: Sample) -> tuple[str, Samples]:
    kind, frame = (
        "sites" if sample.sites else "oxides",
        pd.DataFrame([sample.sites or sample.oxides]),
    )
    table = open_table(Table.from_frame(frame), Wanted(kind=kind))
    with read_as_form(kind):
        return kind, read_samples(table, Properties(), kind=kind)


def _results(sample: Sample, state: dict[str, object]) -> dict[str, Any] | bytes:
    """The sample's properties at the page's conditions, to show or as a CSV file."""
    (kind, row), spinel, sites = _as_row(sample), Properties(), FORMS["sites"]
    at = conditions_in(state)
    given: Any = {name: at[name] for name in ("T", "P")} if sample.sites else at
    names = [*PROPERTIES, *(o.name for o in spinel.outputs.values() if o.estimate)]
    ratios = {name: x[0] for name, x in row.inputs.items() if name in (*RATIOS, *MINOR_INPUTS)}
    activities = activities_of(ratios, at)
    if take_choice(dict(state), "format", ["json", "csv"], "json") == "csv":
        ordering = {heading(n, INPUTS[n].units): at[n] for n in at if n not in given}
        frame = calc(row.table, kind=kind, outputs=names, **given)
        return as_file(beside(frame, ordering | activities), "csv")
    outputs = select(spinel, names, ())
    found = compute(spinel, row.inputs | given, [*names, *sites, "flags"])
    # Not the notes of `calc`: the page gives the estimates' caveats and the stability in full.
    row.notes.warn_of_flags(found["flags"])
    for rows, reason in withholdings(outputs, found, is_plentiful(row.inputs)):
        row.notes.warn(rows, reason)
    curves = compute(spinel, {**ratios, "T": _CURVE + ZERO_CELSIUS, "P": at["P_order"]}, sites)
    return {
        "sites": {name: float(found[name][0]) for name in sites if not is_plentiful(ratios)},
        "properties": described(outputs, {name: found[name][0] for name in names}),
        "activities": described(select(spinel, _ACTIVITIES, ()), activities),
        "curves": {"celsius": as_json(_CURVE), **{name: as_json(curves[name]) for name in sites}},
        "ordered_at": None if sample.sites else at["T_order"] - ZERO_CELSIUS,
        "note": row.notes.text[0],
    }


def _texts(values: Mapping[str, float]) -> dict[str, str]:
    return {name: text_of(name, x) for name, x in values.items()}


def calculator(state: dict[str, object]) -> dict[str, object] | bytes:
    """All that the page shows of its state. A refusal has `detail`, and the `fields` that still hold."""
    kind, texts = edits_in(state)
    before = Sample.held_in(state)
    fields = _texts({name: x for name, x in before.views.items() if name in FORMS[kind]})
    view: dict[str, object] = {"sample": before.state, "fields": fields, "losses": []}
    try:
        sample = before.edited(kind, texts)
        view = {
            "sample": sample.state,
            "fields": _texts(sample.views),
            "totals": [sum(sample.oxides.values()), sample.total],
            "losses": list(before.losses(kind, sample)),
        }
        found = _results(sample, state)
    except FieldError as error:
        return view | {"detail": str(error), "field": error.field}
    if isinstance(found, bytes):
        return found
    measured = Sample(sample.oxides, sample.sites or found["sites"])
    # What was typed in one field must not seem to move the others of its form, as normalising would.
    fields = _texts(measured.views) | (fields if texts else {})
    return found | view | {"fields": fields, "measured": measured.state}


def stability(state: dict[str, object]) -> dict[str, object]:
    sample, at = Sample.held_in(state).edited(*edits_in(state)), conditions_in(state)
    if is_plentiful(_as_row(sample)[1].inputs).any():
        return {"phase_count": None, "phases": [], "results": [], "note": str(PLENTIFUL)}
    return stability_of(sample.ratios | {"T": at["T_order"], "P": at["P_order"]})


@router.post("/calculator")
async def calculator_route(state: dict[str, Any]) -> Response:
    return await respond(calculator, state)


@router.post("/stability")
async def stability_route(state: dict[str, Any]) -> Response:
    return await respond(stability, state)
