"""Cation ordering, volume and thermodynamics of spinel, on grids and at points."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from spinelgrid import accessor as _accessor
from spinelgrid.base.errors import CubeError, InputError, RunError, SpinelgridError
from spinelgrid.base.version import __version__

if TYPE_CHECKING:
    from spinelgrid.calculations.catalogue import describe_models
    from spinelgrid.calculations.evaluation import (
        equilibrium_mg_number,
        evaluate,
        olivine_spinel_temperature,
        two_oxide_conditions,
    )
    from spinelgrid.calculations.gaps.sections import section
    from spinelgrid.calculations.gaps.solvus import solvus
    from spinelgrid.calculations.gaps.unmixing import unmix
    from spinelgrid.calibration.fitting import fit
    from spinelgrid.cubes.grid.examples import init
    from spinelgrid.cubes.lookup.accuracy import interpolation_error
    from spinelgrid.cubes.lookup.exports import export
    from spinelgrid.cubes.lookup.queries import query
    from spinelgrid.cubes.lookup.table import LookupTable
    from spinelgrid.cubes.runner.job import run
    from spinelgrid.cubes.runner.planning import plan
    from spinelgrid.cubes.runner.verification import verify
    from spinelgrid.cubes.store.inspection import status
    from spinelgrid.cubes.store.reading import open_cube
    from spinelgrid.plotting.dispatch import plot
    from spinelgrid.samples.analyses.calculation import calc, read_analyses
    from spinelgrid.samples.thermometry.tables import thermometer
    from spinelgrid.web.server import serve

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "LookupTable": "cubes.lookup.table",
    "calc": "samples.analyses.calculation",
    "describe_models": "calculations.catalogue",
    "equilibrium_mg_number": "calculations.evaluation",
    "evaluate": "calculations.evaluation",
    "export": "cubes.lookup.exports",
    "fit": "calibration.fitting",
    "init": "cubes.grid.examples",
    "interpolation_error": "cubes.lookup.accuracy",
    "olivine_spinel_temperature": "calculations.evaluation",
    "open_cube": "cubes.store.reading",
    "plan": "cubes.runner.planning",
    "plot": "plotting.dispatch",
    "query": "cubes.lookup.queries",
    "read_analyses": "samples.analyses.calculation",
    "run": "cubes.runner.job",
    "section": "calculations.gaps.sections",
    "serve": "web.server",
    "solvus": "calculations.gaps.solvus",
    "status": "cubes.store.inspection",
    "thermometer": "samples.thermometry.tables",
    "two_oxide_conditions": "calculations.evaluation",
    "unmix": "calculations.gaps.unmixing",
    "verify": "cubes.runner.verification",
}

__all__ = [
    "CubeError",
    "InputError",
    "LookupTable",
    "RunError",
    "SpinelgridError",
    "__version__",
    "calc",
    "describe_models",
    "equilibrium_mg_number",
    "evaluate",
    "export",
    "fit",
    "init",
    "interpolation_error",
    "olivine_spinel_temperature",
    "open_cube",
    "plan",
    "plot",
    "query",
    "read_analyses",
    "run",
    "section",
    "serve",
    "solvus",
    "status",
    "thermometer",
    "two_oxide_conditions",
    "unmix",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'spinelgrid' has no attribute {name!r}")
    return getattr(import_module(f"spinelgrid.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__


_accessor.install()
