"""`fit`: from measured cells to a model file and a report."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd
import yaml

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike, producing, replacing
from spinelgrid.base.provenance import Provenance
from spinelgrid.calibration.data import Cells, read_cells
from spinelgrid.calibration.regression import (
    ALL_TERMS,
    PAPERS_TERMS,
    Regression,
    Values,
    parameter_names,
)
from spinelgrid.models.catalogue import built_in_names, load_model
from spinelgrid.models.spinel.covariance import unit_of
from spinelgrid.models.spinel.spinel_model import SpinelModel
from spinelgrid.tables.layouts.written import LayoutLike
from spinelgrid.tables.opening import Source
from spinelgrid.tables.writing import beside

MAX_ROUNDS = 1_000_000
_FOLDS = 25


@dataclass(frozen=True)
class Fit:
    """What `fit` found. Volumes are in cm3/mol, and residuals are model less measured.

    Examples
    --------
    >>> import pandas as pd
    >>> edges = {"Mg#": [1, 0.8, 0.6, 0.4, 0.2], "cell_edge [angstrom]": [8.09, 8.1, 8.11, 8.12, 8.14]}
    >>> cells = pd.DataFrame(edges | {"T_order [K]": 1100})
    >>> found = sg.fit(cells, free="V0_spinel", rounds=20)
    >>> sg.evaluate(model=found.model, mg_number=1, T=300, outputs="volume_sigma").volume_sigma.units
    'cm3/mol'
    """

    model: dict[str, object]  # what the model file holds; `evaluate` takes it as `model`
    parameters: pd.DataFrame  # value, standard error, 95 % interval, and whether it was held
    correlation: pd.DataFrame
    studies: pd.DataFrame
    rows: pd.DataFrame  # the user's, with each model's volume
    excluded: pd.DataFrame
    rms: dict[str, float]  # of the refit, of it cross-validated, and of the two built-in models
    reduced_chi_square: float
    bic: float
    report: str  # how the input was read


def fit(
    source: Source,
    path: PathLike | None = None,
    *,
    free: Iterable[str] | str | None = None,
    select: bool = False,
    sigma: float = 0.05,
    rounds: int = 2000,
    seed: int = 0,
    layout: LayoutLike | None = None,
    sheet: str | None = None,
    study: str | None = None,
) -> Fit:
    """Refit the volume of the model "spinel" to measured cells.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A folder of CIF files, or a table with `cell_edge [angstrom]` or `volume [cm3/mol]`.
    path : path, optional
        The model file to write, ending in .yaml.
    free : str or list of str, optional
        The parameters to fit, by default the paper's nine W.
    select : bool
        Choose by BIC among the excess terms in `free`, or among all of them.
    sigma : float
        The nominal error of a volume, in cm3/mol.
    rounds, seed : int
        How many bootstrap resamples give the errors, and their random seed.
    layout : path or mapping, optional
        As in `read_analyses`.
    sheet : str, optional
        The sheet to read, if the table is a workbook.
    study : str, optional
        The column to cross-validate by.

    Returns
    -------
    Fit
        The model, its parameters and their errors, and the residuals.

    Examples
    --------
    >>> import pandas as pd
    >>> edges = {"Mg#": [1, 0.8, 0.6, 0.4, 0.2], "cell_edge [angstrom]": [8.09, 8.1, 8.11, 8.12, 8.14]}
    >>> cells = pd.DataFrame(edges | {"T_order [K]": 1100})
    >>> found = sg.fit(cells, "refit.yaml", free="V0_spinel", rounds=20)
    >>> found.rms["refit"] < found.rms["spinel"]
    True
    """
    if not (2 <= rounds <= MAX_ROUNDS and seed >= 0 and 0 < sigma < 10):
        raise InputError(
            f"rounds must be from 2 to {MAX_ROUNDS:,}, the seed not negative, and sigma from 0 to 10"
        )
    if path is not None and Path(path).suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{path}: a model file's name must end in .yaml")
    asked = list(PAPERS_TERMS) if free is None else parameter_names(free)
    candidates = [name for name in ALL_TERMS if select and (free is None or name in asked)]
    published, older = (cast(SpinelModel, load_model(name)) for name in ("spinel", "spinel-melts"))
    with producing(path):
        cells = read_cells(source, published, sheet, study, layout)
    problem = Regression(
        published, cells.state(published), cells.volume, sigma * (1.0 + cells.modelled), sigma
    )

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
        "cross-validated": _cross_validated(problem, cells, asked, candidates),
        "spinel": problem.predict(problem.published),
        "spinel-melts": cells.state(older).volume,
    }
    residuals = pd.DataFrame({name: v - cells.volume for name, v in volumes.items()})
    columns = {
        f"{name} volume [cm3/mol]": v for name, v in {"measured": cells.volume, **volumes}.items()
    }
    status = {
        name: "left at 0" if name in candidates and not values[name] else "held: not constrained"
        for name in asked
    }
    status |= dict.fromkeys(fitted, "fitted")
    result = Fit(
        model=_definition(
            published, problem.published, values, refits.cov(), path, len(cells.volume)
        ),
        parameters=_parameters(problem.published, values, status, refits),
        correlation=refits.corr(),
        studies=_by_study(residuals, cells.study),
        rows=beside(
            cells.rows,
            columns | {"order from": np.where(cells.modelled, "the model", "site fractions")},
        ),
        excluded=cells.excluded,
        rms={
            str(name): float(np.sqrt(np.mean(r.to_numpy() ** 2))) for name, r in residuals.items()
        },
        reduced_chi_square=float(np.sum(problem.residuals(values) ** 2)) / spare,
        bic=problem.bic(values, len(fitted)),
        report="\n".join(cells.report),
    )
    result.rows.attrs |= Provenance(layout=cells.layout).attrs
    if path is not None:
        with replacing(path) as temporary:
            text = yaml.safe_dump(result.model, sort_keys=False, default_flow_style=None, width=200)
            temporary.write_text(text, encoding="utf-8")
    return result


def _cross_validated(
    problem: Regression, cells: Cells, asked: list[str], candidates: list[str]
) -> Array:
    """Each study's volumes from a calibration, with its choice of terms, that has not seen that study."""
    fold = pd.factorize(cells.study)[0] % _FOLDS
    volumes = np.full(len(fold), np.nan)
    for left_out in (fold == k for k in range(fold.max() + 1) if fold.any()):
        volumes[left_out] = problem.only(left_out).predict(
            problem.only(~left_out).calibrate(asked, candidates)[0]
        )
    return volumes


def _by_study(residuals: pd.DataFrame, study: Array) -> pd.DataFrame:
    groups = residuals.groupby(study, sort=False)
    rms = np.sqrt((residuals**2).groupby(study, sort=False).mean()).add_prefix("rms ")
    return pd.concat(
        [groups.size().rename("rows"), groups["refit"].mean().rename("mean refit"), rms], axis=1
    ).rename_axis("study")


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
    base: SpinelModel,
    published: Values,
    values: Values,
    covariance: pd.DataFrame,
    path: PathLike | None,
    rows: int,
) -> dict[str, object]:
    definition, fitted = base.definition(), list(covariance)
    for name, value in values.items():
        if name in fitted or value != published[name]:
            source = f"fitted to {rows} measured cells" if name in fitted else "dropped by BIC"
            definition["parameters"][name] = {
                "value": value,
                "units": unit_of(name),
                "source": source,
            }
    name = "refit" if path is None else Path(path).stem
    return definition | {
        "name": f"{name}-refit" if name in built_in_names() else name,
        "description": f"spinel, with its volume refitted to {rows} measured cells",
        "covariance": {"parameters": fitted, "matrix": covariance.to_numpy().tolist()},
    }
