"""`evaluate`, and its shorthands for the thermometers: any calculation at any points, with labels."""

import logging
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import xarray as xr

from spinelgrid.base.units import ONE_BAR
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.labelled import Value, named
from spinelgrid.calculations.labelled_request import LabelledRequest
from spinelgrid.calculations.registry import calculation_for
from spinelgrid.calculations.request import Names, Request, ties_in
from spinelgrid.models.catalogue import ModelLike

_labelled = lru_cache(64)(LabelledRequest)


def evaluate(
    *,
    outputs: Names = None,
    calculation: str = "properties",
    model: ModelLike | None = None,
    join: Sequence[str] | None = None,
    phases: str | None = None,
    **inputs: Value,
) -> xr.Dataset:
    """Run a calculation at the given compositions and conditions.

    Parameters
    ----------
    outputs : str or list of str, optional
        Names of outputs, or "all". `describe_models` lists them, with their units and the defaults.
    calculation : str
        What to compute: "properties", or a thermometer such as "olivine-spinel" or "two-oxide".
    model : str, path or mapping, optional
        One of the calculation's models, by default its first; or a model file, or its contents.
    join : pair of str, optional
        Two end members or formulas. The input `x` then runs from the first to the second.
    phases : {"single", "stable"}, optional
        Outputs are those of one phase (the default), or of the stable assemblage.
    **inputs : float, array, DataArray or str
        Named as in a config, in K and GPa, or as text with a unit. `Fo` may replace `mg_number`.
        `T_order` with a `P` above 1 atm needs `P_order`: a pressure, or "P" for each point's own.
        Arrays broadcast as in NumPy and DataArrays by name; Dask-backed inputs stay lazy.

    Returns
    -------
    xarray.Dataset
        The outputs, each with its `units`, and `flags`. A NaN input gives NaN at that point.
        The inputs and the `model` are coordinates.

    Examples
    --------
    >>> found = sg.evaluate(mg_number=[0.6, 0.8], cr_number=0.3, T="1200 degC", P=2)
    >>> found.density.values.round(), found.density.units
    (array([4045., 3911.]), 'kg/m^3')
    """
    chosen = calculation_for(calculation, model, join, phases)
    given = named(inputs, chosen.input_named)
    tied = ties_in(chosen, given)
    given = {name: value for name, value in given.items() if name not in tied}
    request = Request.of(chosen, given, outputs, tied)
    result = _labelled(request).at(given)
    if notes := request.input_notes:
        logging.getLogger("spinelgrid").warning("\n".join(notes))
    return result


def _solved(calculation: Calculation, **given: Value) -> xr.Dataset:
    found = _labelled(Request.of(calculation, given, "all")).at(given)
    found["roots"] = found["roots"].fillna(0).astype(np.uint8)
    return found


def olivine_spinel_temperature(
    *, Fo: Value, mg_number: Value, cr_number: Value = 0.0, fe3_number: Value = 0.0, ti: Value = 0.0
) -> xr.Dataset:
    """The temperature at which an olivine and a spinel are in Fe-Mg equilibrium, at 1 bar.

    Parameters
    ----------
    Fo : float, array or DataArray
        Mg/(Mg + Fe) in the olivine. Inputs broadcast as in `evaluate`.
    mg_number, cr_number, fe3_number, ti : float, array or DataArray
        The spinel's four ratios, each from 0 to 1.

    Returns
    -------
    xarray.Dataset
        `T` in K, `ln_Kd`, `flags`, and `roots`, which counts the solutions from 400 to 2300 K. With
        none, `T` is NaN and the flag 8. Of several, it is the nearest to the calibration, 400 to
        1400 degC; outside that the flag is 1.

    Examples
    --------
    >>> found = sg.olivine_spinel_temperature(Fo=0.9, mg_number=0.6, cr_number=0.5, fe3_number=0.05)
    >>> round(found["T"].item())
    1014
    """
    others = {"cr_number": cr_number, "fe3_number": fe3_number, "ti": ti}
    return _solved(calculation_for("olivine-spinel"), Fo=Fo, mg_number=mg_number, **others)


def equilibrium_mg_number(
    *, Fo: Value, T: Value, cr_number: Value = 0.0, fe3_number: Value = 0.0, ti: Value = 0.0
) -> xr.Dataset:
    """The Mg/(Mg + Fe2+) of a spinel in Fe-Mg equilibrium with an olivine, at 1 bar.

    Parameters
    ----------
    Fo : float, array or DataArray
        Mg/(Mg + Fe) in the olivine. Inputs broadcast as in `evaluate`.
    T : float, array, DataArray or str
        In K, or as text with a unit.
    cr_number, fe3_number, ti : float, array or DataArray
        The spinel's other ratios, each from 0 to 1.

    Returns
    -------
    xarray.Dataset
        `mg_number`, `ln_Kd`, `flags`, and `roots`, which counts the solutions. Of several, the one
        of lowest energy is given. Above 2300 K there is none, and the flag is 8.

    Examples
    --------
    >>> found = sg.equilibrium_mg_number(Fo=0.9, T=1014.4, cr_number=0.5, fe3_number=0.05)
    >>> round(found.mg_number.item(), 3)
    0.6
    """
    others = {"cr_number": cr_number, "fe3_number": fe3_number, "ti": ti}
    return _solved(calculation_for("olivine-spinel"), Fo=Fo, T=T, **others)


def two_oxide_conditions(
    *, X_usp: Value, X_ilm: Value, P: Value = ONE_BAR, model: str = "akimoto"
) -> xr.Dataset:
    """The temperature and oxygen fugacity of coexisting magnetite and ilmenite.

    Parameters
    ----------
    X_usp, X_ilm : float, array or DataArray
        Mole fractions of ulvospinel in the magnetite, and of ilmenite in the rhombohedral oxide.
        Inputs broadcast as in `evaluate`.
    P : float, array, DataArray or str
        In GPa, or as text with a unit. It moves only the buffers.
    model : {"akimoto", "site-mixing"}
        The model of the magnetite.

    Returns
    -------
    xarray.Dataset
        `T` in K, `log_fO2` (log10 of bar), `delta_FMQ` and `delta_NNO`. `roots` counts the solutions
        from 400 to 2000 K. `flags` is 8 with none, and 1 outside 600 to 1200 degC or above NNO.

    Examples
    --------
    >>> found = sg.two_oxide_conditions(X_usp=0.5, X_ilm=0.9)
    >>> round(found["T"].item()), round(found.log_fO2.item(), 1)
    (1184, -12.2)
    """
    return _solved(calculation_for("two-oxide", model), X_usp=X_usp, X_ilm=X_ilm, P=P)
