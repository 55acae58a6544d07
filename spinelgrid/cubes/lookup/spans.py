"""The range that a table covers along each input, and what happens to points beyond it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.errors import InputError
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.cubes.datasets.selection import show

_ROUNDING = 1e-14  # so that 1600 + 273.15 is on an axis that ends at 1873.15


class Span(NamedTuple):
    name: str
    low: float
    high: float

    def beyond(self, x: Array) -> Mask:
        low, high = self.low - _ROUNDING * abs(self.low), self.high + _ROUNDING * abs(self.high)
        return (x < low) | (x > high)

    def complaint(self, value: float) -> str:
        name = self.name
        start = f"runs from {show(name, self.low)} to" if self.low < self.high else "is fixed at"
        return (
            f"{name} = {show(name, value)} is outside the table, where {name} {start} "
            f"{show(name, self.high)}; set outside to 'nan' or 'clamp' to allow this"
        )

    def confine(self, x: Array, outside: str) -> tuple[Array, Mask | None]:
        """`x` within the span, and where the result must be NaN."""
        if not x.size or (self.low <= x.min() and x.max() <= self.high):
            return x, None
        beyond = self.beyond(x)
        if outside == "error" and beyond.any():
            raise InputError(self.complaint(x[beyond].flat[0]), "out-of-range", field=self.name)
        void = np.isnan(x) | (beyond & (outside == "nan"))
        return np.where(void, self.low, np.clip(x, self.low, self.high)), void


def spans_of(dataset: xr.Dataset, axes: Mapping[str, Array]) -> dict[str, Span]:
    """Of every axis, and of every input that the cube holds fixed."""
    fixed = {str(n): c.values for n, c in dataset.coords.items() if n in INPUTS and not c.ndim}
    return {n: Span(n, float(x.min()), float(x.max())) for n, x in {**fixed, **axes}.items()}
