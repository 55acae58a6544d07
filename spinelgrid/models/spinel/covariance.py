"""The uncertainty of volume that follows from the covariance of fitted parameters."""

from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from spinelgrid.base.arrays import Array, Real, stack_rows
from spinelgrid.base.documents import Node
from spinelgrid.base.units import GAS_CONSTANT, JOULES_PER_GPA_CM3, ONE_BAR
from spinelgrid.kernels.ordering.derivatives import susceptibilities
from spinelgrid.models.spinel.composition import INDEPENDENT
from spinelgrid.models.spinel.equation_of_state import VINET_UNITS, VinetVolumes
from spinelgrid.models.spinel.state import SpinelState
from spinelgrid.models.spinel.terms import ORDER, volume_term


def unit_of(name: str) -> str:
    return VINET_UNITS.get(name.split("_")[0], "cm3/mol")


def sensitivity(state: SpinelState, name: str) -> Array:
    """The derivative of volume, in cm3/mol, by the parameter `name` at fixed order."""
    if term := volume_term(name):
        return term(state.variables)
    symbol, member = name.split("_")
    i, volumes = INDEPENDENT.index(member), state.end_member_volumes
    assert isinstance(volumes, VinetVolumes)
    return state.mole_fractions[i] * volumes.sensitivity(symbol)[i]


def _through_order(state: SpinelState, name: str) -> Real:
    """An ordering term does work at pressure, which moves the order, which moves the volume."""
    term, c = volume_term(name), state.conditions
    if state.is_measured or term is None or not any(term.derivative(t).terms for t in ORDER):
        return 0.0
    beta = np.broadcast_to(1 / (GAS_CONSTANT * c.T_order), state.sites.shape[1:])
    forms = []
    for sign in 1, -1:  # v.H^-1.w, from the squares of v + w and v - w
        slopes = [
            (v + sign * term.derivative(t))(state.variables)
            for v, t in zip(state.model.energy.volume_slopes, ORDER, strict=True)
        ]
        given, shape = stack_rows([*slopes, beta])
        _, _, square = susceptibilities(
            state.sites.reshape(8, -1), given, state.model.energy.hessian, (0.0, 0.0, 0.0)
        )
        forms.append(square.reshape(shape))
    return (forms[1] - forms[0]) / 4 * JOULES_PER_GPA_CM3 * (c.P_order - ONE_BAR) * beta


def _derivative(name: str, state: SpinelState) -> Array:
    return sensitivity(state, name) + _through_order(state, name)


class Covariance:
    """The `covariance` of a model file. Its entries are in cm3/mol, 1/K and GPa."""

    def __init__(self, node: Node, parameters: Collection[str]) -> None:
        entries = node.mapping(["parameters", "matrix"], required=["parameters", "matrix"])
        allowed = [n for n in parameters if volume_term(n) or n.split("_")[0] in VINET_UNITS]
        self.names = [
            item.choice("volume parameter", allowed) for item in entries["parameters"].items()
        ]
        rows = [
            [float(cell.quantity()) for cell in row.items()] for row in entries["matrix"].items()
        ]
        if {len(rows), *map(len, rows), len(set(self.names))} != {len(self.names)}:
            raise entries["matrix"].error(
                "must have one row and one column for each parameter, named once"
            )
        self.matrix = np.array(rows)
        scale = np.sqrt(abs(np.diag(self.matrix))) + 1e-100
        correlation = self.matrix / np.outer(scale, scale)
        if (
            not np.allclose(correlation, correlation.T)
            or np.linalg.eigvalsh(correlation)[0] < -1e-8
        ):
            raise entries["matrix"].error(
                "is not a covariance: it must be symmetric and positive semi-definite"
            )

    def definition(self) -> dict[str, object]:
        return {"parameters": self.names, "matrix": self.matrix.tolist()}

    def volume_sigma(self, total: Callable[[Callable[[SpinelState], Array]], Array]) -> Array:
        """sqrt(g' C g) in cm3/mol, with g the `total` of volume's derivatives by the parameters."""
        g = [total(partial(_derivative, name)) for name in self.names]
        variance = sum(
            g[i] * sum(c * g[j] for j, c in enumerate(row)) for i, row in enumerate(self.matrix)
        )
        return np.sqrt(np.maximum(variance, 0.0))
