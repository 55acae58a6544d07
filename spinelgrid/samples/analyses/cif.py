"""Spinel structures in CIF files, as a table of site fractions and conditions."""

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike, decode, read_bytes
from spinelgrid.base.units import ONE_BAR
from spinelgrid.calculations.catalogue import INPUTS
from spinelgrid.models.standard_state import REFERENCE_T
from spinelgrid.samples.analyses.chemistry import SITE_SPECIES
from spinelgrid.samples.tables.table import Table

if TYPE_CHECKING:
    from gemmi.cif import Block

MAX_BYTES = 50_000_000
MAX_FILES = 20_000

_SHOWN = [
    "file",
    "block",
    "reference",
    "title",
    "measured cell edge [angstrom]",
    "occupancies",
    "conditions",
]
_SITE_COLUMNS = [f"{site}_{species}" for site in ("tet", "oct") for species in SITE_SPECIES]
_TAGS = {  # the quantity, its factor to K or GPa, and the value at room conditions
    "T": ("temperature", 1.0, REFERENCE_T),
    "P": ("pressure", 1e-6, ONE_BAR),
}
_VALUE = r"(-?\d+(?:,\d{3})*\.?\d*|\.\d+)(?:\(\d+\))?\s*"
_REMARKS = {
    "T": rf"\b(?:(?:T|[Tt]emp(?:erature)?)\s*[=:]|at)\s*{_VALUE}(?:deg(?:rees?)?\.? ?|[°ºo]|\\%)?([CK])\b",
    "P": rf"\b(?:(?:P|[Pp]ressure)\s*[=:]|at|and)\s*{_VALUE}((?i:GPa|MPa|kbar|kb|bar|atm))\b",
}
_EARLIER = re.compile(
    r"anneal|quench|synthesi[sz]|equilibrated|heat.?treat|sinter|grown|formed", re.IGNORECASE
)


