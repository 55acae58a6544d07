"""The contract between models and everything that uses them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.errors import InputError
from spinelgrid.models.gibbs_energy import GibbsEnergy
from spinelgrid.models.parameters import Parameters
from spinelgrid.models.site_form import SiteForm

if TYPE_CHECKING:
    from spinelgrid.models.mixing import State

FORMAT_VERSION = 2  # which adds the terms of a refit of order


@dataclass(frozen=True)
class Conditions:
    """Where properties are evaluated, and where order was set. K and GPa; the arrays broadcast."""

    T: Array
    P: Array
    T_order: Array
    P_order: Array
    frozen: Mask

    @classmethod
    def equilibrium(cls, T: Array, P: Array) -> "Conditions":
        return cls(T, P, T, P, np.zeros((), bool))


@dataclass(frozen=True)
class Hints:
    """What a caller may tell a state, to save it work. No result depends on these."""

    # Kept between states that have the same conditions, for what depends on those alone.
    shared: dict[str, Any] = field(default_factory=dict)
    # Only order and volume will be asked for, so site fractions need not be kept.
    volume_only: bool = False
    # Nothing but the activities of these will be asked for.
    end_members: tuple[str, ...] = ()
    # Arrays of float64 in which outputs are wanted, by name. Filling one saves a copy.
    out: Mapping[str, Array] = field(default_factory=dict)


@dataclass(frozen=True)
class Header:
    """What every model file has, whatever its kind."""

    name: str
    kind: str
    description: str
    calibrated: Mapping[str, tuple[float, float]]  # outside these ranges, results are flagged
    parameters: Parameters
    # How a methods paragraph names a built-in model, with keys of the bibliography in braces.
    citation: str = ""


class Model(ABC):
    """A solid solution. Instances are immutable."""

    header: Header
    composition_inputs: Sequence[str]
    energy: GibbsEnergy
    coldest_order = 0.0  # K; equilibrium below this is beyond what the model's authors claim
    lowest_T = 0  # K; below this, the solver cannot guarantee the global minimum
    transitions: Sequence[float] = ()  # of end members, where they are known beforehand; K
    order_parameters: Sequence[str]
    order_bounds: Mapping[str, tuple[float, float]] = MappingProxyType({})  # those that are known
    site_fractions: Sequence[str]
    measurable_sites: Sequence[str] = ()  # site fractions that may be given in place of composition
    end_members: Sequence[str]
    components: Sequence[str]  # the independent end members, against which mixing is measured
    ordered_together: tuple[str, ...] = ()  # end members whose order is quickest found in one call
    default_outputs: Sequence[str]

    @property
    def name(self) -> str:
        return self.header.name

    @property
    def format_version(self) -> int:
        """The oldest that holds it, so that its file opens in as many releases as it can."""
        return 1

    def state(
        self, composition: Mapping[str, Array], conditions: Conditions, hints: Hints | None = None
    ) -> "State":
        """The state of lowest Gibbs energy at the conditions of order."""
        return self.state_of(self.amounts(composition), conditions, hints)

    @abstractmethod
    def state_of(
        self, amounts: Sequence[Array], conditions: Conditions, hints: Hints | None = None
    ) -> "State":
        """The same from `amounts`, which hold a trace more exactly than a ratio near 1 does."""

    @property
    @abstractmethod
    def site_form(self) -> SiteForm:
        """Only for a model that can be split."""

    def why_unsplittable(self) -> str | None:
        """Why phases might lie beyond the compositions that the inputs reach, if they might."""
        return None

    @abstractmethod
    def structure(self) -> Mapping[str, object]:
        """The entries of the model's file that belong to its kind."""

    @abstractmethod
    def amounts(self, composition: Mapping[str, Array]) -> Sequence[Array]:
        """What is conserved when a phase unmixes, per formula unit."""

    @abstractmethod
    def amounts_of(self, end_member: str) -> Sequence[float]: ...

    @abstractmethod
    def composition_of(self, amounts: Sequence[Array]) -> dict[str, Array]:
        """The inverse of `amounts`, in the inputs of the model without any join."""

    def binary_ends(self) -> tuple[str, str]:
        """The end members at x = 0 and x = 1, if no tie line can leave the line between them."""
        if len(self.end_members) != 2:
            raise InputError(f"the model '{self.name}' is not a binary; use unmix")
        return self.end_members[0], self.end_members[1]

    def joined(self, first: str, second: str) -> "Model":
        """This model along the line between two compositions, with the input `x`."""
        raise InputError(f"the model '{self.name}' takes no join")

    def definition(self) -> dict[str, Any]:
        """The whole model, as the content of a model file."""
        return {
            "format_version": self.format_version,
            "name": self.name,
            "kind": self.header.kind,
            "description": self.header.description or self.name,
            "calibrated": {
                name: [f"{limit!r} {CALIBRATED_UNITS[name]}" for limit in limits]
                for name, limits in self.header.calibrated.items()
            },
            **self.structure(),
            "parameters": self.header.parameters.definition(),
        }


CALIBRATED_UNITS = {"T": "K", "P": "GPa"}
