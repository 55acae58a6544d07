"""The default model against the measurements that it is for, and against the model that it refits."""

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import RATIOS, ROOT, shared
from scipy.constants import R

import spinelgrid as sg
from spinelgrid.calculations.olivine_exchange import imbalance
from spinelgrid.calibration.built_in import order, recipe, volume
from spinelgrid.calibration.order.fitting import worst
from spinelgrid.models.catalogue import load_model

REFIT, PUBLISHED = load_model("spinel-refit"), load_model("spinel")
EDGE = "cell_edge [angstrom]"


def rms(values):
    return float(np.sqrt(np.nanmean(np.square(values))))


def test_it_is_the_default():
    assert sg.evaluate(mg_number=1, T=1000).model == "spinel-refit"


def test_measured_order():
    crystals = order.refinements(REFIT, shared("reference")).crystals
    ours, theirs = (worst(crystals.misfits(m, crystals.best_T(m))) for m in (REFIT, PUBLISHED))
    known = np.isfinite(crystals.T)
    assert known.sum() > 80
    assert rms(ours[known]) <= 0.025 < 0.11 < rms(theirs[known])
    assert pd.Series(ours[known]).groupby(crystals.study[known]).mean().abs().max() <= 0.03
    assert rms(ours[~known]) <= min(0.02, rms(theirs[~known]))


def test_the_mixing_energy_is_kept():
    rng = np.random.default_rng(1)
    at = dict(zip(RATIOS, rng.random((4, 5000)), strict=True)) | {"T": rng.uniform(750, 1700, 5000)}
    ours, theirs = (sg.evaluate(model=m, outputs="gibbs_mixing", **at) for m in (REFIT, PUBLISHED))
    assert rms(ours.gibbs_mixing - theirs.gibbs_mixing) <= 350


@pytest.mark.parametrize(
    "join",
    [
        ("hercynite", "chromite"),
        ("chromite", "magnetite"),
        ("hercynite", "magnetite"),
        ("spinel", "magnesioferrite"),
        ("chromite", "ulvospinel"),
        ("hercynite", "ulvospinel"),
    ],
)
def test_consolute_temperatures_are_kept(join):
    ours, theirs = (sg.solvus(m, join, T=[]).critical_points[0]["T"] for m in (REFIT, PUBLISHED))
    assert ours == pytest.approx(theirs, abs=25)


def test_the_titanomagnetite_solvus():
    (crest,) = sg.solvus(join=["magnetite", "ulvospinel"], T=[]).critical_points
    assert 450 <= crest["T"] - 273.15 <= 530
    assert 0.3 <= crest["x"] <= 0.5


def test_only_magnetite_has_its_curie_point():
    def step(model, *ratios):
        at = dict(zip(RATIOS, ratios, strict=True))
        found = sg.evaluate(model=model, T=[847.99, 848.01], outputs="heat_capacity", **at)
        return abs(float(np.diff(found.heat_capacity)[0]))

    assert step(REFIT, 0, 0, 1, 0.6) <= 7
    assert step(REFIT, 0.78, 0.12, 0.03, 0.002) <= 0.1
    assert step(REFIT, 0, 0, 1, 0) == pytest.approx(step(PUBLISHED, 0, 0, 1, 0), rel=1e-3)


def test_exchange_with_olivine():
    runs = order.olivine_runs(shared("reference"))
    assert np.median(abs(imbalance(REFIT, runs) / (R * runs["T"]))) <= 0.075


@pytest.mark.parametrize(("mg", "cr", "modulus"), [(0, 1, 184.8), (1, 1, 182.5), (0, 0, 193.9)])
def test_bulk_moduli_of_nestola_et_al(mg, cr, modulus):
    found = sg.evaluate(mg_number=mg, cr_number=cr, T=298.15, T_order=1100, outputs="bulk_modulus")
    assert float(found.bulk_modulus) == pytest.approx(modulus, rel=0.025)


def test_spinel_shrinks_as_it_disorders():
    found = sg.evaluate(mg_number=1, T=298.15, T_order=[873, 1373], outputs="cell_edge,tet_Al")
    assert -0.05 < np.diff(found.cell_edge) / np.diff(found.tet_Al) < -0.015


def all_cells():
    cells = pd.read_csv(shared("reference/cells.csv"))
    cells = cells[cells.flag.isna() & cells.duplicate_of.isna()]
    return cells[cells[["n_Cu", "n_Si", "n_other"]].sum(axis=1) < 0.03]


def edges_of(cells, model, **given):
    sites = [c for c in cells if c[:4] in ("tet_", "oct_") and c[4:] not in ("other", "Cu")]
    read = ["formula"] if given else sites
    return sg.calc(cells[[*read, "T [K]", "P [GPa]"]], model=model, outputs="cell_edge", **given)[
        EDGE
    ]


@pytest.mark.parametrize(
    "given", [{}, {"T_order": 1100, "P_order": "1 bar"}], ids=["sites", "formula"]
)
def test_cell_edges_are_no_worse(given):
    cells = all_cells()
    cells = cells[cells[["n_Mn", "n_Zn", "n_Ni", "n_Co", "n_V"]].sum(axis=1) < 0.03]
    cells = cells[(cells["T [K]"] > 280) & (cells.oct_vacancy.abs() < 0.02)]
    if not given:  # an ideal site means nothing, unless there is no choice
        cells = cells[(cells.occupancy == "given") | (cells.n_Fe > 2.99) | (cells.n_Cr > 1.99)]
    kind = np.select([cells["P [GPa]"] > 0.01, cells["T [K]"] > 310], ["deep", "hot"], "room")
    ours, theirs = (
        (edges_of(cells, model, **given) - cells[EDGE]).groupby(kind).agg(rms)
        for model in (REFIT, PUBLISHED)
    )
    assert len(ours) == 3
    assert (ours <= theirs + 1e-5).all()


def test_cells_with_minor_elements_of_a_study_that_is_left_out():
    terms, measured, projected = volume.minor_cells(REFIT, shared("reference"))
    errors = []
    for study in terms.index.unique():
        own = terms.index == study
        found = volume.fitted_increments(terms[~own], (measured - projected)[~own])
        errors += [*(np.cbrt((projected[own] + terms[own] @ found) / measured[own]) - 1) * 8.3]
    assert rms(errors) <= 0.02


@pytest.mark.slow
def test_the_recipe_makes_it_again():
    model, increments = recipe.remade(shared("reference"))
    package = ROOT / "spinelgrid"
    stored = yaml.safe_load((package / "models/data/spinel-refit.yaml").read_text("utf-8"))
    assert model.keys() == stored.keys()
    assert model["parameters"].keys() == stored["parameters"].keys()
    for name, entry in model["parameters"].items():
        close = {"J/mol": 25, "J/(mol K)": 0.025}.get(entry["units"], 1e-3 * abs(entry["value"]))
        assert stored["parameters"][name] == entry | {
            "value": pytest.approx(entry["value"], abs=close)
        }
    stored = yaml.safe_load((package / "chemistry/minor_volumes.yaml").read_text("utf-8"))
    assert increments["increments"] == pytest.approx(stored["increments"], abs=0.003)
