"""A layout as a mapping and as commented YAML, and back."""

import codecs
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, TypeAlias

import yaml
from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

from spinelgrid.base.documents import Json, Node, from_python, read_yaml
from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike
from spinelgrid.tables.cells import MAX_ROWS
from spinelgrid.tables.layouts.species import check_meaning
from spinelgrid.tables.layouts.values import (
    HEADINGS,
    IRON_AS_HEADED,
    IRON_BY_TOTALS,
    MINERALS,
    ROLES,
    SEPARATORS,
    Block,
    Meaning,
    Pairing,
    Reading,
    TableLayout,
    Text,
)

LayoutLike: TypeAlias = PathLike | Mapping[str, Any]

FORMAT = 1
_MARKS = {"point": ".", "comma": ","}
_WAYS = ("in rows", "in columns")
_COMMENTS = {
    "questions": "Settle each of these below, then delete this list.",
    "encoding": "Such as utf-8, cp1252, cp1250, cp1251, gbk or shift_jis.",
    "separator": ", ".join(SEPARATORS) + ".",
    "row_names": "The header lacks a cell for the first column, as when R writes it.",
    "decimal": "point or comma.",
    "mineral": "The mineral of the rows that nothing else names.",
    "names": "The column that labels the samples in a cube.",
    "pair_by": f"Grains are paired if they agree in these columns, or in their {HEADINGS}. [] pairs all.",
    "without_minerals": "In pairing, 'XN-1 ol 2' stands for 'XN-1'.",
    "iron": f"'{IRON_AS_HEADED}', or '{IRON_BY_TOTALS}' to read a row in another way if only that adds up.",
    "blocks": (
        "Where the samples are. A range may end at a cell, a column, a row or 'end'. A line without "
        "numbers is a heading, unless it is under keep. To leave samples out, add skip: [7, 9-12]."
    ),
    "columns": "\n".join(
        [
            "species: an oxide (FeOT for total iron), an element, Fe3+/FeT, an input such as T or "
            "mg_number, tet_Al, X_chromite, formula, cell_edge or volume",
            f"mineral: {', '.join(MINERALS)}; or none, if it differs from row to row",
            "may_be: what the column seems to hold; delete it if it does not",
            *(f"role {role}: {meaning}" for role, meaning in ROLES.items()),
        ]
    ),
}


def as_mapping(layout: TableLayout | None, only_used: bool = False) -> dict[str, Json]:
    """With `only_used` it is fit to publish, and names no column that was not read."""
    if layout is None:
        return {}
    text = layout.text._asdict() if layout.text else {}
    tables = [_table_entries(reading, only_used) for reading in layout.tables]
    return {"format": FORMAT, **_stated(text), "tables": tables}


def _stated(entries: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entries.items() if value}


def _table_entries(reading: Reading, only_used: bool) -> dict[str, Json]:
    marks = {mark: name for name, mark in _MARKS.items()}
    entries = _stated(
        {
            "decimal": marks.get(reading.decimal or ""),
            "mineral": reading.mineral,
            "names": reading.names,
        }
    )
    if reading.pairing is not None:
        entries["pair_by"] = list(reading.pairing.by)
        entries |= _stated({"without_minerals": reading.pairing.without_minerals})
    columns = [
        {"name": name, **_stated(m._asdict() | {"sigmas": m.sigmas != 1 and m.sigmas})}
        for name, m in reading.columns.items()
        if not only_used or m.is_measured or m.role in ("error", "unit")
    ]
    blocks = [_block_entries(block) for block in reading.blocks]
    return entries | {"iron": reading.iron, **_stated({"blocks": blocks}), "columns": columns}


def _name(index: int, is_column: bool) -> int | str:
    return str(xl_col_to_name(index)) if is_column else index + 1


def _runs(indices: Iterable[int], is_column: bool) -> list[int | str]:
    """Such as [7, '9-12']."""
    runs = groupby(enumerate(sorted(indices)), key=lambda pair: pair[1] - pair[0])
    names = [[_name(index, is_column) for _, index in run] for _, run in runs]
    return [run[0] if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in names]


