"""From a mineral's oxides to the fractions that a model or thermometer takes.

Authors count the minor elements differently, so each has its own. Oxides are in wt%, with all iron as
FeO and any measured share of it that is ferric under `FERRIC`. Arrays broadcast.
"""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from spinelgrid.base.arrays import Array, quotient
from spinelgrid.chemistry.recalculation import (
    OXIDES,
    Amounts,
    Formula,
    formula_from,
    moles_of,
    project,
)
from spinelgrid.models.spinel.composition import Cations

Projection = Callable[[Mapping[str, Array]], Amounts]

_UNCOUNTED = ("Si", "V", "Zn", "Co")


def forsterite(oxides: Mapping[str, Array]) -> Amounts:
    """All iron in olivine is ferrous."""
    moles = moles_of(oxides)
    return {"Fo": quotient(moles["Mg"], moles["Mg"] + moles["Fe"])}


def spinel_ratios(oxides: Mapping[str, Array]) -> Amounts:
    """The four ratios, with minor elements counted in after Hamecher et al. (2012)."""
    return project(formula_from(oxides).cations).ratios()


def plain_cations(
    oxides: Mapping[str, Array], without: Collection[str] = (), formula: tuple[int, int] = (3, 4)
) -> Amounts:
    """Cations as thermometers' authors mostly count them: with no Si, V, Zn or Co, nor those `without`."""
    dropped = [name for name, oxide in OXIDES.items() if oxide.element in (*_UNCOUNTED, *without)]
    kept = {name: x for name, x in oxides.items() if name not in dropped}
    found = formula_from(kept, *formula).cations
    return {name: n for name, n in found.items() if name not in _UNCOUNTED}


def plain_ratios(oxides: Mapping[str, Array]) -> Amounts:
    """The four ratios of the `plain_cations`, in which Mn and Ni stand for nothing else."""
    n = plain_cations(oxides)
    return Cations(*(n[name] for name in Cations._fields)).ratios()


def melts_fractions(oxides: Mapping[str, Array]) -> Amounts:
    """X2 to X5 of Sack & Ghiorso (1991), as MELTS takes them from a spinel's analysis.

    A spinel with no Fe3+ has too little charge to spare, so each kind of cation is scaled to fit.
    """
    n = plain_cations(oxides, without=("Ni",))
    divalent = quotient(1 + n["Ti"], n["Fe2"] + n["Mg"])
    higher = quotient(2, 2 * n["Ti"] + n["Al"] + n["Cr"])
    whole = divalent * (n["Mg"] + n["Fe2"] + n["Mn"]) - higher * n["Ti"]
    divalent, higher = (
        np.where((n["Fe3"] > 0) | (whole <= 0), 1.0, quotient(scale, whole))
        for scale in (divalent, higher)
    )
    return {
        "X2": divalent * n["Mg"],
        "X3": higher * n["Cr"] / 2,
        "X4": higher * n["Ti"],
        "X5": n["Fe3"] / 2,
    }


def partitioning(olivine: Mapping[str, Array], spinel: Mapping[str, Array]) -> Amounts:
    """The wt% of Al2O3, and of Cr2O3, in olivine over that in spinel; 0 if either lacks it."""
    found, absent = {}, 0 * spinel["FeO"]
    for name, oxide in ("k_Al", "Al2O3"), ("k_Cr", "Cr2O3"):
        whole = spinel.get(oxide, absent)
        found[name] = quotient(olivine.get(oxide, absent), whole) * (whole > 0)
    return found


def without_silica(oxides: Mapping[str, Array], cations: int, oxygens: int) -> Formula:
    return formula_from({name: v for name, v in oxides.items() if name != "SiO2"}, cations, oxygens)


def stormer_magnetite(oxides: Mapping[str, Array]) -> Amounts:
    """After Stormer (1983)."""
    n = without_silica(oxides, 3, 4).cations
    ferrous = quotient(n["Fe2"], sum(n[e] for e in ("Fe2", "Mg", "Mn", "Ni", "Zn", "Co")))
    ferric = quotient(n["Fe3"], sum(n[e] for e in ("Fe3", "Al", "Cr", "V")))
    return {"X_usp": quotient(n["Ti"] * ferrous, n["Ti"] * ferrous + n["Fe3"] * ferric / 2)}


def stormer_ilmenite(oxides: Mapping[str, Array]) -> Amounts:
    """After Stormer (1983)."""
    n = without_silica(oxides, 2, 3).cations
    mean = np.sqrt(n["Fe2"] * n["Ti"])
    return {"X_ilm": quotient(mean, mean + n["Fe3"] / 2)}


def ghiorso_evans_magnetite(oxides: Mapping[str, Array]) -> Amounts:
    """The four ratios, with Mn as Fe2+.

    Each is a ratio, so a measured Fe3+ that does not balance the charge still gives a true formula.
    """
    n = plain_cations(oxides, without=("Ni",))
    found = Cations(n["Mg"], n["Fe2"] + n["Mn"], n["Al"], n["Fe3"], n["Cr"], n["Ti"]).ratios()
    return found | {"ti": quotient(n["Ti"], n["Ti"] + (n["Al"] + n["Cr"] + n["Fe3"]) / 2)}


def ghiorso_evans_ilmenite(oxides: Mapping[str, Array]) -> Amounts:
    """Mole fractions of five end members, with Cr as Al."""
    n = plain_cations(oxides, without=("Ni",), formula=(2, 3))
    amounts = {
        "X_hem": n["Fe3"] / 2,
        "X_il": n["Fe2"],
        "X_gk": n["Mg"],
        "X_py": n["Mn"],
        "X_cn": (n["Al"] + n["Cr"]) / 2,
    }
    total = sum(amounts.values())
    return {name: quotient(amount, total) for name, amount in amounts.items()}
