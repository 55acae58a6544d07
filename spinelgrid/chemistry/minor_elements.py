"""What `project` loses of a spinel's Mn, Zn, Ni, Co, V and Si: their mass, volume and number."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from spinelgrid.base.arrays import Array, Real, quotient
from spinelgrid.base.documents import own_yaml
from spinelgrid.chemistry.recalculation import MASS, MINOR, Amounts, project

COUNT, EXTRA_MASS, EXTRA_VOLUME = "minor_cations", "minor_mass", "minor_volume"
OWN_SHARES = {"Fe2": "own_Fe2", "Fe3": "own_Fe3"}
INCREMENTS = Path(__file__).with_name("minor_volumes.yaml")

_DIVALENT = ("Mn", "Zn", "Ni", "Co")


def _elements(cations: Mapping[str, Real]) -> dict[str, Real]:
    return {e: sum(cations.get(e + charge, 0.0) for charge in ("", "2", "3")) for e in MINOR}


def volume_terms(cations: Mapping[str, Real]) -> dict[str, Real]:
    """What each increment of volume multiplies. `cations` are per formula unit."""
    n, host = _elements(cations), project(cations)
    shared = (n["Zn"] + n["Ni"] + n["Co"]) * quotient(host.Mg, host.Mg + host.Fe2)
    beside_ferric = {f"{e} with Fe3": n[e] * host.Fe3 / 2 for e in _DIVALENT}
    return n | {"Zn, Ni or Co counted as Mg": shared} | beside_ferric


@cache
def _increments() -> dict[str, float]:
    entries = own_yaml(INCREMENTS).mapping()["increments"].mapping()
    return {term: float(node.quantity()) for term, node in entries.items()}


def minor_inputs(cations: Mapping[str, Array]) -> Amounts:
    """The hidden inputs that give back what projection lost, in g/mol and cm3/mol; none if nothing was."""
    n = _elements(cations)
    if not any(np.any(amount > 0) for amount in n.values()):
        return {}
    host, increments = project(cations), _increments()
    mass = sum(MASS[name.rstrip("23")] * amount for name, amount in cations.items())
    found = {
        COUNT: sum(amount for element, amount in n.items() if element != "Si"),
        EXTRA_MASS: np.round(mass + 4 * MASS["O"] - host.molar_mass(), 10),  # exactly 0 with none
        EXTRA_VOLUME: sum(increments[term] * x for term, x in volume_terms(cations).items()),
    }
    for cation, name in OWN_SHARES.items():
        own, counted = cations.get(cation, 0.0), getattr(host, cation)
        found[name] = np.where(2 * own < counted, quotient(np.maximum(own, 0), counted), 1.0)
    return {name: values + 0 * mass for name, values in found.items()}