def _block_entries(block: Block) -> dict[str, Json]:
    (first, last), (left, right), turned = block.lines, block.places, block.turned
    row, column = (right, last) if turned else (last, right)
    end = ("" if column is None else xl_col_to_name(column)) + ("" if row is None else str(row + 1))
    return _stated(
        {
            "sheet": block.sheet,
            "samples": _WAYS[turned],
            "header": _name(block.header, turned),
            "subheader": block.subheader is not None and _name(block.subheader, turned),
            "units": _runs(block.units, turned),
            "range": f"{block.cell(first, left)}:{end or 'end'}",
            "skip": _runs(block.skip, turned),
            "keep": _runs(block.keep, turned),
            "titles": _runs(block.titles, not turned),
            "heading": [block.cell(*cell) for cell in block.heading],
            "corner": block.corner,
        }
    )


def as_yaml(mapping: Mapping[str, Json], comments: bool = True) -> str:
    """A user's text stands only in values, which the library quotes, and never in a comment."""

    def flow(value: Json) -> str:
        return yaml.safe_dump(
            [value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**9
        )[1:-2]

    def lines(entries: Mapping[str, Json]) -> Iterator[str]:
        for key, value in entries.items():
            for comment in _COMMENTS.get(key, "").splitlines() if comments else ():
                yield from textwrap.wrap(
                    comment, 110, initial_indent="# ", subsequent_indent="#   "
                )
            if key not in ("tables", "questions", "blocks", "columns"):
                yield f"{key}: {flow(value)}"
                continue
            yield f"{key}:"
            for item in value:
                if key != "tables":
                    yield f"  - {flow(item)}"
                    continue
                own = list(lines(item))
                first = next(k for k, line in enumerate(own) if not line.startswith("#"))
                yield from (("  - " if k == first else "    ") + line for k, line in enumerate(own))

    title = ["# How spinelgrid reads a table. Correct it, and pass it with --layout."] * comments
    return "\n".join([*title, *lines(mapping), ""])


def load_layout(source: LayoutLike) -> TableLayout:
    root = from_python(source, "layout") if isinstance(source, Mapping) else read_yaml(source)
    entries = root.mapping(["format", "questions", *Text._fields, "tables"], required=["tables"])
    if "format" in entries and entries["format"].count() > FORMAT:
        raise entries["format"].error("is from a newer spinelgrid; upgrade")
    if "questions" in entries and entries["questions"].value:
        asked = entries["questions"].items()[0]
        raise asked.error(f"settle this, then delete it: {asked.text()}")
    text = None
    if entries.keys() & set(Text._fields):
        root.mapping(required=["encoding", "separator"])
        separator = entries["separator"].choice("separator", SEPARATORS)
        text = Text(_encoding(entries["encoding"]), separator, _is_on(entries, "row_names"))
    tables = tuple(map(_reading, entries["tables"].items()))
    kinds = {reading.mineral for reading in tables if reading.pairing and reading.pairing.by}
    if len(tables) > 1 and len(kinds - {""}) < len(tables):
        raise entries["tables"].error(
            "of several tables, each needs a mineral of its own, and pair_by"
        )
    return TableLayout(tables, text, "the layout" if isinstance(source, Mapping) else str(source))


def _is_on(entries: Mapping[str, Node], key: str) -> bool:
    return key in entries and entries[key].choice("value", ["true", "false"]) == "true"


def _encoding(node: Node) -> str:
    try:
        "".encode(node.text())
        return codecs.lookup(node.text()).name
    except (LookupError, ValueError):
        raise node.error(f"unknown encoding {node.text()[:40]!r}") from None


def _items(entries: Mapping[str, Node], key: str) -> list[Node]:
    return entries[key].items() if key in entries and entries[key].value else []


def _reading(node: Node) -> Reading:
    keys = [
        "decimal",
        "mineral",
        "names",
        "pair_by",
        "without_minerals",
        "iron",
        "blocks",
        "columns",
    ]
    entries = node.mapping(keys, required=["columns"])
    items = [
        item.mapping(["name", *Meaning._fields], required=["name"])
        for item in entries["columns"].items()
    ]
    names = [item["name"].text() for item in items]
    columns: dict[str, Meaning] = {}
    for name, item in zip(names, items, strict=True):
        if name.lower() in map(str.lower, columns):
            raise item["name"].error(
                f"'{name}' is listed twice; a header that comes again is '{name} (2)'"
            )
        columns[name] = _meaning(item, names)

    def chosen(key: str, kind: str, known: Iterable[str], default: str = "") -> str:
        return entries[key].choice(kind, known) if key in entries else default

    by = tuple(item.choice("column", [*names, HEADINGS]) for item in _items(entries, "pair_by"))
    return Reading(
        tuple(map(_block, _items(entries, "blocks"))),
        columns,
        _MARKS.get(chosen("decimal", "decimal mark", _MARKS)),
        chosen("mineral", "mineral", MINERALS),
        chosen("names", "column", names),
        Pairing(by, _is_on(entries, "without_minerals")) if "pair_by" in entries else None,
        chosen("iron", "rule for iron", [IRON_AS_HEADED, IRON_BY_TOTALS], IRON_AS_HEADED),
    )


def _meaning(entries: Mapping[str, Node], names: Sequence[str]) -> Meaning:
    choices = {"role": ROLES, "mineral": MINERALS, "unit_from": names, "of": names}
    stated: dict[str, Any] = {"role": "value" if "species" in entries else "unused"}
    for key, node in entries.items():
        if key == "sigmas":
            stated[key] = float(node.quantity())
        elif key != "name" and node.value:
            kind = "column" if choices.get(key) is names else key
            stated[key] = node.choice(kind, choices[key]) if key in choices else node.text()
    try:
        return check_meaning(Meaning(**stated))
    except InputError as error:
        raise error.at(f"{entries['name'].origin}: column '{entries['name'].text()}'") from None


def _index(node: Node, text: str, is_column: bool) -> int:
    """From a row's number, or a column's letters or number."""
    text = text.strip().upper()
    if is_column and re.fullmatch("[A-Z]{1,4}", text):
        return int(xl_cell_to_rowcol(f"{text}1")[1])
    if not (re.fullmatch("[0-9]{1,7}", text) and 0 < int(text) <= MAX_ROWS):
        raise node.error(f"{text[:40]!r} is no {'column' if is_column else 'row'}")
    return int(text) - 1


def _indices(entries: Mapping[str, Node], key: str, is_column: bool) -> tuple[int, ...]:
    found: set[int] = set()
    for node in _items(entries, key):
        ends = [_index(node, end, is_column) for end in node.text().split("-", 1)]
        found.update(range(min(ends), max(ends) + 1))
    return tuple(sorted(found))


def _cell(node: Node, text: str, turned: bool) -> tuple[int | None, int | None]:
    """Its line and its place, either of which the end of a range may leave out."""
    match = re.fullmatch(r"end|([a-z]{0,4})([0-9]*)", text.strip().replace("$", ""), re.IGNORECASE)
    if match is None:
        raise node.error(f"{text[:40]!r} is no cell; write it as in B4")
    row, column = (_index(node, match[k], k == 1) if match[k] else None for k in (2, 1))
    return (column, row) if turned else (row, column)


def _whole_cell(node: Node, text: str, turned: bool) -> tuple[int, int]:
    line, place = _cell(node, text, turned)
    if line is None or place is None:
        raise node.error(f"{text[:40]!r} is no cell; write it as in B4")
    return line, place


def _block(node: Node) -> Block:
    keys = [
        "sheet",
        "samples",
        "header",
        "subheader",
        "units",
        "range",
        "skip",
        "keep",
        "titles",
        "heading",
        "corner",
    ]
    entries = node.mapping(keys, required=["header", "range"])
    turned = "samples" in entries and entries["samples"].choice("way up", _WAYS) == _WAYS[1]
    start, _, end = (area := entries["range"]).text().partition(":")
    (first, left), (last, right) = _whole_cell(area, start, turned), _cell(area, end, turned)
    if (last is not None and last < first) or (right is not None and right < left):
        raise area.error("ends before it starts")
    lines = {
        k: _index(entries[k], entries[k].text(), turned)
        for k in ("header", "subheader")
        if k in entries
    }
    texts = {key: entries[key].text() for key in ("sheet", "corner") if key in entries}
    return Block(
        texts.get("sheet", ""),
        turned,
        lines["header"],
        (first, last),
        (left, right),
        lines.get("subheader"),
        units=_indices(entries, "units", turned),
        skip=_indices(entries, "skip", turned),
        keep=_indices(entries, "keep", turned),
        titles=_indices(entries, "titles", not turned),
        heading=tuple(
            _whole_cell(item, item.text(), turned) for item in _items(entries, "heading")
        ),
        corner=texts.get("corner", ""),
    )
