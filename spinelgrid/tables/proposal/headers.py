"""What a column's header says that it holds."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache

from spinelgrid.base.units import heading
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.chemistry.recalculation import CHARGE, OXIDES
from spinelgrid.models.spinel.composition import RATIOS
from spinelgrid.tables.analyses.oxides import Column
from spinelgrid.tables.layouts.species import (
    END_MEMBERS,
    FORMULA,
    METALS,
    PER_CENT,
    SITES,
    output_units,
)
from spinelgrid.tables.layouts.values import Meaning
from spinelgrid.tables.proposal.conditions import header_among, input_header
from spinelgrid.tables.proposal.wanted import Wanted
from spinelgrid.tables.vocabulary import meaning_of, mineral_named, plain, split_bases, words_in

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
_CARRIERS = {(oxide.element.lower(), oxide.charge): name for name, oxide in OXIDES.items()}
_CARRIERS |= {(e.lower(), 0): _CARRIERS[e.lower(), charge] for e, charge in METALS.items()}
_ELEMENT = re.compile(
    rf"(?<![^\W_])(σ|∑)?({'|'.join(METALS).lower()})"
    r"( ?\(?(?:\d\+|\+\d|i{2,3}\b|\+{2,3})\)?|\d)?(total|tot|t)?(?![^\W_]|-[a-z]{4})"
)
_FRACTIONS = {"fo": "Fo", "xfo": "Fo", "xusp": "X_usp", "xulv": "X_usp", "xilm": "X_ilm"}
_EDGE = (
    r"(measured )?(cell[ _]?(edge|parameter)|lattice[ _]?parameter|a[0o]?)"
    r"[\s_,]*[(\[]?(å|a|angstroms?)?[)\]]?"
)
_VOLUMES = {r"v(olume)? ?[(\[]cm3(/mol)?[)\]]": "cm3/mol", r"v(olume)? ?[(\[]j/bar[)\]]": "J/bar"}


def error_header(header: str) -> Meaning | None:
    """Of a header, or its part, that names an error and nothing else."""
    bases, text = split_bases(plain(header))
    words = words_in(text)
    found = [word for word in words if meaning_of("words", word) == "error"]
    rest = {word for word in words if meaning_of("words", word) not in ("error", *_IDLE)}
    if not found or rest - {"1", "2", "rel", "relative", "abs", "st", "d"}:
        return None
    relative = {"rel", "relative", "rsd"} & set(words) or ("%" in words and not bases)
    doubled = "2" in rest or any(word[0] == "2" for word in found)
    return Meaning("error", unit=PER_CENT if relative else "", sigmas=2.0 if doubled else 1.0)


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
    words = [(word, meaning_of("words", word)) for word in words_in(rest)]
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
        return Column(
            oxide, " ".join(minerals), "error", error.unit or basis, element, sigmas=error.sigmas
        )
    # A symbol is short enough to turn up by chance, as in `Mg#`, `Al in glass` or `V (cell)`.
    strange = not basis and any(not kind and word not in minerals for word, kind in words)
    strange |= bool(re.search(r"[#/+]", rest.rstrip("/ ") if basis else rest))
    if symbol and (not oxide or strange or (match[4] and oxide[:2] != "Fe")):
        return None
    label = " ".join(word for word, kind in words if kind not in ("total", "unit", *_IDLE))
    return Column(oxide, label, "unit" if "unit" in kinds else "value", basis, element)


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


def _squeezed(header: str) -> str:
    return re.sub(r"[\s_+()\[\]-]", "", plain(header).replace("ö", "o").removesuffix("[1]"))


def name_role(header: str) -> str | None:
    """Which of the vocabulary's `name columns` it heads."""
    return meaning_of("name columns", " ".join(re.findall(r"[^\W\d_]+", plain(header))))


def _other_composition(header: str) -> str | None:
    """A site fraction, an end member or a formula."""
    text = _squeezed(header)
    if text in ("formula", "chemicalformula", "mineralformula"):
        return FORMULA
    return next((name for name in (*SITES, *END_MEMBERS) if _squeezed(name) == text), None)


def is_composition(header: str) -> bool:
    """Whether it names a composition in some form other than the models' own inputs."""
    return bool(oxide_header(header) or _other_composition(header)) and plain(header) != "ti"


def _input_meaning(header: str, inputs: Collection[str]) -> Meaning | None:
    text = plain(header)
    if found := header_among(header, inputs):
        of_spinel = found.name in RATIOS and mineral_named(header) == "spinel"
        return Meaning("value", found.name, found.unit or "", "spinel" * of_spinel)
    name = _FRACTIONS.get(re.sub(r"mol|content|[\W_]", "", text))
    return Meaning("value", name, PER_CENT * (PER_CENT in text)) if name else None


def header_meaning(header: str, inputs: Collection[str] = ()) -> Meaning | None:
    """Of any column but an analysis's. An error has the species that it is of in `of`."""
    text = plain(header)
    if species := _other_composition(header):
        return Meaning("value", species)
    if found := _input_meaning(header, inputs):
        return found
    first, _, last = re.sub(r"[ (]+", "_", text.rstrip(")")).rpartition("_")
    if first and error_header(last) == Meaning("error") and (of := _input_meaning(first, inputs)):
        return None if INPUTS[of.species].is_condition else Meaning("error", of=of.species)
    if re.fullmatch(_EDGE, text):
        return Meaning("value", "cell_edge")
    for form, unit in _VOLUMES.items():
        if re.fullmatch(form, text):
            return Meaning("value", "volume", unit)
    return None


def output_headed(header: str, names: Collection[str]) -> str | None:
    """The output among `names` that is headed so, with its unit or without."""
    units = output_units() if names else {}
    return next(
        (n for n in names if plain(header) in (plain(n), plain(heading(n, units.get(n))))), None
    )


def axis_headed(header: str, names: Collection[str]) -> Meaning | None:
    """Of a path's axis, with any unit as it is written."""
    name, _, unit = re.sub(r"[\[(]", "[", header).partition("[")
    found = (n for n in names if plain(n.replace("_", " ")) == plain(name.replace("_", " ")))
    return next((Meaning("value", n, unit.strip(" )]")) for n in found), None)


def is_known(header: str, wanted: Wanted) -> bool:
    """Whether it is a sign of the header that is `wanted`."""
    if header_among(header, wanted.inputs) or output_headed(header, wanted.outputs):
        return True
    if axis_headed(header, wanted.axes):
        return True
    found = header_meaning(header) if wanted.pairs else None
    fraction = found and (found.of or found.species) in INPUTS
    return bool(wanted.minerals and (fraction or is_composition(header)))
