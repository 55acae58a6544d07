"""A solution's Gibbs energy as a formula, and its exact derivatives. Units: J/mol, K and GPa."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array, stack_rows
from spinelgrid.base.units import GAS_CONSTANT
from spinelgrid.kernels.ordering.general import is_convex
from spinelgrid.models.polynomial import Polynomial
from spinelgrid.models.site_form import ANOMALY, ANOMALY_ENTROPY, ANOMALY_HEAT_CAPACITY


class Arrangement(NamedTuple):
    """An end member in one fully ordered state."""

    coordinates: Mapping[str, float]  # the energy's variables; those left out are 0
    atoms: Mapping[str, float]  # per formula unit, by the name of their site fraction


class GibbsEnergy:
    """g = `vibrational` + RT sum(m y ln y), over the `fractions` y with their `multiplicities` m.

    The polynomials take the `variables` of composition and order, T, dP = P - 1 bar, and those of
    any anomaly.
    """

    def __init__(
        self,
        vibrational: Polynomial,
        variables: Sequence[str],
        fractions: Sequence[Polynomial],
        multiplicities: Sequence[float],
        arrangements: Mapping[str, Arrangement],
    ) -> None:
        self.vibrational, self.arrangements = vibrational, arrangements
        share, variable = vibrational.derivative(ANOMALY), Polynomial.variable
        self.vibrational_entropy = share * variable(ANOMALY_ENTROPY) - vibrational.derivative("T")
        self.vibrational_heat_capacity = share * variable(ANOMALY_HEAT_CAPACITY)
        self.gradient = {name: vibrational.derivative(name) for name in variables}
        self._directions = np.array(
            [[y.derivative(name).constant for name in variables] for y in fractions]
        )
        self._multiplicities = np.array(multiplicities, np.float64)

    @cached_property
    def intercept(self) -> Polynomial:
        """Of the plane that is tangent to `vibrational`, where every variable is 0."""
        gradient = self.gradient.items()
        return self.vibrational - sum(Polynomial.variable(name) * g for name, g in gradient)

    def rise(self, end_member: str) -> Polynomial:
        """Of that plane, from its intercept to an end member."""
        coordinates = self.arrangements[end_member].coordinates.items()
        return sum((z * self.gradient[name] for name, z in coordinates), Polynomial())

    @cached_property
    def log_activity_coefficients(self) -> dict[str, Polynomial]:
        """These also take the `intercept`, the g of the `pure` end member, and `beta` = 1/RT."""
        intercept, pure, beta = map(Polynomial.variable, ("intercept", "pure", "beta"))
        return {name: (self.rise(name) + intercept - pure) * beta for name in self.arrangements}

    @cached_property
    def _curvatures(self) -> list[Polynomial]:
        return [
            slope.derivative(name) for slope in self.gradient.values() for name in self.gradient
        ]

    def inside_spinodal(
        self, fractions: Sequence[Array], values: Mapping[str, Array], T: Array
    ) -> Array:
        """1 where the Hessian of g, in composition and order together, is not positive definite.

        At equilibrium order, that is exactly where G curves downwards in composition.
        """
        beta = 1.0 / (GAS_CONSTANT * T)
        given, shape = stack_rows([*fractions, *(beta * term(values) for term in self._curvatures)])
        return 1.0 - is_convex(given, self._directions, self._multiplicities).reshape(shape)
