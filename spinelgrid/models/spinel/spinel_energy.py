"""The spinel's Gibbs energy, and what its tuned kernels need of it."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spinelgrid.base.arrays import Array
from spinelgrid.base.units import GAS_CONSTANT, JOULES_PER_GPA_CM3, ONE_BAR
from spinelgrid.models.fusion import Fused, Term
from spinelgrid.models.gibbs_energy import Arrangement, GibbsEnergy
from spinelgrid.models.parameters import Parameters
from spinelgrid.models.polynomial import Polynomial
from spinelgrid.models.site_form import ANOMALY, SiteForm, in_fractions, no_anomaly
from spinelgrid.models.spinel.composition import ARRANGEMENTS, SITE_NAMES, Cations
from spinelgrid.models.spinel.terms import (
    COMPOSITION,
    ORDER,
    ORDER_PARAMETERS,
    PURE,
    SITE_FRACTIONS,
    composition_variables,
    excess_volume,
    total_volume,
    vibrational_energy,
)
from spinelgrid.models.standard_state import Thermal

_MARGIN = 1.007  # more than a lattice of twentieths can miss of a smooth peak
_MULTIPLICITIES = [1] * 4 + [2] * 6
# The tetrahedral cation and the octahedral two: normal spinels, inverse ones, and titanates.
_STARTS = [
    *((a, b, b) for a in ("Mg", "Fe2") for b in ("Al", "Cr", "Fe3")),
    *((b, a, c) for a in ("Mg", "Fe2") for b, c in (("Al", "Al"), ("Fe3", "Fe3"), ("Fe3", "Cr"))),
    *((a, b, "Ti") for a in ("Mg", "Fe2") for b in ("Mg", "Fe2")),
]


class SpinelEnergy(GibbsEnergy):
    """Sack & Ghiorso's Eq. 1, plus (P - 1 bar) V_xs, in the variables of `terms`."""

    def __init__(self, parameters: Parameters, anomaly: Callable[[Array], Thermal]) -> None:
        """`anomaly` is magnetite's."""
        self.excess_volume = excess_volume(parameters)
        self.volume_slopes = [self.excess_volume.derivative(name) for name in ORDER]

        work = JOULES_PER_GPA_CM3 * Polynomial.variable("dP") * self.excess_volume
        h = vibrational_energy(parameters) + work
        arrangements = {name: _arrangement(name) for name in ARRANGEMENTS}
        super().__init__(h, COMPOSITION + ORDER, SITE_FRACTIONS, _MULTIPLICITIES, arrangements)
        # Its asymmetric term can stabilise a titanomagnetite whose tetrahedral site holds only Fe3+.
        self._is_refitted = "C_mt_uv" in list(parameters)
        self.exchange = self.rise("spinel") - self.rise("hercynite")
        self.hessian: Any = hessian_of(h)
        self.anomaly = anomaly if h.derivative(ANOMALY).terms else no_anomaly
        # S/R along `ORDER`, which is the same everywhere.
        slopes = (self.vibrational_entropy.derivative(name).constant for name in ORDER)
        self.entropy_slopes: Any = tuple(float(slope) / GAS_CONSTANT for slope in slopes)

    @cached_property
    def slopes(self) -> Fused:
        """The enthalpy's derivatives by `ORDER` where that is zero, from P and the cations."""
        slopes = [self.gradient[name].at_zero(*ORDER, "T") for name in ORDER]

        def formula(P: Term, *cations: Term) -> list[Term | float]:
            variables = {**composition_variables(Cations(*cations)), "dP": P - ONE_BAR}
            return [slope.nested(variables) for slope in slopes]

        return Fused(formula, 1 + len(Cations._fields))

    @cached_property
    def volume(self) -> Fused:
        """From the `PURE` volumes, the order parameters and the cations."""
        names = PURE + ORDER_PARAMETERS

        def formula(*given: Term) -> list[Term | float]:
            X = composition_variables(Cations(*given[len(names) :]))
            variables = {**X, **dict(zip(names, given, strict=False))}
            return [total_volume(self.excess_volume).nested(variables)]

        return Fused(formula, len(names) + len(Cations._fields))

    @cached_property
    def site_form(self) -> SiteForm:
        m = np.array(_MULTIPLICITIES, np.float64)
        cations = np.array([name.split("_")[1] for name in SITE_NAMES])
        # Neutrality, as divalent cations displaced = room for them, which keeps its traces exact.
        balance = {"oct_Mg": 2, "oct_Fe2": 2, "oct_Ti": -2, "tet_Al": -1, "tet_Fe3": -1}
        occupied = ([f"tet_{a}", f"oct_{b}", f"oct_{c}"] for a, b, c in _STARTS)
        return SiteForm(
            enthalpy=in_fractions(
                self.vibrational, dict(zip(SITE_NAMES, SITE_FRACTIONS, strict=True))
            ),
            names=SITE_NAMES,
            multiplicities=m,
            balances=np.array([[balance.get(name, 0.0) for name in SITE_NAMES]]),
            conserved=np.array([m * (cations == name) for name in Cations._fields]),
            arrangements=np.array([[o.count(name) for name in SITE_NAMES] for o in occupied]) / m,
            quick=True,
            anomaly=self.anomaly,
            compounds=[
                np.array(
                    [
                        {"tet_Fe3": 1, f"oct_{cation}": 0.75, "oct_Ti": 0.25}.get(name, 0.0)
                        for name in SITE_NAMES
                    ]
                )
                for cation in (("Fe2", "Mg") if self._is_refitted else ())
            ],
        )

    @cached_property
    def convex_to(self) -> float:
        """The 1/RT, in mol/J, up to which no composition has more than one minimum.

        Entropy curves least at even shares, and without Cr. The most that the energy can then bend
        is smooth in composition, so a lattice finds it to within the margin.
        """
        mg, fe3, ti = np.meshgrid(*[np.linspace(0.0, 1.0, 21)] * 3)
        w = 0.25 * np.stack(Cations.from_ratios(mg, 0.0, fe3, ti)[:4], axis=-1)
        free, total = w[..., [0, 2, 3], None], w.sum(axis=-1)[..., None, None]
        mobility = free * np.eye(3) - free * free.mT / total
        bend = -np.linalg.eigvals(np.array(self.hessian) @ mobility).real.min()
        return 1.0 / max(float(bend) * _MARGIN, 1.0)


