"""Weighted least squares for the parameters of Hamecher et al.'s (2012) Eqs. 6 and 7."""

import copy
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from scipy.optimize import least_squares

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError, RunError, choose
from spinelgrid.models.base import Conditions
from spinelgrid.models.spinel.composition import INDEPENDENT, RATIOS
from spinelgrid.models.spinel.covariance import sensitivity, unit_of
from spinelgrid.models.spinel.equation_of_state import VINET_UNITS, VinetVolumes
from spinelgrid.models.spinel.spinel_model import SpinelModel
from spinelgrid.models.spinel.state import SpinelState

PAPERS_TERMS = (
    *("W_hc_ch", "W_ch_mt", "W_sp_ch", "dW_sp_ch", "W_mt_hc", "W_mt_sp"),
    *("W_s0", "W_s1", "W_s2"),
)
_PAIRS = ("hc_ch", "ch_mt", "sp_ch", "mt_hc", "mt_sp", "sp_hc", "sp_uv", "hc_uv", "ch_uv", "mt_uv")
ALL_TERMS = tuple(
    dict.fromkeys([*PAPERS_TERMS, *(f"{kind}_{pair}" for kind in ("W", "dW") for pair in _PAIRS)])
)
STATE_PARAMETERS = tuple(f"{symbol}_{member}" for symbol in VINET_UNITS for member in INDEPENDENT)

# A parameter is held if its standard error could move some spinel's volume by this many nominal errors.
LOOSEST = 5.0

Values = dict[str, float]


def parameter_names(texts: Iterable[str] | str) -> list[str]:
    """Single names, with a pair in any order; `W` for the paper's nine; `V0` and so on for all five."""
    groups = {symbol: [f"{symbol}_{member}" for member in INDEPENDENT] for symbol in VINET_UNITS}
    groups |= {"W": list(PAPERS_TERMS)} | {name: [name] for name in (*ALL_TERMS, *STATE_PARAMETERS)}
    groups |= {
        f"{kind}_{pair[3:]}_{pair[:2]}": [f"{kind}_{pair}"]
        for kind in ("W", "dW")
        for pair in _PAIRS
    }
    words = texts.replace(",", " ").split() if isinstance(texts, str) else texts
    names = [
        name
        for word in words
        for name in groups[choose("parameter", word.replace("'", "prime"), groups)]
    ]
    if not names:
        raise InputError("no parameter is set free")
    return list(dict.fromkeys(names))


