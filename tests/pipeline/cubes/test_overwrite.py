"""`--overwrite` deletes nothing until the new run has shown that it can compute."""

import os
import signal
import socket
import threading
from pathlib import Path

import dask.config
import pytest
import yaml
from distributed import LocalCluster
from helpers import wait_for

import spinelgrid as sg
from spinelgrid.cubes.grid.grid import Grid
from spinelgrid.cubes.runner import worker
from spinelgrid.cubes.runner.clusters import connection as clusters
from spinelgrid.cubes.store.cube import Cube

OLD = {"axes": {"mg_number": [0, 0.5, 1], "T": "900 K"}, "chunks": {"mg_number": 1}}
NEW = OLD | {"outputs": ["gibbs"]}
COMMAND = "run", "new.yaml", "-o", "a", "--overwrite"


def files():
    return {path: path.read_bytes() for path in Path("a").rglob("*") if path.is_file()}


@pytest.fixture(params=[(0, 1), (0, 2)], ids=["finished", "unfinished"])
def old(request, tmp_path, monkeypatch):
    """The files of a cube."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    sg.run(OLD, "a", part=request.param)
    Path("new.yaml").write_text(yaml.safe_dump(NEW))
    return files()


@pytest.fixture
def idle():
    """The address of a scheduler whose workers never come."""
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with LocalCluster(n_workers=0, processes=False, **options) as cluster:
        yield cluster.scheduler_address


def assert_kept(old, done, cause):
    assert (done.status, cause in done.err) == (1, True), done.err
    assert "Nothing has been deleted" in done.err
    assert "without --overwrite" not in done.err
    assert files() == old


def test_machine_without_qsub(old, cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    Path("pbs.yaml").write_text("kind: pbs\njobs: 1\ncores: 1\nmemory: 1GB\ninterface: lo")
    assert_kept(old, cli(*COMMAND, "--cluster", "pbs.yaml"), "'qsub' is not on the PATH")


def test_unreachable_scheduler(old, cli, monkeypatch):
    monkeypatch.setattr(clusters, "_CONNECT_TIMEOUT", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        done = cli(*COMMAND, "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert_kept(old, done, "cannot reach")


def test_workers_that_never_start(old, cli, idle):
    assert_kept(old, cli(*COMMAND, "--scheduler", idle, "--stall-timeout", 0.1), "no progress")


def test_interrupt_while_waiting_for_workers(old, cli, idle):
    def interrupt():
        wait_for(lambda: list(Path("a").glob("_spinelgrid/trial/*/*/manifest.json")))
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    assert_kept(old, cli(*COMMAND, "--scheduler", idle), "stopped by SIGINT")


def test_no_scratch_folder(old, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", os.path.abspath("absent"))
    with pytest.raises(sg.RunError, match="(?s)absent.*Nothing has been deleted"):
        sg.run(NEW, "a", workers=1, overwrite=True)
    assert files() == old


def test_bad_scratch_folder_for_dask(old):
    with (
        dask.config.set({"temporary-directory": os.path.abspath("new.yaml/scratch")}),
        pytest.raises(sg.RunError, match="(?s)new.yaml.*Nothing has been deleted"),
    ):
        sg.run(NEW, "a", workers=1, overwrite=True)
    assert files() == old


def test_workers_with_other_storage(old, client, monkeypatch):
    elsewhere = worker.storage_at("elsewhere")
    monkeypatch.setattr(worker, "storage_at", lambda location: elsewhere)
    with pytest.raises(sg.RunError, match="a worker cannot see the cube"):
        sg.run(NEW, "a", client, overwrite=True)
    assert files() == old


def test_workers_that_cannot_compute_the_grid(old, client, monkeypatch):
    def fail(grid, block):
        raise MemoryError("too big")

    monkeypatch.setattr(Grid, "evaluate", fail)
    with pytest.raises(sg.RunError, match="too big"):
        sg.run(NEW, "a", client, overwrite=True)
    assert files() == old


def test_workers_are_started_once_and_the_trial_leaves_nothing(old, client, monkeypatch):
    started, connect = [], clusters.connect
    monkeypatch.setattr(clusters, "connect", lambda *given: started.append(1) or connect(*given))
    assert sg.run(NEW, "a", client, overwrite=True).gibbs.notnull().all()
    assert len(started) == 1
    assert not os.path.exists("a/_spinelgrid/trial")
    assert sg.verify("a").ok


def test_failure_after_the_deleting_says_how_to_resume(old, client, monkeypatch):
    def fail(cube):
        raise OSError("the disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(Cube, "publish", fail)
        with pytest.raises(sg.RunError, match="resume it without --overwrite"):
            sg.run(NEW, "a", client, overwrite=True)
    assert "gibbs" in sg.run(NEW, "a", client)
