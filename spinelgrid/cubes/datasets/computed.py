"""A config as a cube that stores nothing, and computes only what is indexed."""

import math
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing  # documented as the interface for back ends

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.version import __version__
from spinelgrid.calculations.branches import BRANCH
from spinelgrid.cubes.grid.config import ConfigLike, load_config
from spinelgrid.cubes.grid.grid import Grid
from spinelgrid.cubes.grid.layout import balanced

MAX_AT_ONCE = 2_000_000_000  # points
_CHUNK_POINTS = 2**19  # for Dask and exports, which ask what suits


def computed_cube(config: ConfigLike) -> xr.Dataset:
    grid = load_config(config, stored=False)
    if grid.auto:
        raise InputError(
            f"{grid.origin}: 'num: auto' sizes a stored table; give the nodes, or run it"
        )
    coords = {name: xr.Variable(*coord) for name, coord in grid.labelled_coords.items()}
    chunk = dict(zip(grid.sizes, balanced(list(grid.sizes.values()), _CHUNK_POINTS), strict=True))
    variables = {}
    for name in (name for name in grid.variables if name != BRANCH):
        array = indexing.LazilyIndexedArray(_Computed(grid, name))
        sizes = grid.sizes_of(name)
        encoding = {"preferred_chunks": sizes | chunk}
        variables[name] = xr.Variable(tuple(sizes), array, grid.variable_attrs[name], encoding)
    attrs = {"spinelgrid_version": __version__, **grid.global_attrs}
    return xr.Dataset(variables, coords, attrs)


class _Computed(BackendArray):
    def __init__(self, grid: Grid, name: str) -> None:
        self._grid, self._name = grid, name
        self.shape, self.dtype = tuple(grid.sizes_of(name).values()), grid.variables[name]

    def __reduce__(self) -> tuple[object, ...]:
        return _restored, (self._grid.to_json(), self._name)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Array:
        if isinstance(key, indexing.VectorizedIndexer):  # single points, not whole rows and columns
            return self._at_points(np.broadcast_arrays(*key.tuple))
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._on_lattice)

    @property
    def _names(self) -> list[str] | None:
        return None if self._name == "flags" else [self._name]  # flags tell of every output

    def _on_lattice(self, key: tuple[Any, ...]) -> Array:
        count = len(self._grid.sizes)
        cuts = [k if isinstance(k, slice) else np.atleast_1d(k) for k in key[:count]]
        lengths = (
            len(range(n)[k] if isinstance(k, slice) else k)
            for k, n in zip(cuts, self.shape, strict=False)
        )
        if (points := math.prod(lengths)) > MAX_AT_ONCE:
            raise InputError(
                f"{self._grid.origin}: {points:.3g} points of {self._name} are asked for at once, where "
                f"the limit is {MAX_AT_ONCE:.0e}; select a slice, or run the config"
            )
        values = self._grid.evaluate(cuts, self._names)[self._name]
        values = values[(..., *key[count:])]
        return values[
            tuple(slice(None) if np.ndim(k) or isinstance(k, slice) else 0 for k in key[:count])
        ]

    def _at_points(self, key: tuple[Array, ...]) -> Array:
        grid, index = self._grid, [k.ravel() % n for k, n in zip(key, self.shape, strict=True)]
        values = grid.evaluate_points(dict(zip(grid.sizes, index, strict=False)), self._names)
        own = index[len(grid.sizes) :]
        return values[self._name][np.arange(key[0].size), *own].reshape(key[0].shape)


def _restored(record: dict[str, object], name: str) -> _Computed:
    return _Computed(Grid.from_json(record), name)
