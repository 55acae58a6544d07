"""A model written in its site fractions alone, which is how the assemblage solver sees every model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.models.polynomial import Polynomial
from spinelgrid.models.standard_state import Thermal

# The variables for the G, S and Cp of an end member's transition, of which an energy may take a share.
ANOMALY, ANOMALY_ENTROPY, ANOMALY_HEAT_CAPACITY = ANOMALY_VARIABLES = ("G_mag", "S_mag", "Cp_mag")
_PARTS = {(): 0, ("T",): 1, ("dP",): 2, (ANOMALY,): 3}


def no_anomaly(T: Array) -> Thermal:
    return Thermal(*[np.zeros(())] * 3)


class Terms(NamedTuple):
    """h = linear.y + y.quadratic.y / 2 + the sum of c y_i y_j y_k over `cubic`, in J/mol.

    The first axis of each array runs over the parts that stand alone, and that multiply T, dP and
    the anomaly.
    """

    linear: Array
    quadratic: Array
    cubic: dict[tuple[int, ...], Array]


@dataclass(frozen=True, eq=False)
class SiteForm:
    """g = h(y) + RT sum(m y ln y), over the model's `site_fractions` y, which are listed site by site.

    Besides each site's sum being 1, `balances @ y` is 0. `conserved @ y` is the model's `amounts`.
    """

    enthalpy: (
        Polynomial  # J/mol, in the fractions' names, T in K, dP = P - 1 bar in GPa, and ANOMALY
    )
    names: Sequence[str]
    multiplicities: Array
    balances: Array
    conserved: Array  # nowhere negative
    arrangements: Array  # ordered states, from which every minimum of g can be reached downhill
    quick: bool = False  # whether it fills the slots of the kernels' quick search
    anomaly: Callable[[Array], Thermal] = no_anomaly  # from T
    compounds: Sequence[Array] = ()  # states between the arrangements that may be minima when cold

    @property
    def sites(self) -> Array:
        """For each site, a row that picks its fractions."""
        site = np.array([name.rsplit("_", 1)[0] for name in self.names])
        return np.array([site == name for name in dict.fromkeys(site)], np.float64)

    def terms(self, present: Sequence[int]) -> Terms:
        """h where only these fractions are positive."""
        index, n = {self.names[i]: k for k, i in enumerate(present)}, len(present)
        found = Terms(np.zeros((len(_PARTS), n)), np.zeros((len(_PARTS), n, n)), {})
        for monomial, coefficient in self.enthalpy.terms.items():
            factors = [name for name in monomial if name in self.names]
            if not factors or any(name not in index for name in factors):
                continue
            part = _PARTS[tuple(name for name in monomial if name not in factors)]
            key = tuple(sorted(index[name] for name in factors))
            if len(key) == 1:
                found.linear[part, key[0]] += coefficient
            elif len(key) == 2:
                for i, j in key, key[::-1]:
                    found.quadratic[part, i, j] += coefficient
            else:
                found.cubic.setdefault(key, np.zeros(len(_PARTS)))[part] += coefficient
        return found


def in_fractions(energy: Polynomial, fractions: Mapping[str, Polynomial]) -> Polynomial:
    """`energy` with its variables replaced by the site fractions, which are linear in them."""
    variables = sorted({name for y in fractions.values() for term in y.terms for name in term})
    rows = {name: [y.derivative(v).constant for v in variables] for name, y in fractions.items()}
    # The simplest fractions are used first, so that a product of variables stays a few terms.
    simple = sorted(rows, key=lambda name: np.count_nonzero(rows[name]))
    chosen = [simple[i] for i in independent(np.array([rows[name] for name in simple]))]
    inverse = np.linalg.inv([rows[name] for name in chosen]).round(14)
    offsets = [Polynomial.variable(name) - fractions[name].constant for name in chosen]
    replaced = {
        variable: sum((y * float(c) for y, c in zip(offsets, row, strict=True)), Polynomial())
        for variable, row in zip(variables, inverse, strict=True)
    }
    return energy.substitute(replaced)


def independent(rows: Array) -> list[int]:
    """Each row that is no combination of those before it."""
    chosen: list[int] = []
    for i in range(len(rows)):
        if np.linalg.matrix_rank(rows[[*chosen, i]], 1e-9) > len(chosen):
            chosen.append(i)
    return chosen
