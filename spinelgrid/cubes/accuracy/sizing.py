"""Choosing the nodes of `num: auto` axes so that linear interpolation meets a tolerance.

Each axis gets a budget of error, and nodes that spread it evenly over its cells. The worst point of the
whole table is then searched for, and the budget scaled until that point is just within tolerance.
"""

import logging
import math
from dataclasses import replace
from typing import NoReturn

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.calculations.engine import compute
from spinelgrid.cubes.accuracy.measuring import Points, blame, random_points, summarise
from spinelgrid.cubes.grid.axes import InputAxis
from spinelgrid.cubes.grid.grid import Grid
from spinelgrid.cubes.lookup import stencils

MAX_NODES = 1_000_000_000
MAX_AXIS_NODES = 4000

_AIM, _ACCEPTED = 0.94, (0.9, 0.97)  # of the tolerance; the margin is for what the search misses
_ROUNDS = 14
_QUICK, _THOROUGH = 320_000, 1_200_000  # evaluations in a sample; only a pass gets the second
_NARROWEST = 1e-9  # of an axis; an error that survives in so narrow a cell is a jump
_EDGE_CELLS = 64
_INSIDE = np.array([0.25, 0.5, 0.75])
_log = logging.getLogger(__name__)


def size_axes(grid: Grid) -> Grid:
    """The grid with its automatic axes filled in, and the measured error of each output."""
    return _Sizer(grid).sized()


