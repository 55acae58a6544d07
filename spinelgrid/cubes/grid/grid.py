"""A grid: everything that decides what a cube holds."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.calculations.branches import BRANCH, BRANCH_ATTRS
from spinelgrid.calculations.contract import Calculation, Survey
from spinelgrid.calculations.declarations import Output
from spinelgrid.calculations.engine import Region, compute
from spinelgrid.calculations.flags import FLAG_ATTRS, WITHHELD
from spinelgrid.calculations.registry import SETTINGS, calculation_for
from spinelgrid.calculations.request import Names, select

_SAMPLE = 192  # nodes


class Coordinate(NamedTuple):
    dim: str | None  # None for a scalar
    values: Array


@dataclass(frozen=True)
class Grid:
    calculation: Calculation
    coords: Mapping[str, Coordinate]  # every input, with the dimensions in order
    output_names: tuple[str, ...]
    dtype: str
    chunks: Mapping[str, int]  # those that the user chose
    tolerance: Mapping[str, float] = field(default_factory=dict)
    auto: tuple[str, ...] = ()  # axes for `tolerance` to size; until then they hold just their ends
    errors: Mapping[str, Any] = field(default_factory=dict)  # of interpolation, found in sizing
    attrs: Mapping[str, Any] = field(default_factory=dict)  # for the cube; no part of its identity
    origin: str = ""  # where the axes were written, for messages
    report: str = ""  # how the samples were read, in full; for the user, and never stored
    labels: tuple[str, ...] = ("flags",)  # what is stored beside the outputs; `branch` may be too

    @cached_property
    def sizes(self) -> dict[str, int]:
        return {dim: len(values) for dim, values in self.coords.values() if dim is not None}

    @property
    def points(self) -> int:
        return math.prod(self.sizes.values())

    @cached_property
    def inputs(self) -> dict[str, Coordinate]:
        """The coordinates, less the samples' labels and notes."""
        return {name: c for name, c in self.coords.items() if name in self.calculation.inputs}

    @cached_property
    def outputs(self) -> list[Output]:
        return select(self.calculation, [*self.output_names, "flags"], self.inputs)

    @property
    def variables(self) -> dict[str, np.dtype[Any]]:
        types = {"flags": np.uint8, BRANCH: self.calculation.branch_type}
        labels = {name: np.dtype(types[name]) for name in self.labels}
        return dict.fromkeys(self.output_names, np.dtype(self.dtype)) | labels

    @property
    def variable_attrs(self) -> dict[str, Mapping[str, object]]:
        labels: dict[str, Mapping[str, object]] = {"flags": FLAG_ATTRS, BRANCH: BRANCH_ATTRS}
        return {**{output.name: output.attrs for output in self.outputs}, **labels}

    @property
    def bytes_per_point(self) -> int:
        counts = {output.name: math.prod(output.shape) for output in self.outputs}
        return sum(counts.get(name, 1) * dtype.itemsize for name, dtype in self.variables.items())

    @property
    def seconds_per_point(self) -> float:
        given = {name: coord.values for name, coord in self.inputs.items()}
        return self.calculation.cost(given, self.output_names)

    def survey(self) -> Survey:
        """What the calculation makes of a seeded sample of the nodes."""
        rng = np.random.default_rng(0)
        # Each axis is covered evenly, which halves the scatter of so small a sample.
        evenly = (np.arange(_SAMPLE) + 0.5) / _SAMPLE
        nodes = {dim: (rng.permutation(evenly) * n).astype(int) for dim, n in self.sizes.items()}
        sample = {
            name: np.full(_SAMPLE, values) if dim is None else values[nodes[dim]]
            for name, (dim, values) in self.inputs.items()
        }
        usable = np.isfinite(list(sample.values())).all(axis=0)
        sample = {name: values[usable] for name, values in sample.items()}
        found = Survey(0.0)
        if usable.any():
            found = self.calculation.survey(sample, self.output_names)
        return Survey(found.seconds, [*self.attrs.get("notes", "").splitlines(), *found.notes])

    def evaluate(self, block: Region) -> dict[str, Array]:
        """Every variable on one block of the grid, in the type in which it is stored."""
        cuts = dict(zip(self.sizes, block, strict=True))
        inputs = {
            name: values
            if dim is None
            else values[cuts[dim]].reshape([-1 if d == dim else 1 for d in cuts])
            for name, (dim, values) in self.inputs.items()
        }
        names = [*self.output_names, "flags"]
        return compute_nodes(self.calculation, inputs, names, self.dtype, BRANCH in self.labels)

    def to_json(self) -> dict[str, Any]:
        return {
            **self.calculation.settings(),
            "coords": [
                {"name": name, "dim": dim, "values": values.tolist()}
                for name, (dim, values) in self.coords.items()
            ],
            "outputs": self.output_names,
            "labels": self.labels,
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
            calculation=calculation_for(*map(record.get, SETTINGS)),
            coords={
                c["name"]: Coordinate(c["dim"], np.array(c["values"])) for c in record["coords"]
            },
            output_names=tuple(record["outputs"]),
            labels=tuple(record.get("labels", cls.labels)),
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
        if self._asked() is not None and self._asked() == stored._asked():
            mine["outputs"] = theirs[
                "outputs"
            ]  # `all` keeps its meaning of when the cube was begun
        for name in {**theirs, **mine}:
            here: Any = mine.get(name)
            there: Any = theirs.get(name)
            if np.shape(here) != np.shape(there) or np.any(_unequal(here, there)):
                yield _difference(name, here, there)

    def fingerprint(self) -> str:
        """The same for grids without `differences`, if their automatic axes got the same nodes."""
        nodes = {f"axis {name}": self.coords[name].values for name in self.auto}
        identity = (
            self._identity() | nodes | {"calculation": self.calculation.name, "labels": self.labels}
        )
        stated = {name: value for name, value in identity.items() if value is not None}
        text = json.dumps(stated, sort_keys=True, default=lambda value: value.tolist())
        return hashlib.sha256(text.encode()).hexdigest()

    def _asked(self) -> object:
        """The config's `outputs`, as written."""
        config = json.loads(self.attrs.get("config", "{}"))
        return {key.strip().lower(): value for key, value in config.items()}.get("outputs")

    def _identity(self) -> dict[str, Any]:
        return {
            **self.calculation.identity(),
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


def compute_nodes(
    calculation: Calculation, inputs: Mapping[str, Array], names: Names, dtype: str, branch: bool
) -> dict[str, Array]:
    """As a cube stores them. An input is NaN there only for a sample that was rejected."""
    results = compute(calculation, inputs, names, dtype, branch)
    for rejected in map(np.isnan, inputs.values()):
        if rejected.any():
            np.copyto(results["flags"], WITHHELD, where=rejected)
    return results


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
