"""A grid: everything that decides what a cube holds."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.calculations.engine import Block, compute
from spinelgrid.calculations.inputs import ALL_INPUTS, is_quenched
from spinelgrid.calculations.outputs import Output, select_outputs
from spinelgrid.models.base import Model
from spinelgrid.models.catalogue import model_along


class Coordinate(NamedTuple):
    dim: str | None  # None for a scalar
    values: Array


@dataclass(frozen=True)
class Grid:
    model: Model  # already restricted to `join`
    join: tuple[str, ...] | None
    coords: Mapping[str, Coordinate]  # every input, with the dimensions in order
    output_names: tuple[str, ...]
    dtype: str
    chunks: Mapping[str, int]  # those that the user chose
    tolerance: Mapping[str, float] = field(default_factory=dict)
    auto: tuple[str, ...] = ()  # axes for `tolerance` to size; until then they hold just their ends
    errors: Mapping[str, Any] = field(default_factory=dict)  # of interpolation, found in sizing
    attrs: Mapping[str, Any] = field(default_factory=dict)  # for the cube; no part of its identity
    origin: str = ""  # where the axes were written, for messages

    @cached_property
    def sizes(self) -> dict[str, int]:
        return {dim: len(values) for dim, values in self.coords.values() if dim is not None}

    @property
    def points(self) -> int:
        return math.prod(self.sizes.values())

    @cached_property
    def outputs(self) -> list[Output]:
        return select_outputs(self.model, [*self.output_names, "flags"], is_quenched(self.coords))

    @property
    def variables(self) -> dict[str, np.dtype[Any]]:
        return dict.fromkeys(self.output_names, np.dtype(self.dtype)) | {"flags": np.dtype("u1")}

    @property
    def bytes_per_point(self) -> int:
        return sum(dtype.itemsize for dtype in self.variables.values())

    def evaluate(self, block: Block) -> dict[str, Array]:
        """Every variable on one block of the grid, in the type in which it is stored."""
        cuts = dict(zip(self.sizes, block, strict=True))
        inputs = {
            name: values
            if dim is None
            else values[cuts[dim]].reshape([-1 if d == dim else 1 for d in cuts])
            for name, (dim, values) in self.coords.items()
            if name in ALL_INPUTS
        }
        return compute(self.model, inputs, self.outputs, self.dtype)

    def to_json(self) -> dict[str, Any]:
        return {
            "model": self.model.definition(),
            "join": self.join,
            "coords": [
                {"name": name, "dim": dim, "values": values.tolist()}
                for name, (dim, values) in self.coords.items()
            ],
            "outputs": self.output_names,
            "dtype": self.dtype,
            "chunks": self.chunks,
            "tolerance": self.tolerance,
            "auto": self.auto,
            "errors": self.errors,
            "attrs": self.attrs,
        }

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> "Grid":
        return cls(
            model=model_along(record["model"], record["join"]),
            join=record["join"] and tuple(record["join"]),
            coords={
                c["name"]: Coordinate(c["dim"], np.array(c["values"])) for c in record["coords"]
            },
            output_names=tuple(record["outputs"]),
            dtype=record["dtype"],
            chunks=record["chunks"],
            tolerance=record["tolerance"],
            auto=tuple(record["auto"]),
            errors=record["errors"],
            attrs=record["attrs"],
        )

    def differences(self, stored: "Grid") -> Iterator[str]:
        """In words, each way in which this grid would give another cube than `stored`."""
        mine, theirs = self._identity(), stored._identity()
        for name in {**theirs, **mine}:
            here: Any = mine.get(name)
            there: Any = theirs.get(name)
            if np.shape(here) != np.shape(there) or np.any(_unequal(here, there)):
                yield _difference(name, here, there)

    def _identity(self) -> dict[str, Any]:
        model = self.model.definition()
        return {
            "model": self.model.name,
            **{f"model {key}": json.dumps(value) for key, value in self.model.structure().items()},
            "model calibration": repr(sorted(model["calibrated"].items())),
            **{f"model parameter {name}": p["value"] for name, p in model["parameters"].items()},
            "join": self.join and " - ".join(self.join),
            "order of the axes": ", ".join(self.sizes),
            **{
                f"axis {name}": coord.values
                for name, coord in self.coords.items()
                if name != "note"
            },
            # What was asked for, so that a resumed run on any machine keeps the cube's own nodes.
            **{
                f"axis {n}": "auto from {} to {}".format(*self.coords[n].values[[0, -1]])
                for n in self.auto
            },
            **{f"tolerance for {name}": limit for name, limit in self.tolerance.items()},
            "outputs": ", ".join(sorted(self.output_names)),
            "dtype": self.dtype,
            "chunks": str(dict(sorted(self.chunks.items()))) if self.chunks else None,
        }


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
