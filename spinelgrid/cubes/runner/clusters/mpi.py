"""A cluster made of the ranks of one MPI job, through dask-mpi."""

import logging
import os
import signal
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import dask.config
from distributed import Client

from spinelgrid.base.errors import InputError, RunError
from spinelgrid.cubes.runner.clusters.security import (
    LOOPBACK_DASHBOARD,
    NO_PAGES,
    new_keys,
    tls_settings,
)
from spinelgrid.cubes.runner.options import check_interface
from spinelgrid.cubes.runner.signals import STOP_SIGNALS

_LAST_WORDS = 0.5  # seconds for the launcher to pass on a message, before an abort ends it


@contextmanager
def mpi_cluster(interface: str | None) -> Iterator[Client | None]:
    """Rank 1 gets a client. Rank 0 schedules and the rest work, and they get None when it is over."""
    try:
        import dask_mpi
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        raise InputError(
            "--mpi needs an MPI library and dask-mpi; install the 'mpi' extra"
        ) from None
    world = MPI.COMM_WORLD
    if world.size < 3:
        raise InputError(
            "--mpi needs 3 ranks or more, since two do no work; start it with mpiexec -n N"
        )
    steers = world.rank == 1
    if not steers:  # every rank gets a job's signals, and rank 1 then stops the others in order
        for number in STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    who = f"rank {world.rank} on {MPI.Get_processor_name()}"

    keys = problem = None
    try:
        check_interface(interface)
        keys = new_keys() if world.rank == 0 else None
    except InputError as error:
        problem = f"{who}: {error}"
    if problems := [text for text in world.allgather(problem) if text]:
        if steers:
            raise InputError(problems[0])
        yield None
        return

    with ExitStack() as stack:
        try:
            private = stack.enter_context(tempfile.TemporaryDirectory())
            stack.enter_context(
                dask.config.set(tls_settings(world.bcast(keys), private) | NO_PAGES)
            )
            dask_mpi.initialize(
                interface=interface,
                protocol="tls",
                memory_limit=0,
                local_directory=private,
                dashboard=False,
                dashboard_address=LOOPBACK_DASHBOARD,
                worker_options={"dashboard_address": LOOPBACK_DASHBOARD},
                exit=False,
            )
            client = Client(set_as_default=False) if steers else None
            if client is not None:
                # A worker that arrived after the end would wait for its scheduler for ever.
                client.wait_for_workers(world.size - 2, timeout=300)
        except BaseException as error:
            # A rank that merely exits waits in MPI_Finalize for the others, which wait for it.
            reason = str(error.__cause__ or error) or "stopped"
            print(f"error: {who}: {reason}; run again to resume", file=sys.stderr, flush=True)
            stack.close()
            time.sleep(_LAST_WORDS)
            world.Abort(RunError.exit_status)
            os._exit(RunError.exit_status)  # MPICH's abort can return before the launcher acts
        try:
            yield client
        finally:
            if client is not None:
                with suppress(OSError):
                    client.shutdown()
