"""Oxygen buffers."""

from functools import cache

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.units import ONE_BAR, ZERO_CELSIUS
from spinelgrid.models.constants import document

BUFFER_SOURCE = "Frost (1991)"
_QUARTZ_SLOPE = 0.025  # K/bar, of the change from alpha to beta
_JOIN = 36.0  # K, below the T at which a fit takes over
_AS_PUBLISHED = 700 + ZERO_CELSIUS  # K; no join reaches above this


@cache
def _rows(name: str) -> Array:
    return np.array(document()["buffers"].mapping()[name].plain(), np.float64)


def buffer(name: str, T: Array, P: Array | float) -> Array:
    """log10 of fO2 in bar, for T in K and P in GPa. Beyond its range, the nearest fit is extended.

    The published fits do not meet (those of MH are 0.11 apart at 682 degC), so one fades into the next.
    """
    rows, bars = _rows(name), np.asarray(P) / ONE_BAR
    shift = ZERO_CELSIUS + _QUARTZ_SLOPE * bars * (name in ("FMQ", "QIF"))
    found, *hotter = ((A + C * (bars - 1)) / T + B for A, B, C in rows[:, 2:])
    for celsius, fit in zip(rows[1:, 0], hotter, strict=True):
        edge = celsius + shift
        # It narrows to nothing as P lifts the edge to that limit, so that there is no step in P either.
        width = np.clip(2 * (_AS_PUBLISHED - edge), 1e-9, _JOIN)
        share = np.clip(1 + (T - edge) / width, 0, 1)
        found = (1 - share) * found + share * fit
    return np.asarray(found)


def buffer_range(name: str) -> tuple[float, float]:
    """In K."""
    return _rows(name)[0, 0] + ZERO_CELSIUS, _rows(name)[-1, 1] + ZERO_CELSIUS


def oneill_fmq(T: Array, P: Array | float) -> Array:
    """log10 of fO2 in bar at FMQ after O'Neill (1987), for T in K and P in GPa.

    It is below Frost's by 0.1 at 1 bar and by 0.46 at 2.7 GPa.
    """
    return 82.75 + 0.00484 * T + (940 * P - 30681) / T - 24.45 / np.log(10) * np.log(T) - 0.02 * P


def ghiorso_evans_nno(T: Array, P: Array | float) -> Array:
    """log10 of fO2 in bar at NNO in Ghiorso & Evans's (2008) program, for T in K and P in GPa.

    It is below Frost's by 0.03 at 800 degC and by 0.17 at 1200 degC.
    """
    return (0.046 * (P / ONE_BAR - 1) - 25018.7) / T + 12.981 - 0.5117 * np.log(T)
