"""What a calculation says of each input and output, and the inputs that several of them share."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.bibliography import short
from spinelgrid.base.errors import InputError
from spinelgrid.base.notes import Note
from spinelgrid.base.units import (
    ONE_BAR,
    Unit,
    labelled_units,
    magnitude,
    plain_units,
    quantity,
    stated_unit,
)
from spinelgrid.calculations.flags import BEYOND_SHEAR_DATA, WITHHELD


@dataclass(frozen=True)
class Input:
    """One with no `default` is required, unless it is `optional` or another stands `instead_of` it."""

    name: str
    long_name: str
    units: str = "1"
    low: float = 0.0
    high: float = 1.0
    default: float | None = None
    optional: bool = False
    instead_of: str | None = None
    excludes: tuple[str, ...] = ()
    needs_one_of: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()  # all of these, even any that has a default
    same_as: str | None = None  # another input, whose name may be given as this one's value
    note: str = ""  # said to whoever gives this input
    hidden: bool = False  # readers of files set it, and users cannot
    # A header such as X2 or X_py means this only to a calculation that takes it.
    local: bool = False

    @property
    def rivals(self) -> tuple[str, ...]:
        return (self.instead_of, *self.excludes) if self.instead_of else self.excludes

    @property
    def is_condition(self) -> bool:
        """Temperatures and pressures have units, and compositions have none."""
        return self.units != "1"

    @property
    def attrs(self) -> dict[str, str]:
        return {"units": labelled_units(self.units), "long_name": self.long_name}

    def show(self, value: float) -> str:
        return f"{float(value):.15g}" + ("" if self.units == "1" else f" {self.units}")

    @property
    def range(self) -> str:
        return f"{self.low:g} to {self.show(self.high)}"

    def error(self, message: str, code: str) -> InputError:
        return InputError(message, code, field=self.name)

    def is_tied(self, value: object) -> bool:
        """Whether `value` says that this is, at each point, the input `same_as`."""
        named = value.strip().lower() if isinstance(value, str) else None
        return self.same_as is not None and named == self.same_as.lower()

    def parse(self, text: str) -> float:
        """A number as a user types it, with its unit."""
        try:
            return float(quantity(text, self.units))
        except InputError as error:
            other = f"; or write {self.same_as}" if self.same_as else ""
            raise self.error(f"{self.name}: {error}{other}", "unreadable") from None

    def converted(self, value: Any) -> Any:
        """`value` in this input's unit, if it is a quantity, or its attribute 'units' states another."""
        value, label = magnitude(value)
        where = "its unit" if label else "in its attribute 'units',"
        label = label or str(getattr(value, "attrs", {}).get("units") or "").strip()
        if not label:
            return value
        try:
            unit = stated_unit(label, self.units)
        except InputError as error:
            raise self.error(f"{self.name}: {where} {error}", "unit") from None
        if unit == Unit(self.units):
            return value
        numbers = value.astype(float) if hasattr(value, "astype") else np.asarray(value, float)
        scaled = numbers * unit.factor.numerator / unit.factor.denominator
        scaled = (scaled + float(unit.offset)).round(10) if unit.offset else scaled
        if hasattr(value, "attrs"):
            scaled.attrs = self.attrs
        return scaled

    def scalar(self, value: object) -> float:
        """One value in range, from a number or from text with a unit."""
        if isinstance(value, str):
            value = self.parse(value)
        value = self.converted(value)
        try:
            number = float(np.asarray(value, float).item())
        except (TypeError, ValueError):
            raise self.error(f"{self.name} must be one number", "unreadable") from None
        if self.check(number):
            raise self.error(f"{self.name} is NaN", "unreadable")
        return number

    def measure(self, value: object) -> float:
        """`scalar` for an output, whose unit may be left out."""
        if isinstance(value, str):
            with suppress(ValueError):
                value = float(value if self.units == "1" else value.removesuffix(self.units))
        return self.scalar(value)

    def check(self, values: ArrayLike) -> bool:
        """Refuse values out of range. Returns whether any is NaN."""
        array = np.asarray(values)
        if array.size == 1 and self.low <= array.item() <= self.high:
            return False
        if array.size == 0 or (self.low <= array.min() and array.max() <= self.high):
            return False
        outside = (array < self.low) | (array > self.high)
        if outside.any():
            first = tuple(int(i) for i in np.argwhere(outside)[0])
            where = f" (at index {list(first)})" if array.size > 1 else ""
            value = self.show(array[first])
            message = f"{self.name} = {value}{where} is outside the range {self.range}"
            raise self.error(message, "out-of-range")
        return True


def as_input(name: str, attrs: Mapping[Hashable, object] | Mapping[str, object]) -> Input:
    """An output that is to be matched, or an axis that is itself no input."""
    return Input(name, name, plain_units(attrs.get("units", "1")), -np.inf, np.inf)


