"""The lowest state of order of any species on any sites, one point at a time.

Site fractions y move along the columns of B as the order parameters change by d. In units of RT,

    g = b.d + d.Q.d / 2 + sum(m y ln y)

where m is the number of each fraction's sites in a formula unit.

Newton's method takes the smallest site fractions as its coordinates and updates y itself, so traces keep
their precision, and a fraction that is exactly 0 stays so. B comes as a tuple of rows, which makes its
shape part of the type: each shape of model gets its own unrolled code.
"""

from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.kernels.jit import allocating, inline, kernel
from spinelgrid.kernels.simd.elementary import UNDERFLOW, exp, log

Row = tuple[float, ...]
Rows = tuple[Row, ...]

_TIE = 1e-13  # RT; energies closer than this are equal
_NO_FORCE = 1e-14  # RT; a slope of g that is all rounding
_TINY = 1e-280  # a site fraction below this is absent, and stays so
_FLOOR = 1e-9  # added to site fractions in `is_convex`, to keep faces well conditioned
_CANCELLED = 1e-10  # an entry of the basis below this is a zero, but for rounding
_DISTINCT = 1e-5  # the difference in order that tells two minima apart
_TOLERANCE = 1e-7  # of Newton's last step, relative to each site fraction
_ROUNDS, _HALVINGS = 400, 60  # the most Newton steps, and cuts to the length of one
_SHRINKING = 0.01  # a fraction that loses more than this share moves by its logarithm
_LONGEST_FALL = 30.0  # in that logarithm, in one step
_WEAKENING, _WEAKEST = 0.7, 0.01  # Q is scaled down until the step is downhill, and at last to 0


class Scratch(NamedTuple):
    basis: Array  # B, then the identity, after a change of coordinates
    pivots: Array  # the site fraction that each coordinate is
    matrix: Array
    force: Array
    step: Array
    logs: Array
    trial: Array  # y, then d


@allocating
def _scratch(B: Rows) -> Scratch:
    n, k = len(B), len(B[0])
    return Scratch(
        np.empty((n + k, k)),
        np.empty(k, np.int64),
        np.empty((k, k)),
        np.empty(k),
        np.empty(k),
        np.empty(n),
        np.empty(n + k),
    )


@inline
def _rebase(B: Rows, z: Array, s: Scratch) -> None:
    """Gauss-Jordan elimination, pivoting on the smallest site fractions first."""
    n, k, basis = len(B), len(B[0]), s.basis
    for c in range(k):
        for i in range(n):
            basis[i, c] = B[i][c]
        for i in range(k):
            basis[n + i, c] = i == c
    for c in range(k):
        row, column, least = 0, c, np.inf
        for i in range(n):
            for j in range(c, k):
                if z[i] < least and basis[i, j] != 0.0:
                    row, column, least = i, j, z[i]
        s.pivots[c], scale = row, 1.0 / basis[row, column]
        for i in range(n + k):
            basis[i, column], basis[i, c] = basis[i, c], basis[i, column] * scale
        for j in range(k):
            if j != c:
                factor = basis[row, j]
                for i in range(n + k):
                    entry = basis[i, j] - factor * basis[i, c]
                    basis[i, j] = entry if abs(entry) > _CANCELLED else 0.0


@inline
def cholesky(matrix: Array, k: int) -> bool:
    """Factorise the lower triangle in place, as L D L'. False if it is not positive definite."""
    for i in range(k):
        for j in range(i + 1):
            for p in range(j):
                matrix[i, j] -= matrix[i, p] * matrix[j, p] * matrix[p, p]
            if j < i:
                matrix[i, j] /= matrix[j, j]
        if not matrix[i, i] > 0.0:
            return False
    return True


