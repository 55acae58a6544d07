"""What a cube holds, apart from how it is cut, worded or described."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.cubes.grid.axes import Axis


@dataclass(frozen=True, eq=False)
class Meaning:
    calculation: Mapping[str, object]  # `Calculation.identity`, which covers the model
    axes: tuple[Axis, ...]
    outputs: frozenset[str]
    dtype: str
    keep_bits: int | None = None

    @property
    def dims(self) -> list[str]:
        return [axis.dim for axis in self.axes if axis.dim]

    @cached_property
    def digest(self) -> str:
        """The same for cubes that hold the same values. How it is made is part of the format."""
        content = {
            "calculation": {k: value for k, value in self.calculation.items() if value is not None},
            "dims": self.dims,
            "axes": {axis.name: [axis.kind, _deciding(axis)] for axis in self.axes},
            "outputs": sorted(self.outputs),
            "dtype": self.dtype,
            **({"keep_bits": self.keep_bits} if self.keep_bits else {}),
        }
        text = json.dumps(content, sort_keys=True, default=lambda value: value.tolist())
        return hashlib.sha256(text.encode()).hexdigest()

    def itemised(self) -> dict[str, Any]:
        """Under names that a user would know."""
        return {
            **self.calculation,
            "order of the axes": ", ".join(self.dims),
            **{f"axis {name}": x for axis in self.axes for name, x in _deciding(axis).items()},
            "outputs": ", ".join(sorted(self.outputs)),
            "dtype": self.dtype,
            "keep_bits": self.keep_bits,
            **{f"unit of {axis.name}": axis.units for axis in self.axes if axis.kind == "path"},
        }


def _deciding(axis: Axis) -> dict[str, Array]:
    return {name: values for name, values in axis.coords.items() if name not in axis.remarks}


def differences(asked: Mapping[str, Any], stored: Mapping[str, Any]) -> Iterator[str]:
    """In words, each item that is not in a cube what it is in a config."""
    for name in {**stored, **asked}:
        here: Any = asked.get(name)
        there: Any = stored.get(name)
        if np.shape(here) != np.shape(there) or np.any(_unequal(here, there)):
            yield _difference(name, here, there)


def _unequal(a: Any, b: Any) -> Any:
    return (a != b) & ((a == a) | (b == b))  # NaN stands for a sample that was rejected


def _difference(name: str, here: Any, there: Any) -> str:
    if np.ndim(here) == 1 and np.shape(here) == np.shape(there):
        i = int(np.argmax(_unequal(here, there)))
        name, here, there = f"{name}, value {i + 1}", here[i], there[i]

    def show(value: Any) -> str:
        if np.ndim(value) == 1:
            return f"{len(value)} values from {value[0]} to {value[-1]}"
        return "not set" if value is None else str(value)

    return f"{name}: {show(there)} in the cube, {show(here)} now"
