"""A cluster made of the ranks of one MPI job, through dask-mpi."""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import dask.config
from distributed import Client

from spinelgrid.base.errors import InputError
from spinelgrid.cubes.runner.options import check_interface
from spinelgrid.cubes.runner.security import LOOPBACK_DASHBOARD, new_keys, tls_settings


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
    check_interface(interface)
    logging.getLogger("distributed").setLevel(logging.CRITICAL)

    keys = world.bcast(new_keys() if world.rank == 0 else None)
    with tempfile.TemporaryDirectory() as private, dask.config.set(tls_settings(keys, private)):
        if not dask_mpi.initialize(
            interface=interface,
            protocol="tls",
            memory_limit=0,
            local_directory=private,
            dashboard=False,
            dashboard_address=LOOPBACK_DASHBOARD,
            worker_options={"dashboard_address": LOOPBACK_DASHBOARD},
            exit=False,
        ):
            yield None
            return
        client = Client(set_as_default=False)
        try:
            # A worker that arrived after the end would wait for its scheduler for ever.
            client.wait_for_workers(world.size - 2, timeout=300)
            yield client
        finally:
            with suppress(OSError):
                client.shutdown()
