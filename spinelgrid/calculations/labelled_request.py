"""A request at a user's points, as a labelled Dataset."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
import xarray as xr

from spinelgrid.base.arrays import Array
from spinelgrid.base.documents import Json
from spinelgrid.base.notes import Note
from spinelgrid.calculations.declarations import withholdings
from spinelgrid.calculations.engine import compute, compute_point
from spinelgrid.calculations.labelled import apply_to_points, declare, model_coordinate, numeric
from spinelgrid.calculations.recording import record_of, result_attrs
from spinelgrid.calculations.request import Request

_SCALARS = (float, int, str, np.number)


class LabelledRequest:
    """It keeps what follows from the names alone, for the next call with those names, and no results."""

    def __init__(self, request: Request) -> None:
        self._request, self._calculation, self._outputs = (
            request,
            request.calculation,
            request.outputs,
        )
        self._declared = declare(self._outputs)
        self._withheld = [output.name for output in self._outputs if output.withheld]
        self._model = model_coordinate(self._calculation)
        self._record = replace(record_of(request), labelled=True)
        self._attrs: dict[tuple[Note, ...], dict[str, Json]] = {}

    def at(self, given: Mapping[str, object]) -> xr.Dataset:
        found = self._values(given)
        reasons = self._reasons(found)
        if reasons not in self._attrs:
            record = replace(self._record, notes=(*self._record.notes, *reasons))
            self._attrs[reasons] = result_attrs(self._calculation, record)
        found.attrs = {key: copy(value) for key, value in self._attrs[reasons].items()}
        return found

    def _values(self, given: Mapping[str, object]) -> xr.Dataset:
        complete, specs = {**given, **self._request.defaults}, self._calculation.inputs
        if not all(isinstance(value, _SCALARS) for value in given.values()):
            return apply_to_points(self._compute, complete, specs, self._declared, self._model)
        point = {n: np.asarray(numeric(n, value, specs[n])) for n, value in complete.items()}
        self._request.check(point)
        results = compute_point(self._calculation, point, self._outputs)
        dataset = self._blank.copy()
        variables = dataset.variables
        for name, value in (point | results).items():
            variables[name].data = value
        return dataset

    def _reasons(self, found: xr.Dataset) -> tuple[Note, ...]:
        """Why values of a result are withheld. A lazy one has that only in its outputs' attributes."""
        variables = found.variables
        if not self._withheld or variables["flags"].chunks is not None:
            return ()
        results = {name: variables[name].values for name in (*self._withheld, "flags")}
        reasons: dict[Note, None] = {}
        for output in self._outputs:
            if output.withheld and output.withheld not in reasons:
                reasons |= {reason: None for _, reason in withholdings([output], results)}
        return tuple(reasons)

    def _compute(self, given: Mapping[str, Array]) -> Mapping[str, Array]:
        self._request.check(given)
        return compute(self._calculation, given, list(self._declared))

    @cached_property
    def _blank(self) -> xr.Dataset:
        """The labels of one point. xarray copies a dataset several times faster than it builds one."""
        zeros: dict[str, Array] = {o.name: np.zeros(o.shape) for o in self._outputs}
        zeros["flags"] = np.zeros((), np.uint8)
        origin = dict.fromkeys(self._request.inputs, 0.0)
        blank = apply_to_points(
            lambda _: zeros, origin, self._calculation.inputs, self._declared, self._model
        )
        for variable in blank.variables.values():  # results share the labels that are not replaced
            variable.data.flags.writeable = False
        return blank
