"""The cubes named on the command line, which are the only ones that a request can reach."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import Any

import xarray as xr

from spinelgrid.errors import CubeError, InputError
from spinelgrid.files import PathLike
from spinelgrid.lookup.exports import export
from spinelgrid.lookup.selection import outputs_of, show
from spinelgrid.lookup.table import LookupTable
from spinelgrid.store.cube import storage_at
from spinelgrid.store.encoding import ROOT
from spinelgrid.store.inspection import status
from spinelgrid.store.reading import open_cube
from spinelgrid.tables.table import unique_names
from spinelgrid.web.requests import (
    MAX_VALUES,
    FieldError,
    input_arrays,
    listed,
    take_choice,
    take_texts,
)


@lru_cache(16)
def _opened(location: str, root: bytes | None) -> xr.Dataset:
    """`root` is part of the key, so that a cube that is replaced is opened afresh."""
    return open_cube(location, chunks=None)


@lru_cache(2)
def _table(
    location: str, root: bytes | None, outputs: tuple[str, ...], method: str, outside: str
) -> LookupTable:
    return LookupTable(_opened(location, root), outputs, method, outside)


class Library:
    def __init__(self, cubes: Sequence[PathLike]) -> None:
        locations = [storage_at(cube).location for cube in cubes]
        self._locations = dict(
            zip(unique_names([os.path.basename(at) for at in locations]), locations, strict=True)
        )
        for name in self._locations:
            self.describe(name)  # what is no cube at all is refused now

    def _key(self, name: str) -> tuple[str, bytes | None]:
        if name not in self._locations:
            raise FieldError(
                "cube",
                f"no such cube; this server has: {', '.join(self._locations) or 'none'}",
                404,
            )
        return self._locations[name], storage_at(self._locations[name]).read(ROOT)

    def listing(self) -> list[dict[str, Any]]:
        described = []
        for name in self._locations:
            try:
                described.append(self.describe(name))
            except InputError as error:  # it has been removed since
                described.append({"name": name, "complete": False, "message": str(error)})
        return described

    def describe(self, name: str) -> dict[str, Any]:
        location, root = self._key(name)
        try:
            if root is None:
                return {"name": name, **asdict(status(location)), "complete": False}
            cube = _opened(location, root)
        except CubeError as error:
            return {"name": name, "complete": False, "message": str(error)}
        dims = next(iter(cube.values())).dims
        return {
            "name": name,
            "complete": True,
            "model": cube.attrs.get("model"),
            "axes": [
                {"name": dim, **cube[dim].attrs, "values": listed(cube[dim].values)} for dim in dims
            ],
            "fixed": [
                f"{n} = {show(str(n), c.values)}" for n, c in cube.coords.items() if not c.ndim
            ],
            "outputs": [
                {"name": n, "units": v.attrs.get("units"), "long_name": v.attrs.get("long_name")}
                for n, v in cube.items()
            ],
        }

    def slice(self, name: str, options: Mapping[str, str]) -> dict[str, Any] | bytes:
        """`output` over the axes `along` and `across`; each other axis is given the index of a node."""
        cube, settings = _opened(*self._key(name)), dict(options)
        form = take_choice(settings, "format", ["json", "csv"], "json")
        output = take_choice(settings, "output", map(str, cube))
        dims, shown = [str(dim) for dim in cube[output].dims], []
        for field in "along", "across":
            if settings.get(field):
                shown.append(
                    take_choice(settings, field, [dim for dim in dims if dim not in shown])
                )
        nodes = {}
        for dim in set(dims) - set(shown):
            index = settings.get(dim, "0")
            if not (index.isdecimal() and len(index) < 10 and int(index) < cube.sizes[dim]):
                raise FieldError(
                    dim, f"{dim} must be the index of a node, from 0 to {cube.sizes[dim] - 1}"
                )
            nodes[dim] = int(index)
        part = cube[list({output, "flags"} & set(cube))].isel(nodes).transpose(*shown[::-1])
        if part[output].size > MAX_VALUES / 2:
            raise FieldError(
                "across", f"the slice is past the limit of {MAX_VALUES // 2:,} points", 413
            )
        try:
            part = part.load()
        except (ValueError, RuntimeError) as error:
            raise CubeError(
                f"{name} is damaged ({error}); 'spinelgrid verify --repair' mends it"
            ) from None
        if form == "csv":
            with tempfile.TemporaryDirectory() as folder:
                return export(part, Path(folder, "slice.csv")).read_bytes()
        return {"values": listed(part[output].values), "flags": listed(part.get("flags", 0))}

    def lookup(self, content: dict[str, Any]) -> dict[str, Any]:
        only = next(iter(self._locations)) if len(self._locations) == 1 else None
        key = self._key(str(content.pop("cube", only)))
        outputs = tuple(outputs_of(_opened(*key), take_texts(content, "outputs")))
        method = take_choice(content, "method", ["linear", "cubic"], "linear")
        outside = take_choice(content, "outside", ["error", "nan", "clamp"], "error")
        found = _table(*key, outputs, method, outside)(**input_arrays(content, len(outputs)))
        return {str(name): listed(values.values) for name, values in found.items()}
