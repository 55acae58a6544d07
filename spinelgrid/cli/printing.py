"""What commands print: tables to read at a terminal, and plain text or CSV in a pipe."""

import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from spinelgrid.base.units import counted

if TYPE_CHECKING:
    import pandas as pd

# What a terminal would obey and not show: control codes, and changes of direction.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def visible(text: str) -> str:
    """With control codes spelt out, so that a user's text cannot command the terminal."""
    return _CONTROLS.sub(lambda code: ascii(code[0])[1:-1], text)


def say(message: str) -> None:
    print(visible(message), file=sys.stderr, flush=True)


def print_rows(rows: Iterable[Sequence[object]], indent: str = "") -> None:
    """Rows in aligned columns. At a terminal, the last column wraps within itself."""
    cells = [[visible(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for *first, last in cells:
        start = indent + "".join(
            f"{cell:{width}}  " for cell, width in zip(first, widths, strict=False)
        )
        print((start + _wrapped(last, len(start))).rstrip())


def print_prose(text: str) -> None:
    print("\n".join(_wrapped(line) for line in visible(text).split("\n")))


def _wrapped(line: str, indent: int = 0) -> str:
    if not sys.stdout.isatty():
        return line
    room = max(shutil.get_terminal_size().columns - indent, 20)
    return f"\n{' ' * indent}".join(textwrap.wrap(line, room, break_on_hyphens=False))


def show_table(frame: "pd.DataFrame", path: str | None, overwrite: bool) -> None:
    """Write a result, and say how its input was read."""
    from spinelgrid.tables.writing import write_table

    if report := frame.attrs.get("report"):
        say(report)
    if path is None and sys.stdout.isatty():
        from spinelgrid.cli.terminal_table import print_result

        print_result(frame)
    else:
        write_table(frame, path, overwrite)
    if path is not None:
        say(f"wrote {counted(len(frame), 'row')} to {path}")


def print_frame(frame: "pd.DataFrame", digits: str = "{:.5g}", index: bool = True) -> None:
    """A table within a report, which is text even in a pipe."""
    if sys.stdout.isatty():
        from spinelgrid.cli.terminal_table import print_section

        print_section(frame, digits, index)
    else:
        frame = frame.rename(index=_brief) if index else frame
        print(frame.to_string(index=index, float_format=digits.format, na_rep=""))


def _brief(name: str) -> str:
    return name if len(name) < 60 else f"{name[:20]}...{name[-37:]}"
