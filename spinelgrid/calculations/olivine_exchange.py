"""Fe-Mg exchange between spinel and olivine, at 1 bar: Sack & Ghiorso (1991), Eqs. 18 to 21."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import cast

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.units import GAS_CONSTANT, ONE_BAR
from spinelgrid.calculations.contract import Block, Results
from spinelgrid.calculations.declarations import (
    COMPOSITIONS,
    PRESSURE,
    TEMPERATURE,
    Input,
    Output,
    by_name,
    table_of,
)
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.mineral_calculation import MineralCalculation
from spinelgrid.calculations.roots import solve
from spinelgrid.calculations.stability.mixture import Split
from spinelgrid.models.base import Conditions, Model
from spinelgrid.models.spinel.composition import RATIOS, Cations
from spinelgrid.models.spinel.spinel_model import SpinelModel
from spinelgrid.models.spinel.state import SpinelState

_LOGITS = (-60, -30, -12, -6, *np.linspace(-4, 4, 17), 6, 12, 60)  # of mg_number
_ACROSS = np.linspace(0.04, 0.96, 24)  # values of mg_number
_NEARLY_FLAT = 0.1  # of the slope of an ideal solution's potential
_FERROUS = Input(
    "ferrous", "1 - mg_number, given apart so that a trace of iron is not rounded away"
)


def imposed_potential(model: Model, Fo: Array, T: Array) -> Array:
    return cast(SpinelModel, model).olivine.imposed_potential(Fo, T)


def _state(model: Model, given: Mapping[str, Array]) -> SpinelState:
    amounts = Cations(*model.amounts(given))._replace(Fe2=(1 + given["ti"]) * given["ferrous"])
    state = model.state_of(amounts, Conditions.equilibrium(given["T"], given["P"]))
    return cast(SpinelState, state)  # only a spinel has these inputs


class _ExchangePotential(MineralCalculation):
    """A calculation, so that a scan of many points is cut into blocks."""

    inputs = COMPOSITIONS | by_name(_FERROUS, TEMPERATURE, PRESSURE)
    outputs = table_of(Output("potential", "J/mol", "chemical potential of spinel less hercynite"))

    def compute(self, given: Block, wanted: Collection[str]) -> Results:
        return {"potential": _state(self.model, given).exchange_potential, "flags": np.zeros(())}


def imbalance(model: Model, given: Mapping[str, Array], P: float = ONE_BAR) -> Array:
    """The Mg-for-Fe exchange potential of olivine less that of spinel, in J/mol."""
    spinel = {name: given[name] for name in (*RATIOS, "T")}
    spinel["ferrous"] = given["ferrous"] if "ferrous" in given else 1 - given["mg_number"]
    own = compute(_ExchangePotential(model), {**spinel, "P": P}, ["potential"])["potential"]
    return imposed_potential(model, given["Fo"], given["T"]) - own


def _with_logit(u: Array, given: Mapping[str, Array]) -> dict[str, Array]:
    return {**given, "mg_number": 1 / (1 + np.exp(-u)), "ferrous": 1 / (1 + np.exp(u))}


def _open_energy(model: Model, P: float, u: Array, given: Mapping[str, Array]) -> Array:
    """What is least at equilibrium, in J/mol, where the olivine sets the exchange potential."""
    state = _state(model, spinel := _with_logit(u, {**given, "P": np.array(P)}))
    return state.g - imposed_potential(model, given["Fo"], given["T"]) * model.amounts(spinel)[0]


def mg_number_beside(
    model: Model, given: Mapping[str, Array], P: float = ONE_BAR
) -> tuple[Array, Array]:
    """The `mg_number` of the spinel that is stable beside the olivine `Fo`, and how many roots there are."""
    needed = {name: given[name] for name in ("Fo", "T", *RATIOS[1:])}
    u, roots = solve(
        lambda u, g: imbalance(model, _with_logit(u, g), P),
        needed,
        _LOGITS,
        partial(_open_energy, model, P),
    )
    pure = (given["Fo"] == 0) | (given["Fo"] == 1)
    return np.where(pure, given["Fo"], 1 / (1 + np.exp(-u))), np.where(pure, 1, roots)


def side_of_gap(model: Model, given: Mapping[str, Array], T: Array) -> tuple[Mask, Mask]:
    """Whether `mg_number` is above that at which G curves least, and whether a gap may open there.

    When cold, Fe and Mg spinels unmix, and the one beside an olivine jumps across their gap.
    """
    others = {name: x[..., None] for name, x in {**given, "T": T}.items() if name in (*RATIOS, "T")}
    potential = -imbalance(model, others | {"Fo": np.array(0.5), "mg_number": _ACROSS})
    ideal = GAS_CONSTANT * T[..., None] * np.diff(np.log(_ACROSS / (1 - _ACROSS)))
    rise = np.diff(potential)
    softest = (_ACROSS[:-1] + _ACROSS[1:])[rise.argmin(axis=-1)] / 2
    return given["mg_number"] > softest, (rise / ideal).min(axis=-1) < _NEARLY_FLAT


def beside_olivine(model: Model, given: Mapping[str, Array], T: Array, P: float = ONE_BAR) -> Split:
    """The stable spinels beside the olivine `Fo`. `mg_number` must be that of the one spinel there."""
    imposed = np.nan_to_num(imposed_potential(model, given["Fo"], T), posinf=0.0, neginf=0.0)
    return Split(model, model.amounts(given), Conditions.equilibrium(T, np.array(P)), imposed)
