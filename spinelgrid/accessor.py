"""`cube.spinel`, which importing this module registers."""

from typing import TYPE_CHECKING, Any

import xarray as xr

import spinelgrid

if TYPE_CHECKING:
    from pathlib import Path

    import pandas as pd
    from matplotlib.figure import Figure

    from spinelgrid.calculations.labelled import Value
    from spinelgrid.calculations.request import Names


@xr.register_dataset_accessor("spinel")
class SpinelAccessor:
    """Shorthand for the functions that take a cube."""

    def __init__(self, cube: xr.Dataset) -> None:
        self._cube = cube

    def lookup(
        self,
        *,
        outputs: "Names" = None,
        method: str = "linear",
        outside: str = "error",
        **inputs: "Value",
    ) -> xr.Dataset:
        """See `LookupTable`, which is faster for repeated queries of a cube on disk."""
        return spinelgrid.LookupTable(self._cube, outputs, method, outside)(**inputs)

    def invert(
        self, axis: str, *, method: str = "linear", outside: str = "error", **values: "Value"
    ) -> xr.Dataset:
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
