"""A cube as a netCDF-4 file that follows the CF conventions, version 1.11."""

import re
from collections.abc import Hashable
from pathlib import Path

import numpy as np
import xarray as xr

from spinelgrid.base.version import __version__
from spinelgrid.calculations.flags import FLAG_ATTRS
from spinelgrid.cubes.datasets.slabs import slab_sizes
from spinelgrid.cubes.store.netcdf_copy import JOINER

_MOST_PADDED = 50_000_000
_OF_HDF5 = ("CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST")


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
            variable.encoding = {
                "chunksizes": chunks,
                "fletcher32": True,
                "zlib": True,
                "complevel": 1,
                "shuffle": True,
            }
    unlimited = _inner_pressures(dataset, list(slab))
    # ASPECT takes the nth variable for the coordinate of the nth dimension, and unlimited ones come first.
    order = dict.fromkeys([*unlimited, *slab, *dataset.coords, *dataset.data_vars])
    ordered = xr.Dataset(
        {n: dataset.variables[n] for n in order if n in dataset.variables}, attrs=dataset.attrs
    )
    ordered = ordered.set_coords(list(dataset.coords))[[n for n in order if n in dataset.variables]]
    ordered.to_netcdf(path, engine="h5netcdf", unlimited_dims=unlimited)
    _as_characters(path)


def _as_characters(path: Path) -> None:
    """h5netcdf writes each text as an NC_STRING, which netCDF's Fortran and C++ interfaces cannot read."""
    import h5py

    with h5py.File(path, "r+") as file:
        for item in file, *file.values():
            for key in [key for key in item.attrs if key not in _OF_HDF5]:
                if isinstance(text := item.attrs[key], str) and text:
                    del item.attrs[key]
                    data = text.encode()
                    item.attrs.create(key, data, dtype=h5py.string_dtype("utf-8", len(data)))


def _padded_length(texts: xr.Variable) -> int:
    return texts.size * max((len(str(text)) for text in texts.values.flat), default=0)


def _global_attrs(dataset: xr.Dataset) -> dict[Hashable, object]:
    attrs = {
        k: v for k, v in dataset.attrs.items() if not isinstance(v, str) or v
    }  # CF: none empty
    if not isinstance(join := attrs.get("join", ""), str):
        attrs["join"] = JOINER.join(join)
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
