"""One function that draws whatever can be drawn."""

import pandas as pd
from matplotlib.figure import Figure

from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike
from spinelgrid.calculations.gaps.sections import Section
from spinelgrid.calculations.gaps.solvus import Solvus
from spinelgrid.calibration.fitting import Fit
from spinelgrid.cubes.lookup.selection import CubeLike
from spinelgrid.plotting.cubes import plot_cube
from spinelgrid.plotting.fits import plot_fit
from spinelgrid.plotting.gaps import plot_section, plot_solvus
from spinelgrid.plotting.thermometers import plot_thermometer


def plot(
    subject: CubeLike | Solvus | Section | Fit | pd.DataFrame,
    output: str | None = None,
    path: PathLike | None = None,
    **selection: float | str,
) -> Figure:
    """Draw a cube's output, or the result of `solvus`, `section`, `thermometer` or `fit`.

    Parameters
    ----------
    subject : xarray.Dataset, path, Solvus, Section, pandas.DataFrame or Fit
        What to draw.
    output : str, optional
        Which of a cube's outputs.
    path : path, optional
        The picture to write; its suffix gives the format.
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
    """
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
    if "thermometer" in getattr(subject, "attrs", {}):
        return plot_thermometer(subject, path)
    if output is None:
        raise InputError("name the output to draw")
    return plot_cube(subject, output, path, **selection)
