"""An estimate of spinel's shear modulus, for an isotropic aggregate. It does not depend on order."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.documents import own_yaml
from spinelgrid.models.fusion import Fused, Term
from spinelgrid.models.parameters import Parameters

_MEMBERS = ("spinel", "hercynite", "magnesiochromite", "magnesioferrite", "magnetite")
_ROUNDING = 1e-12  # so that a node meant to lie on a limit is not past it


def _mixed(m: Term, c: Term, f: Term, *members: Term) -> list[Term]:
    spinel, hercynite, magnesiochromite, magnesioferrite, magnetite = members
    without_ferric = hercynite + m * (spinel - hercynite) + c * (magnesiochromite - spinel)
    ferrite = magnetite + m * (magnesioferrite - magnetite)
    return [without_ferric + f * (ferrite - without_ferric)]


_MIXED = Fused(_mixed, 3 + len(_MEMBERS))


class ShearEstimate:
    """ln G is the mean of the end members' ln G, and each of those G is linear in P and T."""

    def __init__(self, parameters: Parameters) -> None:
        take = parameters.take
        self._T0 = take("T0", "K")
        self._lines = [
            (take(f"G0_{name}", "GPa"), take(f"G_P_{name}", "1"), take(f"G_T_{name}", "GPa/K"))
            for name in _MEMBERS
        ]
        units = {"ti": "1", "cr_number": "1", "T": "K", "P": "GPa"}
        self._highest = {name: take(f"highest_{name}", unit) for name, unit in units.items()}
        self.possible_ti = take("possible_ti", "1")
        parameters.refuse_unused()

    def modulus(self, ratios: Mapping[str, Array], T: Array, P: Array) -> Array:
        """In GPa, from K and GPa. It is that of the Ti-free spinel, or NaN above `possible_ti`.

        Chromite's is assumed: G(MgCr2O4) G(FeAl2O4) / G(MgAl2O4).
        """
        m = np.where(_exceeds(ratios["ti"], self.possible_ti), np.nan, ratios["mg_number"])
        logs = (np.log(G0 + by_P * P + by_T * (T - self._T0)) for G0, by_P, by_T in self._lines)
        return np.exp(_MIXED(m, ratios["cr_number"], ratios["fe3_number"], *logs))

    def beyond_data(self, ratios: Mapping[str, Array], T: Array, P: Array) -> Mask:
        given = {**ratios, "T": T, "P": P}
        titanian, chromian, hot, deep = (_exceeds(given[n], x) for n, x in self._highest.items())
        return (titanian | chromian) | (hot | deep)


def _exceeds(values: Array, limit: float) -> Mask:
    return np.greater(values, limit * (1 + _ROUNDING))


@cache
def shear_estimate() -> ShearEstimate:
    document = own_yaml(Path(__file__).with_suffix(".yaml"))
    return ShearEstimate(Parameters(document, document.mapping(), {}))
