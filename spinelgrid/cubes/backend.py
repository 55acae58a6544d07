"""The engine "spinelgrid" of `xarray.open_dataset`. It is light, since xarray imports every engine."""

import os
from collections.abc import Iterable
from typing import Any

import xarray as xr
from xarray.backends import BackendEntrypoint


class Backend(BackendEntrypoint):
    description = (
        "Opens a spinelgrid cube with its checks, or a config as a cube that is computed where read"
    )

    def open_dataset(  # type: ignore[override]
        self, filename_or_obj: Any, *, drop_variables: str | Iterable[str] | None = None
    ) -> xr.Dataset:
        from spinelgrid.cubes.datasets.computed import computed_cube
        from spinelgrid.cubes.store.reading import open_cube

        is_path = isinstance(filename_or_obj, str | os.PathLike)
        if is_path and not os.fspath(filename_or_obj).lower().endswith((".yaml", ".yml")):
            dataset = open_cube(filename_or_obj, chunks=None)
        else:
            dataset = computed_cube(filename_or_obj)
        return dataset.drop_vars(drop_variables or (), errors="ignore")
