"""The default model against the published one, `solve`, and making the refit, on one core.

python benchmarks/refit.py [FOLDER of the refit's tables]
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr
from harness import Report, paired, seconds

import spinelgrid as sg
from spinelgrid.calibration.built_in.recipe import remade

RANGES = {"mg_number": (0.02, 0.95), "cr_number": (0.02, 0.95), "fe3_number": (0.02, 0.95)}
RANGES |= {"ti": (0.02, 0.6), "P": (0, 8)}
rng = np.random.default_rng(0)


def grid(nodes: int, low: float, high: float) -> dict[str, xr.DataArray]:
    axes = {name: np.linspace(*ends, nodes) for name, ends in RANGES.items()}
    axes["T"] = np.linspace(low, high, 33)
    return {name: xr.DataArray(values, dims=name) for name, values in axes.items()}


def scattered(count: int, low: float, high: float) -> dict[str, np.ndarray]:
    return {name: rng.uniform(*ends, count) for name, ends in (RANGES | {"T": (low, high)}).items()}


report = Report()
for name, given in {
    "a hot grid": grid(10, 950, 1900),
    "a cold grid": grid(8, 300, 700),
    "scattered points": scattered(500_000, 700, 1900),
    "every output": grid(7, 700, 1900) | {"outputs": "all"},
    "assemblages on a grid": grid(4, 700, 1500) | {"phases": "stable"},
    "scattered assemblages": scattered(10_000, 700, 1500) | {"phases": "stable"},
}.items():
    calls = (partial(sg.evaluate, model=model, **given) for model in ("spinel-refit", "spinel"))
    ours, theirs, ratio = paired(*(partial(seconds, call) for call in calls))
    report.at_most(
        f"{name}, against spinel", ratio, 1.1, f"{ours * 1e3:.0f} ms; {theirs * 1e3:.0f}"
    )

points = scattered(100_000, 700, 1600)
points |= {"T_order": points["T"], "T": 298.15, "P": 1e-4}
natural = {"fe3_number": points["fe3_number"] / 5, "ti": points["ti"] / 10}
for unknown, output, which, own in [
    ("T_order", "tet_Al", "chromian spinel", points | natural),
    ("T_order", "tet_Al", "any spinel", points),
    ("cr_number", "cell_edge", "any spinel", points),
]:
    forwards = partial(sg.evaluate, outputs=output, **own)
    given = {n: x for n, x in own.items() if n != unknown} | {output: forwards()[output].values}
    calls = partial(sg.solve, unknown, **given), forwards
    slow, _, ratio = paired(*(partial(seconds, call) for call in calls))
    report.at_most(f"{unknown} of {which}, in evaluations", ratio, 40, f"{slow * 1e3:.0f} ms")
for folder in sys.argv[1:]:
    report.at_most("the whole refit, in s", seconds(partial(remade, Path(folder))), 120)
report.exit()
