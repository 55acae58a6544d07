"""A thermometer's method: a calculation that is written as one record."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.bibliography import short
from spinelgrid.base.documents import Json
from spinelgrid.base.errors import InputError
from spinelgrid.base.notes import Note
from spinelgrid.base.units import ZERO_CELSIUS
from spinelgrid.calculations.contract import Block, Calculation, Results
from spinelgrid.calculations.declarations import Input, Output
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.flags import EXTRAPOLATED, NO_SOLUTION
from spinelgrid.chemistry.projections import Projection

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


class Limit(NamedTuple):
    """A range of one input or result, or of a function of them, beyond which a result is flagged."""

    text: str  # the range, never the breach
    of: str | Callable[[Values], Array]
    low: float = -np.inf
    high: float = np.inf
    scope: str = "the calibration"
    called: str = ""  # what a note calls the quantity, if not `of`

    def _quantity(self, values: Values) -> Array | None:
        """None for an optional input that was not given."""
        return values.get(self.of) if isinstance(self.of, str) else self.of(values)

    def broken(self, values: Values) -> Mask:
        if (x := self._quantity(values)) is None:
            return np.zeros((), bool)
        return x > self.high if self.low == -np.inf else (x < self.low) | (x > self.high)

    def side(self, values: Values) -> Array:
        """0 within the range, 1 below it and 2 above."""
        if (x := self._quantity(values)) is None:
            return np.zeros((), np.uint8)
        return (x < self.low) + (x > self.high) * np.uint8(2)


def celsius(low: float, high: float) -> Limit:
    return Limit(f"{low:g} to {high:g} °C", "T", low + ZERO_CELSIUS, high + ZERO_CELSIUS)


class Remark(NamedTuple):
    text: str
    where: Callable[[Values], Mask]  # of inputs and results


@dataclass(eq=False, kw_only=True)
class Method(Calculation):
    """One published way from two minerals to a temperature or an oxygen fugacity.

    Methods of one `name` are the models of that thermometer, and share its `description`.
    """

    name: str
    description: str
    model_name: str
    summary: str  # of this method
    inputs: Mapping[str, Input]
    outputs: Mapping[str, Output]  # without the first, there is no solution
    default_outputs: Sequence[str] = ("T",)
    # Inputs are in range, never NaN, and broadcast. It gives each output, NaN where there is none.
    equation: Callable[[Values], Values]
    sources: tuple[str, ...]  # keys of the bibliography; the first is the method's own
    possible_T: tuple[float, float]  # K; outside it there is no solution, be T found or given
    minerals: Mapping[str, Projection]  # both, each with the way from its oxides to its inputs
    from_both: Callable[[Values, Values], Values] | None = None  # more inputs, from both's oxides
    projection_source: str = ""  # whose way of counting in minor elements that is, if another's
    limits: tuple[Limit, ...] = ()
    cautions: tuple[Remark, ...] = ()  # said beside a result
    obstacles: tuple[Remark, ...] = ()  # why there is no result: the first that holds is said
    failure: str = ""  # why a closed form itself gives NaN, if none of them does
    uncertainty: str = ""  # the figure that the authors state
    instead_of_uncertainty: str = "not confirmed"  # what is shown where there is none
    unchecked: str = ""
    buffers: str = ""  # those that the results refer to, with their source
    buffers_cited: str = (
        ""  # the same for a methods paragraph, with keys of the bibliography in braces
    )
    remarks: tuple[str, ...] = ()  # said once for a table
    seconds: float = 4e-8
    branch_type: DTypeLike | None = None
    reverse: "Method | None" = field(default=None, repr=False)  # it is run where T is given

    unsolved = "the method gives no result for these compositions"

    def __post_init__(self) -> None:
        self.models = (self.model_name,)
        buffers = [f"buffers: {self.buffers}"] if self.buffers else []
        self.references = [*map(short, self.sources), *buffers]

    def as_run(self, given: Collection[str]) -> "Method":
        """This method or its reverse, whichever the inputs `given` call for."""
        return self.reverse if self.reverse and "T" in given else self

    def compute(self, given: Block, wanted: Collection[str]) -> Results:
        method = self.as_run(given)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            found = method.solve(given)
            outside = method.outside(found)
        failed = method.failed(found)
        return found | {"flags": failed * np.uint8(NO_SOLUTION) + outside * np.uint8(EXTRAPOLATED)}

    def caveats(self, given: Mapping[str, Array]) -> Iterator[tuple[Mask, str]]:
        found = {**given, **compute(self, given, "all")}
        unsolved = found["flags"] & NO_SOLUTION != 0  # a NaN input has its own reason
        return ((unsolved & rows, note) for rows, note in self.as_run(given).reasons(found))

    def why_not(self, output: str, given: Collection[str]) -> str | None:
        if output in given and output in self.outputs:
            return f"{output} is given, so it cannot be an output too"
        return None

    def input_named(self, text: str) -> Input:
        if text in self.inputs:
            return self.inputs[text]
        if text in self.outputs:
            raise InputError(
                f"'{text}' is an output of {self.model_name}, and not an input; "
                f"choose from {', '.join(self.inputs)}",
                "unknown-name",
                name=text,
            )
        return super().input_named(text)

    @property
    def spinel_projection(self) -> Projection:
        return self.minerals.get("spinel") or self.minerals["magnetite"]

    @property
    def takes_temperature(self) -> bool:
        """Whether T is a condition, as it is to a barometer; not if it would only reverse this."""
        return "T" in self.inputs and self.reverse is None

    @property
    def uses_pressure(self) -> bool:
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
            found = found | limit.broken(values)
        return found & self.allows(values["T"])

    def reasons(self, values: Values) -> Iterator[tuple[Mask, Note]]:
        """Why each row that has no result has none, from its inputs and results."""
        left = self.failed(values)
        for text, where in self.obstacles:
            yield (said := left & where(values)), Note(f"no result, since {text}", "no-result")
            left = left & ~said
        if self.failure and left.any():
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                said = left & self.failed(self.equation(values))
            yield said, Note(f"no result, since {self.failure}", "no-result")
            left = left & ~said
        yield left, Note(f"no solution {self._span}, the possible range of T", "no-solution")

    def row_notes(self, values: Values) -> Iterator[tuple[Mask, Note]]:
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
                text = f"outside {scope} ({ranges}): {', '.join(how)}"
                yield which == bits, Note(text, "extrapolated", scope=scope)
        for text, where in self.cautions:
            yield ~self.failed(values) & where(values), Note(text, "caution")

    @property
    def _span(self) -> str:
        return "from {:g} to {:g} K".format(*self.possible_T)

    def describe(self) -> dict[str, Json]:
        ranges: dict[str, list[str]] = {}
        for limit in self.limits:
            ranges.setdefault(limit.scope, []).append(limit.text)
        spans = [f"{', '.join(texts)} ({scope})" for scope, texts in ranges.items()]
        calibrated = "; ".join(spans) or "not confirmed"
        reversed_only = self.reverse.default_outputs if self.reverse else ()
        return super().describe() | {
            "default_outputs": [name for name in self.default_outputs if name not in reversed_only],
            "method": self.summary + "; P is required" * self.requires_pressure,
            "minerals": list(self.minerals),
            "range": f"{calibrated}; a solution only {self._span}",
            "possible_T": list(self.possible_T),
            "uncertainty": self.uncertainty or self.instead_of_uncertainty,
            "buffers": self.buffers,
            "not_checked": self.unchecked,
        }


def positive_quotient(top: Array | float, bottom: Array) -> Array:
    """top/bottom, or NaN unless both are positive and finite."""
    found = top / bottom
    return np.where((found > 0) & (bottom > 0) & (found < np.inf), found, np.nan)
