"""Reading a cube that was exported as netCDF."""

from functools import partial

import xarray as xr
from xarray.backends import BackendEntrypoint

from spinelgrid.base.errors import CubeError, InputError
from spinelgrid.cubes.store.lazy import guarded

JOINER = (
    " - "  # between the ends in the attribute `join`, since Fortran cannot read a list of texts
)


def _damaged(location: str, what: str) -> CubeError:
    return CubeError(f"{location}: {what} is damaged; export it again")


class GuardedNetcdf(BackendEntrypoint):
    """An engine for `xarray.open_dataset`. Each chunk has a checksum, and one that fails is a `CubeError`."""

    def open_dataset(self, location: str, *, drop_variables: object = None) -> xr.Dataset:  # type: ignore[override]
        damaged = partial(_damaged, location)
        try:
            plain = xr.open_dataset(
                location, engine="h5netcdf", cache=False, decode_timedelta=False
            )
        except (OSError, ValueError, KeyError, RuntimeError):
            raise damaged("this netCDF file") from None
        if "spinelgrid_version" not in plain.attrs:
            plain.close()
            raise InputError(f"{location}: a netCDF file, but not one that spinelgrid exported")
        if isinstance(join := plain.attrs.get("join"), str):
            plain.attrs["join"] = join.split(JOINER)
        return guarded(plain, damaged, OSError)
