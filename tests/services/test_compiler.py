"""What numba makes of the kernels, and its cache on disk."""

import io
import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import COMMAND, ROOT
from numpy.testing import assert_allclose

import spinelgrid as sg

PROBE = """
from spinelgrid.kernels.ordering.derivatives import site_entropy
import numpy as np
entropy = site_entropy(np.full((8, 1), 0.5))[0]
print(entropy, sum(site_entropy.dispatcher.stats.cache_hits.values()))
"""

FORMULA = """
from spinelgrid.models.fusion import Fused
print(Fused(lambda x: [x * x + 1.0], 1)(3.0))
"""

# Like a full disk, this lets files be made, and their first bytes be written.
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({0}, {0}))"


def printed(script, cwd=None, **environment):
    command = [sys.executable, "-B", "-W", "error", "-c", script]
    env = os.environ | environment
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def probe(before="", **environment):
    value, hits = printed(before + PROBE, **environment)
    assert float(value) == pytest.approx(6 * np.log(2))
    return int(hits)


def truncated(data):
    return data[:50]


def flipped(data):
    at = len(data) // 2
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


def test_cache_is_used_and_heals(tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert [probe(**cache), probe(**cache)] == [0, 1]
    for files, damage in ("*.nbc", truncated), ("*.nbc", flipped), ("*.nbi", truncated):
        (path,) = tmp_path.rglob(files)
        path.write_bytes(damage(path.read_bytes()))
        assert [probe(**cache), probe(**cache)] == [0, 1]


def test_formulas_are_cached_and_heal(tmp_path):
    def written(before=""):
        assert printed(before + FORMULA, NUMBA_CACHE_DIR=str(tmp_path)) == ["10.0"]
        return {path: path.read_bytes() for path in tmp_path.rglob("*loop*.nbc")}

    assert not written(FULL_DISK.format(2000))
    ((path, sound),) = written().items()
    saved = path.stat().st_mtime_ns
    assert (written(), path.stat().st_mtime_ns) == ({path: sound}, saved)
    path.write_bytes(flipped(sound))
    assert written()[path] != flipped(sound)


def test_code_for_another_cpu_is_never_loaded(tmp_path):
    native = {"NUMBA_CACHE_DIR": str(tmp_path)}
    generic = native | {"NUMBA_CPU_NAME": "generic"}
    assert [probe(**cpu) for cpu in (native, generic, native, generic)] == [0, 0, 1, 1]
    first, second = tmp_path.rglob("*.nbc")
    crossed = second.read_bytes(), first.read_bytes()
    first.write_bytes(crossed[0])
    second.write_bytes(crossed[1])
    assert [probe(**native), probe(**generic)] == [0, 0]


def test_a_changed_helper_leaves_no_old_code_in_use_even_if_the_disk_is_full(tmp_path):
    def entropy(before=""):
        cache = str(tmp_path / "cache")
        return float(printed(before + PROBE, cwd=tmp_path, NUMBA_CACHE_DIR=cache)[0])

    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "spinelgrid", tmp_path / "spinelgrid", ignore=ignored)
    assert entropy() == pytest.approx(6 * np.log(2))
    source = tmp_path / "spinelgrid/kernels/simd/lanes.py"
    source.write_text(source.read_text().replace("return k * _LN2 +", "return 1.0 + k * _LN2 +"))
    found = [entropy(FULL_DISK.format(0)), entropy(FULL_DISK.format(2000)), entropy()]
    assert found == pytest.approx([6 * np.log(2) - 4] * 3)
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


def test_a_cache_that_is_replaced_by_a_file_during_a_job(tmp_path):
    script = """
import pathlib, shutil, os
cache = pathlib.Path(os.environ["NUMBA_CACHE_DIR"])
shutil.rmtree(cache)
cache.touch()
print(site_entropy(np.full((8, 2), 0.5, order="F"))[0])
"""
    first, _, second = printed(PROBE + script, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert float(second) == pytest.approx(float(first))


def test_a_users_own_functions_are_cached_as_numba_would(tmp_path):
    (tmp_path / "own.py").write_text("import numba\nf = numba.njit(cache=True)(lambda: 1)\n")
    script = PROBE + "import own; print(own.f(), sum(own.f.stats.cache_hits.values()))"
    runs = [printed(script, cwd=tmp_path, NUMBA_CACHE_DIR="")[2:] for _ in range(2)]
    assert runs == [["1", "0"], ["1", "1"]]
    assert len(list(tmp_path.glob("__pycache__/own.*.nbc"))) == 1


UNCOMPILED = """
import json, sys
import spinelgrid as sg
for arguments in json.loads(sys.argv[1]):
    print(json.dumps({n: v.values.tolist() for n, v in sg.evaluate(**arguments).items()}))
"""


def test_kernels_give_the_same_with_the_compiler_off():
    spinels = {"mg_number": [0, 0.3, 1], "cr_number": 0.3, "fe3_number": [0, 0.4, 1], "P": 2}
    cases = [
        spinels | {"T": [1500, 400, 260], "outputs": "all, inside_spinodal"},
        spinels | {"T": 900, "phases": "stable", "outputs": "all"},
        {"model": "omphacite", "x": [0, 0.3], "T": 800, "outputs": "all"},
    ]
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", UNCOMPILED, json.dumps(cases)]
    lines = subprocess.check_output(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    for arguments, line in zip(cases, lines.splitlines(), strict=True):
        for name, values in sg.evaluate(**arguments).items():
            assert_allclose(json.loads(line)[name], values, rtol=1e-7, atol=1e-8, err_msg=name)


def test_calc_with_the_compiler_off_on_a_windows_code_page(saved):
    table = saved("Sample,MgO,FeO,Al2O3,Cr2O3\nŁódź σ,14,18,28,39\n")
    surroundings = {"NUMBA_DISABLE_JIT": "1", "PYTHONIOENCODING": "cp1252"}
    command = [*COMMAND, "calc", table, "T=1000degC"]
    csv = subprocess.check_output(command, env=os.environ | surroundings)
    row = pd.read_csv(io.BytesIO(csv)).iloc[0]
    assert row["Sample"] == "Łódź σ"
    assert row["Fe3+/ΣFe"] == pytest.approx(sg.calc(table, T=1273.15)["Fe3+/ΣFe"][0])


def test_no_writable_cache(tmp_path):
    (tmp_path / "file").touch()
    only = {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator"}
    assert probe(NUMBA_CACHE_DIR=str(tmp_path / "file" / "cache"), **only) == 0
