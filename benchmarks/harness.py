"""Timing, memory and reporting for the benchmarks."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "spinelgrid"]


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def paired(first: Callable[[], float], second: Callable[[], float], rounds: int = 9) -> list[float]:
    """The best of two timings, which alternate because machines drift, and their ratio."""
    a, b = map(min, zip(*((first(), second()) for _ in range(rounds)), strict=True))
    return [a, b, a / b]


class Usage(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the largest process


def run_command(*arguments: object) -> Usage:
    start, peak = time.perf_counter(), 0
    command = [*COMMAND, *map(str, arguments)]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while True:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, *(member.memory_info().rss for member in family))
        with suppress(psutil.TimeoutExpired):
            if status := process.wait(0.2):
                raise subprocess.CalledProcessError(status, command)
            return Usage(time.perf_counter() - start, peak / 1e6)


def environment(name: str, python: str, *requirements: str) -> Path:
    """The interpreter of a virtual environment for a peer, made on first use."""
    folder = ROOT / f".venv-{name}"
    if not (folder / "ready").exists():
        subprocess.run([python, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin/pip", "install", "-q", *requirements], check=True)
        (folder / "ready").touch()
    return folder / "bin/python"


class Report:
    """Prints each figure beside its target. The exit status is 1 if any target is missed."""

    def __init__(self) -> None:
        self.missed = 0
        print(f"{os.cpu_count()} cores, Python {sys.version.split()[0]}")

    def at_least(self, name: str, value: float, target: float, note: str = "") -> None:
        self._line(name, value, f">= {target:g}", value >= target, note)

    def at_most(self, name: str, value: float, target: float, note: str = "") -> None:
        self._line(name, value, f"<= {target:g}", value <= target, note)

    def _line(self, name: str, value: float, target: str, met: bool, note: str) -> None:
        self.missed += not met
        verdict = "met" if met else "MISSED"
        print(f"{name:52} {value:9.2f} {target:>9} {verdict:6} {note}", flush=True)

    def exit(self) -> None:
        sys.exit(1 if self.missed else 0)
