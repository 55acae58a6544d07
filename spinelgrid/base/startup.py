"""Telling our own processes from a user's, at the moment that the package is imported.

`cube.spinel` can only be registered by importing xarray, which takes longer than all of `--help` may,
and which a worker never needs. An entry module cannot avoid that: `python -m spinelgrid` and a worker
that unpickles a task both import the package first.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath

_MARK = "SPINELGRID_OWN_PROCESS"  # in the environment of the workers that we start


def runs_users_code() -> bool:
    """False in the `spinelgrid` command, and in our own workers."""
    program = sys.argv[0] if sys.argv else ""
    if program == "-m" and len(sys.argv) < len(sys.orig_argv):  # while Python finds the module
        program = sys.orig_argv[-len(sys.argv)]
    is_command = PurePath(program).name in ("spinelgrid", "spinelgrid.exe")
    return not is_command and _MARK not in os.environ


@contextmanager
def starting_own_processes() -> Iterator[None]:
    """The processes that start in this block run none of the user's code."""
    outermost = _MARK not in os.environ
    os.environ[_MARK] = "1"
    try:
        yield
    finally:
        if outermost:
            os.environ.pop(_MARK, None)
