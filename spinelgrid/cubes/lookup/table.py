"""Interpolating a cube at scattered points."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr

from spinelgrid.base.arrays import Array, read_only
from spinelgrid.base.errors import InputError, choose
from spinelgrid.calculations.catalogue import INPUTS, input_named
from spinelgrid.calculations.declarations import Dimension
from spinelgrid.calculations.flags import FLAG_ATTRS
from spinelgrid.calculations.labelled import Declared, Value, apply_to_points, named
from spinelgrid.cubes.lookup.inverse import roots
from spinelgrid.cubes.lookup.selection import CubeLike, as_dataset, as_input, outputs_of, point_dims
from spinelgrid.cubes.lookup.source import Source, Stencils
from spinelgrid.cubes.lookup.spans import spans_of
from spinelgrid.cubes.lookup.steps import stepwise
from spinelgrid.kernels.interpolation import stencils

_WIDTHS = {"linear": 2, "cubic": 4}
_CACHE_BYTES = 512_000_000
_IN_CACHE, _FROM_DISK = 20_000, 1_000_000  # points at a time


class LookupTable:
    """Interpolates a cube. One on disk is read only where it is queried.

    Parameters
    ----------
    cube : xarray.Dataset or path
        A finished cube, or a slice of one.
    outputs : str or list of str, optional
        By default, all that the cube holds.
    method : {"linear", "cubic"}
        The cubic runs through the four nearest nodes of each axis. Both are exact at nodes.
    outside : {"error", "nan", "clamp"}
        What a point beyond an axis gives.

    Attributes
    ----------
    axes : dict of str to array
        The nodes of each axis, in K and GPa.

    Examples
    --------
    >>> axes = {"mg_number": [0, 0.5, 1], "T": ["900 K", "1200 K"]}
    >>> cube = sg.run({"axes": axes}, "a.zarr", part=(0, 1))
    >>> sg.LookupTable(cube, "density")
    <LookupTable (mg_number: 3, T: 2) linear: density>
    """

    def __init__(
        self,
        cube: CubeLike,
        outputs: Iterable[str] | str | None = None,
        method: str = "linear",
        outside: str = "error",
    ) -> None:
        dataset = as_dataset(cube)
        self.outputs = outputs_of(dataset, outputs)
        self.method = choose("method", method, _WIDTHS)
        self.outside = choose("value of outside", outside, ["error", "nan", "clamp"])
        names = [*self.outputs, *(["flags"] if "flags" in dataset else [])]
        if not names:
            raise InputError("this dataset holds nothing to look up")
        dims = point_dims(dataset)
        self.axes = {dim: _nodes(dataset, dim) for dim in dims}
        self._spans = spans_of(dataset[names])
        self._sources: dict[str, Source] = {}
        self._stepwise: dict[str, list[Source]] = {}
        self._declared: dict[str, Declared] = {}
        budget = _CACHE_BYTES // sum(math.prod(dataset[n].shape[len(dims) :]) for n in names)
        for name in names:
            variable = dataset[name].variable.transpose(*dims, ...)
            along = None
            if variable.ndim > len(dims):
                dim = str(variable.dims[-1])
                along = Dimension(dim, variable.shape[-1], dataset[dim].attrs.get("long_name", dim))
                self._stepwise[name] = [Source(variable[..., k], budget) for k in range(along.size)]
            elif "interpolation" in variable.attrs:
                self._stepwise[name] = [Source(variable, budget)]
            else:
                self._sources[name] = Source(variable, budget, name == "flags")
            self._declared[name] = Declared(np.float64, variable.attrs, along)
        self._declared["flags"] = Declared(np.uint8, FLAG_ATTRS)
        self._rounding = {n: 2e-7 if dataset[n].dtype == np.float32 else 1e-11 for n in names}

    def __repr__(self) -> str:
        axes = ", ".join(f"{name}: {len(nodes)}" for name, nodes in self.axes.items())
        return f"<LookupTable ({axes}) {self.method}: {', '.join(self.outputs)}>"

    def __call__(self, **inputs: Value) -> xr.Dataset:
        """Interpolate at the given points.

        Parameters
        ----------
        **inputs : float, array, DataArray or str
            A value for each axis, in K and GPa, or as text with a unit. They broadcast as in `evaluate`.

        Returns
        -------
        xarray.Dataset
            The outputs in the cube's units, and the `flags` of all the nodes that contribute.

        Examples
        --------
        >>> axes = {"mg_number": [0, 0.5, 1], "T": ["900 K", "1200 K"]}
        >>> cube = sg.run({"axes": axes}, "a.zarr", part=(0, 1))
        >>> sg.LookupTable(cube)(mg_number=[0.6, 0.8], T=1000).density.values.round()
        array([3779., 3646.])
        """
        given = named(inputs, input_named)
        self._check_names(given)
        if not given:
            given = {name: span.low for name, span in self._spans.items()}
        return apply_to_points(self._interpolate, given, INPUTS, self._declared)

    def invert(self, axis: str, **values: Value) -> xr.Dataset:
        """Find every position on an axis at which one output has a given value.

        Parameters
        ----------
        axis : str
            The axis to solve for.
        **values : float, array, DataArray or str
            One output, in its own units, and every other axis, in K and GPa. They broadcast.

        Returns
        -------
        xarray.Dataset
            `axis` and its `flags` along a dimension `root`, rising and padded with NaN, and their
            number in `roots`.

        Examples
        --------
        >>> axes = {"mg_number": [0, 0.5, 1], "T": ["900 K", "1200 K"]}
        >>> cube = sg.run({"axes": axes}, "a.zarr", part=(0, 1))
        >>> sg.LookupTable(cube).invert("mg_number", density=3779, T=1000).mg_number.values.round(2)
        array([0.6])
        """
        axis = choose("axis of this cube:", axis, self.axes)
        targets = {name: values.pop(name) for name in self.outputs if name in values}
        if len(targets) != 1:
            raise InputError(f"give the value of exactly one of {', '.join(self.outputs)}")
        given = named(values, input_named)
        if axis in given:
            raise InputError(f"{axis} is being solved for, so it cannot also be given")
        self._check_names({axis: None, **given})
        (output,) = targets
        if output in self._stepwise:
            raise InputError(f"{output} moves in steps, so no axis can be solved for it")
        nodes = np.sort(self.axes[axis])
        if len(nodes) < 2:
            raise InputError(f"the cube has only one value of {axis}")

        # Broadcast and label the inputs in the usual way, then work on plain columns.
        declared = {f"_{name}": Declared(np.float64, {}) for name in (*given, output)}
        specs = {**INPUTS, output: as_input(output, self._declared[output].attrs)}
        spread = apply_to_points(_broadcast, given | targets, specs, declared).compute()
        like = spread[f"_{output}"]
        points = {name: spread[f"_{name}"].values.reshape(-1, 1) for name in given}

        def along(x: Array, rows: slice | Array) -> dict[str, Array]:
            others = {name: column[rows] for name, column in points.items()}
            return self._interpolate({axis: x, **others})

        found = roots(
            lambda x, rows: along(x, rows)[output],
            nodes,
            like.values.ravel(),
            self.method == "cubic",
            self._rounding[output],
        )
        dims, shape = (*like.dims, "root"), (*like.shape, found.shape[1])
        data = {
            axis: (dims, found.reshape(shape), INPUTS[axis].attrs),
            "roots": (like.dims, np.isfinite(found).sum(axis=1).reshape(like.shape)),
            "flags": (dims, along(found, slice(None))["flags"].reshape(shape), FLAG_ATTRS),
        }
        return xr.Dataset(data, like.coords)

    def _check_names(self, given: Mapping[str, object]) -> None:
        for name in given:
            if name not in self._spans:
                raise InputError(
                    f"this cube has no axis {name}; its axes are {', '.join(self.axes)}"
                )
        if missing := [n for n, nodes in self.axes.items() if n not in given and len(nodes) > 1]:
            raise InputError(f"this cube needs a value for {', '.join(missing)}")

    def _interpolate(self, inputs: Mapping[str, Array]) -> dict[str, Array]:
        shape = np.broadcast_shapes(*(x.shape for x in inputs.values()))
        columns, void = {}, np.zeros(shape, bool)
        for name, x in inputs.items():
            x, bad = self._spans[name].confine(x, self.outside)
            columns[name] = np.broadcast_to(x, shape).reshape(-1)
            if bad is not None:
                void |= bad
        results = {
            name: np.zeros((void.size, along.size) if along else void.size, dtype)
            for name, (dtype, _, along) in self._declared.items()
        }
        start = 0
        while start < void.size:
            in_memory = all(source.in_memory for source in self._sources.values())
            part = slice(start, min(start + (_IN_CACHE if in_memory else _FROM_DISK), void.size))
            here = {name: x[part] for name, x in columns.items()}
            found = self._stencils(here, part.stop - start, self.method)
            found.weights[..., void.reshape(-1)[part].nonzero()[0]] = 0.0
            for name, source in self._sources.items():
                results[name][part] = source.interpolate(found)
            if self._stepwise:
                if self.method != "linear":
                    found = self._stencils(here, part.stop - start, "linear")
                for name, values in stepwise(self._stepwise, found).items():
                    results[name][part] += values.reshape(results[name][part].shape)
            start = part.stop
        if void.any():
            for name, values in results.items():
                values[void.reshape(-1)] = 0 if name == "flags" else np.nan
        return {name: values.reshape(shape + values.shape[1:]) for name, values in results.items()}

    def _stencils(self, columns: Mapping[str, Array], size: int, method: str) -> Stencils:
        width = _WIDTHS[method]
        widths = np.array([min(width, len(nodes)) for nodes in self.axes.values()], np.int64)
        found = Stencils(
            np.empty((len(widths), size), np.int64), np.empty((len(widths), width, size)), widths
        )
        for axis, (name, nodes) in enumerate(self.axes.items()):
            x = columns[name] if name in columns else np.full(size, nodes[0])
            if nodes[0] > nodes[-1]:
                nodes, x = -nodes, -x
            nodes, x = read_only(nodes, x)
            stencils(nodes, x, found.first[axis], found.weights[axis, : widths[axis]])
        return found


def _broadcast(inputs: dict[str, Array]) -> dict[str, Array]:
    return dict(
        zip((f"_{name}" for name in inputs), np.broadcast_arrays(*inputs.values()), strict=True)
    )


def _nodes(dataset: xr.Dataset, dim: str) -> Array:
    if dim not in INPUTS or dim not in dataset.coords:
        raise InputError(f"cannot interpolate along '{dim}'; select one value of it first")
    nodes = dataset[dim].values.astype(np.float64)
    steps = np.diff(nodes)
    if not (nodes.size and np.isfinite(nodes).all() and ((steps > 0).all() or (steps < 0).all())):
        raise InputError(f"the axis {dim} must rise or fall strictly; sort it first")
    return nodes
