"""Runs with either version. Prints the cases; then for each that is named, its time in seconds."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
import yaml

import spinelgrid as sg

folder = tempfile.TemporaryDirectory()
draw = np.random.default_rng(0).uniform
ratios = {"mg_number": 11, "cr_number": 11, "fe3_number": 6, "ti": 5}
axes = {name: np.linspace(0.02, 0.95, count) for name, count in ratios.items()}
axes |= {"P": np.linspace(0, 8, 17), "T": np.linspace(950, 1900, 41)}
grid = {name: xr.DataArray(values, dims=name) for name, values in axes.items()}
points = {name: draw(x[0], x[-1], 500_000) for name, x in axes.items()}
unmixing_grid = {name: grid[name][::2] for name in ratios} | {
    "T": xr.DataArray(axes["T"] / 2, dims="T")
}
unmixing_points = {name: x[:10_000] for name, x in points.items()} | {"T": points["T"][:10_000] / 2}
draw = partial(draw, size=100_000)
spinel = {"mg_number": draw(0.4, 0.8), "cr_number": draw(0.1, 0.8), "fe3_number": draw(0, 0.15)}
oxides = {"X_usp": draw(0.2, 0.8), "X_ilm": draw(0.8, 0.97)}
table = sg.LookupTable(sg.evaluate(**grid, outputs="density"))
# A table with jumps, at the Curie point and where cold order changes, and points away from them.
cold = {"mg_number": 11, "cr_number": 11, "fe3_number": 11}
cold = {name: {"start": 0, "stop": 1, "num": count} for name, count in cold.items()}
cold["T"] = {"start": 300, "stop": 1900, "num": 65, "units": "K"}
stored = Path(folder.name, "cold.zarr")
cube = sg.run({"axes": cold, "outputs": "density"}, stored, part=(0, 1)).load()
linear, cubic = (sg.LookupTable(cube, method=method) for method in ("linear", "cubic"))
smooth = {name: points[name] for name in cold} | {"T": points["T"].clip(1000.5)}
analyses = Path(folder.name, "analyses.csv")
weights = {"MgO": 14, "FeO": 18, "Al2O3": 28, "Cr2O3": 39, "TiO2": 0.4}
pd.DataFrame({n: draw(0.95 * w, 1.05 * w).round(2) for n, w in weights.items()}).to_csv(analyses)
large, million = (
    Path(__file__).parents[2] / "configs/large.yaml",
    Path(folder.name, "million.yaml"),
)
config = yaml.safe_load(large.read_text())
config["axes"] |= {
    name: {"start": 0, "stop": 1, "num": n} for name, n in zip(ratios, (7, 7, 5, 4), strict=True)
}
million.write_text(yaml.safe_dump(config, sort_keys=False))


def command(*arguments: object, **environment: str) -> None:
    line = [sys.executable, "-m", "spinelgrid", *map(str, arguments)]
    env = os.environ | environment
    subprocess.run(line, check=True, capture_output=True, cwd=folder.name, env=env)


def run(config: Path, **environment: str) -> None:
    command("run", config, "-o", Path(cubes, "a.zarr"), "--workers", 2, **environment)


def first(work: Callable[..., None], *arguments: object) -> None:
    """With an empty kernel cache."""
    work(*arguments, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=folder.name))


CASES = {
    "a grid": partial(sg.evaluate, **grid),
    "a grid, cold": partial(
        sg.evaluate, **grid | {"T": grid["T"].copy(data=np.linspace(300, 700, 41))}
    ),
    "a grid, every output": partial(sg.evaluate, **grid, outputs="all"),
    "scattered points": partial(sg.evaluate, **points),
    "scattered points, cold": partial(sg.evaluate, **points | {"T": points["T"] / 3}),
    "assemblages, a grid": partial(sg.evaluate, **unmixing_grid, phases="stable"),
    "assemblages, scattered": partial(sg.evaluate, **unmixing_points, phases="stable"),
    "one point, 100 times": lambda: [sg.evaluate(mg_number=0.5, T=1400.0 + i) for i in range(100)],
    "orthopyroxene": partial(sg.evaluate, model="orthopyroxene", x=oxides["X_usp"], T=1000),
    "olivine-spinel": partial(sg.olivine_spinel_temperature, Fo=draw(0.8, 0.93), **spinel),
    "two-oxide": partial(sg.two_oxide_conditions, **oxides),
    "two-oxide, site mixing": partial(sg.two_oxide_conditions, **oxides, model="site-mixing"),
    "lookup": partial(table, **points),
    "lookup away from a table's jumps": partial(linear, **smooth),
    "lookup away from a table's jumps, cubic": partial(cubic, **smooth),
    "gradient away from a table's jumps": partial(linear.gradient, **smooth),
    "lookup of one point, 100 times": lambda: [
        linear(**{name: x[i] for name, x in smooth.items()}) for i in range(100)
    ],
    "lookup in a cube on disk": lambda: sg.LookupTable(stored)(**smooth),
    "calc on 100,000 rows": partial(command, "calc", analyses, "T=1400K", "-o", "out.csv"),
    "run of 104 million points": partial(run, large),
    "first run of a million points": partial(first, run, million),
    "first calc": partial(first, command, "calc", "mg_number=0.5", "T=1400K"),
    "first calc of an assemblage": partial(
        first, command, "calc", "mg_number=0.3", "fe3_number=0.4", "T=700K", "--phases", "stable"
    ),
}
print(";".join(CASES), flush=True)
CASES["--help"] = partial(command, "--help")  # its target is a time, and not a ratio
for line in sys.stdin:
    with tempfile.TemporaryDirectory() as cubes:  # removing a cube is no part of the time
        start = time.perf_counter()
        CASES[line.strip()]()
        taken = time.perf_counter() - start
    print(taken, flush=True)
