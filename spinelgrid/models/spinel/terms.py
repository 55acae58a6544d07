"""The vibrational energy G* and the excess volume, as polynomials in composition and order.

The variables are Sack & Ghiorso's X2 = Mg, X3 = Cr/2, X4 = Ti and X5 = Fe3+/2, and the tetrahedral
amounts that the solver works in. The order parameters are linear in these.
"""

import itertools
import math
import re
from collections.abc import Callable
from functools import cache, lru_cache, partial

from spinelgrid.models.parameters import Parameters
from spinelgrid.models.polynomial import Polynomial
from spinelgrid.models.site_form import ANOMALY
from spinelgrid.models.spinel.composition import INDEPENDENT, Cations

COMPOSITION = ("X2", "X3", "X4", "X5")
ORDER = ("tet_Mg", "tet_Al", "tet_Fe3")
ORDER_PARAMETERS = ("s0", "s1", "s2")
PURE = tuple(f"pure {name}" for name in INDEPENDENT)  # a quantity's values in the end members

# At 1, magnetite's anomaly counts as X5^3 and not X5, so that a dilute spinel loses it. That stands in
# for a magnetic model.
DILUTION = "magnetic_dilution"
_J_K = "J/(mol K)"

X2, X3, X4, X5, _TET_MG, _TET_AL, _TET_FE3 = map(Polynomial.variable, COMPOSITION + ORDER)
s0 = 2 * _TET_MG - X2
s1 = 1 - X3 - X4 - X5 - _TET_AL
s2 = X5 - _TET_FE3

_TETRAHEDRAL = [_TET_MG, 1 - _TET_MG - _TET_AL - _TET_FE3, _TET_AL, _TET_FE3]
_TOTALS = [X2, 1 + X4 - X2, 2 * (1 - X3 - X4 - X5), 2 * X5]
SITE_FRACTIONS = [
    *_TETRAHEDRAL,
    *((n - t) / 2 for n, t in zip(_TOTALS, _TETRAHEDRAL, strict=True)),
    X3,
    X4 / 2,
]

_FRACTIONS = {"sp": X2, "hc": 1 - X2 - X3 - X4 - X5, "ch": X3, "mt": X5, "uv": X4}


def composition_variables(cations: Cations) -> dict[str, float]:
    return {"X2": cations.Mg, "X3": 0.5 * cations.Cr, "X4": cations.Ti, "X5": 0.5 * cations.Fe3}


def vibrational_energy(parameters: Parameters) -> Polynomial:
    """In J/mol: G*, and whichever of the `added_terms` the model has."""
    total = _published_form(lambda name: parameters.term(name, "J/mol"))
    for name, (unit, term) in added_terms().items():
        total += term * parameters.term(name, unit, 0.0)
    dilution = parameters.take(DILUTION, "1", 0.0, (0, 1))
    return total - dilution * (X5 - X5 * X5 * X5) * Polynomial.variable(ANOMALY)


@cache
def added_terms() -> dict[str, tuple[str, Polynomial]]:
    """The unit of each parameter that a refit adds to G*, and what it multiplies.

    The entropies of order let it follow T. The rest do not act on order, and so can bring the energy
    of mixing back to the published one.
    """
    T = Polynomial.variable("T")
    terms = {
        f"S_{name}": (_J_K, -T * s) for name, s in zip(ORDER_PARAMETERS, (s0, s1, s2), strict=True)
    }
    for (a, x), (b, y) in itertools.combinations(_FRACTIONS.items(), 2):
        terms |= {f"A_{a}_{b}": ("J/mol", x * y), f"B_{a}_{b}": (_J_K, T * x * y)}
    skew = X4 * X5 * (X4 - X5)
    return terms | {"C_mt_uv": ("J/mol", skew), "D_mt_uv": (_J_K, T * skew)}


@cache
def energy_terms() -> dict[str, tuple[str, Polynomial]]:
    """The same for all of `vibrational_energy`, which is linear in them, but the `DILUTION`."""
    names: list[str] = []

    def noted(name: str) -> float:
        names.append(name)
        return 0.0

    _published_form(noted)
    own = {n: ("J/mol", _published_form(partial(_is_named, n))) for n in dict.fromkeys(names)}
    return own | added_terms()


def _is_named(wanted: str, name: str) -> float:
    return float(name == wanted)


