"""Labels, the common look, and saving."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.layout_engine import LayoutEngine

from spinelgrid.base.arrays import Mask
from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike, check_picture, replacing
from spinelgrid.base.units import counted, plain_units

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 8.5,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "contour.negative_linestyle": "solid",
    "text.parse_math": False,  # users' labels stay text
}
# TrueType, since journals refuse Type 3. In SVG, letters are outlines.
_EMBEDDED_FONTS: Any = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "path"}
_TYPESET = {
    "Fe2+": "Fe²⁺",
    "Fe3+": "Fe³⁺",
    "cm3": "cm³",
    "/m3": "/m³",
    "angstrom": "Å",
    "degC": "°C",
}


def typeset(text: str) -> str:
    return re.sub("|".join(map(re.escape, _TYPESET)), lambda match: _TYPESET[match[0]], text)


def label(long_name: str, units: str | None = None) -> str:
    text = long_name[:1].upper() + long_name[1:]
    return typeset(f"{text} ({plain_units(units)})" if units and units != "1" else text)


@contextmanager
def drawing(path: PathLike | None, size: tuple[float, float] = (5.2, 3.9)) -> Iterator[Figure]:
    """A figure to draw on, which is then saved if there is a `path`."""
    check_picture(path)
    with mpl.rc_context(_STYLE):
        figure = Figure(figsize=size, layout="constrained")
        yield figure
        _save(figure, path)


@contextmanager
def drawing_on(ax: Axes | None, path: PathLike | None, size: tuple[float, float]) -> Iterator[Axes]:
    """The user's axes, which keep their own look, or else those of a new figure."""
    if ax is None:
        with drawing(path, size) as figure:
            yield (axes := figure.add_subplot())
            make_room(axes)
        return
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    check_picture(path)
    with mpl.rc_context({"text.parse_math": False}):
        yield ax
    _save(figure_of(ax), path)


def make_room(axes: Axes) -> None:
    """Widen the figure by the key on the right, so that a long one does not squeeze the diagram."""
    figure, whole = figure_of(axes), axes.get_tightbbox() or axes.bbox
    figure.set_figwidth(figure.get_figwidth() + (whole.x1 - axes.bbox.x1) / figure.dpi)
    for _ in range(2):  # a key that is anchored to the axes moves with each pass
        cast(LayoutEngine, figure.get_layout_engine()).execute(figure)


def remark(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="right", fontsize="x-small", color="0.3")


def say_omitted(axes: Axes, shown: Mask) -> str:
    """Count the rows that are not `shown` above the axes, and give those words."""
    if shown.all():
        return ""
    text = f"not drawn: {np.sum(~shown):,} of {counted(len(shown), 'row')}, with no result"
    remark(axes, text)
    return text


def figure_of(axes: Axes) -> Figure:
    return cast(Figure, axes.get_figure(root=True))


def _save(figure: Figure, path: PathLike | None) -> None:
    if path is not None:
        with replacing(path) as temporary, mpl.rc_context(_EMBEDDED_FONTS):
            figure.savefig(temporary, format=Path(path).suffix[1:].lower(), dpi=300)


def triangle(figure: Figure | SubFigure, top: str, left: str, right: str) -> Any:
    import mpltern  # noqa: F401  (registers the projection)

    return name_corners(figure.add_subplot(projection="ternary"), top, left, right)


def name_corners(axes: Any, top: str, left: str, right: str) -> Any:
    axes.set_tlabel(typeset(top))
    axes.set_llabel(typeset(left))
    axes.set_rlabel(typeset(right))
    for axis in axes.taxis, axes.laxis, axes.raxis:
        axis.set_label_rotation_mode("horizontal")
        axis.set_ticks([0.2, 0.4, 0.6, 0.8])
    axes.tick_params(labelrotation="horizontal")
    return axes
