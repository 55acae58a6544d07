"""A model's numbers, each with its unit and source."""

from collections.abc import Iterator, Mapping
from typing import TypedDict

from spinelgrid.base import units
from spinelgrid.base.documents import Node
from spinelgrid.base.errors import unknown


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
        self._known: dict[str, None] = {}
        self._taken: dict[str, Parameter] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def take(self, name: str, unit: str, default: float | None = None) -> float:
        self._known[name] = None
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
        source = parts["source"].text() if "source" in parts else "the model file"
        self._taken[name] = {"value": value, "units": unit, "source": source}
        return value

    def refuse_unused(self) -> None:
        for name, node in self._own.items():
            if name not in self._taken:
                raise node.error(unknown("parameter", name, self._known))

    def definition(self) -> dict[str, Parameter]:
        return {name: self._taken[name].copy() for name in self._entries if name in self._taken}
