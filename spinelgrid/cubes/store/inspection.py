"""How far a cube has got, and whether its files are what their receipts say."""

import zlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from spinelgrid.base.files import PathLike
from spinelgrid.cubes.store.cube import METADATA, RECEIPTS, Cube, Receipt

Damage = dict[int | str, list[str]]  # for each task, what is wrong with its files


@dataclass(frozen=True)
class Status:
    """How far a cube has come, as `status` counts it.

    Examples
    --------
    >>> config = {"axes": {"mg_number": [0, 1], "T": "900 K"}, "chunks": {"mg_number": 1}}
    >>> sg.run(config, "a.zarr", part=(0, 2))
    >>> found = sg.status("a.zarr")
    >>> found.complete, found.points_done, found.points_total
    (False, 1, 2)
    """

    complete: bool
    chunks_done: int
    chunks_total: int
    points_done: int
    points_total: int
    tasks_done: int
    tasks_total: int


def status(cube: PathLike) -> Status:
    """Tell a cube's progress from its receipts. This is safe during a run, and reads no chunks.

    Parameters
    ----------
    cube : path or URL
        A cube, finished or not.

    Returns
    -------
    Status
        The chunks, points and tasks that are done, and their totals.

    Examples
    --------
    >>> axes = {"mg_number": [0, 0.5, 1], "T": ["900 K", "1200 K"]}
    >>> cube = sg.run({"axes": axes}, "a.zarr", part=(0, 1))
    >>> sg.status("a.zarr").complete
    True
    """
    found = Cube.at(cube)
    published = found.is_published()
    layout, done = found.layout, found.done()
    return Status(
        complete=published and len(done) == layout.tasks,
        chunks_done=layout.chunks_in(done),
        chunks_total=layout.chunks,
        points_done=layout.points_in(done),
        points_total=found.grid.points,
        tasks_done=len(done),
        tasks_total=layout.tasks,
    )


def find_damage(cube: Cube, *, read: bool) -> Damage:
    """Check the finished work: the lengths of its files, and with `read` their checksums too."""
    tasks: list[int | str] = [*sorted(cube.done())]
    if cube.is_published():
        tasks = [*range(cube.layout.tasks), METADATA]
    receipts = cube.receipts(tasks)
    sizes = cube.storage.sizes("") if receipts else {}

    def fault(key: str, size: int, crc: int) -> str | None:
        if key not in sizes:
            return "is missing"
        if sizes[key] != size:
            return f"is {'truncated' if sizes[key] < size else 'too long'}: {sizes[key]} of {size} bytes"
        return "fails its checksum" if read and _checksum(cube, key) != crc else None

    def faults(task: int | str, receipt: Receipt | None) -> list[str]:
        if receipt is None:
            return [f"{RECEIPTS}/{task} is missing or damaged"]
        if task == METADATA and not read:
            return []  # a user may have edited the attributes; only `verify` minds
        return [f"{key} {why}" for key, sums in receipt.files.items() if (why := fault(key, *sums))]

    with ThreadPoolExecutor(4 if read else 1) as pool:
        found = zip(receipts, pool.map(faults, receipts, receipts.values()), strict=True)
        return {task: messages for task, messages in found if messages}


def _checksum(cube: Cube, key: str) -> int | None:
    crc = 0
    try:
        with cube.storage.open(key) as file:
            while piece := file.read(1 << 24):
                crc = zlib.crc32(piece, crc)
    except OSError:  # an unreadable file is a damaged one
        return None
    return crc
