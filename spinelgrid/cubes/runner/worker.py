"""What runs on a worker."""

import ctypes
import logging
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, lru_cache, partial

from spinelgrid.base.errors import RunError
from spinelgrid.calculations.engine import Region
from spinelgrid.cubes.grid.grid import Results
from spinelgrid.cubes.store.cube import Cube, storage_at
from spinelgrid.cubes.store.manifest import current_digest
from spinelgrid.kernels import caching

COMPILING = "spinelgrid-compiling"  # the topic under which workers tell the driver

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3

_storing = threading.Semaphore()  # one task at a time, since an upload holds a file in memory


@cache
def _keep_freed_memory() -> None:
    """Dask tells glibc to give it back at once, which makes every temporary fault."""
    with suppress(OSError, AttributeError, TypeError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 128 << 20)


@lru_cache(maxsize=4)
def _cube(location: str, identity: str) -> Cube:
    cube = Cube.find(storage_at(location))
    if cube is None or cube.identity != identity:
        raise RunError(
            f"a worker cannot see the cube at {location}; it must be on storage that every "
            "worker shares, under the same path, and must not be removed or replaced during the run"
        )
    return cube


@lru_cache(maxsize=4)
def _reusing(location: str, identity: str, old: str, version: str) -> Callable[[Region], Results]:
    """A cube that replaces the `old` one has another `version`."""
    from spinelgrid.cubes.runner.reuse import Reuse

    grid = _cube(location, identity).grid
    return partial(grid.evaluate, lattice=Reuse(grid, old))


def write_task(
    location: str,
    identity: str,
    task: int,
    reuse: str | None,
    computed: Callable[[], None] = lambda: None,
) -> None:
    """A task is a few small values: the worker reads the grid from the cube, and writes to it."""
    _keep_freed_memory()
    cube = _cube(location, identity)
    values = reuse and _reusing(location, identity, reuse, current_digest(storage_at(reuse)))
    try:
        cube.write_task(task, computed, values or None)
    except FileNotFoundError:  # a second run, where there are no locks, swept the staged files
        cube.refuse_if_replaced()
        cube.write_task(task, values=values or None)


class _TellDriver(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from distributed import get_worker

        with suppress(ValueError):  # a thread that is not a worker's
            get_worker().log_event(COMPILING, None)


@cache
def _report_compiling() -> None:
    caching.log.setLevel(logging.INFO)
    caching.log.addHandler(_TellDriver())


def write_task_on_dask(location: str, identity: str, task: int, reuse: str | None) -> None:
    """While this task waits for the storage, the worker computes its next."""
    from distributed import secede

    def make_way() -> None:
        if _storing.acquire(blocking=False):
            stack.callback(_storing.release)
            secede()

    _report_compiling()
    with ExitStack() as stack:
        write_task(location, identity, task, reuse, make_way)
