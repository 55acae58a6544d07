"""Opening a finished cube."""

import json
from contextlib import suppress

import xarray as xr
import zarr
from zarr.abc.store import Store

from spinelgrid.base.errors import CubeError, InputError
from spinelgrid.base.files import PathLike
from spinelgrid.cubes.store.cube import Cube, storage_at
from spinelgrid.cubes.store.encoding import ROOT
from spinelgrid.cubes.store.guards import GuardedZarr, StrictStore, Witness, damaged
from spinelgrid.cubes.store.manifest import RUN, Manifest, refuse_if_newer
from spinelgrid.cubes.store.storage import BOOKS


def open_cube(
    cube: PathLike, *, chunks: str | int | dict[str, int] | None = "stored"
) -> xr.Dataset:
    """Open a finished cube lazily.

    Parameters
    ----------
    cube : path or URL
        Where the cube is.
    chunks : "stored", int, mapping or None
        Dask's chunks, as in `xarray.open_dataset`. None reads without Dask.

    Returns
    -------
    xarray.Dataset
        Coordinates are in K and GPa, and each output has its `units`.

    Raises
    ------
    CubeError
        If the cube is unfinished; and, unlike `xarray.open_zarr`, on reading a chunk that is
        missing, damaged or another run's, as after the cube has been overwritten.

    Examples
    --------
    >>> axes = {"mg_number": [0, 0.5, 1], "T": ["900 K", "1200 K"]}
    >>> cube = sg.run({"axes": axes}, "a.zarr", part=(0, 1))
    >>> sg.open_cube("a.zarr").density.dims
    ('mg_number', 'T')
    """
    storage = storage_at(cube)
    manifest = None
    with suppress(CubeError):  # a finished cube can be read without it
        manifest = Manifest.find(storage)
    witness, root = Witness(storage, manifest), storage.read(ROOT)
    if root is None:
        found = Cube.at(cube)
        raise CubeError(
            f"{cube}: unfinished, with {found.layout.chunks_in(found.done()):,} of "
            f"{found.layout.chunks:,} chunks done; run the same command again to resume"
        )
    try:
        attrs = json.loads(root).get("attributes", {})
    except ValueError:
        raise damaged(str(cube), f"{ROOT} is damaged") from None
    if "spinelgrid_version" not in attrs:
        raise InputError(f"{cube}: a Zarr store, but not a spinelgrid cube")
    refuse_if_newer(attrs.get("format_version", 1), str(cube))
    if manifest and attrs.get(RUN) != manifest.run:
        raise damaged(str(cube), f"{ROOT} is from another run")
    kind = (
        zarr.storage.FsspecStore.from_url if "://" in storage.location else zarr.storage.LocalStore
    )
    store: Store = kind(storage.location, read_only=True)
    if BOOKS in storage.names():  # a copy that xarray wrote may rightly leave out empty chunks
        store = StrictStore(store, witness)
    dataset = xr.open_dataset(
        storage.location,
        engine=GuardedZarr,
        store=store,
        chunks={} if chunks == "stored" else chunks,
    )
    dataset.encoding["source"] = storage.location
    return dataset
