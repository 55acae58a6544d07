"""A sheet of cells at the file's own addresses, and the limits of its size."""

from dataclasses import dataclass, field

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike
from spinelgrid.tables.layouts.values import Text

MAX_BYTES = 200_000_000  # of a file, and of a workbook once unpacked
MAX_ROWS = 1_100_000
MAX_CELLS = 30_000_000  # of all sheets, counting the blanks up to the last row and column

Range = tuple[int, int, int, int]  # first row, first column, last row, last column


@dataclass(frozen=True)
class Sheet:
    name: str  # blank for a text file
    cells: Array  # of objects, with A1 at [0, 0]; "" where blank, and errors as their text
    text: Text | None = None
    lengths: Array | None = None  # how many cells each row of a text file has
    hidden: bool = False
    merged: list[Range] = field(
        default_factory=list
    )  # of words, which stand in the first cell only
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    problem: str = ""  # why it has no cells, if it could not be read


def slices(area: Range) -> tuple[slice, slice]:
    return slice(area[0], area[2] + 1), slice(area[1], area[3] + 1)


def check_size(place: PathLike, rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        limit = f"the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells"
        raise InputError(f"{place}: past {limit}; split it, or delete any far-off cell")
