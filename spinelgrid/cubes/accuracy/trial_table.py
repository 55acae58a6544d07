"""The error of the table that some nodes would give, without making that table."""

from dataclasses import replace

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.calculations import branches
from spinelgrid.cubes.accuracy.measuring import ACROSS_JUMP, Points
from spinelgrid.cubes.grid.axes import InputAxis, numeric_axis
from spinelgrid.cubes.grid.grid import Grid
from spinelgrid.cubes.lookup import stencils


class TrialTable:
    """Along samples, a path or a sweep, a position is an index, and the nearest node is meant."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self._exact = grid, replace(grid, dtype="float64", keep_bits=None)
        varying = [axis for axis in grid.axes if axis.values.size > 1]
        self.smooth = [axis.name for axis in varying if isinstance(axis, InputAxis)]
        self.axes = {
            a.name: np.sort(a.values)
            if a.name in self.smooth
            else np.arange(len(a.values), dtype=float)
            for a in varying
        }
        self.evaluations = 0

    def model(self, where: Points, stored: bool = False, names: list[str] | None = None) -> Points:
        grid = self.grid if stored else self._exact
        nodes = {
            dim: np.rint(where.get(dim, 0)).astype(int)
            for dim in grid.sizes
            if dim not in self.smooth
        }
        inputs = {name: np.asarray(where[name]) for name in self.smooth}
        found = grid.evaluate_points(nodes, names or list(grid.tolerance), **inputs)
        self.evaluations += found["flags"].size
        return found

    def errors(self, where: Points) -> Points:
        columns = [where[name] for name in self.smooth]
        axes = [stencils.Nodes(self.axes[name]) for name in self.smooth]
        cells = stencils.Stencils.of(axes, columns, len(columns[0]), width=2, orders=1)
        corners, between_sides = dict(where), np.zeros(len(columns[0]), bool)
        for axis, name in enumerate(self.smooth):
            ends = self.axes[name][cells.first[axis] + np.array([[0], [1]])]
            corners[name] = ends.reshape([*(2 if a == axis else 1 for a in range(len(axes))), -1])
            between_sides |= (name == "T") & (ends[1] - ends[0] < 2 * ACROSS_JUMP)
        stored, exact, own = (
            self.model(corners, stored=True),
            self.model(where),
            _in_own_cells(cells),
        )
        found = {n: own.sum(stored[n], bits=False)[0] - exact[n] for n in self.grid.tolerance}
        return {name: np.where(between_sides, 0.0, error) for name, error in found.items()}

    def relative(self, errors: Points) -> Array:
        """In units of the tolerance. A cell that touches a point with no solution gives no value."""
        relative = [np.abs(errors[n]) / limit for n, limit in self.grid.tolerance.items()]
        return np.nan_to_num(np.fmax.reduce(relative), nan=0.0)

    def cause_of_jump(self, point: dict[str, float], name: str, end: float) -> str:
        """Between `point` and where the axis `name` has the value `end`."""
        where = {n: np.array(x) for n, x in point.items()} | {name: np.array([point[name], end])}
        found = self.model(where, names=["flags"]).get(branches.BRANCH)
        return "" if found is None else branches.cause(*found)

    def named(self, point: dict[str, float]) -> dict[str, float | str]:
        """With each index as its node's own value."""
        values = {axis.name: axis.values for axis in self.grid.axes}
        return {
            name: x if name in self.smooth else np.asarray(values[name][round(x)]).item()
            for name, x in point.items()
        }

    def shown(self, point: dict[str, float]) -> str:
        specs = {axis.name: numeric_axis(axis.name, axis.attrs) for axis in self.grid.axes}
        return ", ".join(
            f"{name} = {spec.show(float(f'{x:.6g}')) if (spec := specs[name]) else x}"
            for name, x in self.named(point).items()
        )


def _in_own_cells(cells: stencils.Stencils) -> stencils.Stencils:
    """The same weights, for a table of shape (2, ..., 2, points) that holds each point's corners."""
    first = np.vstack([np.zeros_like(cells.first), np.arange(cells.first.shape[1])])
    weights = np.concatenate([cells.weights, np.ones_like(cells.weights[:1])])
    return stencils.Stencils(first, weights, np.append(cells.widths, 1))
