"""A slice of a cube as a cube of its own, in a folder or a zip file."""

import os
import shutil
import tempfile
import zipfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import xarray as xr

from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike, partial_name
from spinelgrid.base.notes import Note
from spinelgrid.base.provenance import MODEL, PROVENANCE
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.engine import Region
from spinelgrid.calculations.recording import calculation_of, record_of
from spinelgrid.calculations.request import Request
from spinelgrid.cubes.datasets.origin import lost_inputs
from spinelgrid.cubes.datasets.selection import outputs_of, point_dims
from spinelgrid.cubes.datasets.vetting import refuse_other_units
from spinelgrid.cubes.grid.axes import (
    AXIS_KIND,
    Axis,
    InputAxis,
    ModelAxis,
    ParameterAxis,
    PathAxis,
    SampleAxis,
)
from spinelgrid.cubes.grid.config import ABOUT
from spinelgrid.cubes.grid.grid import Grid, Results
from spinelgrid.cubes.grid.rounding import KEEP_BITS
from spinelgrid.cubes.grid.sources import SOURCE_FILES
from spinelgrid.cubes.grid.sweeps import Sweep
from spinelgrid.cubes.store.cube import Cube, storage_at
from spinelgrid.cubes.store.migrations import provenance_in
from spinelgrid.cubes.store.overwriting import refuse_added_arrays
from spinelgrid.cubes.store.storage.local import OWN_FOLDER

_KEPT = (*ABOUT, "samples_report", SOURCE_FILES)


def check_folder(path: PathLike, overwrite: bool) -> None:
    target = Path(path)
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {target.parent} does not exist")
    if os.path.lexists(target):
        if not (target / OWN_FOLDER).is_dir():
            raise InputError(f"{path} exists and is not a spinelgrid cube, so it is never replaced")
        if not overwrite:
            raise InputError(f"{path} holds a cube; choose another name, or pass --overwrite")
        refuse_added_arrays(storage_at(path))


def write_cube(dataset: xr.Dataset, path: PathLike) -> None:
    """An old cube goes only once the new one is whole. Any other files beside its arrays are kept."""
    target = Path(os.path.realpath(path))
    new = partial_name(target)
    try:
        _store(dataset, new)
        if not target.exists():
            new.rename(target)
            return
        old = storage_at(target)
        with old.lock(shared=False):
            gone = [
                name
                for name in old.names()
                if (target / name / "zarr.json").exists() or (target / name / "c").exists()
            ]
            old.remove("zarr.json", *gone, OWN_FOLDER)
            for part in sorted(new.iterdir(), key=lambda part: part.name == "zarr.json"):
                part.rename(target / part.name)
    finally:
        shutil.rmtree(new, ignore_errors=True)


def write_zip(dataset: xr.Dataset, path: Path) -> None:
    """Not deflated, since the chunks are compressed, and Zarr reads ranges of them."""
    with (
        tempfile.TemporaryDirectory(dir=path.parent) as folder,
        zipfile.ZipFile(path, "w") as archive,
    ):
        _store(dataset, cube := Path(folder, "cube"))
        for file in sorted(
            file for file in cube.rglob("*") if file.is_file() and file.name != "lock"
        ):
            archive.write(file, file.relative_to(cube))


def _store(dataset: xr.Dataset, folder: Path) -> None:
    grid, storage = _grid_of(dataset), storage_at(folder)
    with storage.lock(shared=False):
        cube = Cube.begin(storage, grid)
        for task in range(cube.layout.tasks):
            cube.write_task(task, values=partial(_block, dataset, grid))
        cube.publish()


def _block(dataset: xr.Dataset, grid: Grid, block: Region) -> Results:
    cuts = dict(zip(grid.sizes, block, strict=True))
    return {
        name: dataset.variables[name].isel(cuts).load().transpose(*cuts, ...).values.astype(dtype)
        for name, dtype in grid.variables.items()
    }


def _refusal(why: str) -> InputError:
    return InputError(
        f"this cannot be a cube, which must be able to compute itself again: {why}. Write netCDF"
    )


