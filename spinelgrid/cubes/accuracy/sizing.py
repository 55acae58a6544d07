"""Choosing the nodes of `num: auto` axes so that linear interpolation meets a tolerance.

Each axis gets a budget of error, and nodes that spread it evenly over its cells. The worst point of the
whole table is then searched for, and the budget scaled until that point is just within tolerance.
"""

import logging
import math
from dataclasses import replace
from typing import NamedTuple, NoReturn

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.cubes.accuracy.measuring import ACROSS_JUMP, Points, blame, random_points, summarise
from spinelgrid.cubes.accuracy.trial_table import TrialTable
from spinelgrid.cubes.grid.axes import InputAxis
from spinelgrid.cubes.grid.grid import Grid

MAX_NODES = 1_000_000_000
MAX_AXIS_NODES = 4000

_AIM, _ACCEPTED = 0.94, (0.9, 0.97)  # of the tolerance; the margin is for what the search misses
_ROUNDS = 14
_COSTLY = 3e-6  # seconds a point
_MOST_KNOWN_JUMPS, _SLIGHT_JUMP = 50, 0.05  # the second in units of the tolerance
_NARROWEST = 1e-9  # of an axis; an error that survives in so narrow a cell is a jump
_EDGE_CELLS = 64
_INSIDE = np.array([0.25, 0.5, 0.75])


class _Effort(NamedTuple):
    lines: int  # along which each axis is sized
    quick: int  # evaluations in the sample of each round
    thorough: int  # and in that of a round which passes
    climbers: int  # from the first sample; several times as many from the second
    near: int  # places that a climber tries in its own cell
    far: int  # and elsewhere on an axis
    most: float  # evaluations in all
    log: logging.Logger


_FULL = _Effort(96, 320_000, 1_200_000, 16, 21, 48, math.inf, logging.getLogger(__name__))
_SPARING = _Effort(12, 6_000, 24_000, 1, 9, 12, 1e6, logging.getLogger("spinelgrid.progress"))


def size_axes(grid: Grid) -> Grid:
    """The grid with its automatic axes filled in, and the measured error of each output."""
    return _Sizer(grid).sized()


