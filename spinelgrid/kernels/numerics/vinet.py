"""The Vinet equation of state with a thermal pressure, solved for volume.

    P = 3 K z exp(eta z) / (1 - z)**2 + alpha K (T - T0)

where z = 1 - (V/V0)**(1/3) and eta = 3 (K' - 1) / 2. P and K are in GPa, T in K and alpha in 1/K;
V has the unit of V0. The "stress" is the first term over 3 K. It has a least value, the limit of
tension, and V is so smooth in the root of the distance from there that a short series gives it to
rounding error. Bisection supplies the series, and the few volumes that lie outside its span.
"""

from functools import lru_cache

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.kernels.jit import inline, kernel
from spinelgrid.kernels.simd.operands import Operands, load

_TILE = 256  # points at a time, so that the work stays in cache
_TERMS = 20  # a multiple of 4
_TENSION, _PRESSURE = 0.95, 42.0  # the span of a series: from this share of the limit, to GPa
_TOLERANCE = 1e-13  # in V/V0; a series that misses it is not used
_HALVINGS = 60


def _stress(z: Array, eta: float) -> Array:
    return z * np.exp(eta * z) / (1.0 - z) ** 2


def _loosest(eta: float) -> Array:
    """The z of the limit of tension. If K' is below 1, it is taken at eight times V0."""
    eta = max(eta, 0.0)
    return -2.0 / (eta + 1.0 + np.sqrt((eta + 1.0) ** 2 + 4.0 * eta))


def _bisect(stress: Array, eta: float) -> Array:
    """V/V0, or NaN past the limit of tension."""
    z = _loosest(eta)
    borne, width = stress >= _stress(z, eta), 1.0 - z
    with np.errstate(all="ignore"):  # z may reach 1
        for _ in range(_HALVINGS):
            width = 0.5 * width
            z = z + width * (_stress(z + width, eta) < stress)
    return np.where(borne, (1.0 - z) ** 3, np.nan)


@lru_cache(256)
def _series(K: float, eta: float) -> Array:
    """The limit, a, b, and the coefficients of V/V0 in t = a sqrt(stress - limit) + b, |t| <= 1."""
    limit = _stress(_loosest(eta), eta)
    t = np.cos(np.linspace(0.0, np.pi, 2 * _TERMS - 1))  # half to fit, and half to check
    with np.errstate(all="ignore"):  # a fit may try any parameters
        low, high = np.sqrt(np.array([_TENSION * limit, np.divide(_PRESSURE, 3.0 * K)]) - limit)
        a, b = 2.0 / (high - low), (low + high) / (low - high)
        ratios, powers = _bisect(((t - b) / a) ** 2 + limit, eta), np.vander(t, _TERMS, True)
        coefficients = np.linalg.solve(powers[::2], ratios[::2])
        holds = np.abs(powers @ coefficients - ratios).max() < _TOLERANCE
    return np.array([limit, a, b if holds else np.nan, *coefficients])


@inline
def _sum(c: Array, t: float) -> float:
    """Horner's rule in four strands, which the processor can work on at once."""
    t2 = t * t
    t4 = t2 * t2
    s0, s1, s2, s3 = c[_TERMS - 4], c[_TERMS - 3], c[_TERMS - 2], c[_TERMS - 1]
    for k in range(_TERMS - 8, -1, -4):
        s0, s1, s2, s3 = s0 * t4 + c[k], s1 * t4 + c[k + 1], s2 * t4 + c[k + 2], s3 * t4 + c[k + 3]
    return (s3 * t + s2) * t2 + (s1 * t + s0)


@kernel
def _from_series(conditions: Operands, table: Array, result: Array) -> int:
    """Fill `result` as `volumes` does, and count the NaNs left.

    The `conditions` are T - T0 in K and P in GPa. Each row of `table` is V0, stress per GPa and per
    K, and a `_series`.
    """
    work, missed = np.empty((3, _TILE)), 0
    for first in range(0, conditions.size, _TILE):
        heating, pressure, t = work[0], work[1], work[2]
        count = min(_TILE, conditions.size - first)
        load(conditions, 0, first, count, heating)
        load(conditions, 1, first, count, pressure)
        for i in range(len(table)):
            V0, per_P, per_T = table[i, 0], table[i, 1], table[i, 2]
            limit, a, b = table[i, 3], table[i, 4], table[i, 5]
            for j in range(count):
                x = a * np.sqrt(heating[j] * per_T + (pressure[j] * per_P - limit)) + b
                inside = abs(x) <= 1.0
                t[j] = x if inside else np.nan
                missed += not inside
            coefficients, volume = table[i, 6:], result[i, first:]
            for j in range(count):
                volume[j] = V0 * _sum(coefficients, t[j])
    return missed


@lru_cache(32)
def _table(constants: bytes) -> tuple[Array, Array]:
    V0, alpha, K, K_prime = np.frombuffer(constants).reshape(4, -1)
    eta = 1.5 * (K_prime - 1.0)
    series = list(map(_series, K, eta))
    return np.column_stack([V0, 1.0 / (3.0 * K), -alpha / 3.0, series]), eta


def volumes(conditions: Operands, constants: Array) -> Array:
    """One row of volumes for each column (V0, alpha, K, K') of `constants`.

    The `conditions` are T - T0 in K and P in GPa. Where no volume bears the load, the result is NaN.
    """
    table, etas = _table(constants.tobytes())
    result = np.empty((len(table), conditions.size))
    if _from_series(conditions, table, result):
        for row, (V0, per_P, per_T), eta in zip(result, table[:, :3], etas, strict=True):
            if len(missed := np.flatnonzero(np.isnan(row))):
                inputs = zip(conditions.arrays, conditions.repeats, strict=True)
                heating, pressure = (x[missed // repeat % len(x)] for x, repeat in inputs)
                row[missed] = V0 * _bisect(heating * per_T + pressure * per_P, eta)
    return result
