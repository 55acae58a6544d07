"""Checking every byte of a cube, and recomputing what is damaged."""

import os
from dataclasses import dataclass

from spinelgrid.base.errors import CubeError, InputError
from spinelgrid.base.files import PathLike
from spinelgrid.cubes.runner.completion import complete
from spinelgrid.cubes.runner.options import Options
from spinelgrid.cubes.runner.workforce import Workers
from spinelgrid.cubes.store.cube import Cube, is_netcdf
from spinelgrid.cubes.store.inspection import find_damage, foreign_work, status


@dataclass(frozen=True)
class Verification:
    """What `verify` found, and what it mended.

    Examples
    --------
    >>> config = {"axes": {"mg_number": [0, 1], "T": "900 K"}, "chunks": {"mg_number": 1}}
    >>> sg.run(config, "a.zarr", part=(0, 2))
    >>> sg.verify("a.zarr").problems
    ('unfinished, with 1 of 2 chunks done',)
    """

    ok: bool  # the cube is now finished and sound
    problems: tuple[str, ...]  # what was found, before any repair
    points_recomputed: int


def verify(
    cube: PathLike, *, repair: bool = False, workers: int | None = None, progress: bool = False
) -> Verification:
    """Hold each file of a cube against its recorded length and checksum.

    Parameters
    ----------
    cube : path or URL
        A cube, finished or not.
    repair : bool
        Recompute the tasks that are damaged or not done, from the cube's record of its grid and model.
    workers : int, optional
        How many local processes a repair starts.
    progress : bool
        Show a repair's progress on standard error.

    Returns
    -------
    Verification
        Whether the cube is now sound, and what was wrong.

    Examples
    --------
    >>> axes = {"mg_number": [0, 0.5, 1], "T": ["900 K", "1200 K"]}
    >>> cube = sg.run({"axes": axes}, "a.zarr", part=(0, 1))
    >>> sg.verify("a.zarr")
    Verification(ok=True, problems=(), points_recomputed=0)
    """
    if os.path.isfile(cube) and not repair:
        return _of_file(cube)
    if is_netcdf(cube):
        raise InputError(f"{cube}: a netCDF file cannot be repaired; export it again")
    return _of_cube(cube, repair, Options(workers=workers, progress=progress))


def _of_cube(cube: PathLike, repair: bool, options: Options) -> Verification:
    found = Cube.at(cube)
    damage = find_damage(found, read=True)
    problems = [message for messages in damage.values() for message in messages]
    if foreign := foreign_work(found):
        problems.append(foreign)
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
        points, finished = complete(found, Workers(options))
    return Verification(finished, tuple(problems), points)


def _of_file(path: PathLike) -> Verification:
    """A zip or netCDF file, which has checksums of its own."""
    from spinelgrid.cubes.datasets.slabs import slabs
    from spinelgrid.cubes.store.reading import open_cube

    try:
        if not is_netcdf(path):
            return _of_cube(path, False, Options())
        with open_cube(path, chunks=None) as dataset:
            for _ in slabs(dataset):
                pass
    except CubeError as error:
        return Verification(False, (str(error).removeprefix(f"{os.path.abspath(path)}: "),), 0)
    return Verification(True, (), 0)
