"""A site-mixing model and its state. Units: J/mol, K and GPa."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from spinelgrid.base.arrays import Array, Mask, Real, quotient, stack_rows
from spinelgrid.base.documents import Node
from spinelgrid.base.units import GAS_CONSTANT as R, ONE_BAR
from spinelgrid.kernels.ordering.general import general_order, relaxation
from spinelgrid.models.base import Conditions, Header, Hints, Model
from spinelgrid.models.gibbs_energy import Arrangement, GibbsEnergy
from spinelgrid.models.mixing import State
from spinelgrid.models.polynomial import Polynomial
from spinelgrid.models.site_form import SiteForm, in_fractions
from spinelgrid.models.site_mixing.energies import ENERGIES
from spinelgrid.models.site_mixing.lattice import Lattice

NO_ORDER = 1e-4  # what the solvers may leave in a disordered state, beside its transition


class SiteMixingModel(Model):
    """`x` is the second component's share of the first two, `x2` the third's of the first three, ..."""

    def __init__(self, header: Header, entries: dict[str, Node]) -> None:
        for key in "sites", "end_members":
            if key not in entries:
                raise header.parameters.place.error(f"the model needs '{key}' too")
        self.header = header
        self.lattice = lattice = Lattice(entries["sites"], entries["end_members"])
        self.composition_inputs = ("x", *(f"x{i}" for i in range(2, len(lattice.components))))
        self.order_parameters = lattice.order_variables
        self.site_fractions = lattice.names
        self.end_members = self.components = lattice.components
        self.default_outputs = (*self.order_parameters, "gibbs_mixing")

        self.energy = energy = self._energy()
        self.slopes = [energy.gradient[q] for q in self.order_parameters]
        self.entropy_slopes = [
            energy.vibrational_entropy.derivative(q) for q in self.order_parameters
        ]
        self.hessian = [slope.derivative(q) for slope in self.slopes for q in self.order_parameters]
        self.rows = tuple(map(tuple, lattice.directions.tolist()))
        self.pushes = lattice.pushes() if self.order_parameters else np.empty((0, 0))

    def _energy(self) -> GibbsEnergy:
        return self._energy_of(ENERGIES[self.header.kind](self.lattice, self.header.parameters))

    def _energy_of(
        self, vibrational: Polynomial, fractions: Sequence[Polynomial] = (), multiplicity: float = 0
    ) -> GibbsEnergy:
        """Any `fractions` add to the entropy of the lattice's own, each with this `multiplicity`."""
        lattice, arrangements = self.lattice, {}
        for i, name in enumerate(lattice.components):
            atoms = zip(
                lattice.names, lattice.occupancy[name] * lattice.multiplicities, strict=True
            )
            coordinates = {lattice.composition_variables[i - 1]: 1.0} if i else {}
            arrangements[name] = Arrangement(coordinates, {site: n for site, n in atoms if n})
        return GibbsEnergy(
            vibrational,
            lattice.composition_variables + lattice.order_variables,
            [*lattice.fractions().values(), *fractions],
            [*lattice.multiplicities, *[multiplicity] * len(fractions)],
            arrangements,
        )

    def _state_type(self) -> type["SiteMixingState"]:
        return SiteMixingState

    def structure(self) -> Mapping[str, object]:
        return self.lattice.definition()

    def amounts(self, composition: Mapping[str, Array]) -> Sequence[Array]:
        fractions: list[Any] = [1.0]
        for name in self.composition_inputs:
            fractions = [*(f * (1.0 - composition[name]) for f in fractions), composition[name]]
        return fractions

    def amounts_of(self, end_member: str) -> Sequence[float]:
        return [float(name == end_member) for name in self.end_members]

    def why_unsplittable(self) -> str | None:
        for name, row in zip(self.end_members, self.lattice.markers, strict=True):
            if not row.any():
                return (
                    f"'{self.name}' is a reciprocal solution: {name} has no species of its own, so "
                    "coexisting phases may lie beyond the mixtures of its components. It cannot be unmixed"
                )
        return None

    @cached_property
    def site_form(self) -> SiteForm:  # type: ignore[override]
        lattice = self.lattice
        return SiteForm(
            enthalpy=in_fractions(self.energy.vibrational, lattice.fractions()),
            names=lattice.names,
            multiplicities=np.array(lattice.multiplicities),
            balances=lattice.balances(),
            conserved=lattice.markers,
            arrangements=lattice.vertices(),
        )

    def composition_of(self, amounts: Sequence[Array]) -> dict[str, Array]:
        inputs = enumerate(self.composition_inputs, start=1)
        return {name: quotient(amounts[i], sum(amounts[: i + 1])) for i, name in inputs}

    def state_of(
        self, amounts: Sequence[Array], conditions: Conditions, hints: Hints | None = None
    ) -> "SiteMixingState":
        return self._state_type()(self, amounts, conditions, hints or Hints())


