"""What a method says of itself. Tables, grids, errors, `models` and the citations all read this."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.documents import Json
from spinelgrid.base.units import ZERO_CELSIUS
from spinelgrid.calculations.declarations import Input, Output

Values = Mapping[str, Array]

T = Output("T", "K", "temperature")
LOG_FO2 = Output("log_fO2", "1", "log10 of oxygen fugacity in bar")
DELTA_FMQ = Output("delta_FMQ", "1", "log fO2 less FMQ")
DELTA_NNO = Output("delta_NNO", "1", "log fO2 less NNO")
LN_KD = Output("ln_Kd", "1", "ln[(Mg/Fe) in olivine / (Mg/Fe2+) in spinel]")

FROM_PROGRAMS = "the equation is from public programs, and was not checked against the article"

# K. Below these, cations do not move in geological time. Above them the minerals are molten:
# forsterite melts at 2163 K, or near 2300 K at 3 GPa, and magnetite at 1870 K.
OLIVINE_T = (400.0, 2300.0)
OXIDE_T = (400.0, 2000.0)


class Grain(Protocol):
    """One mineral of a table's pairs. Fe3+ is from charge balance or measured, as the user chose."""

    def oxide(self, name: str) -> Array:
        """In wt%; 0 if it was not analysed."""

    def cations(self, without: Collection[str] = ()) -> Values:
        """Ti, Al, Cr, Fe2, Fe3, Mn, Mg and Ni per formula unit. Si, V, Zn, Co and Ca are left out."""

    def ratios(self) -> Values:
        """`Fo`, or a spinel's four ratios, of those `cations` alone; or as the table states them."""

    def projected(self) -> Values:
        """The mineral's fractions with minor elements counted in; or as the table states them."""


def projected(first: Grain, second: Grain) -> Values:
    return {**first.projected(), **second.projected()}


def ratios(first: Grain, second: Grain) -> Values:
    return {**first.ratios(), **second.ratios()}


class Limit(NamedTuple):
    """A range of one input or result, or of a function of them, beyond which a result is flagged."""

    text: str  # the range, never the breach
    of: str | Callable[[Values], Array]
    low: float = -np.inf
    high: float = np.inf
    scope: str = "the calibration"
    called: str = ""  # what a note calls the quantity, if not `of`

    def side(self, values: Values) -> Array:
        """0 within the range, 1 below it and 2 above."""
        x = values.get(self.of) if isinstance(self.of, str) else self.of(values)
        if x is None:  # an optional input that was not given
            return np.zeros((), np.uint8)
        return (x < self.low) + (x > self.high) * np.uint8(2)


def celsius(low: float, high: float) -> Limit:
    return Limit(f"{low:g} to {high:g} °C", "T", low + ZERO_CELSIUS, high + ZERO_CELSIUS)


class Remark(NamedTuple):
    text: str
    where: Callable[[Values], Mask]  # of inputs and results


