"""What a result used, read from the record that it carries."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from spinelgrid.base.documents import Json
from spinelgrid.base.errors import InputError
from spinelgrid.base.units import heading
from spinelgrid.base.version import __version__
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.registry import INPUTS, calculation_of
from spinelgrid.calculations.thermometers.methods import method_named
from spinelgrid.calculations.thermometers.record import Method
from spinelgrid.cubes.datasets.origin import recorded_inputs
from spinelgrid.tables.analyses.ferric import CONVENTIONS

Result: TypeAlias = xr.Dataset | pd.DataFrame

_RECORDS = ("model_definition", "thermometer", "fe3")


@dataclass(frozen=True)
class Usage:
    calculation: Calculation | None = None
    methods: Sequence[Method] = ()  # a table of pairs may have several
    version: str = __version__
    inputs: Mapping[str, str] = field(default_factory=dict)  # each with its value, if it has one
    outputs: Collection[str] = ()
    fe3: str | None = None  # None unless analyses were recalculated
    draws: int = 0
    interpolated: str = ""

    @property
    def program(self) -> str:
        return f"spinelgrid {self.version}"

    def has(self, output: str) -> bool:
        """Also as a table heads it: `vs [km/s]`, `vs_sd`, or `phase_vs_0`."""
        return any(re.match(rf"{re.escape(output)}(_sd|_\d+)?( |$)", name) for name in self.outputs)


def usage_of(result: Result, origin: str) -> Usage:
    attrs: dict[str, Json] = {str(key): value for key, value in result.attrs.items()}
    if "model_used" in attrs:
        attrs["model_definition"] = attrs["model_used"]
    if "spinelgrid_version" not in attrs or attrs.keys().isdisjoint(_RECORDS):
        raise InputError(
            f"{origin} carries no record of how it was made. Saving as a table, merging and lookups "
            "drop it: cite the result as spinelgrid returned it, its cube, or the model by name"
        )
    report = attrs.get("report") or attrs.get("samples_report", "")
    stated = (fe3 for fe3, words in CONVENTIONS.items() if f"Fe3+ is {words}" in report)
    draws = re.search(r"^_sd: .*?(\d+) draws", report, re.MULTILINE)
    usage = Usage(
        version=str(attrs["spinelgrid_version"]),
        outputs=[str(name) for name in result],
        fe3=attrs.get("fe3") or next(stated, None),
        draws=int(draws[1]) if draws else 0,
        interpolated=attrs.get("interpolated", ""),
    )
    try:
        if "thermometer" in attrs:
            return _of_pairs(usage, attrs)
        return _of_calculation(usage, attrs, result) if "model_definition" in attrs else usage
    except (ValueError, TypeError, AttributeError, KeyError) as error:
        raise InputError(
            f"{origin}: its record of how it was made cannot be read: {error}"
        ) from None


def _of_calculation(usage: Usage, attrs: Mapping[str, Json], result: Result) -> Usage:
    calculation, given = calculation_of(attrs), attrs.get("inputs", ())
    names = given.split() if isinstance(given, str) else list(given)
    if isinstance(result, xr.Dataset):
        names += [name for name in calculation.inputs if name in recorded_inputs(result)]
    methods = [calculation.as_run(names)] if isinstance(calculation, Method) else []
    inputs = {name: _only_value(result, name) for name in names}
    return replace(usage, calculation=calculation, methods=methods, inputs=inputs)


def _of_pairs(usage: Usage, attrs: Mapping[str, Json]) -> Usage:
    kept = {
        model: [name for name, column in columns.items() if column in usage.outputs]
        for model, columns in attrs["results"].items()
    }
    models = [model for model in kept if kept[model]] or kept
    report = attrs["report"].replace("no P is given, so it is taken as", "P =")
    inputs = dict(re.findall(r"^([PT]) (?:= (.+)|is from)", report, re.MULTILINE))
    return replace(
        usage,
        methods=[method_named(attrs["thermometer"], model).as_run(inputs) for model in models],
        inputs=inputs,
        outputs=[*usage.outputs, *(name for names in kept.values() for name in names)],
        fe3=usage.fe3 if set(attrs["analysed"]) - {"olivine"} else None,
    )


def _only_value(result: Result, name: str) -> str:
    """The value of an input, with its unit, if it is the same throughout."""
    if name not in INPUTS:
        return ""
    spec = INPUTS[name]
    if isinstance(result, xr.Dataset):
        held = result.coords.get(name)
        values = held if held is None or held.chunks is None else None  # a lazy one may be huge
    else:
        values = result.get(heading(name, spec.units))
    if values is None or np.asarray(values).dtype.kind not in "fi":
        return ""
    known = np.unique(np.asarray(spec.converted(values)))
    known = known[np.isfinite(known)]
    return spec.show(round(known[0], 6)) if len(known) == 1 else ""
