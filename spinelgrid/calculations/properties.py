"""The properties of a mineral, at equilibrium or with its order quenched."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import RunError
from spinelgrid.calculations.base import Block, Results
from spinelgrid.calculations.declarations import (
    COMPOSITIONS,
    FORSTERITE,
    PRESSURE,
    TEMPERATURE,
    Input,
    Output,
    by_name,
)
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.exchange import mg_number_beside
from spinelgrid.calculations.flags import EXTRAPOLATED, FROZEN, NO_SOLUTION, NOT_CONVERGED
from spinelgrid.calculations.minerals import MineralCalculation
from spinelgrid.calculations.property_outputs import FEATURES, available_outputs
from spinelgrid.models.base import Conditions, Model, State
from spinelgrid.models.spinel.composition import MEASURED

# Rough costs of a point on one core, from docs/reference/performance.md.
_SECONDS, _COLD_SECONDS, _OLIVINE_SECONDS = 40e-9, 200e-9, 1.5e-6
_COLD = 700.0  # K

_MEASURED = MEASURED + "tet_Mg"  # site fractions come all together
_QUENCH = ("T_order", "T_closure")
_MG_NUMBER = Output("mg_number", "1", COMPOSITIONS["mg_number"].long_name)
_T_ORDER = replace(TEMPERATURE, optional=True, excludes=(_MEASURED,))
_P_ORDER = replace(
    PRESSURE, default=None, optional=True, excludes=(_MEASURED,), needs_one_of=_QUENCH
)


class Properties(MineralCalculation):
    name = "properties"
    description = "Properties of a mineral"
    inputs = COMPOSITIONS | by_name(
        replace(FORSTERITE, instead_of="mg_number"),
        TEMPERATURE,
        PRESSURE,
        replace(_T_ORDER, name="T_order", long_name="temperature of ordering"),
        replace(_P_ORDER, name="P_order", long_name="pressure of ordering"),
        replace(
            _T_ORDER,
            name="T_closure",
            long_name="closure temperature",
            excludes=("T_order", _MEASURED),
        ),
    )

    def _declare(self) -> None:
        super()._declare()
        model = self.model
        if "measured" in model.features:
            meaning = "site fractions, since order is then as measured"
            self.inputs = dict(self.inputs) | {
                MEASURED + name: Input(MEASURED + name, meaning, optional=True, hidden=True)
                for name in model.site_fractions
            }
        self._properties = available_outputs(model)
        solved = {"mg_number": _MG_NUMBER} if "Fo" in self.inputs else {}
        self.outputs = solved | self._properties
        self.beside_samples = model.site_fractions
        self.default_outputs = (*solved, *model.default_outputs)

    def describe(self) -> dict[str, object]:
        return super().describe() | {"default_outputs": list(self.model.default_outputs)}

    def objection(self, output: str, given: Collection[str]) -> str | None:
        if output == "mg_number" and output in self.outputs and "Fo" not in given:
            return "mg_number is an output only where Fo is given in its place"
        if output in self._properties:
            if self._properties[output].needs_equilibrium and is_quenched(given):
                return (
                    f"'{output}' needs equilibrium order; "
                    "it cannot be given with T_order, T_closure or sites"
                )
            return None
        for group, reason in FEATURES.values():
            if any(entry.name == output for entry in group):
                return f"the model '{self.model_name}' cannot give '{output}'{reason}"
        return None

    def notes(self, names: Collection[str]) -> list[str]:
        if "Fo" in names and ("P" in names or "P_order" in names):
            return ["P has no effect on mg_number: exchange with olivine is calibrated at 1 bar"]
        return []

    def cost(self, given: Mapping[str, Array], wanted: Collection[str]) -> float:
        ordering = next(given[name] for name in (*_QUENCH, "T") if name in given)
        cold = float(np.mean(ordering < _COLD))
        return _SECONDS + cold * _COLD_SECONDS + ("Fo" in given) * _OLIVINE_SECONDS

    def compute(self, given: Block, wanted: Collection[str]) -> Results:
        conditions = conditions_of(given)
        if "Fo" not in given:
            return self._results(given, conditions)
        mg_number, _ = mg_number_beside(self.model, {**given, "T": conditions.T_order})
        lost = np.isnan(mg_number)
        found = self._results({**given, "mg_number": np.nan_to_num(mg_number)}, conditions)
        return Lazily(
            lambda name: np.where(lost, NO_SOLUTION if name == "flags" else np.nan, found[name])
        )

    def _results(self, given: Mapping[str, Array], conditions: Conditions) -> Results:
        state = self.model.state(given, conditions)

        def result(name: str) -> Array:
            if name in self._properties:
                return self._properties[name].of(state)
            return flags_of(self.model, state) if name == "flags" else given[name]

        return Lazily(result)


class Lazily:
    """Results that are worked out one at a time, so that each is stored while it is still in cache."""

    def __init__(self, result: Callable[[str], Array]) -> None:
        self._result = result

    def __getitem__(self, name: str) -> Array:
        return self._result(name)


def is_quenched(names: Collection[str]) -> bool:
    return any(name in names for name in (*_QUENCH, _MEASURED))


def conditions_of(given: Block) -> Conditions:
    T, P, shared = given["T"], given["P"], given.shared
    if "T_order" in given:
        P_order = given.get("P_order", P)
        return Conditions(T, P, given["T_order"], P_order, np.ones((), bool), shared)
    if "T_closure" in given:
        frozen = given["T_closure"] > T
        P_order = np.where(frozen, given["P_order"], P) if "P_order" in given else P
        return Conditions(T, P, np.maximum(T, given["T_closure"]), P_order, frozen, shared)
    return Conditions(T, P, T, P, np.zeros((), bool), shared)


def flags_of(model: Model, state: State) -> Array:
    """The flags of a state, as uint8."""
    c = state.conditions
    flags = c.frozen * np.uint8(FROZEN)
    for name, (low, high) in model.header.calibrated.items():
        here, ordered = (c.T, c.T_order) if name == "T" else (c.P, c.P_order)
        for values in [here] if ordered is here else [here, ordered]:
            if (low > Properties.inputs[name].low and values.min() < low) or values.max() > high:
                flags = flags | ((values < low) | (values > high)) * np.uint8(EXTRAPOLATED)
    return flags if state.converged.all() else flags | ~state.converged * np.uint8(NOT_CONVERGED)


def log_activities(
    mineral: Properties, given: Mapping[str, Array | float], members: Collection[str] = ()
) -> list[Array]:
    """ln a of each of `members`, by default of every end member."""
    names = [f"activity_{name}" for name in members or mineral.model.end_members]
    results = compute(mineral, given, names)
    if (results["flags"] & NOT_CONVERGED).any():
        raise RunError(f"the order of '{mineral.model_name}' did not converge at some composition")
    with np.errstate(divide="ignore"):
        return [np.log(results[name]) for name in names]
