"""The errors that users see. Each message stands alone, without a traceback."""

import difflib
from collections.abc import Iterable
from typing import Any, Self


class SpinelgridError(Exception):
    """Base class of every error that spinelgrid raises on purpose.

    Examples
    --------
    >>> try:
    ...     sg.evaluate(mg_number=0.5)
    ... except sg.SpinelgridError as error:
    ...     print(error)
    T (temperature) is required
    """

    exit_status = 1

    def __init__(
        self, problem: str = "", code: str = "", *, place: str = "", hint: str = "", **fields: Any
    ) -> None:
        """A program reads `code` and `fields`, never the message. The field `field` is the input at fault.

        The message is the `place`, the `problem`, and a `hint` that only a command line can follow.
        """
        super().__init__(f"{place}: {problem}{hint}" if place else f"{problem}{hint}")
        self.place, self.problem, self.hint = place, problem, hint
        self.code, self.fields = code, fields

    def at(self, place: str) -> Self:
        """The same fault, with a place in front of its message."""
        place = ": ".join(filter(None, [place, self.place]))
        return type(self)(self.problem, self.code, place=place, hint=self.hint, **self.fields)


class InputError(SpinelgridError, ValueError):
    """A config, table, model file or argument is wrong.

    Examples
    --------
    >>> sg.evaluate(mg_number=0.5, T=25)
    Traceback (most recent call last):
    spinelgrid.base.errors.InputError: T = 25 K is outside the range 250 to 3000 K
    """

    exit_status = 2


class CubeError(SpinelgridError, ValueError):
    """A cube is unfinished or damaged.

    Examples
    --------
    >>> config = {"axes": {"mg_number": [0, 1], "T": "900 K"}, "chunks": {"mg_number": 1}}
    >>> sg.run(config, "a.zarr", part=(0, 2))
    >>> sg.open_cube("a.zarr")
    Traceback (most recent call last):
    spinelgrid.base.errors.CubeError: a.zarr: unfinished, with 1 of 2 chunks done; ...
    """


class RunError(SpinelgridError, RuntimeError):
    """The work failed or was stopped. Running it again resumes it.

    Examples
    --------
    >>> try:
    ...     cube = sg.run({"axes": {"mg_number": [0, 1], "T": "900 K"}}, "a.zarr", part=(0, 1))
    ... except sg.RunError:
    ...     print(sg.status("a.zarr").points_done, "points are safe")
    """


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """A message for a name that is not among `known`, with the nearest one or else all of them."""
    choices = {choice.lower(): choice for choice in known}
    close = difflib.get_close_matches(name[:80].lower(), choices, n=1)
    hint = f"did you mean '{choices[close[0]]}'?" if close else None
    return f"unknown {kind} {name[:80]!r}; " + (
        hint or "choose from " + ", ".join(choices.values())
    )


def choose(kind: str, name: object, known: Iterable[str], **fields: Any) -> str:
    """The entry of `known` that `name` spells, in any letter case."""
    choices, text = list(known), str(name).strip()
    if text in choices:
        return text
    matches = [choice for choice in choices if choice.lower() == text.lower()]
    if len(matches) != 1:
        raise InputError(unknown(kind, text, choices), "unknown-name", name=text, **fields)
    return matches[0]
