"""Which smooth piece of a calculation a point lies on. Values may jump from one piece to the next.

A point's `branch` is a set of bits. Some tell a side of a boundary that exists only in places, and
these count only where one of the points compared says that it is such a place.
"""

import numpy as np

from spinelgrid.base.arrays import Array, Mask

BRANCH = "branch"
BRANCH_ATTRS = {
    "long_name": "smooth piece of the model, for lookups",
    "units": "1",
    "comment": "bits that tell a node's phases, its minimum of order, whether order is frozen, "
    "and its side of the Curie point",
}

FROZEN_ORDER = 1
ABOVE_CURIE, MAGNETIC = 2, 4  # the first counts where the second is set
MINIMUM_SHIFT, SEVERAL_MINIMA = 3, 32  # likewise, with two bits for `State.minimum`
PHASES_SHIFT, PHASE_BITS = 6, 18

_CONDITIONAL = {ABOVE_CURIE: MAGNETIC, 3 << MINIMUM_SHIFT: SEVERAL_MINIMA}
_WIDTH = PHASES_SHIFT + PHASE_BITS
_ALL = 2**_WIDTH - 1


def with_complement(branch: Array) -> Array:
    """Each bit beside its opposite, so that an OR over some points shows in which bits they differ."""
    bits = branch.astype(np.int64)
    return bits | (_ALL & ~bits) << _WIDTH


def may_jump(merged: Array) -> Mask:
    """Whether points lie on different pieces, from the OR of their `with_complement`."""
    ones = merged & _ALL
    differing = ones & merged >> _WIDTH
    for side, where in _CONDITIONAL.items():
        differing &= ~np.where(ones & where, where, side | where)
    return differing != 0


def apart(first: Array, second: Array) -> Mask:
    return may_jump(with_complement(first) | with_complement(second))
