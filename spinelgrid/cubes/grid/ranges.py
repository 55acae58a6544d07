"""One axis of a config, read into exact values."""

from fractions import Fraction

import numpy as np

from spinelgrid.base import units
from spinelgrid.base.arrays import Array
from spinelgrid.base.documents import Node
from spinelgrid.calculations.declarations import Input

MAX_LENGTH = 1_000_000


def read_axis(node: Node, spec: Input) -> Array:
    """The values in K or GPa: one dimension for an axis, none for a single value."""
    if isinstance(node.value, dict):
        entries = node.mapping(["start", "stop", "num", "step", "values", "units"])
        unit = _unit(entries.pop("units", None), spec)
        if "values" not in entries:
            return _checked(_range(node, entries, spec, unit), node, spec)
        if len(entries) > 1:
            raise node.error("give either 'values' or a range, not both")
        node = entries["values"]
    else:
        unit = None
    if not isinstance(node.value, list):
        return np.array(float(_value(node, spec, unit)))
    return _checked(
        np.array([float(_value(item, spec, unit)) for item in node.items()]), node, spec
    )


def is_automatic(node: Node) -> bool:
    """Whether the axis has `num: auto`, in which case `read_axis` gives just its ends."""
    entries = node.value.items() if isinstance(node.value, dict) else ()
    return any(key.lower() == "num" and str(num.value).lower() == "auto" for key, num in entries)


def _unit(node: Node | None, spec: Input) -> str | None:
    if node is None:
        return None
    text = node.text()
    with node.blamed():
        units.unit(text, spec.units)
    return text


def _value(node: Node, spec: Input, unit: str | None) -> Fraction:
    value = node.quantity(spec.units, unit)
    if not spec.low <= value <= spec.high:
        with node.blamed():
            spec.check(float(value))
    return value


def _range(node: Node, entries: dict[str, Node], spec: Input, unit: str | None) -> Array:
    if not {"start", "stop"} <= entries.keys() or len(entries) != 3:
        raise node.error("a range needs 'start', 'stop', and one of 'num' and 'step'")
    start, stop = (_value(entries[key], spec, unit) for key in ("start", "stop"))
    if is_automatic(node):
        intervals = 1
    elif "num" in entries:
        intervals = entries["num"].count() - 1
        if intervals == 0 and start != stop:
            raise entries["num"].error("one value cannot be both 'start' and 'stop'")
    else:
        step = entries["step"].quantity(spec.units, unit, interval=True)
        if step == 0:
            raise entries["step"].error("the step must not be zero")
        if step < 0 < stop - start:
            raise entries["step"].error("the step is negative, but 'stop' is above 'start'")
        exact = abs((stop - start) / step)
        intervals = round(exact)
        # A step such as 1/3 can only be written rounded.
        if intervals < MAX_LENGTH and abs(exact - intervals) > 1e-9 * exact:
            raise entries["step"].error(
                f"'stop' is {float(exact):.6g} steps from 'start', so it would be missed; "
                "change the step or 'stop', or give 'num'"
            )
    if intervals >= MAX_LENGTH:
        raise node.error(f"more values than the limit of {MAX_LENGTH:,} on one axis")
    return evenly(start, stop, intervals)


def evenly(start: Fraction, stop: Fraction, intervals: int) -> Array:
    """Each value is the float nearest to the exact one, which `numpy.linspace` does not promise."""
    step = (stop - start) / max(intervals, 1)
    first, stride = start.numerator * step.denominator, step.numerator * start.denominator
    denominator = start.denominator * step.denominator
    return np.array([(first + i * stride) / denominator for i in range(intervals + 1)])


def _checked(values: Array, node: Node, spec: Input) -> Array:
    steps = np.sign(np.diff(values))
    wrong = np.flatnonzero((steps == 0) | (steps != steps[:1]))
    if wrong.size:
        i = wrong[0] + 1
        place = node.value[i] if isinstance(node.value, list) else node
        if values[i] in values[:i]:
            raise place.error(f"the value {spec.show(values[i])} is repeated")
        raise place.error(
            f"values must be monotonic (all rising or all falling), but {spec.show(values[i])} "
            f"follows {spec.show(values[i - 1])}"
        )
    return values
