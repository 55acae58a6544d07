"""Reading a config into a grid."""

import json
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from spinelgrid.base.documents import Node, from_python, read_yaml
from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike
from spinelgrid.calculations.inputs import (
    ALL_INPUTS,
    INPUTS,
    defaults_for,
    is_quenched,
    refuse_if_misplaced,
)
from spinelgrid.calculations.outputs import select_outputs
from spinelgrid.cubes.grid.axes import is_automatic, read_axis
from spinelgrid.cubes.grid.grid import Coordinate, Grid
from spinelgrid.cubes.grid.layout import Layout
from spinelgrid.models.base import Model
from spinelgrid.models.catalogue import load_model, model_along

ConfigLike = PathLike | Mapping[str, Any]

_KEYS = ("model", "join", "samples", "axes", "outputs", "dtype", "chunks", "tolerance")


def load_config(config: ConfigLike) -> Grid:
    """The grid of a YAML file or a mapping. Files that it names are relative to the YAML file."""
    if isinstance(config, Mapping):
        document, folder = from_python(config, "config"), Path()
    elif isinstance(config, str | os.PathLike):
        document, folder = read_yaml(config), Path(config).parent
    else:
        raise InputError(f"a config is a path or a mapping, not {type(config).__name__}")
    entries = document.mapping(_KEYS, required=["axes"])

    model = load_model("spinel")
    if "model" in entries:
        name = entries["model"].text()
        with entries["model"].blamed():
            model = load_model(name, folder)
    join = None
    if "join" in entries:
        join = tuple(end.text() for end in entries["join"].items())
        with entries["join"].blamed():
            model = model_along(model, join)

    attrs = {"config": json.dumps(document.plain(), ensure_ascii=False)}
    coords: dict[str, Coordinate] = {}
    if "samples" in entries:
        from spinelgrid.cubes.grid.samples import sample_coordinates  # it brings in pandas

        axes = entries["axes"].mapping(INPUTS, kind="axis")
        coords, attrs["samples_report"] = sample_coordinates(
            entries["samples"], folder, model, axes
        )
    coords |= _coordinates(entries["axes"], model, [name for name in coords if name in ALL_INPUTS])
    dims = [name for name, coord in coords.items() if coord.dim == name]
    chunks = entries["chunks"].mapping(dims, kind="dimension") if "chunks" in entries else {}
    types = ("float32", "float64")
    grid = Grid(
        model=model,
        join=join,
        coords=coords,
        output_names=_outputs(entries.get("outputs"), model, is_quenched(coords)),
        dtype=entries["dtype"].choice("dtype", types) if "dtype" in entries else "float64",
        chunks={dim: node.count() for dim, node in chunks.items()},
        attrs=attrs,
        origin=entries["axes"].origin,
    )
    grid = _with_tolerance(grid, entries["axes"], entries.get("tolerance"))
    with entries.get("chunks", entries["axes"]).blamed():
        Layout.choose(grid)
    return grid


def _coordinates(node: Node, model: Model, from_samples: list[str]) -> dict[str, Coordinate]:
    axes = node.mapping(INPUTS, kind="axis")
    coords = {}
    for name, axis in axes.items():
        with axis.blamed():
            refuse_if_misplaced(model, name, [*axes, *from_samples])
        values = read_axis(axis, INPUTS[name])
        coords[name] = Coordinate(name if values.ndim else None, values)
    with node.blamed():
        defaults = defaults_for(model, [*axes, *from_samples])
    return coords | {name: Coordinate(None, np.array(value)) for name, value in defaults.items()}


def _outputs(node: Node | None, model: Model, quenched: bool) -> tuple[str, ...]:
    if node is None:
        return tuple(model.default_outputs)
    names: dict[str, None] = {}
    for item in node.items():
        text = item.text()
        with item.blamed():
            names |= dict.fromkeys(output.name for output in select_outputs(model, text, quenched))
    return tuple(names)


def _with_tolerance(grid: Grid, axes: Node, node: Node | None) -> Grid:
    auto = {name: axis for name, axis in axes.mapping(INPUTS).items() if is_automatic(axis)}
    if node is None:
        if auto:
            axis = next(iter(auto.values()))
            raise axis.error("'num: auto' needs a tolerance, such as 'tolerance: {density: 0.1}'")
        return grid
    if not auto:
        raise node.error("has nothing to size; give at least one axis 'num: auto'")
    units = {output.name: output.units for output in grid.outputs}
    tolerance = {}
    for name, limit in node.mapping(units, kind="output of this config").items():
        tolerance[name] = float(limit.quantity(units[name], units[name], interval=True))
        if tolerance[name] <= 0:
            raise limit.error("must be above zero")
    if not tolerance:
        raise node.error("is empty")
    return replace(grid, tolerance=tolerance, auto=tuple(auto), origin=node.origin)
