"""Miscibility gaps along one composition axis: binodal, spinodal and critical points."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypedDict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError, RunError
from spinelgrid.base.units import ONE_BAR
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.flags import NOT_CONVERGED
from spinelgrid.calculations.properties.mineral_properties import Properties, log_activities
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.models.catalogue import ModelLike

MAX_TEMPERATURES = 10_000

_REACH = 27.0  # in logits; x is resolved to 2e-12 from either end
_TAIL = expit(np.linspace(-_REACH, logit(0.002), 120, endpoint=False))
_X = np.concatenate([_TAIL, np.linspace(0.002, 0.998, 997), 1 - _TAIL[::-1]])
_LOWEST, _HIGHEST = INPUTS["T"].low, INPUTS["T"].high

Interval = tuple[float, float]


class Extent(TypedDict):
    T: float
    x: list[float]


@dataclass(frozen=True)
class Solvus:
    """The result of `solvus`. Temperatures are in K, and `x` is the fraction of the second end.

    Attributes
    ----------
    model : str
    ends : pair of str
    P : float
        In GPa.
    critical_points : list of dict
        `T` and `x` of each.
    tie_lines, spinodal : list of dict
        `T`, and the `x` of the two coexisting phases, or between which one phase is unstable.

    Examples
    --------
    >>> sg.solvus("kurepin", T=700).to_frame().curve.tolist()
    ['critical', 'binodal', 'spinodal']
    """

    model: str
    ends: tuple[str, str]
    P: float
    critical_points: list[dict[str, float]]  # T and x
    tie_lines: list[Extent]  # T, and x of the two coexisting phases
    spinodal: list[Extent]  # T, and the x between which one phase is unstable

    def to_frame(self) -> pd.DataFrame:
        """A row for each critical point, tie line and span of the spinodal."""
        rows: list[tuple[object, ...]] = [
            ("critical", point["T"], point["x"], point["x"]) for point in self.critical_points
        ]
        for curve, entries in ("binodal", self.tie_lines), ("spinodal", self.spinodal):
            rows += [(curve, entry["T"], *entry["x"]) for entry in entries]
        return pd.DataFrame(rows, columns=["curve", "T [K]", "x_low", "x_high"])


def solvus(
    model: ModelLike | None = None,
    join: Sequence[str] | None = None,
    *,
    T: ArrayLike | None = None,
    P: float | str = ONE_BAR,
) -> Solvus:
    """The gaps of a binary model, or of a `join` between two end members that is a true binary.

    Parameters
    ----------
    model : str, path or mapping
        A mineral's name, or a model file.
    join : pair of str, optional
        Two end members of spinel.
    T : float, str or sequence of them, optional
        Where to give tie lines and the spinodal, in K or as text with a unit. By default, throughout
        each gap. Critical points are always sought from 250 to 3000 K.
    P : float or str
        In GPa, or text with a unit.

    Returns
    -------
    Solvus

    Examples
    --------
    >>> round(sg.solvus(join=["chromite", "magnetite"]).critical_points[0]["T"] - 273.15)
    602
    """
    binary = _Binary(
        Properties(model) if join is None else Properties(model).along(join), INPUTS["P"].scalar(P)
    )
    lowest = max(_LOWEST, binary.mineral.model.lowest_T)
    coarse = np.arange(lowest, _HIGHEST + 1, 25.0)
    unstable = [binary.unstable(_X[::2], s) for s in binary.slope(_X[::2], coarse[:, None])]
    critical = binary.critical_points(coarse, unstable)
    if T is None:
        near = [
            point["T"] + sign * step
            for point in critical
            for step in (0.3, 1, 2.5, 5, 9, 15)
            for sign in (1, -1)
        ]
        temperatures = np.unique(
            np.clip([*coarse[[bool(u) for u in unstable]], *near], lowest, _HIGHEST)
        )
    else:
        temperatures = np.array(
            [
                INPUTS["T"].scalar(value)
                for value in np.ravel(INPUTS["T"].converted(T))[: MAX_TEMPERATURES + 1]
            ]
        )
        if len(temperatures) > MAX_TEMPERATURES:
            raise InputError(f"more than the limit of {MAX_TEMPERATURES:,} temperatures")
    return Solvus(
        binary.mineral.model_title,
        binary.ends,
        binary.P,
        critical,
        *binary.limbs(temperatures, critical),
    )


class _Binary:
    def __init__(self, mineral: Properties, P: float) -> None:
        self.mineral, self.ends, self.P = mineral, mineral.model.binary_ends(), P

    def potentials(self, x: Array, T: Array | float) -> Array:
        return np.maximum(
            log_activities(self.mineral, {"x": x, "T": T, "P": self.P}, self.ends), -690
        )

    def slope(self, x: Array, T: Array | float) -> Array:
        """dG/dx over RT, less a constant."""
        first, second = self.potentials(x, T)
        return second - first

    @staticmethod
    def unstable(x: Array, slope: Array) -> list[Interval]:
        """Where the slope falls."""
        edges = np.flatnonzero(np.diff(np.diff(slope) < -1e-13, prepend=False, append=False))
        return [(x[a], x[b]) for a, b in edges.reshape(-1, 2)]

    def critical_points(self, T: Array, unstable: list[list[Interval]]) -> list[dict[str, float]]:
        found: list[dict[str, float]] = []
        for i, intervals in enumerate(unstable):
            for j in {i - 1, i + 1} & set(range(len(T))):
                for low, high in intervals:
                    if not any(a <= high and low <= b for a, b in unstable[j]):
                        point = self._follow(T[i], (low, high), T[j])
                        if point and not any(
                            abs(p["T"] - point["T"]) + 100 * abs(p["x"] - point["x"]) < 0.5
                            for p in found
                        ):
                            found.append(point)

        # One inside another gap is metastable, and one at an end is that end's own jump in order.
        def is_stable(point: dict[str, float]) -> bool:
            gaps = self._hull_gaps(_X, self.potentials(_X, point["T"]))
            return 0 < point["x"] < 1 and not any(
                b - a > 0.02 and a < point["x"] < b for a, b in gaps
            )

        return sorted(
            filter(is_stable, found), key=lambda point: (-round(point["T"], 1), point["x"])
        )

    def _follow(self, T: float, interval: Interval, limit: float) -> dict[str, float] | None:
        """Track an unstable interval towards the temperature `limit`; None if it lasts that far."""
        step = (limit - T) / 2
        while abs(step) > 2e-4:
            margin = (interval[1] - interval[0]) / 2 + 0.002 * abs(step)
            x = np.linspace(
                max(interval[0] - margin, _X[0]), min(interval[1] + margin, _X[-1]), 300
            )
            if nearby := self.unstable(x, self.slope(x, T + step)):
                centre = sum(interval)
                T, interval = T + step, min(nearby, key=lambda found: abs(sum(found) - centre))
                if abs(limit - T) < 1e-9:
                    return None
            else:
                limit, step = T + step + np.sign(step) * 1e-6, step / 2
            step = np.sign(step) * min(abs(step), abs(limit - T))
        return {"T": round(float(T), 3), "x": round(float(sum(interval)) / 2, 5)}

    @staticmethod
    def _hull_gaps(x: Array, potentials: Array) -> list[Interval]:
        """The spans that the lower convex hull of G bridges, and in which its slope does fall."""
        from scipy.optimize import isotonic_regression

        g = (1 - x) * potentials[0] + x * potentials[1]
        blocks = isotonic_regression(np.diff(g) / np.diff(x), weights=np.diff(x)).blocks
        falls = np.concatenate([[0], np.cumsum(np.diff(potentials[1] - potentials[0]) < -1e-13)])
        return [
            (x[a], x[b]) for a, b in itertools.pairwise(blocks) if b > a + 1 and falls[b] > falls[a]
        ]

    def limbs(
        self, temperatures: Array, critical: list[dict[str, float]]
    ) -> tuple[list[Extent], list[Extent]]:
        gaps, unstable = [], []
        for T in temperatures.tolist():
            x = _X
            for point in critical:  # a gap is narrow there
                if abs(T - point["T"]) < 20:
                    reach = 0.002 * abs(T - point["T"]) + 0.003
                    fine = np.linspace(point["x"] - reach, point["x"] + reach, 601).clip(
                        _X[0], _X[-1]
                    )
                    x = np.unique(np.concatenate([x[abs(x - point["x"]) > reach + 1e-6], fine]))
            potentials = self.potentials(x, T)
            gaps += [(T, *gap) for gap in self._hull_gaps(x, potentials)]
            unstable += [(T, *span) for span in self.unstable(x, potentials[1] - potentials[0])]
        binodal = self._refined(gaps, self._common_tangents)
        return binodal, self._refined(unstable, self._inflections)

    @staticmethod
    def _refined(
        rough: list[tuple[float, float, float]], refine: Callable[[Array, Array], Array]
    ) -> list[Extent]:
        if not rough:
            return []
        table = np.array(rough)
        exact = refine(table[:, :1], table[:, 1:])
        return [{"T": T, "x": x} for T, x in zip(table[:, 0].tolist(), exact.tolist(), strict=True)]

    def _common_tangents(self, T: Array, x: Array) -> Array:
        """The phases into which the middle of each span splits."""
        stable = self.mineral.with_phases("stable")
        found = compute(stable, {"x": x.mean(axis=1), "T": T[:, 0], "P": self.P}, ["phase_x"])
        if (found["flags"] & NOT_CONVERGED).any():
            raise RunError("the search for coexisting phases did not converge")
        ends = np.sort(found["phase_x"][:, :2])
        # Within a few mK of a critical point a gap is too shallow for the solver, and the hull stands.
        return np.where(np.isnan(ends).any(axis=1, keepdims=True), x, ends)

    def _inflections(self, T: Array, x: Array) -> Array:
        """The slope's maximum at the left end of each span, and its minimum at the right."""
        reach = np.minimum(np.minimum(x, 1 - x) / 2, np.minimum(np.diff(x) / 2, 0.0015))
        for _ in range(5):
            tried = x[..., None] + reach[..., None] * np.linspace(-1, 1, 17)
            best = (self.slope(tried, T[..., None]) * [[1], [-1]]).argmax(axis=-1)
            x, reach = np.take_along_axis(tried, best[..., None], -1)[..., 0], reach / 7
        return x