class SiteMixingState(State):
    model: SiteMixingModel

    def __init__(
        self, model: SiteMixingModel, bulk: Sequence[Array], conditions: Conditions, hints: Hints
    ) -> None:
        super().__init__(model, conditions, hints)
        self.bulk = bulk
        self.variables = dict(zip(model.lattice.composition_variables, bulk[1:], strict=True))
        rows, shape = stack_rows(
            [
                sum(c * f for c, f in zip(row, bulk, strict=True) if c)
                for row in model.lattice.corners
            ]
        )
        self.y = (
            self._equilibrium(rows, shape) if model.order_parameters else rows.reshape(-1, *shape)
        )
        self.variables |= {"T": conditions.T, "dP": conditions.P - ONE_BAR}

    def _equilibrium(self, y: Array, shape: tuple[int, ...]) -> Array:
        model, lattice, T = self.model, self.model.lattice, self.conditions.T_order
        q = lattice.inwards(y)
        if q.any():
            moved = lattice.directions @ q
            y = y + np.where(abs(moved) > 1e-9 * abs(q).max(axis=0), moved, 0.0)
        start = dict(zip(model.order_parameters, q.reshape(-1, *shape), strict=True))
        if y.shape[1] == 1 and lattice.is_pinned(y[:, 0]):  # as most pure end members are
            self.variables |= start
            return y.reshape(-1, *shape)
        values = {**self.variables, **start, "T": T, "dP": self.conditions.P_order - ONE_BAR}
        terms = [term(values) / (R * T) for term in (*model.slopes, *model.hessian)]
        given, shape = stack_rows([*y.reshape(-1, *shape), *terms])
        result, converged = general_order(given, model.rows, lattice.multiplicities, model.pushes)
        self.converged, result = converged.reshape(shape), result.reshape(-1, *shape)
        self.variables |= {
            name: q + d for (name, q), d in zip(start.items(), result[len(y) :], strict=True)
        }
        return result[: len(y)]

    @property
    def minimum(self) -> tuple[Array, Mask]:
        """Judged along the reaction of order whose energy bends down most."""
        model, lattice, c = self.model, self.model.lattice, self.conditions
        side, several, softest = np.zeros((), np.uint8), np.zeros((), bool), np.array(np.inf)
        values = {**self.variables, "T": c.T_order, "dP": c.P_order - ONE_BAR}
        m = np.array(lattice.multiplicities)
        for k, rates in enumerate(lattice.directions.T):
            least = (m @ abs(rates)) ** 2 / sum(lattice.sites.values())  # that entropy can curve
            bend = model.hessian[k * (len(model.slopes) + 1)](values) / (R * c.T_order * least)
            terms = np.array(
                [a / (y * y + 1e-300) for a, y in zip(m * rates**3, self.y, strict=True)]
            )
            skew = quotient(terms.sum(axis=0), abs(terms).sum(axis=0))
            own = np.uint8(1) * (skew > NO_ORDER) + np.uint8(2) * (skew < -NO_ORDER)
            side, several = np.where(bend < softest, own, side), several | (bend < 0)
            softest = np.minimum(bend, softest)
        return side, several

    def _past_transition(self, component: str) -> Mask:
        """Properties of mixing jump where an end member disorders."""
        return self.pure.value(lambda state: state.minimum[0], component) != 0

    @property
    def mole_fractions(self) -> Sequence[Array]:
        return self.bulk

    def order_parameter(self, name: str) -> Array:
        return self.variables[name]

    def site_fraction(self, name: str) -> Array:
        return self.y[self.model.lattice.names.index(name)]

    @cached_property
    def entropy_configurational(self) -> Array:
        terms = zip(self.model.lattice.multiplicities, self.y, strict=True)
        return -R * sum((m * y * np.log(y + 1e-300) for m, y in terms), np.zeros(()))

    def _susceptibilities(self) -> Iterable[Real]:
        """These models have no volume."""
        model, RT = self.model, R * self.conditions.T
        slopes = [slope(self.variables) / R for slope in model.entropy_slopes]
        given, shape = stack_rows(
            [*self.y, *slopes, *(entry(self.variables) / RT for entry in model.hessian)]
        )
        return relaxation(given, model.rows, model.lattice.multiplicities).reshape(shape), 0.0, 0.0
