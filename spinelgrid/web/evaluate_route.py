"""Running a calculation for a request."""

import math
from functools import lru_cache

import numpy as np

from spinelgrid.base.errors import InputError
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.declarations import withholdings
from spinelgrid.calculations.engine import compute, compute_point
from spinelgrid.calculations.registry import calculation_for
from spinelgrid.calculations.request import Request, excluded_by
from spinelgrid.web.limits import refuse_if_too_many, within_limit
from spinelgrid.web.replies import as_json, blamed_on
from spinelgrid.web.schemas import EvaluateFields, null_is_absence
from spinelgrid.web.turns import Work


@lru_cache(32)
def _calculation(
    name: str, model: str | None, join: tuple[str, str] | None, phases: str | None
) -> Calculation:
    calculation = calculation_for(name, model)
    with blamed_on("join"):
        calculation = calculation if join is None else calculation.along(join)
    with blamed_on("phases"):
        return calculation if phases is None else calculation.with_phases(phases)


def evaluate(body: EvaluateFields) -> Work:
    calculation = _calculation(body.calculation, body.model, body.join, body.phases)
    specs, (inputs, nulls, tied) = calculation.inputs, body.inputs()
    for name in [name for name in inputs if name not in specs]:
        with blamed_on(name):  # X2 is x2 to a mineral
            if (own := calculation.input_named(name).name) in inputs:
                raise InputError(f"{own} is given twice")
            inputs[own] = inputs.pop(name)
    for name in nulls:  # one that could not be used here, such as Fo beside mg_number, is left out
        usable = name in specs and name not in excluded_by(calculation, inputs)
        if usable and not null_is_absence(specs[name]):
            inputs[name] = np.array(np.nan)
    request = Request.of(calculation, inputs, body.outputs, tied)
    request.check(inputs)
    outputs, names = request.outputs, request.names
    points = refuse_if_too_many(inputs, sum(math.prod(output.shape) for output in outputs))

    def run() -> dict[str, object]:
        if any(values.ndim for values in inputs.values()):
            found = compute(calculation, inputs, names)
        else:
            found = compute_point(calculation, {**inputs, **request.defaults}, outputs)
        said = request.notes + [reason for _, reason in withholdings(outputs, found)]
        return {name: as_json(v) for name, v in found.items()} | ({"notes": said} if said else {})

    if points <= 1:
        return Work(0.0, run)
    # The engine works a missing value out at the low end of its range, which may be the costly end.
    worked = {name: np.nan_to_num(values, nan=specs[name].low) for name, values in inputs.items()}
    return within_limit(run, points, len(names), points * calculation.cost(worked, names))
