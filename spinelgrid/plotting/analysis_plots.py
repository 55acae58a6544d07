"""The usual diagrams of a table of spinel analyses."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.files import PathLike
from spinelgrid.base.provenance import Provenance
from spinelgrid.plotting.result_columns import column_named
from spinelgrid.plotting.style import drawing_on, figure_of, name_corners, say_omitted, typeset
from spinelgrid.plotting.symbols import scatter
from spinelgrid.samples.rows import read_analyses
from spinelgrid.tables.writing import result_column

_CORNERS = ("Fe3+", "Cr", "Al")
_PLACES = np.array([[0.5, np.sqrt(0.75)], [0, 0], [1, 0]])  # of the corners, on plain axes


def _cr_mg(axes: Axes, mg_number: Array, cr_number: Array) -> Array:
    # Mg# falls to the right, by convention.
    axes.set(xlim=(1, 0), ylim=(0, 1))
    axes.set(xlabel="Mg# = Mg/(Mg + Fe²⁺)", ylabel="Cr# = Cr/(Cr + Al)")
    return np.array([mg_number, cr_number])


def _ti_fe3(axes: Axes, fe3_number: Array, ti: Array) -> Array:
    axes.set(xlabel="Fe³⁺# = Fe³⁺/(Fe³⁺ + Cr + Al)", ylabel="Ti + Si (cations per 4 oxygens)")
    axes.update_datalim([(0, 0), (0.01, 0.001)])
    return np.array([fe3_number, ti])


def _triangle(axes: Axes, fe3_number: Array, cr_number: Array) -> Array:
    shares = np.array(
        [fe3_number, (1 - fe3_number) * cr_number, (1 - fe3_number) * (1 - cr_number)]
    )
    if axes.name == "ternary":
        name_corners(axes, *_CORNERS)
        return shares
    axes.set(xlim=(-0.1, 1.1), ylim=(-0.1, 0.96), aspect="equal")
    axes.set_axis_off()
    axes.fill(*_PLACES.T, fill=False, edgecolor="black", lw=0.8, zorder=2)
    for i, (name, corner) in enumerate(zip(_CORNERS, _PLACES, strict=True)):
        before, after = _PLACES[i - 1], _PLACES[i - 2]
        _beside(axes, typeset(name), corner, 19 * (corner - _PLACES.mean(0)))
        for share in 0.2, 0.4, 0.6, 0.8:
            start, end = (other + share * (corner - other) for other in (before, after))
            axes.plot(*np.transpose([start, end]), color="0.85", lw=0.5, zorder=1)
            _beside(axes, f"{share:g}", start, 12 * (before - after), "small")
    return _PLACES.T @ shares


def _beside(axes: Axes, text: str, place: Array, points: Array, size: str = "medium") -> None:
    axes.annotate(
        text,
        tuple(place),
        tuple(points),
        textcoords="offset points",
        ha="center",
        va="center",
        size=size,
    )


class Diagram(NamedTuple):
    title: str
    ratios: tuple[str, str]
    set_out: Callable[[Axes, Array, Array], Array]  # prepares the axes, and places the points


DIAGRAMS = {
    "cr-mg": Diagram("Cr# against Mg#", ("mg_number", "cr_number"), _cr_mg),
    "triangle": Diagram("Cr, Al and Fe³⁺", ("fe3_number", "cr_number"), _triangle),
    "ti-fe3": Diagram("Ti against Fe³⁺#", ("fe3_number", "ti"), _ti_fe3),
}


class Drawn(NamedTuple):
    figure: Figure
    omitted: str  # how many rows are not shown; empty if all are


def diagram_named(name: str | None) -> Diagram:
    return DIAGRAMS["cr-mg" if name is None else choose("diagram", name, DIAGRAMS)]


def plot_analyses(
    frame: pd.DataFrame,
    name: str | None,
    path: PathLike | None,
    ax: Axes | None = None,
    colour: str | None = None,
) -> Drawn:
    diagram = diagram_named(name)
    if getattr(ax, "name", None) == "ternary" and diagram.set_out is not _triangle:
        raise InputError("only the triangle can be drawn on ternary axes")
    frame, ratios = _with_ratios(frame, diagram.ratios)
    shown = np.all((ratios >= 0) & (ratios <= 1), axis=0)
    if not shown.any():
        raise InputError(f"no row has {' and '.join(diagram.ratios)} from 0 to 1 to draw")
    column = None if colour is None else column_named(frame, colour)[shown]
    with drawing_on(ax, path, (3.9, 3.7)) as axes:
        scatter(axes, diagram.set_out(axes, *ratios[:, shown]), column)
        omitted = say_omitted(axes, shown)
    return Drawn(figure_of(axes), omitted)


def _with_ratios(frame: pd.DataFrame, names: tuple[str, str]) -> tuple[pd.DataFrame, Array]:
    """The table, recalculated unless it is a result already, and a row for each ratio."""
    if not all(result_column(frame, name) in frame for name in names):
        frame = read_analyses(
            frame, fe3=(Provenance.read(frame.attrs) or Provenance()).fe3 or "balance"
        )
    columns = [pd.to_numeric(frame[result_column(frame, n)], errors="coerce") for n in names]
    return frame, np.array([column.to_numpy(float, na_value=np.nan) for column in columns])
