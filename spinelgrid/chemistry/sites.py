"""A spinel's measured site occupancies, recast as Hamecher et al. (2012) do.

`tet` and `oct_` hold the fraction of each species on a site; a formula unit has two octahedral sites.
"""

from collections.abc import Mapping

import numpy as np

from spinelgrid.base.arrays import Array, Real
from spinelgrid.chemistry.recalculation import CHARGE, Amounts, project
from spinelgrid.models.spinel.composition import MOBILE, Cations

_CHARGE = CHARGE | {"Fe2": 2, "Fe3": 3, "Mn2": 2, "Mn3": 3}


def total_charge(tet: Mapping[str, Array], oct_: Mapping[str, Array]) -> Real:
    """Iron of no stated valence counts as Fe2+."""
    first, second = (sum(_CHARGE[ion] * x for ion, x in site.items()) for site in (tet, oct_))
    return first + 2 * second


def ferric_by_balance(on_tet: Array, on_oct: Array, charge: Real) -> tuple[Array, Array, Array]:
    """How much iron of no stated valence is Fe3+, how much of that is tetrahedral, and the room for choice.

    All are per formula unit. Half of the Fe3+ is tetrahedral, if it can be.
    """
    ferric = np.clip(8 - charge, 0, on_tet + on_oct)
    least, most = np.maximum(ferric - on_oct, 0), np.minimum(ferric, on_tet)
    return ferric, np.clip(ferric / 2, least, most), most - least


def project_sites(tet: Mapping[str, Array], oct_: Mapping[str, Array]) -> tuple[Amounts, Array]:
    """The model's ten site fractions, and how much Cr and Ti had to leave the tetrahedral site."""
    first, second = (project(site)._asdict() for site in (tet, oct_))
    # Eq. 1: tetrahedral Cr and Ti change places with Mg, or with the next cation where Mg runs out.
    stray = left = first["Cr"] + first["Ti"]
    for cation in "Cr", "Ti":
        second[cation] = second[cation] + first.pop(cation) / 2
    for cation in "Mg", "Fe2", "Fe3", "Al":
        moved = np.minimum(left, 2 * second[cation])
        first[cation] = first[cation] + moved
        second[cation] = second[cation] - moved / 2
        left = left - moved
    fractions = {f"tet_{c}": first[c] for c in MOBILE}
    fractions |= {f"oct_{c}": second[c] for c in Cations._fields}
    return {name: np.minimum(values, 1.0) for name, values in fractions.items()}, stray