@inline
def _newton(B: Rows, m: Row, Q: Array, weight: float, z: Array, s: Scratch) -> bool:
    """Solve for `s.step` against `s.force`, with Q scaled by `weight`. False if that is not downhill."""
    n, k, basis, matrix = len(B), len(B[0]), s.basis, s.matrix
    for a in range(k):
        for c in range(a + 1):
            total = 0.0
            for i in range(n):
                total += m[i] * basis[i, a] * basis[i, c] / (z[i] + UNDERFLOW)
            for i in range(k):
                for j in range(k):
                    total += weight * basis[n + i, a] * Q[i, j] * basis[n + j, c]
            stuck = z[s.pivots[a]] < _TINY or z[s.pivots[c]] < _TINY
            matrix[a, c] = (a == c) if stuck else total
    if not cholesky(matrix, k):
        return False
    for a in range(k):
        s.step[a] = 0.0 if z[s.pivots[a]] < _TINY else -s.force[a]
        for c in range(a):
            s.step[a] -= matrix[a, c] * s.step[c]
    for a in range(k - 1, -1, -1):
        s.step[a] /= matrix[a, a]
        for c in range(a + 1, k):
            s.step[a] -= matrix[c, a] * s.step[c]
    return True


@inline
def _energy(B: Rows, m: Row, b: Array, Q: Array, z: Array, logs: Array) -> float:
    n, k, total = len(B), len(B[0]), 0.0
    for i in range(n):
        logs[i] = log(z[i])
        total += m[i] * z[i] * logs[i]
    for i in range(k):
        total += b[i] * z[n + i]
        for j in range(k):
            total += 0.5 * z[n + i] * Q[i, j] * z[n + j]
    return total


@inline
def _try_step(B: Rows, z: Array, length: float, s: Scratch) -> bool:
    """Fill in `s.trial`. False if it leaves the sites' bounds."""
    n, k = len(B), len(B[0])
    for i in range(n + k):
        s.trial[i] = z[i]
    for c in range(k):
        y, change = z[s.pivots[c]], length * s.step[c]
        # A shrinking fraction follows its logarithm; a growing one cannot overshoot as it is.
        new = y * exp(max(change / y, -_LONGEST_FALL)) if change < -_SHRINKING * y else y + change
        change = new - y if change < -_SHRINKING * y else change
        for i in range(n + k):
            s.trial[i] += s.basis[i, c] * change
        s.trial[s.pivots[c]] = new
    inside = True
    for i in range(n):
        if s.trial[i] <= 0.0 < z[i]:
            # A fraction tied to a pivot may cancel to nothing as that shrinks; a shorter step will do.
            inside = False
    return inside


@inline
def _descend(B: Rows, m: Row, b: Array, Q: Array, z: Array, s: Scratch) -> tuple[float, bool]:
    """Go downhill from z, which is y then d. Returns g, and whether z is now a minimum."""
    n, k = len(B), len(B[0])
    g, previous_force = _energy(B, m, b, Q, z, s.logs), 0.0
    for _ in range(_ROUNDS):
        _rebase(B, z, s)
        largest_force = 0.0
        for c in range(k):
            force = 0.0
            for i in range(n):
                force += m[i] * s.basis[i, c] * s.logs[i]
            for i in range(k):
                slope = b[i]
                for j in range(k):
                    slope += Q[i, j] * z[n + j]
                force += s.basis[n + i, c] * slope
            s.force[c] = force if z[s.pivots[c]] >= _TINY else 0.0
            largest_force = max(largest_force, abs(s.force[c]))
        weight = 1.0
        while not _newton(B, m, Q, weight, z, s):
            if weight == 0.0:
                return g, False
            weight = _WEAKENING * weight if weight > _WEAKEST else 0.0
        # Near a critical point, steps are noise.
        if 0.5 * previous_force <= largest_force < _NO_FORCE:
            return g, weight > 0.5
        previous_force = largest_force
        size = 0.0
        for c in range(k):
            size = max(size, abs(s.step[c]) / (z[s.pivots[c]] + UNDERFLOW))
        length, last = 1.0, size < _TOLERANCE and weight == 1.0
        for _ in range(_HALVINGS):
            if _try_step(B, z, length, s):
                lower = g if last else _energy(B, m, b, Q, s.trial, s.logs)
                if lower <= g + _TIE:
                    break
            length *= 0.5
        else:
            return g, False
        for i in range(n + k):
            z[i] = s.trial[i]
        g = lower
        if last:
            return g, True
    return g, False


