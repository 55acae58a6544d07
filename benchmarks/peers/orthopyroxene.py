"""Runs in the peers' environment. Prints, as JSON, each peer's seconds a point and its order at one point."""

import json
import time

import burnman
import numpy as np
import pycalphad
from burnman.classes.solutionmodel import SymmetricRegularSolution
from pycalphad import variables as v

# Holland & Powell's energies, recast for two sublattices.
DATABASE = """
ELEMENT MG X 1 0 0 !
ELEMENT FE X 1 0 0 !
PHASE OPX % 2 1 1 !
CONSTITUENT OPX :FE,MG:FE,MG: !
PARAMETER G(OPX,MG:FE;0) 1 -6950; 9999 N !
PARAMETER G(OPX,FE:MG;0) 1 4750; 9999 N !
PARAMETER L(OPX,FE,MG:*;0) 1 4500; 9999 N !
PARAMETER L(OPX,*:FE,MG;0) 1 4500; 9999 N !
"""


def with_pycalphad() -> tuple[float, float]:
    database = pycalphad.Database(DATABASE)
    conditions = {
        v.X("FE"): np.linspace(0.5, 0.95, 60),
        v.T: np.linspace(1000, 1500, 60),
        v.P: 1e5,
        v.N: 1,
    }
    start = time.perf_counter()
    result = pycalphad.equilibrium(database, ["FE", "MG"], ["OPX"], conditions)
    y = result.Y.values.squeeze()[0, 0, 0]
    return (time.perf_counter() - start) / 3600, float(y[2] - y[0])


def with_burnman() -> tuple[float, float]:
    def member(enthalpy: float, formula: dict[str, float]) -> burnman.Mineral:
        mineral = burnman.CombinedMineral(
            [burnman.minerals.HP_2011_ds62.en()], [1.0], [enthalpy, 0, 0]
        )
        mineral.params["formula"] = formula
        return mineral

    members = [
        [member(0, {"Mg": 2}), "[Mg][Mg]"],
        [member(0, {"Fe": 2}), "[Fe][Fe]"],
        [member(-6950, {"Mg": 1, "Fe": 1}), "[Mg][Fe]"],
    ]
    solution = burnman.Solution("opx", SymmetricRegularSolution(members, [[6800, 4500], [4500]]))
    solution.set_composition([0.35, 0.35, 0.3])
    constraints = [("P", 1e5), ("T", np.linspace(1500, 1000, 200))]
    start = time.perf_counter()
    found, _ = burnman.equilibrate(
        {"Mg": 1, "Fe": 1}, burnman.Composite([solution], [1.0]), constraints
    )
    return (time.perf_counter() - start) / 200, float(
        found[-1].assemblage.phases[0].molar_fractions[2]
    )


print(
    json.dumps(
        {
            peer.__name__[5:]: min(peer() for _ in range(3))
            for peer in (with_pycalphad, with_burnman)
        }
    )
)
