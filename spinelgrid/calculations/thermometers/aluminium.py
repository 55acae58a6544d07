"""Al-in-olivine thermometers. k_Al and k_Cr are the wt% of an oxide in olivine over that in spinel."""

from dataclasses import replace
from functools import partial

import numpy as np

from spinelgrid.base.arrays import Array, Mask, quotient
from spinelgrid.base.units import ONE_BAR
from spinelgrid.calculations.branches import BRANCH, PHASES_SHIFT
from spinelgrid.calculations.declarations import PRESSURE, Input, Output, by_name, table_of
from spinelgrid.calculations.thermometers.fe_mg import PAIR, TESTED
from spinelgrid.calculations.thermometers.record import (
    FROM_PROGRAMS,
    OLIVINE_T,
    Limit,
    Method,
    Remark,
    T,
    Values,
    celsius,
    positive_quotient,
)
from spinelgrid.chemistry.projections import forsterite, melts_fractions, partitioning, plain_ratios

_SIGMA = {5: 23.9, 7: 43.3, 8: 34.2}  # K, of Zhang et al.'s equations
_DISCORDANT = 1.3489794  # standard deviations
# A formula has 3 cations, but MELTS's scaling may add a little to one that is not stoichiometric.
_MOST_CATIONS = 3.5


def _ratio(name: str, long_name: str) -> Input:
    """It has no upper limit, so that one odd row of a table cannot stop the others."""
    return Input(name, long_name, high=np.inf, local=True)


_FRACTIONS = by_name(
    _ratio("X2", "Mg per formula unit of spinel"),
    _ratio("X3", "half the Cr per formula unit"),
    _ratio("X4", "Ti per formula unit"),
    _ratio("X5", "half the Fe3+ per formula unit"),
)
_INPUTS = PAIR | by_name(
    _ratio("k_Al", "wt% Al2O3 in olivine over that in spinel"),
    _ratio("k_Cr", "wt% Cr2O3 in olivine over that in spinel"),
    PRESSURE,
)


def _inputs(*unused: str, checked: tuple[str, ...] = ()) -> dict[str, Input]:
    """Every method takes all that a table of pairs shows, but needs only what its equation does."""
    notes = {name: f"{name} has no effect on this Al-in-olivine method" for name in unused}
    for name in "P", *checked:
        notes[name] = (
            f"{name} has no effect on Al-in-olivine; it is only held against the calibration"
        )
    return _INPUTS | {n: replace(_INPUTS[n], optional=True, note=note) for n, note in notes.items()}


def _with_fractions(olivine: Values, spinel: Values) -> Values:
    return partitioning(olivine, spinel) | melts_fractions(spinel)


def _overfull(v: Values) -> Mask:
    return v["X2"] + 2 * v["X3"] + v["X4"] + 2 * v["X5"] > _MOST_CATIONS


def _y_fe3(v: Values) -> Array:
    return v["fe3_number"] if "fe3_number" in v else quotient(v["X5"], 1 - v["X4"])


def _empirical(a: float, b: float, c: float, d: float, v: Values) -> Values:
    """10000/T = a + b Cr# - c ln k_Al - d ln k_Cr, with T in K."""
    below = a + b * v["cr_number"] - c * np.log(v["k_Al"])
    return {"T": positive_quotient(1e4, below - d * np.log(v["k_Cr"]) if d else below)}


_equation_7 = partial(_empirical, 0.7395, 1.1438, 0.8654, 0)
_equation_8 = partial(_empirical, 0.0488, 0.5427, 0.6572, 0.3886)


def _equation_5(v: Values) -> Values:
    """Zhang et al. (2023), Eq. 5, as their program has it. T is in K."""
    x2, x3, x4, x5 = (v[name] for name in _FRACTIONS)
    mixing = (
        (1 - x2)
        * (0.390197643 * (1 + x4 - x2) + 0.00919774257 * x3 - 2.49266643 * x4 + 0.0646891489 * x5)
        - (x3 + x4 + x5) * (0.0307131662 * x3 + 4.14143648 * x4 + 0.427844629 * x5)
        + x3 * (4.63710203 * x4 + 0.054530766 * x5)
        + 10.8027441 * x4 * x5
        - 0.630188015 * np.sqrt(x2)
        + x2 * (1.4866989 - 0.593120349 * x2)
    )
    below = 2.7137923 * mixing - 0.168118521 * (np.log(v["k_Al"]) + 0.654194424)
    T = positive_quotient(1e4 * np.maximum(mixing, 0), below)
    if _overfull({name: v[name].max() for name in _FRACTIONS}):  # rare, and slow to look for
        T = np.where(_overfull(v), np.nan, T)
    return {"T": T}


