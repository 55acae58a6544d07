"""Spinel at a block of points. Units: J/mol, K, GPa and cm3/mol."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from spinelgrid.base.arrays import Array, Mask, room, stack_rows
from spinelgrid.base.units import GAS_CONSTANT as R, JOULES_PER_GPA_CM3, ONE_BAR
from spinelgrid.kernels.ordering.derivatives import minima, site_entropy, susceptibilities
from spinelgrid.kernels.ordering.spinel import equilibrate
from spinelgrid.kernels.simd.elementary import exponentiate
from spinelgrid.kernels.simd.operands import Operands, Shape, broadcast
from spinelgrid.models.base import Conditions, Relaxation, State
from spinelgrid.models.polynomial import Polynomial
from spinelgrid.models.spinel.composition import ARRANGEMENTS, INDEPENDENT, MOBILE, Cations
from spinelgrid.models.spinel.equation_of_state import Volumes
from spinelgrid.models.spinel.shear import shear_estimate
from spinelgrid.models.spinel.spinel_energy import Physics
from spinelgrid.models.spinel.terms import ORDER_PARAMETERS, PURE, composition_variables
from spinelgrid.models.standard_state import Thermal

if TYPE_CHECKING:
    from spinelgrid.models.spinel.covariance import Covariance

# As polynomials, these take one pass over memory and not one for each operation.
_MIXTURE = Polynomial(dict.fromkeys(zip(INDEPENDENT, PURE, strict=True), 1.0))
_MASS = Cations(*map(Polynomial.variable, Cations._fields)).molar_mass()
_PRODUCT = Polynomial({("a", "b", "c", "factor"): 1.0})
# Each row is a cation, and the weights of its tetrahedral and octahedral amounts.
_SITES = np.array([(i, 1.0 - second, second) for second in (0, 1) for i in range(len(MOBILE))])
_ORDER = np.array([(0, 1.0, -1.0), (2, -0.5, 0.5), (3, -0.5, 0.5)])  # Hamecher et al. (2012), Eq. 3


class SpinelState(State):
    """`sites` holds the amounts of the `MOBILE` cations: four tetrahedral rows, then four octahedral.

    If it is not given, it is the equilibrium at the conditions of order.
    """

    covariance: "Covariance | None" = None

    def __init__(
        self, physics: Physics, cations: Cations, conditions: Conditions, sites: Array | None = None
    ) -> None:
        self.physics, self.cations, self.conditions = physics, cations, conditions
        self.converged = np.ones((), bool)
        self.is_measured = sites is not None
        if sites is not None:
            self.sites = sites
        elif conditions.brief:
            given, shape = self._problem()
            self._order = {name: room(conditions.out.get(name), shape) for name in ORDER_PARAMETERS}
            self._equilibrate(given, _ORDER, list(self._order.values()))
        else:
            self.sites = self._equilibrium()

    @cached_property
    def _X(self) -> dict[str, float]:
        return composition_variables(self.cations)

    @cached_property
    def sites(self) -> Array:
        return self._equilibrium()

    @cached_property
    def _order(self) -> dict[str, Array]:
        rows = (a * self.sites[int(i)] + c * self.sites[4 + int(i)] for i, a, c in _ORDER)
        return dict(zip(ORDER_PARAMETERS, rows, strict=True))

    @cached_property
    def variables(self) -> dict[str, Array]:
        """Those of the polynomials in `Physics`."""
        order = {"tet_Mg": self.sites[0], "tet_Al": self.sites[2], "tet_Fe3": self.sites[3]}
        return {**self._X, **order, "dP": self.conditions.P - ONE_BAR}

    def _problem(self) -> tuple[Operands, Shape]:
        slopes = self.physics.slopes(self.conditions.P_order, *self.cations)
        beta = (1.0 / R) / self.conditions.T_order
        return broadcast([*self.cations[:4], self.cations.Ti, *slopes, beta])

    def _equilibrate(self, given: Operands, blends: Array, out: Sequence[Array]) -> None:
        rows = [row.reshape(-1) for row in out]
        done = equilibrate(given, self.physics.hessian, self.physics.convex_to, blends, rows)
        self.converged = done.reshape(out[0].shape)

    def _equilibrium(self) -> Array:
        given, shape = self._problem()
        sites = np.empty((len(_SITES), *shape))
        self._equilibrate(given, _SITES, [sites[i, ...] for i in range(len(sites))])
        return sites

    @property
    def minimum(self) -> tuple[Array, Mask]:
        beta, convex = (1.0 / R) / self.conditions.T_order, self.physics.convex_to
        if self.is_measured or beta.max() <= convex:
            return np.zeros((), np.uint8), np.zeros((), bool)
        given, shape = broadcast([*self.cations[:4], *self._order.values(), beta])
        side, several = minima(given, self.physics.hessian, convex)
        return side.reshape(shape), several.reshape(shape)

    @property
    def end_member_transition(self) -> tuple[Mask, Mask]:
        above, held = super().end_member_transition
        for state, x in zip(self.physics.standard_states, self.cations.fractions(), strict=True):
            if state.transition:
                above, held = above ^ (state.transition < self.conditions.T), held | (x != 0)
        return above, held

    def order_parameter(self, name: str) -> Array:
        return self._order[name]

    def site_fraction(self, name: str) -> Array:
        site, cation = name.split("_")
        return self.sites[MOBILE.index(cation)] if site == "tet" else self._octahedral[cation]

    @cached_property
    def _octahedral(self) -> dict[str, Array]:
        amounts = (*self.sites[4:], self.cations.Cr, self.cations.Ti)
        return {name: 0.5 * n for name, n in zip(Cations._fields, amounts, strict=True)}

    @cached_property
    def entropy_configurational(self) -> Array:
        """Sack & Ghiorso (1991), Eq. 3."""
        mobile = site_entropy(self.sites.reshape(8, -1)).reshape(self.sites.shape[1:])
        fixed = sum(n * np.log(0.5 * n + 1e-300) for n in (self.cations.Cr, self.cations.Ti))
        return R * (mobile - fixed)

    @cached_property
    def g(self) -> Array:
        """The energy that order minimises: Sack & Ghiorso's Eq. 1, plus (P - 1 bar) V_xs."""
        heat = self.conditions.T * self.entropy_configurational
        return self.physics.enthalpy(self.variables) - heat

    @cached_property
    def relaxation(self) -> Relaxation:
        """-g_as (g_ss)^-1 g_sb for a and b among P and T; zero where order is frozen."""
        T, frozen = self.conditions.T, self.conditions.frozen
        if frozen.all():
            return Relaxation(*np.zeros((3, 1)))
        slopes = [slope(self._X) for slope in self.physics.volume_slopes]
        shape = self.sites.shape[1:]
        given, _ = stack_rows([*slopes, np.broadcast_to(1.0 / (R * T), shape)])
        forms = susceptibilities(self.sites.reshape(8, -1), given, self.physics.hessian)
        ss, sv, vv = (form.reshape(shape) for form in forms)
        free = ~frozen
        return Relaxation(
            ss * (R * free), sv * (free / T), vv * (free * -JOULES_PER_GPA_CM3 / (R * T))
        )

    @cached_property
    def _pure(self) -> "_EndMembers":
        shared = self.conditions.shared
        if "end members" not in shared:
            shared["end members"] = _EndMembers(self.physics, self.conditions)
        return shared["end members"]

    @cached_property
    def _fractions(self) -> dict[str, Array]:
        return dict(zip(INDEPENDENT, self.cations.fractions(), strict=True))

    def _mixed(self, values: Array) -> Array:
        """The mechanical mixture of the independent end members' `values`."""
        return _MIXTURE(self._fractions | dict(zip(PURE, values, strict=False)))

    @cached_property
    def gibbs_mixing(self) -> Array:
        return self.g - self._mixed(self._pure.state.g)

    @cached_property
    def entropy_mixing(self) -> Array:
        return self.entropy_configurational - self._mixed(self._pure.state.entropy_configurational)

    @cached_property
    def heat_capacity_mixing(self) -> Array:
        return self.relaxation.heat_capacity - self._mixed(
            self._pure.state.relaxation.heat_capacity
        )

    @cached_property
    def _intercept(self) -> Array:
        return self.physics.intercept(self.variables)

    @property
    def exchange_potential(self) -> Array:
        """The chemical potential of spinel less that of hercynite, which is finite even without Al."""
        enthalpy = self.physics.exchange(self.variables)
        return enthalpy + R * self.conditions.T * np.log(self.sites[0] / self.sites[1])

    def activity(self, end_member: str) -> Array:
        """Relative to the pure end member at equilibrium at the same P and T (their Eq. 4).

        It is the chance of finding the end member's ordered arrangement, times a Boltzmann factor.
        """
        pure = self._pure.state.g[self._pure.members.index(end_member)]
        thermal = {"pure": pure, "unit": 1.0 / (R * self.conditions.T)}
        values = self.variables | thermal | {"intercept": self._intercept}
        factor = self.physics.excess_potentials[end_member](values)
        exponentiate(factor.reshape(-1))
        a, b, c = ARRANGEMENTS[end_member]
        chances = {
            "a": self._octahedral[c],
            "b": self._octahedral[b],
            "c": self.sites[MOBILE.index(a)],
        }
        return _PRODUCT(chances | {"factor": factor})

    @property
    def inside_spinodal(self) -> Array:
        fractions = [*self.sites[:4], *self._octahedral.values()]
        return self.physics.curvature.inside_spinodal(fractions, self.variables, self.conditions.T)

    @cached_property
    def molar_mass(self) -> Array:
        return _MASS(self.cations._asdict())

    @property
    def end_member_volumes(self) -> Volumes:
        return self._pure.volumes

    @cached_property
    def volume_ideal(self) -> Array:
        """Hamecher et al. (2012), Eq. 5."""
        return self._mixed(self._pure.volumes.volume)

    @cached_property
    def volume_excess(self) -> Array:
        """Hamecher et al. (2012), Eq. 7, after the sum."""
        return self.physics.excess_volume(self.variables)

    @cached_property
    def volume(self) -> Array:
        given = [*self._pure.volumes.volume, *self._order.values(), *self.cations]
        return self.physics.volume(*given, out=self.conditions.out.get("volume"))

    @cached_property
    def volume_sigma(self) -> Array:
        return self.standard_error(lambda quantity: quantity(self))

    def standard_error(self, total: Callable[..., Array]) -> Array:
        assert self.covariance is not None
        return self.covariance.volume_sigma(total)

    @cached_property
    def frozen_volume_by_T(self) -> Array:
        return self._mixed(self._pure.volumes.by_T)

    @cached_property
    def frozen_volume_by_P(self) -> Array:
        return self._mixed(self._pure.volumes.by_P)

    @cached_property
    def ratios(self) -> dict[str, Array]:
        return self.cations.ratios()

    @cached_property
    def shear_modulus(self) -> Array:
        return shear_estimate().modulus(self.ratios, self.conditions.T, self.conditions.P)

    @property
    def beyond_shear_data(self) -> Mask:
        return shear_estimate().beyond_data(self.ratios, self.conditions.T, self.conditions.P)

    @cached_property
    def gibbs(self) -> Array:
        return self.g + self._mixed(self._pure.baseline.gibbs)

    @cached_property
    def entropy(self) -> Array:
        return self.entropy_configurational + self._mixed(self._pure.baseline.entropy)

    @cached_property
    def frozen_heat_capacity(self) -> Array:
        return self._mixed(self._pure.baseline.heat_capacity)


