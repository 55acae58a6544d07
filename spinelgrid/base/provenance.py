"""The record of how a result was made, which it carries as JSON in one attribute."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from spinelgrid.base.documents import Json
from spinelgrid.base.errors import InputError
from spinelgrid.base.notes import Note
from spinelgrid.base.version import __version__

PROVENANCE = "provenance"  # the attribute
# The coordinate that labels values with their model. xarray joins coordinates with their values, but
# keeps only the first dataset's attributes.
MODEL = "model"
_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Provenance:
    version: str = __version__
    calculation: str | None = None  # None if analyses were only recalculated
    # By label: a built-in name, a definition, or None if that is lost. Several may be side by side.
    models: Mapping[str, Json] = field(default_factory=dict)
    swept: tuple[str, ...] = ()  # parameters of `models`, whose values are those of the coordinates
    join: tuple[str, ...] | None = None
    phases: str | None = None
    given: tuple[str, ...] = ()  # inputs, even if the user has since dropped their coordinates
    tied: tuple[str, ...] = ()
    fixed: Mapping[str, float] = field(default_factory=dict)  # those known to have had one value
    labelled: bool = False  # whether the values were given the coordinate `model`
    notes: tuple[Note, ...] = ()
    fe3: str | None = None  # the convention, if analyses were recalculated
    layout: Mapping[str, Json] = field(default_factory=dict)  # by which a table was read
    draws: int = 0
    title: str = ""  # the user's own
    # Of a table of pairs: for each of `models`, the column that holds each of its results.
    columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    interpolated: str = ""  # how, if the values are not those that were computed

    @property
    def attrs(self) -> dict[str, str]:
        notes = [{"code": note.code, "text": note, "fields": note.fields} for note in self.notes]
        entries = {"format": _FORMAT, **vars(self), "notes": notes}
        return {PROVENANCE: json.dumps({key: value for key, value in entries.items() if value})}

    @property
    def attrs_with_notes(self) -> dict[str, str]:
        return ({"notes": "\n".join(self.notes)} if self.notes else {}) | self.attrs

    @classmethod
    def read(cls, attrs: Mapping[Any, Any]) -> "Provenance | None":
        return _parsed(str(attrs[PROVENANCE])) if PROVENANCE in attrs else None


@lru_cache(32)
def _parsed(text: str) -> Provenance:
    try:
        entries = json.loads(text)
        if (format_ := entries.pop("format")) <= _FORMAT:
            notes = [Note(n["text"], n["code"], **n["fields"]) for n in entries.pop("notes", ())]
            lists = {key: tuple(value) for key, value in entries.items() if isinstance(value, list)}
            return Provenance(**entries | lists, notes=tuple(notes))
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(
            f"the attribute '{PROVENANCE}' cannot be read: {error}", "bad-provenance"
        ) from None
    raise InputError(
        f"the attribute '{PROVENANCE}' has format {format_}, from a newer spinelgrid; upgrade",
        "bad-provenance",
    )
