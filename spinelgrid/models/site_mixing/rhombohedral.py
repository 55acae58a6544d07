"""Rhombohedral Fe-Ti oxides after Ghiorso & Evans (2008). Units: J/mol, K and GPa.

Two things set this apart from other site mixing: the energy is quartic in order, and short-range
order takes away a share of the entropy that the same composition would have if it were random.
"""

import itertools
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from spinelgrid.base.arrays import Array, Mask, stack_rows
from spinelgrid.base.documents import Node, from_python
from spinelgrid.base.errors import InputError
from spinelgrid.base.units import GAS_CONSTANT as R, ONE_BAR
from spinelgrid.kernels.ordering.rhombohedral_oxide import titanate_order
from spinelgrid.models.base import Header
from spinelgrid.models.gibbs_energy import GibbsEnergy
from spinelgrid.models.parameters import Parameters
from spinelgrid.models.polynomial import Polynomial
from spinelgrid.models.site_mixing.energies import interaction
from spinelgrid.models.site_mixing.site_mixing_model import (
    NO_ORDER,
    SiteMixingModel,
    SiteMixingState,
)

_TITANATES = {"ilmenite": "Fe2", "geikielite": "Mg", "pyrophanite": "Mn"}
_ORDER = tuple(f"s_{name}" for name in _TITANATES)
_LATTICE = {
    "sites": {"A": 1, "B": 1},
    "end_members": {
        "hematite": {"A": "Fe3", "B": "Fe3"},
        **{name: {"A": cation, "B": "Ti"} for name, cation in _TITANATES.items()},
        "corundum": {"A": "Al", "B": "Al"},
        **{f"anti{name}": {"A": "Ti", "B": cation} for name, cation in _TITANATES.items()},
    },
}
*_X, _CORUNDUM = (Polynomial.variable(f"c{i}") for i in (1, 2, 3, 4))
_HEMATITE = 1 - sum(_X, _CORUNDUM)


def _enthalpy(parameters: Parameters) -> Polynomial:
    """In the lattice's composition variables and the paper's order parameters."""

    def W(name: str) -> Polynomial:
        return interaction(parameters, name)

    h, c, order = _HEMATITE, _CORUNDUM, map(Polynomial.variable, _ORDER)
    titanates = list(zip(_TITANATES, _X, order, strict=True))
    skew_h, skew_c = W("hematite_skew"), W("corundum_skew")
    A = W("order") + (skew_h / 2 + W("order_hematite") / 4) * h - skew_c * c / 2
    total = W("hematite_corundum") * h * c
    for _, x, s in titanates:
        total += (W("hematite_titanate") + skew_h * (h - x)) * x * h
        total += (W("corundum_titanate") + skew_c * (x - c)) * x * c
        total += (A + W("order_quartic") * s * s) * (x * x - s * s)
    for (first, x1, s1), (second, x2, s2) in itertools.combinations(titanates, 2):
        U, V = W(f"{first}_{second}"), W(f"{first}_{second}_opposed")
        total += ((U + V) * x1 * x2 + (U - V) * s1 * s2) / 2
    return total


