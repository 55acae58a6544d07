"""End-member properties at 1 bar, in the form of Berman (1988)."""

from typing import NamedTuple, TypeVar

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.models.parameters import Parameters

REFERENCE_T = 298.15  # K

# Some tens of times any oxide's or silicate's.
_LIMITS = {"H": 1e8, "S": 1e4, "k0": 1e4, "k1": 1e5, "k2": 1e9, "k3": 1e11, "T_lambda": 3000}
_LIMITS |= {"l1": 10, "l2": 0.1, "H_lambda": 1e5}

Values = TypeVar("Values", Array, float)


class Thermal(NamedTuple):
    gibbs: Array  # J/mol
    entropy: Array  # J/(mol K)
    heat_capacity: Array  # J/(mol K)


class StandardState:
    """Cp = k0 + k1 T^-0.5 + k2 T^-2 + k3 T^-3 (Sack & Ghiorso 1991, Table 6).

    A gas may add k4 T^-1 + k5 T.
    A lambda transition adds T (l1 + l2 T)^2 up to T_lambda, and a step H_lambda above it.
    """

    def __init__(self, parameters: Parameters, name: str) -> None:
        def take(symbol: str, unit: str, default: float | None = None) -> float:
            most = _LIMITS.get(symbol, np.inf)
            return parameters.take(f"{symbol}_{name}", unit, default, (-most, most))

        self._enthalpy = take("H", "J/mol")
        self._entropy = take("S", "J/(mol K)")
        self._k = (
            take("k0", "J/(mol K)"),
            take("k1", "J/(mol K0.5)"),
            take("k2", "J K/mol"),
            take("k3", "J K2/mol"),
        )
        self._gas = take("k4", "J/mol", 0.0), take("k5", "J/(mol K2)", 0.0)
        self.transition = take("T_lambda", "K", 0.0)
        if self.transition:
            self._l = take("l1", "(J/mol)0.5/K"), take("l2", "(J/mol)0.5/K2")
            self._step = take("H_lambda", "J/mol")

    def at(self, T: Array) -> Thermal:
        heat_capacity, enthalpy, entropy = self._lattice(T)
        _, enthalpy_0, entropy_0 = self._lattice(REFERENCE_T)
        enthalpy = enthalpy + (self._enthalpy - enthalpy_0)
        entropy = entropy + (self._entropy - entropy_0)
        if self.transition:
            above = self.transition < T
            extra, heat, disorder = self._lambda(np.minimum(T, self.transition))
            _, heat_0, disorder_0 = self._lambda(REFERENCE_T)
            heat_capacity = heat_capacity + np.where(above, 0.0, extra)
            enthalpy = enthalpy + heat - heat_0 + above * self._step
            entropy = entropy + disorder - disorder_0 + above * (self._step / self.transition)
        return Thermal(enthalpy - T * entropy, entropy, heat_capacity)

    def anomaly(self, T: Array) -> Thermal:
        """What the transition adds below it, over the hot form carried down. It is 0 above."""
        if T.min(initial=np.inf) > self.transition:
            return Thermal(*[np.zeros(())] * 3)
        below = self.transition >= T
        extra, heat, disorder = self._lambda(T)
        _, heat_at_top, disorder_at_top = self._lambda(self.transition)
        enthalpy = heat - heat_at_top - self._step
        entropy = disorder - disorder_at_top - self._step / self.transition
        return Thermal(below * (enthalpy - T * entropy), below * entropy, below * extra)

    def _lattice(self, T: Values) -> tuple[Values, Values, Values]:
        """Cp, and antiderivatives of Cp and Cp/T."""
        k0, k1, k2, k3 = self._k
        root, r = np.sqrt(T), 1.0 / T
        Cp = k0 + k1 / root + r * r * (k2 + k3 * r)
        H = k0 * T + 2 * k1 * root - r * (k2 + k3 / 2 * r)
        S = k0 * np.log(T) - 2 * k1 / root - r * r * (k2 / 2 + k3 / 3 * r)
        if not any(self._gas):
            return Cp, H, S
        k4, k5 = self._gas
        return Cp + k4 * r + k5 * T, H + k4 * np.log(T) + k5 / 2 * T * T, S - k4 * r + k5 * T

    def _lambda(self, T: Values) -> tuple[Values, Values, Values]:
        """The same three for the transition."""
        a, b = self._l
        return (
            T * (a + b * T) ** 2,
            T * T * (a * a / 2 + T * (2 * a * b / 3 + T * (b * b / 4))),
            T * (a * a + T * (a * b + T * (b * b / 3))),
        )
