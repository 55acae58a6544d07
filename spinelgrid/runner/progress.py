"""Progress on standard error: a bar on a terminal, and plain lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LOG_EVERY = 30.0  # seconds, at most


def show_bytes(size: float) -> str:
    for unit in ("B", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} PB"


def show_time(seconds: float) -> str:
    for unit, length in (("d", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds:.1f} s"


def show_rate(points: float, seconds: float) -> str:
    rate = points / max(seconds, 1e-9)
    return f"{rate / 1e6:,.1f} million points/s" if rate > 1e6 else f"{rate:,.0f} points/s"


@contextmanager
def progress(total: int, shown: bool) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with the number of points just finished."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress

    start = time.monotonic()
    done, next_line = 0, 0.0
    on_terminal = shown and sys.stderr.isatty()
    console = Console(stderr=True)
    bar = Progress(BarColumn(), "{task.description}", console=console, transient=True)
    task = bar.add_task("starting", total=total)

    def advance(points: int) -> None:
        nonlocal done, next_line
        done += points
        elapsed = time.monotonic() - start
        left = show_time(elapsed * (total - done) / done)
        text = f"{done / total:4.0%}  {show_rate(done, elapsed)}  {left} left"
        if on_terminal:
            bar.update(task, completed=done, description=text)
        elif shown and elapsed >= next_line:
            print(text, file=sys.stderr, flush=True)
            next_line = elapsed + min(max(elapsed, 2.0), _LOG_EVERY)

    if on_terminal:
        with bar:
            yield advance
    else:
        yield advance
