"""What is said beside a result."""

from typing import Any, Self


class Note(str):
    """A sentence for the user. A program reads its `code` and `fields`, never its words."""

    code: str
    fields: dict[str, Any]

    def __new__(cls, text: str, code: str = "", **fields: Any) -> Self:
        note = super().__new__(cls, text)
        note.code, note.fields = code, fields
        return note
