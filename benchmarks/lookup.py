"""Lookups and slopes at a million scattered points of a 4-D table, on one core.

python benchmarks/lookup.py
"""

from functools import partial

import numpy as np
import xarray as xr
from harness import Report, paired, seconds
from scipy.interpolate import RegularGridInterpolator

import spinelgrid as sg

AXES = {
    "mg_number": np.linspace(0, 1, 21),
    "cr_number": np.linspace(0, 1, 21) ** 1.5,
    "P": np.linspace(0, 8, 17),
    "T": np.linspace(900, 1900, 41),
}

cube = sg.evaluate(
    **{name: xr.DataArray(x, dims=name) for name, x in AXES.items()}, outputs="density"
)
rng = np.random.default_rng(0)
points = {name: rng.uniform(x[0], x[-1], 1_000_000) for name, x in AXES.items()}
labelled = {name: xr.DataArray(x, dims="point") for name, x in points.items()}

ours = partial(sg.LookupTable(cube), **points)
scipy = partial(
    RegularGridInterpolator(list(AXES.values()), cube.density.values),
    np.column_stack(list(points.values())),
)
report = Report()
for name, theirs, target in [
    ("scipy's RegularGridInterpolator", scipy, 20),
    ("xarray.interp", partial(cube.density.interp, labelled), 10),
]:
    np.testing.assert_allclose(ours().density, theirs(), rtol=1e-12)
    slow, fast, ratio = paired(partial(seconds, theirs), partial(seconds, ours))
    report.at_least(f"against {name}", ratio, target, f"{fast * 1e3:.0f} ms; peer {slow * 1e3:.0f}")
for method in "linear", "cubic":
    table = sg.LookupTable(cube, method=method)
    slopes, values = (partial(seconds, partial(f, **points)) for f in (table.gradient, table))
    slow, fast, ratio = paired(slopes, values, 5)
    note = f"{slow * 1e3:.0f} ms; lookup {fast * 1e3:.0f}"
    report.at_most(f"{method} gradient, in lookups", ratio, 3, note)
report.exit()
