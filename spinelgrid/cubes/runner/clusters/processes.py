"""Starting local workers early. This imports nothing that takes time."""

import os
import sys
from contextlib import suppress

# Imports and the compiler make millions of objects and little garbage. At Python's own threshold,
# collecting takes a fifth of their time.
YOUNG_OBJECTS = 100_000


def start_template() -> str:
    """Start a process that imports what workers need, while this one does its own imports.

    Returns the method by which to start workers: as forks of that process, where that is safe.
    The template lasts as long as this process and keeps its present environment, so it suits a
    command, and not a library.
    """
    if sys.platform != "linux":
        return "spawn"
    from multiprocessing import forkserver, set_start_method

    from spinelgrid.cubes.runner.signals import deaf_to_signals

    forkserver.set_forkserver_preload(["spinelgrid.cubes.runner.clusters.template"])
    # Before Python 3.13 it ignores our path, and would import from the working directory.
    path = {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONSAFEPATH": "1"}
    before = {name: os.environ[name] for name in path if name in os.environ}
    os.environ.update(path)
    try:
        with suppress(OSError), deaf_to_signals():  # TMPDIR may be too long for a socket's name
            forkserver.ensure_running()
            set_start_method("forkserver", force=True)
            return "forkserver"
    finally:
        for name in path:
            del os.environ[name]
        os.environ.update(before)
    return "spawn"
