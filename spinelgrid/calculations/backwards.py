"""`solve`: the values of one input at which a calculation gives a measured output."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.notes import Note
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.declarations import Input, Output, as_input
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.every_root import every_root
from spinelgrid.calculations.flags import FLAG_ATTRS, NO_SOLUTION, WITHHELD
from spinelgrid.calculations.labelled import Value, columns_of, model_coordinate, named
from spinelgrid.calculations.recording import record_of, result_attrs
from spinelgrid.calculations.registry import calculation_for
from spinelgrid.calculations.request import Request, ties_in
from spinelgrid.models.catalogue import ModelLike

SD = "_sd"
MAX_POINTS = 20_000_000
_AT_ONCE = 131_072  # points
_STEP = 1e-6  # of the unknown's range, for a slope


class Answer(NamedTuple):
    """For each point, with its roots along a last axis."""

    roots: Array
    flags: Array
    errors: Array | None
    reasons: list[tuple[Mask, Note]]


class Question:
    """At which `unknown` is `output` as measured, with the inputs `given` and `tied`?"""

    def __init__(
        self,
        calculation: Calculation,
        unknown: str,
        output: str,
        given: Collection[str],
        tied: Collection[str],
    ) -> None:
        self.calculation, self.unknown = calculation, calculation.input_named(unknown)
        if self.unknown.name in {*given, *tied}:
            raise InputError(f"{self.unknown.name} is being solved for, so it cannot also be given")
        self.request = Request.of(calculation, [*given, self.unknown.name], [output], tied)
        (self.output,) = self.request.outputs
        if self.output.discrete or self.output.along:
            raise InputError(f"{output} is not one smooth number, so nothing can be solved from it")

    def answer(self, given: Mapping[str, Array], targets: Array, errors: Array | None) -> Answer:
        """All are columns of one length."""
        if len(targets) > MAX_POINTS:
            raise InputError(f"more than the limit of {MAX_POINTS:,} points")
        if errors is not None and (errors < 0).any():
            raise InputError(f"{self.output.name}{SD} cannot be negative")
        low, high = self.calculation.range_of(self.unknown.name, given)
        self.request.check({**given, self.unknown.name: high})
        # An input that is the same everywhere is worked on once.
        given = {n: x[:1] if (x == x[:1]).all() else x for n, x in given.items()}
        parts = []
        for start in range(0, max(len(targets), 1), _AT_ONCE):

            def curves(x: Array, rows: Array, start: int = start) -> Array:
                return self._at(x, given, rows + start)[self.output.name]

            parts.append(every_root(curves, targets[start : start + _AT_ONCE], low, high))
        width = max(part.x.shape[1] for part in parts)
        padded = (
            np.pad(p.x, [(0, 0), (0, width - p.x.shape[1])], constant_values=np.nan) for p in parts
        )
        roots = np.concatenate([*padded])
        flat, holed = np.concatenate([(part.flat, part.holed) for part in parts], axis=1)
        usable = np.isfinite(sum(given.values(), targets))
        rows, which = np.nonzero(np.isfinite(roots))
        flags, none = np.zeros(roots.shape, np.uint8), usable & np.isnan(roots[:, 0])
        flags[rows, which] = self._at(x := roots[rows, which], given, rows)["flags"]
        flags[none, 0] = NO_SOLUTION
        flags[usable & holed] |= WITHHELD
        spread = None
        if errors is not None:
            ends = (x + _STEP * (high - low) * np.array([[-1], [1]])).clip(low, high)
            (rise,) = np.diff(self._at(ends, given, rows)[self.output.name], axis=0)
            spread = np.full(roots.shape, np.nan)
            with np.errstate(
                divide="ignore", invalid="ignore"
            ):  # at a turning point it is infinite
                spread[rows, which] = errors[rows] * (ends[1] - ends[0]) / abs(rise)
        reasons = self._reasons(none & ~flat, none & flat, usable & holed, low, high)
        return Answer(roots, flags, spread, [(where, why) for where, why in reasons if where.any()])

    def _at(self, x: Array, given: Mapping[str, Array], rows: Array) -> dict[str, Array]:
        inputs = {
            name: values[rows] if len(values) > 1 else values for name, values in given.items()
        }
        return compute(self.calculation, inputs | {self.unknown.name: x}, [self.output.name])

    def _reasons(
        self, none: Mask, flat: Mask, holed: Mask, low: float, high: float
    ) -> Iterator[tuple[Mask, Note]]:
        name, output = self.unknown.name, self.output.name
        span = replace(self.unknown, low=low, high=high).range
        yield none, Note(f"no {name} from {span} gives this {output}", "no-root")
        yield (
            flat,
            Note(f"{output} does not depend on {name} here, so it cannot tell it", "no-effect"),
        )
        yield holed, Note(f"roots may be missing where {output} has no value", "withheld")


def measurement_in(calculation: Calculation, names: Collection[str]) -> dict[str, Output]:
    """Those of `names` that are an output or its error, and no input given in the usual way."""
    specs, outputs = calculation.inputs, {n.lower(): o for n, o in calculation.outputs.items()}
    found = {name: outputs.get(name.lower().removesuffix(SD)) for name in names}
    return {
        name: output
        for name, output in found.items()
        if output
        and (
            output.name not in specs
            or any(specs[n].instead_of == output.name for n in names if n in specs)
        )
    }


def measured(
    calculation: Calculation, values: Mapping[str, Value]
) -> tuple[dict[str, Value], dict[str, Input], dict[str, Value]]:
    """Apart, from `values`: a measurement with any error, how those are read, and the inputs."""
    values = {name: value for name, value in values.items() if value is not None}
    found = measurement_in(calculation, values)
    if len({output.name for output in found.values()}) > 1:
        raise InputError(f"give the value of one output, not of {' and '.join(found)}")
    proper = {text: o.name + SD * text.lower().endswith(SD) for text, o in found.items()}
    specs = {proper[text]: as_input(proper[text], o.attrs) for text, o in found.items()}
    for text in values.keys() - found.keys() - calculation.inputs.keys():
        choose(
            "input or output",
            text,
            [*(n for n, s in calculation.inputs.items() if not s.hidden), *calculation.outputs],
        )
    inputs = named({n: x for n, x in values.items() if n not in found}, calculation.input_named)
    return {proper[text]: values[text] for text in found}, specs, dict(inputs)


def solve(
    unknown: str,
    /,
    *,
    calculation: str = "properties",
    model: ModelLike | None = None,
    join: Sequence[str] | None = None,
    phases: str | None = None,
    **values: Value,
) -> xr.Dataset:
    """Find every value of one input at which an output is as measured, with no cube.

    Parameters
    ----------
    unknown : str
        The input to solve for. It is sought throughout its range.
    calculation, model, join, phases
        As in `evaluate`.
    **values : float, array, DataArray or str
        One output in its own units, optionally its standard error as `NAME_sd`, and the other
        inputs as in `evaluate`. They broadcast.

    Returns
    -------
    xarray.Dataset
        `unknown`, its `flags` and any error along a dimension `root`, rising and padded with NaN,
        and their number in `roots`. With none, the flag is 8 and `attrs["notes"]` says why. A jump
        over the value is no root. The flag 128 says that the output has no value somewhere.

    Examples
    --------
    >>> found = sg.solve("T_order", tet_Al=0.25, tet_Al_sd=0.01, mg_number=1, T=298.15)
    >>> found.T_order.values.round(-1), found.T_order_sd.values.round(-1)
    (array([1280.]), array([60.]))
    """
    chosen = calculation_for(calculation, model, join, phases)
    measurement, specs, given = measured(chosen, values)
    output = next((name for name in measurement if not name.endswith(SD)), None)
    if output is None:
        raise InputError("give the measured value of one output, such as cell_edge=8.2")
    tied = ties_in(chosen, given)
    given = {name: value for name, value in given.items() if name not in tied}
    question = Question(chosen, unknown, output, given, tied)
    like, columns = columns_of(
        {**given, **question.request.defaults, **measurement},
        {**chosen.inputs, **specs},
        model_coordinate(chosen),
    )
    targets, errors = columns.pop(output), columns.pop(output + SD, None)
    answer, spec = question.answer(columns, targets, errors), question.unknown
    along = {spec.name: (answer.roots, spec.attrs), "flags": (answer.flags, FLAG_ATTRS)}
    if answer.errors is not None:
        about = {"long_name": f"standard error of {spec.name}, from that of {output}"}
        along[spec.name + SD] = answer.errors, spec.attrs | about
    record = replace(record_of(question.request), labelled=True)
    record = replace(record, notes=(*record.notes, *(why for _, why in answer.reasons)))
    return with_roots(like, along).assign_attrs(result_attrs(chosen, record))


def with_roots(like: xr.DataArray, columns: Mapping[str, tuple[Array, object]]) -> xr.Dataset:
    """On the points of `like`. Each of `columns` is (points, roots); the first is the unknown."""
    name, (roots, _) = next(iter(columns.items()))
    dims, shape = (*like.dims, "root"), (*like.shape, roots.shape[1])
    data: dict[str, object] = {
        n: (dims, x.reshape(shape), attrs) for n, (x, attrs) in columns.items()
    }
    data["roots"] = like.dims, np.isfinite(roots).sum(axis=1).reshape(like.shape)
    return xr.Dataset(
        data, like.drop_vars(name, errors="ignore").coords
    )  # a target may bring its own
