"""What there is to say about each row, and which rows cannot be used."""

from collections.abc import Callable, Sequence

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.calculations.flags import FLAGS

Rows = Array | Sequence[int]  # a mask, or indices
Message = str | Callable[[int], str]


class Notes:
    def __init__(
        self, rows: int, problems: dict[int, str] | None = None, strict: bool = False
    ) -> None:
        self.strict = strict
        self.text = np.full(rows, "", object)
        self.published: dict[
            str, str
        ] = {}  # what a cube keeps of a note that names an unused column
        self.rejected = np.zeros(rows, bool)
        for row, problem in (problems or {}).items():
            self.reject([row], problem)

    def warn(self, rows: Rows, message: Message, *values: object) -> None:
        """Add to the notes of `rows`, unless they are already rejected.

        `values` fill the braces of `message`. Of an array, each row takes its own element.
        """
        shared: dict[str, str] = {}  # rows with equal notes hold one string
        for row in self._live(rows).tolist():
            said = message if isinstance(message, str) else message(row)
            if values:
                said = said.format(*(v[row] if isinstance(v, np.ndarray) else v for v in values))
            said = f"{self.text[row]}; {said}" if self.text[row] else said
            self.text[row] = shared.setdefault(said, said)

    def reject(self, rows: Rows, message: Message, *values: object) -> None:
        """A row keeps the first reason for which it was rejected, and nothing else."""
        live = self._live(rows)
        self.text[live] = ""
        self.warn(live, message, *values)
        self.rejected[live] = True

    def doubt(self, rows: Rows, message: Message, *values: object) -> None:
        """A warning for ordinary use, which excludes a row from a calibration."""
        (self.reject if self.strict else self.warn)(rows, message, *values)

    def blank(self, values: Array | float) -> Array:
        """`values` for each row, with NaN in those that are rejected."""
        return np.where(self.rejected, np.nan, values)

    def take(self, rows: Array) -> "Notes":
        taken = Notes(0)
        taken.text, taken.rejected = self.text[rows], self.rejected[rows]
        taken.published = self.published
        return taken

    def absorb(self, other: "Notes", prefix: str = "") -> None:
        self.published |= other.published
        self.reject(other.rejected, "{}{}", prefix, other.text)
        self.warn(other.text != "", "{}{}", prefix, other.text)

    def warn_of_flags(self, flags: Array) -> None:
        for bit, note in FLAGS.values():
            if note:
                self.warn(flags & bit != 0, note)

    def _live(self, rows: Rows) -> Array:
        indices = np.arange(len(self.text))[rows]
        return indices[~self.rejected[indices]]
