"""Fe-Mg exchange between olivine and spinel in closed form, and the oxygen barometer that goes with it.

T is in K and P in GPa. Y_Cr, Y_Al and Y_Fe3 are shares of the spinel's trivalent cations.
"""

from dataclasses import replace

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.calculations.declarations import (
    COMPOSITIONS,
    FORSTERITE,
    PRESSURE,
    TEMPERATURE,
    by_name,
    table_of,
)
from spinelgrid.calculations.thermometers.record import (
    DELTA_FMQ,
    FROM_PROGRAMS,
    LN_KD,
    LOG_FO2,
    OLIVINE_T,
    Limit,
    Method,
    Remark,
    T,
    Values,
    celsius,
    positive_quotient,
)
from spinelgrid.chemistry.projections import forsterite, plain_ratios
from spinelgrid.models.buffers import oneill_fmq
from spinelgrid.models.spinel.composition import RATIOS

PAIR = by_name(FORSTERITE, *(COMPOSITIONS[name] for name in RATIOS))
_R = 8.3143  # J/(mol K), as Ballhaus et al. had it


def ln_Kd(v: Values) -> Array:
    return np.log(v["Fo"] * (1 - v["mg_number"]) / ((1 - v["Fo"]) * v["mg_number"]))


def _y_cr(v: Values) -> Array:
    return v["cr_number"] * (1 - v["fe3_number"])


def _ballhaus(v: Values) -> Values:
    """Ballhaus et al. (1991), with the bracket where O'Neill & Wall (1987) have it."""
    ln_K, P = ln_Kd(v), v["P"]
    energy = (
        (6530 + 280 * P + (7000 + 108 * P) * (2 * v["Fo"] - 1))
        - 1960 * (2 * v["mg_number"] - 1)
        + (16150 * _y_cr(v) + 25150 * (v["fe3_number"] + v["ti"]))
    )
    return {"T": positive_quotient(energy, _R * ln_K + 4.705), "ln_Kd": ln_K}


def _li(v: Values) -> Values:
    """Li et al. (1995), Eqs. 9 and 10."""
    ln_K, y_cr = ln_Kd(v), _y_cr(v)
    below = ln_K + (1.469 * y_cr - 2 * v["fe3_number"] + 0.363)
    return {"T": positive_quotient(4299 * y_cr + 1283, below), "ln_Kd": ln_K}


def _fabries(v: Values) -> Values:
    """Fabriès (1979), Eq. 17."""
    ln_K, y_cr = ln_Kd(v), _y_cr(v)
    return {
        "T": positive_quotient(4250 * y_cr + 1343, ln_K + (1.825 * y_cr + 0.571)),
        "ln_Kd": ln_K,
    }


def _oxygen(v: Values) -> Values:
    """Ballhaus et al. (1991), for 6 Fe2SiO4 + O2 = 3 Fe2Si2O6 + 2 Fe3O4."""
    kelvin = v["T"] if "T" in v else _ballhaus(v)["T"]
    fa, ferric = 1 - v["Fo"], v["fe3_number"]
    y_al = (1 - v["cr_number"]) * (1 - ferric)
    energy = 2505 - 400 * v["P"] - 3200 * v["Fo"] ** 2 + 2630 * y_al**2
    ideal = np.log(positive_quotient((1 - v["mg_number"]) * ferric**2, fa * fa * fa))
    delta = 0.27 + energy / kelvin + 2 / np.log(10) * ideal
    return {"delta_FMQ": delta, "log_fO2": delta + oneill_fmq(kelvin, v["P"]), "T": kelvin}


