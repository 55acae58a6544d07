"""The Vinet equation of state with a thermal pressure, solved for volume."""

import numpy as np

from spinelgrid.arrays import Array
from spinelgrid.kernels.elementary import exp
from spinelgrid.kernels.jit import inline, kernel


@inline
def _halley(z: float, load: float, eta: float) -> float:
    """The correction to z in z exp(eta z) = load (1 - z)**2; NaN past the limit of tension."""
    growth, x = exp(eta * z), 1.0 - z
    f = z * growth - load * x * x
    slope = growth * (1.0 + eta * z) + 2.0 * load * x
    curve = eta * growth * (2.0 + eta * z) - 2.0 * load
    return f * slope / (slope * slope - 0.5 * f * curve) if slope > 0.0 else np.nan


@kernel
def volumes(conditions: Array, constants: Array) -> Array:
    """One row of volumes for each column (V0, alpha, K, K') of `constants`.

    The rows of `conditions` are T - T0 and P. Where no volume bears the load, the result is NaN.
    """
    heating, pressure = conditions[0], conditions[1]
    result = np.empty((constants.shape[1], len(pressure)))
    load, z = np.empty(len(pressure)), np.empty(len(pressure))
    for i, volume in enumerate(result):
        V0, alpha, K, K_prime = constants[:, i]
        eta, per_P, per_T = 1.5 * (K_prime - 1.0), 1.0 / (3.0 * K), alpha / 3.0
        for j in range(len(z)):  # z = 1 - (V/V0)**(1/3), from a Pade approximant
            load[j] = q = pressure[j] * per_P - heating[j] * per_T
            guess = q * (1.0 + 0.5 * (eta + 2.0) * q) / (1.0 + 1.5 * (eta + 2.0) * q)
            z[j] = guess - _halley(guess, q, eta)
        for _ in range(8):  # one round is enough, short of the limit of tension
            unsettled = 0
            for j in range(len(z)):
                step = _halley(z[j], load[j], eta)
                settled = abs(step) < 2e-6  # the error left is about its cube
                volume[j] = V0 * (1.0 - z[j] + step) ** 3 if settled else np.nan
                z[j] -= 0.0 if settled else step
                unsettled += not settled
            if not unsettled:
                break
    return result