class Dimension(NamedTuple):
    """A last dimension that an output has beyond those of the points. It is numbered from 0."""

    name: str
    size: int
    long_name: str


class Estimate(NamedTuple):
    """Something that outputs rest on, and that is no part of the published model."""

    label: str  # goes with the name of each such output
    statement: str  # goes in each row of a table that holds one
    quality: str
    sources: tuple[str, ...]  # keys of the bibliography
    flag: int  # the bit that is set beyond its data
    column: str  # marks a file that has no other place to say so

    @property
    def source(self) -> str:
        return "; ".join(map(short, self.sources))

    @property
    def caveat(self) -> str:
        return f"{self.statement}, and no part of the published model: {self.quality}"


SHEAR_ESTIMATE = Estimate(
    "estimated",
    "the shear modulus is an estimate",
    "it is good to about 5% for Mg-rich aluminate, but may be wrong by a third for chromite and "
    "magnetite (20% in Vs)",
    ("stixrude2024", "antao2007"),
    BEYOND_SHEAR_DATA,
    "shear_is_estimated",
)


def reason(code: str, text: str) -> Note:
    """Why a value is withheld."""
    return Note(f"withheld ({code}): {text}", code)


@dataclass(frozen=True)
class Output:
    name: str
    units: str
    long_name: str
    in_all: bool = True
    along: Dimension | None = None
    discrete: bool = False  # a count, or yes or no, which a lookup must not blend
    estimate: Estimate | None = None
    bounds: tuple[float, float] = (-np.inf, np.inf)
    withheld: Note | None = None  # why it is NaN, at points that have the flag "withheld"
    relaxed: bool = False  # a second derivative of G that takes in any change of order or of phases

    @property
    def attrs(self) -> dict[str, str]:
        # This outlasts the selection of one phase, after which a lookup can only take the nearest node.
        how = "nearest" if self.discrete else "within fields" if self.along else None
        blending = {"interpolation": how} if how else {}
        attrs = {"units": labelled_units(self.units), "long_name": self.long_name, **blending}
        if self.withheld:
            attrs["where_withheld"] = str(self.withheld)
        if self.estimate:
            attrs |= {
                "long_name": f"{self.long_name} ({self.estimate.label})",
                "comment": self.estimate.caveat,
                "references": self.estimate.source,
            }
        return attrs

    @property
    def dims(self) -> tuple[str, ...]:
        return (self.along.name,) if self.along else ()

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.along.size,) if self.along else ()


def caveats_of(outputs: Iterable[Output], brief: bool = False) -> list[Note]:
    """What must be said beside results that hold these outputs."""
    estimates = dict.fromkeys(output.estimate for output in outputs if output.estimate)
    return [Note(each.statement if brief else each.caveat, "estimate") for each in estimates]


def withholdings(
    outputs: Iterable[Output], results: Mapping[str, Array], told: Mask | None = None
) -> Iterator[tuple[Mask, Note]]:
    """Each reason for which some of `results` are withheld, and at which points, but those `told`."""
    flags = results["flags"] if told is None else results["flags"] * ~told
    found: dict[Note, Mask] = {}
    for output in outputs if flags.max(initial=0) >= WITHHELD else ():
        if output.withheld and np.isnan(results[output.name].min()):
            missing = np.isnan(results[output.name])
            if output.along:  # an absent phase is NaN too
                missing = np.asarray(missing.any(axis=-1))
            missing = missing & (flags & WITHHELD != 0)
            found[output.withheld] = found.get(output.withheld, False) | missing
    yield from ((where, why) for why, where in found.items() if where.any())


def by_name(*entries: Input) -> dict[str, Input]:
    return {entry.name: entry for entry in entries}


def table_of(*entries: Output) -> dict[str, Output]:
    return {entry.name: entry for entry in entries}


FRACTION = (0.0, 1.0)  # as the bounds of an output
TEMPERATURE = Input("T", "temperature", "K", 250.0, 3000.0)
PRESSURE = Input("P", "pressure", "GPa", 0.0, 40.0, default=ONE_BAR)
FORSTERITE = Input("Fo", "Mg/(Mg + Fe) in olivine")
COMPOSITIONS = by_name(
    Input("mg_number", "Mg/(Mg + Fe2+)"),
    Input("cr_number", "Cr/(Cr + Al)", default=0.0),
    Input("fe3_number", "Fe3+/(Fe3+ + Cr + Al)", default=0.0),
    Input("ti", "Ti per formula unit", default=0.0),
    Input("x", "mole fraction of the second end"),
    *(
        Input(f"x{i}", f"share of component {i + 1} in the first {i + 1}", default=0.0)
        for i in range(2, 12)
    ),
)
ROOTS = Output("roots", "1", "number of solutions", discrete=True)
