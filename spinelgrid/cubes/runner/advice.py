"""Telling the user what an `--overwrite` that failed has left."""

from dataclasses import dataclass
from typing import Self

from spinelgrid.base.errors import RunError


@dataclass
class OverwriteAdvice:
    """Adds to a `RunError`, since the same command again would start afresh, and not resume."""

    overwrite: bool
    _begun: bool = False

    def begun(self) -> None:
        self._begun = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if self.overwrite and isinstance(error, RunError):
            left = "Nothing has been deleted."
            if self._begun:
                left = "The new cube has been begun; resume it without --overwrite."
            raise RunError(f"{error}\n{left}") from error.__cause__
