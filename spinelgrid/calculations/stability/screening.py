"""Whether one phase is stable, in plain NumPy: for a few points, where compiling a kernel would not pay.

It can overlook a split that gains less than about 1 J/mol.
"""

from collections.abc import Sequence

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.units import GAS_CONSTANT, ONE_BAR
from spinelgrid.models.site_form import SiteForm, independent

_ROUGH, _CAREFUL, _LAST_STEPS = (30, 18), (12, 50), 3  # steps of ordering, and of the search
_DAMPING, _GENTLE = 0.9, 900.0  # below this temperature in K, steps are shortened in proportion
_LONGEST = 3.0  # step in ln y
_SOFTENED, _INSIDE = 0.03, 1e-7  # of the centre, in a start and in the bulk
_BELOW, _MET = 1e-4, 1e-3  # RT; the error in a constraint of a start that counts


class _Landscape:
    """g/RT at several points. Arrays of y are (points, starts, fractions)."""

    def __init__(self, form: SiteForm, T: Array, P: Array, price: Array | None) -> None:
        self.m, n = form.multiplicities, len(form.names)
        self.damping = _DAMPING * np.minimum(T / _GENTLE, 1.0)[:, None, None]
        weights = np.column_stack([np.ones_like(T), T, P - ONE_BAR]) / (GAS_CONSTANT * T[:, None])
        linear, quadratic, cubic = form.terms(range(n))
        self.linear, self.quadratic = (
            (weights @ linear)[:, None],
            np.tensordot(weights, quadratic, 1),
        )
        self.cubic = [(key, c[:, None]) for key in cubic if (c := weights @ cubic[key]).any()]
        if price is not None:
            self.linear -= (price * weights[:, 0])[:, None, None] * form.conserved[0]

    def at(self, y: Array) -> tuple[Array, Array]:
        """g/RT, and its gradient less m."""
        curve, rest = y @ self.quadratic, self.linear + self.m * np.log(y)
        g, gradient = np.einsum("psi,psi->ps", y, 0.5 * curve + rest), curve + rest
        for (i, j, k), c in self.cubic:
            g += c * y[..., i] * y[..., j] * y[..., k]
            for a, b, d in (i, j, k), (j, k, i), (k, i, j):
                gradient[..., a] += c * y[..., b] * y[..., d]
        return g, gradient

    def descend(self, y: Array, rows: Array, targets: Array, steps: int) -> tuple[Array, Array]:
        """Towards a minimum on rows @ y = targets, in the entropy's metric. Gives y and the multipliers."""
        products = (rows[:, None] * rows / self.m).reshape(-1, y.shape[-1]).T
        multipliers = np.zeros(())
        for step in range(steps + _LAST_STEPS):
            damping = self.damping if step < steps else 1e-3  # the last steps only meet the rows
            force = damping * self.at(y)[1] / self.m
            metric = (y @ products).reshape(*y.shape[:2], len(rows), -1) + 1e-13 * np.eye(len(rows))
            found = _solve(metric, targets + (y * (force - 1)) @ rows.T)
            change = found @ rows / self.m - force
            # Only the rise of a fraction is dangerous, and less so the rarer it is.
            excess = np.maximum(change / (_LONGEST - 0.5 * np.log(y)), -change * y).max(axis=-1)
            y = np.maximum(y * np.exp(change / np.maximum(excess, 1.0)[..., None]), 1e-40)
            multipliers = found / damping if step < steps else multipliers
        return y, multipliers


def _solve(matrices: Array, right: Array) -> Array:
    """Many small positive systems, faster than LAPACK does them one by one."""
    a, b = np.moveaxis(matrices, (-2, -1), (0, 1)).copy(), np.moveaxis(right, -1, 0).copy()
    for i in range(len(b)):
        factors = a[:, i] / np.maximum(a[i, i], 1e-14)
        factors[i] = 0.0
        a, b = a - factors[:, None] * a[i], b - factors * b[i]
    return np.moveaxis(b, 0, -1) / np.maximum(np.diagonal(a), 1e-14)


def unmixes(
    form: SiteForm,
    bulk: Sequence[Array],
    T: Array,
    P: Array,
    single: Array | None = None,
    price: Array | None = None,
) -> Mask:
    """For flat arrays of points. `single` is their (points, fractions), if they are known.

    Without that, it is an estimate, which errs at about one point in 500.

    With a `price` in J/mol, the first amount may be bought with the second.
    """
    centre, landscape = form.arrangements.mean(axis=0), _Landscape(form, T, P, price)
    first = 0 if price is None else 2
    rows = np.vstack([form.sites, form.balances, form.conserved[first:]])
    amounts = (1 - _INSIDE) * np.transpose(bulk) + _INSIDE * form.conserved @ centre
    fixed = np.repeat([1.0, 0.0], [len(form.sites), len(form.balances)])
    targets = np.column_stack([np.tile(fixed, (len(T), 1)), amounts[:, first:]])[:, None]
    kept = independent(rows)
    sites = [i for i in kept if i < len(fixed)]

    ordering, searching = _ROUGH if single is None else _CAREFUL
    start = np.tile(centre, (len(T), 1)) if single is None else single + _INSIDE * centre
    y, multipliers = landscape.descend(start[:, None], rows[kept], targets[..., kept], ordering)
    landscape.linear -= multipliers[..., len(sites) :] @ rows[kept[len(sites) :]]
    starts = np.tile((1 - _SOFTENED) * form.arrangements + _SOFTENED * centre, (len(T), 1, 1))
    if single is not None:  # and from halfway to each, for a minimum in a small basin
        starts = np.hstack([starts, (starts + y) / 2])
    found, _ = landscape.descend(starts, rows[sites], fixed[sites], searching)
    met = abs(found @ rows[sites].T - fixed[sites]).max(axis=-1) < _MET * _BELOW
    return np.any(met & (landscape.at(found)[0] < landscape.at(y)[0] - _BELOW), axis=1)
