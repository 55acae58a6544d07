"""Checking every byte of a cube, and recomputing what is damaged."""

from dataclasses import dataclass

from spinelgrid.base.files import PathLike
from spinelgrid.cubes.runner.completion import complete
from spinelgrid.cubes.runner.options import Options
from spinelgrid.cubes.store.cube import Cube
from spinelgrid.cubes.store.inspection import find_damage, status


@dataclass(frozen=True)
class Verification:
    ok: bool  # the cube is now finished and sound
    problems: tuple[str, ...]  # what was found, before any repair
    points_recomputed: int


def verify(
    cube: PathLike, *, repair: bool = False, workers: int | None = None, progress: bool = False
) -> Verification:
    """Hold each file of a cube against its recorded length and checksum.

    `repair` recomputes the tasks that are damaged or were never done, from the cube's own record of
    its grid and model.
    """
    found, options = Cube.at(cube), Options(workers=workers, progress=progress)
    damage = find_damage(found, read=True)
    problems = [message for messages in damage.values() for message in messages]
    if not found.is_published():
        state = status(cube)
        problems.append(
            f"unfinished, with {state.chunks_done:,} of {state.chunks_total:,} chunks done"
        )
    if not (repair and problems):
        return Verification(not problems, tuple(problems), 0)
    with found.storage.lock(shared=False):
        found.reopen(damage)
        found.storage.sweep()
        points, finished = complete(found, options)
    return Verification(finished, tuple(problems), points)