def lowest_T(hessian: ArrayLike) -> float:
    """In K. Below it, Mg-Fe or Al-Fe3+ order might split at a fixed degree of inversion, against the
    premise of `inversion_search`. It is taken at the compositions where entropy curves least.
    """
    exchanges = np.array([[1.0, 0.0, 0.0], [0.0, 1.0, -1.0]])
    curvature = exchanges @ np.array(hessian) @ exchanges.T
    ti = np.linspace(0.0, 1.0, 201)
    root = np.sqrt(np.stack([1.0 + ti, 2.0 * (1.0 - ti)], axis=-1) / (16.0 * GAS_CONSTANT))
    return max(-float(np.linalg.eigvalsh(root[:, None] * curvature * root[..., None]).min()), 0.0)


def hessian_of(energy: Polynomial) -> tuple[tuple[float, ...], ...]:
    """By `ORDER`, in J/mol."""
    return tuple(
        tuple(float(energy.derivative(a).derivative(b).constant) for b in ORDER) for a in ORDER
    )


def _arrangement(member: str) -> Arrangement:
    tetrahedral, *octahedral = ARRANGEMENTS[member]
    atoms = Counter([f"tet_{tetrahedral}", *(f"oct_{cation}" for cation in octahedral)])
    order = {name: float(atoms[name]) for name in ORDER}
    return Arrangement(composition_variables(Cations.of_end_member(member)) | order, atoms)
