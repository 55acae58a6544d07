"""The pictures of a table's results, as files."""

import tempfile
import threading
from pathlib import Path

import pandas as pd

from spinelgrid.plotting.analysis_plots import DIAGRAMS, plot_analyses
from spinelgrid.plotting.thermometer_plots import plot_thermometer
from spinelgrid.tables.analyses.minerals import MINERALS

FORMATS = ("pdf", "svg", "png")

_THERMOMETER = "thermometer"
_DRAWING = threading.Lock()  # matplotlib's settings and fonts are shared by all threads


def pictures_of(frame: pd.DataFrame) -> dict[str, str]:
    """The title of each picture that suits the results, by its name."""
    diagrams = {name: diagram.title for name, diagram in DIAGRAMS.items()}
    if not (models := list(frame.attrs.get("results", ()))):
        return diagrams
    title = "The methods compared" if len(models) > 1 else f"The pairs, by {models[0]}"
    analysed = {MINERALS[name].kind for name in frame.attrs["analysed"]}
    has_spinels = "spinel" in analysed or "cr_number" in frame.attrs["columns"]
    return {_THERMOMETER: title} | (diagrams if has_spinels else {})


def picture(frame: pd.DataFrame, name: str, colour: str | None, form: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder, _DRAWING:
        path = Path(folder, f"picture.{form}")
        if name == _THERMOMETER:
            plot_thermometer(frame, path)
        else:
            plot_analyses(frame, name, path, colour=colour)
        return path.read_bytes()
