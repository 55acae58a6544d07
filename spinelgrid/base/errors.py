"""The errors that users see. Each message stands alone, without a traceback."""

import difflib
from collections.abc import Iterable


class SpinelgridError(Exception):
    """Base class of every error that spinelgrid raises on purpose."""

    exit_status = 1


class InputError(SpinelgridError, ValueError):
    """A config, table, model file or argument is wrong."""

    exit_status = 2


class CubeError(SpinelgridError, ValueError):
    """A cube is unfinished or damaged."""


class RunError(SpinelgridError, RuntimeError):
    """The work failed or was stopped."""


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """A message for a name that is not among `known`, with the nearest one or else all of them."""
    choices = {choice.lower(): choice for choice in known}
    close = difflib.get_close_matches(name[:80].lower(), choices, n=1)
    hint = f"did you mean '{choices[close[0]]}'?" if close else None
    return f"unknown {kind} {name[:80]!r}; " + (
        hint or "choose from " + ", ".join(choices.values())
    )


def choose(kind: str, name: object, known: Iterable[str]) -> str:
    """The entry of `known` that `name` spells, in any letter case."""
    choices, text = list(known), str(name).strip()
    if text in choices:
        return text
    matches = [choice for choice in choices if choice.lower() == text.lower()]
    if len(matches) != 1:
        raise InputError(unknown(kind, text, choices))
    return matches[0]
