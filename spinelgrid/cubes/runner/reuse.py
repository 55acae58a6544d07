"""Taking from an older cube the values that it holds already, and computing only the rest."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike
from spinelgrid.calculations.as_analysed import MINOR_INPUTS
from spinelgrid.calculations.branches import BRANCH
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.flags import EXTRAPOLATED, FROZEN
from spinelgrid.chemistry.minor_elements import OWN_SHARES
from spinelgrid.cubes.grid.axes import Axis
from spinelgrid.cubes.grid.grid import Grid, Nodes, Results
from spinelgrid.cubes.grid.meaning import differences
from spinelgrid.cubes.store.cube import Cube, storage_at
from spinelgrid.cubes.store.migrations import is_older
from spinelgrid.cubes.store.reading import open_cube

_DIGITS = 13  # to which two nodes must agree


class Reuse:
    """The finished cube at `location` as a source of `grid`'s values. One that cannot be is refused."""

    def __init__(self, grid: Grid, location: PathLike) -> None:
        self._grid, self._cube = grid, Cube.at(location)
        self._old, self.location = self._cube.grid, self._cube.storage.location
        self._dataset = open_cube(location, chunks=None)
        self._models = {_key(each): node for node, each in self._old.sweep}
        self._refuse_if_unlike(location)
        self._shared = [name for name in grid.output_names if name in self._old.output_names]
        self._places = _places(grid.axes, self._old.axes)

    def _refuse_if_unlike(self, location: PathLike) -> None:
        new, old = self._grid, self._old
        if not any(_key(each) in self._models for _, each in new.sweep):
            first = (grid.sweep.at(dict.fromkeys(grid.sweep.sizes, 0)) for grid in (new, old))
            found = [*differences(*(each.identity() for each in first))]
            raise InputError(
                f"{location} cannot be reused, since it is of another model or calculation. "
                "What differs:\n  " + "\n  ".join(found[:4])
            )
        coarser = old.dtype == "float32" != new.dtype
        # To round twice is not to round once.
        if coarser or (old.keep_bits and (old.keep_bits, old.dtype) != (new.keep_bits, new.dtype)):
            key = "dtype" if old.dtype != new.dtype else "keep_bits"
            raise InputError(
                f"{location} cannot be reused, since it is of lower or other precision: {key} is "
                f"{getattr(old, key)} there, and {getattr(new, key) or 'not set'} now"
            )

    def refuse_if_overlapping(self, target: PathLike) -> None:
        ours, theirs = (
            Path(at) if "://" in at else Path(at).resolve()
            for at in (storage_at(target).location, self.location)
        )
        if ours.is_relative_to(theirs) or theirs.is_relative_to(ours):
            raise InputError(
                f"{target}: the cube that is reused is never changed; choose another name"
            )

    @property
    def why_nothing(self) -> str | None:
        if is_older(self._cube.manifest.record):
            return "it is in an older format, whose values and flags were under other limits"
        if not self._shared:
            return "it has none of these outputs"
        if self._places is None:
            return "it has other inputs, or binds them to other axes"
        return (
            None
            if all((at >= 0).any() for at in self._places.found)
            else "it has none of these nodes"
        )

    @cached_property
    def values(self) -> int:
        """How many values of outputs it holds."""
        if self.why_nothing or self._places is None:
            return 0
        models = sum(_key(each) in self._models for _, each in self._grid.sweep)
        points = math.prod(int((at >= 0).sum()) for at in self._places.found)
        return models * points * len(self._shared)

    @property
    def summary(self) -> str:
        total = self._grid.points * len(self._grid.outputs)
        share = f"{self.values:,} of {total:,} values ({self.values / total:.0%})"
        return f"{share}, since {self.why_nothing}" if self.why_nothing else share

    def __call__(self, calculation: Calculation, nodes: Nodes) -> Results:
        """`Grid.on_lattice`, for every variable."""
        grid, model = self._grid, self._models.get(_key(calculation))
        if not self.values or model is None or self._places is None:
            return grid.on_lattice(calculation, nodes)
        held = {dim: self._places.holds(dim, index) for dim, index in nodes.items()}
        if not all(where.any() for where in held.values()):
            return grid.on_lattice(calculation, nodes)
        results = grid.empty([len(index) for index in nodes.values()])
        for i, box in enumerate(_boxes(held)):
            part = {dim: index[box[dim]] for dim, index in nodes.items()}
            found = (
                grid.on_lattice(calculation, part) if i else self._copy(calculation, part, model)
            )
            for name, values in found.items():
                results[name][np.ix_(*box.values())] = values
        return results

    def _copy(self, calculation: Calculation, nodes: Nodes, model: Mapping[str, int]) -> Results:
        assert self._places
        grid, names = self._grid, [*self._shared, "flags"]
        stored = {name: self._dataset.variables[name] for name in names}
        if grid.stores_branch and (whole := self._dataset.encoding.get(BRANCH)) is not None:
            stored[BRANCH] = whole.variables[BRANCH]
        cuts, order = self._places.in_old(nodes)
        shape, found = [len(index) for index in nodes.values()], {}
        held = [n if dim in order else 1 for dim, n in zip(nodes, shape, strict=True)]
        for name, variable in stored.items():
            values = variable.isel(cuts | dict(model)).load().transpose(*order.values(), ...).values
            own = values.shape[len(order) :]
            values = np.broadcast_to(values.reshape((*held, *own)), (*shape, *own))
            found[name] = values.astype(grid.variables[name])
        added = [name for name in grid.output_names if name not in self._shared]
        if found.keys() < grid.variables.keys():
            fresh = grid.on_lattice(calculation, nodes, [*added, "flags"])
            found |= fresh | {"flags": fresh["flags"] | found["flags"]}
        # Flags tell of the outputs that were asked for, so with others they may differ.
        dropped = len(self._shared) < len(self._old.outputs)
        sure = FROZEN | EXTRAPOLATED * (not dropped)
        if (added or dropped) and (unsure := found["flags"] & ~np.uint8(sure) != 0).any():
            where = zip(nodes.items(), np.nonzero(np.atleast_1d(unsure)), strict=False)
            fresh = grid.at_nodes(calculation, {dim: index[at] for (dim, index), at in where})
            for name, values in fresh.items():
                found[name][unsure] = values
        return found


