"""Lines, contour maps and the Cr-Al-Fe3+ triangle."""

import textwrap
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, QuadMesh
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.tri import Triangulation
from numpy.typing import ArrayLike

from spinelgrid.base.arrays import Array
from spinelgrid.base.colours import FIELDS
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.files import PathLike, check_picture
from spinelgrid.base.provenance import MODEL
from spinelgrid.calculations.flags import EXTRAPOLATED, FLAGS
from spinelgrid.cubes.datasets.publishing import refuse_if_input
from spinelgrid.cubes.datasets.selection import (
    CubeLike,
    fixed_values,
    long_name,
    select,
    show,
    spec_of,
)
from spinelgrid.cubes.datasets.vetting import refuse_if_disordered, vetted
from spinelgrid.plotting.style import drawing, label, triangle

_HATCH = "///"
_REGION: dict[str, Any] = {
    "levels": [0.5, 1.5],
    "colors": "none",
    "hatches": [_HATCH],
    "zorder": 1.5,
}
_MOST_LINES = 6
_MOST_SAMPLES = 20
_MOST_POINTS = 4_000_000


def plot_cube(
    cube: CubeLike, output: str, path: PathLike | None = None, **selection: float | str
) -> Figure:
    dataset = select(cube, selection)
    refuse_if_input(dataset, path)
    check_picture(path)
    output = choose("output of this cube:", output, map(str, dataset))
    data = dataset[output].squeeze()
    if not 1 <= data.ndim <= 2:
        left = ", ".join(map(str, data.dims)) or "none"
        raise InputError(
            f"a picture needs one or two axes, and this has {left}; NAME=VALUE fixes an axis"
        )
    if data.size > _MOST_POINTS:
        raise InputError(
            f"a picture can show at most {_MOST_POINTS:,} points; thin the cube with isel"
        )
    refuse_if_disordered(dataset, shuffled=True)
    dataset = vetted(dataset, [output] if output != "flags" else [])
    shuffled = [d for d in data.dims if spec_of(data, d) and len(set(np.diff(data[d]) > 0)) > 1]
    dataset = dataset.sortby(shuffled)
    data = dataset[output].squeeze().compute()
    beyond = _extrapolated(dataset, data)
    shortest = min(data.dims, key=lambda dim: (bool(spec_of(data, dim)), data.sizes[dim]))
    most_lines = 1 if _is_count(data) else _MOST_LINES
    if "x" in data.dims:
        data = data.assign_coords(x=data.x.assign_attrs(long_name=long_name(dataset, "x")))
    with drawing(path) as figure:
        if set(data.dims) == {"cr_number", "fe3_number"} and data.sizes[shortest] > 3:
            _triangle(figure, data, beyond)
        elif data.ndim == 1 or not spec_of(data, shortest) or data.sizes[shortest] <= most_lines:
            _lines(figure, data, beyond, str(shortest))
        else:
            _map(figure, data, beyond)
        fixed = [f"{name}\u00a0=\u00a0{value}" for name, value in fixed_values(data).items()]
        if MODEL in selection:
            fixed.append(f"{MODEL}\u00a0=\u00a0{dataset[MODEL].values}")
        title = ", ".join(text.replace(" ", "\u00a0") for text in fixed)
        figure.suptitle(textwrap.fill(title, 75), fontsize=8)
    return figure


def _extrapolated(dataset: xr.Dataset, data: xr.DataArray) -> xr.DataArray:
    """Which of the values shown lie beyond the model's calibration."""
    if "flags" not in dataset or not set(dataset["flags"].squeeze().dims) <= set(data.dims):
        return xr.zeros_like(data, bool)
    flags = dataset["flags"].squeeze().compute()
    return data.notnull() & (flags & EXTRAPOLATED != 0)


def _hatch(figure: Figure, region: ContourSet, data: xr.DataArray) -> None:
    region.set(edgecolor="0.35" if _is_count(data) else "white", linewidth=0, hatch_linewidth=0.4)
    _explain(figure, Patch(facecolor="none", edgecolor="0.35", lw=0.5, hatch=_HATCH))


def _explain(figure: Figure, mark: Artist) -> None:
    figure.legend([mark], [FLAGS["extrapolated"].note], loc="outside lower center", fontsize=7.5)


def _is_count(data: xr.DataArray) -> bool:
    return data.attrs.get("interpolation") == "nearest"


def _fields(figure: Figure, counts: xr.DataArray) -> dict[str, Any]:
    """A colour for each count, as arguments for a mesh. Their legend is added to the figure."""
    colours = ListedColormap(FIELDS)
    present = np.unique(counts.values[np.isfinite(counts.values)]).astype(int)
    patches = [
        Patch(facecolor=FIELDS[min(n, len(FIELDS) - 1)], edgecolor="0.3", lw=0.5, label=str(n))
        for n in present
    ]
    if counts.isnull().any():
        patches.append(Patch(facecolor="white", edgecolor="0.3", lw=0.5, label="no result"))
    figure.legend(
        handles=patches, title=textwrap.fill(_label(counts), 14), loc="outside right center"
    )
    return {"cmap": colours, "norm": Normalize(-0.5, len(FIELDS) - 0.5)}


def _edges(nodes: xr.DataArray) -> Array:
    x = nodes.values
    return np.concatenate([x[:1], (x[:-1] + x[1:]) / 2, x[-1:]])


def _label(data: xr.DataArray) -> str:
    return label(data.attrs.get("long_name", str(data.name)), data.attrs.get("units"))


