"""The Vinet equation of state with a thermal pressure, solved for volume.

    P = 3 K z exp(eta z) / (1 - z)**2 + alpha K (T - T0)

where z = 1 - (V/V0)**(1/3) and eta = 3 (K' - 1) / 2. P and K are in GPa, T in K and alpha in 1/K;
V has the unit of V0. The "stress" is the first term over 3 K.
"""

from typing import Any

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.kernels.elementary import HALF, ONE, ZERO, exp_quotient
from spinelgrid.kernels.jit import inline, kernel
from spinelgrid.kernels.operands import Operands, load

_NAN: Any = np.float32(np.nan)
_TILE = 256  # points at a time, so that the work stays in cache
_ROUNDS = 8  # one is enough, short of the limit of tension
_LAST_STEP = 2e-6  # in z; the error left is about its cube


@inline
def _halley(z: float, stress: float, eta: float, growth: float, divisor: float) -> float:
    """The correction to z in z exp(eta z) = stress (1 - z)**2, with exp(eta z) = growth/divisor.

    It is NaN past the limit of tension.
    """
    x, burden = ONE - z, stress * divisor
    f = z * growth - burden * x * x
    slope = growth * (ONE + eta * z) + (burden + burden) * x
    half_curve = eta * growth * (ONE + HALF * eta * z) - burden
    return f * slope / (slope * slope - f * half_curve) if slope > ZERO else _NAN


@inline
def _guess(stress: Array, eta: Any, work: Array) -> None:
    """work[0] = z, from a Pade approximant and one correction, all in single precision."""
    for j in range(len(stress)):
        work[1, j] = q = np.float32(stress[j])
        bend = (HALF * eta + ONE) * q
        work[0, j] = q * (ONE + bend) / (ONE + np.float32(3.0) * bend)
    for j in range(len(stress)):
        work[2, j], work[3, j] = exp_quotient(eta * work[0, j])
    for j in range(len(stress)):
        work[0, j] -= _halley(work[0, j], work[1, j], eta, work[2, j], work[3, j])


@inline
def _refine(stress: Array, eta: float, work: Array, ratio: Array) -> None:
    """ratio = V/V0, from the guess in work[0]. Short loops keep the processor busier than one long one."""
    for _ in range(_ROUNDS):
        for j in range(len(stress)):
            work[1, j], work[2, j] = exp_quotient(eta * work[0, j])
        unsettled = 0
        for j in range(len(stress)):
            z = work[0, j]
            step = _halley(z, stress[j], eta, work[1, j], work[2, j])
            settled = abs(step) < _LAST_STEP
            x = 1.0 - z + step
            ratio[j] = x * x * x if settled else np.nan
            work[0, j] = z if settled else z - step
            unsettled += not settled
        if not unsettled:
            return


@kernel
def volumes(conditions: Operands, constants: Array) -> Array:
    """One row of volumes for each column (V0, alpha, K, K') of `constants`.

    The `conditions` are T - T0 in K and P in GPa. Where no volume bears the load, the result is NaN.
    """
    result, given = np.empty((constants.shape[1], conditions.size)), np.empty((3, _TILE))
    rough, exact = np.empty((4, _TILE), np.float32), np.empty((3, _TILE))
    for first in range(0, conditions.size, _TILE):
        heating, pressure, stress = given[0], given[1], given[2, : conditions.size - first]
        load(conditions, 0, first, len(stress), heating)
        load(conditions, 1, first, len(stress), pressure)
        for i in range(len(result)):
            V0, alpha = constants[0, i], constants[1, i]
            K, K_prime = constants[2, i], constants[3, i]
            eta, per_P, per_T = 1.5 * (K_prime - 1.0), 1.0 / (3.0 * K), alpha / 3.0
            for j in range(len(stress)):
                stress[j] = pressure[j] * per_P - heating[j] * per_T
            _guess(stress, np.float32(eta), rough)
            for j in range(len(stress)):
                exact[0, j] = rough[0, j]
            volume = result[i, first:]
            _refine(stress, eta, exact, volume)
            for j in range(len(stress)):
                volume[j] *= V0
    return result
