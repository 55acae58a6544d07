"""Making a dataset's attributes true of the model, or models, that its values are labelled with."""

from dataclasses import replace

import numpy as np
import xarray as xr

from spinelgrid.base.provenance import MODEL, Provenance
from spinelgrid.base.units import plain_units
from spinelgrid.calculations.branches import BRANCH
from spinelgrid.calculations.labelled import model_coordinate
from spinelgrid.calculations.recording import attrs_of, calculation_of, cube_attrs, variant_of
from spinelgrid.calculations.registry import kind_named
from spinelgrid.cubes.store.manifest import RUN
from spinelgrid.cubes.store.migrations import provenance_in

_OF_ONE_MODEL = ("model", "title", "model_definition", "references")
_OF_ONE_RUN = ("created", RUN, "config", "interpolation_error", "notes")


def attributed(dataset: xr.Dataset) -> xr.Dataset:
    """xarray gives joined datasets the attributes of the first, and keeps them through any slicing."""
    if (record := provenance_in(dataset.attrs)) is None or record.calculation is None:
        return dataset
    if MODEL in dataset.data_vars:  # as after reset_coords
        dataset = dataset.set_coords(MODEL)
    if record.swept:
        return _of_sweep(dataset, record)
    labels = _labels(dataset, record)
    if not record.labelled and labels != list(record.models):
        # The first of the joined datasets had no label, and xarray gave its values the other's.
        labels = list(dict.fromkeys([*record.models, *labels]))
    if labels != list(record.models):
        built_in = kind_named(record.calculation).models
        models = {x: record.models.get(x, x if x in built_in else None) for x in labels}
        dataset = _redescribed(dataset, record := replace(record, models=models))
    if len(labels) != 1 or record.models[labels[0]] is None:
        return dataset
    if MODEL not in dataset.coords:  # an older cube, which may bear a built-in name falsely
        calculation = calculation_of(record)
        honest = calculation.model_title == dataset.attrs.get("model")
        return dataset if honest else dataset.assign_attrs(cube_attrs(calculation))
    if dataset[MODEL].ndim and MODEL not in dataset.dims:
        return dataset.assign_coords({MODEL: model_coordinate(calculation_of(record))})
    return dataset


def _of_sweep(dataset: xr.Dataset, record: Provenance) -> xr.Dataset:
    """Once each parameter has one value, the slice is of one model, and says so."""
    bases = [*record.models] if len(record.models) == 1 else _labels(dataset, record)
    coords = {name: dataset.coords.get(name) for name in record.swept}
    values = {
        name: (float(c.item()), plain_units(c.attrs.get("units", "1")))
        for name, c in coords.items()
        if c is not None and c.size == 1
    }
    if len(bases) != 1 or len(values) < len(coords) or not record.models.get(bases[0]):
        return dataset
    record = replace(record, models={bases[0]: record.models[bases[0]]}, swept=())
    own = variant_of(calculation_of(record), record.models[bases[0]], values)
    label = model_coordinate(own)
    found = dataset.assign_coords(
        {MODEL: label.set_dims(MODEL) if MODEL in dataset.dims else label}
    )
    return _redescribed(found, replace(record, models={own.model_label: own.settings()["model"]}))


def _labels(dataset: xr.Dataset, record: Provenance) -> list[str]:
    if MODEL in dataset.coords:
        return list(dict.fromkeys(map(str, np.ravel(dataset[MODEL].values))))
    return [] if record.labelled else list(record.models)


def _redescribed(dataset: xr.Dataset, record: Provenance) -> xr.Dataset:
    attrs = {
        key: value
        for key, value in dataset.attrs.items()
        if key not in (*_OF_ONE_MODEL, *_OF_ONE_RUN) and not str(key).startswith("points_")
    }
    # What a survey found is true only of the model that it surveyed.
    notes = tuple(note for note in record.notes if note.code in ("no-effect", "estimate"))
    record = replace(record, notes=notes)
    attrs |= attrs_of(record)
    found = dataset.copy()
    found.attrs = attrs | record.attrs_with_notes
    if record.models:  # the jumps that were stored are the first cube's
        for encoding in (found.encoding, *(v.encoding for v in found.variables.values())):
            encoding.pop(BRANCH, None)
    return found
