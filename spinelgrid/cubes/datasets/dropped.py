"""Finding again the inputs whose coordinates a user has dropped, as `sel(..., drop=True)` does."""

from contextlib import suppress

import numpy as np
import xarray as xr

from spinelgrid.base.errors import InputError, SpinelgridError
from spinelgrid.calculations.branches import BRANCH
from spinelgrid.cubes.datasets.origin import Origin, lost_inputs, recorded_calculation
from spinelgrid.cubes.datasets.selection import outputs_of, point_dims
from spinelgrid.cubes.store.reading import open_cube

_MOST_PLACES = 1_000_000
_AGREEMENT = 1e-6  # relative


def with_dropped_inputs(dataset: xr.Dataset) -> xr.Dataset:
    """Without them, nothing would tell where the dataset's values jump."""
    calculation = recorded_calculation(dataset)
    if not (
        calculation and calculation.branch_type and (lost := lost_inputs(dataset, calculation))
    ):
        return dataset
    whole = dataset.encoding.get(BRANCH)
    if whole is None and "source" in dataset.encoding:
        with suppress(SpinelgridError):
            whole = open_cube(dataset.encoding["source"], chunks=None)
    if whole is not None and {*lost} <= {*whole.coords}:
        places = xr.Dataset(coords={name: whole[name] for name in lost})
        if (found := _place_of(dataset, places)) is not None:
            return dataset.assign_coords(found.coords)
    raise InputError(
        f"this dataset has lost its value of {lost[0]}, so nothing tells where its values jump. Keep "
        "that coordinate; or, to interpolate it as a plain table, use drop_attrs().drop_encoding()"
    )


def _place_of(dataset: xr.Dataset, places: xr.Dataset) -> xr.Dataset | None:
    """Of the cube's `places`, the one at which the model best gives the dataset's first and last nodes."""
    if (
        places.sizes.keys() & dataset.sizes.keys()
        or np.prod([*places.sizes.values()]) > _MOST_PLACES
    ):
        return None
    if max(places.sizes.values(), default=1) == 1:
        return places.squeeze()
    misfit = np.zeros([*places.sizes.values()])
    for end in 0, -1:
        node = dataset.isel(dict.fromkeys(point_dims(dataset), end)).assign_coords(places.coords)
        if (origin := Origin.of(node)) is None:
            return None
        names = [n for n in outputs_of(dataset, None) if n in origin.outputs and not node[n].ndim]
        inputs = {name: c.set_dims(places.sizes).values for name, c in origin.inputs.items()}
        exact = origin.compute(inputs, names)
        for name in (name for name in names if np.isfinite(node[name].values)):
            stored = float(node[name].values)
            misfit += np.nan_to_num(abs(exact[name] - stored) / (abs(stored) + 1e-6), nan=np.inf)
    best = np.unravel_index(misfit.argmin(), misfit.shape)
    return (
        places.isel(dict(zip(places.sizes, best, strict=True)))
        if misfit[best] < _AGREEMENT * len(dataset)
        else None
    )
