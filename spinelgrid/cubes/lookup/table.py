"""Interpolating a cube at scattered points."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from spinelgrid.base.arrays import Array, read_only
from spinelgrid.base.errors import InputError, choose
from spinelgrid.calculations.evaluation import named_inputs
from spinelgrid.calculations.inputs import INPUTS
from spinelgrid.calculations.labelled import apply_to_points
from spinelgrid.calculations.outputs import FLAG_ATTRS
from spinelgrid.cubes.lookup.inverse import roots
from spinelgrid.cubes.lookup.selection import CubeLike, as_dataset, outputs_of
from spinelgrid.cubes.lookup.source import Source, Stencils
from spinelgrid.cubes.lookup.spans import spans_of
from spinelgrid.kernels.interpolation import stencils

_WIDTHS = {"linear": 2, "cubic": 4}
_CACHE_BYTES = 512_000_000
_IN_CACHE, _FROM_DISK = 20_000, 1_000_000  # points at a time


class LookupTable:
    """Interpolates the `outputs` of a cube, which is a Dataset or a path.

    `method` is "linear", or "cubic" through the four nearest nodes of each axis; both are exact at
    nodes. A point beyond an axis raises an error, unless `outside` is "nan" or "clamp". Flags are
    those of all nodes that contribute. A cube on disk is read only where it is queried.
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
        dims = dataset[names[0]].dims
        self.axes = {str(dim): _nodes(dataset, str(dim)) for dim in dims}
        self._spans = spans_of(dataset[names])
        budget = _CACHE_BYTES // len(names)
        self._sources = {
            n: Source(dataset[n].variable.transpose(*dims), budget, n == "flags") for n in names
        }
        self._rounding = {n: 2e-7 if dataset[n].dtype == np.float32 else 1e-11 for n in names}
        self._declared: dict[str, Any] = {n: (np.float64, dataset[n].attrs) for n in self.outputs}
        self._declared["flags"] = (np.uint8, FLAG_ATTRS)

    def __repr__(self) -> str:
        axes = ", ".join(f"{name}: {len(nodes)}" for name, nodes in self.axes.items())
        return f"<LookupTable ({axes}) {self.method}: {', '.join(self.outputs)}>"

    def __call__(self, **inputs: Any) -> xr.Dataset:
        """The outputs at the given points. Inputs broadcast as they do in `evaluate`."""
        given = named_inputs(inputs)
        self._check_names(given)
        if not given:
            given = {name: span.low for name, span in self._spans.items()}
        return apply_to_points(self._interpolate, given, self._declared)

    def invert(self, axis: str, **values: Any) -> xr.Dataset:
        """Every position on `axis` at which one output has a given value, with the other axes given.

        `table.invert("cr_number", cell_edge=8.2, mg_number=0.7, T=298.15)` holds `cr_number` and its
        `flags` along a dimension `root`, rising and padded with NaN, and their number in `roots`.
        """
        axis = choose("axis of this cube:", axis, self.axes)
        targets = {name: values.pop(name) for name in self.outputs if name in values}
        if len(targets) != 1:
            raise InputError(f"give the value of exactly one of {', '.join(self.outputs)}")
        given = named_inputs(values)
        if axis in given:
            raise InputError(f"{axis} is being solved for, so it cannot also be given")
        self._check_names({axis: None, **given})
        (output,) = targets
        nodes = np.sort(self.axes[axis])
        if len(nodes) < 2:
            raise InputError(f"the cube has only one value of {axis}")

        # Broadcast and label the inputs in the usual way, then work on plain columns.
        declared: Any = {f"_{name}": (np.float64, {}) for name in (*given, output)}
        spread = apply_to_points(_broadcast, given | targets, declared).compute()
        like = spread[f"_{output}"]
        points = {name: spread[f"_{name}"].values.reshape(-1, 1) for name in given}

        def along(x: Array, rows: slice) -> dict[str, Array]:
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

    def _check_names(self, given: Mapping[str, Any]) -> None:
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
        results = {name: np.zeros(void.size, dtype) for name, (dtype, _) in self._declared.items()}
        start = 0
        while start < void.size:
            in_memory = all(source.in_memory for source in self._sources.values())
            part = slice(start, min(start + (_IN_CACHE if in_memory else _FROM_DISK), void.size))
            found = self._stencils(
                {name: x[part] for name, x in columns.items()}, part.stop - start
            )
            found.weights[..., void.reshape(-1)[part].nonzero()[0]] = 0.0
            for name, source in self._sources.items():
                results[name][part] = source.interpolate(found)
            start = part.stop
        if void.any():
            for name, values in results.items():
                values[void.reshape(-1)] = 0 if name == "flags" else np.nan
        return {name: values.reshape(shape) for name, values in results.items()}

    def _stencils(self, columns: Mapping[str, Array], size: int) -> Stencils:
        width = _WIDTHS[self.method]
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
