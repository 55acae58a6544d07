"""How far one phase is from unmixing."""

import math
from collections.abc import Sequence

import numpy as np

from spinelgrid.base.arrays import Array, Mask, stack_rows
from spinelgrid.calculations.stability.faces import by_face, without_negligible
from spinelgrid.calculations.stability.screening import has_lower_composition
from spinelgrid.kernels.assemblage.solver import margins
from spinelgrid.models.base import Conditions, Model

SAFE = 1.0  # the margin of a composition that has no freedom
_FEW = 300  # points, up to which compiling the kernel would not pay
# The margins beyond which the kernel and the test in NumPy agree. That test can overlook a split with
# a margin of -1e-5, but never finds one that is not there.
_CLEARLY_UNSTABLE, _CLEARLY_STABLE = -1e-3, 1e-4
_AT_ONCE = 50_000  # points, to bound the kernel's memory


def margin(model: Model, bulk: Sequence[Array], T: Array, P: Array, searching: bool) -> Array:
    """Negative where one phase is not stable, or without `searching` inside the spinodal.

    It passes through zero there, and is of the order of the relative change in T that would do it.
    """
    single = model.state_of(without_negligible(bulk), Conditions.equilibrium(T, P))
    shape, batches = by_face(model.site_form, single)
    found = np.full(math.prod(shape), SAFE)
    for points, records, given, _ in batches:
        found[points] = margins(records, given, searching)
    return np.where(single.converged, found.reshape(shape), np.nan)


def is_unstable(model: Model, bulk: Sequence[Array], T: Array, P: Array) -> Mask:
    """Whether one phase is not stable, at flat arrays of points, however many they are.

    The answer is always that of `has_lower_composition`, which needs no assemblage kernel. Of many
    points, the kernel only spares it those that are clear of the boundary, at 1/300 of the cost.
    """
    margins = np.full(len(T), np.nan)
    if len(T) > _FEW:
        for part in _parts(np.arange(len(T)), _AT_ONCE):
            margins[part] = margin(model, [x[part] for x in bulk], T[part], P[part], True)
    unstable = margins < _CLEARLY_UNSTABLE
    doubtful = ~(unstable | (margins > _CLEARLY_STABLE))
    for part in _parts(np.flatnonzero(doubtful), _FEW):
        at = Conditions.equilibrium(T[part], P[part])
        single = model.state_of(without_negligible([x[part] for x in bulk]), at)
        y, _ = stack_rows([single.site_fraction(name) for name in model.site_fractions])
        unstable[part] = has_lower_composition(model.site_form, y.T, at.T, at.P) & single.converged
    return unstable


def _parts(points: Array, most: int) -> list[Array]:
    return [points[start : start + most] for start in range(0, len(points), most)]
