"""The Vinet equation of state, solved for length."""

import numpy as np

from spinelgrid.arrays import Array
from spinelgrid.kernels.elementary import exp
from spinelgrid.kernels.jit import kernel


@kernel
def shortening(load: Array, eta: Array) -> Array:
    """The z = 1 - (V/V0)**(1/3) at which z exp(eta z) = load (1 - z)**2, with one row for each eta.

    `load` is the cold pressure over 3 K0. Under more tension than the solid bears, the result is NaN.
    """
    result = np.empty_like(load)
    for i in range(load.shape[0]):
        a, q, z = eta[i], load[i], result[i]
        for j in range(len(q)):
            z[j] = q[j] * (1.0 + 0.5 * (a + 2.0) * q[j]) / (1.0 + 1.5 * (a + 2.0) * q[j])
        for final in (False, False, True):  # Halley's method triples the digits each time
            for j in range(len(q)):
                growth, x = exp(a * z[j]), 1.0 - z[j]
                f = z[j] * growth - q[j] * x * x
                slope = growth * (1.0 + a * z[j]) + 2.0 * q[j] * x
                curve = a * growth * (2.0 + a * z[j]) - 2.0 * q[j]
                step = f * slope / (slope * slope - 0.5 * f * curve)
                failed = final & ((abs(step) > 2e-6) | (slope <= 0.0))
                z[j] = np.nan if failed else z[j] - step
    return result
