"""The calculations by name, and every input that any of them takes."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from spinelgrid.base.documents import Json
from spinelgrid.base.errors import InputError, choose
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.declarations import Input
from spinelgrid.calculations.properties.mineral_properties import Properties
from spinelgrid.calculations.stability.unmixing_temperature import Unmixing
from spinelgrid.calculations.thermometers.methods import METHODS, method_named
from spinelgrid.calculations.thermometers.thermometer import (
    OlivineOpxSpinel,
    OlivineSpinel,
    TwoOxide,
    calculation_by,
)
from spinelgrid.models.catalogue import ModelLike

SETTINGS = ("calculation", "model", "join", "phases")  # the arguments of `calculation_for`
CALCULATIONS: dict[str, type[Calculation]] = {}
INPUTS: dict[str, Input] = {}  # a name has one meaning and one unit in all calculations


def register(*kinds: type[Calculation]) -> None:
    for kind in kinds:
        CALCULATIONS[kind.name] = kind
        for name, spec in kind.inputs.items():
            INPUTS.setdefault(name, spec)


register(Properties, Unmixing, OlivineSpinel, OlivineOpxSpinel, TwoOxide)


def kind_named(name: str | None) -> type[Calculation]:
    if str(name).strip().lower() in METHODS.keys() - CALCULATIONS.keys():
        raise InputError(f"{name} takes whole analyses; use 'spinelgrid thermometer {name} TABLE'")
    return Properties if name is None else CALCULATIONS[choose("calculation", name, CALCULATIONS)]


def calculation_for(
    calculation: str | None = None,
    model: ModelLike | None = None,
    join: Sequence[str] | None = None,
    phases: str | None = None,
) -> Calculation:
    kind = kind_named(calculation)
    built_in = model is None or (isinstance(model, str) and model in kind.models)
    plain = join is None or (
        isinstance(join, list | tuple) and all(isinstance(end, str) for end in join)
    )
    if built_in and plain and isinstance(phases, str | None):  # a file may change between calls
        return _kept(kind, model, None if join is None else tuple(join), phases)
    return _build(kind, model, join, phases)


def _build(
    kind: type[Calculation], model: ModelLike | None, join: Sequence[str] | None, phases: str | None
) -> Calculation:
    found = kind(model, Path())
    found = found if join is None else found.along(join)
    return found if phases is None else found.with_phases(phases)


_kept: Callable[..., Calculation] = lru_cache(32)(_build)


def calculation_of(attrs: Mapping[str, Json]) -> Calculation:
    """The calculation that made a cube or a result of `evaluate`, from its attributes."""
    if (definition := attrs.get("model_definition", attrs.get("model_used"))) is None:
        raise InputError(
            "this dataset has lost the attribute 'model_definition' that a cube carries"
        )
    join = None if attrs.get("join") is None else tuple(attrs["join"])
    return _recorded(attrs.get("calculation"), definition, join, attrs.get("phases"))


@lru_cache(32)
def _recorded(
    calculation: str | None, definition: str, join: tuple[str, ...] | None, phases: str | None
) -> Calculation:
    return calculation_for(calculation, json.loads(definition), join, phases)


def input_named(name: str) -> Input:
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
        owners = [thermometer for thermometer, methods in METHODS.items() if name in methods]
        if name in {*CALCULATIONS, *METHODS}:
            calculation, model = name, None
        elif owners:
            calculation = owners[0]
    found: Sequence[Calculation]
    if (name := str(calculation).strip().lower()) in METHODS:  # with those that only tables offer
        methods = METHODS[name].values() if model is None else [method_named(name, model)]
        found = [calculation_by(method) for method in methods]
    else:
        kind = kind_named(calculation)
        found = [kind(entry, Path()) for entry in (kind.models if model is None else [model])]
    return {entry.model_name: entry.describe() for entry in found}
