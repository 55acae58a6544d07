"""How far one phase is from unmixing."""

import math
from collections.abc import Sequence

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.calculations.stability.faces import by_face, without_dust
from spinelgrid.kernels.assemblage.solver import margins
from spinelgrid.models.base import Conditions, Model

SAFE = 1.0  # the margin of a composition that has no freedom


def margin(model: Model, bulk: Sequence[Array], T: Array, P: Array, searching: bool) -> Array:
    """Negative where one phase is not stable, or without `searching` inside the spinodal.

    It passes through zero there, and is of the order of the relative change in T that would do it.
    """
    single = model.state_of(without_dust(bulk), Conditions.equilibrium(T, P))
    shape, batches = by_face(model.site_form, single)
    found = np.full(math.prod(shape), SAFE)
    for points, records, given, _ in batches:
        found[points] = margins(records, given, searching)
    return np.where(single.converged, found.reshape(shape), np.nan)
