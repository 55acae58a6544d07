"""Text tables for Perple_X's readers (BurnMan and ASPECT), and ASPECT's ascii data format."""

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

import numpy as np
import xarray as xr

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.units import heading
from spinelgrid.calculations.catalogue import INPUTS
from spinelgrid.cubes.grid.layout import fit
from spinelgrid.cubes.lookup.selection import show

_BAR_PER_GPA = 1e4
_SLAB_POINTS = 2**19
_FOR_SPEEDS = ("density", "bulk_modulus_adiabatic")
_FOR_PERPLEX = (
    *_FOR_SPEEDS,
    "volume",
    "expansivity",
    "bulk_modulus",
    "entropy",
    "enthalpy",
    "heat_capacity",
)


def write_perplex(dataset: xr.Dataset, path: Path, poisson: float | None) -> None:
    """A werami table, with P fastest and the columns in the one order that BurnMan reads rightly."""
    if poisson is None:
        raise InputError(
            "a Perple_X table needs wave speeds, and the model has no shear modulus; give --poisson"
        )
    _require(dataset, _FOR_PERPLEX)
    dataset = _rising(dataset[list(_FOR_PERPLEX)])
    if set(dataset.dims) != {"P", "T"}:
        extra = " ".join(f"{dim}=..." for dim in dataset.dims if dim not in ("P", "T"))
        advice = f"fix the others with {extra}" if extra else "this cube lacks one"
        raise InputError(f"a Perple_X table has just the two axes P and T; {advice}")
    header: list[object] = ["|6.6.6", _title(dataset, poisson), 2]
    for dim, label, factor in ("P", "P(bar)", _BAR_PER_GPA), ("T", "T(K)", 1.0):
        nodes = dataset[dim].values * factor
        step = (nodes[-1] - nodes[0]) / (len(nodes) - 1)
        if not np.allclose(np.diff(nodes), step, rtol=1e-8, atol=0):
            raise InputError(
                f"the axis {dim} is uneven, which a Perple_X table cannot hold; give it a fixed step"
            )
        header += [label, f"{nodes[0]:.15g}", f"{step:.15g}", len(nodes)]
    with open(path, "w", encoding="ascii", errors="replace") as file:
        for i, slab in enumerate(_slabs(dataset, ["P", "T"])):
            columns = _werami_columns(slab, poisson)
            if i == 0:
                print(*header, len(columns), " ".join(columns), sep="\n", file=file)
            _write_rows(file, columns)


def _werami_columns(v: dict[str, Array], poisson: float) -> dict[str, Array]:
    kilograms = v["density"] * v["volume"] * 1e-6  # in a mole
    shear, bulk_speed, vp, vs = _elastic(v, poisson)
    return {
        "P(bar)": v["P"] * _BAR_PER_GPA,
        "T(K)": v["T"],
        "rho,kg/m3": v["density"],
        "alpha,1/K": v["expansivity"],
        "beta,1/bar": 1 / (v["bulk_modulus"] * _BAR_PER_GPA),
        "Ks,bar": v["bulk_modulus_adiabatic"] * _BAR_PER_GPA,
        "Gs,bar": shear * _BAR_PER_GPA,
        "v0,km/s": bulk_speed,
        "vp,km/s": vp,
        "vs,km/s": vs,
        "s,J/K/kg": v["entropy"] / kilograms,
        "h,J/kg": v["enthalpy"] / kilograms,
        "cp,J/K/kg": v["heat_capacity"] / kilograms,
        "V,J/bar/mol": v["volume"] / 10,
    }


