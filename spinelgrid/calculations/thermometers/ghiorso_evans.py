"""Temperature and oxygen fugacity from magnetite and ilmenite, after Ghiorso & Evans (2008).

Fe2TiO4 + Fe2O3 = Fe3O4 + FeTiO3 gives T in K, and 4 Fe3O4 + O2 = 6 Fe2O3 then gives fO2 in bar.
"""

import numpy as np

from spinelgrid.base.arrays import Array, Mask, stack_rows
from spinelgrid.base.units import GAS_CONSTANT, ZERO_CELSIUS
from spinelgrid.calculations.declarations import (
    COMPOSITIONS,
    PRESSURE,
    Input,
    by_name,
    table_of,
)
from spinelgrid.calculations.roots import nearest, solve
from spinelgrid.calculations.thermometers import record
from spinelgrid.calculations.thermometers.andersen_lindsley import AKIMOTO
from spinelgrid.calculations.thermometers.record import Method, Remark, Values
from spinelgrid.chemistry.projections import ghiorso_evans_ilmenite, ghiorso_evans_magnetite
from spinelgrid.models.base import Conditions, Hints
from spinelgrid.models.buffers import BUFFER_SOURCE, buffer, ghiorso_evans_nno
from spinelgrid.models.catalogue import load_model
from spinelgrid.models.oxide_reactions import ILMENITE, SPINEL, Oxides, oxygen_gibbs, standard_gibbs
from spinelgrid.models.spinel.composition import RATIOS

# K. They are searched in turn, since most pairs lie in the first, and order is slow to find in the last.
_SPANS = (900, 1400), (1400, 2000), (500, 900)
_HOT = 950  # degC; above this it fits the experiments badly
_CLOSE = 0.5  # J/mol; one more secant step from here is good to 0.01 K
_ROUNDING = 0.02  # how far from 1 the sum of five rounded fractions may be
_RHOMBOHEDRAL = by_name(  # in the order of the model's end members
    Input("X_hem", "Fe2O3 in the rhombohedral oxide", local=True),
    Input("X_il", "FeTiO3 in it; by default the rest", optional=True, local=True),
    Input("X_gk", "MgTiO3 in it", default=0.0, local=True),
    Input("X_py", "MnTiO3 in it", default=0.0, local=True),
    Input("X_cn", "Al2O3 and Cr2O3 in it", default=0.0, local=True),
)


def _ilmenite(v: Values) -> Array:
    if "X_il" in v:
        return v["X_il"]
    return np.maximum(1 - v["X_hem"] - v["X_gk"] - v["X_py"] - v["X_cn"], 0)


def _sum(v: Values) -> Array:
    return v["X_hem"] + _ilmenite(v) + v["X_gk"] + v["X_py"] + v["X_cn"]


_OBSTACLES = (
    Remark("the magnetite has no Ti", lambda v: v["ti"] == 0),
    Remark("the magnetite has no Fe3+", lambda v: v["fe3_number"] * (1 - v["ti"]) == 0),
    Remark("the ilmenite has no Fe3+", lambda v: v["X_hem"] == 0),
    Remark("the ilmenite's five fractions do not sum to 1", lambda v: abs(_sum(v) - 1) > _ROUNDING),
    Remark("a mineral has no Fe2+", lambda v: _ilmenite(v) * (1 - v["mg_number"]) == 0),
)


def _potentials(T: Array, pair: Values) -> Oxides:
    """Chemical potentials in J/mol; NaN where either mineral's order did not converge."""
    P = pair["P"]
    at = Conditions.equilibrium(T, P)
    spinel = load_model(SPINEL).state(pair, at, Hints(end_members=("magnetite", "ulvospinel")))
    amounts = [pair[name] for name in _RHOMBOHEDRAL]
    ilmenite = load_model(ILMENITE).state_of(amounts, at)
    RT = np.where(spinel.converged & ilmenite.converged, GAS_CONSTANT * T, np.nan)
    members = zip(Oxides._fields, (spinel, spinel, ilmenite, ilmenite), strict=True)
    activities = (state.log_activity(name) for name, state in members)
    return Oxides(*(G + RT * a for G, a in zip(standard_gibbs(T, P), activities, strict=True)))


