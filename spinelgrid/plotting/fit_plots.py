"""A refit against the measurements, beside the models that it is compared with."""

from matplotlib.figure import Figure

from spinelgrid.base.files import PathLike
from spinelgrid.calibration.result import Fit
from spinelgrid.models.spinel.terms import ORDER
from spinelgrid.plotting.style import drawing
from spinelgrid.tables.writing import result_column

_COLOURS = ("#1f5f99", "#c8641e", "#3a8a4f")


def plot_fit(found: Fit, path: PathLike | None) -> Figure:
    if found.target == "volume":
        names, series = ["refit", found.base, "spinel-melts"], ["volume [cm3/mol]"]
        quantity, unit = "volume (cm³/mol)", " cm³/mol"
    else:
        names, series = ["refit", "cross-validated", found.base], list(ORDER)
        quantity, unit = "tetrahedral fraction", ""
    names = [name for name in names if found.rms[name] >= 0]  # one study has no cross-validation
    with drawing(path, (7.6, 4.6)) as figure:
        grid = figure.subplots(2, len(names), sharex=True, sharey="row", height_ratios=[3, 2])
        for (top, bottom), name in zip(grid.T, names, strict=True):
            for what, colour in zip(series, _COLOURS, strict=False):
                measured, computed = (
                    found.rows[result_column(found.rows, f"{by} {what}")]
                    for by in ("measured", name)
                )
                for axes, values in (top, computed), (bottom, computed - measured):
                    axes.scatter(
                        measured, values, s=9, color=colour, alpha=0.7, lw=0, zorder=3, label=what
                    )
            middle = sum(top.get_xlim()) / 2
            top.axline((middle, middle), slope=1, color="0.6", lw=0.7)
            bottom.axhline(0, color="0.6", lw=0.7)
            top.set_title(f"{name}: RMS {found.rms[name]:.3f}{unit}")
        if len(series) > 1:
            grid[0, 0].legend(frameon=False)
        grid[0, 0].set_ylabel(f"Model {quantity}")
        grid[1, 0].set_ylabel("Model − measured")
        figure.supxlabel(f"Measured {quantity}", fontsize="medium")
    return figure
