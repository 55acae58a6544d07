"""Fe-Mg exchange between olivine and spinel at 1 bar: Sack & Ghiorso (1991), Eqs. 18 to 21."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import expit, logit

from spinelgrid.base.arrays import Array
from spinelgrid.base.units import GAS_CONSTANT, ONE_BAR
from spinelgrid.calculations.constants import parameters
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.inputs import INPUTS, Input
from spinelgrid.calculations.labelled import apply_to_points
from spinelgrid.calculations.outputs import EXTRAPOLATED, FLAG_ATTRS, Output
from spinelgrid.calculations.roots import solve
from spinelgrid.models.catalogue import load_model
from spinelgrid.models.spinel.composition import RATIOS
from spinelgrid.models.standard_state import StandardState

FO = Input("Fo", "Mg/(Mg + Fe) in olivine")
CALIBRATED = (673.15, 1673.15)  # K
SCAN = (400, 520, 650, 800, 950, 1100, 1300, 1500, 1750, 2050, 2450, 3000)  # K

QUALITY: dict[str, Any] = {
    "roots": (np.uint8, {"long_name": "number of solutions", "units": "1"}),
    "flags": (np.uint8, FLAG_ATTRS),
}
_LN_KD = (np.float64, {"long_name": "ln[(Mg/Fe) in olivine / (Mg/Fe2+) in spinel]", "units": "1"})
_EXCHANGE = Output("exchange_potential", "J/mol", "chemical potential of spinel less hercynite")


@cache
def _constants() -> tuple[Any, ...]:
    p = parameters("olivine_spinel")
    offset = p.take("H21", "J/mol") + p.take("linear_in_X2", "J/mol")
    states = StandardState(p, "forsterite"), StandardState(p, "fayalite")
    return *states, p.take("W_olivine", "J/mol"), offset, p.take("S21", "J/(mol K)")


def _imbalance(T: Array, given: Mapping[str, Array]) -> Array:
    """The Mg-for-Fe exchange potential of olivine less that of spinel, in J/mol."""
    forsterite, fayalite, W, H, S = _constants()
    Fo = given["Fo"]
    olivine = (
        (forsterite.at(T).gibbs - fayalite.at(T).gibbs) / 2
        + GAS_CONSTANT * T * logit(Fo)
        + W * (1 - 2 * Fo)
    )
    inputs: dict[str, Any] = {**{name: given[name] for name in RATIOS}, "T": T, "P": ONE_BAR}
    return (
        olivine - (H - T * S) - compute(load_model("spinel"), inputs, [_EXCHANGE])[_EXCHANGE.name]
    )


def _results(T: Array, mg_number: Array, Fo: Array, roots: Array) -> dict[str, Array]:
    with np.errstate(invalid="ignore"):
        ln_Kd = logit(Fo) - logit(mg_number) + np.zeros(roots.shape)
    outside = ((CALIBRATED[0] > T) | (CALIBRATED[1] < T)) & (roots > 0)
    return {"ln_Kd": ln_Kd, "roots": roots, "flags": outside * np.uint8(EXTRAPOLATED)}


def temperature(given: Mapping[str, Array]) -> dict[str, Array]:
    FO.check(given["Fo"])
    T, roots = solve(_imbalance, given, SCAN, CALIBRATED)
    return {"T": T, **_results(T, given["mg_number"], given["Fo"], roots)}


def mg_number(given: Mapping[str, Array]) -> dict[str, Array]:
    FO.check(given["Fo"])
    INPUTS["T"].check(given["T"])
    scan = (-30, -12, -6, *np.linspace(-4, 4, 17), 6, 12)
    u, roots = solve(
        lambda u, g: _imbalance(g["T"], {**g, "mg_number": expit(u)}), given, scan, (0, 0)
    )
    return {"mg_number": expit(u), **_results(given["T"], expit(u), given["Fo"], roots)}


def olivine_spinel_temperature(
    *, Fo: Any, mg_number: Any, cr_number: Any = 0.0, fe3_number: Any = 0.0, ti: Any = 0.0
) -> xr.Dataset:
    """The `T` in K at which an olivine and a spinel are in Fe-Mg equilibrium. Inputs broadcast.

    `roots` counts the solutions from 400 to 3000 K: with none `T` is NaN, and of several it is the
    nearest to the calibration, 400 to 1400 degC. `flags` is 1 outside that.
    """
    given = {
        "Fo": Fo,
        "mg_number": mg_number,
        "cr_number": cr_number,
        "fe3_number": fe3_number,
        "ti": ti,
    }
    return apply_to_points(
        temperature, given, {"T": (np.float64, INPUTS["T"].attrs), "ln_Kd": _LN_KD, **QUALITY}
    )


def equilibrium_mg_number(
    *, Fo: Any, T: Any, cr_number: Any = 0.0, fe3_number: Any = 0.0, ti: Any = 0.0
) -> xr.Dataset:
    """The reverse: the `mg_number` of the spinel in equilibrium with an olivine at `T` in K."""
    given = {"Fo": Fo, "T": T, "cr_number": cr_number, "fe3_number": fe3_number, "ti": ti}
    declared: dict[str, Any] = {
        "mg_number": (np.float64, INPUTS["mg_number"].attrs),
        "ln_Kd": _LN_KD,
        **QUALITY,
    }
    return apply_to_points(mg_number, given, declared)
