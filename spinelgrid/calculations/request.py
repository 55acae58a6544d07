"""What is asked of a calculation, resolved once from the names of its inputs and outputs.

Arrays, grids, tables and the API all make a `Request`, so they refuse and note the same things.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

from numpy.typing import ArrayLike

from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.notes import Note
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.declarations import Output, caveats_of

Names = Iterable[str] | str | None


@dataclass(frozen=True, eq=False)
class Request:
    calculation: Calculation
    given: tuple[str, ...]  # the inputs that have values
    tied: tuple[str, ...]  # those given as another, like P_order=P; the engine takes them as absent
    defaults: Mapping[str, float]  # of the inputs left out
    outputs: tuple[Output, ...]

    @classmethod
    def of(
        cls,
        calculation: Calculation,
        given: Iterable[str],
        outputs: Names = None,
        tied: Iterable[str] = (),
    ) -> "Request":
        """Refuses inputs that do not go together, and outputs that they cannot give."""
        asked = outputs if outputs is None or isinstance(outputs, str) else tuple(outputs)
        return _resolved(calculation, tuple(given), asked, tuple(tied))

    @property
    def inputs(self) -> list[str]:
        return [*self.given, *self.defaults]

    @property
    def names(self) -> list[str]:
        """Of the results."""
        return [*(output.name for output in self.outputs), "flags"]

    @property
    def input_notes(self) -> list[Note]:
        return self.calculation.notes([*self.given, *self.tied])

    @property
    def notes(self) -> list[Note]:
        return self.input_notes + caveats_of(self.outputs)

    def check(self, values: Mapping[str, ArrayLike]) -> None:
        """Refuse what the names alone could not show."""
        self.calculation.refuse_if_ambiguous(values, self.tied)
        refuse_points(self.calculation, values)


def refuse_points(calculation: Calculation, values: Mapping[str, ArrayLike]) -> None:
    if refusal := calculation.refusal(values):
        raise refusal[1]


@lru_cache(256)
def _resolved(
    calculation: Calculation, given: tuple[str, ...], outputs: Names, tied: tuple[str, ...]
) -> Request:
    defaults = defaults_for(calculation, [*given, *tied])
    chosen = select(calculation, outputs, [*given, *defaults])
    return Request(calculation, given, tied, defaults, tuple(chosen))


def ties_in(calculation: Calculation, given: Mapping[str, object]) -> tuple[str, ...]:
    return tuple(name for name, value in given.items() if calculation.inputs[name].is_tied(value))


def excluded_by(calculation: Calculation, names: Collection[str]) -> dict[str, str]:
    """The inputs that cannot go with `names`, each with the one that it clashes with."""
    found = {}
    for spec in calculation.inputs.values():
        for other in spec.rivals:
            if spec.name in names:
                found[other] = spec.name
            if other in names:
                found[spec.name] = other
    return found


def refuse_if_misplaced(calculation: Calculation, name: str, names: Collection[str]) -> None:
    """Refuse the input `name` if there is no such input, or if it does not go with `names`."""
    specs = calculation.inputs
    spec = specs.get(name) or calculation.input_named(name)
    for other in (other for other in spec.rivals if other in names):
        if specs[other].hidden:
            raise spec.error(f"{name} cannot be used with {specs[other].long_name}", "clash")
        raise spec.error(f"{name} and {other} cannot be used together; choose one", "clash")
    if spec.needs_one_of and not any(other in names for other in spec.needs_one_of):
        raise spec.error(f"{name} needs {' or '.join(spec.needs_one_of)}", "needs-another")
    if lacking := [other for other in spec.needs if other not in names]:
        raise spec.error(f"{name} needs {' and '.join(lacking)}", "needs-another")


def defaults_for(calculation: Calculation, names: Collection[str]) -> dict[str, float]:
    """The values of the inputs that `names` leaves out, after checking that they go together."""
    for name in names:
        refuse_if_misplaced(calculation, name, names)
    replaced = {calculation.inputs[name].instead_of for name in names}
    defaults = {}
    for name, spec in calculation.inputs.items():
        if name in names or name in replaced or spec.optional or spec.instead_of:
            continue
        if spec.default is None:
            raise spec.error(f"{name} ({spec.long_name}) is required", "required")
        defaults[name] = spec.default
    return defaults


def select(calculation: Calculation, names: Names, given: Collection[str]) -> list[Output]:
    """The outputs asked for, once each; "all" is every one that these inputs allow."""
    outputs, refusal = calculation.outputs, calculation.why_not
    if names is None:
        names = [name for name in calculation.default_outputs if not refusal(name, given)]
    asked = names.replace(",", " ").split() if isinstance(names, str) else list(names)
    if not asked:
        raise InputError("no outputs are asked for", "required", field="outputs")
    chosen: dict[str, Output] = {}
    for text in asked:
        name = text
        if not refusal(text, given) and text not in outputs:
            kind = f"output of the model '{calculation.model_name}':"
            name = choose(kind, text, [*outputs, "flags", "all"], field="outputs")
        if why := refusal(name, given):
            raise InputError(why, "unavailable", field="outputs")
        if name == "all":
            chosen |= {n: o for n, o in outputs.items() if o.in_all and not refusal(n, given)}
        elif name != "flags":
            chosen[name] = outputs[name]
    return list(chosen.values())
