"""What the calculations on a mineral's Gibbs energy share: a model or model file, and a join."""

import copy
import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Self

from spinelgrid.base.documents import Json
from spinelgrid.base.errors import InputError
from spinelgrid.calculations.as_analysed import MINOR_INPUTS
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.declarations import COMPOSITIONS, Input
from spinelgrid.kernels.assemblage.landscape import MAX_AMOUNTS
from spinelgrid.models.catalogue import (
    DEFAULT_MODEL,
    ModelLike,
    built_in_names,
    label_of,
    load_model,
)


class MineralCalculation(Calculation):
    """`model` is restricted to `join`, if there is one, and `whole` is not."""

    models = built_in_names()

    def __init__(self, model: ModelLike | None = None, folder: Path = Path()) -> None:
        self.model = self.whole = load_model(DEFAULT_MODEL if model is None else model, folder)
        self.model_name = self.model.name
        self.join: list[str] | None = None
        self._declare()

    def _declare(self) -> None:
        """Narrow the class's declarations to those of this model."""
        foreign = COMPOSITIONS.keys() - set(self.model.composition_inputs)
        self.inputs = {
            name: spec
            for name, spec in type(self).inputs.items()
            if name not in foreign and spec.instead_of not in foreign
        }
        if "mg_number" in self.inputs:
            self.inputs |= MINOR_INPUTS

    def along(self, join: Sequence[str]) -> Self:
        if isinstance(join, str) or len(join) != 2:
            raise InputError("a join is two end members or formulas, such as [chromite, magnetite]")
        joined = copy.copy(self)
        joined.join = [str(end) for end in join]
        joined.model = self.whole.joined(*joined.join)
        joined._declare()
        return joined

    def why_unsplittable(self) -> str | None:
        """Why the model's assemblages cannot be found, if they cannot."""
        if len(self.whole.composition_inputs) > MAX_AMOUNTS:
            return f"unmixing is limited to {MAX_AMOUNTS + 1} components, and '{self.model_name}' has more"
        return self.whole.why_unsplittable()

    def refuse_if_unsplittable(self) -> None:
        if reason := self.why_unsplittable():
            raise InputError(reason)

    @property
    def references(self) -> Sequence[str]:  # type: ignore[override]
        parameters = self.model.header.parameters.definition()
        return list(dict.fromkeys(entry["source"] for entry in parameters.values()))

    @property
    def parameter_units(self) -> Mapping[str, str]:
        return self.whole.header.parameters.units

    def _options(self) -> dict[str, Json]:
        return {"calculation": self.name, "model": self.model_name, "join": copy.copy(self.join)}

    def settings(self) -> dict[str, Json]:
        return self._options() | {"model": self.model.definition()}

    @cached_property
    def model_label(self) -> str:
        return label_of(self.whole)

    def identity(self) -> dict[str, object]:
        model = self.model.definition()
        return {
            **self._options(),
            "join": self.join and " - ".join(self.join),
            **{f"model {key}": json.dumps(value) for key, value in self.model.structure().items()},
            "model calibration": repr(sorted(model["calibrated"].items())),
            **{f"model parameter {name}": p["value"] for name, p in model["parameters"].items()},
        }

    def describe(self) -> dict[str, Json]:
        header = self.model.header
        own = {"description": header.description, "parameters": header.parameters.definition()}
        return super().describe() | own

    def long_name(self, name: str) -> str:
        ends = self.join or self.model.end_members
        if name == "x" and len(ends) == 2:
            return f"fraction of {ends[1]}, from {ends[0]}"
        return super().long_name(name)

    def input_named(self, text: str) -> Input:
        if text in self.inputs and not self.inputs[text].hidden:
            return self.inputs[text]
        for name in type(self).inputs.keys() - self.inputs.keys():
            if name.lower() == text.strip().lower():
                hint = " (x needs a join or a binary model)" if name == "x" else ""
                takes = ", ".join(self.model.composition_inputs)
                raise InputError(
                    f"{name} is not an input here: composition is given by {takes}{hint}",
                    "unavailable",
                    field=name,
                )
        return super().input_named(text)
