"""100,000 pairs, without uncertainties, against one `evaluate` of 100,000 scattered points. Then
grids of pairs, written by one core, against the array functions.

python benchmarks/thermometers.py
"""

import tempfile
from functools import partial

import numpy as np
import xarray as xr
from harness import Report, paired, seconds

import spinelgrid as sg

draw = partial(np.random.default_rng(0).uniform, size=100_000)
spinel = {
    "mg_number": draw(0.4, 0.8),
    "cr_number": draw(0.1, 0.8),
    "fe3_number": draw(0, 0.15),
    "ti": draw(0, 0.05),
}
oxides = {"X_usp": draw(0.2, 0.8), "X_ilm": draw(0.8, 0.97)}
evaluate = partial(sg.evaluate, **spinel, T=draw(920, 1900), P=draw(0, 8))

report = Report()
for name, work in {
    "olivine-spinel": partial(sg.olivine_spinel_temperature, Fo=draw(0.8, 0.93), **spinel),
    "two-oxide": partial(sg.two_oxide_conditions, **oxides),
    "two-oxide, site mixing": partial(sg.two_oxide_conditions, **oxides, model="site-mixing"),
}.items():
    ours, _, ratio = paired(partial(seconds, work), partial(seconds, evaluate), 5)
    report.at_most(name, ratio, 50, f"{ours * 1e3:.0f} ms")


def into_a_cube(config: dict) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return seconds(partial(sg.run, config, f"{folder}/cube", part=(0, 1)))


for name, function, spans in [
    ("two-oxide", sg.two_oxide_conditions, {"X_usp": (0.05, 0.9), "X_ilm": (0.7, 0.99)}),
    ("olivine-spinel", sg.olivine_spinel_temperature, {"Fo": (0.8, 0.93), "mg_number": (0.6, 0.9)}),
]:
    for num in 1500, 4000:
        axes = {n: {"start": low, "stop": high, "num": num} for n, (low, high) in spans.items()}
        nodes = {n: xr.DataArray(np.linspace(*span, num), dims=n) for n, span in spans.items()}
        bare, _, ratio = paired(
            partial(seconds, partial(function, **nodes)),
            partial(into_a_cube, {"calculation": name, "axes": axes}),
            3,
        )
        report.at_least(
            f"{name}, {num} x {num}, share of the bare rate", ratio, 0.8, f"{bare:.1f} s"
        )
report.exit()
