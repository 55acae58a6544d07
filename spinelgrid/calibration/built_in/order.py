"""The refit's energy: what `fit --target order` does, with what is known besides site fractions."""

from pathlib import Path

import numpy as np
import pandas as pd

from spinelgrid.base.units import ONE_ATMOSPHERE, ZERO_CELSIUS
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.properties.mineral_properties import Properties
from spinelgrid.calibration.built_in.records import records
from spinelgrid.calibration.order import slopes
from spinelgrid.calibration.order.data import SIGMA, Refinements, read_crystals
from spinelgrid.calibration.order.holds import (
    Crest,
    Exchange,
    Hold,
    Mixing,
    Residuals,
    along,
    at_equilibrium,
    counted_as,
    holds_of,
    tetrahedral,
)
from spinelgrid.calibration.order.regression import refit
from spinelgrid.calibration.refitted import with_values
from spinelgrid.models.spinel.composition import RATIOS, Cations
from spinelgrid.models.spinel.spinel_model import SpinelModel
from spinelgrid.models.spinel.terms import DILUTION
from spinelgrid.samples.pairs.thermometry import thermometer

_SOURCE = "refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)"
_STAND_IN = "a stand-in by spinelgrid, in which the Curie anomaly counts as the cube of X_magnetite"


def with_order_refitted(published: SpinelModel, folder: Path) -> SpinelModel:
    start = with_values(published, {DILUTION: 1.0}, {DILUTION: "1"}, _STAND_IN)
    runs = olivine_runs(folder)
    holds = [
        *holds_of(published, titanomagnetite=0.3),
        *_titanomagnetite(),
        Exchange(published, runs, 0.07 * counted_as(40, len(runs["T"]))),
        _san_carlos,
    ]
    solution = refit(start, refinements(published, folder).crystals, holds)
    # To 1 J/mol and 0.001 J/(mol K), which is below what any platform's rounding moves.
    values = {
        n: round(x, 0 if slopes.UNITS[n] == "J/mol" else 3) for n, x in solution.values.items()
    }
    return with_values(start, values, slopes.UNITS, _SOURCE)


def refinements(model: SpinelModel, folder: Path) -> Refinements:
    table = pd.concat([records(folder, use) for use in ("equilibrium order", "order at unknown T")])
    return read_crystals(table.reset_index(drop=True), model, SIGMA)


def olivine_runs(folder: Path) -> dict[str, np.ndarray]:
    """Those at 1 atm."""
    runs = thermometer("olivine-spinel", folder / "olivine_spinel_experiments.csv", draws=0)
    runs = runs[(runs.P_GPa.astype(float) < 2 * ONE_ATMOSPHERE) & runs["T [K]"].notna()]
    T = runs.T_C.to_numpy(float) + ZERO_CELSIUS
    return {name: runs[name].to_numpy() for name in ("Fo", *RATIOS)} | {"T": T}


def _titanomagnetite() -> list[Hold]:
    """The solvus of Andersen & Lindsley (1988), whose crest is at 490 degC."""
    ends, binary = ("magnetite", "ulvospinel"), Properties("titanomagnetite-site-mixing")
    x, T = np.tile(np.linspace(0.05, 0.95, 19), 4), np.repeat([650.0, 700, 750, 800], 19)
    energies = compute(binary, {"x": x, "T": T}, "gibbs_mixing")["gibbs_mixing"]
    return [
        Mixing(along(ends, x), T, energies, 150 * counted_as(15, len(x))),
        Crest(binary, ends, 490 + ZERO_CELSIUS, 2),
    ]


def _san_carlos(model: SpinelModel) -> Residuals:
    """Inversion at the Cr-poor and Cr-rich ends of Uchida et al.'s (2005) spinels, closed at 808 degC.

    These are from an abstract, which does not say which end is the more inverse.
    """
    ends = Cations.from_ratios(np.array([0.8, 0.69]), np.array([0.103, 0.43]), 0.025, 0.0)
    state, scale = at_equilibrium(model, ends, np.array(808 + ZERO_CELSIUS)), 0.0125
    misfit = tetrahedral(state)[:, 1:].sum(axis=1) - [0.16, 0.10]
    return misfit / scale, slopes.of_order(state)[0][:, 1:].sum(axis=1) / scale
