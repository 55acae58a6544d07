"""The contract between a calculation and the grids, lookups, tables and requests that use it."""

import json
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import ClassVar, NamedTuple, Protocol

from numpy.typing import ArrayLike, DTypeLike

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.documents import Json
from spinelgrid.base.errors import InputError, choose
from spinelgrid.calculations.declarations import Input, Output
from spinelgrid.models.catalogue import ModelLike

Names = Iterable[str] | str | None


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
    notes: Sequence[str] = ()


class Calculation(ABC):
    """What is computed at each point. A subclass sets the attributes and writes `compute`.

    The class's `inputs` are all that any of its models takes; an instance may have fewer.
    Instances are shared between calls, so none changes once it is built.
    """

    name: ClassVar[str]
    description: ClassVar[str]
    unsolved: ClassVar[str] = "the equations have none here"  # what "no solution" means
    models: ClassVar[Sequence[str]]  # the first is the default
    inputs: Mapping[str, Input]
    outputs: Mapping[str, Output]
    default_outputs: Sequence[str]
    beside_samples: Sequence[str] = ()  # outputs that a table of samples always gets
    of_order: Collection[str] = ()  # outputs that only restate order, if that is measured
    references: Sequence[str]
    branch_type: DTypeLike | None = None  # of its `branch`, if its values can jump; see branches.py
    seconds: ClassVar[float] = 1e-6  # the rough cost of a point, which sizes chunks and tasks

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

    def briefest_model(self) -> Json:
        """The model's name if that is enough to find it again, or else its definition."""
        return self.model_name

    def identity(self) -> dict[str, object]:
        """Whatever decides the results, under names that a user would know."""
        return dict(self.settings())

    @property
    def attrs(self) -> dict[str, Json]:
        """The settings, briefly."""
        brief = self.settings() | {"model": self.model_name}
        return {key: value for key, value in brief.items() if value is not None}

    def provenance(self) -> dict[str, Json]:
        """The attributes from which `calculation_of` rebuilds this."""
        return self.attrs | {
            "title": f"{self.description}, with the model {self.model_name}",
            "model_definition": json.dumps(self.settings()["model"]),
            "references": "; ".join(self.references),
        }

    def describe(self) -> dict[str, Json]:
        """What `describe_models` shows."""
        shown = (spec for spec in self.inputs.values() if not spec.hidden)
        return {
            "description": self.description,
            "inputs": {s.name: {**s.attrs, "range": s.range, "default": s.default} for s in shown},
            "outputs": {name: dict(output.attrs) for name, output in self.outputs.items()},
            "default_outputs": list(self.default_outputs),
            "models": list(self.models),
            "sources": list(self.references),
        }

    def long_name(self, name: str) -> str:
        """What an input is, in the words of this model."""
        return self.inputs[name].long_name

    def cost(self, given: Mapping[str, Array], wanted: Collection[str]) -> float:
        """Seconds a point, from the inputs' ranges alone, and the same on every machine."""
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

    def notes(self, names: Collection[str]) -> list[str]:
        """What whoever gives the inputs `names` should be told."""
        return [self.inputs[name].note for name in names if self.inputs[name].note]

    def input_named(self, text: str) -> Input:
        offered = [name for name, spec in self.inputs.items() if not spec.hidden]
        return self.inputs[choose(f"input of the calculation '{self.name}':", text, offered)]

    def excluded_by(self, names: Collection[str]) -> dict[str, str]:
        """The inputs that cannot go with `names`, each with the one that it clashes with."""
        found = {}
        for spec in self.inputs.values():
            for other in spec.rivals:
                if spec.name in names:
                    found[other] = spec.name
                if other in names:
                    found[spec.name] = other
        return found

    def refuse_if_misplaced(self, name: str, names: Collection[str]) -> None:
        """Refuse the input `name` if there is no such input, or if it does not go with `names`."""
        spec = self.inputs.get(name) or self.input_named(name)
        for other in (other for other in spec.rivals if other in names):
            if self.inputs[other].hidden:
                raise InputError(f"{name} cannot be used with {self.inputs[other].long_name}")
            raise InputError(f"{name} and {other} cannot be used together; choose one")
        if spec.needs_one_of and not any(other in names for other in spec.needs_one_of):
            raise InputError(f"{name} needs {' or '.join(spec.needs_one_of)}")

    def defaults_for(self, names: Collection[str]) -> dict[str, float]:
        """The values of the inputs that `names` leaves out, after checking that they go together."""
        for name in names:
            self.refuse_if_misplaced(name, names)
        replaced = {self.inputs[name].instead_of for name in names}
        defaults = {}
        for name, spec in self.inputs.items():
            if name in names or name in replaced or spec.optional or spec.instead_of:
                continue
            if spec.default is None:
                raise InputError(f"{name} ({spec.long_name}) is required")
            defaults[name] = spec.default
        return defaults

    def ties_in(self, given: Mapping[str, object]) -> tuple[str, ...]:
        """The inputs that are given as another, like `P_order="P"`. The engine takes them as absent."""
        return tuple(name for name, value in given.items() if self.inputs[name].is_tied(value))

    def refuse_if_ambiguous(self, given: Mapping[str, ArrayLike], tied: Collection[str]) -> None:
        """Ask for an input that is optional, but not with these values of the others."""
        return

    def objection(self, output: str, given: Collection[str]) -> str | None:
        """Why `output` cannot be had with the inputs `given`, if there is a reason to tell."""
        return None

    def select(self, names: Names, given: Collection[str]) -> list[Output]:
        """The outputs asked for, once each; "all" is every one that these inputs allow."""
        if names is None:
            names = [name for name in self.default_outputs if not self.objection(name, given)]
        asked = names.replace(",", " ").split() if isinstance(names, str) else list(names)
        if not asked:
            raise InputError("no outputs are asked for")
        chosen: dict[str, Output] = {}
        for text in asked:
            name = text
            if not self.objection(text, given) and text not in self.outputs:
                kind = f"output of the model '{self.model_name}':"
                name = choose(kind, text, [*self.outputs, "flags", "all"])
            if reason := self.objection(name, given):
                raise InputError(reason)
            if name == "all":
                usable = (o for o in self.outputs.values() if not self.objection(o.name, given))
                chosen |= {output.name: output for output in usable if output.in_all}
            elif name != "flags":
                chosen[name] = self.outputs[name]
        return list(chosen.values())
