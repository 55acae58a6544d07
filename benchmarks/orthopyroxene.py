"""The general solver against pycalphad and BurnMan, on the same model.

python benchmarks/orthopyroxene.py
"""

import json
import subprocess
import sys

import numpy as np
from harness import ROOT, Report, environment, seconds

import spinelgrid as sg

x, T = np.linspace(0.5, 0.95, 700)[:, None], np.linspace(1000, 1500, 700)
expected = sg.evaluate(model="orthopyroxene", x=0.5, T=1000).q1.item()
peers = [
    environment("orthopyroxene", sys.executable, "pycalphad", "burnman"),
    ROOT / "benchmarks/peers/orthopyroxene.py",
]

rounds = [seconds(lambda: sg.evaluate(model="orthopyroxene", x=x, T=T)) for _ in range(3)]
theirs = json.loads(
    subprocess.run(peers, capture_output=True, text=True, check=True).stdout.splitlines()[-1]
)
rounds += [seconds(lambda: sg.evaluate(model="orthopyroxene", x=x, T=T)) for _ in range(3)]
ours = min(rounds) / (x.size * T.size)

report = Report()
for name, (each, order) in theirs.items():
    np.testing.assert_allclose(order, expected, atol=1e-4)
    report.at_least(
        f"against {name}", each / ours, 1000, f"{1 / ours:,.0f} points/s; peer {1 / each:,.0f}"
    )
report.exit()
