"""The methods of `methods/` as calculations, which is how arrays, grids and tables all run them."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Self

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.bibliography import short
from spinelgrid.base.documents import Json
from spinelgrid.base.errors import InputError
from spinelgrid.calculations.contract import Block, Calculation, Results
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.flags import EXTRAPOLATED, NO_SOLUTION
from spinelgrid.calculations.thermometers.methods import METHODS, THERMOMETERS, method_named
from spinelgrid.calculations.thermometers.record import Method
from spinelgrid.models.catalogue import ModelLike


class Thermometer(Calculation):
    """A subclass names its thermometer, and the records give the rest."""

    unsolved = "the method gives no result for these compositions"

    def __init_subclass__(cls) -> None:
        methods = [method for method in METHODS[cls.name].values() if not method.needs_oxides]
        cls.description = THERMOMETERS[cls.name]
        cls.models = tuple(method.name for method in methods)
        cls.inputs, cls.outputs = {}, {}
        for method in reversed(methods):
            cls.inputs = {**cls.inputs, **method.inputs}
            cls.outputs = {**cls.outputs, **method.outputs}

    def __init__(self, model: ModelLike | None = None, folder: Path = Path()) -> None:
        method = method_named(self.name, model)
        if method.needs_oxides:
            raise InputError(
                f"{method.name} takes whole analyses; use 'spinelgrid thermometer {self.name} TABLE'"
            )
        self._adopt(method)

    @classmethod
    def of(cls, method: Method) -> Self:
        """Any record, whether or not grids offer it."""
        found = cls.__new__(cls)
        found._adopt(method)
        return found

    def _adopt(self, method: Method) -> None:
        self.method, self.model_name = method, method.name
        self.inputs, self.outputs = method.inputs, method.outputs
        self.references = [short(key) for key in method.sources]
        self.references += [f"buffers: {method.buffers}"] * bool(method.buffers)

    def compute(self, given: Block, wanted: Collection[str]) -> Results:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            found = self.method.solve(given)
            outside = self.method.outside(found)
        failed = self.method.failed(found)
        return found | {"flags": failed * np.uint8(NO_SOLUTION) + outside * np.uint8(EXTRAPOLATED)}

    def caveats(self, given: Mapping[str, Array]) -> Iterator[tuple[Mask, str]]:
        found = {**given, **compute(self, given, "all")}
        unsolved = found["flags"] & NO_SOLUTION != 0  # a NaN input has its own reason
        return ((unsolved & rows, text) for rows, text in self.method.reasons(found))

    def cost(self, given: Mapping[str, Array], wanted: Collection[str]) -> float:
        return self.method.seconds

    def why_not(self, output: str, given: Collection[str]) -> str | None:
        if output in given and output in self.outputs:
            return f"{output} is given, so it cannot be an output too"
        return None

    def describe(self) -> dict[str, Json]:
        return super().describe() | self.method.describe()


class OlivineSpinel(Thermometer):
    name = "olivine-spinel"
    default_outputs = ("T",)


class OlivineOpxSpinel(Thermometer):
    name = "olivine-opx-spinel"
    default_outputs = ("delta_FMQ", "log_fO2")


class AlInOlivine(Thermometer):
    """For tables only, since all its methods take whole analyses."""

    name = "al-in-olivine"
    default_outputs = ("T",)


class TwoOxide(Thermometer):
    name = "two-oxide"
    default_outputs = ("T", "log_fO2", "delta_FMQ", "delta_NNO")


_KINDS = {kind.name: kind for kind in Thermometer.__subclasses__()}


def calculation_by(method: Method) -> Thermometer:
    return _KINDS[method.thermometer].of(method)
