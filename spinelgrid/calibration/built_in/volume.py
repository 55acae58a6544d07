"""The refit's volume, and the increments of minor elements."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array
from spinelgrid.base.units import AVOGADRO, ONE_BAR
from spinelgrid.calculations.properties.mineral_properties import Properties
from spinelgrid.calculations.properties.minor_corrections import projected_volume
from spinelgrid.calibration.built_in.records import records
from spinelgrid.calibration.order.holds import anywhere, at_equilibrium, counted_as
from spinelgrid.calibration.refitted import with_values
from spinelgrid.calibration.rows import open_rows
from spinelgrid.calibration.volume.data import Cells, read_cells
from spinelgrid.calibration.volume.regression import PAPERS_TERMS, Regression
from spinelgrid.chemistry.minor_elements import volume_terms
from spinelgrid.models.base import Conditions
from spinelgrid.models.spinel.composition import MEASURED
from spinelgrid.models.spinel.covariance import unit_of
from spinelgrid.models.spinel.spinel_model import SpinelModel
from spinelgrid.models.standard_state import REFERENCE_T
from spinelgrid.samples.compositions import read_samples

_MODULI = {
    "Nestola et al. (2014), Am. Mineral. 99:1248": {"K_chromite": 184.8, "Kprime_chromite": 6.1},
    "Nestola et al. (2015), doi:10.1180/minmag.2015.079.2.07": {
        "K_hercynite": 193.9,
        "Kprime_hercynite": 6.0,
    },
}
# One study compresses magnetite, and K' also sets how it softens when hot, so that may move only a little.
_K_PRIME, _K_PRIME_WITHIN = "Kprime_magnetite", 0.1
# Magnetite's volume and W_s2 stay, since its order has not been measured.
_FREE = ["V0_spinel", "V0_hercynite", "alpha_hercynite", _K_PRIME]
_FREE += [name for name in PAPERS_TERMS if name != "W_s2"]
_SOURCE = "refitted by spinelgrid to measured cells, held to the volumes of Hamecher et al. (2012)"
_SIGMA, _MOST_ROWS = 0.05, 6  # cm3/mol; and the rows that a study counts for
_IN_A_SERIES = 0.015  # cm3/mol
_HELD = 400
_ROOM = np.array(REFERENCE_T), np.array(ONE_BAR)


class _WithSeries(Regression):
    """Within a series of anneals of one crystal, the changes are known far better than any cell."""

    contrasts: Array  # each row takes one cell less the mean of its series

    def residuals(self, values: Mapping[str, float]) -> Array:
        drift = (values[_K_PRIME] - self.published[_K_PRIME]) / _K_PRIME_WITHIN
        return np.append(self._with_series(super().residuals(values)[:, None]), drift)

    def jacobian(self, values: Mapping[str, float], free: Sequence[str]) -> Array:
        drift = np.equal(free, _K_PRIME) / self._reach[_K_PRIME] / _K_PRIME_WITHIN
        return np.vstack([self._with_series(super().jacobian(values, free)), drift])

    def _with_series(self, rows: Array) -> Array:
        return np.vstack([rows, self.contrasts * self.error @ rows / _IN_A_SERIES])


def _contrasts(cells: Cells, columns: int) -> Array:
    """A series is of one study, with one bulk iron, annealed at known temperatures and measured cold."""
    iron = cells.inputs[MEASURED + "tet_Fe3"] + 2 * cells.inputs[MEASURED + "oct_Fe3"]
    annealed = cells.rows.own["T_order [K]"].notna().to_numpy() & (cells.T < 310)
    study = cells.rows.study
    same = (
        (study == study[:, None])
        & (abs(iron - iron[:, None]) < 0.02)
        & annealed
        & annealed[:, None]
    )
    series = same.sum(axis=1) >= _MOST_ROWS
    rows = np.eye(len(same))[series] - same[series] / same[series].sum(axis=1, keepdims=True)
    return np.pad(rows, [(0, 0), (0, columns - len(same))])


def with_volume_refitted(model: SpinelModel, published: SpinelModel, folder: Path) -> SpinelModel:
    """Where there are no cells, each model at its own order is to give the same volume."""
    for source, moduli in _MODULI.items():
        model = with_values(model, moduli, {name: unit_of(name) for name in moduli}, source)
    cells = read_cells(records(folder, "cells"), model)
    rows = pd.Series(cells.rows.study).groupby(cells.rows.study).transform("size").to_numpy()
    random = np.random.default_rng(0)
    elsewhere, T = anywhere(random, _HELD), random.uniform(900, 1500, _HELD)
    ours, theirs = (at_equilibrium(each, elsewhere, T) for each in (model, published))
    sites = {
        MEASURED + name: np.append(cells.inputs[MEASURED + name], ours.site_fraction(name))
        for name in model.site_fractions
    }
    at = Conditions.equilibrium(np.append(cells.T, T), np.append(cells.P, np.full(_HELD, ONE_BAR)))
    factors = np.append(
        np.sqrt(np.maximum(rows / _MOST_ROWS, 1)), np.full(_HELD, counted_as(5, _HELD))
    )
    volumes = np.append(cells.volume - cells.minor, theirs.volume)
    problem = _WithSeries(model, model.state(sites, at), volumes, _SIGMA * factors, _SIGMA)
    problem.contrasts = _contrasts(cells, len(volumes))
    values = problem.fit(problem.published, _FREE)
    fitted = {name: float(f"{values[name]:.5g}") for name in _FREE}
    return with_values(model, fitted, {name: unit_of(name) for name in _FREE}, _SOURCE)


def minor_cells(model: SpinelModel, folder: Path) -> tuple[pd.DataFrame, Array, Array]:
    """For each cell with minor elements, by study: the terms, its volume, and its projection's."""
    rows = records(folder, "cells with minor elements")
    table = open_rows(rows, None, None, len(rows))
    samples = read_samples(table, Properties(model), kind="sites")
    cations = {n.split()[0]: x for n, x in samples.composition.items() if n.endswith("[pfu]")}
    terms = pd.DataFrame(volume_terms(cations), rows.study).drop(columns="Si")
    return terms, _volumes(rows), projected_volume(model, samples.inputs, *_ROOM)


def fitted_increments(terms: pd.DataFrame, volumes: Array) -> Array:
    """The last rows keep near 0 a term that few cells bear on."""
    matrix = np.vstack([terms, 0.1 * np.eye(terms.shape[1])])
    return np.linalg.lstsq(matrix, np.append(volumes, np.zeros(terms.shape[1])))[0]


def increments(model: SpinelModel, folder: Path) -> dict[str, float]:
    """In cm3/mol. That of Si is from Mg2SiO4 and Fe2SiO4, each less its titanate."""
    terms, measured, projected = minor_cells(model, folder)
    found = fitted_increments(terms, measured - projected)
    silicates = records(folder, "silicates")
    ratios = {"mg_number": silicates.oct_Mg.round().to_numpy(), "cr_number": 0, "fe3_number": 0}
    titanates = {name: np.array(x, float) for name, x in (ratios | {"ti": 1}).items()}
    silicon = float(np.mean(_volumes(silicates) - projected_volume(model, titanates, *_ROOM)))
    return {n: round(x, 3) for n, x in [*zip(terms, found.tolist(), strict=True), ("Si", silicon)]}


def _volumes(rows: pd.DataFrame) -> Array:
    return rows["cell_edge [angstrom]"].to_numpy() ** 3 * AVOGADRO / 8e24
