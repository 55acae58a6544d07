"""A cube, or a slice of one, as a file for other programs."""

import logging
from collections.abc import Callable, Collection, Iterable
from functools import partial
from pathlib import Path

import dask.config
import xarray as xr

from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.files import PathLike, check_writable, replacing
from spinelgrid.calculations.properties.identities import KS, SET_BY_POISSON_RATIO
from spinelgrid.cubes.datasets.origin import recorded_calculation
from spinelgrid.cubes.datasets.publishing import fit_to_publish, refuse_if_input
from spinelgrid.cubes.datasets.selection import (
    LABELS,
    Chosen,
    CubeLike,
    as_dataset,
    outputs_of,
    point_dims,
    select,
)
from spinelgrid.cubes.datasets.vetting import refuse_if_disordered, refuse_other_units, vetted
from spinelgrid.exports.between import interpolated, split
from spinelgrid.exports.cube_copy import check_folder, write_cube, write_zip
from spinelgrid.exports.derivation import Derivation
from spinelgrid.exports.geodynamics import (
    FOR_PERPLEX,
    refuse_if_open,
    write_aspect,
    write_perplex,
)
from spinelgrid.exports.netcdf import write_netcdf
from spinelgrid.exports.statements import annotated, estimates_behind, statements
from spinelgrid.exports.tabular import write_csv, write_parquet

_log = logging.getLogger("spinelgrid")

SUFFIXES = {
    **dict.fromkeys([".nc", ".nc4", ".netcdf"], "netcdf"),
    **dict.fromkeys([".parquet", ".pq"], "parquet"),
    ".zarr": "zarr",
    ".zip": "zip",
    ".csv": "csv",
    ".tab": "perplex",
}


def export(
    cube: CubeLike,
    path: PathLike,
    format: str | None = None,
    *,
    outputs: Iterable[str] | str | None = None,
    poisson: float | None = None,
    interpolate: bool = False,
    overwrite: bool = False,
    **selection: Chosen,
) -> Path:
    """Write a cube, or a slice of it, for another program, without holding it in memory.

    Parameters
    ----------
    cube : xarray.Dataset or path
        A finished cube.
    path : path
        The file, which is replaced in one step.
    format : {"zarr", "zip", "netcdf", "csv", "parquet", "perplex", "aspect"}, optional
        By default the suffix of `path` decides.
    outputs : str or list of str, optional
        By default, all that the cube holds.
    poisson : float, optional
        A Poisson's ratio that gives the wave speeds of a "perplex" or "aspect" table, in place of the
        estimated shear modulus.
    interpolate : bool
        Whether `selection` may lie between nodes. Values are then those of a linear `LookupTable`.
    overwrite : bool
        Whether to replace a cube, or a workbook with a sheet that spinelgrid did not write.
    **selection : float, str, list or slice
        Fixes axes, in K and GPa, or as text with a unit. A list keeps those nodes, as "0.1,0.3" does, and a
        slice those from one end to the other, as "800degC:1000degC" does.

    Returns
    -------
    pathlib.Path
        The file.

    Examples
    --------
    >>> axes = {"mg_number": [0, 0.5, 1], "T": ["900 K", "1200 K"]}
    >>> cube = sg.run({"axes": axes}, "a.zarr", part=(0, 1))
    >>> sg.export(cube, "a.csv", outputs="density", T=900).read_text().splitlines()[0]
    'mg_number,T [K],cr_number,fe3_number,ti,P [GPa],density [kg/m3],flags'
    """
    kinds = [*dict.fromkeys(SUFFIXES.values()), "aspect"]
    kind = choose("format", format, kinds) if format else SUFFIXES.get(Path(path).suffix.lower())
    if kind is None:
        raise InputError(
            f"{path}: the suffix does not tell the format; give one of {', '.join(kinds)}"
        )
    if poisson is not None and kind not in ("perplex", "aspect"):
        raise InputError("a Poisson's ratio is used only by the perplex and aspect formats")
    dataset = as_dataset(cube)
    refuse_if_input(dataset, path)
    (check_folder if kind == "zarr" else check_writable)(path, overwrite)
    if empty := [str(dim) for dim, size in dataset.sizes.items() if not size]:
        raise InputError(f"this slice is empty: it has no value of {empty[0]}")
    refuse_if_disordered(dataset, shuffled=kind in ("csv", "parquet"))
    nodes, between = split(dataset, selection, interpolate)
    # A phase is picked last, since interpolation must see them all.
    picked = {n: nodes.pop(n) for n in _beyond_points(dataset) if n in nodes}
    dataset = select(dataset, nodes)
    if kind in ("zarr", "zip"):
        _write_cube(select(dataset, picked), between, outputs, path, kind, overwrite)
        return Path(path)
    write: Callable[[xr.Dataset, Path], None]
    if kind in ("perplex", "aspect"):
        derivation = Derivation(dataset, poisson)
        if kind == "perplex":
            refuse_if_open(dataset)
            refuse_other_units(dataset, FOR_PERPLEX, "a Perple_X table")
            outputs_of(dataset, outputs, also=FOR_PERPLEX)  # only checked: the columns are fixed
            names, write = list(FOR_PERPLEX), partial(write_perplex, derivation=derivation)
        else:
            names = _aspect_columns(dataset, outputs, derivation, picked)
            write = partial(write_aspect, derivation=derivation, names=names)
        estimates = estimates_behind(dataset, [n for n in names if n not in derivation.assumed])
        dataset = derivation.sources(names)
        if derivation.relaxed_waves:
            _log.warning(
                "note: wave speeds take the relaxed bulk modulus, since this dataset has neither "
                f"{KS} nor the model and inputs that give it"
            )
    else:
        names = outputs_of(dataset, outputs)
        estimates = estimates_behind(dataset, names)
        dataset = dataset[[*names, *(name for name in LABELS if name in dataset)]]
        write = {"netcdf": write_netcdf, "csv": write_csv, "parquet": write_parquet}[kind]
    dataset = interpolated(vetted(dataset, outputs_of(dataset, None), bool(between)), between)
    dataset = select(dataset, {dim: at for dim, at in picked.items() if dim in dataset.dims})
    with replacing(path, overwrite) as temporary, dask.config.set(scheduler="synchronous"):
        dataset = annotated(fit_to_publish(dataset), estimates)
        write(dataset, temporary)
    for statement in statements(dataset):
        _log.warning("note: %s", statement)
    return Path(path)