def _exchange(mu: Oxides) -> Array:
    """The Gibbs energy of Fe-Ti exchange, in J/mol."""
    return mu.ulvospinel + mu.hematite - mu.magnetite - mu.ilmenite


def _imbalance(T: Array, pair: Values) -> Array:
    return _exchange(_potentials(T, pair))


def _at_root(T: Array, pair: Values) -> Array:
    """T and log fO2; NaN if the last secant step crossed the jump where hot ilmenite disorders."""
    mu = _potentials(T, pair)
    energy = 6 * mu.hematite - 4 * mu.magnetite - oxygen_gibbs(T)
    log_fO2 = energy / (GAS_CONSTANT * np.log(10) * T)
    return np.where(abs(_exchange(mu)) < 10 * _CLOSE, [T, log_fO2], np.nan)


def _conditions(given: Values) -> Values:
    given = {**given, "X_il": _ilmenite(given)}
    rows, shape = stack_rows(list(given.values()))
    flat = dict(zip(given, rows, strict=True))
    # At one pressure, the end members at each end of a span are worked out just once.
    shared = {"P": flat["P"][:1]} if np.ptp(flat["P"]) == 0 else {}

    def pairs(chosen: Mask) -> Values:
        return {name: row[chosen] for name, row in flat.items()} | shared

    usable = ~np.any([obstacle.where(flat) for obstacle in _OBSTACLES], axis=0)
    total = _sum(flat)
    flat |= {name: flat[name] / total for name in _RHOMBOHEDRAL}
    found = T, log_fO2 = np.full((2, len(usable)), np.nan)
    for span in _SPANS:
        if (left := usable & np.isnan(T)).any():
            T[left], _ = solve(_imbalance, pairs(left), span, nearest(*span), _CLOSE)
    if (solved := ~np.isnan(T)).any():
        found[:, solved] = _at_root(T[solved], pairs(solved))
    T, log_fO2 = found.reshape(2, *shape)
    return {
        "T": T,
        "log_fO2": log_fO2,
        "delta_FMQ": log_fO2 - buffer("FMQ", T, given["P"]),
        "delta_NNO": log_fO2 - ghiorso_evans_nno(T, given["P"]),
    }


GHIORSO_EVANS = Method(
    name=AKIMOTO.name,
    description=AKIMOTO.description,
    model_name="ghiorso-evans",
    summary="Fe-Ti exchange and oxidation, with Mg, Mn, Al and Cr in the models of the minerals",
    minerals={"magnetite": ghiorso_evans_magnetite, "ilmenite": ghiorso_evans_ilmenite},
    inputs=by_name(*(COMPOSITIONS[name] for name in RATIOS), *_RHOMBOHEDRAL.values(), PRESSURE),
    outputs=table_of(record.T, record.LOG_FO2, record.DELTA_FMQ, record.DELTA_NNO),
    default_outputs=AKIMOTO.default_outputs,
    equation=_conditions,
    sources=("ghiorso2008", "sack1991", "frost1991"),
    possible_T=(float(np.min(_SPANS)), float(np.max(_SPANS))),
    cautions=(
        Remark(
            f"above {_HOT} °C it gives too low a T and fO2 for experiments",
            lambda v: v["T"] > _HOT + ZERO_CELSIUS,
        ),
    ),
    obstacles=_OBSTACLES,
    unchecked=f"{record.FROM_PROGRAMS}; its range of calibration is not confirmed",
    buffers=f"NNO as in the program of Ghiorso & Evans (2008); FMQ after {BUFFER_SOURCE}",
    buffers_cited="NNO as in the program of {ghiorso2008}, and to FMQ after {frost1991}",
    remarks=(f"models: {SPINEL} and {ILMENITE}; the authors' calculator assumes 0.2 GPa",),
    seconds=12e-6,
)
