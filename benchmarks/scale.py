"""More workers, more points, and the cost of a task. Needs 8 GB of free disk.

python benchmarks/scale.py
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml
from harness import COMMAND, ROOT, Report, run_command

import spinelgrid as sg
from spinelgrid.cubes.runner.clusters.connection import local_cluster


def config(folder: Path, rows: int) -> Path:
    """The large example with `rows` values of mg_number, 5 million points each, and one output."""
    grid = yaml.safe_load((ROOT / "configs/large.yaml").read_text())
    grid["axes"]["mg_number"]["num"] = rows
    path = folder / f"{rows}.yaml"
    path.write_text(yaml.safe_dump(grid | {"outputs": ["density"]}, sort_keys=False))
    return path


def measure(folder: Path, rows: int, workers: int) -> tuple[float, float, float]:
    """Seconds a point for the whole command, the same between its first and last task, and peak MB."""
    path, cube = config(folder, rows), folder / "cube.zarr"
    usage = run_command("run", path, "-o", cube, "--workers", workers, "--overwrite")
    ends = sorted(receipt.stat().st_mtime for receipt in cube.glob("_spinelgrid/done/[0-9]*"))
    shutil.rmtree(cube)
    points = sg.plan(path).points
    steady = (ends[-1] - ends[workers - 1]) / (points * (1 - workers / len(ends)))
    return usage.seconds / points, steady, usage.megabytes


def workers_and_points(report: Report, folder: Path) -> None:
    rounds = [[measure(folder, 80, workers) for workers in (1, 2)] for _ in range(3)]
    for i, name in enumerate(["whole command", "start-up aside"]):
        one, two = (min(run[i] for run in runs) for runs in zip(*rounds, strict=True))
        note = f"{one * 1e9:.0f} and {two * 1e9:.0f} ns"
        report.at_least(f"two workers against one, {name}", one / two, 1.7, note)
    before, large, after = (measure(folder, rows, 2) for rows in (21, 202, 21))
    small = [(a + b) / 2 for a, b in zip(before, after, strict=True)]
    note = f"{1e-6 / large[1]:.0f} million points/s"
    report.at_least(
        "rate at 1e9 points against 1e8, start-up aside", small[1] / large[1], 0.8, note
    )
    report.at_most(
        "memory at 1e9 points against 1e8", large[2] / small[2], 1.2, f"{large[2]:.0f} MB"
    )


def trillion(report: Report, folder: Path) -> None:
    path, cube = config(folder, 202_000), folder / "huge.zarr"
    report.at_most("plan for 1e12 points, seconds", run_command("plan", path).seconds, 2)
    start = time.perf_counter()
    command = [*COMMAND, "run", path, "-o", cube, "--no-disk-check"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not any(cube.glob("_spinelgrid/done/*")):
            time.sleep(0.05)
        elapsed = time.perf_counter() - start if process.poll() is None else float("inf")
        process.terminate()
    report.at_most("first chunk of 1e12 points, seconds", elapsed, 10)


def task_cost(folder: Path, tasks: int = 1500) -> None:
    """The scheduler and the client share this process, so its CPU time is theirs."""
    axes = {"mg_number": {"start": 0, "stop": 1, "num": tasks}, "T": "1000 K"}
    with local_cluster(2) as client:
        start = time.process_time()
        sg.run({"axes": axes, "chunks": {"mg_number": 1}}, folder / "tiny.zarr", client)
        print(f"driver and scheduler: {(time.process_time() - start) / tasks * 1e3:.1f} ms a task")


if __name__ == "__main__":
    report = Report()
    with tempfile.TemporaryDirectory() as name:
        if shutil.disk_usage(name).free < 8e9:
            sys.exit(f"{name} has less than 8 GB free")
        workers_and_points(report, Path(name))
        trillion(report, Path(name))
        task_cost(Path(name))
    report.exit()
