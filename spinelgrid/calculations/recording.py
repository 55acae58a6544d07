"""From a request to the attributes that say how a result was made, and back."""

import json
from functools import lru_cache

from spinelgrid.base.documents import Json
from spinelgrid.base.errors import InputError
from spinelgrid.base.provenance import MODEL, Provenance
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.registry import calculation_for
from spinelgrid.calculations.request import Request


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


@lru_cache(32)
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


def model_attrs(calculation: Calculation) -> dict[str, str]:
    """Of the coordinate. A user's model is defined there, so that `evaluate` can take it back."""
    model = calculation.settings()["model"]
    known = isinstance(model, str) or calculation.model_label in calculation.models
    return {"long_name": "model"} | ({} if known else {"definition": json.dumps(model)})
