"""The signals of terminals and batch systems, each in a process that may die of it."""

import subprocess
import sys

import pytest

SCRIPT = """
import signal, sys
from spinelgrid.base.errors import RunError
from spinelgrid.cubes.runner.signals import stoppable

first, *later = (getattr(signal, name) for name in sys.argv[1:])
try:
    with stoppable("resume"):
        try:
            signal.raise_signal(first)
            print("went on")
        finally:
            for number in later:
                signal.raise_signal(number)
            print("cleaned up")
except RunError as error:
    print(str(error).split(".")[0])
"""


@pytest.mark.parametrize(
    ("prefix", "signals", "said"),
    [
        ([], ["SIGUSR1"], ["cleaned up", "stopped by SIGUSR1"]),
        ([], ["SIGUSR2"], ["cleaned up", "stopped by SIGUSR2"]),
        ([], ["SIGTERM", "SIGTERM"], ["cleaned up", "stopped by SIGTERM"]),
        ([], ["SIGINT", "SIGINT"], ["stopped by SIGINT"]),
        (["nohup"], ["SIGHUP"], ["went on", "cleaned up"]),
    ],
)
def test_signals(prefix, signals, said):
    command = [*prefix, sys.executable, "-c", SCRIPT, *signals]
    assert subprocess.run(command, capture_output=True, text=True).stdout.splitlines() == said