def _grid_of(dataset: xr.Dataset) -> Grid:
    record = provenance_in(dataset.attrs)
    if record is None or not record.models or None in record.models.values():
        raise _refusal(f"it has lost its attribute '{PROVENANCE}', or its model")
    if record.interpolated:
        raise _refusal("its values are interpolated")
    labels = [*map(str, dataset[MODEL].values.ravel())] if MODEL in dataset.coords else []
    labels = [label for label in labels if label in record.models] or [*record.models]
    calculation = calculation_of(
        replace(record, models={labels[0]: record.models[labels[0]]}, swept=())
    )
    if lost := [*lost_inputs(dataset, calculation), *{*record.swept} - {*dataset.coords}]:
        raise _refusal(f"it has lost its {lost[0]}")
    names, dims = outputs_of(dataset, None), point_dims(dataset)
    for name in names:
        if name not in calculation.outputs:
            raise _refusal(f"{name} is no output of its model")
        own = calculation.outputs[name]
        if dict(dataset[name].sizes) != {d: dataset.sizes[d] for d in dims} | dict(
            zip(own.dims, own.shape, strict=True)
        ):
            raise _refusal(f"{name} is not whole along its dimensions")
    if "flags" not in dataset:
        raise _refusal("it has lost its flags")
    refuse_other_units(dataset, names, "a cube")

    axes = [_axis(dataset, dim, calculation) for dim in dims]
    axes += [_axis(dataset, name, calculation) for name in record.swept if name not in dims]
    if len(record.models) > 1 and MODEL not in dims:
        if len(labels) > 1:
            raise _refusal("its models are not along an axis")
        record = replace(record, models={labels[0]: record.models[labels[0]]})
    bound = {name for axis in axes for name in axis.inputs}
    fixed = [name for name in calculation.inputs if name in dataset.coords and name not in bound]
    axes += [
        InputAxis(calculation.inputs[name], dataset[name].values.astype(float).reshape(()))
        for name in fixed
    ]
    request = Request.of(calculation, [*bound, *fixed], [*names, "flags"])
    record = replace(record, models=record_of(request, in_full=True).models, labelled=True)
    if (
        "note" in dataset.coords
        and not dataset["note"].ndim
        and (note := str(dataset["note"].values))
    ):
        record = replace(record, notes=(*record.notes, Note(note, "sample")))  # its axis has gone
    attrs = {key: dataset.attrs[key] for key in _KEPT if key in dataset.attrs}
    bits = {dataset[name].attrs.get(KEEP_BITS) for name in names} - {None}
    return Grid(
        request,
        tuple(axes),
        "float32" if all(dataset[name].dtype == "float32" for name in names) else "float64",
        stores_branch="branch" in dataset,
        keep_bits=int(min(bits)) if bits else None,  # type: ignore[type-var, arg-type]
        attrs=attrs | Sweep(calculation, axes).recorded(record).attrs_with_notes,
    )


def _axis(dataset: xr.Dataset, name: str, calculation: Calculation) -> Axis:
    if name not in dataset.coords:
        raise _refusal(f"{name} has no coordinate")
    values, attrs = dataset[name].values, dataset[name].attrs
    along = {
        str(n): c.values
        for n, c in dataset.coords.items()
        if n in calculation.inputs and c.dims == (name,)
    }
    if name == MODEL:
        record = provenance_in(dataset.attrs)
        assert record
        return ModelAxis(
            values.astype(object), tuple(record.models[str(label)] for label in values)
        )
    if attrs.get(AXIS_KIND) == ParameterAxis.kind:
        return ParameterAxis(name, str(attrs["units"]).replace("^", ""), values)
    if attrs.get(AXIS_KIND) == PathAxis.kind:
        return PathAxis(name, str(attrs.get("units", "1")), values, along)
    if name == SampleAxis.name and "note" in dataset.coords:
        return SampleAxis(values.astype(object), along, dataset["note"].values.astype(object))
    if along.keys() != {name}:
        raise _refusal(f"{name} is no axis that a config could give")
    return InputAxis(calculation.inputs[name], values.astype(float))
