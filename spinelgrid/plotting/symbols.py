"""Points that show a column, of numbers or of names, and their key."""

import textwrap
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection

from spinelgrid.base.arrays import Array
from spinelgrid.plotting.style import typeset
from spinelgrid.tables.numbers import decimal_mark, parse_column
from spinelgrid.tables.table import cell_text

# Okabe and Ito's colours, for colour-blind readers. 7 and 10 share no factor, so 70 pairs differ.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442")
_MARKERS = "os^DvPX<>p"
_BLANK = {"marker": "o", "facecolors": "none", "edgecolors": "0.45", "zorder": 3}
_OTHERS = {"marker": ".", "color": "0.6", "edgecolors": "none", "zorder": 3}
_MOST_NAMES = 40
_KEY_ROWS = 20
_KEY_LETTERS = 28
_MOST_VECTORS = 20_000


def symbol(index: int) -> dict[str, Any]:
    """The look of one of several series, which differs in shape as well as in colour."""
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def dots(axes: Axes, points: Array, crowd: int, **look: Any) -> PathCollection:
    """Draw `points`, which has a row for each coordinate, at a size that suits `crowd` of them."""
    common: dict[str, Any] = {
        "s": _size(crowd),
        "edgecolors": "black",
        "linewidths": 0.4 if crowd < 2000 else 0.1,
        "zorder": 4,
        "rasterized": crowd > _MOST_VECTORS,
    }
    return axes.scatter(*points, **(common | look))


def _size(crowd: int) -> float:
    return float(np.interp(np.log10(max(crowd, 1)), [2, 4], [24, 5]))


def scatter(axes: Axes, points: Array, column: pd.Series | None = None) -> None:
    """Draw `points` in the colours of `column`, with their key."""
    count = points.shape[1]

    def draw(rows: Array | slice, **look: Any) -> PathCollection:
        drawn = dots(axes, points[:, rows], count, **look)
        drawn.set(clip_on=False, in_layout=False)  # an end member lies on the frame
        return drawn

    if column is None:
        earlier = sum(isinstance(series, PathCollection) for series in axes.collections)
        draw(slice(None), **symbol(earlier))
        return
    title, key = _short(typeset(str(column.name))), []
    if (numbers := _numbers(column)) is not None:
        blank = ~np.isfinite(numbers)
        coloured = draw(~blank, c=numbers[~blank], cmap="viridis")
        bar = axes.inset_axes((1.04, 0.12, 0.04, 0.88), transform=axes.transAxes)
        axes.figure.colorbar(coloured, cax=bar, label=title)
        place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (1.02, 0)}
    else:
        names = np.array(["" if pd.isna(cell) else cell_text(cell) for cell in column], object)
        blank = names == ""
        shown, rest = _commonest(names[~blank])
        key = [(draw(names == n, **symbol(i)), _short(n)) for i, n in enumerate(shown)]
        if rest:
            key.append((draw(~blank & ~np.isin(names, shown), **_OTHERS), f"{rest:,} others"))
        place = {"loc": "upper left", "bbox_to_anchor": (1.02, 1), "title": title}
    if blank.any():
        key.append((draw(blank, **_BLANK | {"linewidths": 0.7}), f"no value ({blank.sum():,})"))
    if key:
        axes.legend(
            *zip(*key, strict=True),
            **place,
            ncols=1 + (len(key) - 1) // _KEY_ROWS,
            fontsize="small",
            markerscale=np.sqrt(_size(1) / _size(count)),
            frameon=False,
            alignment="left",
            borderaxespad=0,
            labelspacing=0.35,
            handletextpad=0.1,
            columnspacing=0.6,
        )


def _numbers(column: pd.Series) -> Array | None:
    """The values, read as in any table; None for names, of which some may look like numbers."""
    if column.dtype.kind in "iuf":
        values = column.to_numpy(float, na_value=np.nan)
        return values if np.isfinite(values).any() else None
    if isinstance(column.dtype, pd.CategoricalDtype):
        return None
    cells = column.astype(str).where(column.notna(), "").to_numpy(object)
    values, words = parse_column(cells, decimal_mark(cells[:200]) or ".")
    strays = 0.1 if len(set(cells)) > _MOST_NAMES else 0
    return values if words.mean() <= strays and np.nan_to_num(values).any() else None


def _commonest(names: Array) -> tuple[list[str], int]:
    """As many names as a key can hold, in the table's order, and the number left over."""
    counts = Counter(names)
    kept = dict(counts.most_common(_MOST_NAMES if len(counts) <= _MOST_NAMES else _KEY_ROWS - 2))
    return [name for name in counts if name in kept], len(counts) - len(kept)


def _short(name: str) -> str:
    return textwrap.fill(name, _KEY_LETTERS, max_lines=2, placeholder="…")
