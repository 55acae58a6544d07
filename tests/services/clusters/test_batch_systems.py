"""Keeping jobs in a queue, against stand-ins for each batch system's commands."""

import os
import re
import shlex
import signal
import sys
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from distributed import Worker
from helpers import ROOT, wait_for

import spinelgrid as sg
from spinelgrid.cubes.runner.clusters import jobqueue, pool

COMMANDS = {
    "slurm": ("sbatch", "squeue", "scancel"),
    "pbs": ("qsub", "qstat", "qdel"),
    "sge": ("qsub", "qstat", "qdel"),
    "lsf": ("bsub", "bjobs", "bkill"),
}


@pytest.fixture
def queue(kind, tmp_path, monkeypatch):
    """The recipe for `kind`, cut to two jobs, on a stand-in queue."""
    for folder in "bin", "jobs", "other", "scripts":
        (tmp_path / folder).mkdir()
    (tmp_path / "banner").touch()
    (tmp_path / "status-when-empty").write_text("0")
    stand_in = [sys.executable, "-IS", Path(__file__).with_name("stand_in_queue.py"), tmp_path]
    for command in COMMANDS[kind]:
        line = shlex.join([*map(str, stand_in), kind, command])
        (tmp_path / "bin" / command).write_text(f'#!/bin/sh\nexec {line} "$@"\n')
        (tmp_path / "bin" / command).chmod(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)
    monkeypatch.setattr(jobqueue, "_WATCH_EVERY", 0.02)
    system = replace(
        jobqueue.read_cluster_file(ROOT / f"deploy/{kind}.yaml", "lo"), jobs=2, tls=False
    )
    submit, listing, _ = COMMANDS[kind]

    def jobs():
        return sorted(map(int, os.listdir("jobs")))

    def set_state(job, state, name=None):
        name = name or Path(f"jobs/{job}").read_text().split()[0]
        Path("state").write_text(f"{name} {state}")
        os.replace("state", f"jobs/{job}")

    def watched():
        """Wait until a listing that began after now has been acted on."""
        calls = Path(f"calls-{listing}")
        calls.touch()
        before = calls.stat().st_size
        wait_for(lambda: calls.stat().st_size >= before + 2, 5)

    return SimpleNamespace(
        kept=lambda **settings: jobqueue.batch_cluster(
            replace(system, settings=system.settings | settings)
        ),
        jobs=jobs,
        two_besides=lambda *old: wait_for(
            lambda: len(now := jobs()) == 2 and not set(now) & set(old) and now, 5
        ),
        set_state=set_state,
        watched=watched,
        submit=submit,
        listing=listing,
    )


@pytest.mark.parametrize("kind", COMMANDS)
def test_failed_submissions_are_tried_again(queue, caplog):
    for call in 2, 3:
        Path(f"fail-{queue.submit}-{call}").write_text("Socket timed out on send/recv operation")
    with queue.kept():
        jobs = queue.two_besides()
    assert queue.jobs() == []
    assert caplog.text.count("Socket timed out") == 1
    scripts = [Path(f"scripts/{job}").read_text() for job in jobs]
    assert len({re.search(r"--name (\S+)", script)[1] for script in scripts}) == 2


@pytest.mark.parametrize(
    ("kind", "alive", "dead"),
    [
        ("slurm", ["R None", "PD JobHeldUser"], ["CG None", "PD launch failed requeued held"]),
        ("pbs", ["R", "H"], ["C", "F", "E", "X"]),
        ("sge", ["r", "hqw", "Rr"], ["Eqw", "dr"]),
        ("lsf", ["RUN", "SSUSP"], ["EXIT", "DONE", "ZOMBI", "UNKWN"]),
    ],
)
def test_listed_jobs_are_replaced_only_if_they_will_never_work(queue, alive, dead, monkeypatch):
    monkeypatch.setattr(pool, "REPLACEMENTS", len(dead))
    with queue.kept():
        kept, other = queue.two_besides()
        for state in alive:
            queue.set_state(kept, state)
            queue.watched()
            assert queue.jobs() == [kept, other], state
        for state in dead:
            queue.set_state(other, state)
            first, other = queue.two_besides(other)
            assert first == kept


