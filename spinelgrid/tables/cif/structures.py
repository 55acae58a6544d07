"""Spinel structures in CIF files, as a table of site fractions and conditions."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import cast

import numpy as np
from gemmi.cif import Block, as_number, read_string

from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike, decode, read_bytes, refuse_if_output
from spinelgrid.base.units import ONE_BAR, heading
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.chemistry.recalculation import SITE_SPECIES
from spinelgrid.models.standard_state import REFERENCE_T
from spinelgrid.tables.cif.crystal import read_crystal, text, texts
from spinelgrid.tables.table import Table, summary_line
from spinelgrid.tables.vocabulary import mentions

# A structure's own block, the patterns that it names, the blocks that name it, and global blocks.
BlocksByNearness = list[list[Block]]
Row = dict[str, float | str]

MAX_BYTES = 50_000_000
MAX_FILES = 20_000

_EDGE = "measured cell edge [angstrom]"
_SHOWN = ["file", "block", "reference", "title", _EDGE, "occupancies", "conditions"]
_JOURNAL = [f"_journal_{part}" for part in ("year", "name_full", "volume", "page_first")]
_SITE_COLUMNS = [f"{site}_{species}" for site in ("tet", "oct") for species in SITE_SPECIES]
_TAGS = {  # how its tags end, their unit, and its factor to K or GPa
    "T": (["temperature", "temp"], "K", 1.0),
    "P": (["pressure"], "kPa", 1e-6),
}
_ROOM = {"T": REFERENCE_T, "P": ONE_BAR}
_LINKS = "_pd_block_diffractogram_id", "_pd_phase_block_id", "_audit_link_block_code"
_TITLE = "_publ_section_title", "_citation_title"
_VALUE = r"(-?\d+(?:,\d{3})*\.?\d*|\.\d+)(?:\(\d+\))?\s*"
_AMOUNTS = {
    "T": rf"{_VALUE}(?:deg(?:rees?)?\.? ?|[°ºo]|\\%)?([CK])\b",
    "P": rf"{_VALUE}((?i:GPa|MPa|kbar|kb|bar|atm))\b",
}
_REMARKS = {
    "T": rf"\b(?:(?:T|[Tt]emp(?:erature)?)\s*[=:]|at)\s*{_AMOUNTS['T']}",
    "P": rf"\b(?:(?:P|[Pp]ressure)\s*[=:]|at|and)\s*{_AMOUNTS['P']}",
}


def read_cifs(path: PathLike) -> Table:
    """One row for each structure in a file, or in the files of a folder."""
    files: list[PathLike] = [path]
    if folder := Path(path).is_dir():
        files = [p for p in sorted(Path(path).iterdir()) if p.suffix.lower() == ".cif"]
    if not files:
        raise InputError(f"{path}: the folder holds no CIF files")
    if len(files) > MAX_FILES:
        raise InputError(f"{path}: more than the limit of {MAX_FILES:,} CIF files")
    for file in files:  # here, or the refusal would pass for the problem of one row
        refuse_if_output(file)
    rows = [row for file in files for row in _rows(file)]
    problems = {k: str(row["problem"]) for k, row in enumerate(rows) if "problem" in row}
    if not folder and len(problems) == len(rows):
        raise InputError(f"{path}, structure 1: {problems[0]}")
    headers = [*_SHOWN, "T [K]", "P [GPa]", *_SITE_COLUMNS]
    cells = np.array([[row.get(name, "") for name in headers] for row in rows], object)
    table = Table(str(path), headers, cells, np.arange(len(rows)) + 1, problems)
    table.row_word, table.shown = "structure", len(_SHOWN)
    table.report += [summary_line(path, "", f"{len(rows)} structures")] if folder else []
    table.report += [f"{r['file']}: {r['conditions']}" for r in rows[:20] if "conditions" in r]
    return table


def _rows(file: PathLike) -> Iterator[Row]:
    """A structure that cannot be used keeps what was read of it, beside its `problem`."""
    name = Path(str(file)).name
    try:
        structures = _structures(_blocks(file))
    except (ValueError, RuntimeError) as error:
        yield {"file": name, "problem": str(error).removeprefix(f"{file}: ")}
        return
    for nearest_first in structures:
        row: Row = {"file": name}
        try:
            _read_structure(nearest_first, len(structures) == 1, row)
        except (ValueError, RuntimeError) as error:
            row["problem"] = str(error)
        yield row


def _blocks(file: PathLike) -> list[Block]:
    """The file's blocks, with dotted tags (_cell.length_a) in their older spelling."""
    content = decode(read_bytes(file, MAX_BYTES), "not a text file")
    try:
        blocks = list(read_string(content, check_level=0))
    except (ValueError, RuntimeError) as error:
        reason = re.sub(r"^(string|data):(\d+)\S*", r"line \2:", str(error))
        if content.lstrip().startswith("#\\#CIF_2"):
            reason += "; the file is CIF 2.0, and CIF 1.1 is needed (no lists or triple quotes)"
        raise InputError(f"not a readable CIF file: {reason}") from None
    for block in blocks:
        for item in block:
            for tag in item.loop.tags if item.loop else cast("list[str]", item.pair or [])[:1]:
                if "." in tag:
                    block.find_values(tag).tag = tag.replace(".", "_")
    return blocks


