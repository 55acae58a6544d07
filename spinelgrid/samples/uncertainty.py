"""Carrying analytical errors through a calculation, by Monte Carlo."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError

MAX_EVALUATIONS = 200_000_000
MOST_DRAWS = _AT_ONCE = 200_000
MOST_PERCENT = 50

Values = Mapping[str, Array]


@dataclass(frozen=True)
class MonteCarlo:
    draws: int
    seed: int = 0

    def __post_init__(self) -> None:
        if not 2 <= self.draws <= MOST_DRAWS or self.seed < 0:
            raise InputError(f"draws must be from 2 to {MOST_DRAWS:,}, and the seed not negative")

    def spread(
        self,
        function: Callable[[list[Values], slice], Values],
        measured: Sequence[tuple[Values, Values]],
    ) -> tuple[dict[str, Array], Array]:
        """The standard deviation of each result of `function`, and the share of draws that gave none.

        Each of `measured` is values and their independent normal errors. `function` gets their draws,
        shaped (rows, draws) and never negative, and the slice of rows. All rows share the same
        deviates, so that a row's result does not depend on the others.
        """
        rows = len(next(iter(measured[0][0].values())))
        if rows * self.draws > MAX_EVALUATIONS:
            raise InputError(
                f"rows times draws is past the limit of {MAX_EVALUATIONS:,}; use fewer draws"
            )
        deviates = [{k: self._deviates(i, k) for k in v} for i, (v, _) in enumerate(measured)]
        parts, lost = [], []
        for start in range(0, rows, _AT_ONCE // self.draws):
            cut = slice(start, start + _AT_ONCE // self.draws)
            drawn: list[Values] = [
                {k: np.maximum(v[k][cut, None] + sd[k][cut, None] * z[k], 0.0) for k in v}
                for (v, sd), z in zip(measured, deviates, strict=True)
            ]
            results = function(drawn, cut)
            parts.append({name: _deviation(values) for name, values in results.items()})
            lost.append(np.isnan(next(iter(results.values()))).mean(axis=-1))
        joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        return joined, np.concatenate(lost)

    def _deviates(self, mineral: int, name: str) -> Array:
        generator = np.random.default_rng([self.seed, mineral, *name.encode()])
        return generator.standard_normal(self.draws)


def _deviation(values: Array) -> Array:
    """Along the last axis, leaving out draws that gave no result."""
    return np.ma.masked_invalid(values).std(axis=-1, ddof=1).filled(np.nan)


def check_percent(percent: float | None) -> None:
    if percent is not None and not 0 <= percent <= MOST_PERCENT:
        raise InputError(
            f"the relative error must be from 0 to {MOST_PERCENT} per cent, not {percent}"
        )
