"""Least squares for the energies of order: measured site fractions, against what is held."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from spinelgrid.base.arrays import Array, Mask, quotient
from spinelgrid.base.errors import RunError
from spinelgrid.calibration.order import slopes
from spinelgrid.calibration.order.holds import Hold, Residuals, at_equilibrium, tetrahedral
from spinelgrid.calibration.refitted import values_of, with_values
from spinelgrid.models.spinel.composition import Cations
from spinelgrid.models.spinel.spinel_model import SpinelModel

FREE_T = 650.0, 1700.0  # K; where the order of a crystal may have been set, if that is not known
_REACHES = 525 / 10.0 ** np.arange(6)  # K; of each round of the search for that T
_PRIORS = {"J/mol": 15_000.0, "J/(mol K)": 8.0}  # how far a parameter may be from the base's
_MOST_ROWS = 6  # that a study counts for, since its rows share their errors
_UNKNOWN_T = 1.5  # times the error, for a crystal that may not be at any one equilibrium


@dataclass(frozen=True)
class Crystals:
    cations: Array  # (rows, 6)
    measured: Array  # (rows, 3): tet_Mg, tet_Al and tet_Fe3, or NaN for one that was only assumed
    error: Array  # (rows, 3)
    T: Array  # of order, in K; NaN if it is not known
    P: Array  # GPa
    study: Array

    def only(self, rows: Mask) -> "Crystals":
        return Crystals(*(getattr(self, field.name)[rows] for field in fields(self)))

    def misfits(self, model: SpinelModel, T: Array) -> Array:
        """The model less the measurement."""
        return (
            tetrahedral(at_equilibrium(model, Cations(*self.cations.T), T, self.P)) - self.measured
        )

    def best_T(self, model: SpinelModel) -> Array:
        """Each crystal's own, or else that at which the model is nearest to it."""
        unknown, found = self.only(np.isnan(self.T)), self.T.copy()
        best, rows = np.full(len(unknown.T), np.mean(FREE_T)), np.arange(len(unknown.T))
        for reach in _REACHES if rows.size else ():
            tried = (best + reach * np.linspace(-1, 1, 21)[:, None]).clip(*FREE_T)
            squares = np.nansum((unknown.misfits(model, tried) / unknown.error) ** 2, axis=-1)
            best = tried[squares.argmin(axis=0), rows]
        found[np.isnan(found)] = best
        return found

    @property
    def scales(self) -> Array:
        groups = pd.DataFrame({"study": self.study, "unknown": np.isnan(self.T)})
        counts = groups.groupby(["study", "unknown"]).study.transform("size").to_numpy()
        factor = np.sqrt(np.maximum(counts / _MOST_ROWS, 1)) * np.where(
            groups.unknown, _UNKNOWN_T, 1
        )
        return self.error * factor[:, None]


@dataclass(frozen=True)
class Solution:
    values: dict[str, float]
    errors: dict[str, float]  # standard, from the curvature of all the residuals together
    correlation: Array
    chi_square: float  # of the crystals alone
    count: int  # of their measured fractions, less the temperatures that were free


def values_in(model: SpinelModel) -> Array:
    """Of `slopes.NAMES`."""
    known = values_of(model) | model.olivine.constants
    return np.array([known.get(name, 0.0) for name in slopes.NAMES])


def refit(
    start: SpinelModel,
    crystals: Crystals,
    holds: Sequence[Hold],
    near: Mapping[str, float] | None = None,
) -> Solution:
    """The parameters stay near those of `start`. The search begins there, or at the values `near`."""
    origin = values_in(start)
    priors = np.array([_PRIORS[unit] for unit in slopes.UNITS.values()])
    used, scales = np.isfinite(crystals.measured), crystals.scales

    def values_at(x: Array) -> dict[str, float]:
        return dict(zip(slopes.NAMES, (origin + priors * x).tolist(), strict=True))

    @lru_cache(1)
    def at(packed: bytes) -> tuple[Array, Array]:
        """x is each parameter's change over its prior."""
        x = np.frombuffer(packed)
        model = with_values(start, values_at(x), slopes.UNITS)
        parts = [_of_crystals(model, crystals, scales), *(hold(model) for hold in holds)]
        residuals, jacobians = zip(*parts, strict=True)
        return np.concatenate([*residuals, x]), np.vstack(
            [np.vstack(jacobians) * priors, np.eye(len(x))]
        )

    first = origin if near is None else np.array([near[name] for name in slopes.NAMES])
    found = least_squares(
        lambda x: at(x.tobytes())[0],
        (first - origin) / priors,
        lambda x: at(x.tobytes())[1],
        ftol=1e-9,
        max_nfev=300,
    )
    if not found.success:
        raise RunError(f"the fit did not converge: {found.message}")
    covariance = np.linalg.inv(found.jac.T @ found.jac)
    spread = np.sqrt(np.diag(covariance))
    return Solution(
        values_at(found.x),
        dict(zip(slopes.NAMES, (spread * priors).tolist(), strict=True)),
        covariance / np.outer(spread, spread),
        float(np.sum((found.fun[: used.sum()] * (scales / crystals.error)[used]) ** 2)),
        int(used.sum() - np.isnan(crystals.T).sum()),
    )


def _of_crystals(model: SpinelModel, crystals: Crystals, scales: Array) -> Residuals:
    """A free T follows the parameters, and so takes up the part of each derivative that it can."""
    T, used = crystals.best_T(model), np.isfinite(crystals.measured)
    state = at_equilibrium(model, Cations(*crystals.cations.T), T, crystals.P)
    by_parameter, by_T = slopes.of_order(state)
    follows = np.isnan(crystals.T) & (FREE_T[0] < T) & (FREE_T[1] > T)
    by_parameter, by_T = (
        by_parameter / scales[..., None],
        (by_T * used * follows[:, None] / scales)[..., None],
    )
    by_parameter -= by_T * quotient(by_T.mT @ by_parameter, by_T.mT @ by_T)
    return ((tetrahedral(state) - crystals.measured) / scales)[used], by_parameter[used]
