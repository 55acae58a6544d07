"""What numba makes of the kernels, and its cache on disk."""

import os
import platform
import re
import subprocess
import sys

import numpy as np
import pytest

from spinelgrid.kernels import ordering


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
@pytest.mark.parametrize(("layout", "suffix"), [(ordering.ROUGH, "ps"), (ordering.EXACT, "pd")])
def test_newton_sweep_is_vectorised(layout, suffix):
    real = layout["u"].base.type
    known = set(ordering.sweep.signatures)
    ordering.sweep(np.ones(1, layout)[0], ((real(0),) * 3,) * 3, np.int8(1))
    (signature,) = set(ordering.sweep.signatures) - known
    assembly = ordering.sweep.inspect_asm(signature)
    assert (
        len(re.findall(rf"div{suffix}\s", assembly)) >= 3
    )  # one in the first loop, two in the second


PROBE = """
from spinelgrid.kernels.response import site_entropy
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
    for pattern in "*.nbi", "*.nbc":
        for path in tmp_path.rglob(pattern):
            path.write_bytes(path.read_bytes()[:50])
        assert [probe(**cache), probe(**cache)] == [0, 1]


def test_no_writable_cache(tmp_path):
    (tmp_path / "file").touch()
    only = {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator"}
    assert probe(NUMBA_CACHE_DIR=str(tmp_path / "file" / "cache"), **only) == 0
