"""The cubes named on the command line, which are the only ones that a request can reach."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import asdict
from functools import lru_cache

import xarray as xr

from spinelgrid.base.errors import CubeError, InputError
from spinelgrid.base.files import PathLike
from spinelgrid.base.units import plain_units
from spinelgrid.calculations.flags import FLAGS
from spinelgrid.cubes.datasets.selection import (
    as_dataset,
    fixed_values,
    long_name,
    outputs_of,
)
from spinelgrid.cubes.store.cube import storage_at
from spinelgrid.cubes.store.inspection import status
from spinelgrid.cubes.store.reading import stamp_of
from spinelgrid.tables.table import unique_names
from spinelgrid.web.replies import FieldError, as_json


@lru_cache(16)
def opened(location: str, root: bytes | None) -> xr.Dataset:
    """`root` is part of the key, so that a cube that is replaced is opened afresh."""
    return as_dataset(location)


def shown_in(cube: xr.Dataset) -> list[str]:
    """Its outputs, and then its flags."""
    return outputs_of(cube, None) + ["flags"] * ("flags" in cube)


def version_of(root: bytes | None) -> str:
    """Changes when a cube is replaced, so that the page never draws new values on old axes."""
    return hashlib.sha256(root or b"").hexdigest()[:16]


class Library:
    def __init__(self, cubes: Sequence[PathLike]) -> None:
        locations = [storage_at(cube).location for cube in cubes]
        self.locations = dict(
            zip(unique_names([os.path.basename(at) for at in locations]), locations, strict=True)
        )
        for name in self.locations:
            self.describe(name)  # what is no cube at all is refused now

    def key(self, name: str) -> tuple[str, bytes | None]:
        if name not in self.locations:
            raise FieldError(
                "cube",
                f"no such cube; this server has: {', '.join(self.locations) or 'none'}",
                404,
            )
        return self.locations[name], stamp_of(self.locations[name])

    def listing(self) -> list[dict[str, object]]:
        described = []
        for name in self.locations:
            try:
                described.append(self.describe(name))
            except InputError as error:  # it has been removed since
                described.append({"name": name, "complete": False, "message": str(error)})
        return described

    def describe(self, name: str) -> dict[str, object]:
        location, root = self.key(name)
        try:
            if root is None:
                return {"name": name, **asdict(status(location)), "complete": False}
            cube = opened(location, root)
        except CubeError as error:
            return {"name": name, "complete": False, "message": str(error)}
        dims = max(cube.values(), key=lambda variable: variable.ndim).dims
        return {
            "name": name,
            "complete": True,
            "version": version_of(root),
            "model": cube.attrs.get("model"),
            "axes": [
                {
                    "name": dim,
                    **cube[dim].attrs,
                    "long_name": long_name(cube, str(dim)),
                    "values": as_json(cube[dim].values),
                }
                for dim in dims
            ],
            "fixed": [f"{n} = {value}" for n, value in fixed_values(cube).items()],
            "outputs": [
                {
                    "name": n,
                    "units": plain_units(v.attrs.get("units", "1")),
                    "long_name": v.attrs.get("long_name"),
                }
                | {key: v.attrs[key] for key in ("comment", "where_withheld") if key in v.attrs}
                for n, v in cube[shown_in(cube)].items()
            ],
            "flags": {name: flag.bit for name, flag in FLAGS.items()},
        }
