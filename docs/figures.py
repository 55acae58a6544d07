"""Redraws the pictures in docs/images: python docs/figures.py [FOLDER]"""

import sys
from pathlib import Path

import numpy as np
import xarray as xr

import spinelgrid as sg
from spinelgrid.calibration.built_in.order import refinements
from spinelgrid.models.catalogue import load_model
from spinelgrid.plotting.gap_plots import draw_section, draw_solvus
from spinelgrid.plotting.style import drawing

FOLDER = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "images"
TABLES = Path(__file__).parents[2] / "shared" / "reference"  # other people's, and not distributed


def axis(name: str, start: float, stop: float, count: int) -> xr.DataArray:
    return xr.DataArray(np.linspace(start, stop, count), dims=name)


def triangle() -> None:
    ratios = {name: axis(name, 0, 1, 61) for name in ("cr_number", "fe3_number")}
    cube = sg.evaluate(mg_number=0.5, **ratios, T=1273.15, outputs="cell_edge")
    sg.plot(cube, "cell_edge", FOLDER / "triangle.png")


def omphacite() -> None:
    x = xr.DataArray([0.2, 0.3, 0.4, 0.5], dims="x")
    order = sg.evaluate(model="omphacite", x=x, T=axis("T", 400, 1250, 851))
    order["x"].attrs["long_name"] = "jadeite"
    sg.plot(order, "q1", FOLDER / "omphacite.png")


def spinel_gaps() -> None:
    joins = [
        *(("hercynite", other) for other in ("chromite", "magnetite", "ulvospinel")),
        *(("chromite", other) for other in ("magnetite", "ulvospinel")),
        ("spinel", "magnesioferrite"),
    ]
    with drawing(FOLDER / "gaps.png", (6.6, 3.9)) as figure:
        axes = figure.add_subplot()
        for i, join in enumerate(joins):
            draw_solvus(axes, sg.solvus(join=join), " – ".join(join), colour=f"C{i}")
        axes.set(xlabel="Fraction of the second end member", ylim=(200, 1500))
        figure.legend(loc="outside right center")


def chromite_magnetite() -> None:
    with drawing(FOLDER / "kurepin.png") as figure:
        axes = figure.add_subplot()
        draw_solvus(axes, sg.solvus("spinel", ["magnetite", "chromite"]), "spinel")
        draw_solvus(axes, sg.solvus("kurepin"), "kurepin", colour="C1")
        axes.set_ylim(100, 650)
        axes.legend()


def assemblages() -> None:
    ratios = {name: axis(name, 0, 1, 401) for name in ("cr_number", "fe3_number")}
    found = sg.evaluate(mg_number=0.5, **ratios, ti=0.05, T="500 degC", phases="stable")
    sg.plot(found, "phase_count", FOLDER / "assemblages.png")


def sections() -> None:
    with drawing(FOLDER / "sections.png", (8, 6.6)) as figure:
        panels = iter(figure.subfigures(2, 2).flat)
        for name, T in ("Cr-Al-Fe3", "500 degC"), ("Cr-Al-Ti", "900 degC"):
            for mg_number in 0, 1:
                draw_section(next(panels), sg.section(name, mg_number=mg_number, T=T))


def diagrams() -> None:
    frame = sg.read_analyses(Path(__file__).parent / "examples" / "spinels.csv")
    with drawing(FOLDER / "diagrams.png", (8.6, 2.6)) as figure:
        for axes, name in zip(figure.subplots(1, 3), ("cr-mg", "triangle", "ti-fe3"), strict=True):
            sg.plot(frame, name, ax=axes, colour="Sample")
        for axes in figure.axes[:2]:
            axes.get_legend().remove()


def refit() -> None:
    crystals = refinements(load_model("spinel"), TABLES).crystals
    crystals = crystals.only(np.isfinite(crystals.T))
    with drawing(FOLDER / "refit.png", (7.6, 3.6)) as figure:
        panels = figure.subplots(1, 2, sharex=True, sharey=True)
        for axes, name in zip(panels, ("spinel", "spinel-refit"), strict=True):
            computed = crystals.measured + crystals.misfits(load_model(name), crystals.T)
            for i, study in enumerate(dict.fromkeys(crystals.study)):
                own, label = crystals.study == study, study.partition(" (")[0]
                for site, marker in (1, "o"), (2, "^"):
                    x, y = crystals.measured[own, site], computed[own, site]
                    if np.isfinite(x).any():
                        axes.scatter(x, y, 12, f"C{i}", marker=marker, lw=0, label=label)
                        label = None
            axes.axline((0, 0), slope=1, color="0.6", lw=0.7, zorder=0)
            axes.set(title=name, xlabel="Measured", aspect="equal")
        panels[0].set_ylabel("Computed tet. Al (●) or Fe³⁺ (▲)")
        panels[1].legend(frameon=False, loc="lower right")


if __name__ == "__main__":
    gaps = spinel_gaps, chromite_magnetite, sections, assemblages
    for draw in triangle, omphacite, diagrams, *gaps:
        draw()
    if TABLES.exists():
        refit()
