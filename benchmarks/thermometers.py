"""100,000 pairs, without uncertainties, against one `evaluate` of 100,000 scattered points.

python benchmarks/thermometers.py
"""

from functools import partial

import numpy as np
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
report.exit()
