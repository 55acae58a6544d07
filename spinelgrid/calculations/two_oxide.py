"""Temperature and oxygen fugacity from magnetite and ilmenite: Andersen & Lindsley (1988), Eqs. 1 and 3."""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize import brentq, fsolve
from scipy.special import expit

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import choose
from spinelgrid.base.units import GAS_CONSTANT, ONE_BAR
from spinelgrid.calculations.constants import BUFFER_SOURCE, buffer, parameters
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.inputs import INPUTS, Input
from spinelgrid.calculations.labelled import apply_to_points
from spinelgrid.calculations.olivine_spinel import QUALITY
from spinelgrid.calculations.outputs import EXTRAPOLATED, select_outputs
from spinelgrid.calculations.roots import solve
from spinelgrid.models.catalogue import load_model

X_USP = Input("X_usp", "ulvospinel in magnetite")
X_ILM = Input("X_ilm", "ilmenite in the rhombohedral oxide")
CALIBRATED = (873.15, 1473.15)  # K; the paper vouches for its models here, at or below NNO
SCAN = (400, 1100, 3000)  # K; the equation is linear in T, or nearly
_CLOSE = 1.0  # J/mol; so nearly linear that one secant step from here is good to 1 mK


def spinel_model(name: str) -> str:
    short = name.lower().removeprefix("titanomagnetite-")
    return "titanomagnetite-" + choose("spinel model", short, ["akimoto", "site-mixing"])


@cache
def _exchange() -> tuple[float, float]:
    p = parameters("two_oxide")
    return p.take("H_exchange", "J/mol"), p.take("S_exchange", "J/(mol K)")


def _log_activities(name: str, x: Array, T: Array) -> list[Array]:
    model = load_model(name)
    outputs = select_outputs(model, [f"activity_{member}" for member in model.end_members], False)
    found = compute(model, {"x": x, "T": T, "P": ONE_BAR}, outputs)
    with np.errstate(divide="ignore"):
        return [np.log(found[output.name]) for output in outputs]


def _imbalance(model: str, T: Array, given: Mapping[str, Array]) -> Array:
    """The Gibbs energy of Fe-Ti exchange, in J/mol."""
    H, S = _exchange()
    mt, usp = _log_activities(model, given["X_usp"], T)
    hem, ilm = _log_activities("ilmenite-hematite", given["X_ilm"], T)
    return H - T * S + GAS_CONSTANT * T * (usp + hem - mt - ilm)


def _log_fO2(model: str, T: Array, given: Mapping[str, Any]) -> Array:
    mt, _ = _log_activities(model, given["X_usp"], T)
    hem, _ = _log_activities("ilmenite-hematite", given["X_ilm"], T)
    return buffer("MH", T, given["P"]) + (6 * hem - 4 * mt) / np.log(10)


def conditions(model: str, given: Mapping[str, Array]) -> dict[str, Array]:
    for spec in X_USP, X_ILM, INPUTS["P"]:
        spec.check(given[spec.name])
    T, roots = solve(partial(_imbalance, model), given, SCAN, CALIBRATED, _CLOSE)
    log_fO2 = _log_fO2(model, T, given)
    relative = {f"delta_{name}": log_fO2 - buffer(name, T, given["P"]) for name in ("FMQ", "NNO")}
    outside = (CALIBRATED[0] > T) | (CALIBRATED[1] < T) | (relative["delta_NNO"] > 0)
    return {
        "T": T,
        "log_fO2": log_fO2,
        **relative,
        "roots": roots,
        "flags": outside * np.uint8(EXTRAPOLATED),
    }


def two_oxide_conditions(
    *, X_usp: Any, X_ilm: Any, P: Any = ONE_BAR, model: str = "akimoto"
) -> xr.Dataset:
    """`T` in K, `log_fO2` in bar, `delta_FMQ` and `delta_NNO` of pairs of oxides. Inputs broadcast.

    `model` is "akimoto" or "site-mixing". P, in GPa, moves only the buffers. `roots` counts the solutions
    from 400 to 3000 K, and `flags` is 1 outside the calibration: 600 to 1200 degC, at or below NNO.
    """
    described = {
        "log_fO2": "log10 of oxygen fugacity in bar",
        "delta_FMQ": "log fO2 less FMQ",
        "delta_NNO": "log fO2 less NNO",
    }
    declared: dict[str, Any] = {
        "T": (np.float64, INPUTS["T"].attrs),
        **{
            name: (np.float64, {"long_name": text, "units": "1"})
            for name, text in described.items()
        },
        **QUALITY,
    }
    found = apply_to_points(
        partial(conditions, spinel_model(model)), {"X_usp": X_usp, "X_ilm": X_ilm, "P": P}, declared
    )
    return found.assign_attrs(model=spinel_model(model), buffers=BUFFER_SOURCE)


def quilf_curve(model: str) -> tuple[Array, Array]:
    """T in K and delta FMQ of quartz + ulvospinel + ilmenite + fayalite at 1 bar, until iron appears."""
    logits = np.array([-1.5, 3.0])

    def log_fO2(kelvin: float) -> float:
        T = np.array(kelvin)

        def pair(u: Array) -> dict[str, Any]:
            return {"X_usp": expit(u[0]), "X_ilm": expit(u[1]), "P": ONE_BAR}

        def equations(u: Array) -> list[Array]:
            mt, _ = _log_activities(model, expit(u[0]), T)
            with_fayalite = buffer("FMQ", T, ONE_BAR) + 2 * mt / np.log(10)
            return [
                _imbalance(model, T, pair(u)) / 1e4,
                _log_fO2(model, T, pair(u)) - with_fayalite,
            ]

        logits[:] = fsolve(equations, logits, xtol=1e-7)  # each solution starts the next
        return float(_log_fO2(model, T, pair(logits)))

    def iron(T: float) -> float:
        return float(buffer("QIF", np.array(T), ONE_BAR))

    curve, T = [], CALIBRATED[0]
    while (value := log_fO2(T)) > iron(T):
        curve.append((T, value))
        T += 15 if T < 1250 else 5
    last = brentq(lambda T: log_fO2(T) - iron(T), curve[-1][0], T, xtol=1e-3)
    temperatures, values = np.array([*curve, (last, log_fO2(last))]).T
    return temperatures, values - buffer("FMQ", temperatures, ONE_BAR)
