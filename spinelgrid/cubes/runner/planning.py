"""What a run will cost, worked out without doing it."""

import math
from dataclasses import dataclass

import numpy as np

from spinelgrid.cubes.grid.config import ConfigLike, load_config
from spinelgrid.cubes.grid.grid import Grid
from spinelgrid.cubes.grid.layout import Layout

# Rough costs on one core, from docs/reference/performance.md. Timing would mean compiling.
_BYTE_SECONDS = 2e-9
_TASK_SECONDS = 0.02


@dataclass(frozen=True)
class Plan:
    """What `plan` foresees. Axes are in K and GPa, and errors in their outputs' units.

    Examples
    --------
    >>> sg.plan({"axes": {"mg_number": 0.5, "T": ["0 degC", "100 degC"]}}).axes["T"]
    array([273.15, 373.15])
    """

    axes: dict[str, np.ndarray]
    outputs: tuple[str, ...]
    points: int
    chunks: int
    chunk_shape: tuple[int, ...]
    tasks: int
    files: int
    bytes: int  # before compression
    core_seconds: float  # an estimate
    report: str  # how the samples were read
    automatic_axes: tuple[str, ...]
    interpolation_errors: dict[str, float]  # the largest, for each output with a tolerance
    notes: tuple[str, ...]  # what to know before running it


def plan(config: ConfigLike) -> Plan:
    """Check a config, and tell the size of its cube and the time that it will take.

    Parameters
    ----------
    config : path or mapping
        A YAML file, or the same as a mapping. Temperatures and pressures name their units.

    Returns
    -------
    Plan
        Counts of points, chunks and tasks, the `bytes` before compression, and rough `core_seconds`.

    Examples
    --------
    >>> sg.plan({"axes": {"mg_number": [0, 0.5, 1], "T": ["900 K", "1200 K"]}}).points
    6
    """
    grid = with_sized_axes(load_config(config))
    layout = Layout.choose(grid)
    survey = grid.survey()
    per_point = survey.seconds + grid.bytes_per_point * _BYTE_SECONDS
    return Plan(
        axes={axis.name: axis.values for axis in grid.axes},
        outputs=grid.output_names,
        points=math.prod(layout.shape),
        chunks=layout.chunks,
        chunk_shape=layout.chunk,
        tasks=layout.tasks,
        files=layout.tasks * (len(grid.variables) + 1),
        bytes=grid.points * grid.bytes_per_point,
        core_seconds=grid.points * per_point + layout.tasks * _TASK_SECONDS,
        report=grid.report,
        automatic_axes=grid.auto,
        interpolation_errors={name: error["max_error"] for name, error in grid.errors.items()},
        notes=tuple(survey.notes),
    )


def with_sized_axes(grid: Grid) -> Grid:
    if not grid.auto or grid.errors:
        return grid
    from spinelgrid.cubes.accuracy.sizing import size_axes  # it brings in xarray and pandas

    return size_axes(grid)
