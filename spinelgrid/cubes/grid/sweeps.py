"""Axes along which the model itself changes: its name, or one of its parameters."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.documents import Node
from spinelgrid.base.errors import InputError
from spinelgrid.base.provenance import Provenance
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.declarations import Input
from spinelgrid.calculations.recording import variant_of
from spinelgrid.calculations.registry import kind_named
from spinelgrid.cubes.grid.axes import Axis, ModelAxis, ParameterAxis
from spinelgrid.cubes.grid.ranges import is_automatic, read_axis

MAX_MODELS = 2000


@dataclass(frozen=True)
class Sweep:
    """The calculation at each node of a grid's axes, which is `first` throughout if none is swept."""

    first: Calculation
    axes: Sequence[Axis]

    @property
    def swept(self) -> list[Axis]:
        return [axis for axis in self.axes if isinstance(axis, ModelAxis | ParameterAxis)]

    @property
    def sizes(self) -> dict[str, int]:
        return {axis.dim: len(axis.values) for axis in self.swept if axis.dim}

    def at(self, node: Mapping[str, int]) -> Calculation:
        if not self.swept:
            return self.first
        model, values = self.first.settings()["model"], {}
        for axis in self.swept:
            index = node[axis.dim] if axis.dim else 0
            if isinstance(axis, ModelAxis):
                model = axis.models[index]
            else:
                values[axis.name] = float(axis.values.flat[index]), str(axis.units)
        return variant_of(self.first, model, values)

    def __iter__(self) -> Iterator[tuple[dict[str, int], Calculation]]:
        for index in product(*map(range, self.sizes.values())):
            node = dict(zip(self.sizes, index, strict=True))
            yield node, self.at(node)

    def labels(self) -> Array:
        """Of the model at each node."""
        return np.reshape([each.model_label for _, each in self], tuple(self.sizes.values()))

    def recorded(self, record: Provenance) -> Provenance:
        """With the models that the parameters are changed in."""
        names = tuple(axis.name for axis in self.swept if isinstance(axis, ParameterAxis))
        for axis in (axis for axis in self.swept if isinstance(axis, ModelAxis)):
            record = replace(record, models=dict(zip(axis.values, axis.models, strict=True)))
        return replace(record, swept=names)


def read_model_axis(nodes: Iterable[Node], first: Calculation, folder: Path) -> ModelAxis:
    models: dict[str, Any] = {}
    for node in nodes:
        with node.blamed():
            found = kind_named(first.name)(node.text(), folder)
            if found.model_label in models:
                raise InputError(f"the model {found.model_label} is repeated")
            models[found.model_label] = json.loads(json.dumps(found.settings()["model"]))
    return ModelAxis(np.array([*models], object), tuple(models.values()))


def read_parameter_axis(node: Node, name: str, units: str) -> ParameterAxis:
    if is_automatic(node):
        raise node.error("a parameter is not interpolated, so it cannot have 'num: auto'")
    return ParameterAxis(
        name, units, read_axis(node, Input(name, name, units, -math.inf, math.inf))
    )


def check_sweep(sweep: Sweep) -> None:
    if (count := math.prod(sweep.sizes.values())) > MAX_MODELS:
        raise InputError(f"{count:,} models, where the limit is {MAX_MODELS:,} in one cube")
