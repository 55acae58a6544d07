"""Stable assemblages on one core, side by side with pycalphad on the same Gibbs energy.

python benchmarks/assemblages.py [SPINEL_TDB]
"""

import json
import resource
import subprocess
import sys
from functools import partial

import numpy as np
from harness import ROOT, Report, environment, paired, seconds

import spinelgrid as sg
from spinelgrid.models.base import Conditions
from spinelgrid.models.catalogue import load_model
from spinelgrid.models.spinel.composition import Cations

RANGES = {
    "MG": (0.1, 0.9),
    "CR": (0.1, 0.7),
    "TI": (0.03, 0.25),
    "FE": (0.1, 0.7),
    "T": (700, 1500),
}


def axes(*counts: int) -> dict[str, list[float]]:
    spans = zip(RANGES.items(), counts, strict=True)
    return {name: np.linspace(*ends, count).tolist() for (name, ends), count in spans}


def inputs(nodes: dict[str, list[float]]) -> dict[str, np.ndarray]:
    Mg, Cr, Ti, Fe3, T = np.meshgrid(*nodes.values(), indexing="ij", sparse=True)
    return Cations(Mg, 1 + Ti - Mg, 2 - 2 * Ti - Cr - Fe3, Fe3, Cr, Ti).ratios() | {"T": T}


def each(given: dict[str, np.ndarray], **settings: str) -> float:
    points = np.broadcast(*given.values()).size
    return seconds(partial(sg.evaluate, **given, **settings)) / points


database = sys.argv[1] if len(sys.argv) > 1 else ROOT.parent / "shared/reference/spinel.tdb"
interpreter = environment("pycalphad", sys.executable, "pycalphad==0.12.*")
command = [interpreter, ROOT / "benchmarks/peers/assemblages.py", database]
peer = subprocess.Popen(command, stdin=-1, stdout=-1, text=True, bufsize=1)
coarse, answers = axes(3, 3, 3, 3, 5), []


def theirs() -> float:
    print(json.dumps(coarse), file=peer.stdin)
    answers.append(json.loads(peer.stdout.readline()))
    return answers[-1]["seconds"] / np.size(answers[-1]["g"])


grid = inputs(axes(9, 9, 9, 9, 33))
order = np.random.default_rng(0).permutation(9**4 * 33)
shuffled = {
    n: x.ravel()[order] for n, x in zip(grid, np.broadcast_arrays(*grid.values()), strict=True)
}
stable = partial(each, phases="stable")
report = Report()
for name, given, target in ("9 x 9 x 9 x 9 x 33 grid", grid, 600), ("shuffled", shuffled, 150):
    slow, ours, ratio = paired(theirs, partial(stable, given), 4)
    report.at_least(
        name, ratio, target, f"{ours * 1e6:.1f} us a point; peer {1 / slow:.0f} a second"
    )

bulks = {name: x for name, x in grid.items() if name != "T"}
unmixing = partial(each, bulks, calculation="unmixing", outputs="T_unmixing")
ours, _, ratio = paired(unmixing, partial(stable, grid), 3)
report.at_most("T_unmixing, in assemblage points", ratio, 30, f"{ours * 1e6:.0f} us")

given = inputs(coarse)
single = load_model("spinel").state(given, Conditions.equilibrium(given["T"], np.array(1e-4)))
g = single.g + sg.evaluate(**given, outputs="gibbs_unmixing").gibbs_unmixing.values
excess = g - np.array(answers[-1]["g"], float)
note = f"pycalphad is over 1 J higher at {np.mean(excess < -1):.0%} of points"
report.at_most("our G less pycalphad's, mJ", 1e3 * np.nanmax(excess), 10, note)

tenfold = grid | {"T": np.tile(grid["T"], (10, 1, 1, 1, 1, 1))}
# Ten small calls to one large, or the best round of the small side would be the machine's best moment.
*_, ratio = paired(partial(stable, tenfold), lambda: np.mean([stable(grid) for _ in range(10)]), 2)
report.at_most("time for ten times the points", 10 * ratio, 11)
report.at_most("this process, MB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3, 1000)
report.exit()
