"""A cube with some of its axes fixed between their nodes.

The values come from the lookup's own kernel, so they are those of a `LookupTable`. That kernel needs
numeric axes, which samples are not. So the axes that stay go end to end as one axis of row numbers,
which is only ever asked for at its nodes.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.calculations.branches import BRANCH, may_jump, with_complement
from spinelgrid.calculations.flags import FLAG_ATTRS
from spinelgrid.cubes.datasets.origin import Origin, along_path
from spinelgrid.cubes.datasets.selection import (
    as_several,
    axis_named,
    node_at,
    number_for,
    outputs_of,
    point_dims,
    show,
    spec_of,
)
from spinelgrid.cubes.datasets.slabs import Cuts, deferred, pieces
from spinelgrid.cubes.datasets.vetting import refuse_if_partial
from spinelgrid.cubes.grid.axes import interpolates
from spinelgrid.cubes.lookup.exact import ACROSS_A_JUMP, Exact, ExactAtJumps, Points
from spinelgrid.cubes.lookup.interpolant import MAY_JUMP, Interpolant
from spinelgrid.cubes.store.migrations import provenance_in

_ROW = "row"


def split(
    dataset: xr.Dataset, selection: Mapping[str, float | str], interpolate: bool
) -> tuple[dict[str, float | str], dict[str, float]]:
    """The values of `selection` that name nodes, and those that lie between two."""
    nodes, between = {}, {}
    for text, given in selection.items():
        name = axis_named(dataset, text)
        spec, several = spec_of(dataset, name), as_several(dataset, name, given) is not None
        smooth = name in dataset.dims and interpolates(name, dataset[name].attrs)
        if several or not (spec and smooth) or node_at(dataset, name, given) >= 0:
            nodes[name] = given
            continue
        value, axis = number_for(spec, given), dataset[name].values
        if not axis.min() < value < axis.max():
            raise InputError(
                f"{name} = {spec.show(value)} is outside the cube, where {name} runs from "
                f"{spec.show(axis.min())} to {spec.show(axis.max())}"
            )
        if not interpolate:
            near = ", ".join(spec.show(node) for node in axis[_around(axis, value)])
            raise InputError(
                f"{name} = {spec.show(value)} is not a node of this cube; it has {near}. "
                "To go between them, give --interpolate (in Python, interpolate=True)"
            )
        between[name] = value
    return nodes, between


def interpolated(dataset: xr.Dataset, values: Mapping[str, float]) -> xr.Dataset:
    """The lazy slice of a `vetted` dataset at `values`, as a linear `LookupTable` gives it."""
    if not values:
        return dataset
    cell = dataset.isel({name: _around(dataset[name].values, x) for name, x in values.items()})
    refuse_if_partial(cell, point_dims(cell))
    corner = cell.drop_vars(BRANCH, errors="ignore").isel(dict.fromkeys(values, 0))
    slices = _Slices(cell, values)
    variables = {}
    for name, like in corner.items():
        dtype = np.float64 if like.dtype.kind == "f" else like.dtype
        variable = like.variable.transpose(*slices.dims, ...)
        variables[name] = deferred(variable, dtype, partial(slices.read, str(name)))
    if "flags" in variables:
        variables["flags"].attrs = FLAG_ATTRS | {"where_withheld": str(ACROSS_A_JUMP)}
    sides = {name: " and ".join(show(name, n, cell) for n in cell[name].values) for name in values}
    places = (
        f"{name} = {show(name, x, cell)} (between {sides[name]})" for name, x in values.items()
    )
    fixed = {name: xr.Variable((), x, dataset[name].attrs) for name, x in values.items()}
    for name, x in values.items():
        following = along_path(cell.coords.variables, name, cell[name].values, x)
        fixed |= {other: xr.Variable((), y, cell[other].attrs) for other, y in following.items()}
    found = corner.assign(variables).assign_coords(fixed)
    how = f"interpolated linearly to {', '.join(places)}"
    record = provenance_in(dataset.attrs)
    recorded = replace(record, interpolated=how).attrs if record else {}
    return found.assign_attrs(recorded, interpolated=how)


def _around(axis: Array, value: float) -> list[int]:
    rising = np.argsort(axis)
    above = np.searchsorted(axis[rising], value)
    return sorted(rising[above - 1 : above + 1].tolist())


class _Slices:
    """Reads `cell`, which has just two nodes on each axis of `values`."""

    def __init__(self, cell: xr.Dataset, values: Mapping[str, float]) -> None:
        self._cell, self._values = cell, values
        points = point_dims(cell)
        self.dims = [dim for dim in points if dim not in values]
        # These tell together whether the phases change within a cell, which sets a flag.
        self._linked = [
            str(name)
            for name, v in cell.items()
            if v.ndim > len(points) or "interpolation" in v.attrs
        ]
        self._origin = (
            origin if (origin := Origin.of(cell)) and not origin.varies_with(values) else None
        )
        self._last: tuple[Cuts, dict[str, Array]] | None = None

    def read(self, name: str, cuts: Cuts) -> Array:
        points: Cuts = {dim: cuts[dim] for dim in self.dims}
        if name not in (*self._linked, "flags"):
            return self._look_up([name], points)[name]
        if self._last is None or self._last[0] != points:
            # Where a point is computed, its flags depend on every output.
            names = outputs_of(self._cell, None) if self._has_jump(points) else self._linked
            self._last = points, self._look_up([*names, *{"flags"} & {*self._cell}], points)
        own = tuple(slice(None) if dim in points else cut for dim, cut in cuts.items())
        return self._last[1][name][own]

    def _has_jump(self, cuts: Cuts) -> bool:
        if BRANCH not in self._cell:
            return False
        bits = with_complement(self._cell[BRANCH].isel(cuts).transpose(*self._values, ...).values)
        return bool(may_jump(np.bitwise_or.reduce(bits, tuple(range(len(self._values))))).any())

    def _look_up(self, names: list[str], cuts: Cuts) -> dict[str, Array]:
        part = self._cell[[*names, *{BRANCH} & {*self._cell}]].isel(cuts)
        part = part.transpose(*self._values, *self.dims, ...)
        fixed, kept = len(self._values), len(self.dims)
        found = {name: np.empty(part[name].shape[fixed:]) for name in names}
        width = 2**fixed * sum(math.prod(values.shape[kept:]) for values in found.values())
        for piece in pieces({dim: part.sizes[dim] for dim in self.dims}, width):
            rows, at = self._look_up_rows(part.isel(piece)), tuple(piece.values())
            for name in names:
                found[name][at] = rows[name].reshape(found[name][at].shape)
        return found

    def _look_up_rows(self, piece: xr.Dataset) -> dict[str, Array]:
        """Each output as (rows, any phases), and `flags`."""
        table = xr.Dataset({name: self._as_rows(v.variable) for name, v in piece.items()})
        rows = {_ROW: np.arange(table.sizes[_ROW], dtype=np.float64)}
        axes = {name: piece[name].values.astype(np.float64) for name in self._values} | rows
        linear = Interpolant(table, axes, "linear", "error")
        lookup = ExactAtJumps(linear, outputs_of(table, None), self._exact(piece))
        found = lookup.values({name: np.array(x) for name, x in self._values.items()} | rows)
        found["flags"] &= ~np.uint16(MAY_JUMP)
        return found

    def _as_rows(self, variable: xr.Variable) -> xr.Variable:
        """From (*fixed axes, *axes that stay, any phases) to (*fixed axes, rows, any phases)."""
        start, stop = len(self._values), len(self._values) + len(self.dims)
        dims = (*variable.dims[:start], _ROW, *variable.dims[stop:])
        shape = (*variable.shape[:start], -1, *variable.shape[stop:])
        return xr.Variable(dims, variable.values.reshape(shape), variable.attrs)

    def _exact(self, piece: xr.Dataset) -> Exact | None:
        """The model at rows of `piece`, for those beside a jump."""
        if (origin := self._origin) is None:
            return None
        sizes = {dim: piece.sizes[dim] for dim in self.dims}
        others = [n for n, c in origin.inputs.items() if self._values.keys().isdisjoint(c.dims)]

        def exact(points: Points, names: Collection[str]) -> dict[str, Array]:
            rows = points[_ROW].astype(np.int64)
            spread = (piece.variables[name].to_base_variable().set_dims(sizes) for name in others)
            inputs = {name: v.values.flat[rows] for name, v in zip(others, spread, strict=True)}
            return origin.compute(inputs | {name: points[name] for name in self._values}, names)

        return exact
