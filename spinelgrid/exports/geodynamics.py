"""Text tables for Perple_X's readers (BurnMan and ASPECT), and ASPECT's ascii data format."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import xarray as xr

from spinelgrid.base.errors import InputError
from spinelgrid.base.files import start_writeback
from spinelgrid.base.units import heading
from spinelgrid.calculations.flags import NO_SOLUTION, NOT_CONVERGED, WITHHELD
from spinelgrid.calculations.properties.identities import KS, SET_BY_POISSON_RATIO, G, wave_speed
from spinelgrid.calculations.registry import calculation_for
from spinelgrid.cubes.datasets.origin import recorded_inputs
from spinelgrid.cubes.datasets.selection import fixed_values, outputs_of, show, spec_of
from spinelgrid.cubes.datasets.slabs import Columns, rows, widest
from spinelgrid.exports.derivation import Derivation
from spinelgrid.exports.statements import statements

_BAR_PER_GPA = 1e4
_UNITS = {KS: "GPa", G: "GPa", "vp": "km/s", "vs": "km/s", "density": "kg/m3"}
FOR_PERPLEX = (
    "density",
    "volume",
    "expansivity",
    "bulk_modulus",
    "entropy",
    "enthalpy",
    "heat_capacity",
    KS,
    G,
    "vp",
    "vs",
)


def refuse_if_open(dataset: xr.Dataset) -> None:
    """Perple_X's readers take alpha, beta and cp for the slopes of the table's own columns."""
    given = recorded_inputs(dataset)
    if "Fo" in given and "T_order" not in given:
        raise InputError(
            "a Perple_X table is of one composition, but with Fo the spinel's mg_number changes with T, "
            "so alpha and cp would not be the slopes of its rho and h. Give mg_number in place of Fo, "
            "or write another format"
        )


def write_perplex(dataset: xr.Dataset, path: Path, derivation: Derivation) -> None:
    """A werami table, with P fastest and the columns in the one order that BurnMan reads rightly."""
    dataset = _rising(dataset)
    if set(dataset.dims) != {"P", "T"}:
        extra = " ".join(f"{dim}=..." for dim in dataset.dims if dim not in ("P", "T"))
        advice = f"fix the others with {extra}" if extra else "this cube lacks one"
        raise InputError(f"a Perple_X table has just the two axes P and T; {advice}")
    title = "; ".join(_described(dataset, "alpha, beta and cp", "Ks and wave speeds", derivation))
    header: list[object] = ["|6.6.6", title, 2]
    for dim, label, factor in ("P", "P(bar)", _BAR_PER_GPA), ("T", "T(K)", 1.0):
        nodes = dataset[dim].values * factor
        step = (nodes[-1] - nodes[0]) / (len(nodes) - 1)
        if not np.allclose(np.diff(nodes), step, rtol=1e-8, atol=0):
            raise InputError(
                f"the axis {dim} is uneven, which a Perple_X table cannot hold; give it a fixed step"
            )
        header += [label, f"{nodes[0]:.15g}", f"{step:.15g}", len(nodes)]
    runs = _sound_rows(dataset, ["P", "T"], FOR_PERPLEX, derivation, path.parent)
    _write(path, [*header, 14], map(_werami_columns, runs))


def _werami_columns(v: Columns) -> Columns:
    kilograms = v["density"] * v["volume"] * 1e-6  # in a mole
    return {
        "P(bar)": v["P"] * _BAR_PER_GPA,
        "T(K)": v["T"],
        "rho,kg/m3": v["density"],
        "alpha,1/K": v["expansivity"],
        "beta,1/bar": 1 / (v["bulk_modulus"] * _BAR_PER_GPA),
        "Ks,bar": v[KS] * _BAR_PER_GPA,
        "Gs,bar": v[G] * _BAR_PER_GPA,
        "v0,km/s": wave_speed(v[KS], v["density"]),
        "vp,km/s": v["vp"],
        "vs,km/s": v["vs"],
        "s,J/K/kg": v["entropy"] / kilograms,
        "h,J/kg": v["enthalpy"] / kilograms,
        "cp,J/K/kg": v["heat_capacity"] / kilograms,
        "V,J/bar/mol": v["volume"] / 10,
    }


def write_aspect(
    dataset: xr.Dataset, path: Path, derivation: Derivation, names: Sequence[str]
) -> None:
    """Coordinates first, the first varying fastest, in the cube's units."""
    dataset = _rising(dataset)
    dims = [str(dim) for dim in widest(dataset).dims]
    if not 1 <= len(dims) <= 3 or not all(spec_of(dataset, dim) for dim in dims):
        raise InputError(
            f"ASPECT's ascii data has 1 to 3 numeric axes, not ({', '.join(dims)}); NAME=VALUE fixes one"
        )
    units = _UNITS | {
        n: v.attrs["units"] for n, v in dataset.variables.items() if "units" in v.attrs
    }
    known = calculation_for(phases="stable").outputs
    slopes = ", ".join(name for name in names if name in known and known[name].relaxed)
    waves = ", ".join(name for name in names if name.removeprefix("phase_") in (KS, "vp", "vs"))
    title = "; ".join(_described(dataset, slopes or "values", waves, derivation))
    header = [
        f"# {title.replace('POINTS:', 'POINTS')}",
        f"# Columns: {', '.join(heading(name, units.get(name)) for name in (*dims, *names))}",
        f"# POINTS: {' '.join(str(dataset.sizes[dim]) for dim in dims)}",
    ]
    _write(path, header, _sound_rows(dataset, dims, names, derivation, path.parent))


