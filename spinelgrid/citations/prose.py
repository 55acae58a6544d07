"""Small pieces of English."""

from collections.abc import Iterable


def in_words(items: Iterable[str]) -> str:
    """As in "a, b and c", each once."""
    *first, last = dict.fromkeys(items)
    return f"{', '.join(first)} and {last}" if first else last


def lowered(text: str) -> str:
    return text[:1].lower() + text[1:]
