"""What each trick with memory or start-up gains. One that gains less than 5 % should be deleted.

python benchmarks/tricks.py [TRICK ...]

Each is timed against a copy of the package from which it has been cut.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import yaml
from harness import COMMAND, ROOT, Report, paired, seconds

GAIN = 1.05

EVALUATE = """
import sys, time, numpy as np, xarray as xr, spinelgrid as sg
ratios = dict(mg_number=11, cr_number=11, fe3_number=6, ti=5)
axes = {name: np.linspace(0.02, 0.95, count) for name, count in ratios.items()}
axes |= dict(P=np.linspace(0, 8, 17), T=np.linspace(950, 1900, 41))
inputs = {name: xr.DataArray(x, dims=name) for name, x in axes.items()}
times = []
for _ in range(6):
    start = time.process_time()
    sg.evaluate(**inputs, outputs=sys.argv[1] or None)
    times.append(time.process_time() - start)
print(min(times))
"""


def evaluate(outputs: str, package: Path) -> float:
    line = [sys.executable, "-c", EVALUATE, outputs]
    return float(subprocess.check_output(line, cwd=package, env=surroundings(package)))


def command(package: Path, *arguments: object, **environment: str) -> float:
    line, env = [*COMMAND, *map(str, arguments)], surroundings(package) | environment
    return seconds(
        lambda: subprocess.run(line, check=True, capture_output=True, cwd=package, env=env)
    )


def surroundings(package: Path) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": str(package)}


def calc(package: Path) -> float:
    return command(package, "calc", "mg_number=0.5", "T=1400K")


def run(nodes: int, package: Path, *where: object, **environment: str) -> float:
    """configs/large.yaml, with so many nodes along each axis of composition."""
    config = yaml.safe_load((ROOT / "configs/large.yaml").read_text())
    for name in "mg_number", "cr_number", "fe3_number", "ti":
        config["axes"][name] = {"start": 0, "stop": 1, "num": nodes}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "grid.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
        arguments = "run", f"{folder}/grid.yaml", "-o", f"{folder}/a", *(where or ("--workers", 2))
        return command(package, *arguments, **environment)


def as_a_worker(package: Path) -> float:
    """Dask starts its workers with this setting, unless they are forks."""
    return run(13, package, "--part", "0/1", MALLOC_TRIM_THRESHOLD_="65536")


# The code of each trick, what stands in its place when it is cut, and the work that it speeds up.
TRICKS: dict[str, tuple[str, str, Callable[[Path], float]]] = {
    "forked workers": ("=start_template()", '="spawn"', partial(run, 5)),
    "template freeze": ("gc.freeze()", "pass", partial(run, 5)),
    "template numba": (
        'import_module("numba").njit("void()")(lambda: None)',
        "pass",
        partial(run, 5),
    ),
    "rare collections": ("gc.set_threshold(YOUNG_OBJECTS)", "pass", calc),
    "no last collection": ("atexit.register(gc.freeze)", "pass", calc),
    "mallopt": ("    _keep_freed_memory()", "", as_a_worker),
    "huge pages": ("if length < _HUGE_PAGE:", "if True:", partial(evaluate, "")),
    "one large block freed": ("np.empty(30_000_000, np.uint8)", "pass", partial(evaluate, "all")),
}


def cut(package: Path, trick: str, instead: str) -> None:
    holding = [path for path in package.rglob("*.py") if trick in path.read_text()]
    if not holding:
        sys.exit(f"the package has no {trick!r}")
    for path in holding:
        path.write_text(path.read_text().replace(trick, instead))


def main(names: list[str], rounds: int = 7) -> None:
    report = Report()
    with tempfile.TemporaryDirectory() as folder:
        whole, without = Path(folder, "whole"), Path(folder, "without")
        shutil.copytree(ROOT / "spinelgrid", whole / "spinelgrid")
        for name in names or TRICKS:
            trick, instead, work = TRICKS[name]
            work(whole)  # the copy then has the compiled kernels too
            shutil.rmtree(without, ignore_errors=True)
            shutil.copytree(whole, without)
            cut(without, trick, instead)
            slow, fast, ratio = paired(partial(work, without), partial(work, whole), rounds)
            report.at_least(name, ratio, GAIN, f"{fast * 1e3:,.1f} ms against {slow * 1e3:,.1f}")
    report.exit()


if __name__ == "__main__":
    main(sys.argv[1:])
