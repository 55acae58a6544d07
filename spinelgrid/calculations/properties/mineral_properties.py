"""The properties of a mineral, at equilibrium or with its order quenched."""

import copy
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from spinelgrid.base.arrays import Array, Mask, stack_rows
from spinelgrid.base.documents import Json
from spinelgrid.base.errors import InputError, RunError, choose
from spinelgrid.base.notes import Note
from spinelgrid.base.units import ONE_ATMOSPHERE
from spinelgrid.calculations import branches
from spinelgrid.calculations.contract import Block, Results, Survey
from spinelgrid.calculations.declarations import (
    COMPOSITIONS,
    FORSTERITE,
    FRACTION,
    PRESSURE,
    SHEAR_ESTIMATE,
    TEMPERATURE,
    Input,
    Output,
    by_name,
)
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.flags import (
    BEYOND_SHEAR_DATA,
    EXTRAPOLATED,
    FROZEN,
    NO_SOLUTION,
    NOT_CONVERGED,
    WITHHELD,
)
from spinelgrid.calculations.mineral_calculation import MineralCalculation
from spinelgrid.calculations.olivine_exchange import beside_olivine, mg_number_beside, side_of_gap
from spinelgrid.calculations.properties.outputs import (
    EXPANSIVITIES,
    FEATURES,
    FROM_VOLUME,
    RELAXED,
    available_outputs,
)
from spinelgrid.calculations.stability.margin import margin
from spinelgrid.calculations.stability.mixture import Mixture
from spinelgrid.calculations.stability.phase_outputs import assemblage_outputs
from spinelgrid.calculations.stability.screening import unmixes
from spinelgrid.models.base import Conditions, Model, State
from spinelgrid.models.olivine import imposed_potential
from spinelgrid.models.spinel.composition import MEASURED

# Rough costs of a point on one core, from docs/reference/performance.md.
_SECONDS, _COLD_SECONDS, _OLIVINE_SECONDS = 40e-9, 200e-9, 1.5e-6
_COLD = 700.0  # K
_ALONE_SECONDS, _SPLIT_SECONDS, _COLD_SPLIT_SECONDS = 3.5e-6, 13e-6, 18e-6
_FULL_SEARCH_SECONDS = 30e-6  # for a model that the quick search does not suit
_SPLIT_SHARE = (
    (600.0, 900.0, 1100.0, 1500.0),
    (0.94, 0.59, 0.23, 0.02),
)  # of spinels, against T in K
_FEW_ROWS = 300  # up to which plain NumPy tells the stability of a table's rows
_WAY_OUT = "'phases: stable' gives the stable assemblage, and the output phase_count shows where"

_MEASURED = MEASURED + "tet_Mg"  # site fractions come all together
_QUENCH = ("T_order", "T_closure")
_MG_NUMBER = Output("mg_number", "1", COMPOSITIONS["mg_number"].long_name, bounds=FRACTION)
_T_ORDER = replace(TEMPERATURE, optional=True, excludes=(_MEASURED,))
_P_ORDER = replace(
    PRESSURE, default=None, optional=True, excludes=(_MEASURED,), needs_one_of=_QUENCH, same_as="P"
)


