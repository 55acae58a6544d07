"""Lookups that never blend across a jump: there the table's own model is asked, or there is no value."""

import itertools
from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.calculations.branches import BRANCH, apart
from spinelgrid.calculations.declarations import reason
from spinelgrid.calculations.flags import CLAMPED, NEAREST_NODE, WITHHELD
from spinelgrid.cubes.lookup.interpolant import MAY_JUMP, Interpolant

Points = Mapping[str, Array]
Exact = Callable[[Points, Collection[str]], dict[str, Array]]  # as `Origin.compute`

ACROSS_A_JUMP = reason(
    "jump",
    "the values may jump between the nodes around this point, and the dataset's model does not give "
    "back those nodes, so the point cannot be computed in their place",
)

_AGREEMENT, _NOTHING = 1e-6, 1e-12  # relative to the largest of a cell's corners, and absolute
_STEP = 1e-4  # of a mean cell, for a slope
_AT_ONCE = 50_000  # points


class ExactAtJumps:
    """`MAY_JUMP` is left in the flags only where a value is withheld because of one."""

    def __init__(self, table: Interpolant, outputs: Sequence[str], exact: Exact | None) -> None:
        self.table, self.exact, self._outputs = table, exact, outputs

    def values(self, inputs: Points) -> dict[str, Array]:
        return self._mended(self.table.values(inputs), inputs, slopes=False)

    def slopes(self, inputs: Points) -> dict[str, Array]:
        return self._mended(self.table.slopes(inputs), inputs, slopes=True)

    def _mended(self, found: dict[str, Array], inputs: Points, slopes: bool) -> dict[str, Array]:
        shape = found["flags"].shape
        if found["flags"].max(initial=0) < NEAREST_NODE:
            return found
        padded = {name: values if shape else values[None] for name, values in found.items()}
        every = np.nonzero(padded["flags"] & (MAY_JUMP | NEAREST_NODE))
        for start in range(0, len(every[0]), _AT_ONCE):
            at = tuple(index[start : start + _AT_ONCE] for index in every)
            given = {name: np.broadcast_to(x, shape or (1,))[at] for name, x in inputs.items()}
            part = {name: values[at] for name, values in padded.items()}
            self._mend(part, given, slopes)
            for name, values in part.items():
                padded[name][at] = values
        return found

    def _mend(self, part: dict[str, Array], given: Points, slopes: bool) -> None:
        """At a jump every output is at stake. Otherwise only those are that took the nearest node."""
        flags = part["flags"]
        jump = flags & MAY_JUMP != 0
        columns, _, clamped = self.table.confined(given, flags.shape)
        points = dict(zip(self.table.nodes, columns, strict=True))
        names = self._outputs if jump.any() else list(self.table.stepwise)
        trusted = self._given_back(columns, names)
        exact = {}
        if self.exact and any(where.any() for where in trusted.values()):
            exact = self._slopes(points, clamped, names) if slopes else self.exact(points, names)

        lost, nearest, computed = np.zeros((3, len(flags)), bool)
        for name in names:
            at_stake = jump | (name in self.table.stepwise)
            known = at_stake & trusted[name]
            if known.any():
                part[name][known] = exact[name][known]
            part[name][jump & ~known] = np.nan
            lost, nearest, computed = (
                lost | jump & ~known,
                nearest | at_stake & ~jump & ~known,
                computed | known,
            )
        flags &= ~np.uint16(MAY_JUMP | NEAREST_NODE)
        if exact:
            flags[jump & ~lost] &= CLAMPED  # the nodes no longer contribute
            flags[computed] |= exact["flags"][computed]
        flags[lost] |= MAY_JUMP | WITHHELD
        flags[nearest] |= NEAREST_NODE

    def _given_back(self, columns: list[Array], names: Sequence[str]) -> dict[str, Mask]:
        """For each output, the points at all of whose cell's corners the model gives the stored value."""
        trusted = {name: np.zeros(len(columns[0]), bool) for name in names}
        if self.exact is None:
            return trusted
        axes, linear = self.table.nodes, self.table.stencils(columns, 2, 1)
        sizes = [len(nodes) for nodes in axes.values()]
        used = linear.weights[:, 0] != 0
        ends = (
            linear.first + ~used[:, 0],
            linear.first + (used[:, 1] & (linear.widths[:, None] > 1)),
        )
        corners = [
            np.ravel_multi_index([ends[side][axis] for axis, side in enumerate(sides)], sizes)
            for sides in itertools.product((0, 1), repeat=len(sizes))
        ]
        nodes, which = np.unique(corners, return_inverse=True)
        where = zip(axes.items(), np.unravel_index(nodes, sizes), strict=True)
        places = {name: along[index] for (name, along), index in where}
        stored, fresh = self.table.values(places), self.exact(places, names)
        for name in trusted.keys() & fresh.keys():
            a, b = (x[name].reshape(len(nodes), -1) for x in (stored, fresh))
            off = np.where((a == b) | (np.isnan(a) & np.isnan(b)), 0.0, np.inf)
            np.subtract(a, b, out=off, where=np.isfinite(a) & np.isfinite(b))
            scale = np.where(np.isfinite(b), abs(b), 0.0).max(axis=1)[which].max(axis=0)
            agreement = _AGREEMENT + self.table.rounding[name]
            trusted[name] = abs(off).max(axis=1)[which].max(axis=0) <= agreement * scale + _NOTHING
        return trusted

    def _slopes(
        self, points: Points, clamped: Mapping[str, Mask], names: Sequence[str]
    ) -> dict[str, Array]:
        """The model's, each from three points to one side, on the point's own branch if they can be."""
        assert self.exact
        here = self.exact(points, names)
        names = [name for name in names if name in here]
        found = {name: np.full((*here[name].shape, len(points)), np.nan) for name in names}
        for k, (axis, nodes) in enumerate(self.table.nodes.items()):
            if len(nodes) == 1:
                continue
            span, x = self.table.spans[axis], points[axis]
            step = _STEP * (span.high - span.low) / (len(nodes) - 1)
            blocked = x + 3 * step > span.high
            if BRANCH in here:
                ahead = self.exact({**points, axis: np.minimum(x + 3 * step, span.high)}, ())
                blocked |= apart(here[BRANCH], ahead[BRANCH]) & (x - 3 * step >= span.low)
            steps = np.where(blocked, -step, step)
            near = self.exact({**points, axis: x + np.arange(1, 4)[:, None] * steps}, names)
            for name in names:
                first, second, third = near[name]
                slope = ((5 * (second - first) - 3 * (third - second)).T / (2 * steps)).T
                if axis in clamped:
                    slope[clamped[axis]] = 0.0
                if name in self.table.stepwise and here[name].ndim == 1:  # a count is level
                    slope[(first == second) | (second == third)] = 0.0
                found[name][..., k] = np.where(np.isnan(here[name]), np.nan, slope)
        flat = {name: slopes.reshape(len(slopes), -1) for name, slopes in found.items()}
        return flat | {"flags": here["flags"]}
