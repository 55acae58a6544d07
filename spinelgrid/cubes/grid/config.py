"""Reading a config into a grid."""

import json
import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spinelgrid.base.documents import Json, Node, from_python, read_yaml
from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike, recording
from spinelgrid.base.provenance import MODEL
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.recording import record_of
from spinelgrid.calculations.registry import INPUTS, SETTINGS, kind_named
from spinelgrid.calculations.request import (
    Request,
    defaults_for,
    refuse_if_misplaced,
    select,
    ties_in,
)
from spinelgrid.cubes.grid.axes import Axis, InputAxis
from spinelgrid.cubes.grid.grid import Grid
from spinelgrid.cubes.grid.layout import Layout
from spinelgrid.cubes.grid.ranges import is_automatic, read_axis
from spinelgrid.cubes.grid.rounding import KEEP_BITS, LEAST_BITS
from spinelgrid.cubes.grid.sources import SOURCE_FILES, without_folders
from spinelgrid.cubes.grid.sweeps import Sweep, check_sweep, read_model_axis, read_parameter_axis

ConfigLike = PathLike | Mapping[str, object]
# From a calculation and the inputs that a config gives it: more axes, as a config would have them.
Assumed = Callable[[Calculation, Collection[str]], Mapping[str, str]]

ABOUT = ("title", "creator", "license", "doi")
_KEYS = (
    *SETTINGS,
    "samples",
    "path",
    "axes",
    "outputs",
    "dtype",
    KEEP_BITS,
    "chunks",
    "tolerance",
    "about",
)


class Begun(NamedTuple):
    """A cube that exists, and so has its cut and its model."""

    calculation: Calculation
    assumed: Assumed


def load_config(config: ConfigLike, begun: Begun | None = None, stored: bool = True) -> Grid:
    """The grid of a YAML file or a mapping. Files that it names are relative to the YAML file.

    One that is not to be `stored` may be of any size.
    """
    with recording() as sources:
        grid = _read(config, begun, stored)
    files = {SOURCE_FILES: json.dumps(sources)} if sources else {}
    return replace(grid, attrs={**grid.attrs, **files})


