"""Volumes of the independent end members. Units: cm3/mol, GPa, K and J/mol."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.units import JOULES_PER_GPA_CM3, ONE_BAR
from spinelgrid.kernels.numerics.vinet import volumes
from spinelgrid.kernels.simd.operands import broadcast
from spinelgrid.models.parameters import Parameters
from spinelgrid.models.standard_state import REFERENCE_T, Thermal

VINET_UNITS = {"V0": "cm3/mol", "alpha": "1/K", "K": "GPa", "Kprime": "1"}
_LIMITS = {"V0": (20, 80), "alpha": (-2e-4, 2e-4), "K": (20, 1000), "Kprime": (1.1, 20)}
_LIMITS |= {"v1": (-0.05, 0.05), "v2": (-1e-3, 1e-3), "v3": (-2e-4, 2e-4), "v4": (-2e-7, 2e-7)}


class Volumes(Protocol):
    """The end members at some P and T. The first axis of each array runs over end members."""

    @property
    def volume(self) -> Array: ...

    @property
    def by_P(self) -> Array: ...

    @property
    def by_T(self) -> Array: ...

    def compression(self) -> Thermal:
        """What the integral of V dP from 1 bar adds to G, S and Cp."""


class EquationOfState(Protocol):
    def at(self, T: Array, P: Array) -> Volumes: ...


def _column(values: Array, T: Array, P: Array) -> Array:
    return values.reshape(values.shape + (1,) * max(T.ndim, P.ndim))


class Vinet:
    """Hamecher et al. (2012), Eq. 6, with x = (V/V0)^(1/3) and eta = 3 (K' - 1)/2:

    P = 3 K (1 - x) exp(eta (1 - x)) / x^2 + alpha K (T - 298.15 K)
    """

    def __init__(self, parameters: Parameters, members: Sequence[str]) -> None:
        self.constants = np.array(
            [
                [parameters.take(f"{s}_{m}", unit, None, _LIMITS[s]) for m in members]
                for s, unit in VINET_UNITS.items()
            ]
        )

    def at(self, T: Array, P: Array) -> "VinetVolumes":
        return VinetVolumes(self.constants, T, P)


class VinetVolumes:
    def __init__(self, constants: Array, T: Array, P: Array) -> None:
        self._constants, self._T, self._P = constants, T, P
        self._V0, self._alpha, self._K, K_prime = _column(constants, T, P)
        self._eta = 1.5 * (K_prime - 1.0)
        conditions, shape = broadcast([T - REFERENCE_T, P])
        self.volume = volumes(conditions, constants).reshape(-1, *shape)

    @cached_property
    def _z(self) -> Array:
        return 1.0 - np.cbrt(self.volume / self._V0)

    @cached_property
    def by_P(self) -> Array:
        z, x = self._z, 1.0 - self._z
        modulus = self._K * np.exp(self._eta * z) * (1.0 + z + self._eta * z * x) / (x * x)
        return -self.volume / modulus

    @cached_property
    def by_T(self) -> Array:
        return -self._alpha * self._K * self.by_P

    @cached_property
    def _cold_pressure(self) -> Array:
        return self._P - self._alpha * self._K * (self._T - REFERENCE_T)

    def sensitivity(self, symbol: str) -> Array:
        """The derivative of each volume by its own parameter `symbol`."""
        if symbol == "V0":
            return self.volume / self._V0
        if symbol == "Kprime":
            return -1.5 * self._z * self._cold_pressure * self.by_P
        return -self.by_P * (
            self._P / self._K if symbol == "K" else self._K * (self._T - REFERENCE_T)
        )

    def _potential(self) -> Array:
        """An antiderivative of V over P, in GPa cm3/mol."""
        y = self._eta * self._z
        strain_energy = 9.0 * self._V0 / self._eta**2 * (y - 1.0) * np.exp(y)
        return self._cold_pressure * self.volume + self._K * strain_energy

    @cached_property
    def _at_1_bar(self) -> "VinetVolumes":
        return VinetVolumes(self._constants, self._T, np.full((1,) * (self._z.ndim - 1), ONE_BAR))

    def work(self) -> Array:
        """The integral of V dP from 1 bar."""
        return JOULES_PER_GPA_CM3 * (self._potential() - self._at_1_bar._potential())

    def compression(self) -> Thermal:
        # T enters only through the thermal pressure, so derivatives by T are derivatives by P.
        start, slope = self._at_1_bar, self._alpha * self._K
        return Thermal(
            self.work(),
            JOULES_PER_GPA_CM3 * slope * (self.volume - start.volume),
            -JOULES_PER_GPA_CM3 * self._T * slope**2 * (self.by_P - start.by_P),
        )


class Quadratic:
    """V = V0 (1 + v1 dP + v2 dP^2 + v3 dT + v4 dT^2), from 1 bar and 298.15 K (Berman 1988)."""

    def __init__(self, parameters: Parameters, members: Sequence[str]) -> None:
        symbols = {"V0": "cm3/mol", "v1": "1/GPa", "v2": "1/GPa2", "v3": "1/K", "v4": "1/K2"}
        self.constants = np.array(
            [
                [
                    parameters.take(f"{s}_{m}", unit, None if s == "V0" else 0.0, _LIMITS[s])
                    for m in members
                ]
                for s, unit in symbols.items()
            ]
        )

    def at(self, T: Array, P: Array) -> "QuadraticVolumes":
        return QuadraticVolumes(self.constants, T, P)


class QuadraticVolumes:
    def __init__(self, constants: Array, T: Array, P: Array) -> None:
        V0, v1, v2, v3, v4 = _column(constants, T, P)
        dP, dT = P - ONE_BAR, T - REFERENCE_T
        at_1_bar = 1.0 + dT * (v3 + v4 * dT)
        self.volume = V0 * (at_1_bar + dP * (v1 + v2 * dP))
        self.by_P, self.by_T = V0 * (v1 + 2 * v2 * dP), V0 * (v3 + 2 * v4 * dT)
        work = JOULES_PER_GPA_CM3 * dP
        mean_volume = V0 * (at_1_bar + dP * (v1 / 2 + v2 * dP / 3))
        self._compression = Thermal(work * mean_volume, -work * self.by_T, -2 * work * V0 * v4 * T)

    def compression(self) -> Thermal:
        return self._compression


EQUATIONS_OF_STATE: dict[str, Callable[[Parameters, Sequence[str]], EquationOfState]] = {
    "vinet": Vinet,
    "polynomial": Quadratic,
}
