"""Opening a finished cube."""

import os

import xarray as xr
import zarr
from zarr.abc.store import Store

from spinelgrid.base.errors import CubeError, InputError
from spinelgrid.base.files import PathLike
from spinelgrid.calculations.branches import BRANCH
from spinelgrid.cubes.store.cube import Cube, damaged, is_netcdf, storage_at
from spinelgrid.cubes.store.encoding import ROOT
from spinelgrid.cubes.store.guards import GuardedZarr, ReadCheck, StrictStore
from spinelgrid.cubes.store.lazy import in_dask
from spinelgrid.cubes.store.manifest import MANIFEST, Manifest, refuse_if_newer
from spinelgrid.cubes.store.migrations import receipts_of
from spinelgrid.cubes.store.netcdf_copy import GuardedNetcdf
from spinelgrid.cubes.store.quick_chunks import QuickChunks
from spinelgrid.cubes.store.receipts import METADATA, RUN, Receipt, Receipts
from spinelgrid.cubes.store.rewritten import trusted_files
from spinelgrid.cubes.store.root import Root, encode_root, parse_node
from spinelgrid.cubes.store.storage.local import LocalStorage, Storage
from spinelgrid.cubes.store.storage.zipped import ZipStorage


def open_cube(
    cube: PathLike, *, chunks: str | int | dict[str, int] | None = "stored"
) -> xr.Dataset:
    """Open a finished cube lazily.

    Parameters
    ----------
    cube : path or URL
        Where the cube is: a folder, or a zip or netCDF file that `export` wrote.
    chunks : "stored", int, mapping or None
        Dask's chunks, as in `xarray.open_dataset`. By default each is a stored file, or the whole
        of a small cube. None reads without Dask.

    Returns
    -------
    xarray.Dataset
        Coordinates are in K and GPa, and each output has its `units`.

    Raises
    ------
    CubeError
        If the cube is unfinished; and, unlike `xarray.open_zarr`, if its metadata are damaged, or on
        reading a chunk that is missing, damaged or another run's, as after an overwrite.

    Examples
    --------
    >>> axes = {"mg_number": [0, 0.5, 1], "T": ["900 K", "1200 K"]}
    >>> cube = sg.run({"axes": axes}, "a.zarr", part=(0, 1))
    >>> sg.open_cube("a.zarr").density.dims
    ('mg_number', 'T')
    """
    storage = storage_at(cube)
    if is_netcdf(storage.location):
        dataset = xr.open_dataset(storage.location, engine=GuardedNetcdf, cache=False)
        dataset.encoding["source"] = storage.location
        return in_dask(dataset, chunks)
    try:
        manifest = Manifest.find(storage)
    except CubeError:  # a finished cube can be read without it
        manifest = None
    if (data := storage.read(ROOT)) is None:
        found = Cube.at(cube)
        raise CubeError(
            f"{cube}: unfinished, with {found.layout.chunks_in(found.done()):,} of "
            f"{found.layout.chunks:,} chunks done; run the same command again to resume"
        )
    known, arrays = _checked_metadata(str(cube), storage, manifest, data)
    check = ReadCheck(storage, manifest, arrays) if arrays else None
    quick = None
    if check and manifest and manifest.layout.is_sharded and isinstance(storage, LocalStorage):
        quick = QuickChunks(storage.location, manifest.layout, check)
    dataset = xr.open_dataset(
        storage.location,
        engine=GuardedZarr,
        quick=quick,
        store=StrictStore(_zarr_store(storage), storage, known, check),
        cache=chunks is None,
    )
    dataset = in_dask(dataset, chunks)
    del known[ROOT]  # it has been read, and would go to every Dask worker
    if BRANCH in arrays and BRANCH in dataset:
        # An encoding outlasts slicing, and stays out of sight.
        branch = {BRANCH: dataset[[BRANCH]]}
        dataset = dataset.drop_vars(BRANCH)
        dataset.encoding |= branch
        for name in dataset:
            dataset.variables[name].encoding |= branch
    dataset.encoding["source"] = storage.location
    return dataset


def stamp_of(cube: PathLike) -> bytes | None:
    """Changes when a finished cube is replaced. An unfinished one has none."""
    if not is_netcdf(cube):
        return storage_at(cube).read(ROOT)
    state = os.stat(cube)
    return repr((state.st_ino, state.st_mtime_ns, state.st_size)).encode()


def _zarr_store(storage: Storage) -> Store:
    if isinstance(storage, ZipStorage):
        return zarr.storage.ZipStore(storage.location, mode="r")
    if "://" in storage.location:
        return zarr.storage.FsspecStore.from_url(storage.location, read_only=True)
    return zarr.storage.LocalStore(storage.location, read_only=True)


def _with_branch(root: bytes, storage: Storage, receipt: Receipt) -> bytes:
    """The root, with the one array that it does not list. If that is damaged, lookups do without."""
    key, parsed = f"{BRANCH}/{ROOT}", Root.parse(root)
    if parsed and key in receipt.files and receipt.matches(key, node := storage.read(key)):
        return encode_root(parsed.attrs, parsed.nodes | {BRANCH: parse_node(node)})
    return root


def _checked_metadata(
    name: str, storage: Storage, manifest: Manifest | None, data: bytes
) -> tuple[dict[str, bytes], set[str]]:
    """The files that Zarr is to read in place of the stored ones, and the arrays that a run wrote."""
    if (root := Root.parse(data)) is None:
        raise damaged(name, f"{ROOT} is damaged")
    receipts = manifest.receipts(storage) if manifest else _receipts_in_copy(root, name, storage)
    if receipts.is_foreign(root):
        raise damaged(name, f"{ROOT} is from another run, or is damaged")
    if (receipt := receipts.read([METADATA])[METADATA]) is None:
        if manifest:
            raise damaged(name, f"{receipts.key(METADATA)} is missing or damaged")
        # A copy. One that xarray wrote may rightly leave out empty chunks.
        return {ROOT: data}, set(root.nodes if root.by_a_run else ())
    if receipt.matches(ROOT, data):
        return {ROOT: _with_branch(data, storage, receipt)}, receipt.arrays
    if manifest is None:
        raise CubeError(
            f"{name}: {ROOT} has changed, and {MANIFEST} is missing or damaged, so nothing tells "
            "what the cube holds; run the same command again"
        )
    if root.by_a_run:
        raise damaged(name, f"{ROOT} is damaged")
    files = trusted_files(Cube.of(storage, manifest), root, receipt)
    return files | {ROOT: _with_branch(files[ROOT], storage, receipt)}, receipt.arrays


def _receipts_in_copy(root: Root, name: str, storage: Storage) -> Receipts:
    """Where there is no manifest."""
    if "spinelgrid_version" not in root.attrs:
        raise InputError(f"{name}: a Zarr store, but not a spinelgrid cube")
    version, run = root.attrs.get("format_version", 1), root.attrs.get(RUN)
    if not isinstance(version, int) or not (run is None or str(run).isalnum()):
        raise damaged(name, f"{ROOT} is damaged")
    refuse_if_newer(version, name)
    return receipts_of(root.attrs, storage, 0)
