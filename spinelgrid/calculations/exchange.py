"""Fe-Mg exchange between one spinel and olivine, at 1 bar: Sack & Ghiorso (1991), Eqs. 18 to 21."""

from collections.abc import Collection, Mapping
from functools import partial

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.units import ONE_BAR
from spinelgrid.calculations.base import Block, Results
from spinelgrid.calculations.declarations import COMPOSITIONS, TEMPERATURE, Output, table_of
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.minerals import MineralCalculation
from spinelgrid.calculations.roots import solve
from spinelgrid.models.base import Conditions, Model, State
from spinelgrid.models.olivine import imposed_potential
from spinelgrid.models.spinel.composition import RATIOS

_LOGITS = (-60, -30, -12, -6, *np.linspace(-4, 4, 17), 6, 12, 24)  # of mg_number


def _state(model: Model, given: Mapping[str, Array]) -> State:
    return model.state(given, Conditions.equilibrium(given["T"], np.array(ONE_BAR)))


class _ExchangePotential(MineralCalculation):
    """A calculation, so that a scan of many points is cut into blocks."""

    inputs = COMPOSITIONS | {"T": TEMPERATURE}
    outputs = table_of(Output("potential", "J/mol", "chemical potential of spinel less hercynite"))

    def compute(self, given: Block, wanted: Collection[str]) -> Results:
        return {"potential": _state(self.model, given).exchange_potential, "flags": np.zeros(())}


def imbalance(model: Model, given: Mapping[str, Array]) -> Array:
    """The Mg-for-Fe exchange potential of olivine less that of spinel, in J/mol."""
    spinel = {name: given[name] for name in (*RATIOS, "T")}
    own = compute(_ExchangePotential(model), spinel, ["potential"])["potential"]
    return imposed_potential(given["Fo"], given["T"]) - own


def _with_logit(u: Array, given: Mapping[str, Array]) -> dict[str, Array]:
    return {**given, "mg_number": 1 / (1 + np.exp(-u))}


def _open_energy(model: Model, u: Array, given: Mapping[str, Array]) -> Array:
    """What is least at equilibrium, in J/mol, where the olivine sets the price of Mg."""
    state = _state(model, spinel := _with_logit(u, given))
    return state.g - imposed_potential(given["Fo"], given["T"]) * model.amounts(spinel)[0]


def mg_number_beside(model: Model, given: Mapping[str, Array]) -> tuple[Array, Array]:
    """The `mg_number` of the spinel that is stable beside the olivine `Fo`, and how many roots there are."""
    needed = {name: given[name] for name in ("Fo", "T", *RATIOS[1:])}
    u, roots = solve(
        lambda u, g: imbalance(model, _with_logit(u, g)),
        needed,
        _LOGITS,
        partial(_open_energy, model),
    )
    pure = (given["Fo"] == 0) | (given["Fo"] == 1)
    return np.where(pure, given["Fo"], 1 / (1 + np.exp(-u))), np.where(pure, 1, roots)
