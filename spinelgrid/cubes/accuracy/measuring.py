"""How wrong a table is between its nodes, measured against the model."""

import math
from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.units import plain_units
from spinelgrid.calculations.engine import compute
from spinelgrid.cubes.datasets.origin import Origin, calculation_behind, lost_inputs
from spinelgrid.cubes.datasets.selection import CubeLike, as_dataset, outputs_of
from spinelgrid.cubes.datasets.vetting import refuse_other_units, vetted
from spinelgrid.cubes.lookup.interpolant import WIDTHS, Interpolant
from spinelgrid.cubes.lookup.lookup_table import axes_of

MAX_POINTS = 10_000_000
ACROSS_JUMP = 1e-6  # K, between the nodes on either side of one

Points = dict[str, Array]
Errors = Callable[[Points], Mapping[str, Array]]  # table less model, for each output


def interpolation_error(
    cube: CubeLike,
    outputs: Iterable[str] | str | None = None,
    method: str = "linear",
    *,
    points: int = 100_000,
    seed: int = 0,
) -> pd.DataFrame:
    """Measure the error of interpolating a cube, against the cube's own model.

    It is that of plain interpolation, also across jumps, which is what an exported table gets.

    Parameters
    ----------
    cube, outputs, method
        As in `LookupTable`.
    points : int
        How many random points to try. The cell centres are tried too, or as many of them. Points
        at which the table or the model has no solution are left out.
    seed : int
        The seed from which the random points are drawn.

    Returns
    -------
    pandas.DataFrame
        A row for each output, in its `units`. `rms_error` is over the random points and `max_error`
        over all. `blame` is the axis that contributes most to the largest error; the last columns
        say where that lies.

    Examples
    --------
    >>> axes = {"mg_number": [0, 0.5, 1], "T": ["900 K", "1200 K"]}
    >>> cube = sg.run({"axes": axes}, "a.zarr", part=(0, 1))
    >>> sg.interpolation_error(cube, "density", points=100).blame["density"]
    'mg_number'
    """
    points = int(points)
    if not 1 <= points <= MAX_POINTS or seed < 0:
        raise InputError(f"points must be from 1 to {MAX_POINTS:,}, and the seed not negative")
    dataset = as_dataset(cube)
    calculation, names = calculation_behind(dataset), outputs_of(dataset, outputs)
    if outputs is None:  # a variable that the user added has no model
        names = [name for name in names if name in calculation.outputs]
    refuse_other_units(dataset, names, "a comparison with the model")
    nodes = axes_of(dataset)
    method = choose("method", method, WIDTHS)
    table = Interpolant(
        vetted(dataset.drop_vars("flags", errors="ignore"), names), nodes, method, "error"
    )
    axes = {name: np.sort(x) for name, x in nodes.items() if len(x) > 1}
    if not axes:
        raise InputError("this cube has no axis to interpolate along")
    known = calculation.inputs
    inputs = {str(n): c.values.flat[0] for n, c in dataset.coords.items() if n in known}
    if lost := [*lost_inputs(dataset, calculation), *(n for n, x in inputs.items() if np.isnan(x))]:
        raise InputError(
            f"this slice has no value of {lost[0]}: its sample was rejected, or the coordinate dropped"
        )

    origin = Origin.of(dataset)

    def errors(where: Points) -> dict[str, Array]:
        looked_up = table.values(where)
        exact = compute(
            calculation, origin.completed(where) if origin else inputs | where, [*names, "flags"]
        )
        found = {}
        for name in names:
            model, along = exact[name], calculation.outputs[name].along
            if along:  # the user may have selected along it
                model = model[:, dataset[along.name].values]
            error = abs(looked_up[name] - model).reshape(len(model), -1)
            found[name] = np.fmax.reduce(error, axis=1)
        return found

    rng = np.random.default_rng(seed)
    rows = summarise(
        errors, axes, random_points(axes, points, rng), cell_centres(axes, points, rng)
    )
    frame = pd.DataFrame.from_dict(rows, orient="index").rename_axis("output")
    frame.insert(
        0, "units", [plain_units(dataset[name].attrs.get("units", "")) for name in frame.index]
    )
    return frame


def random_points(axes: Points, count: int, rng: np.random.Generator) -> Points:
    return {name: rng.uniform(nodes[0], nodes[-1], count) for name, nodes in axes.items()}


def cell_centres(axes: Points, most: int, rng: np.random.Generator) -> Points:
    counts = [len(nodes) - 1 for nodes in axes.values()]
    if math.prod(counts) <= most:
        cells = list(np.indices(counts).reshape(len(counts), -1))
    else:
        cells = [rng.integers(0, count, most) for count in counts]
    # Nodes that close are the two sides of a known jump, and no table is read between them.
    steps = {
        name: np.where(np.diff(x) > 2 * ACROSS_JUMP, np.diff(x), 0) for name, x in axes.items()
    }
    return {
        name: x[i] + steps[name][i] / 2 for (name, x), i in zip(axes.items(), cells, strict=True)
    }


def summarise(
    errors: Errors, axes: Points, uniform: Points, suspects: Points
) -> dict[str, dict[str, float | str]]:
    where = {name: np.concatenate([uniform[name], suspects[name]]) for name in axes}
    count = len(next(iter(uniform.values())))
    rows: dict[str, dict[str, float | str]] = {}
    for output, error in errors(where).items():
        solved = np.isfinite(error)  # where there is no solution, there is no error to measure
        if not solved[:count].any():
            raise InputError(f"{output} has no value between the nodes of this table")
        worst = int(np.argmax(np.where(solved, np.abs(error), -1.0)))
        point = {name: float(x[worst]) for name, x in where.items()}
        rows[output] = {
            "max_error": float(abs(error[worst])),
            "rms_error": float(np.sqrt(np.mean(error[:count][solved[:count]] ** 2))),
            "blame": blame(errors, axes, point, output),
            **point,
        }
    return rows


def blame(errors: Errors, axes: Points, point: Mapping[str, float], output: str) -> str:
    """The axis with the largest error along the edges of the cell that holds `point`."""
    cells = {
        n: x[np.clip(np.searchsorted(x, point[n]), 1, len(x) - 1) + np.array([-1, 0])]
        for n, x in axes.items()
    }

    def along(axis: str) -> float:
        corners = np.meshgrid(*(np.array([point[n]]) if n == axis else cells[n] for n in axes))
        edges = {name: x.ravel() for name, x in zip(axes, corners, strict=True)}
        return float(np.nan_to_num(np.abs(errors(edges)[output])).max())

    return max(axes, key=along)
