"""What the checks of a run, a reader and an overwrite cost, and how soon a very large cube resumes.

Needs 3 GB of disk.

python benchmarks/trust.py
"""

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import xarray as xr
from harness import COMMAND, ROOT, Report, run_command, seconds
from scale import config

from spinelgrid.cubes.grid.config import load_config
from spinelgrid.cubes.runner.options import Options
from spinelgrid.cubes.runner.trial import try_workers
from spinelgrid.cubes.runner.workforce import Workers
from spinelgrid.cubes.store.cube import Cube, storage_at
from spinelgrid.cubes.store.inspection import find_damage, foreign_work
from spinelgrid.cubes.store.manifest import run_identity
from spinelgrid.cubes.store.reading import open_cube
from spinelgrid.cubes.store.receipts import RECEIPTS, Receipt

GUARDS = 3  # reads of the manifest's end for each task: before its files, and around its receipt


def checks(cube: Cube) -> None:
    """Every check of a run, one after another, though its workers share them."""
    run_identity(replace(cube.grid), cube.layout)  # of a copy, since a grid keeps its digest
    for _ in range(3):
        foreign_work(cube)
    for _ in range(GUARDS * (cube.layout.tasks + 3)):
        cube.refuse_if_replaced()
    find_damage(cube, read=False)


def share_of_checks(report: Report, folder: Path, name: str) -> None:
    """They are timed alone, since two timings of a whole command differ by more than they take."""
    path, command = folder / "cube.zarr", []
    for _ in range(2):  # the first may compile
        shutil.rmtree(path, ignore_errors=True)
        command.append(run_command("run", ROOT / "configs" / name, "-o", path).seconds)
    cube = Cube.at(path)
    cost = min(seconds(lambda: checks(cube)) for _ in range(3))
    note = f"{cost * 1e3:.0f} ms of {min(command):.1f} s, {cube.layout.tasks} tasks"
    report.at_most(f"checks, % of the command on {name}", 100 * cost / min(command), 3, note)
    opening(report, path, name)
    trial(report, cube, name, min(command))
    shutil.rmtree(path)


def opening(report: Report, path: Path, name: str) -> None:
    def best(read: Callable[..., object]) -> float:
        return min(seconds(lambda: read(path, chunks=None)) for _ in range(10))

    ours, plain = best(open_cube), best(xr.open_zarr)
    note = f"{ours * 1e3:.0f} ms, against {plain * 1e3:.0f} ms"
    report.at_most(f"opening {name}, ms more than plain xarray", 1e3 * (ours - plain), 20, note)


def trial(report: Report, cube: Cube, name: str, command: float) -> None:
    """On workers that have loaded the kernels, which the run itself would have had to do."""
    with Workers(Options()) as workers:
        cost = min(seconds(lambda: try_workers(cube.storage, cube.grid, workers)) for _ in range(3))
    note = f"the whole command takes {command:.1f} s"
    report.at_most(f"trial before overwriting {name}, seconds", cost, 1.5, note)


def resume(report: Report, folder: Path) -> None:
    """The finished tasks have receipts but no chunks, which a run looks at only when it ends."""
    path, place = config(folder, 320_000), folder / "huge.zarr"
    storage = storage_at(place)
    storage.make_folder(RECEIPTS)
    cube = Cube.begin(storage, load_config(path))
    done = cube.layout.tasks - 100
    assert done >= 100_000
    for task in range(done):
        for key, data in cube.receipts.encode(task, Receipt({}, {})).items():
            (place / key).write_bytes(data)
    first = [place / cube.receipts.key(task) for task in range(done, cube.layout.tasks)]
    os.sync()  # or the first task would wait for those receipts to reach the disk
    start = time.perf_counter()
    command = [*COMMAND, "run", path, "-o", place, "--no-disk-check"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not any(receipt.exists() for receipt in first):
            time.sleep(0.05)
        elapsed = time.perf_counter() - start if process.poll() is None else float("inf")
        process.terminate()
    report.at_most("first new task of a resumed cube, seconds", elapsed, 10, f"{done:,} were done")


if __name__ == "__main__":
    report = Report()
    with tempfile.TemporaryDirectory() as temporary:
        for example in "mantle.yaml", "large.yaml":
            share_of_checks(report, Path(temporary), example)
        resume(report, Path(temporary))
    report.exit()
