"""Whether one phase is stable, in plain NumPy: for a few points, where compiling a kernel would not pay.

It is not if some composition lies below the plane that is tangent to g at its own (Michelsen's test).
"""

import itertools
from collections.abc import Sequence

import numpy as np

from spinelgrid.base.arrays import Array, Mask, Real, quotient
from spinelgrid.base.units import GAS_CONSTANT, ONE_BAR
from spinelgrid.calculations.stability.faces import starts_on
from spinelgrid.models.site_form import SiteForm, independent

_ORDERING_STEPS, _SEARCH_STEPS, _REFINING_STEPS, _LAST_STEPS = 30, 18, 40, 3
_SHORTEST_LENGTH, _LONGEST_LENGTH = 0.1, 8.0  # of a step, where 1 would solve an ideal solution
_STRIDE = 0.03  # the most that a refining step should move a fraction
_DAMPING, _GENTLE = 0.9, 900.0  # below this temperature in K, steps are shortened in proportion
_LONGEST = 3.0  # step in ln y
_SOFTENED, _INSIDE = 0.03, 1e-7  # of the centre, in a start and in the bulk
_ROUGHLY_BELOW, _BELOW = 1e-4, 1e-8  # RT; the least depth below the plane that counts
_MET = 1e-3  # of that depth, the error in a constraint of a start that counts


class _Landscape:
    """g/RT at several points, in the fractions `present`. Arrays of y are (points, starts, fractions)."""

    def __init__(self, form: SiteForm, present: list[int], T: Array, P: Array) -> None:
        self.m = form.multiplicities[present]
        self.damping = _DAMPING * np.minimum(T / _GENTLE, 1.0)[:, None, None]
        weights = np.column_stack(np.broadcast_arrays(1.0, T, P - ONE_BAR, form.anomaly(T).gibbs))
        weights = weights / (GAS_CONSTANT * T[:, None])
        linear, quadratic, cubic = form.terms(present)
        self.linear, self.quadratic = (
            (weights @ linear)[:, None],
            np.tensordot(weights, quadratic, 1),
        )
        self.cubic = [(key, c[:, None]) for key in cubic if (c := weights @ cubic[key]).any()]

    def at(self, y: Array) -> tuple[Array, Array]:
        """g/RT, and its gradient less m."""
        curve, rest = y @ self.quadratic, self.linear + self.m * np.log(y)
        g, gradient = np.einsum("psi,psi->ps", y, 0.5 * curve + rest), curve + rest
        for (i, j, k), c in self.cubic:
            g += c * y[..., i] * y[..., j] * y[..., k]
            for a, b, d in (i, j, k), (j, k, i), (k, i, j):
                gradient[..., a] += c * y[..., b] * y[..., d]
        return g, gradient

    def least_curvature(self, y: Array, rows: Array) -> Array:
        """Along any way that keeps rows @ y, relative to the entropy's. Here y is (points, fractions)."""
        hessian = self.quadratic.copy()
        for factors, c in self.cubic:
            for i, j, k in itertools.permutations(factors):
                hessian[:, i, j] += c[:, 0] * y[:, k]
        scale = np.sqrt(y / self.m)[..., None]  # in which the entropy's Hessian is the identity
        free = scale * np.linalg.qr(scale * rows.T, mode="complete").Q[..., len(rows) :]
        return 1.0 + np.linalg.eigvalsh(free.mT @ hessian @ free).min(axis=-1, initial=0.0)

    def _step(self, y: Array, rows: Array, targets: Array, length: Real) -> tuple[Array, Array]:
        """Downhill in the entropy's metric, and towards rows @ y = targets.

        Gives the change in ln y, and `length` times the multipliers of the rows.
        """
        force = length * self.at(y)[1] / self.m
        products = (rows[:, None] * rows / self.m).reshape(-1, y.shape[-1]).T
        metric = (y @ products).reshape(*y.shape[:2], len(rows), -1) + 1e-13 * np.eye(len(rows))
        multipliers = _solve(metric, targets + (y * (force - 1)) @ rows.T)
        return multipliers @ rows / self.m - force, multipliers

    def descend(self, y: Array, rows: Array, targets: Array, steps: int) -> tuple[Array, Array]:
        """Roughly to a minimum on rows @ y = targets. Gives y and the multipliers."""
        for _ in range(steps):
            change, multipliers = self._step(y, rows, targets, self.damping)
            y = _moved(y, change)
        for _ in range(_LAST_STEPS):  # these only meet the rows
            y = _moved(y, self._step(y, rows, targets, 1e-3)[0])
        return y, multipliers / self.damping

    def refine(self, y: Array, rows: Array, targets: Array) -> Array:
        """On to that minimum, by steps of the length that would have suited the one before
        (Barzilai and Borwein). One length for all would crawl near a consolute point, or oscillate.
        """
        length, last, last_length = self.damping, None, self.damping
        for _ in range(_REFINING_STEPS):
            change, _ = self._step(y, rows, targets, length)
            slope, moved = change / length, _moved(y, change)
            best = length
            if last is not None:
                before, after = ((self.m * y * last * x).sum(-1)[..., None] for x in (last, slope))
                best = last_length / np.maximum(1 - quotient(after, before), 1e-3)
            # A long step overshoots in the rarest species, which only a full one brings back.
            longest = np.where(length > 1, 1.0, _LONGEST_LENGTH)
            speed = abs(y * slope).max(axis=-1, keepdims=True)
            longest = np.minimum(longest, _STRIDE / (speed + 1e-30))
            best = np.maximum(np.minimum(best, longest), _SHORTEST_LENGTH)
            y, last, last_length, length = moved, slope, length, best
        for _ in range(2 * _LAST_STEPS):
            y = _moved(y, self._step(y, rows, targets, 0.0)[0])
        return y

    def lies_below(self, found: Array, y: Array, rows: Array, targets: Array, depth: float) -> Mask:
        """Whether any of `found` that meets the constraints is more than `depth` below `y`."""
        met = abs(found @ rows.T - targets).max(axis=-1) < _MET * depth
        return np.any(met & (self.at(found)[0] < self.at(y)[0] - depth), axis=1)


