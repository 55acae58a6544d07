"""`cube.spinel`, registered as soon as xarray is imported, and without importing it."""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import TYPE_CHECKING, Any

import spinelgrid

if TYPE_CHECKING:
    from pathlib import Path

    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

    from spinelgrid.calculations.labelled import Value
    from spinelgrid.calculations.request import Names


class SpinelAccessor:
    """Shorthand for the functions that take a cube."""

    def __init__(self, cube: "xr.Dataset") -> None:
        self._cube = cube

    def lookup(
        self,
        *,
        outputs: "Names" = None,
        method: str = "linear",
        outside: str = "error",
        **inputs: "Value",
    ) -> "xr.Dataset":
        """See `LookupTable`, which is faster for repeated queries of a cube on disk."""
        return spinelgrid.LookupTable(self._cube, outputs, method, outside)(**inputs)

    def invert(
        self, axis: str, *, method: str = "linear", outside: str = "error", **values: "Value"
    ) -> "xr.Dataset":
        """See `LookupTable.invert`."""
        outputs = [name for name in values if name in self._cube.data_vars]
        return spinelgrid.LookupTable(self._cube, outputs or None, method, outside).invert(
            axis, **values
        )

    def interpolation_error(self, *arguments: Any, **options: Any) -> "pd.DataFrame":
        """See `spinelgrid.interpolation_error`."""
        return spinelgrid.interpolation_error(self._cube, *arguments, **options)

    def export(self, *arguments: Any, **options: Any) -> "Path":
        """See `spinelgrid.export`."""
        return spinelgrid.export(self._cube, *arguments, **options)

    def plot(self, *arguments: Any, **options: Any) -> "Figure":
        """See `spinelgrid.plot`."""
        return spinelgrid.plot(self._cube, *arguments, **options)


def _register(xarray: ModuleType) -> None:
    if not hasattr(xarray.Dataset, "spinel"):
        xarray.register_dataset_accessor("spinel")(SpinelAccessor)


class _AfterXarray:
    """An import hook. Importing xarray takes longer than all of `--help` may."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == "xarray" else None
        if spec is not None and spec.loader is not None:
            execute = spec.loader.exec_module

            def execute_and_register(module: ModuleType) -> None:
                execute(module)
                _register(module)

            spec.loader.exec_module = execute_and_register  # type: ignore[method-assign]
        return spec


def install() -> None:
    if "xarray" in sys.modules:
        _register(sys.modules["xarray"])
    else:
        sys.meta_path.insert(0, _AfterXarray())
