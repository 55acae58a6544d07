"""Taking a cube, or a slice of one, however the user gives it."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.files import PathLike
from spinelgrid.base.provenance import MODEL
from spinelgrid.calculations.branches import BRANCH
from spinelgrid.calculations.declarations import Input
from spinelgrid.calculations.labelled import dequantified
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.cubes.datasets.attribution import attributed
from spinelgrid.cubes.datasets.origin import recorded_calculation
from spinelgrid.cubes.grid.axes import numeric_axis
from spinelgrid.cubes.store.reading import open_cube

CubeLike = xr.Dataset | PathLike
Chosen = Any  # of an axis: a value, a list or a slice of them, or text such as "1GPa:2GPa"
_ROUNDING = 1e-12
LABELS = ("flags", BRANCH)  # variables that are no outputs


def as_dataset(cube: CubeLike) -> xr.Dataset:
    """With its inputs in K and GPa, whatever units the user has given them."""
    if isinstance(cube, xr.DataArray):
        cube = cube.to_dataset(name=cube.name or "values")
    if not isinstance(cube, xr.Dataset):
        # Dask's graph alone is slow for a very large cube.
        return attributed(open_cube(cube, chunks=None))
    cube = attributed(_with_record(dequantified(cube)))
    for name, spec in INPUTS.items():
        if name in cube.coords and (converted := spec.converted(coord := cube[name])) is not coord:
            cube = cube.assign_coords({name: converted.variable})
    return cube


def _with_record(cube: xr.Dataset) -> xr.Dataset:
    """A variable still knows the cube that it was taken from, when its Dataset does not."""
    known = (v.encoding[BRANCH] for v in cube.variables.values() if BRANCH in v.encoding)
    if "spinelgrid_version" in cube.attrs or (whole := next(known, None)) is None:
        return cube
    cube = cube.assign_attrs(whole.attrs | cube.attrs)
    cube.encoding = cube.encoding | {BRANCH: whole}
    return cube


def outputs_of(
    cube: xr.Dataset, names: Iterable[str] | str | None, also: Iterable[str] = ()
) -> list[str]:
    """`also` may be asked for by name, though the cube does not hold them."""
    held = [str(name) for name in cube.data_vars if name not in LABELS]
    if isinstance(names, str):
        names = names.replace(",", " ").split()
    asked = held if names is None else [name for name in names if name != "flags"]
    if "all" in asked:
        return held
    known = dict.fromkeys([*held, *also])
    return list(dict.fromkeys(choose("output of this cube:", name, known) for name in asked))


def long_name(cube: xr.Dataset, name: str) -> str:
    """What an axis or output is, in words. The ends of a join or binary are named."""
    if name in INPUTS and name in cube.coords and (calculation := recorded_calculation(cube)):
        return calculation.long_name(name)
    return cube[name].attrs.get("long_name", name)


def point_dims(cube: xr.Dataset) -> tuple[str, ...]:
    """The dimensions of the points, without any that only some outputs have."""

    def rank(name: Hashable) -> tuple[bool, int, int]:
        dims = cube.variables[name].dims  # a user may have added a mean over some of them
        return name == "flags", sum(dim in INPUTS for dim in dims), -len(dims)

    return tuple(map(str, cube.variables[max(cube, key=rank)].dims))


def spec_of(dataset: xr.Dataset | xr.DataArray, name: Hashable) -> Input | None:
    """Of a coordinate that holds numbers."""
    return numeric_axis(str(name), dataset[name].attrs if name in dataset.coords else {})


def number_for(spec: Input, value: object) -> float:
    """An input must name its unit. A path's or a parameter's may be left out."""
    return spec.scalar(value) if spec.name in INPUTS else spec.measure(value)


def show(name: str, value: float | str, within: xr.Dataset | xr.DataArray | None = None) -> str:
    spec = INPUTS.get(name) if within is None else spec_of(within, name)
    return spec.show(float(value)) if spec else str(value)


def fixed_values(dataset: xr.Dataset | xr.DataArray) -> dict[str, str]:
    """What a slice was taken at, as text. Its model is said apart."""
    scalars = {str(name): c for name, c in dataset.coords.items() if not c.ndim and name != MODEL}
    return {name: show(name, c.values, dataset) for name, c in scalars.items()}


def axis_named(dataset: xr.Dataset, text: str) -> str:
    return choose("axis of this cube:", text, map(str, dataset.coords))


def node_at(dataset: xr.Dataset, name: str, value: float | str) -> int:
    """The index of the node of `name` that has this value, or -1."""
    nodes = np.atleast_1d(dataset[name].values)
    if spec := spec_of(dataset, name):
        number = number_for(spec, value)
        matches = np.flatnonzero(np.abs(nodes - number) <= _ROUNDING * abs(number))
    else:
        matches = np.flatnonzero([str(node) == str(np.asarray(value)) for node in nodes])
    return int(matches[0]) if matches.size else -1


def _node(dataset: xr.Dataset, name: str, value: float | str) -> int:
    if (index := node_at(dataset, name, value)) < 0:
        nodes = np.atleast_1d(dataset[name].values)
        if spec := spec_of(dataset, name):
            value = number_for(spec, value)
            nodes = nodes[np.sort(np.argsort(np.abs(nodes - value))[:2])]
        nearest = ", ".join(show(name, node, dataset) for node in nodes[:2])
        raise InputError(
            f"{name} = {show(name, value, dataset)} is not a node of this cube; it has {nearest}"
        )
    return index


def as_several(dataset: xr.Dataset, name: str, value: Chosen) -> slice | list[Any] | None:
    """The range or the list that `value` is, as from `a:b` or `a,b`; None for one value."""
    if not isinstance(value, str):
        if isinstance(value, slice):
            return value
        return [*value] if np.ndim(value) else None
    if (
        not spec_of(dataset, name) and node_at(dataset, name, value) >= 0
    ):  # a label may hold anything
        return None
    if value.count(":") == 1 and spec_of(dataset, name):
        return slice(*(end.strip() or None for end in value.split(":")))
    return [item.strip() for item in value.split(",")] if "," in value else None


def _nodes(dataset: xr.Dataset, name: str, several: slice | list[Any]) -> slice | list[int]:
    """In the cube's own order. A range takes the nodes between its ends, and those on them."""
    if isinstance(several, list):
        return sorted({_node(dataset, name, value) for value in several})
    if (spec := spec_of(dataset, name)) is None or several.step is not None:
        raise InputError(f"{name}: a range is two numbers, as in T=800degC:1000degC")
    ends = [-np.inf if several.start is None else number_for(spec, several.start)]
    low, high = sorted([*ends, np.inf if several.stop is None else number_for(spec, several.stop)])
    nodes = dataset[name].values
    slack = _ROUNDING * abs(nodes)
    if not (inside := np.flatnonzero((low <= nodes + slack) & (nodes - slack <= high))).size:
        raise InputError(
            f"no node of {name} lies from {spec.show(low)} to {spec.show(high)}; it runs from "
            f"{spec.show(nodes.min())} to {spec.show(nodes.max())}"
        )
    return slice(inside[0], inside[-1] + 1) if (np.diff(inside) == 1).all() else inside.tolist()


def select(cube: CubeLike, values: Mapping[str, Chosen]) -> xr.Dataset:
    """The slice at the given nodes, ranges or lists. Values are in K and GPa, or text with a unit."""
    dataset = as_dataset(cube)
    for text, value in values.items():
        name = axis_named(dataset, text)
        if name not in dataset.dims and dataset[name].ndim:
            raise InputError(
                f"{name} is not an axis of this cube; select by {dataset[name].dims[0]}"
            )
        several = as_several(dataset, name, value)
        index = _node(dataset, name, value) if several is None else _nodes(dataset, name, several)
        if name in dataset.dims:
            dataset = dataset.isel({name: index})
    return attributed(dataset) if values else dataset
