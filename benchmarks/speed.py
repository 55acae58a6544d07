"""The engine and the whole command, side by side with ThermoEngine.

python benchmarks/speed.py [PYTHON_3_10]
"""

import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import yaml
from harness import ROOT, Report, Usage, environment, paired, run_command, seconds

import spinelgrid as sg

HOT, COLD = (920.0, 1900.0), (300.0, 700.0)


class Peer:
    def __init__(self, python: str) -> None:
        interpreter = environment(
            "thermoengine", python, "thermoengine==2.0.0.dev18", "numpy==1.26.*"
        )
        command = [interpreter, ROOT / "benchmarks/peers/thermoengine.py"]
        self.process = subprocess.Popen(command, stdin=-1, stdout=-1, text=True, bufsize=1)

    def seconds_per_point(self, temperatures: tuple[float, float]) -> float:
        print(*temperatures, file=self.process.stdin)
        return next(
            float(s.split()[1]) for s in self.process.stdout or () if s.startswith("seconds")
        )


def grid(temperatures: tuple[float, float]) -> dict[str, Any]:
    ratios = {"mg_number": 11, "cr_number": 11, "fe3_number": 6, "ti": 5}
    axes = {name: np.linspace(0.02, 0.95, count) for name, count in ratios.items()}
    axes |= {"P": np.linspace(0, 8, 17), "T": np.linspace(*temperatures, 41)}
    return {name: xr.DataArray(values, dims=name) for name, values in axes.items()}


def scattered(temperatures: tuple[float, float], count: int = 2_000_000) -> dict[str, Any]:
    rng = np.random.default_rng(0)
    ratios = {name: rng.random(count) for name in ("mg_number", "cr_number", "fe3_number", "ti")}
    return ratios | {"P": rng.uniform(0, 8, count), "T": rng.uniform(*temperatures, count)}


def per_point(arguments: dict[str, Any], points: int) -> float:
    return seconds(partial(sg.evaluate, **arguments)) / points


def one_core(report: Report, peer: Peer) -> None:
    for name, arguments, target in [
        ("grid above 910 K", grid(HOT), 100),
        ("scattered points above 910 K", scattered(HOT), 50),
        ("scattered points at 300 to 700 K", scattered(COLD), 10),
        ("grid above 910 K, every output", grid(HOT) | {"outputs": "all"}, 25),
    ]:
        points = sg.evaluate(**arguments).flags.size
        # The peer is slower when cold; it is given its hot rate throughout.
        theirs, ours, ratio = paired(
            partial(peer.seconds_per_point, HOT), partial(per_point, arguments, points), 31
        )
        report.at_least(
            name, ratio, target, f"{ours * 1e9:.0f} ns a point; peer {theirs * 1e9:.0f}"
        )


def whole_command(report: Report, peer: Peer, folder: Path) -> None:
    large, small = ROOT / "configs/large.yaml", folder / "small.yaml"
    config = yaml.safe_load(large.read_text())
    config["axes"]["mg_number"] = [0.3, 0.7]
    small.write_text(yaml.safe_dump(config, sort_keys=False))
    points, usages = sg.plan(large).points, []

    def run(config: Path) -> Usage:
        shutil.rmtree(folder / "cube.zarr", ignore_errors=True)
        usages.append(run_command("run", config, "-o", folder / "cube.zarr", "--workers", 2))
        return usages[-1]

    tenth = run(small)
    _, ours, ratio = paired(
        partial(peer.seconds_per_point, HOT), lambda: run(large).seconds / points, 3
    )
    report.at_least("whole command, 104 million points", ratio, 60, f"{ours * points:.1f} s")
    peak = max(usage.megabytes for usage in usages[1:])
    report.at_most("largest process, MB", peak, 1000)
    report.at_most("time for 10.5 times the points", ours * points / tenth.seconds, 11)
    report.at_most(
        "memory for 10.5 times the points", peak / tenth.megabytes, 1.05, "5 % for noise"
    )
    report.at_most("--help, seconds", min(run_command("--help").seconds for _ in range(3)), 0.5)


if __name__ == "__main__":
    report, peer = Report(), Peer(sys.argv[1] if len(sys.argv) > 1 else "python3.10")
    one_core(report, peer)
    with tempfile.TemporaryDirectory() as folder:
        whole_command(report, peer, Path(folder))
    report.exit()
