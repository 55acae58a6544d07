"""The headers of inputs: ratios, temperatures and pressures."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from spinelgrid.base import units
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.tables.vocabulary import meaning_of, plain, split_bases

_IN_PERCENT = ("mg_number", "cr_number", "fe3_number", "Fo")  # as people often give them
_OF_SPINEL = re.compile(r"[(\[]?(?<![a-z])(spl?|spinel|chr|chromite)(?![a-z])[)\]]?")
_PERCENT = re.compile(r"^100 ?[*x×·]? ?|[ _(\[]*([*x×·] ?100|(in |mol\.? ?|at\.? ?)?%)[)\]]?$")


class InputHeader(NamedTuple):
    name: str
    unit: str | None


def _squeezed(text: str) -> str:
    return re.sub(r"[\s_.-]|\[[-1]\]", "", text.lower())


def _input_named(text: str) -> str | None:
    text = _squeezed(text)
    own = (n for n, spec in INPUTS.items() if n.lower().replace("_", "") == text and not spec.local)
    return next(own, None) or meaning_of("inputs", text)


def header_among(header: str, names: Collection[str]) -> InputHeader | None:
    """`input_header`, which also knows those of the inputs `names` that are `local`."""
    for name in names:
        if name in INPUTS and INPUTS[name].local and _squeezed(name) == _squeezed(plain(header)):
            return InputHeader(name, None)
    return input_header(header)


@lru_cache(4096)
def input_header(header: str) -> InputHeader | None:
    """Reads `mg_number`, `100 Cr#`, `T [K]`, `Temp (°C)`, `P_kbar` and the like."""
    text = re.sub(r"[ _-](sp|spl|spinel)$", "", plain(header).rstrip("*† "))
    if name := _input_named(text):
        return InputHeader(name, None)
    ratio = _OF_SPINEL.sub("", text).strip(" _-")
    if (name := _input_named(_PERCENT.sub("", ratio))) in _IN_PERCENT:
        return InputHeader(name, "%" if _PERCENT.search(ratio) else None)
    if "%" in text or split_bases(text)[0]:
        return None  # phosphorus
    for cut in range(len(text) - 1, 0, -1):
        name = _input_named(text[:cut])
        if name and INPUTS[name].units != "1":
            written = text[cut:].strip(" _,/()[]").removeprefix("in ")
            unit = units.find_unit(written)
            bracketed = written and text[cut:].lstrip()[0] in "(["
            if bracketed or (unit and unit.base == INPUTS[name].units):
                return InputHeader(name, written)
    return None