@pytest.mark.parametrize(
    ("kind", "status"), [("slurm", 0), ("pbs", 0), ("sge", 0), ("lsf", 0), ("lsf", 255)]
)
def test_an_empty_queue_is_filled_again(queue, status):
    Path("status-when-empty").write_text(str(status))
    with queue.kept():
        old = queue.two_besides()
        Path(f"fail-{queue.listing}").write_text("busy")
        queue.watched()
        for job in old:
            os.remove(f"jobs/{job}")
        os.remove(f"fail-{queue.listing}")
        queue.two_besides(*old)


@pytest.mark.parametrize("kind", ["slurm", "lsf"])
def test_a_queue_that_does_not_answer_is_not_empty(queue):
    with queue.kept():
        jobs = queue.two_besides()
        Path(f"fail-{queue.listing}").write_text("the batch daemon is not responding")
        queue.watched()
        assert queue.jobs() == jobs


@pytest.mark.parametrize("kind", ["slurm"])
def test_a_users_squeue_filter_hides_no_job(queue, monkeypatch):
    monkeypatch.setenv("SQUEUE_STATES", "RUNNING")
    with queue.kept():
        queue.watched()
        queue.watched()
        assert len(os.listdir("scripts")) == 2


@pytest.mark.parametrize("kind", COMMANDS)
def test_a_sites_banner_is_not_taken_for_the_job_id(queue):
    Path("banner").write_text("Project 7 has 5000 hours left\n")
    with queue.kept():
        queue.watched()
        queue.watched()
        assert len(os.listdir("scripts")) == 2
    assert queue.jobs() == []


@pytest.mark.parametrize("kind", COMMANDS)
def test_a_refusal_is_reported_with_its_reason(queue):
    Path(f"fail-{queue.submit}").write_text("No such queue")
    with pytest.raises(sg.RunError, match="refused the job: No such queue"), queue.kept():
        pass


RUNNING = {"slurm": "R None", "pbs": "R", "sge": "r", "lsf": "RUN"}


@pytest.mark.parametrize(
    ("kind", "settings", "variable", "there"),
    [
        ("slurm", {"job_extra_directives": ["--clusters=other"]}, None, ["101", "102"]),
        ("slurm", {"job_extra_directives": ["-M other", "--parsable"]}, None, ["101", "102"]),
        ("slurm", {"job_extra_directives": ["--clusters=here,other"]}, None, ["101"]),
        ("slurm", {}, "SBATCH_CLUSTERS", ["101"]),
        ("slurm", {}, "SLURM_CLUSTERS", ["101"]),
        ("pbs", {"queue": "workq@other"}, None, ["101", "102"]),
    ],
)
def test_a_job_is_followed_to_its_cluster(queue, kind, settings, variable, there, monkeypatch):
    if variable:
        monkeypatch.setenv(variable, "here,other")
    for job in there:
        queue.set_state(job, RUNNING[kind], "thesis")
    with queue.kept(**settings):
        queue.watched()
        queue.watched()
        assert (sorted(os.listdir("other")), len(os.listdir("scripts"))) == (there, 2)
        os.remove("other/101")
        wait_for(Path("other/103").exists, 5)
    assert (os.listdir("other"), sorted(os.listdir("jobs"))) == ([], there)


@pytest.mark.parametrize("noticed", [True, False])
@pytest.mark.parametrize("kind", COMMANDS)
def test_a_job_that_has_taken_our_number_is_left_alone(queue, kind, noticed, monkeypatch):
    if not noticed:
        monkeypatch.setattr(jobqueue, "_WATCH_EVERY", 600)
    with queue.kept():
        taken, _ = queue.two_besides()
        queue.set_state(taken, RUNNING[kind], "thesis")
        if noticed:
            wait_for(lambda: len(queue.jobs()) == 3, 5)
    assert queue.jobs() == [taken]


@pytest.mark.parametrize("kind", COMMANDS)
def test_another_runs_jobs_are_left_alone(queue):
    with queue.kept():
        first = queue.two_besides()
        with queue.kept():
            wait_for(lambda: len(queue.jobs()) == 4, 5)
        assert queue.jobs() == first


