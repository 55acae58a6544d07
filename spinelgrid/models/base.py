"""The contract between models and everything that uses them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol

import numpy as np

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.errors import InputError
from spinelgrid.models.parameters import Parameters
from spinelgrid.models.site_form import SiteForm

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Conditions:
    """Where properties are evaluated, and where order was set. K and GPa; the arrays broadcast."""

    T: Array
    P: Array
    T_order: Array
    P_order: Array
    frozen: Mask
    # A model's work that depends on these alone.
    shared: dict[str, Any] = field(default_factory=dict)
    # A hint that only order and volume will be asked for, so that site fractions need not be kept.
    brief: bool = False
    # A hint that nothing but the activities of these end members will be asked for.
    members: tuple[str, ...] = ()
    # Arrays of float64 in which outputs are wanted, by name. Filling one saves a copy.
    out: Mapping[str, Array] = field(default_factory=dict)

    @classmethod
    def equilibrium(cls, T: Array, P: Array) -> "Conditions":
        return cls(T, P, T, P, np.zeros((), bool))


class Relaxation(NamedTuple):
    """What re-ordering, and any flow of matter between phases, adds to the second derivatives of G."""

    heat_capacity: Array  # J/(mol K)
    volume_by_T: Array  # cm3/(mol K)
    volume_by_P: Array  # cm3/(mol GPa)


class State(ABC):
    """A mineral at a block of points. Each quantity is worked out when first asked for.

    Results broadcast to the block's shape. Energies are in J/mol, entropies in J/(mol K).
    """

    conditions: Conditions
    converged: Mask

    @property
    def exchange_potential(self) -> Array:
        """For a model with the feature "olivine": what Mg in place of Fe2+ adds to G."""
        raise NotImplementedError

    @property
    def beyond_shear_data(self) -> Mask:
        """For a model with the feature "shear": where the estimate of that modulus has no support."""
        raise NotImplementedError

    def standard_error(self, total: "Callable[[Callable[[State], Array]], Array]") -> Array:
        """For a model with the feature "covariance": that of the volume of the phases in `total`."""
        raise NotImplementedError

    @property
    def end_member_transition(self) -> tuple[Mask, Mask]:
        """Which side T is of a pure end member's transition, and where the mineral holds that member."""
        return np.zeros((), bool), np.zeros((), bool)

    @property
    @abstractmethod
    def minimum(self) -> tuple[Array, Mask]:
        """Which minimum of g order is at, as 0 to 7, and where g might have several.

        Along the softest way to order, g curves least at one place, and two minima lie on either side
        of it. So the sign of the third derivative tells them apart; it is 0 where there is none.
        """

    @abstractmethod
    def order_parameter(self, name: str) -> Array: ...

    @abstractmethod
    def site_fraction(self, name: str) -> Array: ...

    @abstractmethod
    def activity(self, end_member: str) -> Array: ...

    def log_activity(self, end_member: str) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(self.activity(end_member))

    @property
    @abstractmethod
    def g(self) -> Array:
        """The energy that order minimises, which is G less terms that are linear in composition."""

    @property
    @abstractmethod
    def relaxation(self) -> Relaxation: ...

    @property
    @abstractmethod
    def entropy_configurational(self) -> Array: ...

    @property
    @abstractmethod
    def gibbs_mixing(self) -> Array: ...

    @property
    @abstractmethod
    def entropy_mixing(self) -> Array: ...

    @property
    @abstractmethod
    def heat_capacity_mixing(self) -> Array: ...

    @property
    @abstractmethod
    def inside_spinodal(self) -> Array:
        """1 where a single phase is unstable to small changes of composition, otherwise 0."""


class Volumetric(Protocol):
    """What the state of a model with the feature "volume" has as well. Volumes are in cm3/mol."""

    conditions: Conditions
    volume: Array
    molar_mass: Array
    frozen_volume_by_T: Array
    frozen_volume_by_P: Array
    frozen_heat_capacity: Array
    relaxation: Relaxation


class Elastic(Volumetric, Protocol):
    """What the state of a model with the feature "shear" has as well."""

    shear_modulus: Array  # GPa, and an estimate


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
    # "volume", its "covariance", "shear", "olivine" to exchange with, and "measured" site fractions.
    features: frozenset[str] = frozenset()
    coldest_order = 0.0  # K; equilibrium below this is beyond what the model's authors claim
    order_parameters: Sequence[str]
    order_bounds: Mapping[str, tuple[float, float]] = MappingProxyType({})  # those that are known
    site_fractions: Sequence[str]
    end_members: Sequence[str]
    default_outputs: Sequence[str]

    @property
    def name(self) -> str:
        return self.header.name

    @abstractmethod
    def state(self, composition: Mapping[str, Array], conditions: Conditions) -> State:
        """The state of lowest Gibbs energy at the conditions of order."""

    @abstractmethod
    def state_of(self, amounts: Sequence[Array], conditions: Conditions) -> State:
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
            "format_version": FORMAT_VERSION,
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
