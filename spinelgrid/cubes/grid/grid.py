"""A grid: a request at every node of some axes, and how a cube is to store the results."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.notes import Note
from spinelgrid.base.provenance import MODEL, Provenance
from spinelgrid.calculations.branches import BRANCH, BRANCH_ATTRS
from spinelgrid.calculations.contract import Calculation, Survey
from spinelgrid.calculations.declarations import Output
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.flags import FLAG_ATTRS, WITHHELD
from spinelgrid.calculations.recording import attrs_of, cube_attrs, model_attrs
from spinelgrid.calculations.registry import SETTINGS, calculation_for
from spinelgrid.calculations.request import Names, Request
from spinelgrid.cubes.grid.axes import Axis, axis_from_json
from spinelgrid.cubes.grid.meaning import Meaning, differences
from spinelgrid.cubes.grid.rounding import KEEP_BITS, largest_error, rounded
from spinelgrid.cubes.grid.sweeps import Sweep

_SAMPLE = 192  # nodes


Nodes = Mapping[str, Array]  # indices, by dimension
Results = dict[str, Array]
Lattice = Callable[[Calculation, Nodes], Results]  # as `Grid.on_lattice`


class Coordinate(NamedTuple):
    dim: str | None  # None for a scalar
    values: Array


class Labelled(NamedTuple):
    dims: tuple[str, ...]
    values: Array
    attrs: Mapping[str, object]


@dataclass(frozen=True)
class Grid:
    request: Request
    axes: tuple[Axis, ...]  # they bind every input, and give the order of the dimensions
    dtype: str
    stores_branch: bool  # beside the outputs and `flags`
    keep_bits: int | None = None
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
        return Meaning(self.calculation.identity(), self.axes, outputs, self.dtype, self.keep_bits)

    @cached_property
    def sweep(self) -> Sweep:
        return Sweep(self.calculation, self.axes)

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
    def labelled_coords(self) -> dict[str, Labelled]:
        """Every coordinate of the cube."""
        described: dict[str, Mapping[str, object]] = {n: {"long_name": n} for n in self.coords}
        described |= {name: self.calculation.inputs[name].attrs for name in self.inputs}
        for axis in self.axes:
            described[axis.name] = {
                **axis.attrs,
                **(described[axis.name] if axis.name in self.inputs else {}),
            }
        found = {
            n: Labelled((dim,) if dim else (), x, described[n])
            for n, (dim, x) in self.coords.items()
        }
        for along in filter(None, (output.along for output in self.outputs)):
            found[along.name] = Labelled(
                (along.name,), np.arange(along.size), {"long_name": along.long_name}
            )
        if self.provenance.labelled and MODEL not in found:
            sweep = self.sweep
            attrs = {"long_name": MODEL} if sweep.sizes else model_attrs(sweep.at({}))
            found[MODEL] = Labelled(tuple(sweep.sizes), sweep.labels(), attrs)
        return found

    @property
    def global_attrs(self) -> dict[str, Any]:
        record = self.provenance
        own = attrs_of(record) if record.models else cube_attrs(self.calculation)
        errors = {"interpolation_error": json.dumps(self.errors)} if self.errors else {}
        return {**own, **self.attrs, **errors}

    def sizes_of(self, variable: str) -> dict[str, int]:
        own = (output.along for output in self.outputs if output.name == variable)
        return self.sizes | {along.name: along.size for along in own if along}

    @property
    def variables(self) -> dict[str, np.dtype[Any]]:
        types: dict[str, Any] = dict.fromkeys(self.output_names, self.dtype) | {"flags": "uint8"}
        if self.stores_branch:
            types[BRANCH] = self.calculation.branch_type
        return {name: np.dtype(kind) for name, kind in types.items()}

    @property
    def variable_attrs(self) -> dict[str, Mapping[str, object]]:
        described: dict[str, dict[str, object]] = {o.name: {**o.attrs} for o in self.outputs}
        for name, error in self.errors.items():
            described[name] |= {f"interpolation_{k}": error[k] for k in ("max_error", "rms_error")}
            described[name]["tolerance"] = self.tolerance[name]
        for name in self._rounded:
            described[name] |= {
                KEEP_BITS: self.keep_bits,
                "max_relative_rounding_error": largest_error(self.keep_bits or 0),
            }
        return {**described, "flags": FLAG_ATTRS, BRANCH: BRANCH_ATTRS}

    @property
    def _rounded(self) -> list[str]:
        return [output.name for output in self.outputs if self.keep_bits and not output.discrete]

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
            found = self.sweep.at(dict.fromkeys(self.sizes, 0)).survey(sample, self.output_names)
        return Survey(found.seconds, [*self.provenance.notes, *found.notes])

    def evaluate(
        self, block: Sequence[slice | Array], names: Names = None, lattice: Lattice | None = None
    ) -> Results:
        """Every variable, or the outputs `names`, on one block of the grid, as they are stored.

        `lattice` may stand in for `on_lattice`.
        """
        nodes = {
            dim: np.arange(*cut.indices(n)) if isinstance(cut, slice) else cut
            for (dim, n), cut in zip(self.sizes.items(), block, strict=True)
        }
        lattice, results = lattice or partial(self.on_lattice, names=names), Results()
        swept, shape = self.sweep.sizes, [len(index) for index in nodes.values()]
        for at in np.ndindex(*(len(nodes[dim]) for dim in swept)):
            cuts = {dim: slice(i, i + 1) for dim, i in zip(swept, at, strict=True)}
            own = {dim: nodes[dim][cut] for dim, cut in cuts.items()}
            found = lattice(
                self.sweep.at({dim: index[0] for dim, index in own.items()}), nodes | own
            )
            if all(len(nodes[dim]) == 1 for dim in swept):
                return self.rounded(found)
            results = results or self.empty(shape, found)
            for name, values in found.items():
                results[name][tuple(cuts.get(dim, slice(None)) for dim in nodes)] = values
        return self.rounded(results or self.empty(shape))

    def evaluate_points(self, nodes: Nodes, names: Names = None, **others: Array) -> Results:
        """The same at scattered nodes, which broadcast. `others` are inputs that lie off the nodes."""
        swept = self.sweep.sizes
        if not swept:
            return self.rounded(self.at_nodes(self.sweep.at({}), nodes, names, others))
        shape = np.broadcast_shapes(*(x.shape for x in (*nodes.values(), *others.values())))
        models = np.ravel_multi_index([nodes[dim] for dim in swept], tuple(swept.values()))
        results: Results = {}
        for model in np.unique(models):
            node = dict(zip(swept, np.unravel_index(model, tuple(swept.values())), strict=True))
            where = np.broadcast_to(models == model, shape)
            own, more = (
                {n: np.broadcast_to(x, shape)[where] for n, x in d.items()} for d in (nodes, others)
            )
            found = self.at_nodes(self.sweep.at(node), own, names, more)  # type: ignore[arg-type]
            results = results or self.empty(shape, found)
            for name, values in found.items():
                results[name][where] = values
        return self.rounded(results or self.empty(shape))

    def on_lattice(self, calculation: Calculation, nodes: Nodes, names: Names = None) -> Results:
        """Of one model, at every combination of these nodes, and not yet rounded."""
        return self.at_nodes(
            calculation, dict(zip(nodes, np.ix_(*nodes.values()), strict=True)), names
        )

    def at_nodes(
        self,
        calculation: Calculation,
        nodes: Nodes,
        names: Names = None,
        others: Nodes | None = None,
    ) -> Results:
        bound = {n: c for n, c in self.inputs.items() if n not in (others or ())}
        inputs = {name: x if dim is None else x[nodes[dim]] for name, (dim, x) in bound.items()}
        inputs |= others or {}
        shape = np.broadcast_shapes(*(x.shape for x in (*nodes.values(), *inputs.values())))
        if shape != np.broadcast_shapes(
            *(x.shape for x in inputs.values())
        ):  # only the model varies
            inputs = {name: np.broadcast_to(x, shape) for name, x in inputs.items()}
        branch = self.stores_branch and (names is None or "flags" in names)
        return compute_nodes(calculation, inputs, names or self.request.names, self.dtype, branch)

    def empty(self, shape: Sequence[int], names: Iterable[str] | None = None) -> Results:
        extra = {output.name: output.shape for output in self.outputs}
        return {
            n: np.empty((*shape, *extra.get(n, ())), self.variables[n])
            for n in names or self.variables
        }

    def rounded(self, results: Results) -> Results:
        names = results.keys() & self._rounded
        return results | {name: rounded(results[name], self.keep_bits or 0) for name in names}

    def to_json(self) -> dict[str, Any]:
        return {
            **self.calculation.settings(),
            "axes": [axis.to_json() for axis in self.axes],
            "outputs": self.output_names,
            "stores_branch": self.stores_branch,
            "dtype": self.dtype,
            "keep_bits": self.keep_bits,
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
            keep_bits=record.get("keep_bits"),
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