# Beyond these, the experiments show errors of hundreds of kelvin in every method.
TESTED = (
    Limit("Y_Fe3 up to 0.15", "fe3_number", high=0.15, scope="the range tested", called="Y_Fe3"),
    Limit("Ti up to 0.05", "ti", high=0.05, scope="the range tested", called="Ti"),
)
_BALLHAUS_PRESSURES = Limit("0.3 to 2.7 GPa", "P", 0.3, 2.7)
# 1 bar would be no default: it is outside the calibration, and adds 0.4 to a xenolith's delta FMQ.
_WITH_PRESSURE = PAIR | by_name(replace(PRESSURE, default=None))
_NO_PRESSURE = Remark("P is required", lambda v: np.isnan(v["P"]))
_NO_EXCHANGE = Remark(
    "a mineral lacks Mg or Fe2+",
    lambda v: v["Fo"] * (1 - v["Fo"]) * v["mg_number"] * (1 - v["mg_number"]) == 0,
)
_WITHOUT_PRESSURE = PAIR | by_name(
    replace(PRESSURE, optional=True, note="P has no effect on the equations of Li and Fabriès")
)

BALLHAUS = Method(
    name="olivine-spinel",
    description="Temperature of Fe-Mg exchange between olivine and spinel",
    model_name="ballhaus",
    summary="Fe-Mg exchange, calibrated on peridotite at high pressure",
    minerals={"olivine": forsterite, "spinel": plain_ratios},
    inputs=_WITH_PRESSURE,
    outputs=table_of(T, LN_KD),
    equation=_ballhaus,
    sources=("ballhaus1991",),
    possible_T=OLIVINE_T,
    limits=(celsius(1040, 1300), _BALLHAUS_PRESSURES, *TESTED),
    obstacles=(_NO_PRESSURE, _NO_EXCHANGE),
    failure="the equation gives no positive T for this Kd",
    unchecked=f"{FROM_PROGRAMS} or its erratum; the programs disagree on its form",
)
LI = replace(
    BALLHAUS,
    model_name="li",
    summary="Fe-Mg exchange, with Kd corrected for Fe3+; unstable for Cr-poor spinel",
    inputs=_WITHOUT_PRESSURE,
    equation=_li,
    sources=("li1995",),
    limits=TESTED,
    obstacles=(_NO_EXCHANGE,),
    unchecked=f"{FROM_PROGRAMS}; its range of calibration is not confirmed",
)
FABRIES = replace(
    BALLHAUS,
    model_name="fabries",
    summary="Fe-Mg exchange, for spinel with little Fe3+",
    inputs=_WITHOUT_PRESSURE,
    equation=_fabries,
    sources=("fabries1979",),
    limits=(
        celsius(700, 1200),
        Limit("Y_Cr up to 0.7", _y_cr, high=0.7, called="Y_Cr"),
        Limit("Y_Fe3 up to 0.05", "fe3_number", high=0.05, called="Y_Fe3"),
        TESTED[1],
    ),
    obstacles=(_NO_EXCHANGE,),
    uncertainty="50 K, from the analyses",
    unchecked=f"{FROM_PROGRAMS}; nor is it confirmed that Kd takes no correction for Fe3+",
)
BALLHAUS_OXYGEN = replace(
    BALLHAUS,
    name="olivine-opx-spinel",
    description="Oxygen fugacity of olivine and spinel beside orthopyroxene",
    summary="oxygen fugacity of olivine and spinel in a rock with orthopyroxene",
    inputs=_WITH_PRESSURE | by_name(replace(TEMPERATURE, optional=True)),
    outputs=table_of(DELTA_FMQ, LOG_FO2, T),
    default_outputs=("delta_FMQ", "log_fO2"),
    equation=_oxygen,
    sources=("ballhaus1991", "oneill1987"),
    limits=(celsius(800, 1300), _BALLHAUS_PRESSURES, *TESTED),
    obstacles=(
        _NO_PRESSURE,
        Remark("the spinel has no Fe3+", lambda v: v["fe3_number"] == 0),
        _NO_EXCHANGE,
    ),
    failure="",
    uncertainty="0.4 log units, as one program quotes it",
    unchecked=f"{FROM_PROGRAMS}; nor is it confirmed that the authors used this very FMQ",
    buffers="FMQ after O'Neill (1987)",
    buffers_cited="FMQ after {oneill1987}",
    remarks=("the rock must hold orthopyroxene, or fO2 comes out too high",),
    seconds=7e-8,
)
