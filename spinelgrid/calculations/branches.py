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
# Of each pair, the first counts where the second is set.
PAST_TRANSITION, HAS_TRANSITION = 2, 4  # of an end member, such as magnetite's Curie point
MINIMUM_SHIFT, SEVERAL_MINIMA = 3, 64  # three bits for `State.minimum`
MG_RICH, EXCHANGE_GAP = 128, 256  # beside olivine
PHASES_SHIFT, PHASE_BITS = 9, 17

_CONDITIONAL = {
    PAST_TRANSITION: HAS_TRANSITION,
    7 << MINIMUM_SHIFT: SEVERAL_MINIMA,
    MG_RICH: EXCHANGE_GAP,
}
_WIDTH = PHASES_SHIFT + PHASE_BITS  # twice this must fit the 53 bits of a float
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


def cause(first: Array, second: Array) -> str:
    """In words, why values may jump between two points; nothing if they are on one piece."""
    causes = {
        FROZEN_ORDER: "order freezes at T_closure",
        _ALL >> PHASES_SHIFT << PHASES_SHIFT: "the stable phases change",
        PAST_TRANSITION | HAS_TRANSITION: "an end member has a transition, such as the Curie point",
        MG_RICH | EXCHANGE_GAP: "the spinel beside the olivine crosses an Fe-Mg gap",
        7 << MINIMUM_SHIFT
        | SEVERAL_MINIMA: "order goes from one minimum to another, which T_closure avoids",
    }
    ends = np.array([first, second], np.int64)
    return next((text for bits, text in causes.items() if apart(*(ends & bits))), "")