class Properties(MineralCalculation):
    name = "properties"
    description = "Properties of a mineral"
    unsolved = "no composition is in equilibrium with this olivine"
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

    phases = "single"

    def with_phases(self, phases: str) -> "Properties":
        chosen = copy.copy(self)
        chosen.phases = choose("value of phases", phases, ["single", "stable"])
        if chosen.phases == "stable":
            self.refuse_if_unsplittable()
        chosen._declare()
        return chosen

    def _options(self) -> dict[str, Json]:
        return super()._options() | {"phases": self.phases}

    def _declare(self) -> None:
        super()._declare()
        model, stable = self.model, self.phases == "stable"
        if "measured" in model.features and not stable:
            meaning = "site fractions, since order is then as measured"
            self.inputs = dict(self.inputs) | {
                MEASURED + name: Input(MEASURED + name, meaning, optional=True, hidden=True)
                for name in model.site_fractions
            }
        self._properties = available_outputs(model)
        solved = {"mg_number": _MG_NUMBER} if "Fo" in self.inputs else {}
        self._of_mixture = assemblage_outputs(model, self.whole, stable)
        self.outputs = solved | self._properties | self._of_mixture
        self._sheared = {o.name for o in self.outputs.values() if o.estimate is SHEAR_ESTIMATE}
        self._watched = {
            name
            for name, output in self.outputs.items()
            if output.withheld or name.removeprefix("phase_") in EXPANSIVITIES
        }
        self._brief = FROM_VOLUME | {*model.order_parameters, "flags", branches.BRANCH}
        self.branch_type = np.uint32 if stable else np.uint16
        self.beside_samples = model.site_fractions
        self.of_order = {*model.site_fractions, *model.order_parameters}
        self.default_outputs = (*solved, *model.default_outputs, *["phase_count"] * stable)

    def describe(self) -> dict[str, object]:
        return super().describe() | {"default_outputs": list(self.model.default_outputs)}

    def why_not(self, output: str, given: Collection[str]) -> str | None:
        if output == "mg_number" and output in self.outputs and "Fo" not in given:
            return "mg_number is an output only where Fo is given in its place"
        own = output.removeprefix("phase_")
        if output.startswith("phase_") and output not in self.outputs and self.phases == "single":
            if output in assemblage_outputs(self.model, self.whole, True):
                return f"'{output}' needs 'phases: stable'"
        elif output == "phase_x" and output not in self.outputs and self.join:
            return "phases leave this join, so they have no x; ask for their four ratios"
        elif output in ("phase_count", "gibbs_unmixing"):
            if _MEASURED in given:
                return f"'{output}' needs T_order or equilibrium order, not site fractions"
            return self.why_unsplittable()
        elif own in self._properties:
            if self._properties[own].needs_equilibrium and is_quenched(given):
                return (
                    f"'{output}' needs equilibrium order; "
                    "it cannot be given with T_order, T_closure or sites"
                )
            return None
        for group, reason in FEATURES.values():
            if any(entry.name == own for entry in group):
                return f"the model '{self.model_name}' cannot give '{output}'{reason}"
        return None

    def refuse_if_ambiguous(self, given: Mapping[str, ArrayLike], tied: Collection[str]) -> None:
        unsettled = "T_order" in given and "P_order" not in {*given, *tied}
        if unsettled and needs_pressure_of_order(given.get("P", 0.0)).any():
            raise InputError(
                "P_order is needed, since T_order is given with a P above 1 atm. Give the pressure at "
                "which order was set: P_order=1bar for a crystal that was annealed and then "
                "compressed, or P_order=P if it was set at P itself",
                "required",
                field="P_order",
            )

    def notes(self, names: Collection[str]) -> list[Note]:
        if "Fo" in names and ("P" in names or "P_order" in names):
            text = "P has no effect on mg_number: exchange with olivine is calibrated at 1 bar"
            return [Note(text, "no-effect", field="P")]
        return []

    def _splits(self, wanted: Collection[str]) -> bool:
        return self.phases == "stable" or not self._of_mixture.keys().isdisjoint(wanted)

    def is_light(self, given: Collection[str], wanted: Collection[str]) -> bool:
        return self.phases == "single" and "Fo" not in given and self._brief.issuperset(wanted)

    def cost(self, given: Mapping[str, Array], wanted: Collection[str]) -> float:
        return self._cost(given, wanted, np.interp(_ordering(given), *_SPLIT_SHARE))

    def _cost(self, given: Mapping[str, Array], wanted: Collection[str], split: Array) -> float:
        """`split` is the chance of several phases."""
        cold, olivine = _ordering(given) < _COLD, "Fo" in given
        seconds = _SECONDS + cold * _COLD_SECONDS + olivine * _OLIVINE_SECONDS
        if self._splits(wanted):
            solve = _ALONE_SECONDS + split * (_SPLIT_SECONDS + cold * _COLD_SPLIT_SECONDS)
            solve = solve + (not self.whole.site_form.quick) * _FULL_SEARCH_SECONDS
            seconds = seconds + solve * (1 + olivine)
        return float(np.mean(np.nan_to_num(seconds)))

    def survey(self, sample: Mapping[str, Array], wanted: Collection[str]) -> Survey:
        if _MEASURED in sample or self.why_unsplittable():
            return super().survey(sample, wanted)
        at, price = conditions_of(sample, {}), None
        if "Fo" in sample:
            price = imposed_potential(sample["Fo"].clip(1e-6, 1 - 1e-6), at.T_order)
        bulk = self.model.amounts({"mg_number": np.zeros_like(at.T), **sample})
        split = unmixes(self.whole.site_form, bulk, at.T_order, at.P_order, price=price)
        notes = []
        if split.any() and not self._splits(wanted):
            text = f"one phase is not stable at about {split.mean():.0%} of the nodes; {_WAY_OUT}"
            notes.append(Note(text, "unstable", share=float(split.mean())))
        return Survey(self._cost(sample, wanted, split), notes)

    def caveats(self, given: Mapping[str, Array]) -> Iterator[tuple[Mask, str]]:
        if self.phases == "stable" or _MEASURED in given or self.why_unsplittable():
            return
        usable = np.logical_and.reduce([np.isfinite(values) for values in given.values()])
        if not usable.any():
            return
        rows = {name: values[usable] for name, values in given.items()}
        at = conditions_of(rows, {})
        if "Fo" in rows:
            rows["mg_number"] = np.nan_to_num(self._mg_number(rows, at))
        bulk, T, P = self.model.amounts(rows), at.T_order, at.P_order
        unstable = np.zeros_like(usable)
        if len(T) > _FEW_ROWS:
            for part in np.array_split(np.arange(len(T)), len(T) // 50_000 + 1):
                found = margin(self.whole, [x[part] for x in bulk], T[part], P[part], True)
                unstable[np.flatnonzero(usable)[part]] = found < 0
        else:
            form, single = (
                self.whole.site_form,
                self.whole.state_of(bulk, Conditions.equilibrium(T, P)),
            )
            y, _ = stack_rows([single.site_fraction(name) for name in form.names])
            unstable[usable] = unmixes(form, bulk, T, P, y.T)
        yield unstable, "one phase is not stable here; '--phases stable' gives what it unmixes into"

    def _mg_number(self, given: Mapping[str, Array], conditions: Conditions) -> Array:
        """Of the phase or assemblage that is in equilibrium with the olivine; NaN if none is found."""
        T = conditions.T_order
        alone, _ = mg_number_beside(self.model, {**given, "T": T})
        if self.phases == "single":
            return alone
        together = beside_olivine(self.model, {**given, "mg_number": np.nan_to_num(alone)}, T)
        mg_number = self.model.composition_of(together.total())["mg_number"]
        return np.where((together.count == 1).reshape(together.shape), alone, mg_number)

    def compute(self, given: Block, wanted: Collection[str]) -> Results:
        conditions = conditions_of(given, given.shared)
        if "Fo" not in given:
            return self._results(given, conditions, wanted, given.out)
        mg_number = self._mg_number(given, conditions)
        lost = np.isnan(mg_number)
        found = self._results(
            {**given, "mg_number": np.nan_to_num(mg_number)}, conditions, wanted, {}
        )

        def result(name: str) -> Array:
            if name == "flags":
                return np.where(lost, NO_SOLUTION, found[name])
            if name == branches.BRANCH:
                rich, gap = side_of_gap(self.model, given, conditions.T_order, mg_number)
                return found[name] | rich * branches.MG_RICH | gap * branches.EXCHANGE_GAP
            return np.where(
                lost[..., None] if self.outputs[name].along else lost, np.nan, found[name]
            )

        return Lazily(result)

    def _results(
        self,
        given: Mapping[str, Array],
        conditions: Conditions,
        wanted: Collection[str],
        out: Mapping[str, Array],
    ) -> Results:
        stable, mixture = self.phases == "stable", None
        if self._brief.issuperset(wanted):
            conditions = replace(conditions, brief=True, out={} if stable else out)
        if self._splits(wanted):
            responses = stable and not RELAXED.isdisjoint(wanted)
            mixture = Mixture(self.whole, self.model.amounts(given), conditions, responses)
        state = mixture if mixture and stable else self.model.state(given, conditions)
        watched = self._watched.intersection(wanted)
        kept: dict[str, Array] = {}  # the flags depend on these

        def output(name: str) -> Array:
            if name in kept:
                return kept[name]
            if name in self._properties:
                values = self._properties[name].of(state)
            elif mixture and name in self._of_mixture:
                values = self._of_mixture[name].of(mixture)
            else:
                return given[name]
            return kept.setdefault(name, values) if name in watched else values

        def result(name: str) -> Array:
            if name == branches.BRANCH:
                return _branch_of(state)
            if name != "flags":
                return output(name)
            flags = _flags_of(self.model, mixture or state, _MEASURED in given)
            if not self._sheared.isdisjoint(wanted):
                flags = flags | state.beyond_shear_data * np.uint8(BEYOND_SHEAR_DATA)
            for other in watched:
                flags = _with_doubts(flags, self.outputs[other], output(other), mixture)
            return flags

        return Lazily(result)


def _with_doubts(flags: Array, output: Output, values: Array, mixture: Mixture | None) -> Array:
    """With the flag for where an output is withheld, or for where an expansivity is negative."""
    if np.min(values) >= 0:
        return flags
    odd: Array = np.isnan(values) if output.withheld else values < 0
    if mixture and output.along:
        odd = np.asarray((odd & (mixture.phase_amount > 0)).any(axis=-1))
    bit = WITHHELD if output.withheld else EXTRAPOLATED
    return flags | (odd & (flags & NOT_CONVERGED == 0)) * np.uint8(bit)


def _ordering(given: Mapping[str, Array]) -> Array:
    """The T of order, or near enough for a cost."""
    return next(given[name] for name in (*_QUENCH, "T") if name in given)


class Lazily:
    """Results that are worked out one at a time, so that each is stored while it is still in cache."""

    def __init__(self, result: Callable[[str], Array]) -> None:
        self._result = result

    def __getitem__(self, name: str) -> Array:
        return self._result(name)


def needs_pressure_of_order(P: ArrayLike) -> Mask:
    """Whether it matters that order quenched from `T_order` was set at 1 bar, or at `P`."""
    return np.greater(P, ONE_ATMOSPHERE * (1 + 1e-9))


def is_quenched(names: Collection[str]) -> bool:
    return any(name in names for name in (*_QUENCH, _MEASURED))


def conditions_of(given: Mapping[str, Array], shared: dict[str, object]) -> Conditions:
    T, P = given["T"], given["P"]
    if "T_order" in given:
        P_order = given.get("P_order", P)
        return Conditions(T, P, given["T_order"], P_order, np.ones((), bool), shared)
    if "T_closure" in given:
        frozen = given["T_closure"] > T
        P_order = np.where(frozen, given["P_order"], P) if "P_order" in given else P
        return Conditions(T, P, np.maximum(T, given["T_closure"]), P_order, frozen, shared)
    return Conditions(T, P, T, P, np.zeros((), bool), shared)


def _branch_of(state: State | Mixture) -> Array:
    (past, held), (side, several) = state.end_member_transition, state.minimum
    bit = np.uint16
    # Those of the conditions first, and of composition next, since they have the smaller shapes.
    bits: Array = state.conditions.frozen * bit(branches.FROZEN_ORDER) | past * bit(
        branches.PAST_TRANSITION
    )
    bits = bits | held * bit(branches.HAS_TRANSITION)
    if np.ndim(side) or np.ndim(several):
        bits = bits | (side << branches.MINIMUM_SHIFT | several * np.uint8(branches.SEVERAL_MINIMA))
    if isinstance(state, Mixture):
        return bits | state.phase_code % 2**branches.PHASE_BITS << branches.PHASES_SHIFT
    return bits


def _flags_of(model: Model, state: State | Mixture, measured: bool) -> Array:
    """The flags of a state, as uint8."""
    c = state.conditions
    flags = c.frozen * np.uint8(FROZEN)
    if not measured and c.T_order.min() < model.coldest_order:
        flags = flags | (c.T_order < model.coldest_order) * np.uint8(EXTRAPOLATED)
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
