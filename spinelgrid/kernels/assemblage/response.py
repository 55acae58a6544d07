"""How an assemblage answers a change of T or P, with matter flowing between its phases."""

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.kernels.assemblage.amounts import balance
from spinelgrid.kernels.assemblage.landscape import (
    ANOMALY_ENTROPY,
    KELVIN,
    Face,
    Phases,
    enthalpy,
    set_conditions,
    set_energy,
)
from spinelgrid.kernels.assemblage.newton import factorise, measure, substitute
from spinelgrid.kernels.jit import inline, routine
from spinelgrid.kernels.simd.lanes import get, put, vector_log


@inline
def _store_gradient(work: Phases, n: int, row: int, entropic: float) -> None:
    """Store h, plus this much of the configurational entropy, and the gradient of that."""
    value = enthalpy(work, n)
    for i in range(n):
        y, weight = get(work.y, i), entropic * work.m[i]
        put(work.gradients, row + i, get(work.slope, i) - weight * (vector_log(y) + 1.0))
        value -= weight * y * vector_log(y)
    put(work.gradients, row + n, value)


@routine
def susceptibilities(face: Face, work: Phases, given: Array, j: int, forms: Array) -> None:
    """s.H^-1.s, s.H^-1.v and v.H^-1.v, with H the Hessian of the total G/RT, s the gradient of S/R, and
    v that of h by P, in J/(mol GPa). The phases must be at equilibrium, at the point j of `given`.
    """
    n, c = face.fractions, face.amounts
    measure(face, work)
    for p in range(work.count):
        work.members[p] = p
    put(work.shift, 0, 0.0)
    for k in range(face.constraints):
        put(work.force, n + k, 0.0)
    per_R = work.beta * given[KELVIN, j]
    for force in range(2):
        entropic = (1.0 - force) * per_R
        set_energy(
            face, work, (0.0, -entropic, 1.0 * force, entropic * given[ANOMALY_ENTROPY, j]), 0.0
        )
        _store_gradient(work, n, force * (n + 1), 1.0 - force)
    set_conditions(face, work, given, j, 0.0)
    for force in range(2):
        for i in range(n):
            put(work.force, i, get(work.gradients, force * (n + 1) + i))
        put(work.height, 0, get(work.gradients, force * (n + 1) + n))
        factorise(face, work)
        balance(face, work, work.count, np.bool_(True))
        substitute(face, work)
        for other in range(force, 2):
            row, total = other * (n + 1), 0.0
            for p in range(work.count):
                total += work.plane_step[c + 1 + p] * work.gradients[row + n, p]
                for i in range(n):
                    total += work.amount[0, p] * work.gradients[row + i, p] * work.change[i, p]
            forms[force + other] = -total
