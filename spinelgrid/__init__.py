"""Cation ordering, volume and thermodynamics of spinel, on grids and at points."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from spinelgrid import accessor as _accessor
from spinelgrid.errors import CubeError, InputError, RunError, SpinelgridError
from spinelgrid.version import __version__

if TYPE_CHECKING:
    from spinelgrid.analyses.calculation import calc, read_analyses
    from spinelgrid.calibration.fitting import fit
    from spinelgrid.grid.examples import init
    from spinelgrid.lookup.accuracy import interpolation_error
    from spinelgrid.lookup.exports import export
    from spinelgrid.lookup.queries import query
    from spinelgrid.lookup.table import LookupTable
    from spinelgrid.petrology.sections import section
    from spinelgrid.petrology.solvus import solvus
    from spinelgrid.petrology.unmixing import unmix
    from spinelgrid.plotting.dispatch import plot
    from spinelgrid.properties.description import describe_models
    from spinelgrid.properties.evaluation import evaluate
    from spinelgrid.runner.job import run
    from spinelgrid.runner.planning import plan
    from spinelgrid.runner.verification import verify
    from spinelgrid.store.inspection import status
    from spinelgrid.store.reading import open_cube
    from spinelgrid.thermometry.olivine_spinel import (
        equilibrium_mg_number,
        olivine_spinel_temperature,
    )
    from spinelgrid.thermometry.tables import thermometer
    from spinelgrid.thermometry.two_oxide import two_oxide_conditions
    from spinelgrid.web.server import serve

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "LookupTable": "lookup.table",
    "calc": "analyses.calculation",
    "describe_models": "properties.description",
    "equilibrium_mg_number": "thermometry.olivine_spinel",
    "evaluate": "properties.evaluation",
    "export": "lookup.exports",
    "fit": "calibration.fitting",
    "init": "grid.examples",
    "interpolation_error": "lookup.accuracy",
    "olivine_spinel_temperature": "thermometry.olivine_spinel",
    "open_cube": "store.reading",
    "plan": "runner.planning",
    "plot": "plotting.dispatch",
    "query": "lookup.queries",
    "read_analyses": "analyses.calculation",
    "run": "runner.job",
    "section": "petrology.sections",
    "serve": "web.server",
    "solvus": "petrology.solvus",
    "status": "store.inspection",
    "thermometer": "thermometry.tables",
    "two_oxide_conditions": "thermometry.two_oxide",
    "unmix": "petrology.unmixing",
    "verify": "runner.verification",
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
