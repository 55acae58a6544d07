"""How far a cube has got, and whether its files are what their receipts say."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from zlib_ng.zlib_ng import crc32

from spinelgrid.base.files import PathLike
from spinelgrid.cubes.store.cube import Cube, is_netcdf
from spinelgrid.cubes.store.encoding import ROOT, tail_checksum, tail_length
from spinelgrid.cubes.store.receipts import METADATA, Receipt
from spinelgrid.cubes.store.rewritten import examine
from spinelgrid.cubes.store.root import Root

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
    if is_netcdf(cube):  # which is written in one piece
        from spinelgrid.cubes.store.reading import open_cube  # it brings in xarray

        with open_cube(cube, chunks=None) as dataset:
            points = min(variable.size for variable in dataset.values())
        return Status(True, 1, 1, points, points, 1, 1)
    found = Cube.at(cube)
    published = found.is_published()
    layout, (done, foreign) = found.layout, found.receipts.listing()
    return Status(
        complete=published and not foreign and len(done) == layout.tasks,
        chunks_done=layout.chunks_in(done),
        chunks_total=layout.chunks,
        points_done=layout.points_in(done),
        points_total=found.grid.points,
        tasks_done=len(done),
        tasks_total=layout.tasks,
    )


def foreign_work(cube: Cube) -> str | None:
    """In words, the signs that another run's files have been put among this one's."""
    if not (keys := sorted(cube.receipts.foreign())):
        return None
    more = f" and {len(keys) - 1:,} more" if len(keys) > 1 else ""
    return f"holds work of a run with another grid, model or layout: {keys[0]}{more}"


def find_damage(cube: Cube, *, read: bool) -> Damage:
    """Check the finished work: by lengths and tail checksums, or by every byte if `read` or there is none."""
    tasks: list[int | str] = [*sorted(cube.done())]
    if cube.is_published():
        tasks = [*range(cube.layout.tasks), METADATA]
    receipts = cube.receipts.read(tasks)
    sizes = cube.storage.sizes("") if receipts and not read else {}

    def fault(key: str, size: int, crc: int, expected_tail: int | None = None) -> str | None:
        whole = read or expected_tail is None
        length, checksum = _measure(cube, key) if whole else (sizes.get(key), crc)
        if length is None:
            return "is missing"
        if checksum is None:
            return "cannot be read"
        if length != size:
            return f"is {'truncated' if length < size else 'too long'}: {length} of {size} bytes"
        if whole:
            return "fails its checksum" if checksum != crc else None
        tail = cube.storage.tail(key, tail_length(cube.layout)) or b""
        if tail_checksum(tail, cube.layout) == expected_tail:
            return None
        return "is not the file that this run wrote"

    def faults(task: int | str, receipt: Receipt | None) -> list[str]:
        if receipt is None:
            return [f"{cube.receipts.key(task)} is missing or damaged"]
        if task == METADATA and (root := Root.parse(cube.storage.read(ROOT))) and not root.by_a_run:
            return examine(cube, root, receipt).faults
        # Readers have each array's metadata from the root, so only `verify` minds the other copy.
        files = {k: sums for k, sums in receipt.files.items() if read or not k.endswith(f"/{ROOT}")}
        return [f"{key} {why}" for key, sums in files.items() if (why := fault(key, *sums))]

    with ThreadPoolExecutor(4 if read else cube.storage.threads) as pool:
        found = zip(receipts, pool.map(faults, receipts, receipts.values()), strict=True)
        return {task: messages for task, messages in found if messages}


def _measure(cube: Cube, key: str) -> tuple[int | None, int | None]:
    """A file's length, if it exists, and its checksum, if it can be read."""
    length = crc = 0
    try:
        with cube.storage.open(key) as file:
            while piece := file.read(1 << 24):
                length, crc = length + len(piece), crc32(piece, crc)
    except (FileNotFoundError, NotADirectoryError):
        return None, None
    except OSError:
        return length, None
    return length, crc
