"""Finding again the coordinates that a user has dropped, as `sel(..., drop=True)` does."""

from contextlib import suppress

import numpy as np
import xarray as xr

from spinelgrid.base.errors import InputError, SpinelgridError
from spinelgrid.base.provenance import MODEL
from spinelgrid.calculations.branches import BRANCH
from spinelgrid.calculations.recording import calculation_of
from spinelgrid.cubes.datasets.origin import Origin, calculation_behind, lost_inputs
from spinelgrid.cubes.datasets.selection import outputs_of, point_dims
from spinelgrid.cubes.grid.rounding import rounding_of
from spinelgrid.cubes.store.migrations import provenance_in
from spinelgrid.cubes.store.reading import open_cube

_MOST_PLACES = 1_000_000
_AGREEMENT = 1e-6  # relative


def with_dropped_inputs(dataset: xr.Dataset) -> xr.Dataset:
    """Without them, nothing would tell where the dataset's values jump."""
    if (record := provenance_in(dataset.attrs)) is None or record.calculation is None:
        return dataset
    if not record.models and (whole := _cube_of(dataset)) is not None and MODEL in whole.coords:
        # The cube that it came from may be only the first of several, so the values must bear it out.
        claimed = dataset.assign_attrs(whole.attrs).assign_coords({MODEL: whole[MODEL].variable})
        lost = lost_inputs(claimed, calculation_behind(claimed))
        if (place := _place_of(claimed, whole, lost, check=True)) is not None:
            return claimed.assign_coords(place.coords)
    calculation = calculation_of(record)
    if not (calculation.branch_type and (lost := lost_inputs(dataset, calculation))):
        return dataset
    if (whole := _cube_of(dataset)) is not None and (
        place := _place_of(dataset, whole, lost)
    ) is not None:
        return dataset.assign_coords(place.coords)
    raise InputError(
        f"this dataset has lost its value of {lost[0]}, so nothing tells where its values jump. Keep "
        "that coordinate; or, to interpolate it as a plain table, use drop_attrs().drop_encoding()"
    )


def _cube_of(dataset: xr.Dataset) -> xr.Dataset | None:
    whole: xr.Dataset | None = dataset.encoding.get(BRANCH)
    if whole is None and "source" in dataset.encoding:
        with suppress(SpinelgridError):
            whole = open_cube(dataset.encoding["source"], chunks=None)
    return whole


def _place_of(
    dataset: xr.Dataset, whole: xr.Dataset, lost: list[str], check: bool = False
) -> xr.Dataset | None:
    """The cube's values of `lost` at which the model best gives the dataset's first and last nodes.

    If it has only one of each, they are taken on trust, unless they are to be checked.
    """
    if not {*lost} <= {*whole.coords}:
        return None
    places = xr.Dataset(coords={name: whole[name].variable for name in lost})
    if (
        places.sizes.keys() & dataset.sizes.keys()
        or np.prod([*places.sizes.values()]) > _MOST_PLACES
    ):
        return None
    if max(places.sizes.values(), default=1) == 1 and not check:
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
        if misfit[best] < sum(_AGREEMENT + 2 * rounding_of(v.attrs) for v in dataset.values())
        else None
    )
