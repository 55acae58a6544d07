"""From oxides to cations, and from cations to the model's components. Arrays broadcast."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array, Real, quotient
from spinelgrid.models.spinel.composition import ATOMIC_MASS, Cations

Amounts = dict[str, Array]

MASS = ATOMIC_MASS | {
    **{"Si": 28.085, "V": 50.9415, "Mn": 54.938044, "Ni": 58.6934, "Zn": 65.38, "Co": 58.933194},
    **{"Ca": 40.078, "Na": 22.98976928, "K": 39.0983, "P": 30.973762},
    **{"Ba": 137.327, "Sr": 87.62, "Cu": 63.546, "Zr": 91.224, "Nb": 92.90637, "S": 32.06},
}
# The model's elements, each in the oxide in which it is usually given.
_USUAL = "SiO2", "TiO2", "Al2O3", "Cr2O3", "V2O3", "FeO", "MnO", "MgO", "NiO", "ZnO", "CoO"
_OXIDISED = "Fe2O3", "Mn2O3", "V2O5"
FOREIGN = "CaO", "Na2O", "K2O", "P2O5", "BaO", "SrO", "CuO", "ZrO2", "Nb2O5", "SO3"  # in no formula


class Oxide(NamedTuple):
    element: str
    cations: int
    oxygens: int

    @classmethod
    def named(cls, formula: str) -> "Oxide":
        element, cations, oxygens = re.findall(r"([A-Z][a-z]?)(\d?)O(\d?)", formula)[0]
        return cls(element, int(cations or 1), int(oxygens or 1))

    @property
    def charge(self) -> int:
        return 2 * self.oxygens // self.cations

    @property
    def grams_per_cation(self) -> float:
        return MASS[self.element] + MASS["O"] * self.oxygens / self.cations


OXIDES = {name: Oxide.named(name) for name in (*_USUAL, *_OXIDISED, *FOREIGN)}
CHARGE = {OXIDES[name].element: OXIDES[name].charge for name in _USUAL}
FEO_PER_FE2O3 = OXIDES["FeO"].grams_per_cation / OXIDES["Fe2O3"].grams_per_cation
FERRIC = "Fe3+/ΣFe"  # among oxides, the key of a measured share of ferric iron, or of NaN
MINOR = ("Si", "V", "Mn", "Ni", "Zn", "Co")
SITE_SPECIES = (*CHARGE, "Fe2", "Fe3", "Mn2", "Mn3", "Ca", "Vac")


def moles_of(oxides: Mapping[str, Array]) -> Amounts:
    """Moles of each element of `CHARGE` in 100 g, from wt%."""
    moles: Amounts = dict.fromkeys(CHARGE, 0.0 * next(iter(oxides.values())))
    for name, percent in oxides.items():
        if name not in (FERRIC, *FOREIGN):
            element = OXIDES[name].element
            moles[element] = moles[element] + percent / OXIDES[name].grams_per_cation
    return moles


class Formula(NamedTuple):
    cations: Amounts  # the elements of CHARGE, with Fe as Fe2 and Fe3
    balance: Array  # the Fe3+ that charge asks for, which may be negative or more than all the iron


def formula_of(moles: Mapping[str, Real], cations: int = 3, oxygens: int = 4) -> Formula:
    """Normalise to `cations`, and make as much iron ferric as balances `oxygens`."""
    scale = quotient(cations, sum(moles.values()))
    amounts = {element: moles[element] * scale for element in CHARGE}
    balance = 2 * oxygens - np.asarray(sum(CHARGE[element] * n for element, n in amounts.items()))
    iron = amounts["Fe"]
    ferric = np.clip(balance, 0.0, iron)
    split = {"Fe": {"Fe3": ferric, "Fe2": iron - ferric}}
    ions = {k: v for e, n in amounts.items() for k, v in split.get(e, {e: n}).items()}
    return Formula(ions, balance)


def formula_from(oxides: Mapping[str, Array], cations: int = 3, oxygens: int = 4) -> Formula:
    """`formula_of` wt%, with the iron shared as measured wherever `FERRIC` says how."""
    n, balance = formula_of(moles_of(oxides), cations, oxygens)
    if FERRIC in oxides:
        iron, share = n["Fe2"] + n["Fe3"], np.minimum(oxides[FERRIC], 1.0)
        ferric = np.where(np.isnan(share), n["Fe3"], iron * share)
        n |= {"Fe3": ferric, "Fe2": iron - ferric}
    return Formula(n, balance)


def ferric_share(cations: Mapping[str, Real]) -> Array:
    """Fe3+ over all iron, or 0 without iron."""
    return quotient(cations["Fe3"], cations["Fe3"] + cations["Fe2"])


def recalculated_total(oxides: Mapping[str, Array], formula: Formula | None = None) -> Array:
    """In wt%, with the oxygen of the ferric iron: that of `formula`, or else of a spinel."""
    ferric = oxides["FeO"] * ferric_share((formula or formula_from(oxides)).cations)
    return sum(oxides.values()) + ferric * (1 / FEO_PER_FE2O3 - 1)


def project(amounts: Mapping[str, Real]) -> Cations:
    """Minor elements as Hamecher et al. (2012) count them.

    Mn goes to Fe of its charge, V to Fe3+ and Si to Ti; Zn, Ni and Co are shared between Mg and Fe2+.
    """

    def total(*names: str) -> Real:
        return sum(amounts.get(name, 0.0) for name in names)

    magnesium, ferrous, shared = total("Mg"), total("Fe2", "Mn", "Mn2"), total("Zn", "Ni", "Co")
    part = quotient(magnesium, magnesium + ferrous)
    return Cations(
        Mg=magnesium + shared * part,
        Fe2=ferrous + shared * (1 - part),
        Al=total("Al"),
        Fe3=total("Fe3", "V", "Mn3"),
        Cr=total("Cr"),
        Ti=total("Ti", "Si"),
    )


def oxides_keeping(cations: Cations, minor: Mapping[str, float], total: float) -> dict[str, float]:
    """The analysis that `project` counts as `cations`, with these wt% of SiO2, V2O3, MnO, NiO and ZnO.

    A minor oxide is cut where it would exceed the cation that it counts as. The `total` is in wt%, with
    the oxygen of the ferric iron; the result has all iron as FeO.
    """
    n = {name: percent / OXIDES[name].grams_per_cation for name, percent in minor.items()}
    divalent = cations.Mg + cations.Fe2
    units = total / cations.molar_mass()  # formula units in 100 g
    for _ in range(100):  # each round cuts the error to the share of mass that the minor oxides add
        room = max(units * divalent - n["NiO"] - n["ZnO"], 0.0)
        if not room and (n["NiO"] or n["ZnO"]):  # Mg/(Mg + Fe2+) would have no meaning
            return oxides_keeping(cations, {**minor, "NiO": 0.0, "ZnO": 0.0}, total)
        moles = n | {
            "TiO2": units * cations.Ti,
            "Al2O3": units * cations.Al,
            "Cr2O3": units * cations.Cr,
            "Fe2O3": units * cations.Fe3,
            "FeO": room * cations.Fe2 / divalent,
            "MgO": room * cations.Mg / divalent,
        }
        for guest, host in ("SiO2", "TiO2"), ("V2O3", "Fe2O3"), ("MnO", "FeO"):
            moles[guest] = min(moles[guest], moles[host])
            moles[host] -= moles[guest]
        found = {name: float(x * OXIDES[name].grams_per_cation) for name, x in moles.items()}
        units *= total / sum(found.values())
    found["FeO"] += found.pop("Fe2O3") * FEO_PER_FE2O3
    return found | {name: percent for name, percent in minor.items() if moles[name] == n[name]}
