"""What a dataset must be before it is looked up, drawn or exported.

Its user may have changed it, and an older release may have stored values that are withheld today.
"""

from collections.abc import Collection, Hashable, Iterable, Sequence
from functools import partial

import numpy as np
import xarray as xr

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import CubeError, InputError
from spinelgrid.base.units import plain_units
from spinelgrid.calculations.branches import BRANCH
from spinelgrid.calculations.flags import FLAG_ATTRS, NO_SOLUTION, WITHHELD
from spinelgrid.cubes.datasets.dropped import with_dropped_inputs
from spinelgrid.cubes.datasets.origin import Origin, declared_outputs
from spinelgrid.cubes.datasets.selection import LABELS, point_dims, show, spec_of
from spinelgrid.cubes.datasets.slabs import Cuts, deferred, is_in_memory
from spinelgrid.cubes.store.migrations import is_older


def vetted(dataset: xr.Dataset, names: Sequence[str], branch: bool = False) -> xr.Dataset:
    """The variables `names` within today's limits, with `flags` and any `branch` that can be trusted.

    What is missing or spoilt is worked out from the dataset's model, where it is read.
    """
    dataset = with_dropped_inputs(dataset) if branch else dataset
    labels = [name for name in LABELS if name in dataset and (branch or name != BRANCH)]
    # Interpolating, masking or averaging turns bits into floats, which mean nothing.
    spoilt = [name for name in labels if dataset[name].dtype.kind not in "iu"]
    found = with_declarations(dataset[[*names, *(n for n in labels if n not in spoilt)]])
    if branch and BRANCH not in found and (stored := _stored_branch(dataset)) is not None:
        found[BRANCH] = stored
    older = is_older(dataset.attrs)
    if not (older or spoilt or (branch and BRANCH not in found)):
        return found
    origin = Origin.of(whole := dataset[[*names, *labels]])
    if origin is None:
        if "flags" in spoilt:
            raise InputError(
                "flags are no longer bits, as after interp, where or mean, and this dataset lacks "
                "the model or inputs to work them out again; leave them out with drop_vars('flags')"
            )
        return found
    counts = {name for name in origin.outputs if origin.calculation.outputs[name].discrete}
    renewed = [n for n in names if n in origin.outputs and (older or (spoilt and n in counts))]
    renewed += ["flags"] if older or "flags" in spoilt else []
    renewed += [BRANCH] if branch and BRANCH not in found and origin.calculation.branch_type else []
    renewal = _Renewal(whole, found, origin, names if "flags" in renewed else ())
    return found.assign({name: renewal.variable(name) for name in renewed})


def _stored_branch(dataset: xr.Dataset) -> xr.Variable | None:
    """From the cube that `dataset` was cut from, if each of its nodes is one of that cube's."""
    whole, dims = dataset.encoding.get(BRANCH), point_dims(dataset)
    if whole is None or not {*dims} <= {*whole[BRANCH].dims} <= {*dataset.coords}:
        return None
    cuts: dict[Hashable, int | slice | Array] = {}
    for dim in whole[BRANCH].dims:
        at = whole.indexes[dim].get_indexer(dataset[dim].values.ravel())
        if (at < 0).any() or dataset[dim].dims not in ((), (dim,)):
            return None
        cuts[dim] = slice(at[0], at[-1] + 1) if (np.diff(at) == 1).all() else at
        if not dataset[dim].dims:
            cuts[dim] = int(at[0])
    stored = whole.variables[BRANCH].isel(cuts)
    try:
        return (
            stored.compute() if any(is_in_memory(v.variable) for v in dataset.values()) else stored
        )
    except CubeError:  # the values were loaded, and the cube has since gone
        return None


def with_declarations(dataset: xr.Dataset) -> xr.Dataset:
    """Older cubes lack the attributes that say how to blend an output, and why it may be withheld."""
    outputs, dataset = declared_outputs(dataset), dataset.copy()
    for name in outputs.keys() & dataset.keys():
        stated = outputs[name].attrs
        lacking = {key: stated[key] for key in ("interpolation", "where_withheld") if key in stated}
        dataset.variables[name].attrs = lacking | dataset[name].attrs
    return dataset


