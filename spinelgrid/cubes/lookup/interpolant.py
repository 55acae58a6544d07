"""A table's values and slopes at points, by interpolation alone."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial

import numpy as np
import xarray as xr

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.calculations.branches import BRANCH
from spinelgrid.calculations.flags import CLAMPED
from spinelgrid.cubes.datasets.selection import LABELS
from spinelgrid.cubes.grid.rounding import rounding_of
from spinelgrid.cubes.lookup.jump_cells import JumpCells
from spinelgrid.cubes.lookup.quick_linear import LEFT, QuickLinear
from spinelgrid.cubes.lookup.source import Source
from spinelgrid.cubes.lookup.spans import spans_of
from spinelgrid.cubes.lookup.stencils import Nodes, Stencils
from spinelgrid.cubes.lookup.steps import stepwise

WIDTHS = {"linear": 2, "cubic": 4}
MAY_JUMP = 2**15  # among the flags, but no user sees it
_ROUNDING = 1e-6
_CACHE_BYTES = 512_000_000
_IN_CACHE, _FROM_DISK = 20_000, 1_000_000  # points at a time


class Interpolant:
    """If the dataset has a `branch`, points whose stencil may hold a jump get the flag `MAY_JUMP`.

    A cubic does not overshoot any `bounds` that are given for its output.
    """

    def __init__(
        self,
        dataset: xr.Dataset,
        axes: Mapping[str, Array],
        method: str,
        outside: str,
        bounds: Mapping[str, tuple[float, float]] | None = None,
    ) -> None:
        self.nodes, self.spans = axes, spans_of(dataset, axes)
        self._bounds = bounds or {}
        self.stepwise: dict[str, list[Source]] = {}
        self._sources: dict[str, Source] = {}
        self._axes = {name: Nodes(nodes) for name, nodes in axes.items()}
        self._varying = {name: axis for name, axis in self._axes.items() if axis.size > 1}
        self._width, self._outside = WIDTHS[method], outside
        variables = {str(n): dataset[n].variable.transpose(*axes, ...) for n in dataset}
        self.rounding = {name: rounding_of(v.attrs) for name, v in variables.items()}
        self._phases = {name: v.shape[len(axes) :] for name, v in variables.items()}
        budget = _CACHE_BYTES // sum(map(math.prod, self._phases.values()))
        self._jumps = JumpCells(variables.pop(BRANCH), budget) if BRANCH in variables else None
        for name, variable in variables.items():
            if variable.ndim > len(axes):
                each = range(variable.shape[-1])
                self.stepwise[name] = [Source(variable[..., k], budget) for k in each]
            elif "interpolation" in variable.attrs:
                self.stepwise[name] = [Source(variable, budget)]
            else:
                self._sources[name] = Source(
                    variable, budget, np.asarray if name == "flags" else None
                )
        self._phases = {name: shape for name, shape in self._phases.items() if name not in LABELS}

    def __getstate__(self) -> dict[str, object]:
        """A table on disk travels as its address, and not with what has been read of it."""
        return {name: value for name, value in vars(self).items() if name != "_quick"}

    def values(self, inputs: Mapping[str, Array]) -> dict[str, Array]:
        """Each output as (*points, any phases), and `flags`."""
        return self._evaluate(inputs, orders=1)

    def slopes(self, inputs: Mapping[str, Array]) -> dict[str, Array]:
        """Each output as (*points, any phases times axes), and `flags`."""
        return self._evaluate(inputs, orders=2)

    def _evaluate(self, inputs: Mapping[str, Array], orders: int) -> dict[str, Array]:
        if not self._is_quick(inputs, orders):
            return self._general(inputs, orders)
        found = self._quick.at([inputs[name] for name in self._varying], slopes=orders == 2)
        if found["flags"].max(initial=0) < LEFT:
            return found
        left = found["flags"] == LEFT
        if left.all():
            return self._general(inputs, orders)
        where = np.nonzero(left)
        rest = {name: np.broadcast_to(x, left.shape)[where] for name, x in inputs.items()}
        for name, values in self._general(rest, orders).items():
            found[name][where] = values
        return found

    def _is_quick(self, inputs: Mapping[str, Array], orders: int) -> bool:
        if self._width > 2 or self.stepwise or not (self._varying and self._phases):
            return False
        needed = self._axes if orders == 2 else self._varying
        return self._in_memory and inputs.keys() == self._varying.keys() == needed.keys()

    @property
    def _in_memory(self) -> bool:
        return all(part.in_memory for part in (*self._sources.values(), self._jumps) if part)

    @cached_property
    def _quick(self) -> QuickLinear:
        single = tuple(k for k, axis in enumerate(self._axes.values()) if axis.size == 1)
        tables = {name: source.whole.squeeze(single) for name, source in self._sources.items()}
        flags = tables.pop("flags", np.zeros([1] * len(self._varying)))
        jumps = self._jumps.blocks(2).squeeze(single) if self._jumps else np.zeros((), bool)
        return QuickLinear(list(self._varying.values()), tables, flags.astype(np.uint8), jumps)

    def _general(self, inputs: Mapping[str, Array], orders: int) -> dict[str, Array]:
        shape = np.broadcast_shapes(*(x.shape for x in inputs.values()))
        size, per_phase = math.prod(shape), len(self._axes) if orders == 2 else 1
        columns, void, clamped = self.confined(inputs, shape)
        flags = np.zeros(size, np.uint16)
        for beyond in clamped.values():
            flags[beyond] = CLAMPED
        results = {n: np.empty((*phases, per_phase, size)) for n, phases in self._phases.items()}
        start = 0
        while start < size:
            part = slice(start, min(start + (_IN_CACHE if self._in_memory else _FROM_DISK), size))
            here = [x[part] for x in columns]
            held = {axis: mask[part] for axis, mask in clamped.items()}
            for name, terms in self._terms(here, void[part], held, orders):
                if name == BRANCH:
                    flags[part][terms] |= MAY_JUMP
                elif name == "flags":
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

    def confined(
        self, inputs: Mapping[str, Array], shape: tuple[int, ...]
    ) -> tuple[list[Array], Mask, dict[str, Mask]]:
        """A flat column within each axis, where the result is NaN, and where each input was clamped."""

        def flat(x: Array | float) -> Array:
            return np.broadcast_to(x, shape).reshape(-1)

        columns = {name: flat(self.spans[name].low) for name in self._axes}
        void, clamped = np.zeros(shape, bool), {}
        for name, x in inputs.items():
            within, bad = self.spans[name].confine(x, self._outside)
            if bad is not None:
                void |= bad
                clamped[name] = flat(self.spans[name].beyond(x))
            if name in columns:
                columns[name] = flat(within)
        return list(columns.values()), void.reshape(-1), clamped

    def stencils(self, columns: list[Array], width: int, orders: int) -> Stencils:
        return Stencils.of(list(self._axes.values()), columns, len(columns[0]), width, orders)

    def _terms(
        self, columns: list[Array], void: Mask, clamped: Mapping[str, Mask], orders: int
    ) -> Iterator[tuple[str, Array]]:
        """Each output as (any phases, terms, points). `flags` may come twice, and `branch` as points."""

        def stencils(width: int) -> Stencils:
            found = Stencils.of(list(self._axes.values()), columns, len(void), width, orders)
            if void.any():
                found.weights[..., void] = 0.0  # so that no chunk is read for them
            for axis, name in enumerate(self._axes):
                if name in clamped and orders == 2:
                    found.weights[axis, 1][:, clamped[name]] = 0.0
            return found

        def chord(source: Source) -> Array:
            return source.interpolate(stencils(2))[0]

        found = stencils(self._width)
        for name, source in self._sources.items():
            terms = source.interpolate(found)
            if self._width > 2 and name in self._bounds:
                _keep_within(self._bounds[name], terms, partial(chord, source))
            yield name, terms
        if self._jumps and self._axes:
            if self._sources and all(source.in_memory for source in self._sources.values()):
                self._jumps.load()  # the values took every chunk
            yield BRANCH, self._jumps.crossed_by(found)
        if self.stepwise:
            yield from stepwise(self.stepwise, found if self._width == 2 else stencils(2)).items()


def _keep_within(bounds: tuple[float, float], terms: Array, linear: Callable[[], Array]) -> None:
    """The bound is nearer the truth than an overshoot, unless the nodes themselves have left it."""
    (low, high), value = bounds, terms[0]
    if (over := (value < low) | (value > high)).any():
        chord = linear()
        over &= (low - _ROUNDING <= chord) & (chord <= high + _ROUNDING)
        value[over], terms[1:, over] = value[over].clip(low, high), 0.0


def _slopes(terms: Array) -> Array:
    """Where there is no value there is no slope, even if the nodes on either side have values."""
    value, slopes = terms[..., :1, :], terms[..., 1:, :]
    missing = np.isnan(value)
    return np.where(missing, np.nan, slopes) if missing.any() else slopes
