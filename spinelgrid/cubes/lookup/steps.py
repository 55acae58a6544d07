"""Looking up outputs that cannot always be blended: counts, and the values of single phases."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.calculations.flags import NEAREST_NODE
from spinelgrid.cubes.lookup.source import Source, Stencils


def stepwise(outputs: Mapping[str, Sequence[Source]], linear: Stencils) -> dict[str, Array]:
    """Each output as (points, its sources), and `flags`.

    Where the corners of a cell agree, they are blended. Where any output shows that they do not, all
    take the nearest corner's values, which belong together.
    """
    axes, size = linear.first.shape
    points, ones = np.arange(size), np.ones((axes, 1, size))

    def at(offsets: Array) -> dict[str, Array]:
        node = Stencils(linear.first + offsets, ones, np.ones(axes, np.int64))
        return {n: np.transpose([s.interpolate(node) for s in each]) for n, each in outputs.items()}

    closest = [linear.weights[a, :width].argmax(axis=0) for a, width in enumerate(linear.widths)]
    nearest = at(np.array(closest, np.int64).reshape(axes, size))
    patterns = {name: _pattern(values) for name, values in nearest.items()}
    blended, differs = {n: np.zeros_like(v) for n, v in nearest.items()}, np.zeros(size, bool)
    for corner in itertools.product(*map(range, linear.widths)):
        offsets = np.array(corner, np.int64)[:, None]
        weight = linear.weights[np.arange(axes)[:, None], offsets, points].prod(axis=0)
        for name, values in at(offsets).items():
            differs |= (weight != 0) & (_pattern(values) != patterns[name]).any(axis=1)
            blended[name] += np.where(weight[:, None] != 0, weight[:, None] * values, 0.0)
    found = {
        name: values if values.shape[1] == 1 else np.where(differs[:, None], values, blended[name])
        for name, values in nearest.items()
    }
    return found | {"flags": differs * np.uint8(NEAREST_NODE)}


def _pattern(values: Array) -> Array:
    """What two nodes must share: a count, or else which phases there are and how they rank.

    Phases are listed by amount, so two change places in mid-field, and then their ranks change too.
    """
    if values.shape[1] == 1:
        return np.nan_to_num(values, nan=-1.0)
    present = np.nan_to_num(values) != 0
    return np.hstack([present, np.argsort(np.where(present, values, np.nan), kind="stable")])
