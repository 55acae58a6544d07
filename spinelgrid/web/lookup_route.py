"""Interpolating the cubes that are served."""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import xarray as xr

from spinelgrid.base.arrays import Array
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.cubes.datasets.origin import recorded_calculation
from spinelgrid.cubes.datasets.selection import outputs_of, select
from spinelgrid.cubes.lookup.interpolant import WIDTHS
from spinelgrid.cubes.lookup.lookup_table import LookupTable
from spinelgrid.web.library import Library, opened, shown_in
from spinelgrid.web.limits import refuse_if_too_many, within_limit
from spinelgrid.web.replies import FieldError, as_json, blamed_on
from spinelgrid.web.schemas import FinishedCube, LookupFields, null_is_absence
from spinelgrid.web.turns import Work

_NODE_SECONDS, _READ_SECONDS = 1e-9, 10e-9  # roughly: to weigh one node's value, and to read it


@lru_cache(2)
def _table(
    location: str,
    root: bytes | None,
    sample: str | None,
    outputs: tuple[str, ...],
    method: str,
    outside: str,
) -> LookupTable:
    with blamed_on("sample"):
        cube = select(opened(location, root), {} if sample is None else {"sample": sample})
    return LookupTable(cube, outputs, method, outside)


def _seconds(
    table: LookupTable, stored: xr.Variable, inputs: Mapping[str, Array], points: int
) -> float:
    """For one output. No more is read than the box round the points, nor than a chunk for each."""
    weighed = math.prod(min(len(nodes), WIDTHS[table.method]) for nodes in table.axes.values())
    box = 1
    for name in table.axes.keys() & inputs.keys():
        x, nodes = inputs[name][np.isfinite(inputs[name])], table.axes[name]
        inside = (x.min(initial=np.inf) <= nodes) & (nodes <= x.max(initial=-np.inf))
        box *= max(int(inside.sum()), 1)
    read = min(
        box, points * math.prod(stored.encoding.get("preferred_chunks", stored.sizes).values())
    )
    return points * weighed * _NODE_SECONDS + read * _READ_SECONDS


def lookup(library: Library, body: LookupFields) -> Work:
    only = next(iter(library.locations)) if len(library.locations) == 1 else ""
    key = library.key(only if body.cube is None else body.cube)
    cube = opened(*key)
    with blamed_on("outputs"):
        outputs = tuple(outputs_of(cube, body.outputs))
    if "sample" in cube.dims and body.sample is None:
        raise FieldError("sample", "this cube needs the name of one sample, as text")
    inputs, nulls, tied = body.inputs()
    for name in nulls:
        if name in cube.dims or (name in cube.coords and not null_is_absence(INPUTS[name])):
            inputs[name] = np.array(np.nan)
    for name in tied:
        if (other := INPUTS[name].same_as) not in inputs:
            raise FieldError(name, f"{name} is given as {other}, so give {other} too")
        inputs[name] = inputs[str(other)]
    points = refuse_if_too_many(inputs, len(outputs))
    table = _table(*key, body.sample, outputs, body.method, body.outside)
    comments = [cube[name].attrs.get("comment") for name in outputs]

    def run() -> dict[str, object]:
        found = table(**inputs)
        said = [*comments, *found.attrs.get("notes", "").splitlines()]
        notes = dict.fromkeys(filter(None, said))
        values = {str(name): as_json(variable.values) for name, variable in found.items()}
        return values | ({"notes": list(notes)} if notes else {})

    each = _seconds(table, cube[shown_in(cube)[0]].variable, inputs, points)
    seconds = each * (len(outputs) + 1)
    if (calculation := recorded_calculation(cube)) and calculation.branch_type:
        given = {name: cube[name].values for name in calculation.inputs if name in cube.coords}
        seconds += points * calculation.cost(given, outputs)  # were they all beside a jump
    return within_limit(run, points, len(outputs) + 1, seconds)


def examples(library: Library) -> list[dict[str, object]]:
    """The middle node of each finished cube, so that every example works on this server."""
    cubes = (FinishedCube.model_validate(cube) for cube in library.listing() if cube["complete"])
    return [
        {"cube": cube.name}
        | {
            axis.name: axis.values[len(axis.values) // 2]
            for axis in cube.axes
            if axis.name in {*INPUTS, "sample"}
        }
        for cube in cubes
    ]
