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
print(round(site_entropy(np.full((8, 1), 0.5))[0], 6), sum(site_entropy.stats.cache_hits.values()))
"""


def probe(**environment):
    command = [sys.executable, "-c", PROBE]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    value, hits = done.stdout.split()
    assert float(value) == pytest.approx(6 * np.log(2))
    return int(hits)


def test_cache_is_used_and_heals(tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert [probe(**cache), probe(**cache)] == [0, 1]
    (path,) = tmp_path.rglob("*.nbc")
    sound = path.read_bytes()
    for damaged in sound[:50], sound[:-900] + bytes([sound[-900] ^ 1]) + sound[-899:]:
        path.write_bytes(damaged)
        assert [probe(**cache), probe(**cache)] == [0, 1]


def test_code_for_another_cpu_is_never_loaded(tmp_path):
    native = {"NUMBA_CACHE_DIR": str(tmp_path)}
    generic = native | {"NUMBA_CPU_NAME": "generic"}
    assert [probe(**cpu) for cpu in (native, generic, native, generic)] == [0, 0, 1, 1]
    first, second = tmp_path.rglob("*.nbc")
    crossed = second.read_bytes(), first.read_bytes()
    first.write_bytes(crossed[0])
    second.write_bytes(crossed[1])
    assert [probe(**native), probe(**generic)] == [0, 0]


UPGRADE = """
import os, sys
import numpy as np
from spinelgrid.kernels.ordering.derivatives import site_entropy
def replace(source, target, replace=os.replace):
    if str(target).endswith(".nbc") and sys.argv[1] == "full":
        raise OSError(28, "No space left on device")
    replace(source, target)
os.replace = replace
print(site_entropy(np.full((8, 1), 0.5))[0])
"""


def test_a_failed_write_after_an_upgrade_leaves_no_old_code_in_use(tmp_path):
    def entropy(disk):
        command = [sys.executable, "-B", "-c", UPGRADE, disk]
        return float(subprocess.check_output(command, cwd=tmp_path))

    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "spinelgrid", tmp_path / "spinelgrid", ignore=ignored)
    before = entropy("free")
    source = tmp_path / "spinelgrid/kernels/ordering/derivatives.py"
    source.write_text(
        source.read_text().replace("    return entropy\n", "    return entropy * 2\n")
    )
    assert [entropy("full"), entropy("free")] == [2 * before] * 2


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
    printed = subprocess.check_output(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    for arguments, line in zip(cases, printed.splitlines(), strict=True):
        for name, values in sg.evaluate(**arguments).items():
            assert_allclose(json.loads(line)[name], values, rtol=1e-7, atol=1e-8, err_msg=name)


def test_calc_with_the_compiler_off_on_a_windows_code_page(saved):
    table = saved("Sample,MgO,FeO,Al2O3,Cr2O3\nŁódź σ,14,18,28,39\n")
    surroundings = {"NUMBA_DISABLE_JIT": "1", "PYTHONIOENCODING": "cp1252"}
    command = [*COMMAND, "calc", table, "T=1000degC"]
    printed = subprocess.check_output(command, env=os.environ | surroundings)
    row = pd.read_csv(io.BytesIO(printed)).iloc[0]
    assert row["Sample"] == "Łódź σ"
    assert row["Fe3+/ΣFe"] == pytest.approx(sg.calc(table, T=1273.15)["Fe3+/ΣFe"][0])


def test_no_writable_cache(tmp_path):
    (tmp_path / "file").touch()
    only = {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator"}
    assert probe(NUMBA_CACHE_DIR=str(tmp_path / "file" / "cache"), **only) == 0
