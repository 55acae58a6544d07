"""Getting a Dask client for a run."""

import logging
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.machinery import ModuleSpec
from multiprocessing import get_start_method

import dask.config
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster

from spinelgrid.base.errors import RunError
from spinelgrid.base.startup import starting_own_processes
from spinelgrid.cubes.runner.clusters.jobqueue import batch_cluster, read_cluster_file
from spinelgrid.cubes.runner.clusters.security import LOOPBACK_DASHBOARD, NO_PAGES, new_security
from spinelgrid.cubes.runner.options import Options, scheduler_address
from spinelgrid.cubes.runner.signals import deaf_to_signals
from spinelgrid.kernels.caching import SPARE_FOLDER

_CONNECT_TIMEOUT = 10  # seconds

_SETTINGS = {
    # Both sample every few milliseconds, and a batch job has no use for either.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "200ms",
    "distributed.admin.system-monitor.gil.enabled": False,
}


@contextmanager
def connect(options: Options, tasks: int) -> Iterator[Client]:
    """The client that `options` ask for. Whatever this starts, it also stops."""
    with ExitStack() as stack:
        if options.client is not None:
            yield options.client
        elif options.scheduler is not None:
            yield stack.enter_context(_join(scheduler_address(options.scheduler)))
        elif options.cluster is not None:
            system = read_cluster_file(options.cluster, options.interface)
            cluster = stack.enter_context(batch_cluster(system))
            yield stack.enter_context(Client(cluster, set_as_default=False))
        else:
            workers = min(options.workers or CPU_COUNT, tasks)
            yield stack.enter_context(local_cluster(workers, options.start_method))


def _join(address: str) -> Client:
    try:
        return Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise RunError(f"cannot reach the Dask scheduler at {address}: {error}") from None


@contextmanager
def _without_rerunning_main() -> Iterator[None]:
    """Keep spawned workers from importing the user's script, which may have no `__main__` guard."""
    main = sys.modules["__main__"]
    original = getattr(main, "__spec__", None)
    main.__spec__ = ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = original


@contextmanager
def local_cluster(workers: int, start_method: str = "spawn") -> Iterator[Client]:
    """One process for each worker, on loopback, which other users can reach: hence the keys."""
    with ExitStack() as stack:
        # None is Python's own choice. Told "forkserver", Dask imports pandas to prepare a server,
        # though ours is running already.
        chosen = None if start_method == get_start_method(True) == "forkserver" else start_method
        method = {"distributed.worker.multiprocessing-method": chosen}
        stack.enter_context(dask.config.set(_SETTINGS | NO_PAGES | method))
        stack.enter_context(_without_rerunning_main())
        scratch = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        with deaf_to_signals(), starting_own_processes():
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                security=new_security(scratch),
                # A worker's HTTP port follows `host`. Given an address, it would serve a dashboard.
                dashboard_address=LOOPBACK_DASHBOARD,
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                local_directory=scratch,
                env={SPARE_FOLDER: scratch},
                silence_logs=logging.CRITICAL,
            )
            stack.enter_context(cluster)
        yield stack.enter_context(Client(cluster, set_as_default=False))
