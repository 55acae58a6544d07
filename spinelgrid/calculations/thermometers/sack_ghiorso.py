"""The olivine-spinel thermometer of Sack & Ghiorso (1991), and its reverse."""

from dataclasses import replace

from spinelgrid.calculations.declarations import (
    PRESSURE,
    ROOTS,
    TEMPERATURE,
    Output,
    by_name,
    table_of,
)
from spinelgrid.calculations.olivine_exchange import imbalance, mg_number_beside
from spinelgrid.calculations.roots import nearest, solve
from spinelgrid.calculations.thermometers.fe_mg import BALLHAUS, PAIR, ln_Kd
from spinelgrid.calculations.thermometers.record import (
    LN_KD,
    OLIVINE_T,
    Method,
    T,
    Values,
    celsius,
)
from spinelgrid.chemistry.projections import forsterite, spinel_ratios
from spinelgrid.models.catalogue import load_model

CALIBRATED = celsius(400, 1400)
SCAN = (OLIVINE_T[0], 520, 650, 800, 950, 1100, 1300, 1500, 1750, 2050, OLIVINE_T[1])  # K

_UNUSED_PRESSURE = replace(
    PRESSURE,
    optional=True,
    note="P has no effect: Sack & Ghiorso's olivine-spinel exchange is calibrated at 1 bar",
)


def _temperature(v: Values) -> Values:
    spinel, pair = load_model("spinel"), {name: v[name] for name in PAIR}
    best = nearest(CALIBRATED.low, CALIBRATED.high)
    found, roots = solve(lambda T, g: imbalance(spinel, {**g, "T": T}), pair, SCAN, best)
    return {"T": found, "ln_Kd": ln_Kd(v), "roots": roots}


def _mg_number(v: Values) -> Values:
    found, roots = mg_number_beside(load_model("spinel"), v)
    return {"mg_number": found, "ln_Kd": ln_Kd({**v, "mg_number": found}), "roots": roots}


_MG_NUMBER = Output("mg_number", "1", PAIR["mg_number"].long_name)
_REVERSE = Method(
    name=BALLHAUS.name,
    description=BALLHAUS.description,
    model_name="sack-ghiorso",
    summary="Fe-Mg exchange at 1 bar, from the Gibbs energies of both minerals (Eqs. 18 to 21)",
    minerals={"olivine": forsterite, "spinel": spinel_ratios},
    projection_source="hamecher2012",
    inputs={name: spec for name, spec in PAIR.items() if name != "mg_number"}
    | by_name(TEMPERATURE, _UNUSED_PRESSURE),
    outputs=table_of(_MG_NUMBER, LN_KD, ROOTS),
    default_outputs=("mg_number",),
    equation=_mg_number,
    sources=("sack1991", "berman1988"),
    # One may ask for the equilibrium in the cold, though no rock reaches it: that is only flagged.
    possible_T=(TEMPERATURE.low, OLIVINE_T[1]),
    limits=(CALIBRATED,),
    instead_of_uncertainty="",
    seconds=1.2e-6,
)
SACK_GHIORSO = replace(
    _REVERSE,
    inputs=PAIR | by_name(_UNUSED_PRESSURE, replace(TEMPERATURE, instead_of="mg_number")),
    outputs=table_of(T, _MG_NUMBER, LN_KD, ROOTS),
    default_outputs=("T", "mg_number"),
    equation=_temperature,
    possible_T=OLIVINE_T,
    reverse=_REVERSE,
)
