"""One run, from a config to a finished cube. Running it again resumes it."""

import logging
import os
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike
from spinelgrid.cubes.grid.config import Begun, ConfigLike, load_config
from spinelgrid.cubes.grid.grid import Grid
from spinelgrid.cubes.runner.advice import OverwriteAdvice
from spinelgrid.cubes.runner.clusters.jobqueue import read_cluster_file
from spinelgrid.cubes.runner.completion import complete
from spinelgrid.cubes.runner.options import Options
from spinelgrid.cubes.runner.planning import with_sized_axes
from spinelgrid.cubes.runner.progress import show_bytes
from spinelgrid.cubes.runner.trial import try_workers
from spinelgrid.cubes.runner.workforce import Workers
from spinelgrid.cubes.store.cube import Cube, storage_at
from spinelgrid.cubes.store.inspection import find_damage, foreign_work
from spinelgrid.cubes.store.migrations import as_begun, assumed_axes
from spinelgrid.cubes.store.overwriting import holds_work, refuse_added_arrays, replace_cube
from spinelgrid.cubes.store.storage.local import OWN_FOLDER, Storage

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client


@dataclass(frozen=True)
class Outcome:
    cube: Cube
    finished: bool  # false only for a part that was not the last to end
    points: int  # computed by this run
    seconds: float


def run(
    config: ConfigLike,
    cube: PathLike,
    client: "Client | None" = None,
    *,
    workers: int | None = None,
    scheduler: PathLike | None = None,
    cluster: PathLike | None = None,
    part: tuple[int, int] | None = None,
    reuse: PathLike | None = None,
    overwrite: bool = False,
    disk_check: bool = True,
    stall_timeout: float | None = None,
    progress: bool = False,
) -> "xr.Dataset | None":
    """Compute a grid into a cube, or resume an unfinished one, and open it.

    Parameters
    ----------
    config : path or mapping
        A YAML file, or the same as a mapping. Temperatures and pressures name their units.
    cube : path or URL
        Where to write.
    client : distributed.Client, optional
        A Dask cluster to run on.
    workers : int, optional
        Or else, how many local processes to start.
    scheduler : str or path, optional
        Or else, the address or file of a running scheduler.
    cluster : path, optional
        Or else, a file that describes a batch system.
    part : (int, int), optional
        Do only share i of n, counted from 0; in this process, unless `workers` is given.
    reuse : path or URL, optional
        A finished cube of the same model, whose values are copied wherever it has them. It is not changed.
    overwrite : bool
        Start afresh. The old cube is deleted only once the workers have computed a chunk of the new.
    disk_check : bool
        Refuse a cube that would not fit on the disk uncompressed.
    stall_timeout : float, optional
        Give up if no task ends for so many seconds.
    progress : bool
        Show progress on standard error.

    Returns
    -------
    xarray.Dataset or None
        The cube, in K and GPa; None while other parts remain to be done.

    Examples
    --------
    >>> axes = {"mg_number": [0, 0.5, 1], "T": ["900 K", "1200 K"]}
    >>> cube = sg.run({"axes": axes}, "a.zarr", part=(0, 1))
    >>> cube.density.shape
    (3, 2)
    """
    from spinelgrid.cubes.store.reading import open_cube

    options = Options(
        client=client,
        workers=workers,
        scheduler=scheduler,
        cluster=cluster,
        part=part,
        reuse=None if reuse is None else os.fspath(reuse),
        overwrite=overwrite,
        disk_check=disk_check,
        stall_timeout=stall_timeout,
        progress=progress,
    )
    with OverwriteAdvice(overwrite) as advice:
        outcome = execute(config, cube, options, advice.begun)
    return open_cube(cube) if outcome.finished else None


