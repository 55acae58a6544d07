"""Showing that a run can compute, before it deletes the cube that it is to replace."""

from contextlib import closing
from dataclasses import replace

from spinelgrid.base.errors import RunError
from spinelgrid.cubes.grid.grid import Grid
from spinelgrid.cubes.grid.layout import Layout
from spinelgrid.cubes.runner.progress import progress
from spinelgrid.cubes.runner.workforce import Workers
from spinelgrid.cubes.store.overwriting import trial_cube
from spinelgrid.cubes.store.storage.local import Storage

_MOST_CHUNKS = 64


def try_workers(storage: Storage, grid: Grid, workers: Workers) -> None:
    """Have the workers compute and store a chunk each, side by side. They stay up for the run."""
    layout = Layout.choose(grid)
    blocks = replace(layout, group=layout.batch).tasks
    try:
        count = min(workers.start(layout.tasks), blocks, _MOST_CHUNKS)
        if (free := storage.free_bytes()) is not None:  # the old cube may have left little room
            count = min(count, free * blocks // (2 * grid.points * grid.bytes_per_point))
        count = max(count, 1)
        tasks = [i * blocks // count for i in range(count)]
        with trial_cube(storage, grid) as cube:
            with (
                closing(workers.do(cube, iter(tasks), count)) as ended,
                progress(count, workers.options.progress),
            ):
                arrived = cube.receipts.read(list(ended))
            if not all(arrived.values()):
                raise RunError(
                    f"{storage.location}: chunks that the workers wrote are not there; check that "
                    "all workers share this storage"
                )
    except OSError as error:
        raise RunError(f"{storage.location}: cannot write: {error.strerror or error}") from error
