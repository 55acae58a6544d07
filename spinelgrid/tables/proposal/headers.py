"""What a column's header says about an analysis."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from spinelgrid.chemistry.recalculation import CHARGE, OXIDES, SITE_SPECIES, Oxide
from spinelgrid.models.spinel.composition import ARRANGEMENTS
from spinelgrid.tables.columns import input_header
from spinelgrid.tables.vocabulary import meaning_of, plain, split_bases

_NAMES = {name.lower(): name for name in OXIDES}
# People type a zero for the letter O, and copied text has spaces or underscores around subscripts.
_SPELLINGS = [
    "[ _]?".join(re.findall(r"[A-Z][a-z]?|\d", name)).replace("[ _]?O", "(?:[ _]?O|0)").lower()
    for name in sorted(OXIDES, key=len, reverse=True)
]
_FORMULA = re.compile(
    rf"(?<![a-z0-9])(t|σ|∑)?({'|'.join(_SPELLINGS)})"
    r"(?!(?<=0)\.\d)(?:(total|tot|t|ges)|calc|[a-e])?(?![a-z0-9])"
)
_ANY_FORMULA = re.compile(rf"(?<![a-z0-9])({'|'.join(CHARGE).lower()})\d?o\d{{0,2}}(?![a-z0-9])")
_MARKUP = re.compile(r"</?sub>|[${}]")
_FOOTNOTE = re.compile(r"(?<=[Oo2-5₂-₅])[¹²³⁴-⁹]\)?(?![A-Za-z])")
_CYRILLIC = str.maketrans("АВЕКМОРСТаеорс", "ABEKMOPCTaeopc")  # letters that look the same
_SCANNED_AL = re.compile(r"A[1I](?= ?[2₂] ?[O0])")
_UNSPLIT = re.compile(r'\d[.,]\d|[,;|\t]\s*[-<]?\d+\s*($|[,;|\t])|[,;\t]"')
_ISOTOPE = re.compile(r"\d\d[a-z]{1,2}|[a-z]{1,2}\d\d")  # 47Ti or Ti47
_IDLE = ("filler", "oxide")
# The oxide that stands for an element, by its valence if that is given.
_METALS = CHARGE | {"Ca": 2}
_CARRIERS = {(oxide.element.lower(), oxide.charge): name for name, oxide in OXIDES.items()}
_CARRIERS |= {(e.lower(), 0): _CARRIERS[e.lower(), charge] for e, charge in _METALS.items()}
_ELEMENT = re.compile(
    rf"(?<![^\W_])(σ|∑)?({'|'.join(_METALS).lower()})"
    r"( ?\(?(?:\d\+|\+\d|i{2,3}\b|\+{2,3})\)?|\d)?(total|tot|t)?(?![^\W_]|-[a-z]{4})"
)


class Column(NamedTuple):
    """A column of one oxide or element."""

    oxide: str  # a key of OXIDES, or FeOT or Fe2O3T for total iron
    label: str  # what else the header says, usually a mineral
    scale: float  # from an error to one standard deviation
    role: str  # "value", "error", "percent error", "unit", or "trace": an element beside oxides
    basis: str | None = None  # one of the vocabulary's, such as wt%, ppm or cations
    element: bool = False  # whether the amount is of the metal, for which `oxide` stands
    at: int = 0  # in its table
    units: int | None = None  # the column that gives the basis row by row
    why: str = ""  # for a basis that the header does not state

    @property
    def subject(self) -> tuple[str, bool, str]:
        """What a value shares with the columns of its error and its unit."""
        return self.oxide, self.element, self.label

    @property
    def formula(self) -> Oxide:
        return OXIDES[self.oxide.removesuffix("T")]


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|[%*±]", text.replace("+/-", "±"))


def error_header(header: str) -> tuple[float, str] | None:
    """The scale and role of a header, or its part, that names an error and nothing else."""
    bases, text = split_bases(plain(header))
    words = _words(text)
    found = [word for word in words if meaning_of("words", word) == "error"]
    rest = {word for word in words if meaning_of("words", word) not in ("error", *_IDLE)}
    if not found or rest - {"1", "2", "rel", "relative", "abs", "st", "d"}:
        return None
    relative = {"rel", "relative", "rsd"} & set(words) or ("%" in words and not bases)
    doubled = "2" in rest or any(word[0] == "2" for word in found)
    return (0.5 if doubled else 1.0), ("percent error" if relative else "error")


@lru_cache(4096)
def oxide_header(header: str) -> Column | None:
    """Reads `FeO*`, `FeOt_Sp`, `CR2O3(WT%)`, `Al₂O₃`, `TiO2 value`, `MgO 2σ`, `Fe³⁺ (apfu)` and the like."""
    text = _SCANNED_AL.sub("Al", _MARKUP.sub("", header).translate(_CYRILLIC))
    # A superscript is a subscript gone astray if that makes a formula, and otherwise a footnote.
    return _read_oxide(plain(text)) or _read_oxide(plain(_FOOTNOTE.sub("", text)))


def species_in(headers: Sequence[str]) -> list[Column]:
    return [found._replace(at=i) for i, text in enumerate(headers) if (found := oxide_header(text))]


def misspelt_oxide(header: str) -> str | None:
    """The element of a header such as `TiO` or `Al2O4`, which looks like an oxide and is none of ours."""
    match = _ANY_FORMULA.search(plain(header))
    if match is None or match[0] in _NAMES or oxide_header(header):
        return None
    return match[1].capitalize()


def _read_oxide(text: str) -> Column | None:
    text = re.sub(r"(?<=[a-z0-9])(wt|ppm|apfu)", r" \1", text)
    text = re.sub("[a-z]{4,}", lambda word: meaning_of("elements", word[0]) or word[0], text)
    bases, text = split_bases(re.sub(r"\b(d|m\.?d|l\.o)\.[ld]\b", "dl", text))
    if bases & {"ppm", "ppb"} or _ISOTOPE.fullmatch(text):
        text = re.sub(r"(?<!\d)[2-6]\d(?!\d)", " ", text)  # the mass of an isotope
    matches = list(_FORMULA.finditer(text))
    element = not matches
    matches = matches or list(_ELEMENT.finditer(text))
    if len(matches) != 1 or len(bases) > 1:
        return None
    (match,) = matches
    rest = f"{text[: match.start()]} {text[match.end() :]}"
    words = [(word, meaning_of("words", word)) for word in _words(rest)]
    kinds = {kind for _, kind in words}
    if "other quantity" in kinds or len(words) > 5 or re.search(r"/\s*[a-z]{2}|[=:]\s*\w", rest):
        return None
    if _UNSPLIT.search(rest):
        return None  # a row that has not been split into cells
    if symbol := element:
        element = "oxide" not in kinds
        if match[3]:  # on Fe3+, a star means calculated
            kinds = {kind for word, kind in words if word != "*"}
        written = match[3] or ""
        valence = int(re.sub(r"\D", "", written) or written.count("i") or written.count("+"))
        oxide = _CARRIERS.get((match[2], valence), "")
    else:
        oxide = _NAMES[re.sub(r"0(?=\d*$)", "o", re.sub("[ _]", "", match[2]))]
    if oxide in ("FeO", "Fe2O3") and (match[1] or match.groups()[-1] or "total" in kinds):
        oxide += "T"
    basis = bases.pop() if bases else None
    minerals = [word for word, _ in words if mineral_named(word)]
    said = [word for word, kind in words if kind != "total" and word not in minerals]
    if oxide and (error := error_header(" ".join([*said, basis or ""]))):
        return Column(oxide, " ".join(minerals), *error, basis, element)
    # A symbol is short enough to turn up by chance, as in `Mg#`, `Al in glass` or `V (cell)`.
    strange = not basis and any(not kind and word not in minerals for word, kind in words)
    strange |= bool(re.search(r"[#/+]", rest.rstrip("/ ") if basis else rest))
    if symbol and (not oxide or strange or (match[4] and oxide[:2] != "Fe")):
        return None
    label = " ".join(word for word, kind in words if kind not in ("total", "unit", *_IDLE))
    return Column(oxide, label, 1.0, "unit" if "unit" in kinds else "value", basis, element)


def leading_element(header: str) -> str | None:
    """The element, of any kind, that a header names or starts with, as `AlVI` and `Ga (ppm)` do."""
    if column := oxide_header(header):
        return column.formula.element
    symbol = re.match(r"([a-z]{1,2}?)(\d?o\d?)?(\d|iv|vi)?(?![a-z])", plain(header))
    if symbol and header[0].isupper() and meaning_of("symbols", symbol[1]):
        return symbol[1].capitalize()
    formula = re.match(r"([A-Z][a-z])\d?O", header)  # whatever follows it
    return formula[1] if formula and formula[1] in CHARGE else None


def looks_chemical(header: str) -> bool:
    """Whether it is of an element or oxide, and is no condition such as `P (GPa)`."""
    return bool(oxide_header(header) or (leading_element(header) and not input_header(header)))


@lru_cache(4096)
def mineral_named(text: str) -> str | None:
    """spinel, olivine, ilmenite or other, if `text` names just one of these kinds."""
    words = _words(re.split(r" (?:in|within|from) ", plain(text))[0].replace("ö", "o"))
    kinds = {"spinel" if w in ARRANGEMENTS else meaning_of("minerals", w) for w in words} - {None}
    return kinds.pop() if len(kinds) == 1 else None


def _squeezed(header: str) -> str:
    return re.sub(r"[\s_+()\[\]-]", "", plain(header).replace("ö", "o").removesuffix("[1]"))


def site_header(header: str) -> tuple[str, str] | None:
    match = re.fullmatch(r"(tet|oct)(\w+)", _squeezed(header))
    species = {name.lower(): name for name in SITE_SPECIES}
    return (match[1], species[match[2]]) if match and match[2] in species else None


def end_member_header(header: str) -> str | None:
    text = _squeezed(header)
    return text[1:] if text[:1] == "x" and text[1:] in ARRANGEMENTS else None


def is_formula_header(header: str) -> bool:
    return _squeezed(header) in ("formula", "chemicalformula", "mineralformula")


def is_composition(header: str) -> bool:
    """Whether it names a composition in some form other than the models' own inputs."""
    readers = oxide_header, site_header, end_member_header, is_formula_header
    return any(read(header) for read in readers) and plain(header) != "ti"


def is_known(header: str) -> bool:
    return is_composition(header) or input_header(header) is not None
