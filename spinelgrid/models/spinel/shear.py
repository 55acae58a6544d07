"""An estimate of spinel's shear modulus, for an isotropic aggregate. It does not depend on order."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.documents import own_yaml
from spinelgrid.models.parameters import Parameters

_MEMBERS = ("spinel", "hercynite", "magnesiochromite", "magnesioferrite", "magnetite")
_ROUNDING = 1e-12  # so that a node meant to lie on a limit is not past it


class ShearEstimate:
    """ln G is the mean of the end members' ln G, and each of those G is linear in P and T."""

    def __init__(self, parameters: Parameters) -> None:
        take = parameters.take
        self._T0 = take("T0", "K")
        self._lines = [
            (take(f"G0_{name}", "GPa"), take(f"G_P_{name}", "1"), take(f"G_T_{name}", "GPa/K"))
            for name in _MEMBERS
        ]
        self._highest = take("highest_ti", "1"), take("highest_T", "K"), take("highest_P", "GPa")
        parameters.refuse_unused()

    def modulus(self, ratios: Mapping[str, Array], T: Array, P: Array) -> Array:
        """In GPa, from K and GPa. It is that of the Ti-free spinel with the same three ratios.

        Chromite's is assumed: G(MgCr2O4) G(FeAl2O4) / G(MgAl2O4).
        """
        m, c, f = ratios["mg_number"], ratios["cr_number"], ratios["fe3_number"]
        spinel, hercynite, magnesiochromite, magnesioferrite, magnetite = (
            np.log(G0 + by_P * P + by_T * (T - self._T0)) for G0, by_P, by_T in self._lines
        )
        without_ferric = hercynite + m * (spinel - hercynite) + c * (magnesiochromite - spinel)
        ferrite = magnetite + m * (magnesioferrite - magnetite)
        return np.exp(without_ferric + f * (ferrite - without_ferric))

    def beyond_data(self, ti: Array, T: Array, P: Array) -> Mask:
        titanian, hot, deep = (
            np.greater(values, limit * (1 + _ROUNDING))
            for values, limit in zip((ti, T, P), self._highest, strict=True)
        )
        return titanian | (hot | deep)


@cache
def shear_estimate() -> ShearEstimate:
    document = own_yaml(Path(__file__).with_suffix(".yaml"))
    return ShearEstimate(Parameters(document, document.mapping(), {}))
