"""A model with some of its parameters changed, and its file."""

from collections.abc import Mapping
from pathlib import Path
from typing import cast

import yaml

from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike, replacing
from spinelgrid.models.base import Model
from spinelgrid.models.catalogue import built_in_names, load_model
from spinelgrid.models.spinel.spinel_model import SpinelModel


def values_of(model: Model) -> dict[str, float]:
    return {name: entry["value"] for name, entry in model.header.parameters.definition().items()}


def with_values(
    base: SpinelModel, values: Mapping[str, float], units: Mapping[str, str], source: str = "fitted"
) -> SpinelModel:
    definition = base.definition()
    for name, value in values.items():
        definition["parameters"][name] = {"value": value, "units": units[name], "source": source}
    return cast(SpinelModel, load_model(definition))


def name_for(path: PathLike | None) -> str:
    """That of the file, unless it is a built-in model's."""
    name = "refit" if path is None else Path(path).stem
    while name.lower() in built_in_names():
        name += "-refit"
    return name


def check_model_name(path: PathLike | None) -> None:
    if path is not None and Path(path).suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{path}: a model file's name must end in .yaml")


def write_model(definition: Mapping[str, object], path: PathLike) -> None:
    with replacing(path) as temporary:
        text = yaml.safe_dump(
            dict(definition),
            sort_keys=False,
            default_flow_style=None,
            width=200,
            allow_unicode=True,
        )
        temporary.write_text(text, encoding="utf-8")
