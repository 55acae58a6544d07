"""The olivine-spinel thermometer of Sack & Ghiorso (1991), and its reverse."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.calculations.base import Block, Calculation, Results
from spinelgrid.calculations.declarations import (
    COMPOSITIONS,
    FORSTERITE,
    PRESSURE,
    ROOTS,
    TEMPERATURE,
    Output,
    by_name,
    table_of,
)
from spinelgrid.calculations.exchange import imbalance, mg_number_beside
from spinelgrid.calculations.flags import EXTRAPOLATED, NO_SOLUTION
from spinelgrid.calculations.roots import nearest, solve
from spinelgrid.models.catalogue import load_model
from spinelgrid.models.spinel.composition import RATIOS

CALIBRATED = (673.15, 1673.15)  # K
SCAN = (400, 520, 650, 800, 950, 1100, 1300, 1500, 1750, 2050, 2450, 3000)  # K

_SPINEL = [COMPOSITIONS[name] for name in RATIOS]
_UNUSED_PRESSURE = replace(
    PRESSURE,
    optional=True,
    note="P has no effect: Sack & Ghiorso's olivine-spinel exchange is calibrated at 1 bar",
)
_LN_KD = Output("ln_Kd", "1", "ln[(Mg/Fe) in olivine / (Mg/Fe2+) in spinel]")


class OlivineSpinel(Calculation):
    name = "olivine-spinel"
    description = "Temperature of Fe-Mg exchange between olivine and spinel"
    models = ("sack-ghiorso",)
    inputs = by_name(FORSTERITE, *_SPINEL, _UNUSED_PRESSURE)
    outputs = table_of(Output("T", "K", "temperature"), _LN_KD, ROOTS)
    default_outputs = ("T",)
    references = ("Sack & Ghiorso (1991), Eqs. 18 to 21", "Berman (1988)")
    seconds = 1.2e-6

    def compute(self, given: Block, wanted: Collection[str]) -> Results:
        spinel, pair = load_model("spinel"), {name: given[name] for name in ("Fo", *RATIOS)}
        T, roots = solve(
            lambda T, g: imbalance(spinel, {**g, "T": T}), pair, SCAN, nearest(*CALIBRATED)
        )
        return _results({**given, "T": T}, roots)


class EquilibriumMgNumber(OlivineSpinel):
    """The reverse, for tables. On a grid it is `properties` with `Fo`."""

    inputs = by_name(FORSTERITE, *_SPINEL[1:], TEMPERATURE, _UNUSED_PRESSURE)
    outputs = table_of(Output("mg_number", "1", _SPINEL[0].long_name), _LN_KD, ROOTS)

    def compute(self, given: Block, wanted: Collection[str]) -> Results:
        mg_number, roots = mg_number_beside(load_model("spinel"), given)
        return _results({**given, "mg_number": mg_number}, roots)


def _results(pair: Mapping[str, Array], roots: Array) -> dict[str, Array]:
    Fo, mg_number, T = pair["Fo"], pair["mg_number"], pair["T"]
    with np.errstate(divide="ignore", invalid="ignore"):
        ln_Kd = np.log(Fo * (1 - mg_number) / ((1 - Fo) * mg_number))
    outside = (CALIBRATED[0] > T) | (CALIBRATED[1] < T)
    flags = np.where(roots == 0, NO_SOLUTION, outside * EXTRAPOLATED)
    return {**pair, "ln_Kd": ln_Kd, "roots": roots, "flags": flags}
