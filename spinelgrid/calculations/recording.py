"""From a request to the attributes that say how a result was made, and back."""

import json
from collections.abc import Mapping
from functools import lru_cache

from spinelgrid.base.documents import Json
from spinelgrid.base.errors import InputError
from spinelgrid.base.provenance import MODEL, Provenance
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.registry import calculation_for
from spinelgrid.calculations.request import Request
from spinelgrid.models.catalogue import load_model


def record_of(request: Request, in_full: bool = False) -> Provenance:
    """`in_full` keeps even a built-in model's numbers, for a result that will outlast this release."""
    calculation = request.calculation
    settings, label = calculation.settings(), calculation.model_label
    by_name = label in calculation.models and not in_full
    return Provenance(
        calculation=calculation.name,
        models={label: label if by_name else settings["model"]},
        join=tuple(settings["join"]) if settings.get("join") else None,
        phases=settings.get("phases"),
        given=request.given,
        tied=request.tied,
        fixed=request.defaults,
        notes=tuple(request.notes),
    )


@lru_cache(32)
def calculation_of(record: Provenance) -> Calculation:
    """The calculation that made a result of one model."""
    if not record.models:
        raise InputError(
            f"this dataset has lost its coordinate '{MODEL}', so nothing tells which model gave its "
            "values; keep that coordinate, which drop=True and sums over several models remove",
            "model-lost",
        )
    if record.swept:
        raise InputError(
            f"this dataset holds a model for each value of {' and '.join(record.swept)}; select one "
            "value, and keep its coordinate",
            "several-models",
        )
    if len(record.models) > 1:
        raise InputError(
            f"this dataset joins the values of several models ({', '.join(record.models)}); "
            "select those of one",
            "several-models",
        )
    ((label, model),) = record.models.items()
    if model is None:
        raise InputError(
            f"these values are labelled with the model '{label}', whose definition this dataset "
            "lacks, since xarray.concat keeps only the first one's attributes; use that model's own cube",
            "model-undefined",
        )
    return _recorded(record.calculation, json.dumps(model), record.join, record.phases)


def variant_of(
    like: Calculation, model: Json, values: Mapping[str, tuple[float, str]]
) -> Calculation:
    """The calculation with this `model`, in which some parameters have these values and units."""
    if values:
        model = load_model(model).definition() if isinstance(model, str) else model
        changed = {
            n: {"value": x, "units": u, "source": "the config"} for n, (x, u) in values.items()
        }
        model = model | {"parameters": model["parameters"] | changed}
    settings = like.settings()
    join = tuple(settings["join"]) if settings.get("join") else None
    return _recorded(like.name, json.dumps(model), join, settings.get("phases"))


@lru_cache(128)
def _recorded(
    calculation: str | None, model: str, join: tuple[str, ...] | None, phases: str | None
) -> Calculation:
    return calculation_for(calculation, json.loads(model), join, phases)


def _settings_attrs(calculation: Calculation) -> dict[str, Json]:
    """What a person reads at a glance. Programs read the record."""
    settings = calculation.settings() | {"model": calculation.model_title}
    return {key: value for key, value in settings.items() if value is not None}


def result_attrs(calculation: Calculation, record: Provenance) -> dict[str, Json]:
    version = {"spinelgrid_version": record.version}
    return _settings_attrs(calculation) | version | record.attrs_with_notes


def cube_attrs(calculation: Calculation) -> dict[str, Json]:
    return _settings_attrs(calculation) | {
        "title": f"{calculation.description}, with the model {calculation.model_title}",
        "model_definition": json.dumps(calculation.settings()["model"]),
        "references": "; ".join(calculation.references),
    }


def attrs_of(record: Provenance) -> dict[str, Json]:
    """What a person reads of a cube of one model, or of several."""
    try:
        attrs = cube_attrs(calculation_of(record))
    except InputError:
        swept = f", over {' and '.join(record.swept)}" * bool(record.swept)
        attrs = {"calculation": record.calculation, "join": record.join and [*record.join]}
        attrs |= {"phases": record.phases, "model": ", ".join(record.models) + swept}
    return {
        key: x
        for key, x in (attrs | ({"title": record.title} if record.title else {})).items()
        if x
    }


def model_attrs(calculation: Calculation) -> dict[str, str]:
    """Of the coordinate. A user's model is defined there, so that `evaluate` can take it back."""
    model = calculation.settings()["model"]
    known = isinstance(model, str) or calculation.model_label in calculation.models
    return {"long_name": "model"} | ({} if known else {"definition": json.dumps(model)})