def _lines(figure: Figure, data: xr.DataArray, beyond: xr.DataArray, family: str) -> None:
    axes = figure.add_subplot()
    along = data[next((dim for dim in data.dims if dim != family), family)]
    if data.ndim == 1:
        axes.plot(
            along.values, data.values, "-" if spec_of(data, along.name) else "o", color="black"
        )
        if not spec_of(data, along.name):
            axes.tick_params("x", labelrotation=90)
    elif data.sizes[family] > _MOST_SAMPLES:
        raise InputError(f"too many lines to tell apart; choose one with {family}=NAME")
    else:
        colours = mpl.colormaps["viridis"](np.linspace(0, 0.88, data.sizes[family]))
        curves = zip(data.transpose(family, ...).values, colours, strict=True)
        lines = [axes.plot(along.values, values, color=colour)[0] for values, colour in curves]
        names = [show(family, value, data) for value in data[family].values]
        axes.legend(lines, names, title=label(data[family].attrs.get("long_name", family)))
    if beyond.any():
        _break_lines(figure, axes, along, data, beyond)
    axes.margins(x=0 if spec_of(data, along.name) else None)
    axes.set(xlabel=_label(along), ylabel=_label(data))


def _break_lines(
    figure: Figure, axes: Axes, along: xr.DataArray, data: xr.DataArray, beyond: xr.DataArray
) -> None:
    """Dash each line next to its extrapolated nodes, and hollow each extrapolated point."""
    if not spec_of(data, along.name):
        axes.scatter(along.values, data.where(beyond).values, s=14, color="white", zorder=3)
        _explain(figure, Line2D([], [], ls="", marker="o", color="black", mfc="white"))
        return
    near = beyond.rolling({along.name: 3}, center=True, min_periods=1).max() > 0
    curves = np.atleast_2d(data.where(near).transpose(..., along.name).values)
    gaps = [np.column_stack([along.values, curve]) for curve in curves]
    axes.add_collection(LineCollection(gaps, color="white", lw=2, ls=(0, (1, 2)), zorder=2.1))
    _explain(figure, Line2D([], [], ls="--", color="black"))


def _map(figure: Figure, data: xr.DataArray, beyond: xr.DataArray) -> None:
    # As petrologists draw them: composition along, then temperature, and pressure upwards.
    x, y = sorted(
        data.dims, key=lambda dim: {"1": 0, "GPa": 2}.get(data[dim].attrs.get("units", "1"), 1)
    )
    axes = figure.add_subplot()
    axes.set(xlabel=_label(data[x]), ylabel=_label(data[y]))
    if beyond.any():
        _hatch(figure, axes.contourf(data[x], data[y], beyond.transpose(y, x), **_REGION), data)
    if _is_count(data):
        values = data.transpose(y, x)
        axes.pcolormesh(data[x], data[y], values, **_fields(figure, data), rasterized=True)
        axes.set(xlim=np.sort(data[x][[0, -1]]), ylim=np.sort(data[y][[0, -1]]))
        return
    filled = axes.contourf(data[x], data[y], data.transpose(y, x), levels=12)
    axes.contour(filled, colors="black", linewidths=0.3)
    figure.colorbar(filled, label=_label(data))


def _place(axes: Any, fe3_number: ArrayLike, cr_number: ArrayLike) -> Array:
    """The plane coordinates of every pair of these, on a last axis."""
    ferric, chromian = np.meshgrid(fe3_number, cr_number, indexing="ij")
    corners = np.stack([ferric, (1 - ferric) * chromian, (1 - ferric) * (1 - chromian)], axis=-1)
    return axes.transProjection.transform(corners.reshape(-1, 3)).reshape(*ferric.shape, 2)


def _triangle(figure: Figure, data: xr.DataArray, beyond: xr.DataArray) -> None:
    axes = triangle(figure, "Fe3+", "Cr", "Al")
    values = data.transpose("fe3_number", "cr_number").values
    x, y = np.moveaxis(_place(axes, data.fe3_number, data.cr_number), -1, 0)
    if beyond.any():
        marked = beyond.transpose("fe3_number", "cr_number")
        _hatch(figure, Axes.contourf(axes, x, y, marked, **_REGION), data)
    if _is_count(data):
        # Each node colours its own cell. Contours would put a band of 2 between fields of 1 and 3.
        corners = _place(axes, _edges(data.fe3_number), _edges(data.cr_number))
        cells = QuadMesh(corners, antialiased=False)
        cells.set(array=values, rasterized=True, **_fields(figure, data))
        axes.add_collection(cells, autolim=False)
        return
    node, values = np.arange(values.size).reshape(values.shape), values.ravel()
    halves = [(node[:-1, :-1], node[1:, 1:], third) for third in (node[1:, :-1], node[:-1, 1:])]
    facets = np.hstack([np.reshape(half, (3, -1)) for half in halves]).T
    facets = facets[np.isfinite(values[facets]).all(axis=1)]  # a phase may be absent in places
    if not len(facets):
        raise InputError(f"{data.name} has no values to draw in this slice")
    mesh = Triangulation(x.ravel(), y.ravel(), facets)
    filled = Axes.tricontourf(axes, mesh, values, levels=12)
    Axes.tricontour(axes, mesh, values, levels=list(filled.levels), colors="black", linewidths=0.3)
    figure.colorbar(
        filled,
        cax=axes.inset_axes([1.1, 0.1, 0.04, 0.85], transform=axes.transAxes),
        label=_label(data),
    )
