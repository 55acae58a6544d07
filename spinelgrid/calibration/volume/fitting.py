"""A refit of volume, with its errors and its cross-validation."""

from typing import cast

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.provenance import Provenance
from spinelgrid.calibration.refitted import with_values
from spinelgrid.calibration.result import Fit, by_study, name_of_base, rms_of
from spinelgrid.calibration.rows import folds
from spinelgrid.calibration.volume.data import Cells
from spinelgrid.calibration.volume.regression import ALL_TERMS, PAPERS_TERMS, Regression, Values
from spinelgrid.models.catalogue import load_model
from spinelgrid.models.spinel.covariance import unit_of
from spinelgrid.models.spinel.spinel_model import SpinelModel
from spinelgrid.tables.writing import beside


def fit_volume(
    base: SpinelModel,
    cells: Cells,
    free: list[str] | None,
    select: bool,
    sigma: float,
    rounds: int,
    seed: int,
) -> Fit:
    asked = list(PAPERS_TERMS) if free is None else free
    candidates = [name for name in ALL_TERMS if select and (free is None or name in asked)]
    error = sigma * (1.0 + cells.modelled)
    problem = Regression(base, cells.state(base), cells.volume - cells.minor, error, sigma)
    values, fitted = problem.calibrate(asked, candidates)
    spare = len(cells.volume) - len(fitted)
    if not fitted or spare < 3:
        raise InputError(
            f"{len(cells.volume)} usable rows constrain {len(fitted)} of the parameters; "
            "a fit needs at least one, and three more rows than that"
        )
    refits = pd.DataFrame(problem.bootstrap(values, fitted, rounds, seed), columns=fitted)
    volumes = {
        "refit": problem.predict(values),
        "cross-validated": _cross_validated(problem, cells.rows.study, asked, candidates),
        name_of_base(base): problem.predict(problem.published),
    }
    for name in "spinel", "spinel-melts":
        volumes.setdefault(name, cells.state(cast(SpinelModel, load_model(name))).volume)
    volumes = {name: projected + cells.minor for name, projected in volumes.items()}
    residuals = pd.DataFrame({name: v - cells.volume for name, v in volumes.items()})
    columns = {
        f"{name} volume [cm3/mol]": v for name, v in {"measured": cells.volume, **volumes}.items()
    }
    columns["order from"] = np.where(cells.modelled, "the model", "site fractions")
    rows = beside(cells.rows.own, columns)
    rows.attrs |= Provenance(layout=cells.rows.layout).attrs
    status = {
        name: "left at 0" if name in candidates and not values[name] else "held: not constrained"
        for name in asked
    }
    status |= dict.fromkeys(fitted, "fitted")
    return Fit(
        model=_definition(base, problem.published, values, refits.cov(), len(cells.volume)),
        parameters=_parameters(problem.published, values, status, refits),
        correlation=refits.corr(),
        studies=by_study(residuals, cells.rows.study),
        rows=rows,
        excluded=cells.rows.excluded,
        rms=rms_of(residuals),
        reduced_chi_square=float(np.sum(problem.residuals(values) ** 2)) / spare,
        bic=problem.bic(values, len(fitted)),
        report="\n".join(cells.rows.report),
        target="volume",
        base=name_of_base(base),
        sigma=sigma,
    )


def _cross_validated(
    problem: Regression, study: Array, asked: list[str], candidates: list[str]
) -> Array:
    """Each study's volumes from a calibration, with its choice of terms, that has not seen that study."""
    volumes = np.full(len(study), np.nan)
    for left_out in folds(study):
        volumes[left_out] = problem.only(left_out).predict(
            problem.only(~left_out).calibrate(asked, candidates)[0]
        )
    return volumes


def _parameters(
    published: Values, values: Values, status: dict[str, str], refits: pd.DataFrame
) -> pd.DataFrame:
    columns = {
        "units": {name: unit_of(name) for name in status},
        "value": values,
        "standard_error": refits.std(),
        "low_95": refits.quantile(0.025),
        "high_95": refits.quantile(0.975),
        "published": published,
        "status": status,
    }
    return pd.DataFrame(columns, index=pd.Index(list(status), name="parameter"))


def _definition(
    base: SpinelModel, published: Values, values: Values, covariance: pd.DataFrame, rows: int
) -> dict[str, object]:
    fitted, units = {n: values[n] for n in covariance}, {name: unit_of(name) for name in values}
    dropped = {n: x for n, x in values.items() if n not in fitted and x != published[n]}
    model = with_values(base, fitted, units, f"fitted to {rows} measured cells")
    return with_values(model, dropped, units, "dropped by BIC").definition() | {
        "description": f"{base.name}, with its volume refitted to {rows} measured cells",
        "covariance": {"parameters": list(fitted), "matrix": covariance.to_numpy().tolist()},
    }