@allocating
def _lowest(B: Rows, m: Row, b: Array, Q: Array, pushes: Array, z: Array, s: Scratch) -> bool:
    """Descend from z and from the corners towards which `pushes` lead; leave the lowest in z."""
    n, start, flat = len(B), z.copy(), np.zeros_like(Q)
    best = np.inf
    for attempt in range(-1, len(pushes)):
        here = start.copy()
        for stage in range(attempt < 0, 2):
            g, found = _descend(
                B, m, b if stage else pushes[attempt], Q if stage else flat, here, s
            )
        # Of two equal minima, which are mirror images, take the one of positive order.
        if found and (g < best - _TIE or (g < best + _TIE and here[n] > z[n] + _DISTINCT)):
            best = g
            z[:] = here
    return best < np.inf


@inline
def _load(given: Array, j: int, n: int, k: int, z: Array, b: Array, Q: Array) -> None:
    for i in range(n):
        z[i] = given[i, j]
    for a in range(k):
        z[n + a], b[a] = 0.0, given[n + a, j]
        for c in range(k):
            Q[a, c] = given[n + k + a * k + c, j]


@kernel
def general_order(given: Array, B: Rows, m: Row, pushes: Array) -> tuple[Array, Mask]:
    """The rows y and d of the lowest state at each point, and whether it converged.

    The rows of `given` are a starting y, positive wherever it can be; then b and Q, in units of RT.
    Each row of `pushes` is a b that leads to a corner, from which to look for another minimum.
    """
    n, k, size = len(B), len(B[0]), given.shape[1]
    result, converged = np.empty((n + k, size)), np.empty(size, np.bool_)
    z, b, Q, s = np.empty(n + k), np.empty(k), np.empty((k, k)), _scratch(B)
    for j in range(size):
        _load(given, j, n, k, z, b, Q)
        # By Pinsker's inequality the entropy term curves at least as much as sum(m dy**2).
        for a in range(k):
            for c in range(a + 1):
                s.matrix[a, c] = Q[a, c]
                for i in range(n):
                    s.matrix[a, c] += 2.0 * m[i] * B[i][a] * B[i][c]
        if cholesky(s.matrix, k):
            converged[j] = _descend(B, m, b, Q, z, s)[1]
        else:
            converged[j] = _lowest(B, m, b, Q, pushes, z, s)
        for i in range(n + k):
            result[i, j] = z[i]
    return result, converged


@kernel
def relaxation(given: Array, B: Rows, m: Row) -> Array:
    """The heat capacity of re-ordering in units of R: s.H^-1.s, with H the Hessian of g.

    s is the gradient of the whole entropy over R.
    The rows of `given` are y; the derivative by order of the vibrational entropy over R; then Q in RT.
    """
    n, k = len(B), len(B[0])
    result = np.zeros(given.shape[1])
    z, entropy, Q, s = np.empty(n + k), np.empty(k), np.empty((k, k)), _scratch(B)
    for j in range(len(result)):
        _load(given, j, n, k, z, entropy, Q)
        _rebase(B, z, s)
        for c in range(k):
            s.force[c] = 0.0
            for i in range(n):
                s.force[c] += m[i] * s.basis[i, c] * log(z[i])
            for i in range(k):
                s.force[c] -= s.basis[n + i, c] * entropy[i]
        # This fails only at a critical point itself, where nothing moves.
        if _newton(B, m, Q, 1.0, z, s):
            for c in range(k):
                result[j] -= s.force[c] * s.step[c]
    return result


@kernel
def is_convex(given: Array, B: Array, m: Array) -> Mask:
    """Whether g curves upwards along all the columns of B. The rows of `given` are y, then Q in RT."""
    n, k = B.shape
    result, matrix = np.empty(given.shape[1], np.bool_), np.empty((k, k))
    for j in range(len(result)):
        for a in range(k):
            for c in range(a + 1):
                matrix[a, c] = given[n + a * k + c, j]
        for i in range(n):
            stiffness = m[i] / (given[i, j] + _FLOOR)
            for a in range(k):
                for c in range(a + 1):
                    matrix[a, c] += stiffness * B[i, a] * B[i, c]
        result[j] = cholesky(matrix, k)
    return result
