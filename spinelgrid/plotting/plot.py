"""One function that draws whatever can be drawn."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spinelgrid.base.errors import InputError, unknown
from spinelgrid.base.files import PathLike
from spinelgrid.base.provenance import Provenance
from spinelgrid.calculations.stability.sections import Section
from spinelgrid.calculations.stability.solvus import Solvus
from spinelgrid.calibration.result import Fit
from spinelgrid.cubes.datasets.selection import CubeLike
from spinelgrid.plotting.analysis_plots import plot_analyses
from spinelgrid.plotting.cube_plots import plot_cube
from spinelgrid.plotting.fit_plots import plot_fit
from spinelgrid.plotting.gap_plots import plot_section, plot_solvus
from spinelgrid.plotting.result_columns import columns_named
from spinelgrid.plotting.thermometer_plots import plot_thermometer


def plot(
    subject: CubeLike | Solvus | Section | Fit | pd.DataFrame,
    output: str | None = None,
    path: PathLike | None = None,
    *,
    ax: Axes | None = None,
    colour: str | None = None,
    **selection: float | str,
) -> Figure:
    """Draw a cube's output, a table of analyses, or a solvus, section, thermometer or fit.

    Parameters
    ----------
    subject : xarray.Dataset, path, Solvus, Section, pandas.DataFrame or Fit
        What to draw.
    output : str, optional
        Which of a cube's outputs, or which diagram of a table: "cr-mg", "triangle" or "ti-fe3".
        Without it, a thermometer's result gets a picture of its own, and other tables "cr-mg".
    path : path, optional
        The picture to write; its suffix gives the format.
    ax : matplotlib.axes.Axes, optional
        Where to draw a table's diagram. The triangle takes plain axes, or mpltern's.
    colour : str, optional
        The column, of numbers or of names, that colours a table's diagram.
    **selection : float or str
        Fixes a cube's axes at nodes, in K and GPa, or as text with a unit. One axis left gives a
        line. Two give a contour map, or a family of lines if one is short, or the Cr-Al-Fe3+
        triangle if they are `cr_number` and `fe3_number`.

    Returns
    -------
    matplotlib.figure.Figure
        The picture.

    Examples
    --------
    >>> axes = {"mg_number": [0, 0.5, 1], "T": ["900 K", "1200 K"]}
    >>> cube = sg.run({"axes": axes}, "a.zarr", part=(0, 1))
    >>> sg.plot(cube, "density", "density.png", T=900).axes[0].get_ylabel()
    'Density (kg/m³)'
    >>> import pandas as pd
    >>> probe = pd.DataFrame({"Al2O3": [54.0], "Cr2O3": [13.5], "FeO": [12.0], "MgO": [20.0]})
    >>> sg.plot(probe, "cr-mg", "spinels.pdf", colour="MgO").axes[0].get_ylabel()
    'Cr# = Cr/(Cr + Al)'
    """
    if isinstance(subject, pd.DataFrame):
        if selection:
            raise InputError(unknown("argument", next(iter(selection)), ["path", "ax", "colour"]))
        # One of a thermometer's own results names no diagram, and gets its usual picture.
        usual = output is None or bool(columns_named(subject, output))
        of_pairs = (Provenance.read(subject.attrs) or Provenance()).columns
        if of_pairs and usual and ax is None and colour is None:
            return plot_thermometer(subject, path)
        return plot_analyses(subject, output, path, ax, colour).figure
    if ax is not None or colour is not None:
        raise InputError("ax and colour are for the diagrams of a table, given as a DataFrame")
    if isinstance(subject, Solvus | Section):
        if output is not None or selection:
            raise InputError(
                "only a cube has outputs and axes to choose; give the file as path=..."
            )
        if isinstance(subject, Solvus):
            return plot_solvus(subject, path)
        return plot_section(subject, path)
    if isinstance(subject, Fit):
        return plot_fit(subject, path)
    if output is None:
        raise InputError("name the output to draw")
    return plot_cube(subject, output, path, **selection)
