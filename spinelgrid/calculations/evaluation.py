"""`evaluate`: properties at any points, with labels."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from spinelgrid.base.errors import InputError
from spinelgrid.base.version import __version__
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.inputs import defaults_for, input_named, is_quenched
from spinelgrid.calculations.labelled import apply_to_points
from spinelgrid.calculations.outputs import FLAG_ATTRS, select_outputs
from spinelgrid.models.catalogue import ModelLike, model_along


def evaluate(
    *,
    outputs: Iterable[str] | str | None = None,
    model: ModelLike = "spinel",
    join: Sequence[str] | None = None,
    **inputs: Any,
) -> xr.Dataset:
    """Properties at the given compositions and conditions.

    Inputs are named as in a config (`mg_number`, `cr_number`, `fe3_number`, `ti`, `x`, `T`, `P`,
    `T_order`, `P_order`, `T_closure`), in K and GPa, or as text with a unit. NumPy arrays broadcast
    as in NumPy and DataArrays by dimension name; Dask-backed inputs stay lazy. A NaN input gives NaN
    at that point. With `join=[A, B]`, `x` runs from A to B, which are end members or formulas.
    """
    mineral = model_along(model, join)
    given = named_inputs(inputs)
    given |= defaults_for(mineral, given)
    chosen = select_outputs(mineral, outputs, is_quenched(given))
    declared: dict[str, Any] = {output.name: (np.float64, output.attrs) for output in chosen}
    declared["flags"] = (np.uint8, FLAG_ATTRS)
    result = apply_to_points(partial(compute, mineral, outputs=chosen), given, declared)
    return result.assign_attrs(model=mineral.name, spinelgrid_version=__version__)


def named_inputs(inputs: dict[str, Any]) -> dict[str, Any]:
    """The inputs that are not None, under their proper names."""
    given = {}
    for text, value in inputs.items():
        name = input_named(text).name
        if name in given:
            raise InputError(f"{name} is given twice")
        if value is not None:
            given[name] = value
    return given
