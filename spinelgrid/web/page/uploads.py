"""Pasted rows and dropped files."""

import re
import tempfile
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from fastapi import APIRouter, Request, Response

from spinelgrid.base.errors import InputError
from spinelgrid.base.units import heading
from spinelgrid.calculations.properties.mineral_properties import Properties
from spinelgrid.calculations.request import select
from spinelgrid.citations.citation import cite
from spinelgrid.models.spinel.composition import RATIOS
from spinelgrid.samples.compositions import kinds_in, open_table, read_samples
from spinelgrid.samples.rows import calc
from spinelgrid.tables.analyses.ferric import CONVENTIONS
from spinelgrid.tables.columns import input_columns
from spinelgrid.tables.table import cell_text
from spinelgrid.tables.writing import beside, result_column
from spinelgrid.web.page import thermometer_form as pairs
from spinelgrid.web.page.calculator import (
    ASK_P_ORDER,
    PROPERTIES,
    activities_of,
    as_file,
    conditions_in,
    pressure_of_order,
)
from spinelgrid.web.page.pictures import FORMATS, picture, pictures_of
from spinelgrid.web.replies import FieldError, answer, blamed_on, body_of, respond, take_choice

router = APIRouter()

MAX_ROWS = 20_000
PREVIEW_ROWS = 200

_OWN_P_ORDER = "own_P_order"  # the field for a table whose other conditions are its own
_NO_SUCH_FIELD = re.compile(r", or (set )?\w+=VALUE$")  # advice that suits only the command line


class Results(NamedTuple):
    frame: pd.DataFrame
    own: list[str]  # the columns that the user gave
    headline: list[str]  # those that a reader looks for first


def many_rows(data: bytes, options: Mapping[str, str]) -> dict[str, object] | bytes:
    """A preview of the results for a file, or with `format` the whole table or a `picture` of it."""
    settings = dict(options)
    form = take_choice(settings, "format", ["json", "csv", "xlsx", *FORMATS], "json")
    shown = {"picture": settings.pop("picture", None)}
    colour = settings.pop("colour", None) or None
    results = _results(data, frozenset(settings.items()))
    frame = results.frame
    if form in FORMATS:
        name = take_choice(shown, "picture", pictures_of(frame))
        with blamed_on("picture"):
            return picture(frame, name, colour, form)
    if form != "json":
        return as_file(frame, form)
    return _preview(results) | {
        "report": frame.attrs["report"],
        "left_out": frame.attrs.get("left_out", ""),
        "pictures": pictures_of(frame),
        "paragraph": cite(frame),
        "bibtex": cite(frame, bibtex=True),
    }


@lru_cache(2)  # each picture and download is a request of its own, for the same results
def _results(data: bytes, options: frozenset[tuple[str, str]]) -> Results:
    settings = dict(options)
    label = settings.get("name") or "the table"  # only ever shown
    fe3 = take_choice(settings, "fe3", CONVENTIONS, "balance")
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "upload.cif" if label.lower().endswith(".cif") else "upload.table")

        def relabelled(text: str) -> str:
            return label.join(re.split(f"{re.escape(str(source))}|{re.escape(source.name)}", text))

        source.write_bytes(data)
        try:
            if settings.get("thermometer"):
                results = _of_pairs(source, settings, fe3)
            else:
                results = _of_spinels(source, label, settings, fe3)
        except FieldError:
            raise
        except InputError as error:
            message = relabelled(str(error)).replace("NAME=VALUE", "use the page's conditions")
            raise FieldError("table", _NO_SUCH_FIELD.sub("", message)) from None
    results.frame.attrs["report"] = relabelled(results.frame.attrs["report"])
    return results


def _of_pairs(source: Path, settings: dict[str, str], fe3: str) -> Results:
    frame = pairs.temperatures(source, settings, fe3, MAX_ROWS)
    added = set(frame.attrs["columns"].values())
    return Results(
        frame, [name for name in frame.columns if name not in added], pairs.headline(frame)
    )


def _of_spinels(source: Path, label: str, settings: Mapping[str, str], fe3: str) -> Results:
    at = conditions_in(settings) if "T" in settings else {}
    sheet, mineral, kind = (settings.get(name) or None for name in ("sheet", "mineral", "kind"))
    table = open_table(source, sheet)
    if source.suffix == ".cif":
        table.cells[:, table.headers.index("file")] = label
    if len(table) > MAX_ROWS:
        raise FieldError(
            "table", f"past the limit of {MAX_ROWS:,} rows here; use 'spinelgrid calc'", 413
        )
    measured = "sites" in kinds_in(table) and kind in (None, "sites")
    given: Any = dict(at)
    lacking = not at and not input_columns(table, ["P_order"])
    if lacking and (text := settings.get(_OWN_P_ORDER, "").strip()):
        given["P_order"] = pressure_of_order(text, _OWN_P_ORDER)
    given = {n: v for n, v in given.items() if not (measured and n.endswith("_order"))}
    run = partial(calc, table, outputs=PROPERTIES, mineral=mineral, kind=kind, fe3=fe3)
    try:
        frame = run(**given)
    except InputError:
        if lacking and not given and _succeeds(partial(run, P_order="P")):
            problem = "the table has T_order and a P above 1 atm, but no P_order"
            raise FieldError(_OWN_P_ORDER, f"{problem}; {ASK_P_ORDER}") from None
        raise
    if "T_order" in given:
        spinels = read_samples(table, Properties(), (), mineral, kind, fe3=fe3).inputs
        record = frame.attrs
        frame = beside(frame, activities_of({name: spinels.get(name, 0.0) for name in RATIOS}, at))
        frame.attrs = record
        frame.attrs["report"] += "\nactivities are at equilibrium at T_order and P_order"
    titles = (heading(o.name, o.units) for o in select(Properties(), PROPERTIES, ()))
    return Results(frame, list(table.frame().columns), [result_column(frame, t) for t in titles])


def _succeeds(run: Callable[[], object]) -> bool:
    try:
        run()
    except InputError:
        return False
    return True


def _preview(results: Results) -> dict[str, object]:
    """The first rows, with the headline moved up beside the sample's name."""
    frame, own, headline = results
    order = dict.fromkeys([own[0], *headline, result_column(frame, "note"), *frame.columns])
    head = frame.head(PREVIEW_ROWS)[list(order)]
    head = head.replace([np.inf, -np.inf], np.nan).astype(object)
    head = head.where(head.notna(), "")
    head[own] = head[own].map(cell_text)  # the page rounds numbers, and a name may be one
    return {"columns": list(head.columns), "rows": head.to_numpy().tolist(), "count": len(frame)}


@router.post("/table")
async def table_route(request: Request) -> Response:
    return await respond(many_rows, await body_of(request), request.query_params)


@router.get("/thermometers")
async def thermometers_route() -> Response:
    return answer(pairs.offered())
