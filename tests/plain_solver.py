"""A slow, plain twin of the ordering kernel: gradient descent from 25 starts.

It shares no code with the package. Its coefficients are the evaluated entries of Sack & Ghiorso's
Table 3 in J/mol, where the package derives them from the W's.
"""

import itertools
import math

import numba
import numpy as np

R = 8.3143
LINEAR = np.array(  # rows s0, s1, s2; columns 1, X2, X3, X4, X5
    [
        [-8891.0, 0.0, 6694.4, 1359.8, 1882.8],
        [-17572.8, 30543.2, -41421.6, -53973.6, -418.4],
        [33262.8, -8995.6, -48952.8, -23848.8, -7112.8],
    ]
)
QUADRATIC = np.array(
    [[-3347.2, 5230.0, -6066.8], [5230.0, -37656.0, -38074.4], [-6066.8, -38074.4, 0.0]]
)
# Every vertex of the space of arrangements, and its centre.
STARTS = np.array([*itertools.permutations([-12.0, -4.0, 4.0, 12.0]), (0.0, 0.0, 0.0, 0.0)])


@numba.njit
def fill_site(n, ti, u, t, o):
    """Shift the logits until the tetrahedral site holds exactly one cation."""
    low, high, shift = -200.0, 200.0, 0.0
    for _ in range(200):
        slope = 0.0
        for i in range(4):
            ratio = math.exp(u[i] + shift)
            t[i], o[i] = n[i] / (1 + ratio), n[i] * ratio / (1 + ratio)
            slope += o[i] / (1 + ratio)
        excess = o[0] + o[1] - (ti + t[2] + t[3])
        if abs(excess) <= 1e-15 * (o[0] + o[1]):
            break
        low, high = (low, shift) if excess > 0 else (shift, high)
        shift -= excess / slope
        if not low < shift < high:
            shift = (low + high) / 2
    for i in range(4):
        u[i] += shift


@numba.njit
def descend(n, ti, linear, quadratic, RT, u, tolerance):
    """Returns the energy and the order parameters."""
    t, o, s, force = np.empty(4), np.empty(4), np.empty(3), np.empty(3)
    rate = 1 / (1 + 9000 / RT)  # small enough that every step goes downhill
    for _ in range(1_000_000):
        fill_site(n, ti, u, t, o)
        s[0], s[1], s[2] = t[0] - o[0], (o[2] - t[2]) / 2, (o[3] - t[3]) / 2
        for i in range(3):
            q = quadratic[i]
            force[i] = (linear[i] + q[0] * s[0] + q[1] * s[1] + q[2] * s[2]) / RT
        a, b, c = 2 * force[0] - u[0] + u[1], -force[1] - u[2] + u[1], -force[2] - u[3] + u[1]
        if max(abs(a), abs(b), abs(c)) < tolerance:
            break
        u[0], u[2], u[3] = u[0] + rate * a, u[2] + rate * b, u[3] + rate * c
    energy = (linear * s).sum() / 2 + RT * (force * s).sum() / 2
    return energy + RT * (t * np.log(t + 1e-300) + o * np.log(o + 1e-300)).sum(), s


@numba.njit
def solve_one(mg, cr, fe3, ti, T, linear, quadratic):
    n = np.array([mg * (1 + ti), (1 - mg) * (1 + ti), (1 - fe3) * (1 - cr), fe3])
    n[2:] *= 2 * (1 - ti)
    if ti + n[2] + n[3] == 0:
        return np.array([n[0], 0.0, 0.0])
    lowest, best = np.inf, STARTS[0].copy()
    for start in STARTS:
        u = start.copy()
        energy, _ = descend(n, ti, linear, quadratic, R * T, u, 1e-5)
        if energy < lowest:
            lowest, best = energy, u
    return descend(n, ti, linear, quadratic, R * T, best, 1e-12)[1]


def published(mg, cr, fe3, ti, T, P):
    """The slopes of the enthalpy by s0, s1 and s2 where all are 0, and its Hessian."""
    X2, X3, X5 = mg * (1 + ti), (1 - ti) * (1 - fe3) * cr, (1 - ti) * fe3
    Y = (1 - ti) * (1 - fe3) * (1 - cr)
    volume = np.array([-0.0692 / 2 * X2, 2 * 0.0264 * Y, 2 * 0.1035 * X5])
    return LINEAR @ np.array([X2**0, X2, X3, ti, X5]) + (P * 1e4 - 1) * volume, QUADRATIC


def solve(mg_number, cr_number, fe3_number, ti, T, P, coefficients=published):
    """Rows of s0, s1 and s2."""
    linear, quadratic = coefficients(mg_number, cr_number, fe3_number, ti, T, P)
    points = zip(mg_number, cr_number, fe3_number, ti, T, linear.T.copy(), strict=True)
    return np.array([solve_one(*point, quadratic) for point in points]).T
