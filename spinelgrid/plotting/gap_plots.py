"""T-x diagrams and isothermal sections."""

import re

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure, SubFigure

from spinelgrid.base.arrays import Array
from spinelgrid.base.files import PathLike
from spinelgrid.base.units import ONE_BAR, ZERO_CELSIUS
from spinelgrid.calculations.stability.sections import Section
from spinelgrid.calculations.stability.solvus import Extent, Solvus
from spinelgrid.plotting.style import drawing, triangle

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_BLUE, _PALE, _ORANGE = "#1f5f99", "#d5e4f2", "#f0b35e"


def _pressure(P: float) -> str:
    return "1 bar" if P == ONE_BAR else f"{P:g} GPa"


def plot_solvus(found: Solvus, path: PathLike | None) -> Figure:
    with drawing(path) as figure:
        axes = figure.add_subplot()
        draw_solvus(axes, found, "binodal", "spinodal")
        if found.tie_lines:
            axes.legend()
        else:
            axes.text(0.5, 0.5, "no miscibility gap", ha="center", transform=axes.transAxes)
        axes.set_title(f"{found.model}, {_pressure(found.P)}")
    return figure


def draw_solvus(
    axes: Axes, found: Solvus, label: str, spinodal_label: str | None = None, colour: str = _BLUE
) -> None:
    for entries, style, name in (
        (found.tie_lines, "-", label),
        (found.spinodal, "--", spinodal_label),
    ):
        for i, (T, x) in enumerate(_limbs(entries, found.critical_points) if name else []):
            marker = "o" if len(T) == 1 else None
            axes.plot(
                x,
                T - ZERO_CELSIUS,
                style,
                color=colour,
                lw=1.4 if style == "-" else 0.8,
                marker=marker,
                label=None if i else name,
            )
    for point in found.critical_points:
        axes.plot(point["x"], point["T"] - ZERO_CELSIUS, "o", color=colour, ms=3.5)
    axes.set(
        xlim=(0, 1),
        xlabel=f"Fraction of {found.ends[1]}, from {found.ends[0]}",
        ylabel="Temperature (°C)",
    )


def _limbs(entries: list[Extent], critical: list[dict[str, float]]) -> list[tuple[Array, Array]]:
    """Join spans at neighbouring temperatures into curves, closed at any critical point beside them."""
    levels = sorted({entry["T"] for entry in entries})
    chains: list[list[tuple[float, float, float]]] = []
    for before, T in zip([None, *levels], levels, strict=False):
        for low, high in (entry["x"] for entry in entries if entry["T"] == T):
            open_ = [
                c
                for c in chains
                if c[-1][0] == before and c[-1][1] < high + 0.03 and low < c[-1][2] + 0.03
            ]
            if open_:
                open_[0].append((T, low, high))
            else:
                chains.append([(T, low, high)])
    curves = []
    for chain in chains:
        for point in critical:
            if any(
                abs(point["T"] - T) < 1.1 and low - 0.02 < point["x"] < high + 0.02
                for T, low, high in chain
            ):
                chain.append((point["T"], point["x"], point["x"]))
        T, low, high = np.array(sorted(chain)).T
        curves += [(T, low), (T, high)]
    return curves


def plot_section(found: Section, path: PathLike | None) -> Figure:
    with drawing(path, (4.6, 4.2)) as figure:
        draw_section(figure, found)
    return figure


def draw_section(figure: Figure | SubFigure, found: Section) -> None:
    axes = triangle(
        figure, *(re.sub(r"\d", lambda m: m[0].translate(_SUBSCRIPTS), c) for c in found.corners)
    )
    facets = axes.transProjection.transform(found._gap.reshape(-1, 3)).reshape(-1, 3, 2)
    axes.add_collection(PolyCollection(facets, color=_PALE, lw=0.5, rasterized=True), autolim=False)
    for line in found.tie_lines:
        axes.plot(*line.T, "-o", color=_BLUE, lw=0.6, ms=1.8)
    for corners in found.triangles:
        axes.fill(*corners.T, facecolor=_ORANGE, edgecolor="black", lw=0.9, zorder=3)
    axes.text(
        0,
        1,
        f"{found.T - ZERO_CELSIUS:g} °C\n{_pressure(found.P)}"
        + ("" if found.Fo is None else f"\nFo = {found.Fo:g}"),
        va="top",
        transform=axes.transAxes,
    )
