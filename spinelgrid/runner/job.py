"""One run, from a config to a finished cube."""

import os
import time
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import TYPE_CHECKING

from spinelgrid.errors import InputError, RunError
from spinelgrid.files import PathLike
from spinelgrid.grid.config import ConfigLike, load_config
from spinelgrid.grid.grid import Grid
from spinelgrid.runner.progress import progress as show_progress
from spinelgrid.runner.progress import show_bytes
from spinelgrid.store.cube import Cube, discard, storage_at
from spinelgrid.store.storage import BOOKS, Storage

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client

STALL_TIMEOUT = 600.0  # seconds


@dataclass(frozen=True)
class Options:
    client: "Client | None" = None
    workers: int | None = None
    overwrite: bool = False
    disk_check: bool = True
    progress: bool = False

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers must be at least 1, not {self.workers}")


@dataclass(frozen=True)
class Outcome:
    cube: Cube
    points: int  # computed by this run
    seconds: float


def run(
    config: ConfigLike,
    cube: PathLike,
    client: "Client | None" = None,
    *,
    workers: int | None = None,
    overwrite: bool = False,
    disk_check: bool = True,
    progress: bool = False,
) -> "xr.Dataset":
    """Compute the grid of `config`, a path or a mapping, into the Zarr store `cube`, and open it.

    The work runs on the Dask `client`, or else on a local cluster of `workers` processes.
    """
    from spinelgrid.store.reading import open_cube

    execute(config, cube, Options(client, workers, overwrite, disk_check, progress))
    return open_cube(cube)


def execute(config: ConfigLike, location: PathLike, options: Options) -> Outcome:
    start = time.monotonic()
    grid, storage = load_config(config), storage_at(location)
    _refuse_foreign(storage)
    if options.disk_check:
        _refuse_if_too_big(grid, storage)
    with storage.lock(shared=False):
        if options.overwrite:
            discard(storage)
        elif Cube.find(storage):
            raise InputError(f"{location} already exists; pass --overwrite to replace it")
        cube = Cube.begin(storage, grid)
        _work(cube, options)
        if len(cube.done()) < cube.layout.tasks:
            raise RunError(f"{location}: workers reported chunks that are not there")
        cube.publish()
    return Outcome(cube, grid.points, time.monotonic() - start)


def _refuse_foreign(storage: Storage) -> None:
    names = storage.names()
    if (names and BOOKS not in names) or os.path.isfile(storage.location):
        raise InputError(
            f"{storage.location} exists and is not a spinelgrid cube, so it is never replaced, "
            "even with --overwrite; choose another name"
        )


def _refuse_if_too_big(grid: Grid, storage: Storage) -> None:
    needed, free = grid.points * grid.bytes_per_point, storage.free_bytes()
    if free is not None and needed > free:
        raise InputError(
            f"{grid.origin}: the cube needs up to {show_bytes(needed)}, but the disk has {show_bytes(free)} "
            "free. Use fewer points or outputs, or float32; --no-disk-check goes ahead anyway"
        )


def _work(cube: Cube, options: Options) -> None:
    from spinelgrid.runner.clusters import available_cores, local_cluster
    from spinelgrid.runner.dispatch import dispatch

    layout = cube.layout
    with ExitStack() as stack:
        workers = options.workers or min(available_cores(), layout.tasks)
        client = options.client or stack.enter_context(local_cluster(workers))
        advance = stack.enter_context(show_progress(cube.grid.points, options.progress))
        finished = dispatch(client, cube, iter(range(layout.tasks)), STALL_TIMEOUT)
        for task in stack.enter_context(closing(finished)):
            advance(layout.points_in([task]))
