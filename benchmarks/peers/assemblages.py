"""Runs in pycalphad's environment. For each line of JSON with axes, prints its seconds and total g."""

import json
import sys
import time

import numpy as np
from pycalphad import Database, equilibrium, variables as v

R_RATIO = 8.3143 / 8.3145  # ours over pycalphad's

database = Database(sys.argv[1])
for line in sys.stdin:
    axes = json.loads(line)
    T = np.array(axes.pop("T")) * R_RATIO
    conditions = {v.X(element): np.array(amounts) / 3 for element, amounts in axes.items()}
    conditions |= {v.T: T, v.P: 1e5, v.N: 1}
    start = time.perf_counter()
    found = equilibrium(database, ["AL", "CR", "FE", "MG", "TI"], ["SPINEL"], conditions)
    seconds = time.perf_counter() - start
    g = 3 * found.GM.squeeze().transpose(*(f"X_{element}" for element in axes), "T")
    print(json.dumps({"seconds": seconds, "g": g.values.tolist()}), flush=True)
