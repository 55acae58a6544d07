"""What a run will cost, worked out without doing it."""

import math
from dataclasses import dataclass

import numpy as np
from dask.system import CPU_COUNT

from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike
from spinelgrid.cubes.grid.config import ConfigLike, load_config
from spinelgrid.cubes.grid.grid import Grid
from spinelgrid.cubes.grid.layout import Layout

# Rough costs on one core, from docs/reference/performance.md. Timing would mean compiling.
_BYTE_SECONDS = 2e-9
_TASK_SECONDS = 0.02
_MARGIN, _START_SECONDS = 3, 240  # for a slower node, and for compiling on a shared disk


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
    units: dict[str, str | None]  # of each axis
    values_reused: int  # of `points` times the number of outputs
    reused: str  # the same in words, with any reason for none
    workers: int  # those that there are tasks for, which is also the size of a job array
    seconds: float  # on those workers, start-up aside
    wall_time: str  # to ask for each job, as HH:MM:SS


def plan(config: ConfigLike, *, workers: int | None = None, reuse: PathLike | None = None) -> Plan:
    """Check a config, and tell the size of its cube and the time that it will take.

    Parameters
    ----------
    config : path or mapping
        A YAML file, or the same as a mapping. Temperatures and pressures name their units.
    workers : int, optional
        How many cores will run it; by default, this machine's.
    reuse : path or URL, optional
        As in `run`.

    Returns
    -------
    Plan
        Counts of points, chunks and tasks, the `bytes` before compression, and rough `core_seconds`.

    Examples
    --------
    >>> sg.plan({"axes": {"mg_number": [0, 0.5, 1], "T": ["900 K", "1200 K"]}}).points
    6
    """
    if workers is not None and workers < 1:
        raise InputError(f"workers must be 1 or more, not {workers}")
    grid = with_sized_axes(load_config(config))
    layout = Layout.choose(grid)
    survey = grid.survey()
    old = None
    if reuse is not None:
        from spinelgrid.cubes.runner.reuse import Reuse

        old = Reuse(grid, reuse)
    fresh = 1 - (old.values / (grid.points * len(grid.outputs)) if old else 0)
    per_point = survey.seconds * fresh + grid.bytes_per_point * _BYTE_SECONDS
    core_seconds = grid.points * per_point + layout.tasks * _TASK_SECONDS
    workers = min(workers or CPU_COUNT, layout.tasks)
    seconds = core_seconds / layout.tasks * math.ceil(layout.tasks / workers)
    minutes = math.ceil((_MARGIN * seconds + _START_SECONDS) / 60)
    return Plan(
        axes={axis.name: axis.values for axis in grid.axes},
        outputs=grid.output_names,
        points=math.prod(layout.shape),
        chunks=layout.chunks,
        chunk_shape=layout.chunk,
        tasks=layout.tasks,
        files=layout.tasks * (len(grid.variables) + 1),
        bytes=grid.points * grid.bytes_per_point,
        core_seconds=core_seconds,
        report=grid.report,
        automatic_axes=grid.auto,
        interpolation_errors={name: error["max_error"] for name, error in grid.errors.items()},
        notes=tuple(survey.notes),
        units={axis.name: axis.units for axis in grid.axes},
        values_reused=old.values if old else 0,
        reused=old.summary if old else "",
        workers=workers,
        seconds=seconds,
        wall_time="{:02}:{:02}:00".format(*divmod(minutes, 60)),
    )


def with_sized_axes(grid: Grid) -> Grid:
    if not grid.auto or grid.errors:
        return grid
    from spinelgrid.cubes.accuracy.sizing import size_axes  # it brings in xarray and pandas

    return size_axes(grid)
