"""Several methods of one thermometer, side by side."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spinelgrid.base.arrays import Array
from spinelgrid.base.files import PathLike
from spinelgrid.base.units import counted
from spinelgrid.calculations.thermometers.record import Method
from spinelgrid.plotting.style import drawing, remark
from spinelgrid.plotting.symbols import dots, symbol

_QUANTITIES = {"T [degC]": "Temperature (°C)", "delta_NNO": "ΔNNO"}
_FENCE = 6  # interquartile ranges. An ill-conditioned pair can be thousands of degrees out.


def plot_comparison(results: dict[Method, pd.DataFrame], path: PathLike | None) -> Figure:
    names = [method.model_name for method in results]
    shared = [key for key in _QUANTITIES if all(key in found for found in results.values())]
    with drawing(path, (7.4, 0.5 + 3.2 * len(shared))) as figure:
        grid = figure.subplots(len(shared), 2, squeeze=False, sharey="row", width_ratios=[5, 4])
        for (left, right), key in zip(grid, shared, strict=True):
            values = np.array([found[key].to_numpy(float) for found in results.values()])
            _spreads(left, names, values)
            _against_first(right, names, values)
            low, high = _limits(values)
            left.set(ylabel=_QUANTITIES[key], ylim=(low, high))
            right.set(xlabel=f"{_QUANTITIES[key]} by {names[0]}", xlim=(low, high))
            if beyond := int(np.sum((values < low) | (values > high))):
                remark(right, f"beyond the axes: {counted(beyond, 'value')}")
        grid[0, 0].set_title("Median and quartiles")
        buffered = any(method.buffers for method in results)
        figure.legend(
            grid[0, 0].collections,
            [
                f"{m.model_name}; buffers: {m.buffers}" if m.buffers else m.model_name
                for m in results
            ],
            loc="outside lower center",
            ncols=1 if buffered else len(names),
            fontsize="small",
            handletextpad=0.1,
        )
    return figure


def _spreads(axes: Axes, names: list[str], values: Array) -> None:
    """Each pair has the same offset under every method."""
    pairs = values.shape[1]
    offsets = np.linspace(-0.3, 0.0, pairs) if pairs > 1 else np.array([-0.15])
    labels = []
    for i, (name, own) in enumerate(zip(names, values, strict=True)):
        dots(axes, np.array([i + offsets, own]), pairs, **symbol(i))
        found = own[np.isfinite(own)]
        labels.append(f"{name}\n{len(found):,} of {pairs:,}")
        if len(found):
            low, median, high = np.percentile(found, [25, 50, 75])
            axes.plot([i + 0.2] * 2, [low, high], color="black", lw=1.2)
            axes.plot(i + 0.2, median, "_", color="black", ms=10, mew=1.6)
    axes.set_xticks(range(len(names)), labels, fontsize="small")
    axes.set(xlim=(-0.55, len(names) - 0.5), xlabel="Method, and pairs with a result")


def _against_first(axes: Axes, names: list[str], values: Array) -> None:
    axes.axline((0, 0), slope=1, color="0.6", lw=0.7)
    for i in range(1, len(names)):
        dots(axes, values[[0, i]], values.size, **symbol(i))


def _limits(values: Array) -> tuple[float, float]:
    """A range that holds all but the far outliers of every method."""
    kept = [np.zeros(0)]
    for own in values:
        if len(found := own[np.isfinite(own)]):
            low, high = np.percentile(found, [25, 75])
            reach = _FENCE * (high - low)
            kept.append(found[(found >= low - reach) & (found <= high + reach)])
    ends = np.concatenate(kept) if len(kept) > 1 else np.zeros(1)
    margin = 0.06 * np.ptp(ends) or 1.0
    return ends.min() - margin, ends.max() + margin
