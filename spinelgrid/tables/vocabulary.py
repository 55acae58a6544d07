"""The spellings in `vocabulary.yaml`, as patterns."""

import re
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

from spinelgrid.base import units
from spinelgrid.base.documents import own_yaml
from spinelgrid.models.spinel.composition import ARRANGEMENTS


def plain(header: str) -> str:
    """A header in lower case, with subscripts as digits."""
    return unicodedata.normalize("NFKC", re.sub("[º˚]", "°", header)).lower().strip()


@cache
def _sections() -> dict[str, dict[str, re.Pattern[str]]]:
    return {
        section: {
            name: re.compile("|".join(entry.text() for entry in entries.items()))
            for name, entries in node.mapping().items()
        }
        for section, node in own_yaml(Path(__file__).with_suffix(".yaml")).mapping().items()
    }


def meaning_of(section: str, text: str) -> str | None:
    """The first name in `section` of which all of `text` is a spelling."""
    return next((name for name, p in _sections()[section].items() if p.fullmatch(text)), None)


def mentions(name: str, text: str) -> bool:
    """Whether any of that name's `phrases` stands anywhere in `text`."""
    found = _sections()["phrases"].get(name)
    return bool(found and found.search(text.lower()))


@cache
def _bases() -> re.Pattern[str]:
    phrases = "|".join(pattern.pattern for pattern in _sections()["bases"].values())
    return re.compile(rf"(?<![a-z])(?:{phrases})(?![a-z])")


def split_bases(text: str) -> tuple[set[str], str]:
    """The bases, such as wt% or ppm, that `text` names, and the rest of it."""
    named = {str(meaning_of("bases", match[0])) for match in _bases().finditer(text)}
    return named - {"aside"}, _bases().sub(" ", text)


def bases_in(*texts: str) -> set[str]:
    """The bases that any of these titles or banners name."""
    return split_bases(plain(" ; ".join(texts)))[0]


def basis_named(text: str) -> str | None:
    """The basis that a cell such as `(wt. %)` or `All values in mol%` names, if it says nothing else."""
    bases, rest = split_bases(plain(text))
    words = re.findall(r"[^\W_]+|%", rest)
    if len(bases) > 1 or any(
        meaning_of("words", w) not in ("total", "filler", "oxide") for w in words
    ):
        return None
    return bases.pop() if bases else "wt%" if {"%", "pct", "percent"} & {*words} else None


def is_unit(cell: object) -> bool:
    text = " ".join(str(cell).split())
    bare, bracketed = text.strip("()[]"), re.fullmatch(r"[(\[]\D{1,12}[)\]]", text)
    return bool(basis_named(bare) or units.find_unit(bare) or bracketed)


def words_in(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|[%*±]", text.replace("+/-", "±"))


def _mineral_of(word: str) -> str | None:
    """Two names that are joined, as in `Ilmhem`, are a solution of the two."""

    def named(part: str) -> str | None:
        return "spinel" if part in ARRANGEMENTS else meaning_of("minerals", part)

    if (kind := named(word)) or len(word) > 24:
        return kind
    for cut in range(2, len(word) - 1):
        if (first := named(word[:cut])) and (second := named(word[cut:])):
            return first if first == second else None if "spinel" in (first, second) else "other"
    return None


@lru_cache(4096)
def mineral_named(text: str) -> str | None:
    """spinel, olivine, ilmenite, iron oxide or other, if `text` names just one of these kinds."""
    words = words_in(re.split(r" (?:in|within|from) ", plain(text))[0].replace("ö", "o"))
    kinds = set(map(_mineral_of, words)) - {None}
    return kinds.pop() if len(kinds) == 1 else None
