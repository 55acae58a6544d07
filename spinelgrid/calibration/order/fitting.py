"""A refit of order, with its errors and its cross-validation."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from spinelgrid.base.arrays import Array
from spinelgrid.base.provenance import Provenance
from spinelgrid.calibration.order.data import Refinements
from spinelgrid.calibration.order.holds import holds_of
from spinelgrid.calibration.order.regression import Crystals, Solution, refit, values_in
from spinelgrid.calibration.order.slopes import NAMES, UNITS
from spinelgrid.calibration.refitted import with_values
from spinelgrid.calibration.result import Fit, by_study, name_of_base, rms_of
from spinelgrid.calibration.rows import folds
from spinelgrid.models.spinel.spinel_model import SpinelModel
from spinelgrid.models.spinel.terms import ORDER
from spinelgrid.tables.writing import beside

T_USED = "T of order in the refit [K]"


def fit_order(base: SpinelModel, refinements: Refinements) -> Fit:
    (crystals, table), holds = refinements, holds_of(base)
    solution, count = refit(base, crystals, holds), len(crystals.T)
    model = with_values(base, solution.values, UNITS, f"fitted to {count} refinements of sites")
    unseen = np.full(crystals.measured.shape, np.nan)
    for left_out in folds(crystals.study):
        values = refit(base, crystals.only(~left_out), holds, solution.values).values
        unseen[left_out] = _misfits(with_values(base, values, UNITS), crystals.only(left_out))
    misfits = {
        "refit": _misfits(model, crystals),
        "cross-validated": unseen,
        name_of_base(base): _misfits(base, crystals),
    }
    fractions = {"measured": crystals.measured} | {
        name: crystals.measured + misfit for name, misfit in misfits.items()
    }
    columns = {
        f"{name} {site}": x[:, i] for name, x in fractions.items() for i, site in enumerate(ORDER)
    }
    rows = beside(table.own, columns | {T_USED: crystals.best_T(model)})
    rows.attrs |= Provenance(layout=table.layout).attrs
    residuals, free = pd.DataFrame({n: worst(x) for n, x in misfits.items()}), np.isnan(crystals.T)
    description = f"{base.name}, with its order refitted to {count} refinements"
    return Fit(
        model=model.definition() | {"description": description},
        parameters=_parameters(base, solution),
        correlation=pd.DataFrame(solution.correlation, NAMES, NAMES),
        studies=by_study(residuals, np.where(free, crystals.study + " (T free)", crystals.study)),
        rows=rows,
        excluded=table.excluded,
        # A free T hides most of an error, so those rows would flatter every model.
        rms=rms_of(residuals if free.all() else residuals[~free]),
        reduced_chi_square=solution.chi_square / max(solution.count, 1),
        bic=None,
        report="\n".join(table.report),
        target="order",
        base=name_of_base(base),
        sigma=float(crystals.error.max()),
    )


def _misfits(model: SpinelModel, crystals: Crystals) -> Array:
    return crystals.misfits(model, crystals.best_T(model))


def worst(misfits: Array) -> Array:
    """Of each row, that of the cation which is furthest out."""
    return misfits[np.arange(len(misfits)), np.nan_to_num(abs(misfits), nan=-1).argmax(axis=1)]


def _parameters(base: SpinelModel, solution: Solution) -> pd.DataFrame:
    value, error = pd.Series(solution.values), pd.Series(solution.errors)
    columns = {
        "units": UNITS,
        "value": value,
        "standard_error": error,
        "low_95": value + ndtri(0.025) * error,
        "high_95": value + ndtri(0.975) * error,
        "published": dict(zip(NAMES, values_in(base), strict=True)),
        "status": "fitted",
    }
    return pd.DataFrame(columns, index=pd.Index(NAMES, name="parameter"))
