"""Labels, the common look, and saving."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure, SubFigure

from spinelgrid.base.files import PathLike, check_picture, replacing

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
    return typeset(f"{text} ({units})" if units and units != "1" else text)


@contextmanager
def drawing(path: PathLike | None, size: tuple[float, float] = (5.2, 3.9)) -> Iterator[Figure]:
    """A figure to draw on, which is then saved if there is a `path`."""
    check_picture(path)
    with mpl.rc_context(_STYLE):
        figure = Figure(figsize=size, layout="constrained")
        yield figure
        if path is not None:
            with replacing(path) as temporary, mpl.rc_context({"pdf.fonttype": 42}):
                figure.savefig(temporary, format=Path(path).suffix[1:].lower(), dpi=250)


def triangle(figure: Figure | SubFigure, top: str, left: str, right: str) -> Any:
    import mpltern  # noqa: F401  (registers the projection)

    axes: Any = figure.add_subplot(projection="ternary")
    axes.set_tlabel(typeset(top))
    axes.set_llabel(typeset(left))
    axes.set_rlabel(typeset(right))
    for axis in axes.taxis, axes.laxis, axes.raxis:
        axis.set_label_rotation_mode("horizontal")
        axis.set_ticks([0.2, 0.4, 0.6, 0.8])
    axes.tick_params(labelrotation="horizontal")
    return axes
