"""Doing the tasks that a cube still lacks, and publishing it once it has them all."""

from collections.abc import Collection
from contextlib import closing

from spinelgrid.base.errors import RunError
from spinelgrid.cubes.runner.progress import progress
from spinelgrid.cubes.runner.workforce import Workers
from spinelgrid.cubes.store.cube import Cube
from spinelgrid.cubes.store.inspection import find_damage
from spinelgrid.cubes.store.receipts import RECEIPTS


def complete(cube: Cube, workers: Workers) -> tuple[int, bool]:
    """Returns the number of points computed, and whether the cube is now finished."""
    options = workers.options
    index, count = options.part or (0, 1)
    share: Collection[int] = range(index, cube.layout.tasks, count)
    points = 0
    try:
        # Made here, since an NFS client that found it missing would not see a worker make it.
        cube.storage.make_folder(RECEIPTS)
        for _ in range(2):  # the second round restores what the last check finds
            published, done = cube.is_published(), cube.done()
            if computed := _compute(cube, share, done, workers):
                # Only the storage can tell what arrived, and what other parts did meanwhile.
                points, published, done = points + computed, cube.is_published(), cube.done()
            cube.refuse_if_replaced()
            if len(done) < cube.layout.tasks:
                if options.part and done.issuperset(share):
                    return points, False
            elif published or not (share := _publish_if_sound(cube)):
                return points, True
    except OSError as error:
        cube.refuse_if_replaced()
        raise RunError(
            f"{cube.storage.location}: cannot write: {error.strerror or error}. Finished chunks are "
            "kept; once that is put right, run the same command again to resume"
        ) from error
    raise RunError(
        f"{cube.storage.location}: some chunks that were written are not there; check that all "
        "workers share this storage, and run again to restore them"
    )


def _compute(cube: Cube, share: Collection[int], done: set[int], workers: Workers) -> int:
    layout = cube.layout
    had = [task for task in done if task in share]
    if points := layout.points_in(share) - layout.points_in(had):
        todo = (task for task in share if task not in done)
        with (
            workers,
            closing(workers.do(cube, todo, len(share) - len(had))) as ended,
            progress(points, workers.options.progress) as advance,
        ):
            for task in ended:
                advance(layout.points_in([task]))
                if workers.options.part is None:
                    _ = cube.metadata  # made once, while the workers are busy and not after them
    return points


def _publish_if_sound(cube: Cube) -> set[int]:
    """Or else return the tasks to do again."""
    lost = find_damage(cube, read=False)
    if lost or cube.receipts.foreign():
        cube.reopen(lost)
    if not (tasks := {task for task in lost if isinstance(task, int)}):
        cube.publish()
    return tasks