@pytest.mark.parametrize("kind", ["slurm", "sge", "lsf"])
def test_a_job_that_was_queued_despite_an_error_is_counted_and_cancelled(queue):
    Path(f"late-{queue.submit}-2").write_text("Socket timed out on send/recv operation")
    with queue.kept():
        queue.watched()
        queue.watched()
        assert queue.jobs() == [101, 102]
    assert queue.jobs() == []


@pytest.mark.parametrize("kind", COMMANDS)
def test_with_no_listing_only_slurm_can_tell_our_jobs(queue, kind, caplog):
    with queue.kept():
        queue.two_besides()
        Path(f"fail-{queue.listing}").write_text("busy")
    if kind == "slurm":
        assert queue.jobs() == []
    else:
        assert queue.jobs() == [101, 102]
        assert re.search(r"may still be queued \(101.*, 102.*\).*: busy", caplog.text)


@pytest.mark.parametrize("kind", COMMANDS)
def test_a_run_stops_when_its_jobs_give_no_workers(queue, kind, config):
    Path("bin", queue.listing).write_text("#!/bin/sh\n")  # so every job seems lost
    Path("cluster.yaml").write_text(
        f"{{kind: {kind}, jobs: 2, cores: 1, memory: 1GB, interface: lo, log_directory: logs}}"
    )
    message = r"cluster.yaml: 5 jobs in a row were lost before a worker .* last was 105.* in logs;"
    with pytest.raises(sg.RunError, match=message):
        sg.run(config, "a.zarr", cluster="cluster.yaml", stall_timeout=60)
    assert len(os.listdir("scripts")) == 5
    assert not list(Path().glob(".spinelgrid-keys*"))


@contextmanager
def worker_of(job, cluster):
    """A real worker, named as the job's script would name its first."""
    name = re.search(r"--name (\S+)", Path(f"scripts/{job}").read_text())[1]

    async def start():
        options = {"nthreads": 1, "host": "127.0.0.1", "local_directory": os.getcwd()}
        return await Worker(cluster.scheduler_address, name=f"{name}-0", **options)

    worker = cluster.sync(start)
    try:
        yield
    finally:
        cluster.sync(worker.close)


@pytest.mark.parametrize("kind", ["slurm"])
def test_jobs_that_worked_are_always_replaced(queue):
    with queue.kept() as cluster:
        jobs = queue.two_besides()
        for _ in range(pool.REPLACEMENTS + 3):
            with worker_of(jobs[0], cluster):
                os.remove(f"jobs/{jobs[0]}")
            jobs = queue.two_besides(jobs[0])


@pytest.mark.parametrize("kind", ["slurm"])
def test_replacing_pauses_until_a_waiting_job_works(queue, caplog):
    with queue.kept() as cluster:
        waiting, other = queue.two_besides()
        for _ in range(pool.REPLACEMENTS):
            os.remove(f"jobs/{other}")
            _, other = queue.two_besides(other)
        os.remove(f"jobs/{other}")
        queue.watched()
        assert queue.jobs() == [waiting]
        assert "not replaced until" in caplog.text
        with worker_of(waiting, cluster):
            queue.two_besides()


@pytest.mark.parametrize("kind", ["slurm"])
def test_a_job_whose_worker_is_connected_is_not_lost(queue):
    with queue.kept() as cluster, worker_of(queue.two_besides()[0], cluster):
        os.remove("jobs/101")
        queue.watched()
        assert queue.jobs() == [102]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["slurm"])
def test_logging_out_leaves_no_jobs_or_keys(queue, job):
    run = job.start("--cluster", ROOT / "deploy/slurm.yaml", "--interface", "lo")
    wait_for(lambda: len(queue.jobs()) == 2)
    assert list(Path().glob(".spinelgrid-keys*"))
    run.send_signal(signal.SIGHUP)
    errors = run.communicate(timeout=30)[1]
    assert (queue.jobs(), list(Path().glob(".spinelgrid-keys*"))) == ([], [])
    assert (run.returncode, "stopped by SIGHUP" in errors) == (1, True)
