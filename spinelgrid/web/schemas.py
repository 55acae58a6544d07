"""The models of the API's requests and replies, from the calculations' declarations.

They are built with the app, so that they hold every calculation registered by then.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    RootModel,
    ValidationInfo,
    WrapValidator,
    create_model,
    model_validator,
)

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError, choose
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.declarations import Input, Output
from spinelgrid.calculations.flags import LOOKUP_FLAGS
from spinelgrid.calculations.registry import CALCULATIONS, INPUTS, calculation_for, input_named
from spinelgrid.calculations.request import select
from spinelgrid.web.replies import FieldError, blamed_on

_MAX_DIMENSIONS, _MAX_NAMES, _MAX_TEXT = 12, 1000, 10_000


class Numbers(RootModel[Any]):
    """A number, null for one that is missing, or a rectangular array of these."""

    root: "float | list[Numbers] | None"


def _array(value: object, _: object, info: ValidationInfo) -> Array | str | None:
    """In place of pydantic's own check, which is slow for large arrays and allows ragged ones."""
    if value is None:
        return None
    if isinstance(value, float):
        return np.array(value)
    spec = INPUTS[str(info.field_name)]
    if spec.is_tied(value):
        return spec.same_as
    with suppress(TypeError, OverflowError):
        array = np.array(spec.parse(value) if isinstance(value, str) else value, object)
        numbers = {int, float, type(None)}
        if array.ndim <= _MAX_DIMENSIONS and numbers.issuperset(map(type, array.flat)):
            return array.astype(np.float64)
    raise InputError(f"{spec.name} must be a number, or a rectangular array of numbers")


def _names(value: object, info: ValidationInfo) -> object:
    names = [value] if isinstance(value, str) else value
    if value is None:
        return None
    if not (isinstance(names, list) and all(isinstance(name, str) for name in names)):
        raise InputError(f"{info.field_name} must be a list of names")
    if len(names) > _MAX_NAMES or sum(map(len, names)) > _MAX_TEXT:
        limit = f"{_MAX_NAMES:,} names or {_MAX_TEXT:,} characters"
        raise InputError(f"{info.field_name} is past the limit of {limit}")
    return value


def _ends(value: object, info: ValidationInfo) -> object:
    if (ends := _names(value, info)) is None or (isinstance(ends, list) and len(ends) == 2):
        return ends
    raise InputError("a join is two end members or formulas, such as [chromite, magnetite]")


def _chosen(value: object, field: str, known: Iterable[str], default: str | None) -> str | None:
    """One of `known`, which is all that a request can name: never a path."""
    if not isinstance(value, str | None):
        raise InputError(f"{field} must be text: one of {', '.join(known)}")
    return default if value is None else choose(field, value, known)


def _choice(*known: str, default: str | None, description: str) -> Any:
    def check(value: object, info: ValidationInfo) -> str | None:
        return _chosen(value, str(info.field_name), known, default)

    kind: Any = Literal[known] if default else Literal[known] | None
    return Annotated[kind, BeforeValidator(check), Field(description=description)], default


def _model(value: object, info: ValidationInfo) -> str | None:
    kind = CALCULATIONS.get(info.data.get("calculation", ""))
    return _chosen(value, "model", kind.models, None) if kind else None


class Points(BaseModel):
    """What every request for values has. Subclasses add a field for each input."""

    model_config = ConfigDict(extra="forbid")

    outputs: Annotated[tuple[str, ...] | str | None, BeforeValidator(_names)] = Field(
        None, description="Names from the reply's fields, or 'all'."
    )

    @model_validator(mode="before")
    @classmethod
    def _in_any_letter_case(cls, content: object) -> object:
        if not isinstance(content, dict):
            return content  # which pydantic refuses
        named: dict[str, object] = {}
        fields = cls.model_fields
        for key, value in content.items():
            name = key
            if key not in fields:
                with blamed_on(key):
                    name = input_named(key).name
            if named.get(name) is not None:
                raise FieldError(key, f"{name} is given twice")
            named[name] = value
        return named

    def inputs(self) -> tuple[dict[str, Array], list[str], tuple[str, ...]]:
        """The inputs that have values, the names of those that are null, and of those like P_order="P"."""
        sent = self.model_fields_set
        given = {name: getattr(self, name) for name in INPUTS if name in sent}
        nulls = [name for name, values in given.items() if values is None]
        tied = tuple(name for name, values in given.items() if isinstance(values, str))
        return {n: given[n] for n in given if n not in nulls and n not in tied}, nulls, tied


class EvaluateFields(Points):
    calculation: str
    model: str | None
    join: Annotated[tuple[str, str] | None, BeforeValidator(_ends)] = Field(
        None, description="Two end members or formulas, between which `x` runs."
    )
    phases: str | None


class LookupFields(Points):
    cube: str | None = Field(None, description="From /api/cubes; optional if there is only one.")
    sample: str | None = Field(None, description="Which one, in a cube of samples.")
    method: str
    outside: str


def null_is_absence(spec: Input) -> bool:
    """A null T_order says that there is no quench. A null composition, T or P is a missing value."""
    return spec.optional and spec.name not in ("T", "P")


def _input_fields() -> dict[str, Any]:
    fields = {}
    for name, spec in INPUTS.items():
        text = f"{spec.long_name}, {spec.range}: numbers, or one as text with a unit."
        if spec.same_as:
            text += f' Or "{spec.same_as}", for that input\'s value at each point.'
        if spec.default is not None:
            text += f" If left out, {spec.show(spec.default)}."
        text += " null is as if left out." if null_is_absence(spec) else " null gives null."
        # A factory keeps `"default": null` out of the schema: a client must not send that for it.
        field = Field(default_factory=lambda: None, title=name, description=text)
        fields[name] = Annotated[Numbers | str, WrapValidator(_array)], field
    return fields


