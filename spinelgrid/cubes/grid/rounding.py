"""`keep_bits`: rounding outputs so that they compress."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numcodecs import BitRound

from spinelgrid.base.arrays import Array

KEEP_BITS = "keep_bits"  # also the attribute of each output that is rounded
LEAST_BITS = 4


def rounded(values: Array, bits: int) -> Array:
    """To the nearest number with so many bits of mantissa."""
    flat = np.ascontiguousarray(values).reshape(-1)
    return np.asarray(BitRound(bits).encode(flat)).view(values.dtype).reshape(values.shape)


def largest_error(bits: int) -> float:
    """Relative."""
    return 2.0 ** -(bits + 1)


def rounding_of(attrs: Mapping[Any, Any]) -> float:
    """`largest_error` of the output that has these attributes, or 0."""
    return largest_error(int(attrs[KEEP_BITS])) if KEEP_BITS in attrs else 0.0