class Regression:
    """Measured volumes with their errors, in cm3/mol, at states whose order stays fixed."""

    def __init__(
        self, model: SpinelModel, state: SpinelState, volume: Array, error: Array, sigma: float
    ) -> None:
        given = model.header.parameters.definition()
        self.published: Values = {
            n: given[n]["value"] if n in given else 0.0 for n in (*ALL_TERMS, *STATE_PARAMETERS)
        }
        self.volume, self.error, self._sigma = volume, error, sigma
        self._T, self._P = state.conditions.T, state.conditions.P
        self._fractions = np.array(state.cations.fractions())
        self._terms = np.array([sensitivity(state, name) for name in ALL_TERMS])
        self._other = (
            state.volume_excess - np.array([self.published[n] for n in ALL_TERMS]) @ self._terms
        )

        levels = np.array(
            list(itertools.product(*[[0, 0.25, 0.5, 0.75, 1]] * 4, [300, 1500], [0, 10])), float
        ).T
        # Mg2TiO4, at X_hc = -2, would dwarf the rest.
        levels = levels[:, levels[0] * (1 + levels[3]) <= 1]
        wide = model.state(
            dict(zip(RATIOS, levels, strict=False)), Conditions.equilibrium(*levels[4:])
        )
        self._reach = {name: float(abs(sensitivity(wide, name)).max()) for name in self.published}

    def only(self, rows: Array) -> "Regression":
        part = copy.copy(self)
        for name in "volume", "error", "_T", "_P", "_fractions", "_terms", "_other":
            setattr(part, name, getattr(self, name)[..., rows])
        return part

    def _end_members(self, values: Mapping[str, float]) -> VinetVolumes:
        constants = np.array([values[name] for name in STATE_PARAMETERS]).reshape(
            len(VINET_UNITS), -1
        )
        return VinetVolumes(constants, self._T, self._P)

    def predict(self, values: Mapping[str, float]) -> Array:
        ideal = (self._fractions * self._end_members(values).volume).sum(axis=0)
        return ideal + self._other + np.array([values[name] for name in ALL_TERMS]) @ self._terms

    def residuals(self, values: Mapping[str, float]) -> Array:
        return (self.predict(values) - self.volume) / self.error

    def jacobian(self, values: Mapping[str, float], free: Sequence[str]) -> Array:
        """Of the residuals, by each parameter times its reach, which puts all on one scale."""
        members = None if set(free) <= set(ALL_TERMS) else self._end_members(values)
        columns = []
        for name in free:
            if members is None or name in ALL_TERMS:
                column = self._terms[ALL_TERMS.index(name)]
            else:
                symbol, member = name.split("_")
                column = (self._fractions * members.sensitivity(symbol))[INDEPENDENT.index(member)]
            columns.append(column / self.error / self._reach[name])
        return np.reshape(columns, (len(free), len(self.volume))).T

    def constrained(self, free: Sequence[str], scatter: float = 1.0) -> list[str]:
        """`free`, less the loosest parameter for as long as any is too loose.

        `scatter` is the data's real error over the nominal one.
        """
        kept = list(free)
        while kept:
            jacobian = self.jacobian(self.published, kept)
            information = jacobian.T @ jacobian * self._sigma**2 + 1e-9 * np.eye(len(kept))
            looseness = np.sqrt(np.diag(np.linalg.inv(information)))
            if scatter * looseness.max() <= LOOSEST:
                break
            kept.pop(int(looseness.argmax()))
        return kept

    def fit(self, start: Mapping[str, float], free: Sequence[str]) -> Values:
        if not free:
            return dict(start)
        origin, reach = np.array([start[n] for n in free]), np.array([self._reach[n] for n in free])

        def at(x: Array) -> Values:
            return {**start, **dict(zip(free, (origin + x / reach).tolist(), strict=True))}

        found = least_squares(
            lambda x: self.residuals(at(x)),
            np.zeros(len(free)),
            lambda x: self.jacobian(at(x), free),
            xtol=1e-12,
            ftol=1e-12,
        )
        if not found.success:
            raise RunError(f"the fit did not converge: {found.message}")
        return at(found.x)

    def bic(self, values: Mapping[str, float], count: int) -> float:
        """-2 ln L + k ln n, for normal errors in the given proportions and of the most likely size."""
        n = len(self.volume)
        variance = max(float(np.mean(self.residuals(values) ** 2)), 1e-20)
        return (
            n * (math.log(2 * math.pi * variance) + 1)
            + 2 * float(np.log(self.error).sum())
            + count * math.log(n)
        )

    def calibrate(self, free: Sequence[str], candidates: Sequence[str]) -> tuple[Values, list[str]]:
        """Fit `free`; then add or drop `candidates` one at a time while that lowers the BIC.

        A dropped term is 0. Returns all values, and the names of those that were fitted.
        """
        fitted = self.constrained(free)
        values = self.fit(self.published, fitted)
        spare = max(len(self.volume) - len(fitted), 1)
        scatter = max(math.sqrt(np.sum(self.residuals(values) ** 2) / spare), 1.0)
        if (fewer := self.constrained(fitted, scatter)) != fitted:
            values, fitted = self.fit(self.published, fewer), fewer
        while candidates:
            trials = []
            for name in candidates:
                other = [n for n in fitted if n != name] if name in fitted else [*fitted, name]
                if len(self.constrained(other, scatter)) == len(other) < len(self.volume):
                    trial = self.fit({**values, name: 0.0}, other)
                    trials.append((self.bic(trial, len(other)), trial, other))
            best = min(trials, key=lambda trial: trial[0], default=None)
            if best is None or best[0] > self.bic(values, len(fitted)) - 1e-6:
                break
            _, values, fitted = best
        return values, fitted

    def bootstrap(
        self, values: Mapping[str, float], free: Sequence[str], rounds: int, seed: int
    ) -> Array:
        """Refits to the fitted volumes plus resampled residuals: (rounds, parameters)."""
        n, rng = len(self.volume), np.random.default_rng(seed)
        jacobian = self.jacobian(values, free)
        inverse = np.linalg.pinv(jacobian)
        # A fit shrinks each residual by the root of one less its leverage.
        slack = 1 - np.einsum("ij,ji->i", jacobian, inverse)
        pool = (self.residuals(values) / np.sqrt(slack.clip(1e-12)))[slack > 1e-3]
        pool -= pool.mean()
        origin = np.array([values[name] for name in free])
        reach = np.array([self._reach[name] for name in free])
        linear = all(unit_of(name) == "cm3/mol" for name in free)
        parts, fitted, batch = [], self.predict(values), max(500_000 // n, 1)
        for start in range(0, rounds, batch):
            noise = rng.choice(pool, (min(batch, rounds - start), n))
            if linear:  # every refit is then the same product
                parts.append(origin + noise @ inverse.T / reach)
                continue
            again = copy.copy(self)
            for row in noise:
                again.volume = fitted + row * self.error
                refit = again.fit(values, free)
                parts.append(np.array([[refit[name] for name in free]]))
        return np.concatenate(parts)