def _offered() -> Iterator[Calculation]:
    for name, kind in CALCULATIONS.items():
        for model in kind.models:
            for phases in None, "stable":
                with suppress(InputError):  # not every model can unmix
                    yield calculation_for(name, model, None, phases)


def _summary(name: str) -> str:
    first = calculation_for(name)
    gives = ", ".join(output.name for output in select(first, None, _needed(first)))
    return (
        f"- `{name}`: {first.description}. Models: {', '.join(first.models)}. The first takes "
        f"{', '.join(n for n, spec in first.inputs.items() if not spec.hidden)}, needs "
        f"{', '.join(_needed(first))}, and by default gives {gives}."
    )


def _needed(calculation: Calculation) -> dict[str, float]:
    """The inputs that cannot be left out, each at the middle of its range; an unbounded one is a trace."""
    return {
        name: (spec.low + spec.high) / 2 if np.isfinite(spec.high) else 0.001
        for name, spec in calculation.inputs.items()
        if spec.default is None and not (spec.optional or spec.instead_of)
    }


def evaluate_request() -> type[EvaluateFields]:
    models: Any = Literal[tuple({m: 0 for kind in CALCULATIONS.values() for m in kind.models})]
    return create_model(
        "EvaluateRequest",
        __base__=EvaluateFields,
        __doc__="The arguments of `spinelgrid.evaluate`. Arrays broadcast.",
        calculation=_choice(
            *CALCULATIONS, default="properties", description="\n".join(map(_summary, CALCULATIONS))
        ),
        model=(
            Annotated[models | None, BeforeValidator(_model)],
            Field(None, description="One of the calculation's models, by default its first."),
        ),
        phases=_choice(
            "single", "stable", default=None, description="One phase, or the stable assemblage."
        ),
        **_input_fields(),
    )


def evaluate_examples() -> list[dict[str, object]]:
    return [
        {"mg_number": [0.6, 0.8], "T": 1400, "outputs": ["density"]},
        {"mg_number": [[0.6], [None]], "T": "1200 degC", "P": [1, 2], "outputs": ["vp", "vs"]},
        {"mg_number": 0.6, "T": 300, "P": [0, 10], "T_order": "900 degC", "P_order": "P"},
        {"join": ["spinel", "magnetite"], "x": 0.5, "T": 800, "phases": "stable"},
        *({"calculation": name, **_needed(calculation_for(name))} for name in CALCULATIONS),
    ]


def lookup_request() -> type[LookupFields]:
    return create_model(
        "LookupRequest",
        __base__=LookupFields,
        __doc__="A value for each axis of the cube. Arrays broadcast.",
        method=_choice("linear", "cubic", default="linear", description="How to interpolate."),
        outside=_choice(
            "error", "nan", "clamp", default="error", description="What a point past an axis gives."
        ),
        **_input_fields(),
    )


class Reply(BaseModel):
    model_config = ConfigDict(extra="allow")  # a cube may hold outputs of a user's own model

    flags: Numbers = Field(
        description="At each point, the sum of: "
        + ", ".join(f"{bit} {name}" for name, bit in LOOKUP_FLAGS.items())
    )
    notes: list[str] = Field(
        [], description="What must be said beside these results, such as why values are withheld."
    )


def _output_field(output: Output) -> Any:
    text = f"{output.attrs['long_name']} [{output.units}]"
    if output.withheld:
        text += f", or null if {output.withheld}"
    if output.along:
        text += f", with a last dimension of {output.along.size}: {output.along.long_name}"
    return Numbers, Field(default_factory=lambda: None, title=output.name, description=text)


def values_reply() -> type[Reply]:
    outputs: dict[str, Output] = {}
    for calculation in _offered():
        outputs |= {name: o for name, o in calculation.outputs.items() if name not in outputs}
    return create_model(
        "Values",
        __base__=Reply,
        __doc__="The outputs asked for, each in the broadcast shape of the inputs.",
        **{name: _output_field(output) for name, output in outputs.items()},
    )


class Problem(BaseModel):
    """Why a request was refused."""

    detail: str
    field: str | None = Field(description="The one at fault; null if it is the whole request.")


class Variable(BaseModel):
    name: str
    long_name: str | None
    units: str | None = None
    comment: str | None = Field(None, description="What must be said beside its values.")
    where_withheld: str | None = Field(None, description="Why it is null at flagged points.")


class Axis(Variable):
    values: list[float] | list[str]


class FinishedCube(BaseModel):
    name: str
    complete: Literal[True]
    version: str = Field(description="Changes when the cube is replaced.")
    model: str | None
    axes: list[Axis]
    fixed: list[str] = Field(description="The inputs that have one value, as text.")
    outputs: list[Variable]
    flags: dict[str, int] = Field(description="The bit of each flag.")


class UnfinishedCube(BaseModel):
    """It has its progress, or else a message that says why it cannot be read."""

    name: str
    complete: Literal[False]
    message: str | None = None
    chunks_done: int | None = None
    chunks_total: int | None = None
    points_done: int | None = None
    points_total: int | None = None
    tasks_done: int | None = None
    tasks_total: int | None = None


class Health(BaseModel):
    """Empty."""
