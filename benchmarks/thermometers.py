"""100,000 pairs, without uncertainties, against one `evaluate` of 100,000 scattered points; and ten
times the pairs, as arrays and as a table. Then grids of pairs, written by one core, against the array
functions.

python benchmarks/thermometers.py
"""

import tempfile
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from harness import ROOT, Report, paired, seconds

import spinelgrid as sg
from spinelgrid.calculations.thermometers.methods import thermometers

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

traces = {
    "k_Al": draw(3e-4, 3e-3),
    "k_Cr": draw(1e-3, 4e-3),
    "Fo": draw(0.8, 0.93),
    "P": draw(0, 3),
}
fractions = {"X2": draw(0.4, 0.8), "X3": draw(0.1, 0.7), "X4": draw(0, 0.05), "X5": draw(0, 0.15)}
pairs = spinel | traces | fractions
for name in "olivine-spinel", "olivine-opx-spinel", "al-in-olivine":
    for method in (m for m in thermometers()[name].values() if "roots" not in m.outputs):
        inputs = {
            key: x
            for key, x in pairs.items()
            if key in method.inputs and not method.inputs[key].optional
        }
        work = partial(sg.evaluate, calculation=name, model=method.model_name, **inputs)
        ours, _, ratio = paired(partial(seconds, work), partial(seconds, evaluate), 15)
        report.at_most(f"{name}, {method.model_name}", ratio, 1, f"{ours * 1e3:.1f} ms")


def growth(name: str, work: Callable[[int], object], rows: int) -> None:
    """The small size is run ten times, so that both timings span as much of the machine's drift."""
    large, _, ratio = paired(
        partial(seconds, partial(work, 10 * rows)),
        partial(seconds, lambda: [work(rows) for _ in range(10)]),
        5,
    )
    report.at_most(f"{name}, {10 * rows:,} against {rows:,}", 10 * ratio, 11, f"{large:.2f} s")


many = {key: np.tile(pairs[key], 10) for key in (*spinel, "Fo", "P")}
ballhaus = partial(sg.evaluate, calculation="olivine-spinel", model="ballhaus")
growth("arrays", lambda rows: ballhaus(**{key: x[:rows] for key, x in many.items()}), 100_000)
table = pd.concat([pd.read_csv(ROOT / "tests/data/thermobarometers.csv").iloc[:, :18]] * 4200)
growth(
    "a table",
    lambda rows: sg.thermometer("al-in-olivine", table[:rows], model="all", draws=0),
    5000,
)

rhombohedral = {"X_hem": draw(0.05, 0.3), "X_gk": draw(0, 0.15), "X_py": draw(0, 0.05)}
rhombohedral["X_il"] = 1 - sum(rhombohedral.values())
magnetite = {"mg_number": draw(0, 0.15), "fe3_number": draw(0.85, 1), "ti": draw(0.1, 0.7)}
grains = magnetite | rhombohedral | {"P": draw(0, 1)}
ghiorso_evans = partial(sg.evaluate, calculation="two-oxide", model="ghiorso-evans")
ours, _, ratio = paired(
    partial(seconds, partial(ghiorso_evans, **grains)), partial(seconds, evaluate), 5
)
report.at_most("two-oxide, ghiorso-evans", ratio, 200, f"{ours:.2f} s")
growth(
    "ghiorso-evans",
    lambda rows: ghiorso_evans(**{key: np.resize(x, rows) for key, x in grains.items()}),
    25_000,
)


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
