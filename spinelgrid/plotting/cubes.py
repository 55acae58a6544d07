"""Lines, contour maps and the Cr-Al-Fe3+ triangle."""

import textwrap
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.files import PathLike
from spinelgrid.calculations.catalogue import INPUTS
from spinelgrid.cubes.lookup.selection import CubeLike, long_name, refuse_inside, select, show
from spinelgrid.plotting.style import drawing, label, triangle

_MOST_LINES = 6
_MOST_SAMPLES = 20
_MOST_POINTS = 4_000_000


def plot_cube(
    cube: CubeLike, output: str, path: PathLike | None = None, **selection: Any
) -> Figure:
    dataset = select(cube, selection)
    if path is not None:
        refuse_inside(dataset, path)
    data = dataset[choose("output of this cube:", output, map(str, dataset))].squeeze()
    if not 1 <= data.ndim <= 2:
        left = ", ".join(map(str, data.dims)) or "none"
        raise InputError(
            f"a picture needs one or two axes, and this has {left}; NAME=VALUE fixes an axis"
        )
    if data.size > _MOST_POINTS:
        raise InputError(
            f"a picture can show at most {_MOST_POINTS:,} points; thin the cube with isel"
        )
    data = data.compute()
    shortest = min(data.dims, key=lambda dim: (dim in INPUTS, data.sizes[dim]))
    if "x" in data.dims:
        data = data.assign_coords(x=data.x.assign_attrs(long_name=long_name(dataset, "x")))
    with drawing(path) as figure:
        if set(data.dims) == {"cr_number", "fe3_number"} and data.sizes[shortest] > 3:
            _triangle(figure, data)
        elif data.ndim == 1 or shortest not in INPUTS or data.sizes[shortest] <= _MOST_LINES:
            _lines(figure, data, str(shortest))
        else:
            _map(figure, data)
        fixed = [
            f"{n}\u00a0=\u00a0{show(str(n), c.values)}"
            for n, c in data.coords.items()
            if not c.ndim
        ]
        title = ", ".join(text.replace(" ", "\u00a0") for text in fixed)
        figure.suptitle(textwrap.fill(title, 75), fontsize=8)
    return figure


def _label(data: xr.DataArray) -> str:
    return label(data.attrs.get("long_name", str(data.name)), data.attrs.get("units"))


def _lines(figure: Figure, data: xr.DataArray, family: str) -> None:
    axes = figure.add_subplot()
    along = data[next((dim for dim in data.dims if dim != family), family)]
    if data.ndim == 1:
        axes.plot(along.values, data.values, "-" if along.name in INPUTS else "o", color="black")
        if along.name not in INPUTS:
            axes.tick_params("x", labelrotation=90)
    elif data.sizes[family] > _MOST_SAMPLES:
        raise InputError(f"too many lines to tell apart; choose one with {family}=NAME")
    else:
        colours = mpl.colormaps["viridis"](np.linspace(0, 0.88, data.sizes[family]))
        curves = zip(data.transpose(family, ...).values, colours, strict=True)
        lines = [axes.plot(along.values, values, color=colour)[0] for values, colour in curves]
        names = [show(family, value) for value in data[family].values]
        axes.legend(lines, names, title=label(data[family].attrs.get("long_name", family)))
    axes.margins(x=0 if along.name in INPUTS else None)
    axes.set(xlabel=_label(along), ylabel=_label(data))


def _map(figure: Figure, data: xr.DataArray) -> None:
    # As petrologists draw them: composition along, then temperature, and pressure upwards.
    x, y = sorted(data.dims, key=lambda dim: ["1", "K", "GPa"].index(INPUTS[str(dim)].units))
    axes = figure.add_subplot()
    filled = axes.contourf(data[x], data[y], data.transpose(y, x), levels=12)
    axes.contour(filled, colors="black", linewidths=0.3)
    axes.set(xlabel=_label(data[x]), ylabel=_label(data[y]))
    figure.colorbar(filled, label=_label(data))


def _triangle(figure: Figure, data: xr.DataArray) -> None:
    ferric, chromian = np.meshgrid(data.fe3_number, data.cr_number, indexing="ij")
    corners = ferric, (1 - ferric) * chromian, (1 - ferric) * (1 - chromian)
    axes = triangle(figure, "Fe3+", "Cr", "Al")
    values = data.transpose("fe3_number", "cr_number").values.ravel()
    filled = axes.tricontourf(*(c.ravel() for c in corners), values, levels=12)
    axes.tricontour(
        *(c.ravel() for c in corners), values, levels=filled.levels, colors="black", linewidths=0.3
    )
    figure.colorbar(
        filled,
        cax=axes.inset_axes([1.1, 0.1, 0.04, 0.85], transform=axes.transAxes),
        label=_label(data),
    )
