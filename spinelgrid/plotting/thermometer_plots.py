"""The result of a thermometer, among its isotherms or isopleths."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import expit

from spinelgrid.base.bibliography import short
from spinelgrid.base.files import PathLike
from spinelgrid.base.provenance import Provenance
from spinelgrid.base.units import ZERO_CELSIUS
from spinelgrid.calculations.evaluation import equilibrium_mg_number, two_oxide_conditions
from spinelgrid.calculations.thermometers.andersen_lindsley import MAGNETITE_MODELS, OxidePair
from spinelgrid.calculations.thermometers.methods import method_named
from spinelgrid.calculations.thermometers.record import Method
from spinelgrid.calculations.thermometers.sack_ghiorso import SACK_GHIORSO
from spinelgrid.models.buffers import BUFFER_SOURCE
from spinelgrid.plotting.comparison import plot_comparison
from spinelgrid.plotting.style import drawing, say_omitted
from spinelgrid.plotting.symbols import scatter
from spinelgrid.samples.pairs.equilibrium import VERDICT

_POINTS: Any = {"s": 16, "edgecolors": "black", "linewidths": 0.4, "zorder": 4}
_LABELS = {
    "T [degC]": "Temperature (°C)",
    "cr_number": "Cr/(Cr + Al) in spinel",
    "delta_FMQ": "ΔFMQ",
    "delta_NNO": "ΔNNO",
}
_ERRORS = {"T [degC]": "T_sd [K]"}
_MOST_ERROR_BARS = 200


def plot_thermometer(frame: pd.DataFrame, path: PathLike | None) -> Figure:
    by_method = _results(frame)
    if len(by_method) > 1:
        return plot_comparison(by_method, path)
    ((method, results),) = by_method.items()
    with drawing(path, (5.8, 4.3)) as figure:
        axes = figure.add_subplot()
        if method.model_name in MAGNETITE_MODELS:
            _isopleths(axes, results, method.model_name)
        elif method is SACK_GHIORSO:
            _isotherms(axes, results)
        else:
            _pairs(axes, results, method)
        found = results["T [degC]" if "T [degC]" in results else "ln_Kd"]
        say_omitted(axes, found.notna().to_numpy())
    return figure


def _results(frame: pd.DataFrame) -> dict[Method, pd.DataFrame]:
    """Each method's columns, under the headings that they have when it stands alone."""
    record, found = Provenance.read(frame.attrs) or Provenance(), {}
    for name, own in record.columns.items():
        columns = {key: frame[c] for key, c in (frame.attrs["columns"] | own).items() if c in frame}
        found[method_named(str(record.calculation), name)] = pd.DataFrame(columns)
    return found


def _pairs(axes: Axes, results: pd.DataFrame, method: Method) -> None:
    """T or oxygen fugacity against Cr#; for two oxides, the one against the other."""
    x = "T [degC]" if method.name == "two-oxide" else "cr_number"
    y = next(key for key in ("delta_NNO", "delta_FMQ", "T [degC]") if key in results)
    if y != "T [degC]":
        axes.axhline(0, color="0.6", lw=0.7)
    results = results.dropna(subset=[x, y])
    xerr, yerr = (results.get(_ERRORS.get(key, f"{key}_sd")) for key in (x, y))
    if yerr is not None and 0 < len(results) <= _MOST_ERROR_BARS:
        axes.errorbar(results[x], results[y], yerr, xerr, "none", ecolor="0.5", lw=0.6)
    scatter(axes, results[[x, y]].to_numpy(float).T, results.get(VERDICT))
    axes.set(xlabel=_LABELS[x], ylabel=_LABELS[y])
    if method.buffers:
        axes.figure.supxlabel(method.buffers, fontsize=7.5)
    axes.figure.suptitle(f"{method.model_name}, after {short(method.sources[0])}", fontsize=8.5)


def _isotherms(axes: Axes, results: pd.DataFrame) -> None:
    cr_number = np.linspace(0, 1, 51)
    typical = results[["Fo", "fe3_number", "ti"]].median().round(3).clip(0, 0.999).to_dict()
    for celsius in 500, 600, 700, 800, 1000, 1200, 1400:
        ln_Kd = equilibrium_mg_number(
            **typical, cr_number=cr_number, T=celsius + ZERO_CELSIUS
        ).ln_Kd.values
        axes.plot(cr_number, ln_Kd, color="0.45", lw=0.7)
        axes.annotate(f" {celsius} °C", (1, ln_Kd[-1]), va="center", fontsize=7)
    # Each sample has its own Fe3+ and Ti, so its colour is surer than its place among the curves.
    points = axes.scatter(
        results["cr_number"], results["ln_Kd"], c=results.get("T [degC]"), **_POINTS
    )
    if "T [degC]" in results:
        points.set_cmap("plasma")
        axes.figure.colorbar(points, label="Temperature of each pair (°C)")
    axes.set(
        xlim=(0, 1),
        xlabel="Cr/(Cr + Al) in spinel",
        ylabel="ln Kd, (Mg/Fe) olivine over (Mg/Fe²⁺) spinel",
    )
    medians = ", ".join(f"{name} = {x:g}" for name, x in typical.items())
    axes.figure.suptitle(f"Isotherms for the median {medians}", fontsize=8.5)


def _isopleths(axes: Axes, results: pd.DataFrame, model: str) -> None:
    families = [
        (
            "X_usp",
            (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9),
            {"X_ilm": expit(np.linspace(0.85, 6, 400))},
            "#0072b2",
            "-",
        ),
        (
            "X_ilm",
            (0.7, 0.8, 0.85, 0.9, 0.95, 0.98),
            {"X_usp": np.linspace(0.01, 0.98, 600)},
            "#d55e00",
            "--",
        ),
    ]
    for name, levels, sweep, colour, style in families:
        for level in levels:
            line = two_oxide_conditions(**{name: level}, **sweep, model=model)
            x, y = line["T"].values - ZERO_CELSIUS, line.delta_FMQ.values
            shown = np.flatnonzero((x > 560) & (x < 1200) & (y > -5))
            axes.plot(
                x[shown],
                y[shown],
                style,
                color=colour,
                lw=0.6,
                label=name if level == levels[0] else None,
            )
            if shown.size:
                end = shown[y[shown].argmax() if name == "X_usp" else x[shown].argmin()]
                side = "center" if name == "X_usp" else "right"
                axes.text(
                    x[end], y[end], f"{level:g}", color=colour, fontsize=6.5, ha=side, va="bottom"
                )
    T, delta = OxidePair(MAGNETITE_MODELS[model]).quilf_curve()
    axes.plot(
        T - ZERO_CELSIUS,
        delta,
        color="black",
        lw=1.4,
        label="quartz + ulvöspinel + ilmenite + fayalite",
    )
    axes.scatter(results["T [degC]"], results["delta_FMQ"], color="gold", **_POINTS)
    axes.set(
        xlabel="Temperature (°C)",
        ylabel=f"ΔFMQ, after {BUFFER_SOURCE}",
    )
    axes.set_title(f"{MAGNETITE_MODELS[model]}; curves at 1 bar", loc="left")
    axes.figure.legend(loc="outside lower center", ncols=3, fontsize=8)
