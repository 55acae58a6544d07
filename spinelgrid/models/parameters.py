"""A model's numbers, each with its unit and source."""

import math
from collections.abc import Iterator, Mapping
from typing import TypedDict

from spinelgrid.base import units
from spinelgrid.base.documents import Node
from spinelgrid.base.errors import unknown

# Of a term of mixing or order within 3000 K and 40 GPa. Much more, and activities overflow.
MAX_ENERGY = 500_000.0  # J/mol
TERM_LIMITS = {
    unit: (-most, most)
    for unit, most in {"J/mol": MAX_ENERGY, "J/(mol K)": MAX_ENERGY / 3000, "cm3/mol": 12.5}.items()
}


class Parameter(TypedDict):
    value: float
    units: str
    source: str


class Parameters:
    """The `parameters` of a model file. Each is `5 kJ/mol` or `{value, units, source}`.

    A model takes each one in the unit that it works in, which is also the unit that is recorded.
    """

    def __init__(
        self, place: Node, entries: Mapping[str, Node], inherited: Mapping[str, Node]
    ) -> None:
        self.place = place
        self._own = entries
        self._entries = {**inherited, **entries}
        self.units: dict[str, str] = {}  # of every one that the model takes, or could
        self._taken: dict[str, Parameter] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def take(
        self,
        name: str,
        unit: str,
        default: float | None = None,
        within: tuple[float, float] = (-math.inf, math.inf),
    ) -> float:
        """A value that is not `within` these limits is refused, as a likely slip of units."""
        self.units[name] = unit
        if name not in self._entries:
            if default is None:
                raise self.place.error(
                    f"the parameter '{name}' ({units.unit_names(unit)}) is missing"
                )
            return default
        node = self._entries[name]
        parts = {"value": node}
        if isinstance(node.value, dict):
            parts = node.mapping(["value", "units", "source"], required=["value"])
        written = parts["units"].text() if "units" in parts else None
        value = float(parts["value"].quantity(unit, written))
        if not within[0] <= value <= within[1]:
            limits = f"{within[0]:,g} to {within[1]:,g}{'' if unit == '1' else f' {unit}'}"
            raise node.error(f"{value:,g} is past the limit of {limits}; check its units")
        source = parts["source"].text() if "source" in parts else "the model file"
        self._taken[name] = {"value": value, "units": unit, "source": source}
        return value

    def term(self, name: str, unit: str, default: float | None = None) -> float:
        """`take`, for a coefficient of the energy of mixing or order."""
        return self.take(name, unit, default, TERM_LIMITS[unit])

    def refuse_unused(self) -> None:
        for name, node in self._own.items():
            if name not in self._taken:
                raise node.error(unknown("parameter", name, self.units))

    def definition(self) -> dict[str, Parameter]:
        return {name: self._taken[name].copy() for name in self._entries if name in self._taken}
