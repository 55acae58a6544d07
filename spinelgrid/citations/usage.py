"""What a result used, read from the record that it carries."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from spinelgrid.base.errors import InputError
from spinelgrid.base.provenance import Provenance
from spinelgrid.base.units import ONE_BAR, heading
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.recording import calculation_of
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.calculations.thermometers.methods import method_named
from spinelgrid.calculations.thermometers.record import Method
from spinelgrid.cubes.datasets.attribution import attributed
from spinelgrid.cubes.store.migrations import provenance_in

Result: TypeAlias = xr.Dataset | pd.DataFrame


@dataclass(frozen=True)
class Usage:
    calculation: Calculation | None = None
    methods: Sequence[Method] = ()  # a table of pairs may have several
    inputs: Mapping[str, str] = field(default_factory=dict)  # each with its value, if it has one
    outputs: Collection[str] = ()
    record: Provenance = field(default_factory=Provenance)

    @property
    def program(self) -> str:
        return f"spinelgrid {self.record.version}"

    def has(self, output: str) -> bool:
        """Also as a table heads it: `vs [km/s]`, `vs_sd`, or `phase_vs_0`."""
        return any(re.match(rf"{re.escape(output)}(_sd|_\d+)?( |$)", name) for name in self.outputs)


def usage_of(result: Result, origin: str) -> Usage:
    try:
        result = attributed(result) if isinstance(result, xr.Dataset) else result
        if record := provenance_in(result.attrs):
            return _usage(result, record)
    except InputError as error:
        raise error.at(origin) from None
    except (ValueError, TypeError, AttributeError, KeyError) as error:
        raise InputError(
            f"{origin}: its record of how it was made cannot be read: {error}"
        ) from None
    raise InputError(
        f"{origin} carries no record of how it was made. Saving as a table and merging drop it: "
        "cite the result as spinelgrid returned it, its cube, or the model by name"
    )


def _usage(result: Result, record: Provenance) -> Usage:
    held = [str(name) for name in result]
    if record.calculation is None:
        return Usage(outputs=held, record=record)
    if record.columns:
        return _of_pairs(record, record.calculation, held)
    calculation, names = calculation_of(record), [*record.given, *record.fixed]
    if isinstance(result, xr.Dataset):
        names += [name for name in calculation.inputs if name in result.coords]
    methods = [calculation.as_run(names)] if isinstance(calculation, Method) else []
    inputs = {name: _only_value(result, name, record.fixed.get(name)) for name in names}
    return Usage(calculation, methods, inputs, held, record)


def _of_pairs(record: Provenance, thermometer: str, held: list[str]) -> Usage:
    kept = {
        model: [name for name, column in columns.items() if column in held]
        for model, columns in record.columns.items()
    }
    models = [model for model in kept if kept[model]] or kept
    inputs = dict.fromkeys(record.given, "")
    for name, value in record.fixed.items():
        inputs[name] = "1 bar" if (name, value) == ("P", ONE_BAR) else INPUTS[name].show(value)
    return Usage(
        methods=[method_named(thermometer, model).as_run(inputs) for model in models],
        inputs=inputs,
        outputs=[*held, *(name for names in kept.values() for name in names)],
        record=record,
    )


def _only_value(result: Result, name: str, recorded: float | None) -> str:
    """The value of an input, with its unit, if it is the same throughout."""
    if name not in INPUTS:
        return ""
    spec = INPUTS[name]
    if isinstance(result, xr.Dataset):
        values = result.coords.get(name)
        if values is not None and values.chunks is not None:  # a lazy one may be huge
            return ""
    else:
        values = result.get(heading(name, spec.units))
    if values is None:
        return "" if recorded is None else spec.show(round(recorded, 6))
    if np.asarray(values).dtype.kind not in "fi":
        return ""
    known = np.unique(np.asarray(spec.converted(values)))
    known = known[np.isfinite(known)]
    return spec.show(round(known[0], 6)) if len(known) == 1 else ""
