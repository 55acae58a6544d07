"""Applying a function of plain arrays to users' numbers, arrays and DataArrays, lazily if they are."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import partial
from operator import is_, itemgetter
from typing import Any, NamedTuple, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, DTypeLike

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.provenance import MODEL
from spinelgrid.base.units import magnitude
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.declarations import Dimension, Input, Output
from spinelgrid.calculations.flags import FLAG_ATTRS
from spinelgrid.calculations.recording import model_attrs

T = TypeVar("T")
Labelled = TypeVar("Labelled", xr.DataArray, xr.Dataset)
PointFunction = Callable[[dict[str, Array]], Mapping[str, Array]]
Value = ArrayLike | xr.DataArray | xr.Variable | str | None  # an input, as a user may give it


class Declared(NamedTuple):
    """One variable of a result."""

    dtype: DTypeLike
    attrs: Mapping[Hashable, object] | Mapping[str, object]
    along: Dimension | None = None


def declare(outputs: Iterable[Output]) -> dict[str, Declared]:
    declared = {output.name: Declared(np.float64, output.attrs, output.along) for output in outputs}
    return declared | {"flags": Declared(np.uint8, FLAG_ATTRS)}


def model_coordinate(calculation: Calculation) -> xr.Variable:
    # xarray refuses to add a variable to a stored cube if its label is text of a fixed width.
    label = np.array(calculation.model_label, object)
    return xr.Variable((), label, model_attrs(calculation))


def named(inputs: Mapping[str, T | None], find: Callable[[str], Input]) -> dict[str, T]:
    """The inputs that are not None, under their proper names."""
    given: dict[str, T] = {}
    for text, value in inputs.items():
        if value is not None:
            if (name := find(text).name) in given:
                raise InputError(f"{name} is given twice")
            given[name] = value
    return given


def apply_to_points(
    function: PointFunction,
    given: Mapping[str, object],
    specs: Mapping[str, Input],
    declared: Mapping[str, Declared],
    model: xr.Variable | None = None,
) -> xr.Dataset:
    """The results of `function`, with the inputs as coordinates, and the label of its `model`."""
    dims, variables, coords = _label({n: numeric(n, v, specs.get(n)) for n, v in given.items()})
    if MODEL not in dims:
        coords.pop(MODEL, None)  # an input that another model gave brings that one's label
    elif model is not None:
        raise InputError(
            f"the inputs have a dimension '{MODEL}', which labels the results; rename it"
        )
    # Length-one axes stand for absent dimensions, so the function sees what each input varies along.
    arrays = [variable.set_dims(dims).data for variable in variables.values()]
    call = partial(_call, function, tuple(variables), tuple(declared))
    if any(variable.chunks is not None for variable in variables.values()):
        results = _lazily(call, arrays, declared.values())
    else:
        results = call(*arrays)
    for name, variable in variables.items():
        if name not in dims or (name not in coords and variable.dims == (name,)):
            meaning = specs[name].attrs if name in specs else {}
            coords[name] = xr.Variable(variable.dims, variable.data, meaning)
    if model is not None:
        coords[MODEL] = xr.Variable((), model.data.copy(), model.attrs)
    data = {}
    for (name, (_, attrs, along)), result in zip(declared.items(), results, strict=True):
        if along and along.name in dims:
            raise InputError(f"the inputs have a dimension '{along.name}', which {name} needs")
        if along:
            coords[along.name] = xr.Variable(
                along.name, range(along.size), {"long_name": along.long_name}
            )
        data[name] = ((*dims, along.name) if along else dims, result, dict(attrs))
    return xr.Dataset(data, {name: coord for name, coord in coords.items() if name not in data})


def columns_of(
    given: Mapping[str, object], specs: Mapping[str, Input], model: xr.Variable | None
) -> tuple[xr.DataArray, dict[str, Array]]:
    """Users' values, broadcast in the usual way: an array with their labels, and each as a column."""

    def broadcast(arrays: dict[str, Array]) -> dict[str, Array]:
        return dict(zip(declared, np.broadcast_arrays(*arrays.values()), strict=True))

    declared = {f"_{name}": Declared(np.float64, {}) for name in given}
    spread = apply_to_points(broadcast, given, specs, declared, model).compute()
    return spread[[*declared][-1]], {name: spread[f"_{name}"].values.ravel() for name in given}


def _call(
    function: PointFunction, names: tuple[str, ...], wanted: tuple[str, ...], *arrays: Array
) -> tuple[Array, ...]:
    results = function({n: np.asarray(a, np.float64) for n, a in zip(names, arrays, strict=True)})
    return tuple(results[name] for name in wanted)


def _lazily(
    call: Callable[..., tuple[Array, ...]], arrays: list[Array], declared: Iterable[Declared]
) -> tuple[Array, ...]:
    import dask.array as da

    index = tuple(range(arrays[0].ndim))
    pairs = [item for array in arrays for item in (da.asarray(array), index)]
    blocks = da.blockwise(call, index, *pairs, meta=np.empty((0,) * len(index), object))
    results = []
    for i, (dtype, _, along) in enumerate(declared):
        extra = {len(index): along.size} if along else {}
        meta = np.empty((0,) * (len(index) + len(extra)), dtype)
        results.append(
            da.blockwise(itemgetter(i), (*index, *extra), blocks, index, new_axes=extra, meta=meta)
        )
    return tuple(results)


def numeric(name: str, value: Any, spec: Input | None) -> Array | xr.DataArray:
    """A user's `value` as real numbers, in the unit of `spec`."""
    if type(value) is float:
        return np.array(value)
    if isinstance(value, str) and spec:
        return np.array(spec.parse(value))
    if isinstance(value, xr.Variable):
        value = xr.DataArray(value)
    if isinstance(value, xr.DataArray):
        value = dequantified(value)
    if spec:
        converted = spec.converted(value)
        if converted is not value and name in getattr(value, "indexes", ()):
            converted = converted.assign_coords({name: spec.converted(value[name]).variable})
        value = converted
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


def dequantified(labelled: Labelled) -> Labelled:
    """With the unit of each quantity, among its values and coordinates, in the attribute 'units'."""

    def plain(variable: xr.Variable) -> xr.Variable:
        numbers, units = magnitude(variable)
        attrs = variable.attrs | {"units": units}
        return variable if units is None else xr.Variable(variable.dims, numbers, attrs)

    arrays: list[xr.DataArray]
    arrays = [labelled] if isinstance(labelled, xr.DataArray) else list(labelled.values())
    given = [*(array.variable for array in arrays), *labelled.coords.variables.values()]
    found = list(map(plain, given))
    if all(map(is_, found, given)):
        return labelled
    coords = dict(zip(labelled.coords.variables, found[len(arrays) :], strict=True))
    if isinstance(labelled, xr.DataArray):
        return xr.DataArray(found[0], coords, name=labelled.name)
    dataset = xr.Dataset(dict(zip(labelled, found, strict=False)), coords, labelled.attrs)
    dataset.encoding = labelled.encoding
    return dataset


def _label(
    values: dict[str, Array | xr.DataArray],
) -> tuple[tuple[Hashable, ...], dict[str, xr.Variable], dict[Hashable, xr.Variable]]:
    """Name the axes of every input: NumPy arrays line up with the last dimensions, as in xarray."""
    labelled = [value for value in values.values() if isinstance(value, xr.DataArray)]
    plain = [value.shape for value in values.values() if not isinstance(value, xr.DataArray)]
    try:
        if len(labelled) > 1:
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
