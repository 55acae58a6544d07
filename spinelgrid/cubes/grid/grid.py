"""A grid: a request at every node of some axes, and how a cube is to store the results."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.notes import Note
from spinelgrid.base.provenance import Provenance
from spinelgrid.calculations.branches import BRANCH, BRANCH_ATTRS
from spinelgrid.calculations.contract import Calculation, Survey
from spinelgrid.calculations.declarations import Output
from spinelgrid.calculations.engine import Region, compute
from spinelgrid.calculations.flags import FLAG_ATTRS, WITHHELD
from spinelgrid.calculations.registry import SETTINGS, calculation_for
from spinelgrid.calculations.request import Names, Request
from spinelgrid.cubes.grid.axes import Axis, axis_from_json
from spinelgrid.cubes.grid.meaning import Meaning, differences

_SAMPLE = 192  # nodes


class Coordinate(NamedTuple):
    dim: str | None  # None for a scalar
    values: Array


@dataclass(frozen=True)
class Grid:
    request: Request
    axes: tuple[Axis, ...]  # they bind every input, and give the order of the dimensions
    dtype: str
    stores_branch: bool  # beside the outputs and `flags`
    chunks: Mapping[str, int] = field(default_factory=dict)  # those that the user chose
    tolerance: Mapping[str, float] = field(default_factory=dict)
    auto: tuple[str, ...] = ()  # axes for `tolerance` to size; until then they hold just their ends
    errors: Mapping[str, Any] = field(default_factory=dict)  # of interpolation, found in sizing
    attrs: Mapping[str, Any] = field(default_factory=dict)  # for the cube; no part of its meaning
    origin: str = ""  # where the axes were written, for messages
    report: str = ""  # how the samples were read, in full; for the user, and never stored

    @property
    def calculation(self) -> Calculation:
        return self.request.calculation

    @property
    def outputs(self) -> tuple[Output, ...]:
        return self.request.outputs

    @property
    def output_names(self) -> tuple[str, ...]:
        return tuple(output.name for output in self.outputs)

    @property
    def provenance(self) -> Provenance:
        """What the cube is to record. It is empty for a cube that an earlier release began."""
        return Provenance.read(self.attrs) or Provenance()

    def with_notes(self, notes: Iterable[Note]) -> "Grid":
        record = replace(self.provenance, notes=tuple(notes))
        return replace(self, attrs={**self.attrs, **record.attrs_with_notes})

    @cached_property
    def meaning(self) -> Meaning:
        outputs = frozenset(self.output_names)
        return Meaning(self.calculation.identity(), self.axes, outputs, self.dtype)

    @cached_property
    def sizes(self) -> dict[str, int]:
        return {axis.dim: len(axis.values) for axis in self.axes if axis.dim}

    @property
    def points(self) -> int:
        return math.prod(self.sizes.values())

    @cached_property
    def coords(self) -> dict[str, Coordinate]:
        return {n: Coordinate(axis.dim, x) for axis in self.axes for n, x in axis.coords.items()}

    @cached_property
    def inputs(self) -> dict[str, Coordinate]:
        return {n: Coordinate(axis.dim, x) for axis in self.axes for n, x in axis.inputs.items()}

    @property
    def coordinate_attrs(self) -> dict[str, Mapping[str, object]]:
        described: dict[str, Mapping[str, object]] = {n: {"long_name": n} for n in self.coords}
        described |= {name: self.calculation.inputs[name].attrs for name in self.inputs}
        return described | {axis.name: axis.attrs for axis in self.axes}

    @property
    def variables(self) -> dict[str, np.dtype[Any]]:
        types: dict[str, Any] = dict.fromkeys(self.output_names, self.dtype) | {"flags": "uint8"}
        if self.stores_branch:
            types[BRANCH] = self.calculation.branch_type
        return {name: np.dtype(kind) for name, kind in types.items()}

    @property
    def variable_attrs(self) -> dict[str, Mapping[str, object]]:
        described = {output.name: output.attrs for output in self.outputs}
        return {**described, "flags": FLAG_ATTRS, BRANCH: BRANCH_ATTRS}

    @property
    def bytes_per_point(self) -> int:
        counts = {output.name: math.prod(output.shape) for output in self.outputs}
        return sum(counts.get(name, 1) * dtype.itemsize for name, dtype in self.variables.items())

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
        return Survey(found.seconds, [*self.provenance.notes, *found.notes])

    def evaluate(self, block: Region) -> dict[str, Array]:
        """Every variable on one block of the grid, in the type in which it is stored."""
        cuts = dict(zip(self.sizes, block, strict=True))
        inputs = {
            name: values
            if dim is None
            else values[cuts[dim]].reshape([-1 if d == dim else 1 for d in cuts])
            for name, (dim, values) in self.inputs.items()
        }
        names = self.request.names
        return compute_nodes(self.calculation, inputs, names, self.dtype, self.stores_branch)

    def to_json(self) -> dict[str, Any]:
        return {
            **self.calculation.settings(),
            "axes": [axis.to_json() for axis in self.axes],
            "outputs": self.output_names,
            "stores_branch": self.stores_branch,
            "dtype": self.dtype,
            "chunks": self.chunks,
            "tolerance": self.tolerance,
            "auto": self.auto,
            "errors": self.errors,
            "attrs": self.attrs,
        }

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> "Grid":
        calculation = calculation_for(*map(record.get, SETTINGS))
        axes = tuple(axis_from_json(axis, calculation) for axis in record["axes"])
        given = [name for axis in axes for name in axis.inputs]
        return cls(
            request=Request.of(calculation, given, [*record["outputs"], "flags"]),
            axes=axes,
            stores_branch=record["stores_branch"],
            dtype=record["dtype"],
            chunks=record["chunks"],
            tolerance=record["tolerance"],
            auto=tuple(record["auto"]),
            errors=record["errors"],
            attrs=record["attrs"],
        )

    def differences(self, stored: "Grid") -> Iterator[str]:
        """In words, each way in which this grid would give another cube than `stored`."""
        return differences(self._itemised(), stored._itemised())

    def _itemised(self) -> dict[str, Any]:
        return {
            **self.meaning.itemised(),
            # What was asked for, so that a resumed run on any machine keeps the cube's own nodes.
            **{
                f"axis {n}": "auto from {} to {}".format(*self.coords[n].values[[0, -1]])
                for n in self.auto
            },
            **{f"tolerance for {name}": limit for name, limit in self.tolerance.items()},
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
