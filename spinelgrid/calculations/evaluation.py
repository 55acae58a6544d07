"""`evaluate`, and its shorthands for the thermometers: any calculation at any points, with labels."""

import logging
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import xarray as xr

from spinelgrid.base.units import ONE_BAR
from spinelgrid.base.version import __version__
from spinelgrid.calculations.base import Calculation, Names
from spinelgrid.calculations.catalogue import calculation_for
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.labelled import Value, apply_to_points, declare, named
from spinelgrid.calculations.olivine_spinel import EquilibriumMgNumber, OlivineSpinel
from spinelgrid.calculations.two_oxide import TwoOxide
from spinelgrid.models.buffers import BUFFER_SOURCE
from spinelgrid.models.catalogue import ModelLike


def evaluate(
    *,
    outputs: Names = None,
    calculation: str = "properties",
    model: ModelLike | None = None,
    join: Sequence[str] | None = None,
    phases: str | None = None,
    **inputs: Value,
) -> xr.Dataset:
    """A calculation at the given compositions and conditions.

    Inputs are named as in a config (`mg_number`, `cr_number`, `fe3_number`, `ti`, `x`, `T`, `P`,
    `T_order`, `P_order`, `T_closure`), in K and GPa, or as text with a unit. NumPy arrays broadcast
    as in NumPy and DataArrays by dimension name; Dask-backed inputs stay lazy. A NaN input gives NaN
    at that point. With `join=[A, B]`, `x` runs from A to B, which are end members or formulas.
    """
    chosen = calculation_for(calculation, model, join, phases)
    given = named(inputs, chosen.input_named)
    result = _labelled(chosen, given, outputs)
    result.attrs = chosen.attrs | {"spinelgrid_version": __version__}
    if notes := chosen.notes(given):
        result.attrs["notes"] = "\n".join(notes)
        logging.getLogger("spinelgrid").warning(result.attrs["notes"])
    return result


def _labelled(calculation: Calculation, given: Mapping[str, object], outputs: Names) -> xr.Dataset:
    complete = {**given, **calculation.defaults_for(given)}
    chosen = calculation.select(outputs, complete)
    function = partial(compute, calculation, outputs=[*(o.name for o in chosen), "flags"])
    return apply_to_points(function, complete, calculation.inputs, declare(chosen))


def _solved(calculation: Calculation, **given: Value) -> xr.Dataset:
    found = _labelled(calculation, given, "all")
    found["roots"] = found["roots"].fillna(0).astype(np.uint8)
    return found


def olivine_spinel_temperature(
    *, Fo: Value, mg_number: Value, cr_number: Value = 0.0, fe3_number: Value = 0.0, ti: Value = 0.0
) -> xr.Dataset:
    """The `T` in K at which an olivine and a spinel are in Fe-Mg equilibrium. Inputs broadcast.

    `roots` counts the solutions from 400 to 3000 K: with none `T` is NaN, and of several it is the
    nearest to the calibration, 400 to 1400 degC. `flags` is 1 outside that.
    """
    others = {"cr_number": cr_number, "fe3_number": fe3_number, "ti": ti}
    return _solved(OlivineSpinel(), Fo=Fo, mg_number=mg_number, **others)


def equilibrium_mg_number(
    *, Fo: Value, T: Value, cr_number: Value = 0.0, fe3_number: Value = 0.0, ti: Value = 0.0
) -> xr.Dataset:
    """The reverse: the `mg_number` of the spinel in equilibrium with an olivine at `T` in K."""
    others = {"cr_number": cr_number, "fe3_number": fe3_number, "ti": ti}
    return _solved(EquilibriumMgNumber(), Fo=Fo, T=T, **others)


def two_oxide_conditions(
    *, X_usp: Value, X_ilm: Value, P: Value = ONE_BAR, model: str = "akimoto"
) -> xr.Dataset:
    """`T` in K, `log_fO2` in bar, `delta_FMQ` and `delta_NNO` of pairs of oxides. Inputs broadcast.

    `model` is "akimoto" or "site-mixing". P, in GPa, moves only the buffers. `roots` counts the solutions
    from 400 to 3000 K, and `flags` is 1 outside the calibration: 600 to 1200 degC, at or below NNO.
    """
    calculation = TwoOxide(model)
    found = _solved(calculation, X_usp=X_usp, X_ilm=X_ilm, P=P)
    return found.assign_attrs(model=calculation.spinel.model_name, buffers=BUFFER_SOURCE)
