"""What a fit of any target gives."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array
from spinelgrid.models.base import Model
from spinelgrid.models.catalogue import label_of


@dataclass(frozen=True)
class Fit:
    """What `fit` found. Residuals are model less measured, in cm3/mol or in site fractions.

    Examples
    --------
    >>> import pandas as pd
    >>> edges = {"Mg#": [1, 0.8, 0.6, 0.4, 0.2], "cell_edge [angstrom]": [8.09, 8.1, 8.11, 8.12, 8.14]}
    >>> cells = pd.DataFrame(edges | {"T_order [K]": 1100})
    >>> found = sg.fit(cells, free="V0_spinel", rounds=20)
    >>> sg.evaluate(model=found.model, mg_number=1, T=300, outputs="volume_sigma").volume_sigma.units
    'cm^3/mol'
    """

    model: dict[str, object]  # what the model file holds; `evaluate` takes it as `model`
    parameters: pd.DataFrame  # value, standard error, 95 % interval, and whether it was held
    correlation: pd.DataFrame
    studies: pd.DataFrame
    rows: pd.DataFrame  # the user's, with what each model gives
    excluded: pd.DataFrame
    rms: dict[str, float]  # of the refit, of it cross-validated, and of the models it is set beside
    reduced_chi_square: float
    bic: float | None  # only of a fit of volume
    report: str  # how the input was read
    target: str
    base: str  # the key in `rms` of the model that the fit began from
    sigma: float  # the nominal error of a measurement


def by_study(residuals: pd.DataFrame, study: Array) -> pd.DataFrame:
    groups = residuals.groupby(study, sort=False)
    rms = np.sqrt((residuals**2).groupby(study, sort=False).mean()).add_prefix("rms ")
    return pd.concat(
        [groups.size().rename("rows"), groups["refit"].mean().rename("mean refit"), rms], axis=1
    ).rename_axis("study")


def rms_of(residuals: pd.DataFrame) -> dict[str, float]:
    return {str(name): float(np.sqrt(np.mean(r.to_numpy() ** 2))) for name, r in residuals.items()}


def name_of_base(base: Model) -> str:
    label = label_of(base)
    return label if label == base.name else "base"
