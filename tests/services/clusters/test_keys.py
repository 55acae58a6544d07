"""A run's own ports, as seen by a client that lacks its keys."""

import asyncio
import os
import stat
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from http.client import HTTPConnection
from pathlib import Path

import psutil
import pytest
from cryptography import x509
from distributed import Client, Security, rpc
from helpers import ROOT

import spinelgrid as sg
from spinelgrid.cubes.runner.clusters import connection as clusters
from spinelgrid.cubes.runner.clusters.jobqueue import batch_cluster, read_cluster_file
from spinelgrid.cubes.runner.clusters.security import new_keys, new_security


def answers(address, security):
    async def ask():
        options = security.get_connection_args("client")
        async with rpc(address, connection_args=options, timeout=0.5) as server:
            return await server.identity()

    try:
        return asyncio.run(ask())["type"]
    except OSError:
        return None


def status_of(port, page):
    connection = HTTPConnection("127.0.0.1", port, timeout=10)
    try:
        connection.request("GET", page)
        return connection.getresponse().status
    finally:
        connection.close()


def listening(*processes):
    sockets = (s for pid in processes for s in psutil.Process(pid).net_connections())
    return {tuple(s.laddr) for s in sockets if s.status == psutil.CONN_LISTEN}


@pytest.mark.slow
@pytest.mark.parametrize("repair", [False, True])
def test_a_local_run_answers_only_to_its_keys(config, tmp_path, monkeypatch, repair):
    cube, before, keys = tmp_path / "a.zarr", listening(os.getpid()), []
    real = clusters.local_cluster

    def inspect(client):
        scheduler = client.cluster.scheduler
        (worker,) = scheduler.workers.values()
        servers = {"Scheduler": scheduler.address, "Worker": worker.address, "Nanny": worker.nanny}
        ports = {kind: int(address.rpartition(":")[2]) for kind, address in servers.items()}
        web = [scheduler.http_server.port, worker.services["dashboard"]]
        opened = listening(os.getpid(), worker.pid) - before
        assert opened == {("127.0.0.1", port) for port in [*ports.values(), *web]}

        # This one trusts the run's certificate, so that any refusal is the server's.
        other = new_security(str(tmp_path))
        other.tls_ca_file = client.security.tls_ca_file
        for kind, port in ports.items():
            assert answers(f"tls://127.0.0.1:{port}", client.security) == kind
            assert answers(f"tls://127.0.0.1:{port}", other) is None
            assert answers(f"tcp://127.0.0.1:{port}", Security()) is None
        with pytest.raises(OSError, match=str(ports["Scheduler"])):
            Client(f"tcp://127.0.0.1:{ports['Scheduler']}", timeout=1, set_as_default=False)
        for port in web:
            for page in "/health", "/status", "/info/main/logs.html", "/json/identity.json":
                assert status_of(port, page) == 404

        keys.append(key := Path(client.security.tls_client_key))
        assert [stat.S_IMODE(path.stat().st_mode) for path in (key, key.parent)] == [0o600, 0o700]

    @contextmanager
    def inspected(*arguments):
        with real(*arguments) as client:
            inspect(client)
            yield client

    monkeypatch.setattr(clusters, "local_cluster", inspected)
    if repair:
        sg.run(config, cube, part=(0, 2))
        sg.verify(cube, repair=True, workers=1)
    else:
        sg.run(config, cube, workers=1)
    assert sg.verify(cube).ok
    assert keys
    assert not any(key.exists() for key in keys)


def test_the_scheduler_of_batch_jobs_answers_only_to_its_keys(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    system = read_cluster_file(ROOT / "deploy/slurm.yaml", "lo")
    with batch_cluster(system, submit=False) as cluster:
        assert answers(cluster.scheduler_address, cluster.security) == "Scheduler"
        assert answers(cluster.scheduler_address.replace("tls:", "tcp:"), Security()) is None
        assert status_of(cluster.scheduler.http_server.port, "/info/main/logs.html") == 404


def test_keys_hold_on_a_node_whose_clock_is_behind():
    certificate = x509.load_pem_x509_certificate(new_keys()[1].encode())
    assert certificate.not_valid_before_utc < datetime.now(UTC) - timedelta(hours=14)
