"""The contract between a calculation and the grids, lookups, tables and requests that use it."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple, Protocol

from numpy.typing import ArrayLike, DTypeLike

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.documents import Json
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.notes import Note
from spinelgrid.calculations.declarations import Input, Output
from spinelgrid.models.catalogue import ModelLike


class Block(dict[str, Array]):
    """Every input at some points: in range, never NaN, and in shapes that broadcast.

    Blocks with the same conditions have the same `shared`, for work that depends on those alone.
    A result that is worked out in its own array of `out`, if it has one, need not be copied there.
    """

    shared: dict[str, object]
    out: Mapping[str, Array] = MappingProxyType({})


class Results(Protocol):
    """Gives each output, `flags`, and `branch` if it is wanted, in shapes that broadcast to the block's.

    A dict will do.
    """

    def __getitem__(self, name: str, /) -> Array: ...


class Survey(NamedTuple):
    seconds: float  # of one core, for a point
    notes: Sequence[Note] = ()


class Calculation(ABC):
    """What is computed at each point. A subclass sets the attributes and writes `compute`.

    The class's `inputs` are all that any of its models takes; an instance may have fewer.
    Instances are shared between calls, so none changes once it is built.
    """

    name: str
    description: str
    unsolved: str = "the equations have none here"  # what "no solution" means
    models: Sequence[str]  # the first is the default
    inputs: Mapping[str, Input]
    outputs: Mapping[str, Output]
    default_outputs: Sequence[str]
    beside_samples: Sequence[str] = ()  # outputs that a table of samples always gets
    of_order: Collection[str] = ()  # outputs that only restate order, if that is measured
    references: Sequence[str]
    branch_type: DTypeLike | None = None  # of its `branch`, if its values can jump; see branches.py
    transitions: Sequence[float] = ()  # in K; values may jump just above each
    seconds: float = 1e-6  # the rough cost of a point, for `plan` and the limits of the web API

    def __init__(self, model: ModelLike | None = None, folder: Path = Path()) -> None:
        kind = f"model of the calculation '{self.name}':"
        self.model_name = self.models[0] if model is None else choose(kind, model, self.models)

    @abstractmethod
    def compute(self, given: Block, wanted: Collection[str]) -> Results: ...

    def along(self, join: Sequence[str]) -> "Calculation":
        """This calculation on the line between two compositions, with the input `x`."""
        raise InputError(f"the calculation '{self.name}' takes no join")

    def with_phases(self, phases: str) -> "Calculation":
        raise InputError(f"the calculation '{self.name}' has no choice of phases")

    def settings(self) -> dict[str, Json]:
        """The arguments of `calculation_for` that give this calculation again, on any machine."""
        return {"calculation": self.name, "model": self.model_name}

    def identity(self) -> dict[str, object]:
        """Whatever decides the results, under names that a user would know."""
        return dict(self.settings())

    @property
    def model_label(self) -> str:
        """Stands for this model and no other. It is one of `models` only if this is that one."""
        return self.model_name

    @property
    def model_title(self) -> str:
        """The model's name, unless it could pass for a built-in model's."""
        borrowed = self.model_name.strip().lower() in self.models
        return self.model_label if borrowed else self.model_name

    def describe(self) -> dict[str, Json]:
        """What `describe_models` shows."""
        shown = (spec for spec in self.inputs.values() if not spec.hidden)
        return {
            "description": self.description,
            "inputs": {s.name: {**s.attrs, "range": s.range, "default": s.default} for s in shown},
            "outputs": {name: o.attrs | {"units": o.units} for name, o in self.outputs.items()},
            "default_outputs": list(self.default_outputs),
            "models": list(self.models),
            "sources": list(self.references),
        }

    def long_name(self, name: str) -> str:
        """What an input is, in the words of this model."""
        return self.inputs[name].long_name

    def cost(self, given: Mapping[str, Array], wanted: Collection[str]) -> float:
        """Seconds a point, roughly, from the inputs alone. No cube's cut depends on it."""
        return self.seconds

    def is_light(self, given: Collection[str], wanted: Collection[str]) -> bool:
        """Whether a point needs so little memory that blocks may be several times larger."""
        return False

    def survey(self, sample: Mapping[str, Array], wanted: Collection[str]) -> Survey:
        """What a few of a grid's points tell of the whole. It must be quick, and compile nothing."""
        return Survey(self.cost(sample, wanted))

    def caveats(self, given: Mapping[str, Array]) -> Iterator[tuple[Mask, str]]:
        """What to note beside rows of a table, beyond their flags."""
        return iter(())

    def notes(self, names: Collection[str]) -> list[Note]:
        """What whoever gives the inputs `names` should be told."""
        specs = (self.inputs[name] for name in names)
        return [Note(spec.note, "no-effect", field=spec.name) for spec in specs if spec.note]

    def input_named(self, text: str) -> Input:
        offered = [name for name, spec in self.inputs.items() if not spec.hidden]
        kind = f"input of the calculation '{self.name}':"
        return self.inputs[choose(kind, text, offered, field=text)]

    def refuse_if_ambiguous(self, given: Mapping[str, ArrayLike], tied: Collection[str]) -> None:
        """Ask for an input that is optional, but not with these values of the others."""
        return

    @property
    def parameter_units(self) -> Mapping[str, str]:
        """Of each parameter that may be given another value."""
        return {}

    def range_of(self, name: str, given: Collection[str]) -> tuple[float, float]:
        """Within which the input `name` is never refused beside those `given`."""
        return self.inputs[name].low, self.inputs[name].high

    def refusal(self, given: Mapping[str, ArrayLike]) -> tuple[Mask, InputError] | None:
        """The points at which the model cannot be used, though each input is in range, and why."""
        return None

    def why_not(self, output: str, given: Collection[str]) -> str | None:
        """Why `output` cannot be had with the inputs `given`, if there is a reason to tell."""
        return None
