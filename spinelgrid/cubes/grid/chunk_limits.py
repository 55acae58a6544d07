"""How many points the cube format allows in a chunk, by the names in a grid's meaning.

The limits were set to about a second of work, but they are rules and not estimates. Parts made by two
releases match only if they are cut alike, so a limit stays as it is when a calculation gets faster.
Within one format, add only names that no earlier release had.
"""

from spinelgrid.cubes.grid.meaning import Meaning

_USUAL = 1_000_000
_LIMITS = {
    ("calculation", "properties"): 4_000_000,
    ("input", "Fo"): 600_000,
    ("model", "site-mixing"): 300_000,
    ("input", "delta_FMQ"): 50_000,
    ("phases", "stable"): 100_000,
    ("output", "phase_count"): 100_000,
    ("output", "gibbs_unmixing"): 100_000,
    ("model", "ghiorso-evans"): 80_000,
    ("calculation", "unmixing"): 6_500,
}


def chunk_limit(meaning: Meaning) -> int:
    """The least of the limits that apply."""
    names = [
        *meaning.calculation.items(),
        *(("input", name) for axis in meaning.axes for name in axis.inputs),
        *(("output", name) for name in meaning.outputs),
    ]
    return min((limit for name, limit in _LIMITS.items() if name in names), default=_USUAL)