class RhombohedralModel(SiteMixingModel):
    """Each titanate's order parameter is its divalent cation in layer A less that in layer B."""

    def __init__(self, header: Header, entries: dict[str, Node]) -> None:
        self._in_order = H = _enthalpy(header.parameters)
        self.short_range = header.parameters.take("short_range_order", "1", 0.0)
        if not 0 <= self.short_range < 1:
            raise header.parameters.place.error("short_range_order must be at least 0, and below 1")
        super().__init__(header, from_python(_LATTICE, header.name).mapping())
        self.order_parameters = list(_ORDER)
        self.order_bounds = dict.fromkeys(_ORDER, (-1.0, 1.0))
        self.default_outputs = (*_ORDER, "gibbs_mixing")

        first = _ORDER[0]
        pairs = [*zip(_ORDER, _ORDER, strict=True), *itertools.combinations(_ORDER, 2)]
        self.coefficients = [  # as the kernel takes them
            *(H.derivative(a).derivative(b).at_zero(*_ORDER) for a, b in pairs),
            H.derivative(first).derivative(first).derivative(first).derivative(first) / 24,
        ]

    @cached_property
    def cations(self) -> list[str]:
        return [name.removeprefix("A_") for name in self.lattice.names if name.startswith("A_")]

    def _energy(self) -> GibbsEnergy:
        reversed_ = map(Polynomial.variable, self.lattice.order_variables)
        order = {s: x - 2 * q for s, x, q in zip(_ORDER, _X, reversed_, strict=True)}
        y = self.lattice.fractions()
        random = [(y[f"A_{n}"] + y[f"B_{n}"]) / 2 for n in self.cations]
        return self._energy_of(self._in_order.substitute(order), random, -2 * self.short_range)

    def structure(self) -> Mapping[str, object]:
        return {}

    def why_unsplittable(self) -> str:
        return (
            f"'{self.name}' cannot be unmixed: the solver of assemblages takes neither its quartic "
            "energy nor its short-range order. The output inside_spinodal shows where one phase is unstable"
        )

    def binary_ends(self) -> tuple[str, str]:
        raise InputError(self.why_unsplittable())

    def _state_type(self) -> type["RhombohedralState"]:
        return RhombohedralState


class RhombohedralState(SiteMixingState):
    model: RhombohedralModel

    def _equilibrium(self, y: Array, shape: tuple[int, ...]) -> Array:
        model, c, x = self.model, self.conditions, self.bulk[1:4]
        if any(np.any(amount) for amount in x):
            values = {**self.variables, "T": c.T_order, "dP": c.P_order - ONE_BAR}
            beta = 1.0 / (R * c.T_order)
            given, shape = stack_rows([*x, *(term(values) * beta for term in model.coefficients)])
            layers, converged = titanate_order(given)
            self.converged = converged.reshape(shape)
        else:
            layers = np.zeros((6, *shape))
        a, b = layers.reshape(2, 3, *shape)
        self.variables |= dict(zip(model.lattice.order_variables, b, strict=True))
        fractions = {"A_Ti": b.sum(axis=0), "B_Ti": a.sum(axis=0)}
        for layer, divalent in ("A", a), ("B", b):
            amounts = [self.bulk[0], *divalent, self.bulk[4]]
            cations = ["Fe3", *_TITANATES.values(), "Al"]
            fractions |= {f"{layer}_{n}": f for n, f in zip(cations, amounts, strict=True)}
        rows, shape = stack_rows([fractions[name] for name in model.lattice.names])
        return rows.reshape(-1, *shape)

    @property
    def minimum(self) -> tuple[Array, Mask]:
        """The layers differ, or they do not."""
        ordered = np.abs([self.order_parameter(name) for name in _ORDER]).sum(axis=0) > NO_ORDER
        return ordered.astype(np.uint8), ordered

    def order_parameter(self, name: str) -> Array:
        cation = _TITANATES[name.removeprefix("s_")]
        return self.site_fraction(f"A_{cation}") - self.site_fraction(f"B_{cation}")

    @cached_property
    def _random(self) -> dict[str, Array]:
        """The fraction of each cation in either layer, were there no order."""
        h, *x, c = self.bulk
        halves = {cation: f / 2 for cation, f in zip(_TITANATES.values(), x, strict=True)}
        return {"Fe3": h, "Al": c, "Ti": sum(x, np.zeros(())) / 2, **halves}

    @cached_property
    def entropy_configurational(self) -> Array:
        random = -2 * R * sum(y * np.log(y + 1e-300) for y in self._random.values())
        return super().entropy_configurational - self.model.short_range * random

    def log_activity(self, end_member: str) -> Array:
        layers = self.model.lattice.contents[end_member].values()
        random = sum(np.log(self._random[n] + 1e-300) for cations in layers for n in cations)
        return super().log_activity(end_member) - self.model.short_range * random

    def _mixing_fractions(self) -> list[Array]:
        return [*self.y, *(self._random[cation] for cation in self.model.cations)]
