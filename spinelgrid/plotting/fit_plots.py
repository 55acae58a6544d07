"""A refit against the measured volumes, beside the two built-in models."""

from matplotlib.figure import Figure

from spinelgrid.base.files import PathLike
from spinelgrid.calibration.fitting import Fit
from spinelgrid.plotting.style import drawing
from spinelgrid.tables.writing import result_column


def plot_fit(found: Fit, path: PathLike | None) -> Figure:
    measured, refit, published, older = (
        found.rows[result_column(found.rows, f"{name} volume [cm3/mol]")]
        for name in ("measured", "refit", "spinel", "spinel-melts")
    )
    with drawing(path, (7.6, 4.6)) as figure:
        grid = figure.subplots(2, 3, sharex=True, sharey="row", height_ratios=[3, 2])
        for (top, bottom), name, volume in zip(
            grid.T, ("refit", "spinel", "spinel-melts"), (refit, published, older), strict=True
        ):
            top.axline((measured.mean(), measured.mean()), slope=1, color="0.6", lw=0.7)
            bottom.axhline(0, color="0.6", lw=0.7)
            for axes, values in (top, volume), (bottom, volume - measured):
                axes.scatter(
                    measured, values, s=9, color="#1f5f99", alpha=0.7, linewidths=0, zorder=3
                )
            top.set_title(f"{name}: RMS {found.rms[name]:.3f} cm³/mol")
        grid[0, 0].set_ylabel("Model volume (cm³/mol)")
        grid[1, 0].set_ylabel("Model − measured")
        grid[1, 1].set_xlabel("Measured volume (cm³/mol)")
    return figure
