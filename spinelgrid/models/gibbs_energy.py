"""Whether a single phase is stable against small changes of composition."""

from collections.abc import Mapping, Sequence

import numpy as np

from spinelgrid.base.arrays import Array, stack_rows
from spinelgrid.base.units import GAS_CONSTANT
from spinelgrid.kernels.ordering.general import is_convex
from spinelgrid.models.polynomial import Polynomial


class Curvature:
    """The Hessian of g in `variables`, which are those of composition and of order together.

    At equilibrium order it is positive definite exactly where G curves upwards in composition.
    """

    def __init__(
        self,
        energy: Polynomial,
        fractions: Sequence[Polynomial],
        multiplicities: Sequence[float],
        variables: Sequence[str],
    ) -> None:
        self._hessian = [energy.derivative(a).derivative(b) for a in variables for b in variables]
        self._directions = np.array(
            [[y.derivative(v).constant for v in variables] for y in fractions]
        )
        self._multiplicities = np.array(multiplicities, np.float64)

    def inside_spinodal(
        self, fractions: Sequence[Array], values: Mapping[str, Array], T: Array
    ) -> Array:
        beta = 1.0 / (GAS_CONSTANT * T)
        given, shape = stack_rows([*fractions, *(beta * entry(values) for entry in self._hessian)])
        return 1.0 - is_convex(given, self._directions, self._multiplicities).reshape(shape)