@dataclass(frozen=True, eq=False)
class Method:
    """One published way from two minerals to a temperature or an oxygen fugacity."""

    thermometer: str
    name: str
    description: str
    minerals: tuple[str, str]
    inputs: Mapping[str, Input]
    outputs: Mapping[str, Output]
    # Inputs are in range, never NaN, and broadcast. It gives each output, NaN where there is none.
    equation: Callable[[Values], Values]
    sources: tuple[str, ...]  # keys of the bibliography; the first is the method's own
    possible_T: tuple[float, float]  # K; outside it there is no solution, be T found or given
    from_grains: Callable[[Grain, Grain], Values] = ratios  # gives the inputs, except P and T
    needs_oxides: bool = False  # so it takes no stated fractions, and makes no grid
    limits: tuple[Limit, ...] = ()
    cautions: tuple[Remark, ...] = ()  # said beside a result
    gaps: tuple[Remark, ...] = ()  # why there is no result: the first that holds is said
    failure: str = ""  # why a closed form itself gives NaN, if none of them does
    uncertainty: str = "not confirmed"  # as the authors state it
    unchecked: str = ""
    buffers: str = ""  # those that the results refer to, with their source
    remarks: tuple[str, ...] = ()  # said once for a table
    seconds: float = 4e-8  # the rough cost of a pair
    alias: str = ""
    reverse: "Method | None" = field(default=None, repr=False)  # to use when T is given

    @property
    def heeds_pressure(self) -> bool:
        """Whether P enters the equation, or at least its limits."""
        needed = "P" in self.inputs and not self.inputs["P"].optional
        return needed or any(limit.of == "P" for limit in self.limits)

    @property
    def requires_pressure(self) -> bool:
        spec = self.inputs.get("P")
        return spec is not None and spec.default is None and not spec.optional

    def allows(self, T: Array) -> Mask:
        low, high = self.possible_T
        return (low <= T) & (high >= T)

    def solve(self, given: Values) -> dict[str, Array]:
        """The inputs and the results of the equation, less those that rest on an impossible T."""
        found = {**given, **self.equation(given)}
        possible = self.allows(found["T"])
        for name in self.outputs.keys() - given.keys():
            if name.startswith("T_"):  # another equation's temperature stands or falls alone
                found[name] = np.where(self.allows(found[name]), found[name], np.nan)
            elif name == "ln_Kd" and "T" not in given:  # it follows from the compositions
                continue
            elif not possible.all():
                found[name] = np.where(possible, found[name], 0 if name == "roots" else np.nan)
        return found

    def failed(self, values: Values) -> Mask:
        return np.isnan(values[next(iter(self.outputs))])

    def outside(self, values: Values) -> Mask:
        """Where a T stands, whether or not the other results do, and a limit is broken."""
        found: Mask = np.zeros((), bool)
        for limit in self.limits:
            found = found | (limit.side(values) != 0)
        return found & self.allows(values["T"])

    def reasons(self, values: Values) -> Iterator[tuple[Mask, str]]:
        """Why each row that has no result has none, from its inputs and results."""
        left = self.failed(values)
        for text, where in self.gaps:
            yield (said := left & where(values)), f"no result, since {text}"
            left = left & ~said
        if self.failure and left.any():
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                said = left & self.failed(self.equation(values))
            yield said, f"no result, since {self.failure}"
            left = left & ~said
        yield left, f"no solution {self._span}, the possible range of T"

    def notes(self, values: Values) -> Iterator[tuple[Mask, str]]:
        """What to say of each row, from its inputs and results."""
        yield from self.reasons(values)
        outside = self.outside(values)
        for scope in dict.fromkeys(limit.scope for limit in self.limits):
            limits = [limit for limit in self.limits if limit.scope == scope]
            sides = (limit.side(values).astype(int) << 2 * i for i, limit in enumerate(limits))
            which = outside * sum(sides)
            for bits in np.unique(which[which > 0]):
                broken = [(x, side) for i, x in enumerate(limits) if (side := bits >> 2 * i & 3)]
                ranges = ", ".join(limit.text for limit, _ in broken)
                how = (
                    f"{x.called or x.of} is {'below' if s == 1 else 'above'} it" for x, s in broken
                )
                yield which == bits, f"outside {scope} ({ranges}): {', '.join(how)}"
        for text, where in self.cautions:
            yield ~self.failed(values) & where(values), text

    @property
    def _span(self) -> str:
        return "from {:g} to {:g} K".format(*self.possible_T)

    def describe(self) -> dict[str, Json]:
        ranges: dict[str, list[str]] = {}
        for limit in self.limits:
            ranges.setdefault(limit.scope, []).append(limit.text)
        spans = [f"{', '.join(texts)} ({scope})" for scope, texts in ranges.items()]
        calibrated = "; ".join(spans) or "not confirmed"
        return {
            "method": self.description + "; P is required" * self.requires_pressure,
            "minerals": list(self.minerals),
            "range": f"{calibrated}; a solution only {self._span}",
            "possible_T": list(self.possible_T),
            "uncertainty": self.uncertainty,
            "buffers": self.buffers,
            "not_checked": self.unchecked,
        }


def positive_quotient(top: Array | float, bottom: Array) -> Array:
    """top/bottom, or NaN unless both are positive and finite."""
    found = top / bottom
    return np.where((found > 0) & (bottom > 0) & (found < np.inf), found, np.nan)
