"""How a spinel's energy and order answer a change in each parameter of its energy. Units: J/mol and K."""

import math
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from spinelgrid.base.arrays import Array, quotient
from spinelgrid.base.units import GAS_CONSTANT as R
from spinelgrid.models.olivine import OlivineExchange
from spinelgrid.models.polynomial import Polynomial
from spinelgrid.models.spinel.composition import INDEPENDENT
from spinelgrid.models.spinel.state import SpinelState
from spinelgrid.models.spinel.terms import ORDER, energy_terms

UNITS = {name: unit for name, (unit, _) in energy_terms().items()} | dict(OlivineExchange.UNITS)
NAMES = list(UNITS)
_MOVING = [0, 2, 3]  # the rows of `sites` that are the variables `ORDER`


class _Terms:
    """A polynomial for each of `NAMES`, evaluated together and without compiling any."""

    def __init__(self, polynomials: Sequence[Polynomial]) -> None:
        self._monomials = sorted({monomial for p in polynomials for monomial in p.terms})
        self._matrix = np.array(
            [[p.terms.get(m, 0.0) for p in polynomials] for m in self._monomials]
        )

    def __call__(self, variables: Mapping[str, Array]) -> Array:
        """On a last axis."""
        products = (math.prod((variables[name] for name in m), start=1.0) for m in self._monomials)
        return np.stack(np.broadcast_arrays(*products), axis=-1) @ self._matrix


@cache
def _terms(by: str | None = None) -> _Terms:
    found = [energy_terms().get(name, ("", Polynomial()))[1] for name in NAMES]
    return _Terms([term.derivative(by) for term in found] if by else found)


def of_energy(state: SpinelState) -> Array:
    """Of g. Order is at a minimum, so its own change adds nothing."""
    return _terms()(state.variables)


def of_mixing(state: SpinelState) -> Array:
    pure = state.pure.state(INDEPENDENT)
    fractions = np.array(np.broadcast_arrays(*state.mole_fractions))
    return of_energy(state) - (fractions[..., None] * _terms()(pure.variables)).sum(axis=0)


def of_order(state: SpinelState) -> tuple[Array, Array]:
    """Of the `ORDER` of a flat state at equilibrium: (points, 3, parameters), and (points, 3) by T.

    A push f on the cations moves them by -(RT + M Q)^-1 M f, with M the inverse of the entropy's
    curvature. That stays finite where a cation is absent.
    """
    t, o, energy, T = state.sites[:4].T, state.sites[4:].T, state.model.energy, state.conditions.T
    w = quotient(t * o, t + o)
    free = w[:, _MOVING, None]
    mobility = free * np.eye(3) - quotient(free * free.mT, w.sum(axis=1)[:, None, None])
    stiffness = R * T[:, None, None] * np.eye(3) + mobility @ np.array(energy.hessian)
    yielding = -np.linalg.solve(stiffness, mobility)
    pushes = np.stack(
        [np.broadcast_to(_terms(name)(state.variables), (len(T), len(NAMES))) for name in ORDER],
        axis=1,
    )
    logits = np.log(o + 1e-300) - np.log(t + 1e-300)
    entropy = R * (logits[:, _MOVING] - logits[:, [1]] + np.array(energy.entropy_slopes))
    return yielding @ pushes, -(yielding @ entropy[..., None])[..., 0]
