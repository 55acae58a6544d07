"""Taking a cube, or a slice of one, however the user gives it."""

from collections.abc import Hashable, Iterable, Mapping

import numpy as np
import xarray as xr

from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.files import PathLike
from spinelgrid.base.provenance import MODEL
from spinelgrid.calculations.branches import BRANCH
from spinelgrid.calculations.labelled import dequantified
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.cubes.datasets.attribution import attributed
from spinelgrid.cubes.datasets.origin import recorded_calculation
from spinelgrid.cubes.store.reading import open_cube

CubeLike = xr.Dataset | PathLike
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


def show(name: str, value: float | str) -> str:
    return INPUTS[name].show(float(value)) if name in INPUTS else str(value)


def fixed_values(dataset: xr.Dataset | xr.DataArray) -> dict[str, str]:
    """What a slice was taken at, as text. Its model is said apart."""
    scalars = {str(name): c for name, c in dataset.coords.items() if not c.ndim and name != MODEL}
    return {name: show(name, c.values) for name, c in scalars.items()}


def axis_named(dataset: xr.Dataset, text: str) -> str:
    return choose("axis of this cube:", text, map(str, dataset.coords))


def node_at(dataset: xr.Dataset, name: str, value: float | str) -> int:
    """The index of the node of `name` that has this value, or -1."""
    nodes = np.atleast_1d(dataset[name].values)
    if name in INPUTS:
        number = INPUTS[name].scalar(value)
        matches = np.flatnonzero(np.abs(nodes - number) <= 1e-12 * abs(number))
    else:
        matches = np.flatnonzero([str(node) == str(np.asarray(value)) for node in nodes])
    return int(matches[0]) if matches.size else -1


def select(cube: CubeLike, values: Mapping[str, float | str]) -> xr.Dataset:
    """The slice at the given nodes. Values are in K and GPa, or text with a unit."""
    dataset = as_dataset(cube)
    for text, value in values.items():
        name = axis_named(dataset, text)
        if (index := node_at(dataset, name, value)) < 0:
            nodes = np.atleast_1d(dataset[name].values)
            if name in INPUTS:
                value = INPUTS[name].scalar(value)
                nodes = nodes[np.sort(np.argsort(np.abs(nodes - value))[:2])]
            nearest = ", ".join(show(name, node) for node in nodes[:2])
            raise InputError(
                f"{name} = {show(name, value)} is not a node of this cube; it has {nearest}"
            )
        if name in dataset.dims:
            dataset = dataset.isel({name: index})
        elif dataset[name].ndim:
            raise InputError(
                f"{name} is not an axis of this cube; select by {dataset[name].dims[0]}"
            )
    return attributed(dataset) if values else dataset