def _read(config: ConfigLike, begun: Begun | None, stored: bool) -> Grid:
    if isinstance(config, Mapping):
        document, folder = from_python(config, "config"), Path()
    elif isinstance(config, str | os.PathLike):
        document, folder = read_yaml(config), Path(config).parent
    else:
        raise InputError(f"a config is a path or a mapping, not {type(config).__name__}")
    entries = document.mapping(_KEYS)
    if "path" in entries:  # which may give every input
        entries.setdefault("axes", Node({}, document.origin, "axes"))
    else:
        document.mapping(_KEYS, required=["axes"])

    models = _models(entries)
    calculation = _calculation(entries | ({"model": models[0]} if models else {}), folder, begun)
    every = _axes(entries["axes"], calculation)
    nodes = {name: node for name, node in every.items() if name in calculation.inputs}
    attrs = {"config": without_folders(document.plain())}
    report, fe3, layout = "", None, dict[str, Json]()
    axes: list[Axis] = []
    if "samples" in entries:
        from spinelgrid.cubes.grid.sample_axis import read_sample_axis  # it brings in pandas

        samples, report, attrs["samples_report"], fe3, layout = read_sample_axis(
            entries["samples"], folder, calculation, nodes
        )
        axes.append(samples)
    if "path" in entries:
        from spinelgrid.cubes.grid.path_axis import read_path_axis

        path, said = read_path_axis(entries["path"], folder, calculation, nodes)
        if twice := [name for axis in axes for name in axis.inputs if name in path.inputs]:
            raise entries["path"].error(f"{twice[0]} is given by both the samples and the path")
        axes.append(path)
        report = "\n".join(filter(None, [report, said]))
    given = [*nodes, *(name for axis in axes for name in axis.inputs)]
    for name, text in (begun.assumed(calculation, given) if begun else {}).items():
        nodes[name] = from_python(text, name)
        given.append(name)
    specs = calculation.inputs
    tied = ties_in(calculation, {name: node.value for name, node in nodes.items()})
    for name, node in (every | nodes).items():
        if name == MODEL:
            axes += [read_model_axis(models, calculation, folder)] * isinstance(node.value, list)
            continue
        if name not in specs:
            axes.append(read_parameter_axis(node, name, calculation.parameter_units[name]))
            continue
        with node.blamed():
            refuse_if_misplaced(calculation, name, given)
        if name not in tied:
            axes.append(InputAxis(specs[name], read_axis(node, specs[name])))
    with entries["axes"].blamed():
        defaults_for(calculation, given)
    outputs = _outputs(entries.get("outputs"), calculation, given)
    request = Request.of(
        calculation, (n for n in given if n not in tied), [*outputs, "flags"], tied
    )
    axes += [InputAxis(specs[name], np.array(value)) for name, value in request.defaults.items()]
    sweep = Sweep(calculation, axes)
    with entries["axes"].blamed():
        _check(request, sweep)
    about = entries["about"].mapping(ABOUT) if "about" in entries else {}
    attrs |= {key: node.text() for key, node in about.items()}
    record = sweep.recorded(record_of(request, in_full=True))
    record = replace(record, labelled=True, fe3=fe3, layout=layout, title=attrs.get("title", ""))
    attrs |= record.attrs_with_notes
    dims = [axis.dim for axis in axes if axis.dim]
    chunks = entries["chunks"].mapping(dims, kind="dimension") if "chunks" in entries else {}
    types = ("float32", "float64")
    grid = Grid(
        request=request,
        axes=tuple(axes),
        dtype=entries["dtype"].choice("dtype", types) if "dtype" in entries else "float64",
        stores_branch=calculation.branch_type is not None,
        chunks={dim: node.count() for dim, node in chunks.items()},
        attrs=attrs,
        origin=entries["axes"].origin,
        report=report,
    )
    if KEEP_BITS in entries:
        bits, most = entries[KEEP_BITS].count(), np.finfo(grid.dtype).nmant
        if not LEAST_BITS <= bits <= most:
            raise entries[KEEP_BITS].error(f"must be from {LEAST_BITS} to {most}, for {grid.dtype}")
        grid = replace(grid, keep_bits=bits if bits < most else None)
    grid = _with_tolerance(grid, nodes, entries.get("tolerance"))
    if stored and not begun:
        with entries.get("chunks", entries["axes"]).blamed():
            Layout.choose(grid)
    return grid


def _check(request: Request, sweep: Sweep) -> None:
    """Each model must take these inputs, at these values, and give these outputs."""
    check_sweep(sweep)
    crossed = ((i, *item) for i, axis in enumerate(sweep.axes) for item in axis.inputs.items())
    values = {name: x.reshape(-1, *[1] * i) for i, name, x in crossed}
    for _, calculation in sweep:
        own = Request.of(calculation, request.inputs, request.names, request.tied)
        if own.defaults:
            raise InputError(
                f"the model '{calculation.model_name}' needs {', '.join(own.defaults)} too"
            )
        own.check(values)


def _models(entries: dict[str, Node]) -> list[Node]:
    """Those that are given among the axes."""
    nodes = (
        node for key, node in entries["axes"].mapping().items() if key.strip().lower() == MODEL
    )
    if (node := next(nodes, None)) is None:
        return []
    if MODEL in entries:
        raise node.error("the model is given twice: here, and at the top of the config")
    return node.items()


def _calculation(entries: dict[str, Node], folder: Path, begun: Begun | None) -> Calculation:
    texts = {
        key: entries[key].text() for key in ("calculation", "model", "phases") if key in entries
    }
    with entries.get("calculation", entries["axes"]).blamed():
        kind = kind_named(texts.get("calculation"))
    with entries.get("model", entries["axes"]).blamed():
        stored = (
            begun.calculation.settings()
            if begun and kind_named(begun.calculation.name) is kind
            else {}
        )
        calculation = kind(texts.get("model", stored.get("model")), folder)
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
    inputs = [name for name in calculation.inputs if name in INPUTS]
    written = {text.strip().lower() for text in node.mapping()}
    # A model has too many parameters to list them beside a misspelt input.
    near = [
        name
        for name in calculation.parameter_units
        if get_close_matches(name.lower(), written, 1, 0.7)
    ]
    return node.mapping([*inputs, MODEL, *near], kind="axis")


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
