"""The properties of a mineral, at equilibrium or with its order quenched."""

import copy
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.documents import Json
from spinelgrid.base.errors import InputError, RunError, choose
from spinelgrid.base.notes import Note
from spinelgrid.calculations.contract import Block, Results, Survey
from spinelgrid.calculations.declarations import COMPOSITIONS, PRESSURE, TEMPERATURE, by_name
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.flags import NOT_CONVERGED
from spinelgrid.calculations.mineral_calculation import MineralCalculation
from spinelgrid.calculations.properties import quenching, stability_notes
from spinelgrid.calculations.properties.costs import seconds_a_point
from spinelgrid.calculations.properties.mineral_output import MineralOutput
from spinelgrid.calculations.properties.outputs import available_outputs, lacking_outputs
from spinelgrid.calculations.properties.results import MineralResults, is_volume_only, needs_mixture
from spinelgrid.calculations.properties.stand_ins import STAND_INS, stand_ins_among
from spinelgrid.calculations.stability.phase_outputs import assemblage_outputs
from spinelgrid.models.site_form import SiteForm


class Properties(MineralCalculation):
    name = "properties"
    description = "Properties of a mineral"
    unsolved = "no one composition is in equilibrium with this olivine and oxygen"
    inputs = (
        COMPOSITIONS
        | by_name(*(step.input for step in STAND_INS), TEMPERATURE, PRESSURE)
        | quenching.ORDER_INPUTS
    )
    outputs: Mapping[str, MineralOutput]

    phases = "single"

    @property
    def _stable(self) -> bool:
        return self.phases == "stable"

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
        model, stable = self.model, self._stable
        if not stable:
            self.inputs = {**self.inputs, **quenching.site_inputs(model)}
        solved = {step.replaced.name: step.output for step in stand_ins_among(self.inputs)}
        of_phases = assemblage_outputs(model, self.whole, stable, self.why_unsplittable())
        self.outputs = {**solved, **available_outputs(model), **of_phases.outputs}
        self._lacking = lacking_outputs(model) | of_phases.lacking
        self.branch_type = np.uint32 if stable else np.uint16
        self.transitions = model.transitions
        self.beside_samples = model.site_fractions
        self.of_order = {*model.site_fractions, *model.order_parameters}
        self.default_outputs = (*solved, *model.default_outputs, *["phase_count"] * stable)

    def describe(self) -> dict[str, object]:
        return super().describe() | {"default_outputs": list(self.model.default_outputs)}

    def why_not(self, output: str, given: Collection[str]) -> str | None:
        if output in self.outputs:
            return self.outputs[output].why_not(given)
        return self._lacking.get(output)

    def refuse_if_ambiguous(self, given: Mapping[str, ArrayLike], tied: Collection[str]) -> None:
        quenching.require_pressure_of_order(given, tied)

    def range_of(self, name: str, given: Collection[str]) -> tuple[float, float]:
        low, high = super().range_of(name, given)
        sets_order = name in ("T_order", "T_closure") or (
            name == "T" and not quenching.is_quenched(given)
        )
        return max(low, self.model.lowest_T * sets_order), high

    def refusal(self, given: Mapping[str, ArrayLike]) -> tuple[Mask, InputError] | None:
        lowest = self.model.lowest_T
        if lowest <= TEMPERATURE.low or quenching.is_measured(given):
            return None
        names = [name for name in ("T_order",) if name in given] or ["T", "T_closure"]
        cold: Any = np.True_
        for name in given.keys() & names:
            cold = cold & np.less(given[name], lowest)
        problem = (
            f"{names[0]} is below {lowest} K, the lowest at which the model '{self.model_name}' is sure "
            f"of its global minimum; T_order or T_closure of {lowest} K or more quenches its order"
        )
        error = InputError(problem, "out-of-range", field=names[0])
        return (cold, error) if cold.any() and names[0] in given else None

    def notes(self, names: Collection[str]) -> list[Note]:
        return [note for step in stand_ins_among(names) for note in step.notes(names)]

    def compute(self, given: Block, wanted: Collection[str]) -> Results:
        return MineralResults(self.model, self.whole, self._stable, given, self._chosen(wanted))

    def _chosen(self, wanted: Collection[str]) -> dict[str, MineralOutput]:
        """The flags and the branch are no outputs."""
        return {name: self.outputs[name] for name in wanted if name in self.outputs}

    def is_light(self, given: Collection[str], wanted: Collection[str]) -> bool:
        outputs = self._chosen(wanted).values()
        return is_volume_only(outputs, self._stable) and not stand_ins_among(given)

    def _form_to_split(self, wanted: Collection[str]) -> SiteForm | None:
        splits = needs_mixture(self._chosen(wanted).values(), self._stable)
        return self.whole.site_form if splits else None

    def cost(self, given: Mapping[str, Array], wanted: Collection[str]) -> float:
        return seconds_a_point(given, self._form_to_split(wanted))

    def _knows_stability(self, given: Collection[str]) -> bool:
        return not (quenching.is_measured(given) or self.why_unsplittable())

    def survey(self, sample: Mapping[str, Array], wanted: Collection[str]) -> Survey:
        if not self._knows_stability(sample):
            return super().survey(sample, wanted)
        split = stability_notes.unstable_nodes(self.model, self.whole, sample)
        form = self._form_to_split(wanted)
        unawares = split.any() and not form
        notes = [stability_notes.unstable_share(float(split.mean()))] if unawares else []
        return Survey(seconds_a_point(sample, form, split), notes)

    def caveats(self, given: Mapping[str, Array]) -> Iterator[tuple[Mask, Note]]:
        if not self._stable and self._knows_stability(given):
            rows = stability_notes.unstable_rows(self.model, self.whole, given)
            yield rows, stability_notes.UNSTABLE_ROW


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