def _write_cube(
    dataset: xr.Dataset,
    between: Collection[str],
    outputs: Iterable[str] | str | None,
    path: PathLike,
    kind: str,
    overwrite: bool,
) -> None:
    if between:
        raise InputError("a cube holds no interpolated values; choose nodes, or write netCDF")
    one_model = recorded_calculation(dataset) is not None
    dataset = vetted(dataset, outputs_of(dataset, outputs), one_model)
    with dask.config.set(scheduler="synchronous"):
        if kind == "zarr":
            write_cube(fit_to_publish(dataset), path)
        else:
            with replacing(path, overwrite) as temporary:
                write_zip(fit_to_publish(dataset), temporary)


def _beyond_points(dataset: xr.Dataset) -> list[str]:
    """The dimensions that only some outputs have."""
    return [str(dim) for dim in dataset.dims if dim not in point_dims(dataset)]


def _aspect_columns(
    dataset: xr.Dataset,
    outputs: Iterable[str] | str | None,
    derivation: Derivation,
    picked: Collection[str],
) -> list[str]:
    """The outputs asked for, or else all that have one value at a node and the wave speeds."""
    speeds = ["vp", "vs"]
    names = outputs_of(dataset, outputs, also=(*SET_BY_POISSON_RATIO, KS))
    loose = set(_beyond_points(dataset)) - set(picked)
    if several := [n for n in names if n in dataset and loose & set(dataset[n].dims)]:
        dim = loose.pop()
        why = f"an ASPECT table holds one value at each node, not one for each {dim}"
        names = [name for name in names if name not in several]
        if outputs is not None or not names:
            raise InputError(f"{why}, as in {', '.join(several)}; {dim}=0 picks the first")
        _log.warning(f"note: left out {', '.join(several)}, since {why}; {dim}=0 picks the first")
    if derivation.poisson is not None or (outputs is None and not derivation.lacks(speeds)):
        names += [name for name in speeds if name not in names]
    if not names:
        raise InputError("no outputs are asked for")
    return names