def _rising(dataset: xr.Dataset) -> xr.Dataset:
    dataset = dataset.squeeze()
    falling = [
        dim for dim in dataset.dims if spec_of(dataset, dim) and dataset[dim][0] > dataset[dim][-1]
    ]
    return dataset.isel({dim: slice(None, None, -1) for dim in falling})


def _described(dataset: xr.Dataset, slopes: str, waves: str, derivation: Derivation) -> list[str]:
    """The parts of a title. `slopes` and `waves` name the columns that depend on whether order moves."""
    fixed = [f"{name}={value}" for name, value in fixed_values(dataset).items()]
    order = f"{'frozen' if 'T_order' in dataset.coords else 'relaxed'} cation order"
    if "T_closure" in dataset.coords:
        order += " (frozen below T_closure)"
    parts = [
        f"spinelgrid {dataset.attrs.get('spinelgrid_version', '')}",
        f"model {dataset.attrs.get('model', 'unknown')} {'-'.join(dataset.attrs.get('join', []))}",
        *fixed,
        f"{slopes} at {order}",
    ]
    if waves:
        parts.append(f"{waves} at {order if derivation.relaxed_waves else 'frozen cation order'}")
    parts += statements(dataset)
    if derivation.poisson is not None:
        parts.append(f"wave speeds assume a Poisson's ratio of {derivation.poisson:g}")
    return [" ".join(part.split()) for part in parts]


def _sound_rows(
    dataset: xr.Dataset,
    dims: list[str],
    names: Sequence[str],
    derivation: Derivation,
    scratch: Path,
) -> Iterator[Columns]:
    """With the first of `dims` fastest. Neither format has flags, and their readers pass over NaN."""
    count, first = 0, ""
    for held in rows(dataset, dims[::-1], scratch):
        with np.errstate(all="ignore"):
            columns = derivation.apply([*dims, *names], held)
        faults = {f"{name} is not finite": ~np.isfinite(columns[name]) for name in names}
        if "flags" in held:
            flags = held["flags"].astype(np.uint8)
            if (withheld := flags & WITHHELD > 0).any():
                faults = {
                    why: withheld & np.isnan(held[n]) for n, why in _reasons(dataset)
                } | faults
            unsolved = {"there is no solution": NO_SOLUTION, "it did not converge": NOT_CONVERGED}
            faults = {why: flags & bit > 0 for why, bit in unsolved.items()} | faults
        bad = np.flatnonzero(np.any(list(faults.values()), axis=0))
        if bad.size and not count:
            place = ", ".join(f"{dim} = {show(dim, held[dim][bad[0]], dataset)}" for dim in dims)
            first = f"{place}, where {next(why for why, at in faults.items() if at[bad[0]])}"
        count += bad.size
        if not count:
            yield columns
    if count:
        raise InputError(
            f"this table has no sound value at {count:,} of its {widest(dataset).size:,} nodes, and its "
            f"readers would not notice. The first is at {first}. Narrow the axes, or write netCDF, "
            "Parquet or CSV, which keep the flags"
        )


def _reasons(dataset: xr.Dataset) -> Iterator[tuple[str, str]]:
    for name in outputs_of(dataset, None):
        if reason := dataset[name].attrs.get("where_withheld"):
            advice = "; --poisson assumes a ratio in its place" * (name in SET_BY_POISSON_RATIO)
            yield name, f"{name} is {reason}{advice}"


def _write(path: Path, header: Sequence[object], runs: Iterable[Columns]) -> None:
    """The header, the columns' names, and numbers in the fewest digits that read back exactly."""
    from pyarrow import csv

    options = csv.WriteOptions(include_header=False, delimiter=" ")
    with open(path, "wb") as file:
        for i, columns in enumerate(runs):
            if i == 0:
                lines = (f"{line}\n" for line in (*header, " ".join(columns)))
                file.write("".join(lines).encode("ascii", "replace"))
            csv.write_csv(pa.table(columns), file, options)
            start_writeback(file)
