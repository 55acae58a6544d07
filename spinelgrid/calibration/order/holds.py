"""What a refit must keep of its base model, each as residuals that are 1 at a tolerable change.

The published energy was calibrated on activities, solvi and exchange experiments that a table of site
fractions knows nothing of. So its predictions stand in for those data.
"""

import itertools
from collections.abc import Iterator, Mapping
from typing import Protocol

import numpy as np
from scipy.special import expit, logsumexp, softmax

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.units import GAS_CONSTANT as R, ONE_BAR
from spinelgrid.calculations.declarations import TEMPERATURE
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.olivine_exchange import imbalance
from spinelgrid.calculations.properties.mineral_properties import Properties
from spinelgrid.calculations.stability.solvus import solvus
from spinelgrid.calibration.order import slopes
from spinelgrid.models.base import Conditions, Hints
from spinelgrid.models.spinel.composition import ARRANGEMENTS, RATIOS, Cations
from spinelgrid.models.spinel.spinel_energy import hessian_of, lowest_T
from spinelgrid.models.spinel.spinel_model import SpinelModel
from spinelgrid.models.spinel.state import SpinelState
from spinelgrid.models.spinel.terms import ORDER, energy_terms

Residuals = tuple[Array, Array]  # and their derivatives by `slopes.NAMES`

_STEP = 0.02  # along a join, and in mg_number
_SOFTLY = 10.0  # K
_LOOSELY = 3.0
_CLEARLY = 2000.0  # J/mol
_EITHER_WAY = ("spinel", "hercynite", "magnetite", "magnesioferrite")
# Sack & Ghiorso calibrated on these gaps, and only predicted the others.
_MEASURED_GAPS = [
    *map(set, itertools.combinations(("hercynite", "chromite", "magnetite"), 2)),
    {"spinel", "magnesioferrite"},
    {"chromite", "ulvospinel"},
    {"hercynite", "ulvospinel"},
]
_ALONG = np.arange(0.1, 0.91, _STEP)


class Hold(Protocol):
    def __call__(self, model: SpinelModel) -> Residuals: ...


def at_equilibrium(
    model: SpinelModel, cations: Cations, T: Array, P: Array | float = ONE_BAR
) -> SpinelState:
    *amounts, T, P = (np.array(x, float) for x in np.broadcast_arrays(*cations, T, P))
    return model.state_of(amounts, Conditions.equilibrium(T, P))


def along(ends: tuple[str, str], x: Array) -> Cations:
    first, second = map(Cations.of_end_member, ends)
    return Cations(*(a * (1 - x) + b * x for a, b in zip(first, second, strict=True)))


class Mixing:
    """`gibbs_mixing` is to be `target`, within `scale`; both in J/mol."""

    def __init__(self, cations: Cations, T: Array, target: Array, scale: Array | float) -> None:
        self.cations, self.T, self.target, self.scale = cations, T, target, scale * np.ones(len(T))

    def __call__(self, model: SpinelModel) -> Residuals:
        state = at_equilibrium(model, self.cations, self.T)
        return (state.gibbs_mixing - self.target) / self.scale, slopes.of_mixing(
            state
        ) / self.scale[:, None]


class Crest:
    """The gap between two end members closes at `T` within `scale`, both in K, as it does in `binary`.

    The curvature of G along the join is held too, more loosely, which keeps the crest in its place.
    """

    def __init__(self, binary: Properties, ends: tuple[str, str], T: float, scale: float) -> None:
        self.cations, self.T = along(ends, _ALONG), np.array(T)
        given = {"x": _ALONG, "T": T + np.array([[-5.0], [0.0], [5.0]])}
        cooler, self.profile, warmer = np.diff(
            compute(binary, given, "gibbs_mixing")["gibbs_mixing"], 2
        )
        self.scales = scale * (warmer - cooler) / 10

    def __call__(self, model: SpinelModel) -> Residuals:
        state = at_equilibrium(model, self.cations, self.T)
        rows = np.diff(np.column_stack([state.g, slopes.of_energy(state)]), 2, axis=0)
        scale = self.scales[self.profile.argmin()]
        # A smooth least, since a search cannot converge on a corner.
        ours, theirs = (-curvature / scale for curvature in (rows[:, 0], self.profile))
        least = np.append(logsumexp(theirs) - logsumexp(ours), softmax(ours) @ rows[:, 1:] / scale)
        rows[:, 0] -= self.profile
        rows = np.vstack(
            [least, rows / self.scales[:, None] / (_LOOSELY * counted_as(1, len(rows)))]
        )
        return rows[:, 0], rows[:, 1:]


