"""Real ranks of MPICH on loopback. However a job ends, it must end, or it holds its allocation."""

import os
import signal
import subprocess

import psutil
import pytest
from helpers import COMMAND, receipts, wait_for

pytestmark = pytest.mark.slow
CRASH = """
import distributed, spinelgrid.cli
def crash(*_, **__):
    raise {error}
distributed.{role}.__init__ = crash
spinelgrid.cli.main()
"""


@pytest.fixture
def mpiexec(job):
    """Starts three ranks. `odd` gives some of them another program, or more options."""
    started = []

    def start(config=job.config, odd=None):
        command = ["mpiexec", "-launcher", "fork", "-hosts", "127.0.0.1", "-iface", "lo"]
        for rank in range(3):
            program, more = (odd or {}).get(rank, (COMMAND, []))
            command += ["-n", "1", *program, "run", config, "-o", job.cube, "--mpi"]
            command += ["--interface", "lo", *more, ":"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        started.append(subprocess.Popen(command[:-1], stdin=subprocess.DEVNULL, **pipes))
        return started[-1]

    yield start
    for run in started:
        if run.poll() is None:
            for process in [*psutil.Process(run.pid).children(recursive=True), run]:
                process.kill()
        run.communicate()


def ranks(run):
    children = psutil.Process(run.pid).children(recursive=True)
    return {int(p.environ()["PMI_RANK"]): p.pid for p in children if "--mpi" in p.cmdline()}


def ended(run, status):
    said = run.communicate(timeout=30)[0]
    assert (run.returncode, said.count("error: "), "Traceback" in said) == (status, 1, False), said
    return said


def test_bad_config(mpiexec):
    assert "absent.yaml" in ended(mpiexec("absent.yaml"), 2)


def test_one_node_lacks_the_interface(mpiexec):
    said = ended(mpiexec(odd={2: (COMMAND, ["--interface", "ib9"])}), 2)
    assert "rank 2" in said
    assert "unknown network interface 'ib9'" in said


@pytest.mark.parametrize(("rank", "role"), [(0, "Scheduler"), (1, "Client"), (2, "Worker")])
def test_one_rank_cannot_start(mpiexec, rank, role):
    program = [COMMAND[0], "-c", CRASH.format(role=role, error="OSError('no free port')")]
    said = ended(mpiexec(odd={rank: (program, [])}), 1)
    assert f"rank {rank}" in said
    assert "no free port" in said


def test_signals_and_a_killed_rank(mpiexec, job):
    run = mpiexec()
    wait_for(lambda: receipts(job.cube))
    for pid in ranks(run).values():  # as Slurm does, while mpiexec passes on its own
        os.kill(pid, signal.SIGTERM)
    run.terminate()
    said = run.communicate(timeout=30)[0]
    assert (said.count("stopped by SIGTERM"), "Traceback" in said) == (1, False), said
    assert run.returncode == 1

    run, before = mpiexec(), receipts(job.cube)
    wait_for(lambda: receipts(job.cube) > before)
    os.kill(ranks(run)[2], signal.SIGKILL)
    assert run.wait(30) != 0
    assert receipts(job.cube) < 120

    assert mpiexec().wait(100) == 0
    job.check()
