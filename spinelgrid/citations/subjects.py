"""What can be cited: results, the files that hold them, and names."""

import os
from pathlib import Path
from typing import TypeAlias

import pandas as pd
import xarray as xr

from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.files import PathLike
from spinelgrid.calculations.registry import CALCULATIONS, calculation_for
from spinelgrid.calculations.thermometers.methods import thermometers
from spinelgrid.calculations.thermometers.record import Method
from spinelgrid.citations.usage import Result, Usage, usage_of
from spinelgrid.cubes.store.reading import open_cube
from spinelgrid.exports.export import SUFFIXES
from spinelgrid.models.catalogue import built_in_names

Subject: TypeAlias = Result | PathLike


def usage_for(subject: Subject) -> Usage:
    if isinstance(subject, xr.Dataset | pd.DataFrame):
        return usage_of(subject, f"this {type(subject).__name__}")
    if not isinstance(subject, str | os.PathLike):
        raise InputError(
            f"cannot cite a {type(subject).__name__}; give the whole Dataset or DataFrame, a cube, "
            "or the name of a model, calculation or method"
        )
    text = os.fspath(subject)
    path, methods = Path(text).expanduser(), _methods_by_name()
    names = [*built_in_names(), *CALCULATIONS, *methods]
    is_place = "://" in text or path.suffix or len(path.parts) > 1 or os.path.exists(path)
    if (isinstance(subject, str) and text.lower() in names) or not is_place:
        name = choose("cube, model, calculation or method", text, dict.fromkeys(names))
        if name in methods:
            return Usage(
                methods=methods[name], outputs=[o for m in methods[name] for o in m.outputs]
            )
        return Usage(calculation_for(name) if name in CALCULATIONS else calculation_for(model=name))
    if path.suffix.lower() in (".yaml", ".yml"):
        return Usage(calculation_for(model=path))
    if os.path.isfile(path) and SUFFIXES.get(path.suffix.lower()) not in ("netcdf", "zip"):
        raise InputError(
            f"{path}: only a cube, its netCDF export or a model file can be cited. For a table, "
            "name its model or method, or call sg.cite on the DataFrame"
        )
    with open_cube(text, chunks=None) as dataset:
        return usage_of(dataset, text)


def _methods_by_name() -> dict[str, list[Method]]:
    """A thermometer's name stands for its default, and a method's for each method of that name."""
    found = {name: [next(iter(methods.values()))] for name, methods in thermometers().items()}
    for methods in thermometers().values():
        for name, method in methods.items():
            found.setdefault(name, []).append(method)
    return found
