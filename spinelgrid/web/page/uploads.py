"""Pasted rows and dropped files."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from fastapi import APIRouter, Request, Response

from spinelgrid.base.documents import Json
from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike
from spinelgrid.base.units import heading
from spinelgrid.calculations.as_analysed import MINOR_INPUTS
from spinelgrid.calculations.properties.mineral_properties import Properties
from spinelgrid.calculations.request import select
from spinelgrid.citations.citation import cite
from spinelgrid.models.spinel.composition import RATIOS
from spinelgrid.samples.compositions import kinds_of, read_samples, wanted_by
from spinelgrid.samples.rows import calc
from spinelgrid.tables.analyses.ferric import CONVENTIONS
from spinelgrid.tables.columns import input_columns
from spinelgrid.tables.frames import own_columns
from spinelgrid.tables.opening import open_table
from spinelgrid.tables.table import cell_text
from spinelgrid.tables.writing import beside, result_column
from spinelgrid.web.page import layout_form, thermometer_form
from spinelgrid.web.page.calculator import (
    ASK_P_ORDER,
    CONDITIONS,
    PROPERTIES,
    activities_of,
    as_file,
    conditions_in,
    pressure_of_order,
)
from spinelgrid.web.page.pictures import FORMATS, picture, pictures_of
from spinelgrid.web.replies import FieldError, answer, blamed_on, take_choice
from spinelgrid.web.turns import respond

router = APIRouter()

MAX_ROWS = 20_000
PREVIEW_ROWS = 200

_OWN_P_ORDER = "own_P_order"  # the field for a table whose other conditions are its own


@dataclass(frozen=True)
class _Upload:
    """A file that is opened at `path`, and that messages and reports call by the user's `name`."""

    path: Path
    name: str

    def __fspath__(self) -> str:
        return str(self.path)

    def __str__(self) -> str:
        return self.name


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
    fe3 = take_choice(settings, "fe3", CONVENTIONS, "balance")
    read = _of_pairs if settings.get("thermometer") else _of_spinels
    with _uploaded(data, settings) as source:
        layout = layout_form.corrected(source, settings) if settings.get("meanings") else None
        return read(source, settings, fe3, layout)


@contextmanager
def _uploaded(data: bytes, settings: Mapping[str, str]) -> Iterator[_Upload]:
    """The file, whose faults are shown beside the field `table`."""
    label = settings.get("name") or "the table"  # only ever shown
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "upload.cif" if label.lower().endswith(".cif") else "upload.table")
        path.write_bytes(data)
        try:
            yield _Upload(path, label)
        except FieldError:
            raise
        except InputError as error:
            message = ": ".join(filter(None, [error.place, error.problem]))  # without its hint
            if (
                not settings.get("thermometer")
                and error.hint
                and error.fields.get("field") in CONDITIONS
            ):
                message += ", or use the page's conditions"
            raise FieldError("table", message) from None


def layout_of(data: bytes, options: Mapping[str, str]) -> dict[str, object]:
    with _uploaded(data, options) as source:
        return layout_form.described(source, options)


def _of_pairs(source: PathLike, settings: dict[str, str], fe3: str, layout: Json) -> Results:
    frame = thermometer_form.temperatures(source, settings, fe3, MAX_ROWS, layout)
    added = set(frame.attrs["columns"].values())
    return Results(
        frame,
        [name for name in frame.columns if name not in added],
        thermometer_form.headline(frame),
    )


def _of_spinels(source: PathLike, settings: Mapping[str, str], fe3: str, layout: Json) -> Results:
    at = conditions_in(settings) if "T" in settings else {}
    sheet, mineral, kind = (settings.get(name) or None for name in ("sheet", "mineral", "kind"))
    if layout is not None:
        sheet = mineral = None
    table = open_table(
        source, wanted_by(Properties(), at, sheet=sheet, mineral=mineral, kind=kind), layout
    )
    if len(table) > MAX_ROWS:
        raise FieldError(
            "table", f"past the limit of {MAX_ROWS:,} rows here; use 'spinelgrid calc'", 413
        )
    measured = "sites" in kinds_of(table) and kind in (None, "sites")
    given: Any = dict(at)
    lacking = not at and not input_columns(table, ["P_order"])
    if lacking and (text := settings.get(_OWN_P_ORDER, "").strip()):
        given["P_order"] = pressure_of_order(text, _OWN_P_ORDER)
    given = {n: v for n, v in given.items() if not (measured and n.endswith("_order"))}
    try:
        frame = calc(table, outputs=PROPERTIES, kind=kind, fe3=fe3, **given)
    except InputError as error:
        if lacking and (error.code, error.fields.get("field")) == ("required", "P_order"):
            problem = "the table has T_order and a P above 1 atm, but no P_order"
            raise FieldError(_OWN_P_ORDER, f"{problem}; {ASK_P_ORDER}") from None
        raise
    if "T_order" in given:
        spinels = read_samples(table, Properties(), (), kind, fe3=fe3).inputs
        record = frame.attrs
        frame = beside(
            frame,
            activities_of(
                {
                    name: spinels.get(name, 0.0)
                    for name in (*RATIOS, *spinels.keys() & MINOR_INPUTS)
                },
                at,
            ),
        )
        frame.attrs = record
        frame.attrs["report"] += "\nactivities are at equilibrium at T_order and P_order"
    titles = (heading(o.name, o.units) for o in select(Properties(), PROPERTIES, ()))
    return Results(
        frame, list(own_columns(table).columns), [result_column(frame, t) for t in titles]
    )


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
    return await respond(many_rows, await request.body(), request.query_params)


@router.post("/layout")
async def layout_route(request: Request) -> Response:
    return await respond(layout_of, await request.body(), request.query_params)


@router.get("/thermometers")
async def thermometers_route() -> Response:
    return answer(thermometer_form.offered())
