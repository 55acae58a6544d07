"""The calculations by name, and every input that any of them takes."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from spinelgrid.base.documents import Json
from spinelgrid.base.errors import InputError, choose
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.declarations import Input
from spinelgrid.calculations.properties.mineral_properties import Properties
from spinelgrid.calculations.stability.unmixing_temperature import Unmixing
from spinelgrid.calculations.thermometers.built_in import BUILT_IN
from spinelgrid.models.catalogue import ModelLike, label_of, load_model


@dataclass(frozen=True, eq=False)
class Records:
    """The models of a calculation that are each written out. It is used as a subclass would be."""

    by_model: Mapping[str, Calculation]

    @property
    def _default(self) -> Calculation:
        return next(iter(self.by_model.values()))

    @property
    def description(self) -> str:
        return self._default.description

    @property
    def unsolved(self) -> str:
        return self._default.unsolved

    @property
    def models(self) -> Sequence[str]:
        return tuple(self.by_model)

    def __call__(self, model: ModelLike | None, folder: Path) -> Calculation:
        kind = f"model of the calculation '{self._default.name}':"
        return self._default if model is None else self.by_model[choose(kind, model, self.models)]


Kind = type[Calculation] | Records  # a calculation before its model is chosen

SETTINGS = ("calculation", "model", "join", "phases")  # the arguments of `calculation_for`
CALCULATIONS: dict[str, Kind] = {}
INPUTS: dict[str, Input] = {}  # a name has one meaning and one unit in all calculations


def register(*entries: type[Calculation] | Calculation) -> None:
    """A class brings all its models. A record is one more model of the calculation of its name."""
    for entry in entries:
        if isinstance(entry, Calculation):
            CALCULATIONS[entry.name] = Records({**records_of(entry.name), entry.model_name: entry})
        else:
            CALCULATIONS[entry.name] = entry
        for name, spec in entry.inputs.items():
            INPUTS.setdefault(name, spec)


def records_of(name: str) -> Mapping[str, Calculation]:
    kind = CALCULATIONS.get(name)
    return kind.by_model if isinstance(kind, Records) else {}


register(Properties, Unmixing, *BUILT_IN)


def kind_named(name: str | None) -> Kind:
    return Properties if name is None else CALCULATIONS[choose("calculation", name, CALCULATIONS)]


def calculation_for(
    calculation: str | None = None,
    model: ModelLike | None = None,
    join: Sequence[str] | None = None,
    phases: str | None = None,
) -> Calculation:
    kind = kind_named(calculation)
    if hasattr(model, "dims"):
        model = _from_coordinate(model)
    built_in = model is None or (isinstance(model, str) and model in kind.models)
    plain = join is None or (
        isinstance(join, list | tuple) and all(isinstance(end, str) for end in join)
    )
    if built_in and plain and isinstance(phases, str | None):  # a file may change between calls
        return _kept(kind, model, None if join is None else tuple(join), phases)
    return _build(kind, model, join, phases)


def _build(
    kind: Kind, model: ModelLike | None, join: Sequence[str] | None, phases: str | None
) -> Calculation:
    found = kind(model, Path())
    found = found if join is None else found.along(join)
    return found if phases is None else found.with_phases(phases)


_kept: Callable[..., Calculation] = lru_cache(32)(_build)


def _from_coordinate(coordinate: Any) -> ModelLike:
    """The model that a result's coordinate names, as in `evaluate(**cube.coords)`."""
    labels = list(dict.fromkeys(map(str, np.ravel(coordinate.values))))
    if len(labels) != 1:
        raise InputError(f"model must be one model, not {', '.join(labels)}", field="model")
    if definition := coordinate.attrs.get("definition"):
        model = load_model(json.loads(definition))
        if label_of(model) == labels[0]:  # the attribute may be that of another, after a concat
            return model
    return labels[0]


def input_named(name: str, held: Iterable[str] = ()) -> Input:
    """In any letter case. `x2` and `X2` are two inputs, so one that is `held` wins, as a cube's axis."""
    if own := [n for n in held if n in INPUTS and n.lower() == name.strip().lower()]:
        return INPUTS[own[0]]
    return INPUTS[choose("input", name, INPUTS)]


def describe_models(
    model: ModelLike | None = None, *, calculation: str | None = None
) -> dict[str, dict[str, Json]]:
    """What each model takes and gives, and where it comes from.

    Parameters
    ----------
    model : str, path or mapping, optional
        One model, or the name of a calculation for all of its models. By default, all the minerals.
    calculation : str, optional
        Whose models to describe; by default those of "properties".

    Returns
    -------
    dict
        For each model's name: its `inputs` and `outputs` with their units (K, GPa, J/mol), its
        `default_outputs` and `sources`, and for a mineral its `parameters`. A thermometer's has its
        `range`, `uncertainty` and `buffers`, and what was `not_checked`.

    Examples
    --------
    >>> sg.describe_models("spinel")["spinel"]["outputs"]["density"]["units"]
    'kg/m3'
    >>> list(sg.describe_models(calculation="olivine-spinel"))
    ['sack-ghiorso', 'ballhaus', 'li', 'fabries']
    """
    if calculation is None and isinstance(model, str):
        name = model.strip().lower()
        if name in CALCULATIONS:
            calculation, model = name, None
        else:
            calculation = next((n for n, kind in CALCULATIONS.items() if name in kind.models), None)
    kind = kind_named(calculation)
    found = [kind(entry, Path()) for entry in (kind.models if model is None else [model])]
    return {entry.model_name: entry.describe() | {"models": list(kind.models)} for entry in found}
