"""Reading a config into a grid."""

import json
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from spinelgrid.base.documents import Node, from_python, read_yaml
from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike, recording
from spinelgrid.calculations.branches import BRANCH
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.registry import INPUTS, SETTINGS, kind_named
from spinelgrid.calculations.request import (
    Request,
    defaults_for,
    refuse_if_misplaced,
    select,
    ties_in,
)
from spinelgrid.cubes.grid.grid import Coordinate, Grid
from spinelgrid.cubes.grid.layout import Layout
from spinelgrid.cubes.grid.ranges import is_automatic, read_axis
from spinelgrid.cubes.grid.sources import SOURCE_FILES, without_folders

ConfigLike = PathLike | Mapping[str, object]

_KEYS = (*SETTINGS, "samples", "axes", "outputs", "dtype", "chunks", "tolerance")


def load_config(config: ConfigLike, assumed: Mapping[str, str] | None = None) -> Grid:
    """The grid of a YAML file or a mapping. Files that it names are relative to the YAML file.

    `assumed` holds axes that the config may leave out, as it did when its cube was begun.
    """
    with recording() as sources:
        grid = _read(config, assumed or {})
    files = {SOURCE_FILES: json.dumps(sources)} if sources else {}
    return replace(grid, attrs={**grid.attrs, **files})


def _read(config: ConfigLike, assumed: Mapping[str, str]) -> Grid:
    if isinstance(config, Mapping):
        document, folder = from_python(config, "config"), Path()
    elif isinstance(config, str | os.PathLike):
        document, folder = read_yaml(config), Path(config).parent
    else:
        raise InputError(f"a config is a path or a mapping, not {type(config).__name__}")
    entries = document.mapping(_KEYS, required=["axes"])

    calculation = _calculation(entries, folder)
    axes = _axes(entries["axes"], calculation)
    attrs = {"config": without_folders(document.plain())}
    report = ""
    coords: dict[str, Coordinate] = {}
    if "samples" in entries:
        from spinelgrid.cubes.grid.sample_axis import sample_coordinates  # it brings in pandas

        coords, report, attrs["samples_report"] = sample_coordinates(
            entries["samples"], folder, calculation, axes
        )
    given = [name for name in (*axes, *coords) if name in calculation.inputs]
    for name in [name for name in assumed if name in calculation.inputs and name not in given]:
        needed = calculation.inputs[name].needs_one_of
        if calculation.inputs[name].default is None and (not needed or {*needed} & {*given}):
            axes[name] = from_python(assumed[name], name)
            given.append(name)
    tied = ties_in(calculation, {name: axis.value for name, axis in axes.items()})
    for name, axis in axes.items():
        with axis.blamed():
            refuse_if_misplaced(calculation, name, given)
        if name not in tied:
            values = read_axis(axis, calculation.inputs[name])
            coords[name] = Coordinate(name if values.ndim else None, values)
    with entries["axes"].blamed():
        defaults_for(calculation, given)
    outputs = _outputs(entries.get("outputs"), calculation, given)
    request = Request.of(
        calculation, (n for n in given if n not in tied), [*outputs, "flags"], tied
    )
    with entries["axes"].blamed():
        request.check({name: c.values for name, c in coords.items()})
    coords |= {name: Coordinate(None, np.array(value)) for name, value in request.defaults.items()}
    if request.notes:
        attrs["notes"] = "\n".join(request.notes)
    dims = [name for name, coord in coords.items() if coord.dim == name]
    chunks = entries["chunks"].mapping(dims, kind="dimension") if "chunks" in entries else {}
    types = ("float32", "float64")
    grid = Grid(
        calculation=calculation,
        coords=coords,
        output_names=outputs,
        dtype=entries["dtype"].choice("dtype", types) if "dtype" in entries else "float64",
        chunks={dim: node.count() for dim, node in chunks.items()},
        attrs=attrs,
        origin=entries["axes"].origin,
        report=report,
        labels=("flags", BRANCH) if calculation.branch_type else ("flags",),
    )
    grid = _with_tolerance(grid, axes, entries.get("tolerance"))
    with entries.get("chunks", entries["axes"]).blamed():
        Layout.choose(grid)
    return grid


def _calculation(entries: dict[str, Node], folder: Path) -> Calculation:
    texts = {
        key: entries[key].text() for key in ("calculation", "model", "phases") if key in entries
    }
    with entries.get("calculation", entries["axes"]).blamed():
        kind = kind_named(texts.get("calculation"))
    with entries.get("model", entries["axes"]).blamed():
        calculation = kind(texts.get("model"), folder)
    if "join" in entries:
        ends = [end.text() for end in entries["join"].items()]
        with entries["join"].blamed():
            calculation = calculation.along(ends)
    if "phases" in entries:
        with entries["phases"].blamed():
            calculation = calculation.with_phases(texts["phases"])
    return calculation


def _axes(node: Node, calculation: Calculation) -> dict[str, Node]:
    # The calculation knows best why another's input is not its own.
    for text, axis in node.mapping().items():
        if text.strip().lower() in map(str.lower, INPUTS):
            with axis.blamed():
                calculation.input_named(text)
    return node.mapping([name for name in calculation.inputs if name in INPUTS], kind="axis")


def _outputs(node: Node | None, calculation: Calculation, given: list[str]) -> tuple[str, ...]:
    if node is None:
        return tuple(output.name for output in select(calculation, None, given))
    names: dict[str, None] = {}
    for item in node.items():
        text = item.text()
        with item.blamed():
            names |= dict.fromkeys(output.name for output in select(calculation, text, given))
    return tuple(names)


def _with_tolerance(grid: Grid, axes: dict[str, Node], node: Node | None) -> Grid:
    auto = {name: axis for name, axis in axes.items() if is_automatic(axis)}
    if node is None:
        if auto:
            axis = next(iter(auto.values()))
            raise axis.error("'num: auto' needs a tolerance, such as 'tolerance: {density: 0.1}'")
        return grid
    if not auto:
        raise node.error("has nothing to size; give at least one axis 'num: auto'")
    outputs = {output.name: output for output in grid.outputs}
    tolerance = {}
    for name, limit in node.mapping(outputs, kind="output of this config").items():
        if outputs[name].discrete or outputs[name].along:
            raise limit.error("this output jumps, so no grid can hold it to a tolerance")
        units = outputs[name].units
        tolerance[name] = float(limit.quantity(units, units, interval=True))
        if tolerance[name] <= 0:
            raise limit.error("must be above zero")
    if not tolerance:
        raise node.error("is empty")
    return replace(grid, tolerance=tolerance, auto=tuple(auto), origin=node.origin)
