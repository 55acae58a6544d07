"""Runs in ThermoEngine's environment. For each line `low high` of T, prints seconds per point."""

import sys
import time

import numpy as np
from thermoengine_phaselibrary.MELTS.Spinel_SG91 import cy_Spinel_Spinel_SG91_order_params as order

POINTS = 20_000

rng = np.random.default_rng(0)
moles = list(rng.dirichlet(np.ones(5), POINTS))
bars = rng.uniform(1, 80_000, POINTS).tolist()
for line in sys.stdin:
    low, high = map(float, line.split())
    points = list(zip(rng.uniform(low, high, POINTS).tolist(), bars, moles, strict=True))
    start = time.perf_counter()
    for T, P, n in points:
        order(T, P, n)
    print("seconds", (time.perf_counter() - start) / POINTS, flush=True)
