"""Doing the tasks that a cube still lacks, and publishing it once it has them all."""

from collections.abc import Iterator
from contextlib import ExitStack, closing

from spinelgrid.base.errors import RunError
from spinelgrid.cubes.runner.options import Options
from spinelgrid.cubes.runner.progress import progress
from spinelgrid.cubes.runner.worker import write_task
from spinelgrid.cubes.store.cube import Cube
from spinelgrid.cubes.store.inspection import find_damage


def complete(cube: Cube, options: Options) -> tuple[int, bool]:
    """Returns the number of points computed, and whether the cube is now finished."""
    layout, done = cube.layout, cube.done()
    index, count = options.part or (0, 1)
    share = range(index, layout.tasks, count)
    had = [task for task in done if task in share]
    points = layout.points_in(share) - layout.points_in(had)
    try:
        if points:
            with ExitStack() as stack:
                todo = (task for task in share if task not in done)
                ended = _start(stack, cube, todo, len(share) - len(had), options)
                advance = stack.enter_context(progress(points, options.progress))
                for task in ended:
                    advance(layout.points_in([task]))
        return points, cube.is_published() or _publish_if_whole(cube, share)
    except OSError as error:
        raise RunError(
            f"{cube.storage.location}: cannot write: {error.strerror or error}. Finished chunks are "
            "kept; once that is put right, run the same command again to resume"
        ) from error


def _start(
    stack: ExitStack, cube: Cube, todo: Iterator[int], count: int, options: Options
) -> Iterator[int]:
    elsewhere = options.client or options.scheduler or options.cluster
    if options.part and not elsewhere and options.workers in (None, 1):
        return _in_this_process(cube, todo)

    from spinelgrid.cubes.runner.clusters import connect
    from spinelgrid.cubes.runner.dispatch import dispatch

    client = stack.enter_context(connect(options, count))
    return stack.enter_context(closing(dispatch(client, cube, todo, options.patience)))


def _in_this_process(cube: Cube, todo: Iterator[int]) -> Iterator[int]:
    for task in todo:
        write_task(cube.storage.location, cube.identity, task)
        yield task


def _publish_if_whole(cube: Cube, share: range) -> bool:
    done = cube.done()
    if len(done) == cube.layout.tasks:
        if not (lost := find_damage(cube, read=False)):
            cube.publish()
            return True
        cube.reopen(lost)
    elif done.issuperset(share):
        return False
    raise RunError(
        f"{cube.storage.location}: some chunks that were written are not there; check that all "
        "workers share this storage, and run again to restore them"
    )
