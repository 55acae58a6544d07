"""Runs with either version. Prints the seconds that 100 scattered lookups take in a cube on disk."""

import sys
import time

import numpy as np

import spinelgrid as sg

rng = np.random.default_rng(0)
for count in 1, 100:  # the first loads the kernels
    table = sg.LookupTable(sys.argv[1], "density")
    points = {name: rng.uniform(nodes[0], nodes[-1], count) for name, nodes in table.axes.items()}
    start = time.perf_counter()
    table(**points)
print(time.perf_counter() - start)
