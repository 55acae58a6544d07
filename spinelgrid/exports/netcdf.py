"""A cube as a netCDF-4 file that follows the CF conventions, version 1.11."""

import re
from collections.abc import Hashable
from pathlib import Path

import numpy as np
import xarray as xr

from spinelgrid.base.version import __version__
from spinelgrid.calculations.flags import FLAG_ATTRS
from spinelgrid.cubes.datasets.slabs import slab_sizes

_MOST_PADDED = 50_000_000


def write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    """Write a lazy dataset, a slab at a time."""
    slab = slab_sizes(dataset)
    dataset = dataset.drop_encoding().chunk(slab)
    texts = {
        n: c.variable.to_base_variable() for n, c in dataset.coords.items() if c.dtype.kind == "T"
    }
    # xarray would pad NumPy's strings to the longest, but leaves objects alone.
    dataset = dataset.assign_coords({n: text.compute().astype(object) for n, text in texts.items()})
    dataset.attrs = _global_attrs(dataset)
    for name, variable in dataset.variables.items():
        variable.attrs = variable.attrs | _cf_attrs(dataset, name)
        if name in dataset.coords:
            variable.encoding = {"_FillValue": None}
            # As strings, they would pass for a numeric axis. As characters, each is as long as the longest.
            if variable.dtype.kind in "OUT" and _padded_length(variable) < _MOST_PADDED:
                variable.encoding["dtype"] = "S1"
        elif variable.ndim:
            chunks = tuple(slab[dim] for dim in variable.dims)
            variable.encoding = {"chunksizes": chunks, "fletcher32": True}
    dataset.to_netcdf(path, engine="h5netcdf", unlimited_dims=_inner_pressures(dataset, list(slab)))


def _padded_length(texts: xr.Variable) -> int:
    return texts.size * max((len(str(text)) for text in texts.values.flat), default=0)


def _global_attrs(dataset: xr.Dataset) -> dict[Hashable, object]:
    attrs = {
        k: v for k, v in dataset.attrs.items() if not isinstance(v, str) or v
    }  # CF: none empty
    history = [attrs.get("history"), f"exported by spinelgrid {__version__}"]
    return {
        "title": "A spinelgrid cube",
        "source": f"spinelgrid {attrs.get('spinelgrid_version', __version__)}",
        **attrs,
        "Conventions": "CF-1.11",
        "history": "\n".join(filter(None, history)),
    }


def _cf_attrs(dataset: xr.Dataset, name: Hashable) -> dict[str, object]:
    variable = dataset.variables[name]
    if name == "flags":
        masks = np.array(FLAG_ATTRS["flag_masks"], variable.dtype)
        return {**FLAG_ATTRS, "standard_name": "status_flag", "flag_masks": masks}
    attrs: dict[str, object] = {}
    if re.search(r"\bK\b", units := variable.attrs.get("units", "")):
        attrs["units_metadata"] = f"temperature: {'on_scale' if units == 'K' else 'difference'}"
    if name not in dataset.coords and "flags" in dataset:
        attrs["ancillary_variables"] = "flags"
    return attrs


def _inner_pressures(dataset: xr.Dataset, dims: list[Hashable]) -> list[Hashable]:
    """The axes of pressure that are not the last dimension.

    CF's checker takes a pressure for a height, which belongs last, unless it is unlimited. To move
    it instead would transpose the data under programs that index it by position.
    """
    return [dim for dim in dims[:-1] if dataset[dim].attrs.get("units") == "GPa"]
