"""The explorer's routes: what it needs to know of each cube, and a slice of one."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TypedDict

import xarray as xr
from fastapi import APIRouter, Request, Response

from spinelgrid.base.colours import FIELDS
from spinelgrid.base.documents import Json
from spinelgrid.base.provenance import Provenance
from spinelgrid.base.units import plain_units
from spinelgrid.calculations.flags import (
    BEYOND_SHEAR_DATA,
    FLAGS,
    NO_SOLUTION,
    NOT_CONVERGED,
    PARTIAL,
    WITHHELD,
)
from spinelgrid.calculations.registry import kind_named
from spinelgrid.cubes.datasets.selection import outputs_of, point_dims
from spinelgrid.cubes.datasets.vetting import vetted, with_declarations
from spinelgrid.cubes.store.migrations import provenance_in
from spinelgrid.exports.export import export
from spinelgrid.web.library import Library, opened, shown_in, version_of
from spinelgrid.web.limits import MAX_VALUES
from spinelgrid.web.replies import FieldError, as_json, take_choice
from spinelgrid.web.turns import respond

_UNSOLVED = NO_SOLUTION | PARTIAL


class Mark(TypedDict):
    """An entry in the legend, for nodes with any of these flags. With none, it is for all the rest."""

    bits: int
    label: str
    meaning: str


def _guide_to(cube: xr.Dataset, name: str) -> dict[str, object]:
    """How to draw an output. `gaps` are the reasons for a missing value, and `doubts` qualify a value."""
    attrs = with_declarations(cube[[name]])[name].attrs
    parts = [d for d in cube[name].dims if d not in point_dims(cube)]
    unsolved = kind_named(cube.attrs.get("calculation")).unsolved
    label, meaning = "no value", "it is infinite or undefined here"
    if parts:
        label, meaning = f"no such {parts[0]}", "there are fewer here"
    rejected = ", or the sample could not be used and its note says why" * ("note" in cube.coords)
    gaps = [
        Mark(bits=NOT_CONVERGED, label="not converged", meaning="the solver found no answer"),
        Mark(bits=_UNSOLVED, label="no solution", meaning=unsolved),
    ]
    if reason := attrs.get("where_withheld"):
        absent = f", or there is {label}" if parts else ""  # a node's flag is for all its phases
        gaps.append(Mark(bits=WITHHELD, label="withheld", meaning=reason + absent + rejected))
    gaps.append(Mark(bits=0, label=label, meaning=meaning + rejected))
    # The cube's flags are for all its outputs, and only some of those rest on an estimate.
    bits = 0xFF & ~_UNSOLVED & ~WITHHELD & ~(0 if "comment" in attrs else BEYOND_SHEAR_DATA)
    doubts = [
        Mark(bits=bit, label=flag.replace("_", " "), meaning=note)
        for flag, (bit, note) in FLAGS.items()
        if note and bit & bits and name != "flags"
    ]
    return {
        "name": name,
        **{key: attrs[key] for key in ("long_name", "comment") if key in attrs},
        "units": plain_units(attrs.get("units", "1")),
        "discrete": attrs.get("interpolation") == "nearest" or "flag_masks" in attrs,
        "parts": parts,
        "bits": 0xFF if name == "flags" else bits,
        "gaps": gaps,
        "doubts": doubts,
    }


def _for_page(library: Library, described: dict[str, Json]) -> dict[str, object]:
    """A dimension that only some outputs have, such as the phase, is a `part` and no axis."""
    if not described["complete"]:
        return described
    cube = opened(*library.key(described["name"]))
    title = cube.attrs.get("title", f"Model: {described['model']}")
    if join := cube.attrs.get("join"):
        title += f", from {' to '.join(join)}"
    notes = (provenance_in(cube.attrs) or Provenance()).notes
    return described | {
        "title": title,
        "notes": [note for note in notes if note.code != "estimate"],  # it goes with its outputs
        "axes": [axis for axis in described["axes"] if axis["name"] in point_dims(cube)],
        "parts": [axis for axis in described["axes"] if axis["name"] not in point_dims(cube)],
        "outputs": [_guide_to(cube, name) for name in shown_in(cube)],
        "sample_notes": as_json(cube.coords.get("note", [])),
        "colours": FIELDS,
    }


def _listing(library: Library) -> list[dict[str, object]]:
    return [_for_page(library, cube) for cube in library.listing()]


def slice_of(library: Library, options: Mapping[str, str]) -> dict[str, object] | bytes:
    """`output` over the axes `along` and `across`; each other axis is given the index of a node."""
    name, settings = options.get("cube", ""), dict(options)
    location, root = library.key(name)
    if settings.get("version", version_of(root)) != version_of(root):
        raise FieldError("version", f"{name} has been replaced", 409)
    cube = opened(location, root)
    form = take_choice(settings, "format", ["json", "csv"], "json")
    output = take_choice(settings, "output", shown_in(cube))
    dims, shown = [str(dim) for dim in cube[output].dims], []
    for field in "along", "across":
        if settings.get(field):
            shown.append(take_choice(settings, field, [dim for dim in dims if dim not in shown]))
    nodes = {}
    for dim in set(dims) - set(shown):
        index = settings.get(dim, "0")
        if not (index.isdecimal() and len(index) < 10 and int(index) < cube.sizes[dim]):
            raise FieldError(
                dim, f"{dim} must be the index of a node, from 0 to {cube.sizes[dim] - 1}"
            )
        nodes[dim] = int(index)
    part = cube[list({output, "flags"} & set(cube))].isel(nodes).transpose(*shown[::-1])
    if part[output].size > MAX_VALUES / 2:
        raise FieldError(
            "across", f"the slice is past the limit of {MAX_VALUES // 2:,} points", 413
        )
    if form == "csv":
        with tempfile.TemporaryDirectory() as folder:
            return export(part, Path(folder, "slice.csv")).read_bytes()
    part = vetted(part, outputs_of(part, None)).transpose(*shown[::-1])
    return {"values": as_json(part[output].values), "flags": as_json(part.get("flags", 0))}


def router(library: Library) -> APIRouter:
    routes = APIRouter()

    @routes.get("/cubes")
    async def cubes() -> Response:
        return await respond(_listing, library)

    @routes.get("/slice")
    async def cube_slice(request: Request) -> Response:
        return await respond(slice_of, library, request.query_params)

    return routes