class _Sizer:
    def __init__(self, grid: Grid) -> None:
        for axis in grid.axes:
            if not isinstance(axis, InputAxis):
                raise InputError(f"{grid.origin}: a tolerance cannot be used with {axis.kind}")
        self.grid = grid
        self.rng = np.random.default_rng(0)
        self.axes = {n: np.sort(c.values) for n, c in grid.coords.items() if c.values.size > 1}
        self.fixed = {n: c.values.flat[0] for n, c in grid.coords.items() if n not in self.axes}
        # Each axis is sized along lines through these points, of which many lie on the boundary.
        self.lines = {
            name: np.interp(self.rng.uniform(-0.5, 1.5, 96), [0, 1], x[[0, -1]])
            for name, x in self.axes.items()
        }
        self.found = {name: np.empty(0) for name in self.axes}  # each round's worst points
        # A point costs one evaluation for each corner of its cell.
        self.uniform = random_points(self.axes, _THOROUGH >> len(self.axes), self.rng)

    def sized(self) -> Grid:
        budget, best = _AIM / len(self.grid.auto), None
        for attempt in range(_ROUNDS):
            for name in self.grid.auto:
                self.axes[name] = self._spread(name, budget)
            count = _QUICK >> len(self.axes)
            likely = {name: self._likely(nodes, count) for name, nodes in self.axes.items()}
            suspects, excess = self._worst_points(likely, 16)
            if excess[0] <= _ACCEPTED[1]:
                suspects, excess = self._worst_points(self.uniform, 128)
            sizes = " x ".join(str(len(nodes)) for nodes in self.axes.values())
            _log.info("sizing: %s nodes give %.2f times the tolerance", sizes, excess[0])
            self._refuse_if_hopeless(suspects, excess)
            if excess[0] <= _ACCEPTED[1]:
                if best is None or self._nodes(self.axes) < self._nodes(best[0]):
                    best = dict(self.axes), suspects
                if excess[0] >= _ACCEPTED[0] or budget >= 1:
                    break
            self.lines = {n: np.append(x, suspects[n][:4]) for n, x in self.lines.items()}
            # At first, an error far past the tolerance is a feature that the new lines will find.
            # One that lasts is a crease across the axes, which only many more nodes will follow.
            budget *= np.clip(_AIM / max(excess[0], 1e-9), 0.7 if attempt < 2 else 0.3, 2.0)
        if best is None:
            self._give_up(
                _first(suspects), f"it is still exceeded after {_ROUNDS} rounds of refinement"
            )
        self.axes, suspects = best
        axes = {axis.name: axis for axis in self.grid.axes}
        for name in self.grid.auto:
            falling = axes[name].values[0] > axes[name].values[-1]
            nodes = self.axes[name][::-1] if falling else self.axes[name]
            axes[name] = InputAxis(self.grid.calculation.inputs[name], nodes)
        errors = summarise(self._errors, self.axes, self.uniform, suspects)
        return replace(self.grid, axes=tuple(axes.values()), errors=errors)

    @staticmethod
    def _nodes(axes: Points) -> int:
        return math.prod(map(len, axes.values()))

    def _model(self, where: Points, dtype: str = "float64") -> dict[str, Array]:
        return compute(self.grid.calculation, self.fixed | where, self.grid.tolerance, dtype)

    def _errors(self, where: Points) -> dict[str, Array]:
        """The error of the table that the present axes would give, without making that table."""
        columns = [where[name] for name in self.axes]
        axes = [stencils.Nodes(nodes) for nodes in self.axes.values()]
        cells = stencils.Stencils.of(axes, columns, len(columns[0]), width=2, orders=1)
        corners = {}
        for axis, (name, nodes) in enumerate(self.axes.items()):
            shape = [*(2 if a == axis else 1 for a in range(len(self.axes))), -1]
            corners[name] = nodes[cells.first[axis] + np.array([[0], [1]])].reshape(shape)
        stored, exact = self._model(corners, self.grid.dtype), self._model(where)
        own = _in_own_cells(cells)
        return {n: own.sum(stored[n], bits=False)[0] - exact[n] for n in self.grid.tolerance}

    def _relative(self, errors: dict[str, Array]) -> Array:
        """In units of the tolerance. A cell that touches a point with no solution gives no value."""
        relative = [np.abs(errors[n]) / limit for n, limit in self.grid.tolerance.items()]
        return np.nan_to_num(np.fmax.reduce(relative), nan=0.0)

    def _cell_errors(self, name: str, starts: Array, ends: Array) -> Array:
        """The error of each of these cells of one axis, on each line, in units of the tolerance."""
        others = {n: x[:, None, None] for n, x in self.lines.items()}
        shares = np.array([0.0, *_INSIDE, 1.0])[:, None]
        x = np.minimum(starts + shares * (ends - starts), ends)
        values = self._model(others | {name: x[None]})
        chords = {n: (1 - shares) * v[:, :1] + shares * v[:, -1:] - v for n, v in values.items()}
        # A cell gives no value if any corner has none, so those on the edge of that region stay small.
        unsolved = np.logical_or.reduce([np.isnan(values[n]) for n in self.grid.tolerance])
        on_edge = unsolved.any(axis=1) & ~unsolved.all(axis=1)
        coarseness = ((ends - starts) * _EDGE_CELLS / np.ptp(self.axes[name])) ** 2
        return np.maximum(self._relative(chords).max(axis=1), on_edge * coarseness)

    def _spread(self, name: str, budget: float) -> Array:
        """Where a curve is smooth, its error goes as the square of the step."""
        low, high = self.axes[name][[0, -1]]
        nodes = np.linspace(low, high, 17)
        for _ in range(6):
            errors = self._cell_errors(name, nodes[:-1], nodes[1:]).max(axis=0)
            marks = np.concatenate([[0.0], np.cumsum(np.sqrt(errors / budget) + 1e-6)])
            count = min(math.ceil(marks[-1]), MAX_AXIS_NODES - 1)
            nodes = np.interp(np.linspace(0, marks[-1], count + 1), marks, nodes)
            nodes[[0, -1]] = low, high
        return _rounded(self._halved(name, nodes, 1.25 * budget))

    def _halved(self, name: str, nodes: Array, limit: float) -> Array:
        """Kinks and singular ends need more: halve each cell until its error is within `limit`."""
        starts, ends = nodes[:-1], nodes[1:]
        while True:
            errors = self._cell_errors(name, starts, ends)
            over = errors.max(axis=0) > limit
            if not over.any():
                return nodes
            stuck = over & (ends - starts < _NARROWEST * (nodes[-1] - nodes[0]))
            if stuck.any() or len(nodes) + over.sum() > MAX_AXIS_NODES:
                reason = f"{name} would need more than the limit of {MAX_AXIS_NODES:,} nodes"
                if stuck.any():
                    errors = errors * stuck
                    reason = (
                        f"the output jumps along {name} (as order does between minima when cold)"
                    )
                line, cell = np.unravel_index(errors.argmax(), errors.shape)
                point = {n: x[line] for n, x in self.lines.items()} | {name: starts[cell]}
                self._give_up(point, reason)
            middles = (starts + ends)[over] / 2
            nodes = np.sort(np.append(nodes, middles))
            starts, ends = np.append(starts[over], middles), np.append(middles, ends[over])

    def _worst_points(self, sample: Points, climbers: int) -> tuple[Points, Array]:
        """Climb, one axis at a time, from the worst of `sample`. The worst result is first.

        Earlier finds are climbed from too, since a sample often misses a narrow crease.
        """
        top = np.argsort(-self._relative(self._errors(sample)))[:climbers]
        where = {name: np.append(x[top], self.found[name]) for name, x in sample.items()}
        starts = np.arange(len(next(iter(where.values()))))
        for name in list(self.axes) * 2:
            nodes, here = self.axes[name], where[name][:, None]
            i = np.clip(np.searchsorted(nodes, here), 1, len(nodes) - 1)
            near = np.minimum(
                nodes[i - 1] + (nodes[i] - nodes[i - 1]) * np.linspace(0, 1, 21), nodes[i]
            )
            far = self._likely(nodes, 48 * len(starts)).reshape(len(starts), -1)
            tried = np.hstack([here, near, far])
            others = {n: np.repeat(x, tried.shape[1]) for n, x in where.items()}
            errors = self._errors(others | {name: tried.ravel()})
            relative = self._relative(errors).reshape(tried.shape)
            where[name], excess = tried[starts, relative.argmax(axis=1)], relative.max(axis=1)
        order = np.argsort(-excess)
        self.found = {n: np.append(x, where[n][order[:4]]) for n, x in self.found.items()}
        return {name: x[order] for name, x in where.items()}, excess[order]

    def _likely(self, nodes: Array, count: int) -> Array:
        """Positions at which errors tend to peak: mid-cell, or on a node if errors cancel there."""
        cell = self.rng.integers(-1, len(nodes), count).clip(0, len(nodes) - 2)
        share = self.rng.choice([0.0, 0.5, 0.5, 0.5, 1.0, np.nan], count)
        share = np.where(np.isnan(share), self.rng.random(count), share)
        return np.interp(cell + share, np.arange(len(nodes)), nodes)

    def _refuse_if_hopeless(self, suspects: Points, excess: Array) -> None:
        point = _first(suspects)
        if self._nodes(self.axes) > MAX_NODES:
            self._give_up(point, f"the grid would need more than the limit of {MAX_NODES:,} nodes")
        if excess[0] <= _ACCEPTED[1]:
            return
        # On nodes of the automatic axes, what error is left is beyond their help.
        nearest = {
            n: self.axes[n][np.abs(self.axes[n] - point[n]).argmin()] for n in self.grid.auto
        }
        left = self._errors({name: np.array([x]) for name, x in (point | nearest).items()})
        for output, error in left.items():
            if abs(error[0]) > self.grid.tolerance[output]:
                given = [name for name in self.axes if name not in self.grid.auto]
                stored = self._model({n: np.array(x) for n, x in point.items()}, self.grid.dtype)
                if not given or np.spacing(abs(stored[output])) > abs(error[0]):
                    self._give_up(point, f"{self.grid.dtype} cannot store {output} so finely")
                axis = blame(self._errors, self.axes, point | nearest, output)
                self._give_up(
                    point, f"the axis {axis} is too coarse; give it more nodes, or 'num: auto'"
                )

    def _give_up(self, point: dict[str, float], reason: str) -> NoReturn:
        specs = self.grid.calculation.inputs
        where = ", ".join(f"{n} = {specs[n].show(float(f'{x:.6g}'))}" for n, x in point.items())
        raise InputError(f"{self.grid.origin}: the tolerance cannot be met near {where}: {reason}")


def _in_own_cells(cells: stencils.Stencils) -> stencils.Stencils:
    """The same weights, for a table of shape (2, ..., 2, points) that holds each point's corners."""
    first = np.vstack([np.zeros_like(cells.first), np.arange(cells.first.shape[1])])
    weights = np.concatenate([cells.weights, np.ones_like(cells.weights[:1])])
    return stencils.Stencils(first, weights, np.append(cells.widths, 1))


def _first(points: Points) -> dict[str, float]:
    return {name: float(x[0]) for name, x in points.items()}


def _rounded(nodes: Array) -> Array:
    """Nodes as short decimals, each moved by less than 1 % of the cells beside it."""
    steps = np.diff(nodes)
    digits = np.ceil(-np.log10(np.minimum(steps[:-1], steps[1:]) / 50))
    inner = [round(float(x), int(n)) for x, n in zip(nodes[1:-1], digits, strict=True)]
    return np.array([nodes[0], *inner, nodes[-1]])
