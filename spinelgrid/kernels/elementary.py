"""exp and log without branches or calls: a call to the C library stops LLVM from vectorising."""

import math
from typing import Any

import numpy as np

from spinelgrid.kernels.jit import inline

_LN2_HIGH = 6.93147180369123816490e-01
_LN2_LOW = 1.90821492927058770002e-10
_ROUND = 1.5 * 2.0**52  # adding this leaves the nearest integer in the low bits
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_TAYLOR = tuple(1.0 / math.factorial(k) for k in range(13))


# Single-precision constants take on the precision of whatever they are combined with.
ZERO: Any = np.float32(0.0)
HALF: Any = np.float32(0.5)
ONE: Any = np.float32(1.0)

_TAYLOR_32: Any = tuple(np.float32(c) for c in _TAYLOR[:7])
_REDUCTION_32: Any = tuple(
    np.float32(c) for c in (40.0, 1 / math.log(2), 1.5 * 2**23, 0.693359375, -2.12194440e-4)
)


@inline
def clamp(x: float, low: float, high: float) -> float:
    """x held within [low, high]; NaN stays NaN."""
    x = low if x < low else x
    return high if x > high else x


@inline
def exp(x: float) -> float:
    """e**x, in the precision of x."""
    if isinstance(x, np.float32):
        return _exp_32(x)
    return _exp_64(x)


@inline
def _exp_32(x: float) -> float:
    """To 2e-7 relative; constant beyond 40 either way."""
    limit, per_ln2, rounder, ln2_high, ln2_low = _REDUCTION_32
    held = clamp(x, -limit, limit)
    shifted = held * per_ln2 + rounder
    k = shifted - rounder
    r = held - k * ln2_high - k * ln2_low
    c = _TAYLOR_32
    series = ONE + r + r * r * (c[2] + r * c[3] + r * r * (c[4] + r * (c[5] + r * c[6])))
    return series * np.int32((np.float32(shifted).view(np.int32) + 127) << 23).view(np.float32)


@inline
def _exp_64(x: float) -> float:
    """To 1e-15 relative; 0 below -708, and constant above 708."""
    held = clamp(x, -708.0, 708.0)
    shifted = held * (1.0 / math.log(2.0)) + _ROUND
    k = shifted - _ROUND
    r = held - k * _LN2_HIGH - k * _LN2_LOW
    r2 = r * r
    r4 = r2 * r2
    c = _TAYLOR
    low = c[2] + r * c[3] + r2 * (c[4] + r * c[5])
    middle = c[6] + r * c[7] + r2 * (c[8] + r * c[9])
    high = c[10] + r * c[11] + r2 * c[12]
    series = 1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))
    scale = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
    return 0.0 if x < -708.0 else series * scale


@inline
def log(x: float) -> float:
    """ln x to 1e-15 relative, for normal x > 0. At 0 it is -709, so that 0 ln 0 is 0."""
    bits = np.float64(x).view(np.int64)
    k = (bits - _SQRT_HALF_BITS) >> 52
    m = np.int64(bits - (k << 52)).view(np.float64)
    s = (m - 1.0) / (m + 1.0)
    s2 = s * s
    s4 = s2 * s2
    even = 1 / 3 + s4 * (1 / 7 + s4 * (1 / 11 + s4 * (1 / 15 + s4 * (1 / 19))))
    odd = 1 / 5 + s4 * (1 / 9 + s4 * (1 / 13 + s4 * (1 / 17)))
    return k * math.log(2.0) + 2.0 * (s + s * s2 * (even + s2 * odd))
