"""exp and log without branches or calls: a call to the C library stops LLVM from vectorising.

    e**x = 2**k e**r,               where k is the integer nearest x / ln 2, and r = x - k ln 2
    ln x = k ln 2 + 2 artanh(s),    where x = 2**k m with m near 1, and s = (m - 1)/(m + 1)

Arguments and results are pure numbers. The exponentials take `lanes` too, and the rough functions
only lanes of singles.
"""

import math

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.kernels.jit import inline, kernel
from spinelgrid.kernels.simd.lanes import (
    as_exponent,
    from_bits,
    is_single,
    log_of_parts,
    to_bits,
    where,
)

# IEEE 754: the bits of the mantissa, and the bias of the exponent.
_MANTISSA_32, _BIAS_32 = 23, 127
_MANTISSA_64, _BIAS_64 = 52, 1023
_ROUGH_BIAS = 126.957  # a little less, which centres the error of reading bits as a logarithm
_LN2 = math.log(2.0)
_BITS_PER_E = 2**_MANTISSA_32 / _LN2

_LIMIT_32 = 40.0  # e**x is a normal float32 even when squared
_LOWEST_64, _HIGHEST_64 = -709.0, 708.0  # at the lowest, 2**k has no bits set
# ln 2 in two parts; k times the first is exact.
_LN2_HIGH = 6.93147180369123816490e-01
_LN2_LOW = 1.90821492927058770002e-10
# Adding these leaves the nearest integer in the low bits, biased as an exponent is.
_ROUND_32, _ROUND_64 = 1.5 * 2**_MANTISSA_32 + _BIAS_32, 1.5 * 2**_MANTISSA_64 + _BIAS_64
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
# Pade approximants to e**r are (E + r O)/(E - r O), with E and O polynomials in r**2.
_EVEN, _ODD = (5 / 44, 1 / 792, 1 / 665280), (1 / 66, 1 / 15840)

UNDERFLOW = 1e-300  # added to a divisor, so that 0/0 is 0


@inline
def clamp(x: float, low: float, high: float) -> float:
    """x held within [low, high]; NaN stays NaN."""
    x = where(x < low, low, x)
    return where(x > high, high, x)


@inline
def exp(x: float) -> float:
    """e**x, in the precision of x. A cheaper one gains the ordering solver under 5 %."""
    top, bottom = exp_quotient(x)
    return top / bottom


@inline
def exp_quotient(x: float) -> tuple[float, float]:
    """Two numbers whose quotient is e**x, for callers that divide anyway. The second is near 1."""
    return _exp_32(x) if is_single(x) else _exp_64(x)


@inline
def _exp_32(x: float) -> tuple[float, float]:
    """To 3e-7 relative; constant beyond 40 either way."""
    held = clamp(x, -_LIMIT_32, _LIMIT_32)
    shifted = held * (1.0 / _LN2) + _ROUND_32
    r = held - (shifted - _ROUND_32) * _LN2
    r2 = r * r
    even, odd = 1.0 + r2 * (1 / 10), r * (0.5 + r2 * (1 / 120))
    return (even + odd) * as_exponent(shifted), even - odd


@inline
def _exp_64(x: float) -> tuple[float, float]:
    """To 1e-15 relative; 0 below -709, and constant above 708."""
    held = clamp(x, _LOWEST_64, _HIGHEST_64)
    shifted = held * (1.0 / _LN2) + _ROUND_64
    k = shifted - _ROUND_64
    r = held - k * _LN2_HIGH - k * _LN2_LOW
    r2 = r * r
    even = 1.0 + r2 * (_EVEN[0] + r2 * (_EVEN[1] + r2 * _EVEN[2]))
    odd = r * (0.5 + r2 * (_ODD[0] + r2 * _ODD[1]))
    return (even + odd) * as_exponent(shifted), even - odd


@inline
def log(x: float) -> float:
    """ln x to 1e-15 relative, for normal x > 0. At 0 it is -709, so that 0 ln 0 is 0."""
    bits = np.float64(x).view(np.int64)
    k = (bits - _SQRT_HALF_BITS) >> _MANTISSA_64
    m = np.int64(bits - (k << _MANTISSA_64)).view(np.float64)
    return log_of_parts(k, m)


@inline
def rough_exp(x: float) -> float:
    """The inverse of `rough_log`, within 3 %; constant beyond 40 either way."""
    return from_bits(clamp(x, -_LIMIT_32, _LIMIT_32) * _BITS_PER_E + _ROUGH_BIAS * 2**_MANTISSA_32)


@inline
def rough_log(x: float) -> float:
    """ln x within 0.03, in single precision: a float's bits are nearly linear in its logarithm."""
    return to_bits(x) * (1.0 / _BITS_PER_E) - _ROUGH_BIAS * _LN2


@kernel
def exponentiate(x: Array) -> None:
    """Replace each entry of a flat array by its exponential. NumPy vectorises this on few processors."""
    for j in range(len(x)):
        x[j] = exp(x[j])


@kernel
def cube_root(x: Array) -> Array:
    """sign(x) exp(ln|x| / 3), for a flat array of normal numbers or NaN."""
    result = np.empty(len(x))
    for j in range(len(x)):
        result[j] = log(abs(x[j])) * (1.0 / 3.0)
    for j in range(len(x)):
        result[j] = math.copysign(exp(result[j]), x[j]) + 0.0 * x[j]
    return result
