"""The calculator: one spinel in all its forms."""

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from fastapi import APIRouter, Request, Response
from numpy.typing import ArrayLike

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.units import ZERO_CELSIUS, heading
from spinelgrid.calculations.declarations import Input, caveats_of
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.properties.mineral_properties import Properties
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.calculations.request import select
from spinelgrid.chemistry.formulas import oxides_of
from spinelgrid.models.spinel.composition import ARRANGEMENTS, RATIOS, Cations, end_member_fractions
from spinelgrid.samples.rows import calc
from spinelgrid.tables.writing import beside, result_column, write_table
from spinelgrid.web.page.calculator_stability import described, stability_of
from spinelgrid.web.page.sample import FORMS, Sample, edits_in, entry, refusal, text_of, typed
from spinelgrid.web.replies import FieldError, listed, object_of, respond, take_choice

router = APIRouter()

ASK_P_ORDER = (
    "give the pressure at which order was set, in GPa (0.0001 is 1 bar), or P if it was set at the "
    "P of measurement"
)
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


def one_spinel(
    content: dict[str, object], names: Sequence[str] = PROPERTIES
) -> dict[str, Any] | bytes:
    kind, spinel = take_choice(content, "kind", FORMS), Properties()
    row = {name: [entry(kind, name, content.get(name) or 0)] for name in FORMS[kind]}
    at = conditions_in(content)
    given: Any = {name: at[name] for name in ("T", "P")} if kind == "sites" else at
    outputs = select(spinel, names, ())
    try:
        found = calc(pd.DataFrame(row), kind=kind, outputs=names, **given)
    except InputError as error:
        raise refusal(kind, error) from None

    def value(name: str) -> float:
        return found[result_column(found, name)][0]

    ratios = {name: value(name) for name in RATIOS}
    if take_choice(content, "format", ["json", "csv"], "json") == "csv":
        ordering = {heading(n, INPUTS[n].units): at[n] for n in at if n not in given}
        return as_file(beside(found, ordering | activities_of(ratios, at)), "csv")
    activities = select(spinel, _ACTIVITIES, ())
    sites = FORMS["sites"]
    curves = compute(spinel, {**ratios, "T": _CURVE + ZERO_CELSIUS, "P": at["P_order"]}, sites)
    forms = {
        **dict.fromkeys(FORMS["oxides"], 0.0),
        **oxides_of(Cations.from_ratios(**ratios)),
        **{f"X_{name}": x for name, x in end_member_fractions(**ratios).items()},
        **{name: value(name) for name in (*RATIOS, *sites)},
    }
    return {
        "forms": {name: float(x) for name, x in forms.items()},
        "properties": described(
            outputs, {o.name: value(heading(o.name, o.units)) for o in outputs}
        ),
        "activities": described(activities, activities_of(ratios, at)),
        "curves": {"celsius": listed(_CURVE), **{name: listed(curves[name]) for name in sites}},
        "ordered_at": None if kind == "sites" else at["T_order"] - ZERO_CELSIUS,
        "note": value("note"),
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
        given = {"kind": "sites" if sample.sites else "oxides", **sample.oxides, **sample.sites}
        estimates = [output for output in Properties().outputs.values() if output.estimate]
        found = one_spinel(state | given, [*PROPERTIES, *(output.name for output in estimates)])
    except FieldError as error:
        return view | {"detail": str(error), "field": error.field}
    if isinstance(found, bytes):
        return found
    order = sample.sites or {name: found["forms"][name] for name in FORMS["sites"]}
    measured = Sample(sample.oxides, order)
    # What was typed in one field must not seem to move the others of its form, as normalising would.
    fields = _texts(measured.views) | (fields if texts else {})
    # The page gives the caveats in full, and has no use for advice on the command line.
    said = caveats_of(estimates, brief=True)
    notes = [n for n in found["note"].split("; ") if n and n not in said and "--" not in n]
    return found | view | {"fields": fields, "measured": measured.state, "note": "; ".join(notes)}


def stability(state: dict[str, object]) -> dict[str, object]:
    sample, at = Sample.held_in(state).edited(*edits_in(state)), conditions_in(state)
    return stability_of(sample.ratios | {"T": at["T_order"], "P": at["P_order"]})


@router.post("/calculator")
async def calculator_route(request: Request) -> Response:
    return await respond(calculator, await object_of(request))


@router.post("/stability")
async def stability_route(request: Request) -> Response:
    return await respond(stability, await object_of(request))


@router.post("/spinel")
async def spinel_route(request: Request) -> Response:
    return await respond(one_spinel, await object_of(request))
