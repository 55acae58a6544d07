"""The spinel model: one Gibbs energy, g = G* + (P - 1 bar) V_xs - T S_conf."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.documents import Node
from spinelgrid.base.errors import InputError
from spinelgrid.models.base import Conditions, Header, Hints, Model
from spinelgrid.models.fusion import Fused
from spinelgrid.models.olivine import OlivineExchange
from spinelgrid.models.site_form import SiteForm
from spinelgrid.models.spinel.composition import (
    ARRANGEMENTS,
    INDEPENDENT,
    MEASURED,
    MOBILE,
    RATIOS,
    SITE_NAMES,
    Cations,
)
from spinelgrid.models.spinel.covariance import Covariance
from spinelgrid.models.spinel.equation_of_state import EQUATIONS_OF_STATE
from spinelgrid.models.spinel.spinel_energy import SpinelEnergy, lowest_T
from spinelgrid.models.spinel.state import SpinelState
from spinelgrid.models.spinel.terms import DILUTION, ORDER_PARAMETERS, added_terms
from spinelgrid.models.standard_state import StandardState

_ALL_BUT_TI = Fused(lambda *ratios: Cations.from_ratios(*ratios)[:-1], len(RATIOS))


class SpinelModel(Model):
    energy: SpinelEnergy
    order_parameters = ORDER_PARAMETERS
    order_bounds = MappingProxyType({"s0": (-1.0, 1.0), "s1": (-0.5, 1.0), "s2": (-0.5, 1.0)})
    site_fractions = SITE_NAMES
    measurable_sites: Sequence[str] = SITE_NAMES
    end_members = ordered_together = tuple(ARRANGEMENTS)
    components = INDEPENDENT
    default_outputs = ("volume", "density", "s0", "s1", "s2")
    coldest_order = 673.15  # Sack & Ghiorso (1991) calibrate from 400 degC

    def __init__(self, header: Header, entries: dict[str, Node]) -> None:
        self.header = header
        self.composition_inputs = RATIOS
        self.ends: tuple[Cations, Cations] | None = None
        self._form = "vinet"
        if "equation_of_state" in entries:
            self._form = entries["equation_of_state"].choice(
                "equation of state", EQUATIONS_OF_STATE
            )
        self.volumes = EQUATIONS_OF_STATE[self._form](header.parameters, INDEPENDENT)
        self.standard_states = {
            name: StandardState(header.parameters, name) for name in INDEPENDENT
        }
        self.transitions = [s.transition for s in self.standard_states.values() if s.transition]
        self.energy = SpinelEnergy(header.parameters, self.standard_states["magnetite"].anomaly)
        self.lowest_T = math.ceil(lowest_T(self.energy.hessian))
        self.olivine = OlivineExchange(header.parameters)
        self.is_compressible = self._form == "vinet"  # in the other form, some end members are not
        self.covariance = None
        if "covariance" in entries:
            if self._form != "vinet":
                raise entries["covariance"].error("needs the vinet equation of state")
            self.covariance = Covariance(entries["covariance"], list(header.parameters))

    def structure(self) -> Mapping[str, object]:
        fitted = {"covariance": self.covariance.definition()} if self.covariance else {}
        return {"equation_of_state": self._form, **fitted}

    @property
    def format_version(self) -> int:
        added = {*added_terms(), DILUTION, *OlivineExchange.UNITS}
        return 1 if added.isdisjoint(self.header.parameters) else 2

    def joined(self, first: str, second: str) -> "SpinelModel":
        model = copy.copy(self)
        model.ends = Cations.parse(first), Cations.parse(second)
        if np.array_equal(*model.ends):
            raise InputError(f"both ends of the join are the same composition, {first}")
        model.composition_inputs = ("x",)
        model.measurable_sites = ()
        return model

    def binary_ends(self) -> tuple[str, str]:
        if self.ends is None:
            raise InputError("name two end members to join, as in: --join chromite magnetite")
        names = [name for end in self.ends for name in ARRANGEMENTS if end == self.amounts_of(name)]
        # Along an edge of the composition space, either the divalent cation changes or the rest do.
        same_divalent = bool(self.ends[0].Mg) == bool(self.ends[1].Mg)
        if len(names) != 2 or not (same_divalent or self.ends[0][2:] == self.ends[1][2:]):
            raise InputError(
                "this join is not a true binary: its tie lines leave it, so a common tangent along it "
                "would be wrong. Use 'unmix' with the same join and x=..., which finds them"
            )
        return names[0], names[1]

    def amounts_of(self, end_member: str) -> Cations:
        return Cations.of_end_member(end_member)

    def composition_of(self, amounts: Sequence[Array]) -> dict[str, Array]:
        n = Cations(*amounts)
        ratios = n.ratios()  # in which rounding must not leave room for cations that are absent
        return ratios | {"ti": np.where(n.Al + n.Fe3 + n.Cr == 0, 1.0, ratios["ti"])}

    def amounts(self, composition: Mapping[str, Array]) -> Cations:
        if self.ends is None:
            return Cations.from_ratios(*(composition[name] for name in RATIOS))
        x = composition["x"]
        return Cations(*(a * (1.0 - x) + b * x for a, b in zip(*self.ends, strict=True)))

    def state(
        self, composition: Mapping[str, Array], conditions: Conditions, hints: Hints | None = None
    ) -> SpinelState:
        if MEASURED + "tet_Mg" in composition:
            fractions = {n: composition[MEASURED + n] for n in self.site_fractions}
            return self._measured(fractions, conditions, hints or Hints())
        if self.ends is None:
            ratios = [composition[name] for name in RATIOS]
            return self.state_of([*_ALL_BUT_TI(*ratios), composition["ti"]], conditions, hints)
        return self.state_of(self.amounts(composition), conditions, hints)

    def state_of(
        self, amounts: Sequence[Array], conditions: Conditions, hints: Hints | None = None
    ) -> SpinelState:
        return SpinelState(self, Cations(*amounts), conditions, hints or Hints())

    @property
    def site_form(self) -> SiteForm:
        return self.energy.site_form

    def _measured(
        self, x: Mapping[str, Array], conditions: Conditions, hints: Hints
    ) -> SpinelState:
        """Hamecher et al.'s Eq. 2, in which hercynite takes up any departure from stoichiometry.

        That holds for the volume. The mass and the ratios are those of the cations as measured.
        """
        sites = np.array([x[f"tet_{c}"] for c in MOBILE] + [2 * x[f"oct_{c}"] for c in MOBILE])
        Mg, Fe3, Cr, Ti = sites[0] + sites[4], sites[3] + sites[7], 2 * x["oct_Cr"], 2 * x["oct_Ti"]
        cations = Cations(Mg, 1 + Ti - Mg, 2 - 2 * Ti - Cr - Fe3, Fe3, Cr, Ti)
        state = SpinelState(
            self, cations, replace(conditions, frozen=np.ones((), bool)), hints, sites
        )
        state.variables["tet_Al"] = 0.5 * cations.Al - state.order_parameter("s1")
        measured = Cations._make([*sites[:4] + sites[4:], Cr, Ti])
        state.molar_mass, state.ratios = measured.molar_mass(), measured.ratios()
        return state
