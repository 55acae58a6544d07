"""Finding a model by name, and reading model files."""

import hashlib
import json
import os
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path

from spinelgrid.base.documents import Node, from_python, own_yaml, read_yaml
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.files import PathLike
from spinelgrid.models.base import CALIBRATED_UNITS, FORMAT_VERSION, Header, Model
from spinelgrid.models.parameters import Parameters
from spinelgrid.models.site_mixing.energies import ENERGIES
from spinelgrid.models.site_mixing.rhombohedral import RhombohedralModel
from spinelgrid.models.site_mixing.site_mixing_model import SiteMixingModel
from spinelgrid.models.spinel.spinel_model import SpinelModel

ModelLike = PathLike | Model | Mapping[str, object]

DEFAULT_MODEL = "spinel-refit"
_DATA = Path(__file__).parent / "data"
_COMMON_KEYS = (
    "format_version",
    "name",
    "kind",
    "base",
    "description",
    "citation",
    "calibrated",
    "parameters",
)
_KINDS: dict[str, tuple[Callable[[Header, dict[str, Node]], Model], tuple[str, ...]]] = {
    "spinel": (SpinelModel, ("equation_of_state", "covariance")),
    **dict.fromkeys(ENERGIES, (SiteMixingModel, ("sites", "end_members"))),
    "rhombohedral": (RhombohedralModel, ()),
}


@cache
def built_in_names() -> tuple[str, ...]:
    names = [path.stem for path in _DATA.glob("*.yaml")]
    return tuple(
        sorted(names, key=lambda name: (name != DEFAULT_MODEL, "spinel" not in name, name))
    )


def load_model(model: ModelLike, folder: Path = Path()) -> Model:
    """A built-in model, the model in a file (relative to `folder`), or one from its definition."""
    if isinstance(model, Model):
        return model
    if isinstance(model, Mapping):
        return _parse(from_python(model, "model"))
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"model must be a name or the path of a model file, not {model!r}")
    text = os.fspath(model)
    if text in built_in_names():
        return _built_in(text)
    path = folder / os.path.expanduser(text)
    is_path = path.suffix.lower() in (".yaml", ".yml") or os.path.isfile(path)
    if is_path and text.lower() not in built_in_names():
        return _parse(read_yaml(path))
    return _built_in(choose("model", text, built_in_names()))


def label_of(model: Model) -> str:
    """A built-in model's name. Any other gets a digest of its numbers too, since a file may bear any name."""
    built_in = _built_in(model.name) if model.name in built_in_names() else None
    if built_in and (model is built_in or _digest(model) == _digest(built_in)):
        return model.name
    return f"{model.name}-custom-{_digest(model)}"


def _digest(model: Model) -> str:
    values = {name: p["value"] for name, p in model.header.parameters.definition().items()}
    content = [model.header.kind, dict(model.header.calibrated), dict(model.structure()), values]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:8]


@cache
def _built_in(name: str) -> Model:
    return _parse(own_yaml(_DATA / f"{name}.yaml"))


def _parse(document: Node) -> Model:
    keys = {key.lower(): node for key, node in document.mapping().items()}
    if "format_version" in keys and keys["format_version"].count() > FORMAT_VERSION:
        raise keys["format_version"].error(
            "this file is from a newer spinelgrid; upgrade to read it"
        )
    inherited: dict[str, Node] = {}
    if "base" in keys:
        base = _built_in(keys["base"].choice("built-in model", built_in_names()))
        changed = {"name": f"{base.name}-modified", "description": f"{base.name}, with changes"}
        inherited = from_python(base.definition() | changed, document.origin).mapping()
    if "kind" not in keys | inherited:
        raise document.error(
            f"not a model file: it needs a 'kind' ({', '.join(_KINDS)}) or a 'base'"
        )
    kind = (inherited | keys)["kind"].choice("kind of model", _KINDS)
    build, own_keys = _KINDS[kind]
    own = document.mapping([*_COMMON_KEYS, *own_keys], required=[] if inherited else ["name"])
    entries = inherited | own
    parameters = own.get("parameters", Node({}, document.origin, "parameters"))
    base_parameters = inherited["parameters"].mapping() if inherited else {}
    header = Header(
        name=entries["name"].text(),
        kind=kind,
        description=entries["description"].text() if "description" in entries else "",
        calibrated=_calibrated(entries["calibrated"]) if "calibrated" in entries else {},
        parameters=Parameters(parameters, parameters.mapping(), base_parameters),
        citation=own["citation"].text() if "citation" in own else "",
    )
    model = build(header, entries)
    header.parameters.refuse_unused()
    return model


def _calibrated(node: Node) -> dict[str, tuple[float, float]]:
    ranges = {}
    for name, entry in node.mapping(CALIBRATED_UNITS).items():
        limits = [float(limit.quantity(CALIBRATED_UNITS[name])) for limit in entry.items()]
        if len(limits) != 2 or limits[0] > limits[1]:
            raise entry.error("must be [lowest, highest]")
        ranges[name] = (limits[0], limits[1])
    return ranges
