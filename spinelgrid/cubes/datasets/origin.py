"""The calculation that made a dataset, as far as its attributes and coordinates still tell."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.provenance import PROVENANCE, Provenance
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.declarations import Output
from spinelgrid.calculations.recording import calculation_of
from spinelgrid.calculations.registry import INPUTS, calculation_for
from spinelgrid.calculations.request import defaults_for
from spinelgrid.cubes.grid.axes import AXIS_KIND, PathAxis
from spinelgrid.cubes.grid.grid import compute_nodes
from spinelgrid.cubes.store.migrations import provenance_in


def calculation_behind(dataset: xr.Dataset) -> Calculation:
    if (record := provenance_in(dataset.attrs)) is None:
        raise InputError(f"this dataset has lost the attribute '{PROVENANCE}' that a cube carries")
    return calculation_of(record)


def recorded_calculation(dataset: xr.Dataset) -> Calculation | None:
    try:
        return calculation_behind(dataset)
    except InputError:
        return None


def declared_outputs(dataset: xr.Dataset) -> Mapping[str, Output]:
    """What the dataset's names mean. Without a record, they mean what they do by default."""
    return (recorded_calculation(dataset) or calculation_for(phases="stable")).outputs


def notes_of(dataset: xr.Dataset) -> list[str]:
    """What the run had to say. The caveat of an estimate goes with the outputs that rest on it."""
    record = provenance_in(dataset.attrs) or Provenance()
    return [f"of the whole cube: {note}" for note in record.notes if note.code != "estimate"]


def recorded_inputs(dataset: xr.Dataset) -> set[str]:
    """The inputs that had values, even if the user has since dropped their coordinates."""
    record = provenance_in(dataset.attrs) or Provenance()
    return {*record.given, *map(str, dataset.coords)}


def lost_inputs(dataset: xr.Dataset, calculation: Calculation) -> list[str]:
    """Those whose coordinates the user has dropped."""
    given, specs = recorded_inputs(dataset), calculation.inputs
    replaced = {specs[name].instead_of for name in given & specs.keys()}
    needed = (
        name
        for name, spec in specs.items()
        if name in given or not (spec.optional or spec.instead_of or name in replaced)
    )
    return [name for name in needed if name not in dataset.coords]


def along_path(
    coords: Mapping[Any, xr.Variable], dim: str, nodes: Array, at: ArrayLike
) -> dict[str, Array]:
    """Those of `coords` that follow the path `dim`, between its `nodes`."""
    rising = np.argsort(nodes)
    following = {
        name: c.values for name, c in coords.items() if c.dims == (dim,) and name in INPUTS
    }
    return {
        name: np.interp(np.asarray(at, float), nodes[rising], x[rising])
        for name, x in following.items()
    }


@dataclass(frozen=True)
class Origin:
    record: Provenance  # a calculation cannot be pickled, and this can
    inputs: Mapping[str, xr.Variable]
    outputs: Collection[str]  # those of the dataset's variables that it can give
    picked: Mapping[str, Array]  # what is left of a dimension of outputs, such as `phase`
    paths: Mapping[str, Array]  # the nodes of each, between which its inputs change linearly

    @classmethod
    def of(cls, dataset: xr.Dataset) -> "Origin | None":
        """None if the record or an input has been lost, or the inputs are no longer valid."""
        record, calculation = provenance_in(dataset.attrs), recorded_calculation(dataset)
        if record is None or calculation is None or lost_inputs(dataset, calculation):
            return None
        coords = {str(name): c.variable.to_base_variable() for name, c in dataset.coords.items()}
        inputs = {name: c for name, c in coords.items() if name in calculation.inputs}
        try:
            defaults_for(calculation, inputs)
            for name, coord in inputs.items():
                calculation.inputs[name].check(coord.values)
        except (InputError, TypeError):
            return None
        outputs = [
            output
            for output in calculation.outputs.values()
            if output.name in dataset.data_vars and not calculation.why_not(output.name, inputs)
            if all(dim in coords and coords[dim].dtype.kind == "i" for dim in output.dims)
        ]
        picked = {dim: coords[dim].values for output in outputs for dim in output.dims}
        paths = {n: c.values for n, c in coords.items() if c.attrs.get(AXIS_KIND) == PathAxis.kind}
        return cls(record, inputs, [output.name for output in outputs], picked, paths)

    @property
    def calculation(self) -> Calculation:
        return calculation_of(self.record)

    def varies_with(self, dims: Collection[str]) -> bool:
        """Whether some input follows one of these axes, so that it is not known between their nodes."""
        others = {*dims} - self.paths.keys()
        return any(
            dim != name and dim in others for name, c in self.inputs.items() for dim in c.dims
        )

    def completed(self, points: Mapping[str, Array]) -> dict[str, Array]:
        """Every input at these points of the axes. One that is the same throughout may be left out."""
        found = {name: c.values.reshape(()) for name, c in self.inputs.items() if c.size == 1}
        for dim in self.paths.keys() & points.keys():
            found |= along_path(self.inputs, dim, self.paths[dim], points[dim])
        return found | {name: x for name, x in points.items() if name in self.inputs}

    def compute(self, inputs: Mapping[str, Array], names: Collection[str]) -> dict[str, Array]:
        """Those of `names` that it can give, with `flags` and any `branch`."""
        names = [name for name in names if name in self.outputs]
        found = compute_nodes(
            self.calculation, self.completed(inputs), [*names, "flags"], "f8", True
        )
        for name in names:
            for dim in self.calculation.outputs[name].dims:
                found[name] = np.take(found[name], self.picked[dim], axis=-1)
        return found