def _published_form(value: Callable[[str], float]) -> Polynomial:
    """G* in J/mol: Sack & Ghiorso (1991), Eq. 2 and Table 3, less the terms linear in X."""

    def w(name: str) -> float:
        return value(f"W{name}")

    H11, H55, H24, H25, HEX, HX = map(value, ("H11", "H55", "H24", "H25", "HEX", "HX"))
    Wt, Wo, W11, W22, W55 = w("t"), w("o"), w("11"), w("22"), w("55")
    # Differences between the Mg and Fe forms of a join, which recur below.
    chromite = w("13'") - w("23'")
    titanate = w("14") - w("24")
    inverse_ferrite = w("2'5") - w("1'5") + W11 - W22
    both_ferrites = w("15'") - w("25'") - inverse_ferrite
    normal_ferrite = w("15'") - w("15")

    terms = [
        (s0, (-titanate - Wo + H24) / 2 + (HX + HEX) / 4),
        (s1, W11 + H11),
        (s2, normal_ferrite + H55),
        (X2 * X2, -(Wt + Wo + HX) / 4),
        (X3 * X3, -w("13'")),
        (X4 * X4, -w("14")),
        (X5 * X5, -w("15")),
        (X2 * X3, (Wt - Wo + chromite - HEX) / 2 + w("3'4m") - w("3'4") + H24),
        (X2 * X4, (Wt + titanate + H24) / 2 + (HX - HEX) / 4),
        (X2 * X5, inverse_ferrite / 2 + H25),
        (X3 * X4, w("3'4") - w("13'") - w("14")),
        (X3 * X5, w("3'5") - w("13'") - w("15")),
        (X4 * X5, w("45") - w("14") - w("15")),
        (X2 * s0, (Wo - Wt) / 2),
        (X2 * s1, (Wt - Wo + W11 - W22 - HEX) / 2 + w("2'4") - w("1'4") + H24),
        (X2 * s2, (Wt - Wo + both_ferrites - HEX) / 2 + w("45'm") - w("45'") + H24 - H25),
        (X3 * s0, (Wt + Wo + chromite - HX) / 2),
        (X3 * s1, w("1'3'") - w("13'") - W11),
        (X3 * s2, w("3'5'") - w("3'5") - normal_ferrite),
        (X4 * s0, (Wt + titanate - H24) / 2 + (HEX - HX) / 4),
        (X4 * s1, w("1'4") - w("14") - W11),
        (X4 * s2, w("45'") - w("45") - normal_ferrite),
        (X5 * s0, inverse_ferrite / 2),
        (X5 * s1, w("1'5") - w("15") - W11),
        (X5 * s2, W55 - normal_ferrite),
        (s0 * s0, -(Wt + Wo - HX) / 4),
        (s1 * s1, -W11),
        (s2 * s2, -W55),
        (s0 * s1, (Wt + Wo + W11 - W22 - HX) / 2),
        (s0 * s2, (Wt + Wo + both_ferrites - HX) / 2),
        (s1 * s2, w("1'5'") - w("1'5") - normal_ferrite),
    ]
    return sum((term * coefficient for term, coefficient in terms), Polynomial())


@lru_cache(256)
def volume_term(name: str) -> Polynomial | None:
    """What the parameter `name` multiplies in Hamecher et al. (2012), Eq. 7, if it is such a term.

    `W_a_b` is X_a X_b, `W_a_b_c` is X_a X_b X_c, and `dW_a_b` is X_a X_b (X_a - X_b).
    """
    ordering = {
        "W_s0": (s0 - 1) / 2 * X2,
        "W_s1": 2 * (s1 - 1) * (X2 + _FRACTIONS["hc"]),
        "W_s2": 2 * s2 * X5,
    }
    if name in ordering:
        return ordering[name]
    if not re.fullmatch(r"W(_(sp|hc|ch|mt|uv)){2,3}|dW(_(sp|hc|ch|mt|uv)){2}", name):
        return None
    kind, *members = name.split("_")
    if len(set(members)) == 1:
        return None
    factors = [_FRACTIONS[member] for member in members]
    if kind == "dW":
        factors.append(factors[0] - factors[1])
    return math.prod(factors[1:], start=factors[0])


def total_volume(excess: Polynomial) -> Polynomial:
    """Hamecher et al. (2012), Eq. 7, in the `PURE` volumes and the order parameters."""
    order = map(Polynomial.variable, ORDER_PARAMETERS)
    amounts = (next(order) + X2) / 2, 1 - X3 - X4 - X5 - next(order), X5 - next(order)
    ideal = (x * Polynomial.variable(v) for x, v in zip(_FRACTIONS.values(), PURE, strict=True))
    return sum(ideal, excess.substitute(dict(zip(ORDER, amounts, strict=True))))


def excess_volume(parameters: Parameters) -> Polynomial:
    """V_xs in cm3/mol, from whichever terms the model file has."""
    total = Polynomial()
    for name in sorted(parameters):
        if (term := volume_term(name)) is not None:
            total += term * parameters.term(name, "cm3/mol")
    return total
