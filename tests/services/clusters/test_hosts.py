"""Several hosts, as network namespaces that reach only each other. They share one file system."""

import os
import shutil
import signal
import subprocess
from contextlib import ExitStack, suppress

import pytest
from helpers import COMMAND, receipts, wait_for

pytestmark = pytest.mark.slow
ADDRESSES = {"head": "192.0.2.1", "kept": "192.0.2.2", "lost": "192.0.2.3"}


def namespace(host):
    return f"spinelgrid-{os.getpid()}-{host}"


def ip(host, command):
    subprocess.run(["ip", "-n", namespace(host), *command.split()], check=True)


def kill(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


@pytest.fixture
def start(job, tmp_path):
    """Starts a command on a host. The hosts are joined by a bridge inside the first."""
    if not shutil.which("ip"):
        pytest.skip("network namespaces need ip, from iproute2")
    with ExitStack() as stack:
        for host in ADDRESSES:
            made = subprocess.run(["ip", "netns", "add", namespace(host)], capture_output=True)
            if made.returncode:
                pytest.skip(f"network namespaces are not allowed: {made.stderr.decode().strip()}")
            stack.callback(subprocess.run, ["ip", "netns", "delete", namespace(host)], check=True)
            ip(host, "link set lo up")
            if host == "head":
                ip(host, "link add net0 type bridge")
            else:
                ip("head", f"link add to-{host} type veth peer name net0 netns {namespace(host)}")
                ip("head", f"link set to-{host} master net0 up")
            ip(host, f"address add {ADDRESSES[host]}/24 dev net0")
            ip(host, "link set net0 up")

        def on(host, log, *command):
            output = stack.enter_context(open(tmp_path / log, "w"))
            process = subprocess.Popen(
                ["ip", "netns", "exec", namespace(host), *command],
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
            stack.callback(kill, process)
            return process

        yield on


def test_a_host_is_lost_midway(job, start, tmp_path, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__TCP", "11s")  # the least that Dask takes
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path))
    scheduler, log = f"tcp://{ADDRESSES['head']}:8786", tmp_path / "scheduler.log"
    private = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    start("head", log, "dask", "scheduler", "--host", ADDRESSES["head"], *private)
    worker = ["dask", "worker", scheduler, "--nthreads", "1", "--no-nanny", *private, "--host"]

    # The host to be lost starts alone, so it is sure to have done tasks and to hold more.
    lost = start("lost", "lost.log", *worker, ADDRESSES["lost"])
    wait_for(lambda: "Register worker" in log.read_text(), 60)
    command = [*COMMAND, "run", job.config, "-o", job.cube, "--scheduler", scheduler]
    run = start("head", "run.log", *command)
    wait_for(lambda: receipts(job.cube) >= 10)
    kept = start("kept", "kept.log", *worker, ADDRESSES["kept"])
    wait_for(lambda: receipts(job.cube) >= 40)
    ip("head", "link set to-lost down")  # first, so that no word of its end gets out
    kill(lost)
    assert receipts(job.cube) < 100
    assert "Remove worker" not in log.read_text()

    assert run.wait(100) == 0, (tmp_path / "run.log").read_text()
    assert kept.poll() is None
    assert any(
        "Remove worker" in line and ADDRESSES["lost"] in line
        for line in log.read_text().splitlines()
    )
    job.check()
