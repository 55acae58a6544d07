"""Real processes that start with an empty kernel cache."""

import os
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT, contents, process

from spinelgrid.kernels.caching import SPARE_FOLDER

pytestmark = pytest.mark.slow

HITS = """
from spinelgrid.kernels.ordering.derivatives import site_entropy
import numpy as np
site_entropy(np.full((8, 1), 0.5))
print(sum(site_entropy.dispatcher.stats.cache_hits.values()))
"""

FAILING = """
import fcntl, os, pathlib
from numba import TypingError
from spinelgrid.kernels.ordering.derivatives import site_entropy
try:
    site_entropy(1.0)
except TypingError:
    (lock,) = pathlib.Path(os.environ["NUMBA_CACHE_DIR"]).rglob("*.lock")
    fcntl.flock(lock.open(), fcntl.LOCK_EX | fcntl.LOCK_NB)
    print("free")
"""

# Every process that imports this notes each kernel and formula that it compiles.
SITE = """
import os
from numba.core import event

class Note(event.Listener):
    def on_start(self, event):
        module, (name, *digests) = event.data["module"], event.data["qualname"].split(".")
        is_kernel = str(module).startswith("spinelgrid.kernels") and len(digests) == 2
        if is_kernel and "<locals>" not in digests and event.data["name"].startswith("nopython_backend"):
            with open(os.path.join(os.path.dirname(__file__), "compiled"), "a") as file:
                print(module, name, file=file)

    def on_end(self, event):
        pass

event.register("numba:run_pass", Note())
"""

GRID = """
axes:
  mg_number: {start: 0, stop: 1, num: 8}
  cr_number: {start: 0, stop: 1, num: 3}
  P: {start: 0, stop: 10, num: 3, units: GPa}
  T: {start: 1000, stop: 1800, num: 5, units: K}
outputs: [volume, s1]
chunks: {mg_number: 2}
"""


def at_once(script, count, **environment):
    command, env = [sys.executable, "-c", script], os.environ | environment
    started = [subprocess.Popen(command, env=env, stdout=subprocess.PIPE) for _ in range(count)]
    return sorted(each.communicate(timeout=120)[0].decode().strip() for each in started)


def test_one_process_compiles_and_the_others_load(tmp_path):
    assert at_once(HITS, 3, NUMBA_CACHE_DIR=str(tmp_path)) == ["0", "1", "1"]


def test_workers_share_a_spare_folder_if_no_cache_can_be_written(tmp_path):
    nowhere = {"NUMBA_CACHE_LOCATOR_CLASSES": "InTreeCacheLocator"}
    package = tmp_path / "spinelgrid"
    shutil.copytree(ROOT / "spinelgrid", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "kernels/ordering/__pycache__").touch()  # even root cannot write into a file
    script = f"import sys; sys.path.insert(0, {str(tmp_path)!r})" + HITS
    assert at_once(script, 2, **nowhere) == ["0", "0"]
    assert at_once(script, 2, **nowhere, **{SPARE_FOLDER: str(tmp_path)}) == ["0", "1"]


def test_a_failed_compilation_keeps_nobody_waiting(tmp_path):
    assert at_once(FAILING, 1, NUMBA_CACHE_DIR=str(tmp_path)) == ["free"]


def test_a_first_run_says_so_once_and_compiles_each_kernel_once(tmp_path):
    (tmp_path / "grid.yaml").write_text(GRID)
    (tmp_path / "sitecustomize.py").write_text(SITE)
    path = os.pathsep.join([str(tmp_path), *sys.path])
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": path}
    first, second = (
        process("run", "grid.yaml", "-o", cube, "--workers", 2, cwd=tmp_path, env=env)
        for cube in ("first", "second")
    )
    assert [(run.returncode, run.stderr.count("compiling")) for run in (first, second)] == [
        (0, 1),
        (0, 0),
    ]
    assert contents(tmp_path / "first") == contents(tmp_path / "second")

    compiled = (tmp_path / "compiled").read_text().splitlines()
    assert len(compiled) == len(set(compiled)) == len(list(tmp_path.rglob("*.nbc"))) > 0
    assert not any("assemblage" in kernel for kernel in compiled)


def test_calc_says_so_once_on_standard_error(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = process("calc", "--model", "omphacite", "x=0.5", "T=900K", env=env)
    assert (done.returncode, done.stderr.count("compiling")) == (0, 1)
    assert "compiling" not in done.stdout