def execute(
    config: ConfigLike,
    location: PathLike,
    options: Options,
    begun: Callable[[], None] = lambda: None,
) -> Outcome:
    """`begun` is called when an overwrite is about to delete the old cube."""
    start = time.monotonic()
    storage = storage_at(location)
    existing = None if options.overwrite else Cube.find(storage)
    stored = None
    if existing:
        stored = Begun(existing.grid.calculation, partial(assumed_axes, existing.manifest.record))
    grid = load_config(config, stored)
    if options.progress and grid.report:
        print(grid.report, file=sys.stderr)
    if options.cluster is not None:
        read_cluster_file(options.cluster, options.interface)
    _refuse_foreign(storage)
    if existing:
        _refuse_if_different(grid, existing)
        grid = replace(existing.grid, origin=grid.origin)
    elif notes := (grid := with_sized_axes(grid)).survey().notes:
        grid = grid.with_notes(notes)
    for note in grid.attrs.get("notes", "").splitlines():
        level = logging.WARNING if options.progress else logging.INFO
        logging.getLogger("spinelgrid").log(level, "note: %s", note)
    if options.reuse is not None:
        from spinelgrid.cubes.runner.reuse import Reuse

        (old := Reuse(grid, options.reuse)).refuse_if_overlapping(location)
        level = logging.WARNING if options.progress or not old.values else logging.INFO
        logging.getLogger("spinelgrid").log(
            level, "reusing from %s: %s", options.reuse, old.summary
        )
        options = replace(options, reuse=old.location)
    if options.disk_check:
        _refuse_if_too_big(grid, storage)

    with storage.lock(shared=options.part is not None), Workers(options) as workers:
        if options.overwrite:
            if holds_work(storage):
                refuse_added_arrays(storage)  # now, and not after hours in a queue
                try_workers(storage, grid, workers)
            cube = replace_cube(storage, grid, begun)
        else:
            cube = _resume(storage, grid, options)
        points, finished = complete(cube, workers)
    return Outcome(cube, finished, points, time.monotonic() - start)


def _resume(storage: Storage, grid: Grid, options: Options) -> Cube:
    cube = Cube.find(storage) or Cube.begin(storage, grid)
    _refuse_if_different(grid, cube)  # another process may have begun it meanwhile
    if foreign := foreign_work(cube):
        raise InputError(
            f"{storage.location} {foreign}. 'spinelgrid verify --repair' recomputes what is not "
            "this config's, and --overwrite starts afresh"
        )
    if options.part is None:
        storage.sweep()
    # An unfinished cube is checked before it is published, so work can start at once.
    if cube.is_published() and (lost := find_damage(cube, read=False)):
        cube.reopen(lost)
    return cube


def _refuse_foreign(storage: Storage) -> None:
    names = storage.names()
    if (names and OWN_FOLDER not in names) or os.path.isfile(storage.location):
        raise InputError(
            f"{storage.location} exists and is not a spinelgrid cube, so it is never replaced, "
            "even with --overwrite; choose another name"
        )


def _refuse_if_different(grid: Grid, cube: Cube) -> None:
    if differences := list(as_begun(grid, cube.grid).differences(cube.grid)):
        raise InputError(
            f"{cube.storage.location} holds another grid. To keep its values, choose another name and "
            f"add --reuse {cube.storage.location}; or pass --overwrite to replace it. What differs:\n  "
            + "\n  ".join(differences[:12])
        )


def _refuse_if_too_big(grid: Grid, storage: Storage) -> None:
    needed, free = grid.points * grid.bytes_per_point, storage.free_bytes()
    if free is None or needed <= free:
        return
    # What the cube holds already is either kept or freed.
    if cube := Cube.find(storage):
        needed -= cube.layout.points_in(cube.done()) * cube.grid.bytes_per_point
    if needed > free:
        raise InputError(
            f"{grid.origin}: the cube needs up to {show_bytes(needed)}, but the disk has "
            f"{show_bytes(free)} free. Use fewer points or outputs, or float32; "
            "--no-disk-check goes ahead anyway"
        )