class _Sizer:
    def __init__(self, grid: Grid) -> None:
        self.grid, self.table, self.rng = grid, TrialTable(grid), np.random.default_rng(0)
        self.axes, self._errors = self.table.axes, self.table.errors
        ends = {name: values.ravel() for name, (_, values) in grid.inputs.items()}
        costly = grid.calculation.cost(ends, list(grid.tolerance)) > _COSTLY
        self.effort = _SPARING if costly else _FULL
        # Each axis is sized along lines through these points, of which many lie on the boundary.
        lines = self.effort.lines if len(self.axes) > 1 else 1
        self.lines = {
            name: np.interp(self.rng.uniform(-0.5, 1.5, lines), [0, 1], x[[0, -1]])
            for name, x in self.axes.items()
        }
        self.found = {name: np.empty(0) for name in self.axes}  # each round's worst points
        # A point costs one evaluation for each corner of its cell.
        self.uniform = random_points(
            self.axes, self.effort.thorough >> len(self.table.smooth), self.rng
        )

    def sized(self) -> Grid:
        budget, best, effort = _AIM / len(self.grid.auto), None, self.effort
        effort.log.info("sizing %s to the tolerance", " and ".join(self.grid.auto))
        for attempt in range(_ROUNDS):
            for name in self.grid.auto:
                self.axes[name] = self._spread(name, budget)
            count = effort.quick >> len(self.table.smooth)
            likely = {name: self._likely(nodes, count) for name, nodes in self.axes.items()}
            suspects, excess = self._worst_points(likely, effort.climbers)
            if excess[0] <= _ACCEPTED[1]:
                suspects, excess = self._worst_points(self.uniform, 8 * effort.climbers)
            sizes = " x ".join(str(len(nodes)) for nodes in self.axes.values())
            effort.log.info("sizing: %s nodes give %.2f times the tolerance", sizes, excess[0])
            self._refuse_if_hopeless(suspects, excess)
            if excess[0] <= _ACCEPTED[1]:
                if best is None or self._nodes(self.axes) < self._nodes(best[0]):
                    best = dict(self.axes), suspects
                if excess[0] >= _ACCEPTED[0] or budget >= 1 or effort is _SPARING:
                    break
            self.lines = {n: np.append(x, suspects[n][:4]) for n, x in self.lines.items()}
            # At first, an error far past the tolerance is a feature that the new lines will find.
            # One that lasts is a crease across the axes, which only many more nodes will follow.
            budget *= np.clip(_AIM / max(excess[0], 1e-9), 0.7 if attempt < 2 else 0.3, 2.0)
        if best is None:
            self._give_up(
                _first(suspects), f"it is still exceeded after {_ROUNDS} rounds of refinement"
            )
        self.axes |= best[0]
        axes = {axis.name: axis for axis in self.grid.axes}
        for name in self.grid.auto:
            falling = axes[name].values[0] > axes[name].values[-1]
            nodes = self.axes[name][::-1] if falling else self.axes[name]
            axes[name] = InputAxis(self.grid.calculation.inputs[name], nodes)
        errors = summarise(self._errors, self.axes, self.uniform, best[1])
        for error in errors.values():
            error |= self.table.named({name: float(error[name]) for name in self.axes})
        return replace(self.grid, axes=tuple(axes.values()), errors=errors)

    @staticmethod
    def _nodes(axes: Points) -> int:
        return math.prod(map(len, axes.values()))

    def _segments(self, name: str) -> Array:
        """The ends of each smooth stretch of an axis. Along T, some jumps are known beforehand."""
        low, high = self.axes[name][[0, -1]]
        closures = (
            self.grid.inputs.get("T_closure") if "T_closure" not in self.table.smooth else None
        )
        starts = {T for _, each in self.grid.sweep for T in each.transitions}
        starts |= {T - ACROSS_JUMP for T in np.ravel(closures.values)} if closures else set()
        below = np.array(sorted(T for T in starts if low < T < high - 2 * ACROSS_JUMP))
        if name != "T" or not 0 < len(below) <= _MOST_KNOWN_JUMPS:
            return np.array([[low, high]])
        sides = np.array([below, (below + ACROSS_JUMP).round(9)])
        values = self.table.model(
            {n: x[:, None, None] for n, x in self.lines.items()} | {name: sides[None]}
        )
        steps = self.table.relative(
            {n: v[:, 1] - v[:, 0] for n, v in values.items() if n != "flags"}
        )
        sides = sides[:, steps.max(axis=0) > _SLIGHT_JUMP]
        return np.concatenate([[low], sides.T.ravel(), [high]]).reshape(-1, 2)

    def _cell_errors(self, name: str, starts: Array, ends: Array) -> Array:
        """The error of each of these cells of one axis, on each line, in units of the tolerance."""
        others = {n: x[:, None, None] for n, x in self.lines.items()}
        shares = np.array([0.0, *_INSIDE, 1.0])[:, None]
        x = np.minimum(starts + shares * (ends - starts), ends)
        values = self.table.model(others | {name: x[None]})
        del values["flags"]
        if self.table.evaluations > self.effort.most:
            point = {n: x[-1] for n, x in self.lines.items()} | {name: starts[0]}
            self._give_up(
                point, f"its search has taken the limit of {self.effort.most:,.0f} costly points"
            )
        chords = {n: (1 - shares) * v[:, :1] + shares * v[:, -1:] - v for n, v in values.items()}
        # A cell gives no value if any corner has none, so those on the edge of that region stay small.
        unsolved = np.logical_or.reduce([np.isnan(values[n]) for n in self.grid.tolerance])
        on_edge = unsolved.any(axis=1) & ~unsolved.all(axis=1)
        coarseness = ((ends - starts) * _EDGE_CELLS / np.ptp(self.axes[name])) ** 2
        return np.maximum(self.table.relative(chords).max(axis=1), on_edge * coarseness)

    def _spread(self, name: str, budget: float) -> Array:
        return np.unique(
            np.concatenate([self._within(name, ends, budget) for ends in self._segments(name)])
        )

    def _within(self, name: str, ends: Array, budget: float) -> Array:
        """Where a curve is smooth, its error goes as the square of the step."""
        low, high = ends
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
                errors = errors * stuck if stuck.any() else errors
                line, cell = np.unravel_index(errors.argmax(), errors.shape)
                point = {n: float(x[line]) for n, x in self.lines.items()} | {
                    name: float(starts[cell])
                }
                reason = f"{name} would need more than the limit of {MAX_AXIS_NODES:,} nodes"
                if stuck.any():
                    cause = self.table.cause_of_jump(point, name, float(ends[cell]))
                    reason = f"the output jumps along {name}" + f", where {cause}" * bool(cause)
                self._give_up(point, reason)
            middles = (starts + ends)[over] / 2
            nodes = np.sort(np.append(nodes, middles))
            starts, ends = np.append(starts[over], middles), np.append(middles, ends[over])

    def _worst_points(self, sample: Points, climbers: int) -> tuple[Points, Array]:
        """Climb, one axis at a time, from the worst of `sample`. The worst result is first.

        Earlier finds are climbed from too, since a sample often misses a narrow crease.
        """
        top = np.argsort(-self.table.relative(self._errors(sample)))[:climbers]
        where = {name: np.append(x[top], self.found[name]) for name, x in sample.items()}
        starts = np.arange(len(next(iter(where.values()))))
        for name in list(self.axes) * 2:
            nodes, here = self.axes[name], where[name][:, None]
            i = np.clip(np.searchsorted(nodes, here), 1, len(nodes) - 1)
            near = np.minimum(
                nodes[i - 1] + (nodes[i] - nodes[i - 1]) * np.linspace(0, 1, self.effort.near),
                nodes[i],
            )
            far = self._likely(nodes, self.effort.far * len(starts)).reshape(len(starts), -1)
            tried = np.hstack([here, near, far])
            others = {n: np.repeat(x, tried.shape[1]) for n, x in where.items()}
            errors = self._errors(others | {name: tried.ravel()})
            relative = self.table.relative(errors).reshape(tried.shape)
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
                given = [name for name in self.table.smooth if name not in self.grid.auto]
                stored = abs(
                    self.table.model({n: np.array(x) for n, x in point.items()}, True)[output]
                )
                bits = self.grid.keep_bits
                if not given or (stored * 2.0**-bits if bits else np.spacing(stored)) > abs(
                    error[0]
                ):
                    kind = f"keep_bits: {bits}" if bits else self.grid.dtype
                    self._give_up(point, f"{kind} cannot store {output} so finely")
                axis = blame(self._errors, self.axes, point | nearest, output)
                self._give_up(
                    point, f"the axis {axis} is too coarse; give it more nodes, or 'num: auto'"
                )

    def _give_up(self, point: dict[str, float], reason: str) -> NoReturn:
        where = self.table.shown(point)
        raise InputError(f"{self.grid.origin}: the tolerance cannot be met near {where}: {reason}")


def _first(points: Points) -> dict[str, float]:
    return {name: float(x[0]) for name, x in points.items()}


def _rounded(nodes: Array) -> Array:
    """Nodes as short decimals, each moved by less than 1 % of the cells beside it."""
    steps = np.diff(nodes)
    digits = np.ceil(-np.log10(np.minimum(steps[:-1], steps[1:]) / 50))
    inner = [round(float(x), int(n)) for x, n in zip(nodes[1:-1], digits, strict=True)]
    return np.array([nodes[0], *inner, nodes[-1]])
