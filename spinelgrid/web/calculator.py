"""The calculator: one spinel in all its forms, and tables of them."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spinelgrid.analyses.calculation import calc
from spinelgrid.analyses.chemistry import oxides_of
from spinelgrid.analyses.samples import kinds_in, open_table
from spinelgrid.errors import InputError
from spinelgrid.models.catalogue import load_model
from spinelgrid.models.spinel.composition import ARRANGEMENTS, RATIOS, Cations, end_member_fractions
from spinelgrid.models.spinel.model import SpinelModel
from spinelgrid.properties.engine import compute
from spinelgrid.properties.inputs import INPUTS, Input
from spinelgrid.properties.outputs import Output, select_outputs
from spinelgrid.tables.writing import write_table
from spinelgrid.units import ZERO_CELSIUS, heading
from spinelgrid.web.requests import FieldError, listed, take_choice

MAX_ROWS = 20_000
PREVIEW_ROWS = 200

FORMS = {
    "oxides": ("SiO2", "TiO2", "Al2O3", "Cr2O3", "V2O3", "FeO", "MnO", "MgO", "NiO", "ZnO"),
    "end-members": tuple(f"X_{name}" for name in ARRANGEMENTS),
    "ratios": RATIOS,
    "sites": SpinelModel.site_fractions,
}
_CONDITIONS = ("T", "P", "T_order", "P_order")
_PROPERTIES = (
    "volume_ideal",
    "volume_excess",
    "volume",
    "density",
    "cell_edge",
    "expansivity",
    "bulk_modulus",
)
_CURVE = np.linspace(300, 1600, 131)  # degC


def _field(spec: Input, value: Any, field: str) -> float:
    try:
        return spec.scalar(value.replace(",", ".") if isinstance(value, str) else value)
    except InputError as error:
        raise FieldError(field, str(error)) from None


def _shown(outputs: list[Output], values: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [{"name": o.name, **o.attrs, "value": listed(values[o.name])} for o in outputs]


def one_spinel(content: dict[str, Any]) -> dict[str, Any]:
    kind, model = take_choice(content, "kind", FORMS), load_model("spinel")
    limits = {"oxides": (0, 150), "end-members": (-2, 2)}.get(kind, (0, 1))
    row = {n: [_field(Input(n, n, "1", *limits), content.get(n) or 0, n)] for n in FORMS[kind]}
    at = {name: _field(INPUTS[name], content.get(name), name) for name in _CONDITIONS}
    given: Any = {name: at[name] for name in ("T", "P")} if kind == "sites" else at
    outputs = select_outputs(model, _PROPERTIES, quenched=True)
    try:
        found = calc(pd.DataFrame(row), kind=kind, outputs=_PROPERTIES, **given).iloc[0]
    except InputError as error:
        raise FieldError(kind, str(error).partition(": ")[2].partition("; the file")[0]) from None

    def value(name: str) -> Any:
        return found.get(f"{name} (calculated)", found.get(name))

    ratios = {name: value(name) for name in RATIOS}
    activities = select_outputs(
        model, [f"activity_{name}" for name in ARRANGEMENTS], quenched=False
    )
    sites = select_outputs(model, model.site_fractions, quenched=False)
    curves = compute(model, {**ratios, "T": _CURVE + ZERO_CELSIUS, "P": at["P_order"]}, sites)
    forms = {
        **dict.fromkeys(FORMS["oxides"], 0.0),
        **oxides_of(Cations.from_ratios(**ratios)),
        **{f"X_{name}": x for name, x in end_member_fractions(**ratios).items()},
        **{name: value(name) for name in (*RATIOS, *model.site_fractions)},
    }
    return {
        "forms": {name: float(x) for name, x in forms.items()},
        "properties": _shown(outputs, {o.name: value(heading(o.name, o.units)) for o in outputs}),
        "activities": _shown(
            activities,
            compute(model, {**ratios, "T": at["T_order"], "P": at["P_order"]}, activities),
        ),
        "curves": {"celsius": listed(_CURVE), **{o.name: listed(curves[o.name]) for o in sites}},
        "ordered_at": None if kind == "sites" else at["T_order"] - ZERO_CELSIUS,
        "note": found["note"],
    }


def many_spinels(data: bytes, options: Mapping[str, str]) -> dict[str, Any] | bytes:
    """A preview of the results for a pasted or dropped file, or with `format` the whole table."""
    settings: dict[str, Any] = dict(options)
    form = take_choice(settings, "format", ["json", "csv", "xlsx"], "json")
    name = "table." + take_choice(settings, "type", ["table", "cif"], "table")
    given: Any = {n: _field(INPUTS[n], settings[n], n) for n in _CONDITIONS if n in settings}
    given |= {key: settings[key] for key in ("sheet", "mineral", "kind") if settings.get(key)}
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder, name), Path(folder, f"result.{form}")
        source.write_bytes(data)
        try:
            table = open_table(source, given.pop("sheet", None))
            if len(table) > MAX_ROWS:
                raise FieldError(
                    "table", f"past the limit of {MAX_ROWS:,} rows here; use 'spinelgrid calc'", 413
                )
            if (
                "sites" in kinds_in(table) and given.get("kind", "sites") == "sites"
            ):  # order is as measured
                given = {key: v for key, v in given.items() if not key.endswith("_order")}
            frame = calc(table, outputs=_PROPERTIES, **given)
        except InputError as error:
            message = str(error).replace(str(source), "the table")
            raise FieldError("table", message, getattr(error, "status", 422)) from None
        if form != "json":
            write_table(frame, result)
            return result.read_bytes()
        head = frame.head(PREVIEW_ROWS).replace([np.inf, -np.inf], np.nan)
        return {
            "columns": list(frame.columns),
            "rows": head.astype(object).where(head.notna(), None).to_numpy().tolist(),
            "count": len(frame),
            "report": frame.attrs["report"].replace(str(source), "the table"),
        }
