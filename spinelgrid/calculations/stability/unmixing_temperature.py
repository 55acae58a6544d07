"""The temperatures at which a bulk composition ceases, on cooling, to be stable as one phase."""

from collections.abc import Collection, Mapping
from functools import partial

import numpy as np

from spinelgrid.base.arrays import Array, stack_rows
from spinelgrid.calculations.as_analysed import is_plentiful
from spinelgrid.calculations.contract import Block, Results
from spinelgrid.calculations.declarations import (
    COMPOSITIONS,
    PRESSURE,
    TEMPERATURE,
    Output,
    by_name,
    table_of,
)
from spinelgrid.calculations.flags import (
    EXTRAPOLATED,
    NO_SOLUTION,
    NOT_CONVERGED,
    PARTIAL,
    WITHHELD,
)
from spinelgrid.calculations.mineral_calculation import MineralCalculation
from spinelgrid.calculations.roots import Equation, refine
from spinelgrid.calculations.stability.margin import margin

_PRECISION = 0.02  # K
# Each step down is a share of T. It shrinks with the margin, so that a gap that only just opens is seen.
_STEP_PER_MARGIN, _SHORTEST, _LONGEST = 0.6, 0.004, 0.12
_NEVER, _ALWAYS = -np.inf, np.inf
_UNDERCOOLING = 50.0  # K; at the boundary itself, the second phase has no amount


def exsolution_temperature(T_unmixing: float) -> float:
    """A temperature in K at which to show what a phase unmixes into on cooling."""
    return max(T_unmixing - _UNDERCOOLING, TEMPERATURE.low)


class Unmixing(MineralCalculation):
    name = "unmixing"
    description = "Temperatures of unmixing and of the spinodal"
    unsolved = (
        f"the mineral does not cross this boundary from {TEMPERATURE.range}, "
        "usually because it is on the stable side throughout"
    )
    inputs = COMPOSITIONS | by_name(PRESSURE)
    outputs = table_of(
        Output("T_unmixing", "K", "highest temperature at which one phase is not stable"),
        Output("T_spinodal", "K", "highest temperature inside the spinodal"),
    )
    default_outputs = tuple(outputs)
    seconds = 150e-6

    def _declare(self) -> None:
        super()._declare()
        self.refuse_if_unsplittable()
        if self.model.lowest_T > TEMPERATURE.low:
            self.unsolved = Unmixing.unsolved.replace(
                f"{TEMPERATURE.low:g}", str(self.model.lowest_T)
            )

    def _margin(self, searching: bool, T: Array, given: Mapping[str, Array]) -> Array:
        bulk = [values for name, values in given.items() if name != "P"]
        return margin(self.whole, bulk, T, given["P"], searching)

    def compute(self, given: Block, wanted: Collection[str]) -> Results:
        (P, *bulk), shape = stack_rows([given["P"], *self.model.amounts(given)])
        points = {"P": P} | {str(i): amount for i, amount in enumerate(bulk)}
        top, lowest = np.full(len(P), TEMPERATURE.high), max(TEMPERATURE.low, self.model.lowest_T)
        found = {"T_unmixing": _highest(partial(self._margin, True), points, top, lowest)}
        if "T_spinodal" in wanted:  # it cannot be the higher of the two
            top = np.minimum(found["T_unmixing"] + _PRECISION, top)
            spinodal = _highest(partial(self._margin, False), points, top, lowest)
            found["T_spinodal"] = np.minimum(spinodal, found["T_unmixing"])

        asked = np.array(
            [T for name, T in found.items() if name in wanted] or [found["T_unmixing"]]
        )
        missing = np.isinf(asked)
        flags = np.where(missing.all(axis=0), NO_SOLUTION, missing.any(axis=0) * PARTIAL)
        flags |= np.isnan(asked).any(axis=0) * NOT_CONVERGED
        beyond = (asked == _ALWAYS) | (np.isfinite(asked) & (asked < self.model.coldest_order))
        for name, (low, high) in self.model.header.calibrated.items():
            values = asked if name == "T" else P
            beyond = beyond | (((values < low) | (values > high)) & np.isfinite(values))
        flags |= beyond.any(axis=0) * EXTRAPOLATED
        results = {name: np.where(np.isinf(T), np.nan, T) for name, T in found.items()}
        unknown = is_plentiful(given)
        return {
            name: np.where(unknown, WITHHELD if name == "flags" else np.nan, values.reshape(shape))
            for name, values in (results | {"flags": flags}).items()
        }


def _highest(equation: Equation, points: Mapping[str, Array], top: Array, lowest: float) -> Array:
    """The highest T below `top` at which `equation` turns negative; NaN where it fails.

    It is `_ALWAYS` where it is negative at the top, and `_NEVER` where it stays positive.
    """
    result = np.where(np.isnan(top), np.nan, _NEVER)
    above, f_above = np.full((2, len(top)), np.nan)
    below, f_below, bracketed = top.copy(), np.full(len(top), np.nan), np.zeros(len(top), bool)
    active = np.flatnonzero(np.isfinite(top))
    while active.size:
        T = below[active]
        f = f_below[active] = equation(T, {name: x[active] for name, x in points.items()})
        result[active[np.isnan(f)]] = np.nan
        result[active[f <= 0]] = _ALWAYS
        bracketed[active] = (f <= 0) & np.isfinite(above[active])
        going = (f > 0) & (lowest < T)
        active, T, f = active[going], T[going], f[going]
        above[active], f_above[active] = T, f
        step = np.clip(_STEP_PER_MARGIN * f, _SHORTEST, _LONGEST)
        below[active] = np.maximum(T * (1 - step), lowest)
    inside = {name: values[bracketed] for name, values in points.items()}
    a, b, fa, fb = (values[bracketed] for values in (above, below, f_above, f_below))
    result[bracketed] = refine(equation, inside, a, b, fa, fb, narrow=_PRECISION)
    return result
