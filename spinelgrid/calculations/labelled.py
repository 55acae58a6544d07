"""Applying a function of plain arrays to users' numbers, arrays and DataArrays, lazily if they are."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.units import Unit, find_unit
from spinelgrid.calculations.inputs import INPUTS

PointFunction = Callable[[dict[str, Array]], Mapping[str, Array]]
Declared = Mapping[str, tuple[Any, Mapping[str, Any]]]  # name: dtype, attributes


def apply_to_points(
    function: PointFunction, given: Mapping[str, Any], declared: Declared
) -> xr.Dataset:
    """The results of `function`, with the inputs as coordinates."""
    dims, variables, coords = _label({name: _numeric(name, value) for name, value in given.items()})
    # Length-one axes stand for absent dimensions, so the function sees what each input varies along.
    arrays = [variable.set_dims(dims).data for variable in variables.values()]
    call = partial(_call, function, tuple(variables), tuple(declared))
    if any(variable.chunks is not None for variable in variables.values()):
        results = _lazily(call, arrays, [dtype for dtype, _ in declared.values()])
    else:
        results = call(*arrays)
    for name, variable in variables.items():
        if name not in dims or (name not in coords and variable.dims == (name,)):
            attrs = INPUTS[name].attrs if name in INPUTS else {}
            coords[name] = xr.Variable(variable.dims, variable.data, attrs)
    data = {
        name: (dims, result, dict(attrs))
        for (name, (_, attrs)), result in zip(declared.items(), results, strict=True)
    }
    return xr.Dataset(data, {name: coord for name, coord in coords.items() if name not in data})


def _call(
    function: PointFunction, names: tuple[str, ...], wanted: tuple[str, ...], *arrays: Array
) -> tuple[Array, ...]:
    results = function({n: np.asarray(a, np.float64) for n, a in zip(names, arrays, strict=True)})
    return tuple(results[name] for name in wanted)


def _lazily(call: Callable[..., Any], arrays: list[Any], dtypes: list[Any]) -> tuple[Any, ...]:
    import dask.array as da

    index = tuple(range(arrays[0].ndim))
    pairs = [item for array in arrays for item in (da.asarray(array), index)]
    blocks = da.blockwise(call, index, *pairs, meta=np.empty((0,) * len(index), object))
    return tuple(
        blocks.map_blocks(_pick, i, dtype=dtype, meta=np.empty((0,) * len(index), dtype))
        for i, dtype in enumerate(dtypes)
    )


def _pick(results: tuple[Array, ...], i: int) -> Array:
    return results[i]


def _numeric(name: str, value: Any) -> Any:
    if isinstance(value, str) and name in INPUTS:
        return np.array(INPUTS[name].parse(value))
    if isinstance(value, xr.Variable):
        value = xr.DataArray(value)
    unit = find_unit(label := str(getattr(value, "attrs", {}).get("units", "")))
    if (
        name in INPUTS
        and unit
        and unit != Unit(INPUTS[name].units)
        and unit.base == INPUTS[name].units
    ):
        raise InputError(f"{name} must be in {unit.base}, but its attribute 'units' says {label}")
    if hasattr(value, "magnitude") or hasattr(value, "unit"):
        raise InputError(f"{name}: give plain numbers, in K and GPa, not a quantity with units")
    try:
        if isinstance(value, np.ma.MaskedArray):
            value = np.ma.filled(value.astype(np.float64), np.nan)
        elif not hasattr(value, "chunks"):
            value = np.asarray(value)
        if value.dtype.kind not in "fiubO":
            raise TypeError
        if value.dtype.kind == "O":
            value = value.astype(np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a real number or an array of them") from None
    return value


def _label(
    values: dict[str, Any],
) -> tuple[tuple[Any, ...], dict[str, xr.Variable], dict[Any, Any]]:
    """Name the axes of every input: NumPy arrays line up with the last dimensions, as in xarray."""
    labelled = [value for value in values.values() if isinstance(value, xr.DataArray)]
    plain = [value.shape for value in values.values() if not isinstance(value, xr.DataArray)]
    try:
        xr.align(*labelled, join="exact", copy=False)
        sizes = {dim: n for array in labelled for dim, n in array.sizes.items()}
        shape = np.broadcast_shapes(tuple(sizes.values()), *plain)
        if shape[len(shape) - len(sizes) :] != tuple(sizes.values()):
            raise ValueError
    except ValueError:
        shapes = ", ".join(f"{name} {v.shape}" for name, v in values.items() if v.ndim)
        raise InputError(f"the inputs' shapes or coordinates do not match: {shapes}") from None
    unused = (f"dim_{i}" for i in range(len(shape) + len(sizes)) if f"dim_{i}" not in sizes)
    dims = [*(next(unused) for _ in range(len(shape) - len(sizes))), *sizes]

    variables = {}
    for name, value in values.items():
        if isinstance(value, xr.DataArray):
            variables[name] = value.variable.to_base_variable()
        else:
            own = dims[len(dims) - value.ndim :]
            keep = [n == shape[dims.index(d)] for d, n in zip(own, value.shape, strict=True)]
            kept = value[tuple(slice(None) if k else 0 for k in keep)] if keep else value
            variables[name] = xr.Variable([d for d, k in zip(own, keep, strict=True) if k], kept)
    coords = {k: v.variable for array in labelled for k, v in array.coords.items()}
    return tuple(dims), variables, coords
