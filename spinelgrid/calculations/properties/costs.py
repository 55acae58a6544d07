"""Rough costs of a point on one core, in seconds, from docs/reference/performance.md."""

from collections.abc import Mapping

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.calculations.properties.quenching import rough_T_order
from spinelgrid.calculations.properties.stand_ins import stand_ins_among
from spinelgrid.models.site_form import SiteForm

_SECONDS, _COLD_SECONDS = 40e-9, 200e-9
_COLD = 700.0  # K
_ALONE_SECONDS, _SPLIT_SECONDS, _COLD_SPLIT_SECONDS = 3.5e-6, 13e-6, 18e-6
_FULL_SEARCH_SECONDS = 30e-6  # for a model that the quick search does not suit
# The share of spinels that unmix, against T in K.
_SPLIT_SHARE = (600.0, 900.0, 1100.0, 1500.0), (0.94, 0.59, 0.23, 0.02)


def seconds_a_point(
    given: Mapping[str, Array], form: SiteForm | None, split: Array | None = None
) -> float:
    """With a `form`, its assemblages are found too. `split` tells where those have several phases."""
    T, steps = rough_T_order(given), stand_ins_among(given)
    cold = T < _COLD
    seconds = _SECONDS + cold * _COLD_SECONDS + sum(step.seconds for step in steps)
    if form:
        chance = np.interp(T, *_SPLIT_SHARE) if split is None else split
        solve = _ALONE_SECONDS + chance * (_SPLIT_SECONDS + cold * _COLD_SPLIT_SECONDS)
        solve = solve + (not form.quick) * _FULL_SEARCH_SECONDS
        seconds = seconds + solve * (1 + len(steps))
    return float(np.mean(np.nan_to_num(seconds)))
