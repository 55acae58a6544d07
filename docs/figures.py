"""Redraws the pictures in docs/images: python docs/figures.py [FOLDER]"""

import sys
from pathlib import Path

import numpy as np
import xarray as xr

import spinelgrid as sg

FOLDER = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "images"


def axis(name: str, start: float, stop: float, count: int) -> xr.DataArray:
    return xr.DataArray(np.linspace(start, stop, count), dims=name)


def triangle() -> None:
    ratios = {name: axis(name, 0, 1, 61) for name in ("cr_number", "fe3_number")}
    cube = sg.evaluate(mg_number=0.5, **ratios, T=1273.15, outputs="cell_edge")
    sg.plot(cube, "cell_edge", FOLDER / "triangle.png")


if __name__ == "__main__":
    triangle()