class Exchange:
    """ln Kd of Fe and Mg with olivine, within `scale`: the base's, or that of any `Fo` among `given`."""

    def __init__(self, base: SpinelModel, given: Mapping[str, Array], scale: float) -> None:
        ratios, self.T = {name: given[name] for name in RATIOS}, given["T"]
        ratios["mg_number"] = ratios["mg_number"] + np.array([[-_STEP], [_STEP]]) / 100
        self.cations, self.scale = Cations.from_ratios(**ratios), scale * R * self.T
        self.target = np.zeros(len(self.T))
        self.target = self(base)[0] + (imbalance(base, given) / self.scale if "Fo" in given else 0)

    def __call__(self, model: SpinelModel) -> Residuals:
        state = at_equilibrium(model, self.cations, self.T)
        (magnesium,) = np.diff(state.cations.Mg, axis=0)
        H, S = model.olivine.constants.values()
        potential = np.diff(state.g, axis=0)[0] / magnesium + H - self.T * S
        by_parameter = np.diff(slopes.of_energy(state), axis=0)[0] / magnesium[:, None]
        by_parameter[:, -2:] = np.column_stack([np.ones(len(self.T)), -self.T])
        return potential / self.scale - self.target, by_parameter / self.scale[:, None]


class Order:
    """The tetrahedral fractions are the base's, within `scale`."""

    def __init__(self, base: SpinelModel, cations: Cations, T: Array, scale: float) -> None:
        self.cations, self.T, self.scale = cations, T, scale
        self.target = tetrahedral(at_equilibrium(base, cations, T))

    def __call__(self, model: SpinelModel) -> Residuals:
        state = at_equilibrium(model, self.cations, self.T)
        by_parameter = slopes.of_order(state)[0].reshape(-1, len(slopes.NAMES))
        return (tetrahedral(state) - self.target).ravel() / self.scale, by_parameter / self.scale


def tetrahedral(state: SpinelState) -> Array:
    """On a last axis."""
    return np.stack([state.site_fraction(name) for name in ORDER], axis=-1)


class Guarantee:
    """The solver can guarantee the global minimum down to as low a T as it can for the base."""

    def __init__(self, base: SpinelModel) -> None:
        self.limit = max(base.lowest_T, TEMPERATURE.low) - _SOFTLY
        self.changes = [np.array(hessian_of(term)) for _, term in energy_terms().values()]

    def __call__(self, model: SpinelModel) -> Residuals:
        hessian, by_parameter = np.array(model.energy.hessian), np.zeros((1, len(slopes.NAMES)))
        excess = lowest_T(hessian) - self.limit
        for k, change in enumerate(self.changes):
            by_parameter[0, k] = lowest_T(hessian + change) - self.limit - excess
        excess, by_parameter = excess / _SOFTLY, by_parameter / _SOFTLY
        return np.logaddexp([0.0], excess), expit(excess) * by_parameter