def write_aspect(dataset: xr.Dataset, path: Path, poisson: float | None) -> None:
    """Coordinates first, the first varying fastest, in the cube's units."""
    dataset = _rising(dataset.drop_vars("flags", errors="ignore"))
    dims = [str(dim) for dim in max(dataset.values(), key=lambda variable: variable.ndim).dims]
    if not 1 <= len(dims) <= 3 or not set(dims) <= set(INPUTS):
        raise InputError(
            f"ASPECT's ascii data has 1 to 3 numeric axes, not ({', '.join(dims)}); NAME=VALUE fixes one"
        )
    labels = {
        name: heading(name, dataset[name].attrs.get("units"))
        for name in map(str, (*dims, *dataset))
    }
    if poisson is not None:
        _require(dataset, _FOR_SPEEDS)
        labels |= {"vp": "vp [km/s]", "vs": "vs [km/s]"}
    with open(path, "w", encoding="ascii", errors="replace") as file:
        print("#", _title(dataset, poisson).replace("POINTS:", "POINTS"), file=file)
        print("# Columns:", ", ".join(labels.values()), file=file)
        print("# POINTS:", *(dataset.sizes[dim] for dim in dims), file=file)
        print(*labels, file=file)
        for slab in _slabs(dataset, dims):
            if poisson is not None:
                _, _, slab["vp"], slab["vs"] = _elastic(slab, poisson)
            _write_rows(file, slab)


def _elastic(v: dict[str, Array], poisson: float) -> tuple[Array, ...]:
    """The shear modulus in GPa, and the bulk, P and S wave speeds in km/s."""
    if not -1 < poisson < 0.5:
        raise InputError(f"Poisson's ratio must lie between -1 and 0.5, not {poisson}")
    bulk = v["bulk_modulus_adiabatic"]
    shear = 1.5 * bulk * (1 - 2 * poisson) / (1 + poisson)
    return shear, *(np.sqrt(1000 * m / v["density"]) for m in (bulk, bulk + 4 * shear / 3, shear))


def _require(dataset: xr.Dataset, names: Iterable[str]) -> None:
    if missing := [name for name in names if name not in dataset]:
        raise InputError(
            f"this format needs more outputs; add {', '.join(missing)} to the config, and run it again"
        )


def _rising(dataset: xr.Dataset) -> xr.Dataset:
    dataset = dataset.squeeze()
    falling = [dim for dim in dataset.dims if dim in INPUTS and dataset[dim][0] > dataset[dim][-1]]
    return dataset.isel({dim: slice(None, None, -1) for dim in falling})


def _title(dataset: xr.Dataset, poisson: float | None) -> str:
    fixed = [f"{n}={show(str(n), c.values)}" for n, c in dataset.coords.items() if not c.ndim]
    order = "frozen" if "T_order" in dataset.coords else "relaxed"
    order += " cation order"
    if "T_closure" in dataset.coords:
        order += " (frozen below T_closure)"
    parts = [
        f"spinelgrid {dataset.attrs.get('spinelgrid_version', '')}",
        f"model {dataset.attrs.get('model', 'unknown')} {'-'.join(dataset.attrs.get('join', []))}",
        *fixed,
        order,
    ]
    if poisson is not None:
        parts.append(f"wave speeds assume a Poisson's ratio of {poisson:g}")
    return "; ".join(" ".join(part.split()) for part in parts)


def _slabs(dataset: xr.Dataset, dims: list[str]) -> Iterator[dict[str, Array]]:
    """Flat columns of the axes and outputs, with the first of `dims` varying fastest."""
    slow_first = dims[::-1]
    shape = [dataset.sizes[dim] for dim in slow_first]
    pieces = zip(shape, fit(shape, _SLAB_POINTS), strict=True)
    for block in itertools.product(
        *([slice(i, i + n) for i in range(0, end, n)] for end, n in pieces)
    ):
        part = dataset.isel(dict(zip(slow_first, block, strict=True)))
        sizes = {dim: part.sizes[dim] for dim in slow_first}
        yield {
            str(name): part[name]
            .variable.to_base_variable()
            .set_dims(sizes)
            .values.ravel()
            .astype(np.float64)
            for name in (*dims, *dataset)
        }


def _write_rows(file: IO[str], columns: dict[str, Array]) -> None:
    for name, values in columns.items():
        if not np.isfinite(values).all():
            raise InputError(
                f"{name} has values that are not finite, which ASPECT would misread in silence"
            )
    np.savetxt(file, np.column_stack(list(columns.values())), fmt="%.12g")