class _Places:
    """Where each node of a new grid is in an old one, axis by axis; -1 if it is not."""

    def __init__(self, pairs: Sequence[tuple[Axis, Axis]]) -> None:
        self._pairs, self.found = pairs, []
        for new, old in pairs:
            known = {row: i for i, row in enumerate(_rows(old, new))}
            self.found.append(np.array([known.get(row, -1) for row in _rows(new, old)]))
        self._by_dim = {new.dim: at for (new, _), at in zip(pairs, self.found, strict=True)}

    def holds(self, dim: str, index: Array) -> Array:
        return self._by_dim[dim][index] >= 0 if dim in self._by_dim else np.ones(len(index), bool)

    def in_old(self, nodes: Nodes) -> tuple[dict[str, int | slice | Array], dict[str, str]]:
        """The cut of each old dimension, and those that are left, by the new grid's names."""
        cuts: dict[str, int | slice | Array] = {}
        for (new, old), at in zip(self._pairs, self.found, strict=True):
            if old.dim and new.dim:
                index = at[nodes[new.dim]]
                cuts[old.dim] = (
                    slice(index[0], index[-1] + 1) if (np.diff(index) == 1).all() else index
                )
            elif old.dim:
                cuts[old.dim] = int(at[0])
        return cuts, {new.dim: old.dim for new, old in self._pairs if old.dim and new.dim}


def _places(new: Sequence[Axis], old: Sequence[Axis]) -> _Places | None:
    """None unless the axes bind the same inputs in the same groups."""
    ours, theirs = (
        {frozenset(axis.inputs.keys() - MINOR_INPUTS): axis for axis in axes if axis.inputs}
        for axes in (new, old)
    )
    return (
        _Places([(axis, theirs[k]) for k, axis in ours.items()])
        if ours.keys() == theirs.keys()
        else None
    )


def _rows(axis: Axis, other: Axis) -> Iterator[tuple[str, ...]]:
    """The inputs at each node. A table with no minor elements has no columns for them."""
    columns = [
        np.broadcast_to(axis.inputs.get(name, float(name in OWN_SHARES.values())), axis.values.size)
        for name in sorted({*axis.inputs, *other.inputs})
    ]
    return zip(*([f"{x + 0.0:.{_DIGITS}g}" for x in column] for column in columns), strict=True)


def _boxes(held: Mapping[str, Array]) -> Iterator[dict[str, Array]]:
    """The lattice that is held, and then lattices that together cover the rest once."""
    yield {dim: np.flatnonzero(where) for dim, where in held.items()}
    box = {dim: np.arange(len(where)) for dim, where in held.items()}
    for dim, where in held.items():
        if not where.all():
            yield box | {dim: np.flatnonzero(~where)}
            box[dim] = np.flatnonzero(where)


def _key(calculation: Calculation) -> str:
    """A model is known by its numbers, whatever its name."""
    identity = calculation.identity()
    numbered = any(name.startswith("model parameter") for name in identity)
    return repr(sorted((k, v) for k, v in identity.items() if not (numbered and k == "model")))