def _authors_choice(v: Values) -> Values:
    """Eq. 5, unless it is not the hottest and Eq. 7 or 8 is discordant with it; then the more so."""
    t5, t7, t8 = (equation(v)["T"] for equation in (_equation_5, _equation_7, _equation_8))
    z7, z8 = (abs(t5 - t) / np.hypot(_SIGMA[5], _SIGMA[n]) for t, n in ((t7, 7), (t8, 8)))
    other = (np.fmax(t7, t8) > t5) & (np.fmax(z7, z8) > _DISCORDANT)
    eighth = other & (z8 > np.fmax(z7, 0))

    def chosen(fifth: Array | float, seventh: Array | float, last: Array | float) -> Array:
        return np.where(eighth, last, np.where(other, seventh, fifth))

    sigma = chosen(*_SIGMA.values()) + 0 * t5
    branch = (other + eighth * np.uint16(2)) << PHASES_SHIFT  # T jumps where the choice changes
    return {"T": chosen(t5, t7, t8), "sigma": sigma, "T_eq5": t5, BRANCH: branch}


_NO_AL = Remark("Al2O3 is missing from the olivine or the spinel", lambda v: v["k_Al"] == 0)
_NO_CR = Remark("Cr2O3 is missing from the olivine or the spinel", lambda v: v["k_Cr"] == 0)

COOGAN = Method(
    name="al-in-olivine",
    description="Temperature from Al in olivine beside spinel",
    model_name="coogan",
    summary="Al in olivine beside Cr-spinel, calibrated at 1 bar",
    minerals={"olivine": forsterite, "spinel": plain_ratios},
    from_both=partitioning,
    inputs=_inputs("Fo", "mg_number", "k_Cr"),
    outputs=table_of(T),
    equation=partial(_empirical, 0.575, 0.884, 0.897, 0),
    sources=("coogan2014",),
    possible_T=OLIVINE_T,
    limits=(
        celsius(1250, 1450),
        Limit("P up to 1 atm", "P", high=1.1 * ONE_BAR),
        Limit("Cr# up to 0.69", "cr_number", high=0.69, called="Cr#"),
        Limit(
            "Fe3+ up to 0.11 pfu",
            lambda v: 2 * (1 - v["ti"]) * v["fe3_number"],
            high=0.11,
            called="Fe3+",
        ),
        TESTED[1],
    ),
    obstacles=(_NO_AL,),
    failure="the equation gives no positive T for this pair",
    uncertainty="25 K",
    unchecked=FROM_PROGRAMS,
)
WAN = replace(
    COOGAN,
    model_name="wan",
    summary="Al in olivine beside Cr-spinel, as first calibrated",
    inputs=_inputs("mg_number", "k_Cr", checked=("Fo",)),
    equation=partial(_empirical, 0.512, 0.873, 0.91, 0),
    sources=("wan2008",),
    limits=(
        *COOGAN.limits[:4],
        Limit("Fo 87 to 93", "Fo", 0.87, 0.93),
        Limit("Ti up to 0.025", "ti", high=0.025, called="Ti"),
    ),
    uncertainty="22 K",
)
ZHANG_7 = replace(
    COOGAN,
    model_name="zhang-7",
    summary="Eq. 7: empirical, from Al",
    equation=_equation_7,
    sources=("zhang2023",),
    limits=(celsius(1174, 1606), Limit("P up to 1.35 GPa", "P", high=1.35), *TESTED),
    uncertainty=f"{_SIGMA[7]} K",
    unchecked="the equation is from the authors' program, and was not checked against the article",
)
ZHANG_8 = replace(
    ZHANG_7,
    model_name="zhang-8",
    summary="Eq. 8: empirical, from Al and Cr",
    inputs=_inputs("Fo", "mg_number"),
    equation=_equation_8,
    obstacles=(_NO_AL, _NO_CR),
    uncertainty=f"{_SIGMA[8]} K",
)
ZHANG_5 = replace(
    ZHANG_7,
    model_name="zhang-5",
    summary="Eq. 5: from Al, with the spinel's mixing properties",
    inputs=_inputs("Fo", "mg_number", "cr_number", "k_Cr", checked=("fe3_number", "ti"))
    | _FRACTIONS,
    equation=_equation_5,
    from_both=_with_fractions,
    limits=(
        *ZHANG_7.limits[:2],
        TESTED[0]._replace(of=_y_fe3),
        TESTED[1]._replace(of=lambda v: v.get("ti", v["X4"])),
    ),
    obstacles=(_NO_AL, Remark("X2 to X5 hold more cations than a spinel has", _overfull)),
    uncertainty=f"{_SIGMA[5]} K",
)
ZHANG = replace(
    ZHANG_5,
    model_name="zhang",
    summary="the authors' choice among their Eqs. 5, 7 and 8",
    inputs=_inputs("Fo", "mg_number", checked=("fe3_number", "ti"))
    | by_name(replace(PAIR["cr_number"], default=None))  # 0 would contradict X3
    | _FRACTIONS,
    outputs=table_of(
        T,
        Output("sigma", "K", "stated uncertainty of the chosen equation"),
        Output("T_eq5", "K", "temperature from Eq. 5"),
    ),
    equation=_authors_choice,
    branch_type=np.uint16,
    cautions=(
        *(
            Remark(f"T is from Eq. {n}", partial(lambda n, v: v["sigma"] == _SIGMA[n], n))
            for n in (7, 8)
        ),
        Remark("Eq. 5 gives no possible T", lambda v: np.isnan(v["T_eq5"])),
    ),
    uncertainty="",
    instead_of_uncertainty="that of the chosen equation",
)
