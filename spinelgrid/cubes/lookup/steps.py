"""Looking up outputs that cannot always be blended: counts, and the values of single phases."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.calculations.flags import NEAREST_NODE
from spinelgrid.cubes.lookup.source import Source
from spinelgrid.cubes.lookup.stencils import Stencils


def stepwise(outputs: Mapping[str, Sequence[Source]], linear: Stencils) -> dict[str, Array]:
    """Each output as (its sources, terms, points), and `flags` as (terms, points).

    Where the corners of a cell agree, they are blended. Where any output shows that they do not, all
    take the nearest corner's values, which belong together, and which have no slope.
    """
    axes, size = linear.first.shape
    ones = np.ones((axes, 1, 1, size))

    def at(offsets: Array) -> dict[str, Array]:
        node = Stencils(linear.first + offsets, ones, np.ones(axes, np.int64))
        return {n: np.vstack([s.interpolate(node) for s in each]) for n, each in outputs.items()}

    closest = [linear.weights[a, 0, :width].argmax(axis=0) for a, width in enumerate(linear.widths)]
    nearest = at(np.array(closest, np.int64).reshape(axes, size))
    patterns = {name: _pattern(values.T) for name, values in nearest.items()}
    differs = np.zeros((linear.terms, size), bool)
    orders = np.eye(linear.terms, axes, -1, np.int64)  # of each term along each axis
    for corner in itertools.product(*map(range, linear.widths)):
        offsets = np.array(corner, np.int64)
        counts = linear.weights[np.arange(axes), orders, offsets].all(axis=1)
        for name, values in at(offsets[:, None]).items():
            differs |= counts & (_pattern(values.T) != patterns[name]).any(axis=1)
    differs |= differs[0]
    found = {}
    for name, sources in outputs.items():
        found[name] = level = np.zeros((len(sources), *differs.shape))
        level[:, 0] = nearest[name]
        if len(sources) > 1:
            found[name] = np.where(differs, level, [each.interpolate(linear) for each in sources])
    return found | {"flags": differs * np.uint8(NEAREST_NODE)}


def _pattern(values: Array) -> Array:
    """What two nodes must share: a count, or else which phases there are and how they rank.

    Phases are listed by amount, so two change places in mid-field, and then their ranks change too.
    """
    if values.shape[1] == 1:
        return np.nan_to_num(values, nan=-1.0)
    present = np.nan_to_num(values) != 0
    return np.hstack([present, np.argsort(np.where(present, values, np.nan), kind="stable")])
