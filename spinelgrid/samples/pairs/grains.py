"""A mineral's values, or draws of them, in the forms that the methods ask for."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.samples.pairs.projections import OLIVINE, Mineral, Values
from spinelgrid.tables.analyses.spinels import plain_cations, plain_ratios


@dataclass(frozen=True)
class Analysed:
    """A `Grain` of oxides in wt%, with all iron as FeO, and any measured share of it that is ferric."""

    mineral: Mineral
    oxides: Values

    def oxide(self, name: str) -> Array:
        return self.oxides.get(name, 0 * self.oxides["FeO"])

    def cations(self, without: Collection[str] = ()) -> Values:
        return plain_cations(self.oxides, without, self.mineral.formula)

    def ratios(self) -> Values:
        return self.projected() if self.mineral is OLIVINE else plain_ratios(self.oxides)

    def projected(self) -> Values:
        return self.mineral.composition(self.oxides)


@dataclass(frozen=True)
class Stated:
    """A `Grain` of mole fractions. Methods that need oxides are refused before they meet one."""

    fractions: Values

    def oxide(self, name: str) -> Array:
        raise TypeError("fractions give no oxides")

    def cations(self, without: Collection[str] = ()) -> Values:
        raise TypeError("fractions give no cations")

    def ratios(self) -> Values:
        return {name: np.minimum(x, 1.0) for name, x in self.fractions.items()}

    projected = ratios