class _EndMembers:
    """What depends on P and T alone. The first axis of each array runs over end members."""

    def __init__(self, physics: Physics, conditions: Conditions) -> None:
        self._physics, self._T, self._P = physics, conditions.T, conditions.P
        self.members = conditions.members or tuple(ARRANGEMENTS)

    def _ordered(self, members: Sequence[str], P: Array) -> SpinelState:
        table = np.array([Cations.of_end_member(name) for name in members]).T
        cations = Cations(*table.reshape(table.shape + (1,) * max(self._T.ndim, self._P.ndim)))
        return SpinelState(self._physics, cations, Conditions.equilibrium(self._T, P))

    @cached_property
    def volumes(self) -> Volumes:
        return self._physics.volumes.at(self._T, self._P)

    @cached_property
    def state(self) -> SpinelState:
        return self._ordered(self.members, self._P)

    @cached_property
    def baseline(self) -> Thermal:
        """G0(T) + the integral of V dP - g(1 bar, T), and its derivatives.

        g is taken at 1 bar so that dG/dP is exactly Hamecher's Eq. 7.
        """
        T = self._T.reshape((1,) * (self._P.ndim - self._T.ndim) + self._T.shape)
        standard = np.stack([state.at(T) for state in self._physics.standard_states], axis=1)
        pure = self._ordered(INDEPENDENT, np.array(ONE_BAR))
        ordering = pure.g, pure.entropy_configurational, pure.relaxation.heat_capacity
        parts = zip(standard, self.volumes.compression(), ordering, strict=True)
        return Thermal(*(at_1_bar - order + work for at_1_bar, work, order in parts))
