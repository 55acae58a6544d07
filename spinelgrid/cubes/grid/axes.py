"""The kinds of axis. Each gives its unit, whether it interpolates, and the inputs that it binds."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.declarations import Input
from spinelgrid.calculations.registry import INPUTS

AXIS_KIND = "axis_kind"  # an attribute of the coordinate of each axis that is not itself an input


class Axis(ABC):
    """A subclass is listed in `KINDS`."""

    kind: ClassVar[str]  # its name on disk
    interpolates: ClassVar[bool]  # whether there are points between its nodes
    remarks: ClassVar[tuple[str, ...]] = ()  # those of `coords` that decide no value

    values: Array  # its own, at each node; with no dimension if the axis is one fixed value

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    @abstractmethod
    def units(self) -> str | None:
        """None for labels."""

    @property
    @abstractmethod
    def inputs(self) -> Mapping[str, Array]:
        """What it binds: the value of each such input at each node."""

    @classmethod
    @abstractmethod
    def from_coords(cls, coords: dict[str, Array], calculation: Calculation) -> Self:
        """The axis that has these `coords`."""

    @property
    def dim(self) -> str | None:
        return self.name if self.values.ndim else None

    @property
    def coords(self) -> dict[str, Array]:
        """What a cube stores along it."""
        return {self.name: self.values, **self.inputs}

    @property
    def attrs(self) -> dict[str, str]:
        """Of its own coordinate."""
        units = {"units": self.units} if self.units else {}
        return {**units, "long_name": self.name, AXIS_KIND: self.kind}

    def to_json(self) -> dict[str, Any]:
        return {"kind": self.kind, "coords": {name: x.tolist() for name, x in self.coords.items()}}


@dataclass(frozen=True, eq=False)
class InputAxis(Axis):
    """The values of one input."""

    kind = "input"
    interpolates = True

    spec: Input
    values: Array

    @property
    def name(self) -> str:
        return self.spec.name

    @property
    def units(self) -> str:
        return self.spec.units

    @property
    def inputs(self) -> Mapping[str, Array]:
        return {self.name: self.values}

    @property
    def attrs(self) -> dict[str, str]:
        return self.spec.attrs

    @classmethod
    def from_coords(cls, coords: dict[str, Array], calculation: Calculation) -> Self:
        ((name, values),) = coords.items()
        return cls(calculation.inputs[name], values)


@dataclass(frozen=True, eq=False)
class SampleAxis(Axis):
    """The rows of a table, by their labels. The inputs of a row that was rejected are NaN."""

    kind = "samples"
    interpolates = False
    remarks = ("note",)
    name = "sample"
    units = None

    values: Array
    columns: Mapping[str, Array]
    notes: Array

    @property
    def inputs(self) -> Mapping[str, Array]:
        return self.columns

    @property
    def coords(self) -> dict[str, Array]:
        return super().coords | {"note": self.notes}

    @classmethod
    def from_coords(cls, coords: dict[str, Array], calculation: Calculation) -> Self:
        columns = {name: values for name, values in coords.items() if name in calculation.inputs}
        return cls(coords[cls.name], columns, coords["note"])


KINDS: dict[str, type[Axis]] = {InputAxis.kind: InputAxis, SampleAxis.kind: SampleAxis}


def _array(values: Any) -> Array:
    """Texts are objects: at a fixed width, each would take the room of the longest."""
    is_text = isinstance(values, list) and bool(values) and isinstance(values[0], str)
    return np.array(values, object if is_text else None)


def axis_from_json(record: Mapping[str, Any], calculation: Calculation) -> Axis:
    coords = {name: _array(values) for name, values in record["coords"].items()}
    return KINDS[record["kind"]].from_coords(coords, calculation)


def interpolates(dim: str, attrs: Mapping[Any, Any]) -> bool:
    """Whether a Dataset can be interpolated along `dim`, whose coordinate has these attributes."""
    kind = InputAxis if dim in INPUTS else KINDS.get(str(attrs.get(AXIS_KIND)))
    return kind is not None and kind.interpolates