class GroundStates:
    """Each end member stays normal, or inverse, when cold. Its order itself could only jump."""

    def __init__(self, base: SpinelModel) -> None:
        members = [Cations.of_end_member(name) for name in _EITHER_WAY]
        n = Cations(*np.array(members).T)
        inverse = np.array([[0.0], [1.0]])
        tet = np.array([*(x * (1 - inverse) for x in n[:2]), *(x / 2 * inverse for x in n[2:4])])
        self.cations = Cations(*(np.tile(x, (2, 1)) for x in n))
        self.sites = np.concatenate([tet, np.array(self.cations[:4]) - tet])
        self.sign = np.sign(self._inversion(base)[:, :1])
        self.least = np.minimum(abs(self._inversion(base)[:, 0]) / 2, _CLEARLY)

    def _inversion(self, model: SpinelModel) -> Array:
        """Its energy in J/mol, then the derivatives of that."""
        cold = Conditions.equilibrium(np.array(TEMPERATURE.low), np.array(ONE_BAR))
        state = SpinelState(model, self.cations, cold, Hints(), self.sites)
        normal, inverse = np.dstack([state.g, slopes.of_energy(state)])
        return inverse - normal

    def __call__(self, model: SpinelModel) -> Residuals:
        lead, softly = self._inversion(model) * self.sign, _CLEARLY / 10
        lacking = (self.least - lead[:, 0]) / softly
        return np.logaddexp(0.0, lacking), -expit(lacking)[:, None] * lead[:, 1:] / softly


def counted_as(count: float, points: int) -> float:
    """The factor on a scale with which so many `points` weigh as much as `count` measurements."""
    return float(np.sqrt(points / count))


def anywhere(random: np.random.Generator, count: int) -> Cations:
    """Throughout the space of compositions, with each ratio on a face at one point in six."""
    return Cations.from_ratios(*random.uniform(-0.1, 1.1, (len(RATIOS), count)).clip(0, 1))


def crests_of(base: SpinelModel) -> Iterator[tuple[tuple[str, str], float]]:
    """Each edge of the space of compositions whose gap closes where the model is calibrated, with that T."""
    for ends in itertools.combinations(ARRANGEMENTS, 2):
        try:
            found = solvus(base, ends, T=[]).critical_points
        except InputError:  # no edge
            continue
        if found and found[0]["T"] > base.coldest_order and _ALONG[1] < found[0]["x"] < _ALONG[-2]:
            yield ends, found[0]["T"]


def holds_of(base: SpinelModel, titanomagnetite: float = 1.0) -> list[Hold]:
    """`titanomagnetite` is the weight of the energy of cool spinels with both Ti and Fe3+."""
    random, holds = np.random.default_rng(0), list[Hold]([Guarantee(base), GroundStates(base)])
    for T_range, count, scale in (
        ((750, 1700), 60, 150),
        ((300, 750), 5, 600),
        ((1700, 2500), 5, 400),
    ):
        cations, T = anywhere(random, 800), random.uniform(*T_range, 800)
        weight = np.where((cations.Ti * cations.Fe3 > 0.1) & (T < 1000), titanomagnetite, 1.0)
        target = at_equilibrium(base, cations, T).gibbs_mixing
        holds.append(Mixing(cations, T, target, scale * counted_as(count, len(T)) / weight))
    for ends, crest in crests_of(base):
        scale = 4 if {*ends} in _MEASURED_GAPS else 25
        holds.append(Crest(Properties(base).along(ends), ends, crest, scale))

    natural = {
        "mg_number": (0.2, 0.9),
        "cr_number": (0, 0.9),
        "fe3_number": (0, 0.3),
        "ti": (0, 0.15),
    }
    ratios = {name: random.uniform(*limits, 300) for name, limits in natural.items()}
    ratios["T"] = random.uniform(900, 1750, 300)
    holds.append(Exchange(base, ratios, 0.06 * counted_as(45, 300)))

    holds.append(
        Order(
            base, anywhere(random, 300), random.uniform(800, 1700, 300), 0.06 * counted_as(5, 300)
        )
    )
    # No refinement can tell the two valences of iron apart in magnetite.
    iron_oxides = along(("magnetite", "ulvospinel"), np.repeat([0.0, 0.3, 0.6], 4))
    holds.append(
        Order(base, iron_oxides, np.tile([500.0, 900, 1300, 1700], 3), 0.01 * counted_as(3, 12))
    )
    return holds