def is_cif(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".cif" or Path(path).is_dir()


def read_cifs(path: PathLike) -> Table:
    """One row for each structure in a file, or in the files of a folder."""
    from gemmi import cif

    folder = Path(path).is_dir()
    files = (
        sorted(p for p in Path(path).iterdir() if p.suffix.lower() == ".cif")
        if folder
        else [Path(path)]
    )
    if len(files) > MAX_FILES:
        raise InputError(f"{path}: more than the limit of {MAX_FILES:,} CIF files")
    rows: list[dict[str, float | str]] = []
    problems = {}
    for file in files:
        try:
            text = decode(read_bytes(file, MAX_BYTES))
            blocks: list[cif.Block | None] = [
                b for b in cif.read_string(text, check_level=0) if _text(b, "_cell_length_a")
            ]
        except (ValueError, RuntimeError) as error:
            reason = re.sub(r"^(string|data):(\d+)\S*", r"line \2:", str(error))
            problems[len(rows)] = f"not a readable CIF file: {reason}"
            rows.append({"file": file.name})
            continue
        for block in blocks or [None]:
            rows.append({"file": file.name})
            try:
                _read_block(block, rows[-1])
            except InputError as error:
                problems[len(rows) - 1] = str(error)
    if not rows:
        raise InputError(f"{path}: the folder holds no CIF files")
    headers = [*_SHOWN, "T [K]", "P [GPa]", *_SITE_COLUMNS]
    cells = np.array([[row.get(name, "") for name in headers] for row in rows], object)
    report = [f"{path}: {len(rows)} structures"] if folder else []
    report += [f"{row['file']}: {row['conditions']}" for row in rows[:20] if "conditions" in row]
    lines = np.arange(1, len(rows) + 1)
    table = Table(
        str(path), headers, cells, lines, [""] * len(headers), problems, None, report, "structure"
    )
    table.shown = len(_SHOWN)
    return table


def _text(block: "Block", *tags: str) -> str:
    from gemmi import cif

    values = (cif.as_string(value) for tag in tags for value in block.find_values(tag))
    return " ".join(next(filter(None, values), "").split())


def _number(text: str) -> float:
    from gemmi import cif

    return float(cif.as_number(text))


def _read_block(block: "Block | None", row: dict[str, float | str]) -> None:
    if block is None:
        raise InputError("the file holds no crystal structure")
    cited = (
        "_publ_author_name",
        "_journal_year",
        "_journal_name_full",
        "_journal_volume",
        "_journal_page_first",
    )
    title = _text(block, "_publ_section_title", "_citation_title")
    row |= {
        "block": block.name,
        "reference": " ".join(filter(None, (_text(block, t) for t in cited))),
        "title": title,
    }
    group = _text(block, "_symmetry_space_group_name_H-M", "_space_group_name_H-M_alt")
    number = _text(block, "_space_group_IT_number", "_symmetry_Int_Tables_number")
    if number != "227" and not re.match(r"f(41/)?d3(2/)?m", re.sub(r"[\s_-]", "", group.lower())):
        raise InputError(
            f"not a spinel: the space group is {group or number or 'not given'}, not Fd-3m"
        )
    row["measured cell edge [angstrom]"] = edge = _number(_text(block, "_cell_length_a"))
    if not 7 < edge < 9:
        raise InputError(f"not an oxide spinel: the cell edge is {edge:g} angstrom")
    said = []
    for name, unit in ("T", "K"), ("P", "GPa"):
        value, how = _condition(block, title, name)
        row[f"{name} [{unit}]"] = value
        said.append(f"{name} = {INPUTS[name].show(round(value, 9))} ({how})")
    row["conditions"] = "; ".join(said)
    occupancies = _occupancies(block)
    row["occupancies"] = ", ".join(f"{name} {value:g}" for name, value in occupancies.items())
    for name, value in occupancies.items():
        if name not in _SITE_COLUMNS and value > 0:
            raise InputError(f"the model has no place for {name[4:]} ({value:g} of a site)")
    row |= occupancies


def _condition(block: "Block", title: str, name: str) -> tuple[float, str]:
    """The T or P of the measurement, and how that is known."""
    quantity, factor, room = _TAGS[name]
    tags = f"_diffrn_ambient_{quantity}", f"_cell_measurement_{quantity}", f"_pd_meas_{quantity}"
    tagged = next(
        ((v * factor, tag) for tag in tags if math.isfinite(v := _number(_text(block, tag)))), None
    )
    earlier = None
    # "T = ..." is about this crystal, where "at ..." may be about the whole study.
    for remark in sorted(re.finditer(_REMARKS[name], title), key=lambda found: found[0][0] == "a"):
        value = INPUTS[name].parse(remark[1].rstrip(".").replace(",", "") + remark[2])
        if not _EARLIER.search(title[max(remark.start() - 45, 0) : remark.end() + 15]):
            if earlier and remark[0][0] == "a":
                break
            return tagged or (value, f"from the remark '{remark[0]}'")
        earlier = remark[0]
        # Databases often copy the conditions of an anneal into the tags for the measurement.
        if tagged and math.isclose(tagged[0], value, rel_tol=0.002):
            tagged = None
    reason = (
        f"'{earlier}' reads as an earlier treatment"
        if earlier
        else "none was found in its tags or title"
    )
    return tagged or (room, f"assumed, since {reason}")


def _occupancies(block: "Block") -> dict[str, float]:
    from gemmi import Element, cif

    atoms = []
    for atom in block.find("_atom_site_", ["fract_x", "?label", "?type_symbol", "?occupancy"]):
        label, symbol, occupancy = (
            cif.as_string(atom[i]) if atom.has(i) else "" for i in (1, 2, 3)
        )
        letters = re.sub("[^A-Za-z].*", "", symbol or label)
        two = letters[:2].capitalize()
        element = (
            two
            if Element(two).atomic_number and (two in SITE_SPECIES or two == letters[:2])
            else letters[:1]
        )
        valence = re.match(r"[A-Za-z]{2}(?:([23])\+|\+([23]))", symbol) or re.match(
            r"[A-Za-z]{2}([23])\+()", label
        )
        if valence and element in ("Fe", "Mn"):
            element += valence[1] or valence[2]
        atoms.append((element, 8 * _number(atom[0]), _number(occupancy) if occupancy else 1.0))
    oxygens = [eighths for element, eighths, _ in atoms if element == "O"]
    if not oxygens or not np.isfinite([atom[1:] for atom in atoms]).all():
        raise InputError(
            "not an oxide spinel: it lists no oxygen, or a position or occupancy is not a number"
        )
    found: dict[str, float] = {}
    for element, eighths, share in atoms:
        if element != "O":
            # With either origin, octahedral cations lie an even number of eighths from oxygen.
            name = f"{'tet' if (round(eighths) - round(oxygens[0])) % 2 else 'oct'}_{element}"
            found[name] = found.get(name, 0.0) + share
    return found