class _Renewal:
    """Holds stored values against those that the model gives today at the same nodes."""

    def __init__(
        self, whole: xr.Dataset, sound: xr.Dataset, origin: Origin, names: Collection[str]
    ) -> None:
        self._stored, self._origin, self._names = sound, origin, names
        self._dims = point_dims(whole)
        like = next(v for v in whole.values() if {*v.dims} >= {*self._dims}).variable
        self._nodes = like.isel({dim: 0 for dim in like.dims if dim not in self._dims})
        self._last: tuple[Cuts, dict[str, Array]] | None = None

    def variable(self, name: str) -> xr.Variable:
        stored = self._stored.variables.get(name)
        like = (self._nodes if stored is None else stored).transpose(*self._dims, ...)
        types = {"flags": np.uint8, BRANCH: self._origin.calculation.branch_type}
        found = deferred(like, types.get(name, like.dtype), partial(self._read, name))
        if name in LABELS:
            found.attrs = FLAG_ATTRS if name == "flags" else {}
        return found.load() if is_in_memory(like) else found

    def _read(self, name: str, cuts: Cuts) -> Array:
        today = self._today({dim: cuts[dim] for dim in self._dims})
        if name not in self._stored:
            return today[name]
        stored = self._stored.variables[name].isel(cuts).transpose(*cuts).values
        if name == "flags":
            return stored | today[name]
        own = tuple(slice(None) if dim in self._dims else cut for dim, cut in cuts.items())
        gone = today["flags"] & (WITHHELD | NO_SOLUTION) != 0
        gone = gone.reshape(gone.shape + (1,) * (stored.ndim - gone.ndim))
        renewed = gone & np.isnan(today[name][own])
        if self._origin.calculation.outputs[name].discrete:  # xarray may have blended it
            renewed = renewed | (stored % 1 > 0)
        return np.where(renewed, today[name][own], stored)

    def _today(self, cuts: Cuts) -> dict[str, Array]:
        if (last := self._last) is None or last[0] != cuts:
            shape = self._nodes.isel(cuts).transpose(*self._dims).shape
            inputs = {
                name: coord.isel(cuts, "ignore").set_dims(self._dims).values
                for name, coord in self._origin.inputs.items()
            }
            found = self._origin.compute(inputs, self._names)
            spread = {
                n: np.broadcast_to(v, shape + v.shape[len(shape) :]) for n, v in found.items()
            }
            last = self._last = cuts, spread
        return last[1]


def refuse_if_disordered(dataset: xr.Dataset, shuffled: bool = False) -> None:
    """As `xarray.concat` can leave an axis. If it may be `shuffled`, only repeats are refused."""
    for dim in (
        str(dim) for dim in dataset.dims if dim in dataset.coords and spec_of(dataset, dim)
    ):
        nodes = dataset[dim].values.astype(np.float64)
        steps, (distinct, counts) = np.diff(nodes), np.unique(nodes, return_counts=True)
        rule = f"the axis {dim} must rise or fall strictly"
        if (counts > 1).any():
            repeated = show(dim, distinct[counts.argmax()])
            raise InputError(
                f"{rule}, but has {repeated} twice; use drop_duplicates, and sort it first"
            )
        if not (
            shuffled or (np.isfinite(nodes).all() and ((steps > 0).all() or (steps < 0).all()))
        ):
            raise InputError(f"{rule}; sort it first")


def refuse_other_units(dataset: xr.Dataset, names: Iterable[str], purpose: str) -> None:
    outputs = declared_outputs(dataset)
    for name in (name for name in names if name in outputs and name in dataset.data_vars):
        stated, own = (
            plain_units(dataset[name].attrs.get("units") or outputs[name].units),
            outputs[name].units,
        )
        if stated.strip() != own:
            raise InputError(
                f"{name} is in '{stated}', but {purpose} needs it in {own}; convert it back"
            )


def refuse_if_partial(dataset: xr.Dataset, dims: Collection[str]) -> None:
    for name, variable in dataset.items():
        if lacking := [dim for dim in dims if dim not in variable.dims]:
            raise InputError(
                f"{name} has no axis {lacking[0]}, so it cannot be interpolated with the rest"
            )
