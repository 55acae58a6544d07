"""A table's values and slopes at points, as plain arrays."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
import xarray as xr

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.cubes.lookup.interior import LEFT, Interior
from spinelgrid.cubes.lookup.source import Source
from spinelgrid.cubes.lookup.spans import spans_of
from spinelgrid.cubes.lookup.stencils import Axis, Stencils
from spinelgrid.cubes.lookup.steps import stepwise

WIDTHS = {"linear": 2, "cubic": 4}
_CACHE_BYTES = 512_000_000
_IN_CACHE, _FROM_DISK = 20_000, 1_000_000  # points at a time


class Interpolant:
    def __init__(
        self, dataset: xr.Dataset, axes: Mapping[str, Array], method: str, outside: str
    ) -> None:
        self.spans = spans_of(dataset)
        self.stepwise: dict[str, list[Source]] = {}
        self._sources: dict[str, Source] = {}
        self._axes = {name: Axis(nodes) for name, nodes in axes.items()}
        self._varying = {name: axis for name, axis in self._axes.items() if axis.size > 1}
        self._width, self._outside = WIDTHS[method], outside
        variables = {str(n): dataset[n].variable.transpose(*axes, ...) for n in dataset}
        self._phases = {name: v.shape[len(axes) :] for name, v in variables.items()}
        budget = _CACHE_BYTES // sum(map(math.prod, self._phases.values()))
        for name, variable in variables.items():
            if variable.ndim > len(axes):
                each = range(variable.shape[-1])
                self.stepwise[name] = [Source(variable[..., k], budget) for k in each]
            elif "interpolation" in variable.attrs:
                self.stepwise[name] = [Source(variable, budget)]
            else:
                self._sources[name] = Source(variable, budget, name == "flags")
        self._phases.pop("flags", None)

    def __getstate__(self) -> dict[str, object]:
        """A table on disk travels as its address, and not with what has been read of it."""
        return {name: value for name, value in vars(self).items() if name != "_interior"}

    def values(self, inputs: Mapping[str, Array]) -> dict[str, Array]:
        """Each output as (*points, any phases), and `flags`."""
        return self._evaluate(inputs, orders=1)

    def slopes(self, inputs: Mapping[str, Array]) -> dict[str, Array]:
        """Each output as (*points, any phases times axes), and `flags`."""
        return self._evaluate(inputs, orders=2)

    def _evaluate(self, inputs: Mapping[str, Array], orders: int) -> dict[str, Array]:
        if not self._has_interior(inputs, orders):
            return self._general(inputs, orders)
        found = self._interior.at([inputs[name] for name in self._varying], slopes=orders == 2)
        left = found["flags"] == LEFT
        if left.all():
            return self._general(inputs, orders)
        if left.any():
            where = np.nonzero(left)
            rest = {name: np.broadcast_to(x, left.shape)[where] for name, x in inputs.items()}
            for name, values in self._general(rest, orders).items():
                found[name][where] = values
        return found

    def _has_interior(self, inputs: Mapping[str, Array], orders: int) -> bool:
        if self._width > 2 or self.stepwise or not (self._varying and self._phases):
            return False
        needed = self._axes if orders == 2 else self._varying
        return self._in_memory and inputs.keys() == self._varying.keys() == needed.keys()

    @property
    def _in_memory(self) -> bool:
        return all(source.in_memory for source in self._sources.values())

    @cached_property
    def _interior(self) -> Interior:
        single = tuple(k for k, axis in enumerate(self._axes.values()) if axis.size == 1)
        tables = {name: source.whole.squeeze(single) for name, source in self._sources.items()}
        flags = tables.pop("flags", np.zeros([1] * len(self._varying)))
        return Interior(list(self._varying.values()), tables, flags.astype(np.uint8))

    def _general(self, inputs: Mapping[str, Array], orders: int) -> dict[str, Array]:
        shape = np.broadcast_shapes(*(x.shape for x in inputs.values()))
        size, per_phase = math.prod(shape), len(self._axes) if orders == 2 else 1
        columns, void, clamped = self._confined(inputs, shape, orders)
        flags = np.zeros(size, np.uint8)
        results = {n: np.empty((*phases, per_phase, size)) for n, phases in self._phases.items()}
        start = 0
        while start < size:
            part = slice(start, min(start + (_IN_CACHE if self._in_memory else _FROM_DISK), size))
            here = [x[part] for x in columns]
            held = {axis: mask[part] for axis, mask in clamped.items()}
            for name, terms in self._terms(here, void[part], held, orders):
                if name == "flags":
                    for bits in terms:
                        flags[part] |= bits.astype(np.uint8)
                else:
                    results[name][..., part] = terms if orders == 1 else _slopes(terms)
            start = part.stop
        missing = np.flatnonzero(void)
        flags[missing] = 0
        found: dict[str, Array] = {"flags": flags.reshape(shape)}
        for name, values in results.items():
            values[..., missing] = np.nan
            if orders == 2:
                values[..., [axis.size == 1 for axis in self._axes.values()], :] = np.nan
            rows = math.prod(values.shape[:-1])
            extra = (rows,) if orders == 2 else self._phases[name]
            found[name] = values.reshape(rows, size).T.reshape(shape + extra)
        return found

    def _confined(
        self, inputs: Mapping[str, Array], shape: tuple[int, ...], orders: int
    ) -> tuple[list[Array], Mask, dict[int, Mask]]:
        """A flat column within each axis, where the result is NaN, and where each slope is 0."""

        def flat(x: Array | float) -> Array:
            return np.broadcast_to(x, shape).reshape(-1)

        columns = {name: flat(self.spans[name].low) for name in self._axes}
        void, clamped = np.zeros(shape, bool), {}
        for name, x in inputs.items():
            within, bad = self.spans[name].confine(x, self._outside)
            if bad is not None:
                void |= bad
            if name in columns:
                columns[name] = flat(within)
                if bad is not None and orders == 2:
                    clamped[list(columns).index(name)] = flat(self.spans[name].beyond(x))
        return list(columns.values()), void.reshape(-1), clamped

    def _terms(
        self, columns: list[Array], void: Mask, clamped: Mapping[int, Mask], orders: int
    ) -> Iterator[tuple[str, Array]]:
        """Each output as (any phases, terms, points). `flags` may come twice."""

        def stencils(width: int) -> Stencils:
            found = Stencils.of(list(self._axes.values()), columns, len(void), width, orders)
            if void.any():
                found.weights[..., void] = 0.0  # so that no chunk is read for them
            for axis, beyond in clamped.items():
                found.weights[axis, 1][:, beyond] = 0.0
            return found

        found = stencils(self._width)
        for name, source in self._sources.items():
            yield name, source.interpolate(found)
        if self.stepwise:
            yield from stepwise(self.stepwise, found if self._width == 2 else stencils(2)).items()


def _slopes(terms: Array) -> Array:
    """Where there is no value there is no slope, even if the nodes on either side have values."""
    value, slopes = terms[..., :1, :], terms[..., 1:, :]
    missing = np.isnan(value)
    return np.where(missing, np.nan, slopes) if missing.any() else slopes
