"""The kinds of axis. Each gives its unit, whether it interpolates, and the inputs that it binds."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, ClassVar, Self

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.provenance import MODEL
from spinelgrid.base.units import labelled_units
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.declarations import Input, as_input
from spinelgrid.calculations.registry import INPUTS

AXIS_KIND = "axis_kind"  # an attribute of the coordinate of each axis that is not itself an input
_NONE: Mapping[str, Array] = MappingProxyType({})


class Axis(ABC):
    """A subclass is listed in `KINDS`."""

    kind: ClassVar[str]  # its name on disk
    interpolates: ClassVar[bool]  # whether there are points between its nodes
    remarks: ClassVar[tuple[str, ...]] = ()  # those of `coords` that decide no value

    name: str
    units: str | None  # None for labels
    values: Array  # its own, at each node; with no dimension if the axis is one fixed value

    @property
    @abstractmethod
    def inputs(self) -> Mapping[str, Array]:
        """What it binds: the value of each such input at each node."""

    @classmethod
    @abstractmethod
    def from_coords(cls, coords: dict[str, Array], calculation: Calculation, **own: Any) -> Self:
        """The axis that has these `coords`, and whatever else `to_json` keeps of it."""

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
        units = {"units": labelled_units(self.units)} if self.units else {}
        return {**units, "long_name": self.name, AXIS_KIND: self.kind}

    def to_json(self) -> dict[str, Any]:
        coords = {name: x.tolist() for name, x in self.coords.items()}
        return {"kind": self.kind, "name": self.name, "coords": coords}


@dataclass(frozen=True, eq=False)
class InputAxis(Axis):
    """The values of one input."""

    kind = "input"
    interpolates = True

    spec: Input
    values: Array

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.spec.name

    @property
    def units(self) -> str:  # type: ignore[override]
        return self.spec.units

    @property
    def inputs(self) -> Mapping[str, Array]:
        return {self.name: self.values}

    @property
    def attrs(self) -> dict[str, str]:
        return self.spec.attrs

    @classmethod
    def from_coords(cls, coords: dict[str, Array], calculation: Calculation, **own: Any) -> Self:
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
    def from_coords(cls, coords: dict[str, Array], calculation: Calculation, **own: Any) -> Self:
        columns = {name: values for name, values in coords.items() if name in calculation.inputs}
        return cls(coords[cls.name], columns, coords["note"])


@dataclass(frozen=True, eq=False)
class PathAxis(Axis):
    """A quantity such as depth, along which some inputs change. It may itself be one of them."""

    kind = "path"
    interpolates = True

    name: str
    units: str
    values: Array
    columns: Mapping[str, Array]

    @property
    def inputs(self) -> Mapping[str, Array]:
        return self.columns

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"units": self.units}

    @classmethod
    def from_coords(cls, coords: dict[str, Array], calculation: Calculation, **own: Any) -> Self:
        name, columns = own["name"], {n: x for n, x in coords.items() if n in calculation.inputs}
        return cls(name, own["units"], coords[name], columns)


@dataclass(frozen=True, eq=False)
class ModelAxis(Axis):
    """Models by their labels."""

    kind = "model"
    interpolates = False
    name = MODEL
    units = None
    inputs = _NONE

    values: Array
    models: tuple[Any, ...]  # a definition of each, or the name of a thermometer's method

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"models": self.models}

    @classmethod
    def from_coords(cls, coords: dict[str, Array], calculation: Calculation, **own: Any) -> Self:
        return cls(coords[MODEL], tuple(own["models"]))


@dataclass(frozen=True, eq=False)
class ParameterAxis(Axis):
    """The values of one parameter of the model, each of which makes another model."""

    kind = "parameter"
    interpolates = False
    inputs = _NONE

    name: str
    units: str
    values: Array

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"units": self.units}

    @classmethod
    def from_coords(cls, coords: dict[str, Array], calculation: Calculation, **own: Any) -> Self:
        return cls(own["name"], own["units"], coords[own["name"]])


_ALL: tuple[type[Axis], ...] = InputAxis, SampleAxis, PathAxis, ModelAxis, ParameterAxis
KINDS = {axis.kind: axis for axis in _ALL}


def _array(values: Any) -> Array:
    """Texts are objects: at a fixed width, each would take the room of the longest."""
    is_text = isinstance(values, list) and bool(values) and isinstance(values[0], str)
    return np.array(values, object if is_text else None)


def axis_from_json(record: Mapping[str, Any], calculation: Calculation) -> Axis:
    coords = {name: _array(values) for name, values in record["coords"].items()}
    own = {key: value for key, value in record.items() if key != "coords"}
    return KINDS[record["kind"]].from_coords(coords, calculation, **own)


def interpolates(dim: str, attrs: Mapping[Any, Any]) -> bool:
    """Whether a Dataset can be interpolated along `dim`, whose coordinate has these attributes."""
    kind = InputAxis if dim in INPUTS else KINDS.get(str(attrs.get(AXIS_KIND)))
    return kind is not None and kind.interpolates


def numeric_axis(name: str, attrs: Mapping[Any, Any]) -> Input | None:
    """How to read and show the values of a Dataset's coordinate, unless they are labels."""
    if name in INPUTS:
        return INPUTS[name]
    return (
        as_input(name, attrs)
        if attrs.get(AXIS_KIND) in (PathAxis.kind, ParameterAxis.kind)
        else None
    )