def _moved(y: Array, change: Array) -> Array:
    # Only the rise of a fraction is dangerous, and less so the rarer it is.
    excess = np.maximum(change / (_LONGEST - 0.5 * np.log(y)), -change * y).max(axis=-1)
    return np.maximum(y * np.exp(change / np.maximum(excess, 1.0)[..., None]), 1e-40)


def _solve(matrices: Array, right: Array) -> Array:
    """Many small positive systems, faster than LAPACK does them one by one."""
    a, b = np.moveaxis(matrices, (-2, -1), (0, 1)).copy(), np.moveaxis(right, -1, 0).copy()
    for i in range(len(b)):
        factors = a[:, i] / np.maximum(a[i, i], 1e-14)
        factors[i] = 0.0
        a, b = a - factors[:, None] * a[i], b - factors * b[i]
    return np.moveaxis(b, 0, -1) / np.maximum(np.diagonal(a), 1e-14)


def _constraints(form: SiteForm) -> tuple[Array, Array]:
    """The rows and targets that every composition meets."""
    targets = np.repeat([1.0, 0.0], [len(form.sites), len(form.balances)])
    return np.vstack([form.sites, form.balances]), targets


def unmixes(
    form: SiteForm, bulk: Sequence[Array], T: Array, P: Array, exchange: Array | None = None
) -> Mask:
    """An estimate for flat arrays of points whose order is not known. It errs at about one in 500.

    With an `exchange` potential in J/mol, the first amount may replace the second.
    """
    centre = form.arrangements.mean(axis=0)
    landscape, first = _Landscape(form, list(range(len(centre))), T, P), 0
    if exchange is not None:
        landscape.linear -= (exchange / (GAS_CONSTANT * T))[:, None, None] * form.conserved[0]
        first = 2
    always, fixed = _constraints(form)
    rows = np.vstack([always, form.conserved[first:]])
    amounts = (1 - _INSIDE) * np.transpose(bulk) + _INSIDE * form.conserved @ centre
    targets = np.column_stack([np.tile(fixed, (len(T), 1)), amounts[:, first:]])[:, None]
    kept = independent(rows)
    sites = [i for i in kept if i < len(fixed)]

    start = np.tile(centre, (len(T), 1, 1))
    y, multipliers = landscape.descend(start, rows[kept], targets[..., kept], _ORDERING_STEPS)
    landscape.linear -= multipliers[..., len(sites) :] @ rows[kept[len(sites) :]]
    starts = np.tile((1 - _SOFTENED) * form.arrangements + _SOFTENED * centre, (len(T), 1, 1))
    found, _ = landscape.descend(starts, rows[sites], fixed[sites], _SEARCH_STEPS)
    return landscape.lies_below(found, y, rows[sites], fixed[sites], _ROUGHLY_BELOW)


def has_lower_composition(form: SiteForm, y: Array, T: Array, P: Array) -> Mask:
    """The full test, from the site fractions `y` of equilibrium order, which are (points, fractions)."""
    found = np.zeros(len(y), bool)
    patterns, kinds = np.unique(y > 0, axis=0, return_inverse=True)
    for kind, pattern in enumerate(patterns):
        points, present = kinds.ravel() == kind, np.flatnonzero(pattern).tolist()
        found[points] = _on_face(form, present, y[points][:, present], T[points], P[points])
    return found


def _on_face(form: SiteForm, present: list[int], y: Array, T: Array, P: Array) -> Mask:
    """No phase can hold a species that the bulk lacks."""
    rows, targets = _constraints(form)
    kept = independent(rows[:, present])
    rows, targets = rows[kept][:, present], targets[kept]
    if len(independent(np.vstack([rows, form.conserved[:, present]]))) == len(rows):
        return np.zeros(len(y), bool)  # its composition has no freedom
    landscape, single = _Landscape(form, present, T, P), y[:, None]
    landscape.linear -= landscape.at(single)[1] + landscape.m  # heights are then from the plane
    starts = np.tile(starts_on(form, present), (len(y), 1, 1))
    # And from halfway to the corners among them, for a minimum in a small basin.
    starts = np.hstack([starts, (starts[:, : starts.shape[1] // 2] + single) / 2])
    found = landscape.refine(
        landscape.descend(starts, rows, targets, _SEARCH_STEPS)[0], rows, targets
    )
    below = landscape.lies_below(found, single, rows, targets, _BELOW)
    return below | (landscape.least_curvature(y, rows) < 0)
