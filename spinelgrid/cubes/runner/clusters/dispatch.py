"""Feeding tasks to a Dask cluster."""

import itertools
import logging
import queue
import time
import uuid
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress

from distributed import Client, Future, KilledWorker

from spinelgrid.base.errors import RunError, SpinelgridError
from spinelgrid.base.version import __version__
from spinelgrid.cubes.runner.options import Options
from spinelgrid.cubes.runner.worker import COMPILING
from spinelgrid.cubes.store.cube import Cube
from spinelgrid.kernels.caching import announce

_POLL = 1.0  # seconds


def _portable_task() -> Callable[..., None]:
    """A nested function is pickled by value, so it can report on a worker that lacks spinelgrid."""

    def task(version: str, location: str, identity: str, reuse: str | None, index: int) -> None:
        try:
            from spinelgrid import __version__ as theirs
        except ImportError:
            theirs = "not installed"
        if theirs != version:
            raise RuntimeError(
                f"spinelgrid is version {version} here, but {theirs} on a worker; "
                "install the same version everywhere"
            )
        from spinelgrid.cubes.runner.worker import write_task_on_dask

        write_task_on_dask(location, identity, index, reuse)

    return task


def dispatch(client: Client, cube: Cube, tasks: Iterator[int], options: Options) -> Generator[int]:
    """Run `tasks`, yielding each as it ends. Only a few for each worker are submitted at a time."""
    function, token = _portable_task(), uuid.uuid4().hex
    arguments = __version__, cube.storage.location, cube.identity, options.reuse
    running: dict[Future[None], int] = {}
    ended: queue.SimpleQueue[Future[None]] = queue.SimpleQueue()
    last_progress, last_count, threads = time.monotonic(), 0.0, 0
    level = logging.WARNING if options.progress else logging.INFO
    client.subscribe_topic(COMPILING, lambda event: announce(level))
    try:
        while True:
            if time.monotonic() - last_count > _POLL:
                threads, last_count = _count_threads(client), time.monotonic()
            for task in itertools.islice(tasks, max(3 * threads + 2 - len(running), 0)):
                future = client.submit(
                    function, *arguments, task, key=(f"spinelgrid-{token}", task)
                )
                running[future] = task
                future.add_done_callback(ended.put)
            if not running:
                return
            try:
                future = ended.get(timeout=_POLL)
            except queue.Empty:
                if time.monotonic() - last_progress > options.patience:
                    raise RunError(
                        f"no progress for {options.patience:g} s, with {threads} worker threads "
                        "connected (--stall-timeout sets this limit); run again to resume"
                    ) from None
                continue
            _raise_failure(future)
            task = running.pop(future)
            future.release()  # a held result would be computed again if its worker died
            last_progress = time.monotonic()
            yield task
    finally:
        with suppress(Exception):
            for future in running:
                future.release()


def _count_threads(client: Client) -> int:
    try:
        if client.status == "running":
            return sum(client.sync(client.scheduler.ncores, callback_timeout=30).values())
    except (OSError, TimeoutError, AttributeError):
        pass
    raise RunError("the connection to the Dask scheduler was lost; run again to resume")


def _raise_failure(future: "Future[None]") -> None:
    if future.status == "cancelled":
        raise RunError("a task was cancelled, or the Dask scheduler was lost; run again to resume")
    if future.status != "error":
        return
    error = future.exception()
    if isinstance(error, KilledWorker):
        raise RunError("workers died again and again on one task; they may lack memory")
    if isinstance(error, OSError | SpinelgridError):
        raise error
    raise RunError(f"a task failed: {error}") from error
