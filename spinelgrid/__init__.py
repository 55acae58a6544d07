"""Cation ordering, volume and thermodynamics of spinel, on grids and at points."""

from importlib import import_module
from typing import TYPE_CHECKING

from spinelgrid.base import startup as _startup

# Each name is imported on first use, so that the command line starts at once.
_HOMES = {
    "base.errors": ["CubeError", "InputError", "RunError", "SpinelgridError"],
    "base.version": ["__version__"],
    "calculations.registry": ["describe_models"],
    "calculations.evaluation": [
        "equilibrium_mg_number",
        "evaluate",
        "olivine_spinel_temperature",
        "two_oxide_conditions",
    ],
    "calculations.backwards": ["solve"],
    "calculations.stability.sections": ["Section", "section"],
    "calculations.stability.solvus": ["Solvus", "solvus"],
    "calculations.stability.unmix": ["unmix"],
    "calibration.fitting": ["fit"],
    "calibration.result": ["Fit"],
    "citations.citation": ["cite"],
    "cubes.grid.examples": ["init"],
    "cubes.accuracy.measuring": ["interpolation_error"],
    "exports.export": ["export"],
    "cubes.lookup.query_rows": ["query"],
    "cubes.lookup.lookup_table": ["LookupTable"],
    "cubes.runner.job": ["run"],
    "cubes.runner.planning": ["Plan", "plan"],
    "cubes.runner.verification": ["Verification", "verify"],
    "cubes.store.inspection": ["Status", "status"],
    "cubes.store.reading": ["open_cube"],
    "plotting.plot": ["plot"],
    "samples.layout_preview": ["propose_layout"],
    "samples.rows": ["calc", "read_analyses"],
    "samples.pairs.thermometry": ["thermometer"],
    "web.server": ["serve"],
}

# Type checkers need real imports. They are not shown __getattr__, which would let any name pass.
if TYPE_CHECKING:
    from spinelgrid.base.errors import (
        CubeError as CubeError,
        InputError as InputError,
        RunError as RunError,
        SpinelgridError as SpinelgridError,
    )
    from spinelgrid.base.version import __version__ as __version__
    from spinelgrid.calculations.backwards import solve as solve
    from spinelgrid.calculations.evaluation import (
        equilibrium_mg_number as equilibrium_mg_number,
        evaluate as evaluate,
        olivine_spinel_temperature as olivine_spinel_temperature,
        two_oxide_conditions as two_oxide_conditions,
    )
    from spinelgrid.calculations.registry import describe_models as describe_models
    from spinelgrid.calculations.stability.sections import Section as Section, section as section
    from spinelgrid.calculations.stability.solvus import Solvus as Solvus, solvus as solvus
    from spinelgrid.calculations.stability.unmix import unmix as unmix
    from spinelgrid.calibration.fitting import fit as fit
    from spinelgrid.calibration.result import Fit as Fit
    from spinelgrid.citations.citation import cite as cite
    from spinelgrid.cubes.accuracy.measuring import interpolation_error as interpolation_error
    from spinelgrid.cubes.grid.examples import init as init
    from spinelgrid.cubes.lookup.lookup_table import LookupTable as LookupTable
    from spinelgrid.cubes.lookup.query_rows import query as query
    from spinelgrid.cubes.runner.job import run as run
    from spinelgrid.cubes.runner.planning import Plan as Plan, plan as plan
    from spinelgrid.cubes.runner.verification import Verification as Verification, verify as verify
    from spinelgrid.cubes.store.inspection import Status as Status, status as status
    from spinelgrid.cubes.store.reading import open_cube as open_cube
    from spinelgrid.exports.export import export as export
    from spinelgrid.plotting.plot import plot as plot
    from spinelgrid.samples.layout_preview import propose_layout as propose_layout
    from spinelgrid.samples.pairs.thermometry import thermometer as thermometer
    from spinelgrid.samples.rows import calc as calc, read_analyses as read_analyses
    from spinelgrid.web.server import serve as serve
else:
    __all__ = sorted(name for names in _HOMES.values() for name in names)

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                found = globals()[name] = getattr(import_module(f"spinelgrid.{home}"), name)
                return found
        raise AttributeError(f"module 'spinelgrid' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__


if _startup.runs_users_code():
    import_module("spinelgrid.accessor")
