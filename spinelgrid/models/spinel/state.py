"""Spinel at a block of points. Units: J/mol, K, GPa and cm3/mol."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from spinelgrid.base.arrays import Array, Mask, output_array, stack_rows
from spinelgrid.base.units import GAS_CONSTANT as R, ONE_BAR
from spinelgrid.kernels.ordering.derivatives import minima, site_entropy, susceptibilities
from spinelgrid.kernels.ordering.spinel import spinel_order
from spinelgrid.kernels.simd.elementary import exponentiate
from spinelgrid.kernels.simd.operands import Operands, Shape, broadcast
from spinelgrid.models.base import Conditions, Hints
from spinelgrid.models.mixing import PureEndMembers, State
from spinelgrid.models.polynomial import Polynomial
from spinelgrid.models.site_form import ANOMALY_VARIABLES
from spinelgrid.models.spinel.composition import ARRANGEMENTS, INDEPENDENT, MOBILE, Cations
from spinelgrid.models.spinel.equation_of_state import Volumes
from spinelgrid.models.spinel.shear import shear_estimate
from spinelgrid.models.spinel.terms import ORDER_PARAMETERS, composition_variables
from spinelgrid.models.standard_state import Thermal

if TYPE_CHECKING:
    from spinelgrid.models.spinel.spinel_model import SpinelModel

# As polynomials, these take one pass over memory and not one for each operation.
_MASS = Cations(*map(Polynomial.variable, Cations._fields)).molar_mass()
_PRODUCT = Polynomial({("a", "b", "c", "factor"): 1.0})
# Each row is a cation, and the weights of its tetrahedral and octahedral amounts.
_SITES = np.array([(i, 1.0 - second, second) for second in (0, 1) for i in range(len(MOBILE))])
_ORDER = np.array([(0, 1.0, -1.0), (2, -0.5, 0.5), (3, -0.5, 0.5)])  # Hamecher et al. (2012), Eq. 3


class SpinelState(State):
    """`sites` holds the amounts of the `MOBILE` cations: four tetrahedral rows, then four octahedral.

    If it is not given, it is the equilibrium at the conditions of order.
    """

    model: "SpinelModel"

    def __init__(
        self,
        model: "SpinelModel",
        cations: Cations,
        conditions: Conditions,
        hints: Hints,
        sites: Array | None = None,
    ) -> None:
        super().__init__(model, conditions, hints)
        self.cations = cations
        self.is_measured = sites is not None
        if sites is not None:
            self.sites = sites
        elif hints.volume_only:
            given, shape = self._problem()
            self._order = {
                name: output_array(hints.out.get(name), shape) for name in ORDER_PARAMETERS
            }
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
        tet, octahedral = self.sites[:4], self.sites[4:]
        halves = octahedral[2:] - tet[2:]
        halves *= 0.5
        return dict(zip(ORDER_PARAMETERS, (tet[0] - octahedral[0], *halves), strict=True))

    @cached_property
    def variables(self) -> dict[str, Array]:  # type: ignore[override]
        order = {"tet_Mg": self.sites[0], "tet_Al": self.sites[2], "tet_Fe3": self.sites[3]}
        T, shared = self.conditions.T, self.hints.shared
        if "anomaly" not in shared:
            shared["anomaly"] = dict(
                zip(ANOMALY_VARIABLES, self.model.energy.anomaly(T), strict=True)
            )
        return {**self._X, **order, **shared["anomaly"], "T": T, "dP": self.conditions.P - ONE_BAR}

    def _problem(self) -> tuple[Operands, Shape]:
        slopes = self.model.energy.slopes(self.conditions.P_order, *self.cations)
        beta = (1.0 / R) / self.conditions.T_order
        return broadcast([*self.cations[:4], self.cations.Ti, *slopes, beta])

    def _equilibrate(self, given: Operands, blends: Array, out: Sequence[Array]) -> None:
        rows = [row.reshape(-1) for row in out]
        energy = self.model.energy
        done = spinel_order(
            given, energy.hessian, energy.entropy_slopes, energy.convex_to, blends, rows
        )
        self.converged = done.reshape(out[0].shape)

    def _equilibrium(self) -> Array:
        given, shape = self._problem()
        sites = np.empty((len(_SITES), *shape))
        self._equilibrate(given, _SITES, [sites[i, ...] for i in range(len(sites))])
        return sites

    @property
    def minimum(self) -> tuple[Array, Mask]:
        beta, convex = (1.0 / R) / self.conditions.T_order, self.model.energy.convex_to
        if self.is_measured or beta.max() <= convex:
            return np.zeros((), np.uint8), np.zeros((), bool)
        given, shape = broadcast([*self.cations[:4], *self._order.values(), beta])
        side, several = minima(given, self.model.energy.hessian, convex)
        return side.reshape(shape), several.reshape(shape)

    def _past_transition(self, component: str) -> Mask | None:
        transition = self.model.standard_states[component].transition
        return transition < self.conditions.T if transition else None

    @cached_property
    def mole_fractions(self) -> Sequence[Array]:
        return self.cations.fractions()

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

    def _susceptibilities(self) -> Iterable[Array]:
        energy, shape = self.model.energy, self.sites.shape[1:]
        slopes = [slope(self._X) for slope in energy.volume_slopes]
        given, _ = stack_rows([*slopes, np.broadcast_to(1.0 / (R * self.conditions.T), shape)])
        found = susceptibilities(
            self.sites.reshape(8, -1), given, energy.hessian, energy.entropy_slopes
        )
        return (values.reshape(shape) for values in found)

    @property
    def exchange_potential(self) -> Array:
        """The chemical potential of spinel less that of hercynite, which is finite even without Al."""
        enthalpy = self.model.energy.exchange(self.variables)
        return enthalpy + R * self.conditions.T * np.log(self.sites[0] / self.sites[1])

    def activity(self, end_member: str) -> Array:
        """The exponential of `log_activity`, without its three logarithms."""
        factor = self._log_activity_coefficient(end_member)
        exponentiate(factor.reshape(-1))
        a, b, c = ARRANGEMENTS[end_member]
        chances = {
            "a": self._octahedral[c],
            "b": self._octahedral[b],
            "c": self.sites[MOBILE.index(a)],
        }
        return _PRODUCT(chances | {"factor": factor})

    @cached_property
    def molar_mass(self) -> Array:
        return _MASS(self.cations._asdict())

    @cached_property
    def _standard(self) -> "_StandardProperties":
        shared = self.hints.shared
        if "standard properties" not in shared:
            shared["standard properties"] = _StandardProperties(self.model, self.conditions)
        return shared["standard properties"]

    @property
    def end_member_volumes(self) -> Volumes:
        return self._standard.volumes

    @cached_property
    def volume_ideal(self) -> Array:
        """Hamecher et al. (2012), Eq. 5."""
        return self.mechanical_mixture(self._standard.volumes.volume)

    @cached_property
    def volume_excess(self) -> Array:
        """Hamecher et al. (2012), Eq. 7, after the sum."""
        return self.model.energy.excess_volume(self.variables)

    @cached_property
    def volume(self) -> Array:
        given = [*self._standard.volumes.volume, *self._order.values(), *self.cations]
        return self.model.energy.volume(*given, out=self.hints.out.get("volume"))

    @cached_property
    def frozen_volume_by_T(self) -> Array:
        return self.mechanical_mixture(self._standard.volumes.by_T)

    @cached_property
    def frozen_volume_by_P(self) -> Array:
        return self.mechanical_mixture(self._standard.volumes.by_P)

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
        return self.g + self.mechanical_mixture(self._standard.baseline.gibbs)

    @cached_property
    def entropy(self) -> Array:
        return self.s + self.mechanical_mixture(self._standard.baseline.entropy)

    @cached_property
    def frozen_heat_capacity(self) -> Array:
        return self.with_anomaly(self.mechanical_mixture(self._standard.baseline.heat_capacity))


class _StandardProperties:
    """What depends on P and T alone. The first axis of each array runs over the components."""

    def __init__(self, model: "SpinelModel", conditions: Conditions) -> None:
        self._model, self._T, self._P = model, conditions.T, conditions.P

    @cached_property
    def volumes(self) -> Volumes:
        return self._model.volumes.at(self._T, self._P)

    @cached_property
    def baseline(self) -> Thermal:
        """G0(T) + the integral of V dP - g(1 bar, T), and its derivatives.

        g is taken at 1 bar so that dG/dP is exactly Hamecher's Eq. 7.
        """
        T = self._T.reshape((1,) * (self._P.ndim - self._T.ndim) + self._T.shape)
        standard = np.stack([state.at(T) for state in self._model.standard_states.values()], axis=1)
        at_1_bar = Conditions.equilibrium(T, np.array(ONE_BAR))
        pure = PureEndMembers(self._model, at_1_bar, ()).state(INDEPENDENT)
        ordering = pure.g, pure.s, pure.relaxation.heat_capacity
        parts = zip(standard, self.volumes.compression(), ordering, strict=True)
        return Thermal(*(own - order + work for own, work, order in parts))