def _structures(blocks: list[Block]) -> list[BlocksByNearness]:
    """For each structure, the blocks that may describe it, nearest first."""

    def names(block: Block) -> list[str]:
        return [n.lower() for n in (block.name, *texts(block, "_pd_block_id", "_audit_block_code"))]

    def links(block: Block) -> list[str]:
        return [name.lower() for name in texts(block, *_LINKS)]

    structures = dict.fromkeys(block for block in blocks if text(block, "_cell_length_a"))
    if not structures:
        raise InputError("the file holds no crystal structure")
    others = [block for block in blocks if block not in structures]
    called, naming = defaultdict(list), defaultdict(list)
    for block in others:
        for name in names(block):
            called[name].append(block)
        for name in links(block):
            naming[name].append(block)
    found = [
        [[s], [b for n in links(s) for b in called[n]], [b for n in names(s) for b in naming[n]]]
        for s in structures
    ]
    linked = {block for nearest_first in found for blocks in nearest_first for block in blocks}
    unlinked = [block for block in others if block not in linked]
    return [[*nearest_first, unlinked] for nearest_first in found]


def _read_structure(nearest_first: BlocksByNearness, alone: bool, row: Row) -> None:
    def nearest(*tags: str) -> str:
        return next(
            (found for blocks in nearest_first for b in blocks if (found := text(b, *tags))), ""
        )

    block = nearest_first[0][0]
    reference = " ".join(filter(None, map(nearest, ["_publ_author_name", *_JOURNAL])))
    row |= {"block": block.name, "reference": reference, "title": nearest(*_TITLE)}
    row[_EDGE], occupancies = read_crystal(*chain(*nearest_first))
    # A title that several structures share does not say which was measured at what.
    title = nearest(*_TITLE) if alone else text(block, *_TITLE)
    said = []
    for name in _TAGS:
        value, how = _condition(nearest_first, title, name)
        row[heading(name, INPUTS[name].units)] = value
        shown = value if isinstance(value, str) else INPUTS[name].show(round(value, 9))
        said.append(f"{name} = {shown} ({how})")
    row["conditions"] = "; ".join(said)
    row["occupancies"] = ", ".join(f"{name} {value:g}" for name, value in occupancies.items())
    for name, value in occupancies.items():
        if name not in _SITE_COLUMNS and value > 0:
            raise InputError(f"the model has no place for {name[4:]} ({value:g} of a site)")
    row |= occupancies


def _amount(written: str, name: str) -> float:
    """In K or GPa. A tag's value is in K or kPa, but some people write a unit after it."""
    _, unit, factor = _TAGS[name]
    value = as_number(written.removesuffix(unit).strip()) * factor
    return value if math.isfinite(value) else INPUTS[name].parse(re.sub(r"\(\d+\)", "", written))


def _tagged(nearest_first: BlocksByNearness, name: str) -> tuple[float | str, str] | None:
    """The T or P in the nearest tags, and where it stands. Doubtful values give text."""
    endings = _TAGS[name][0]
    tags = [p + e for p in ("_diffrn_ambient_", "_cell_measurement_", "_pd_meas_") for e in endings]
    for blocks in nearest_first:
        found: dict[float, str] = {}
        for block in blocks:
            for tag in tags:
                # A word such as `ambient` says nothing.
                if values := [v for v in texts(block, tag) if re.search(r"\d", v)]:
                    place = tag if blocks is nearest_first[0] else f"{tag} in block {block.name}"
                    try:
                        found |= {_amount(value, name): place for value in values}
                    except InputError:
                        return f"unreadable (set {name}=): {' '.join(values)[:40]}", place
                    break
        if len(found) > 1:
            # Text refuses the row only if the user does not set the condition.
            either = " or ".join(INPUTS[name].show(round(value, 9)) for value in list(found)[:4])
            return f"ambiguous (set {name}=): {either}", ", ".join(list(found.values())[:4])
        if found:
            return found.popitem()
    return None


def _condition(nearest_first: BlocksByNearness, title: str, name: str) -> tuple[float | str, str]:
    """The T or P of the measurement, and how that is known."""
    own_remark = re.search(_REMARKS[name], text(nearest_first[0][0], *_TITLE))
    tagged = _tagged(
        nearest_first[:-1] if own_remark and not mentions("treatment", title) else nearest_first,
        name,
    )
    earlier = None
    # "T = ..." is about this crystal, where "at ..." may be about the whole study.
    for remark in sorted(re.finditer(_REMARKS[name], title), key=lambda found: found[0][0] == "a"):
        value = INPUTS[name].parse(remark[1].rstrip(".").replace(",", "") + remark[2])
        if not mentions("treatment", title[max(remark.start() - 45, 0) : remark.end() + 15]):
            if earlier and remark[0][0] == "a":
                break
            return tagged or (value, f"from the remark '{remark[0]}'")
        earlier = f"'{remark[0]}' reads as an earlier treatment"
        # Databases often copy the conditions of an anneal into the tags for the measurement.
        if tagged and isinstance(tagged[0], float) and abs(tagged[0] - value) <= 0.002 * value:
            tagged = None
    reason = earlier or "none was found in its tags or title"
    if not earlier and (bare := re.search(_AMOUNTS[name], title)):
        reason = f"the title does not say that '{bare[0]}' is that of the measurement"
    return tagged or (_ROOM[name], f"assumed, since {reason}")
