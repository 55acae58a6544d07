"""Showing how a table is read: its layout, and its first rows as they are understood."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from spinelgrid.base.documents import Json
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.files import PathLike, producing, replacing
from spinelgrid.base.units import heading
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.calculations.thermometers.methods import method_named, thermometers
from spinelgrid.tables.analyses.minerals import MINERALS
from spinelgrid.tables.analyses.names import headings_in_force
from spinelgrid.tables.analyses.sets import analyses_of
from spinelgrid.tables.columns import read_input
from spinelgrid.tables.layouts.species import CHEMICAL, output_units
from spinelgrid.tables.layouts.written import LayoutLike, as_mapping, as_yaml
from spinelgrid.tables.opening import is_cif, open_table, read_proposed
from spinelgrid.tables.proposal.proposing import Proposal, propose
from spinelgrid.tables.proposal.wanted import Wanted
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table

_SHOWN = 8  # rows


def purposes() -> dict[str, Wanted]:
    """What each command looks for."""
    # X2 is one method's own input, and x2 another's; only the command can tell them apart.
    own = [n for n, spec in INPUTS.items() if spec.local and n.lower() not in INPUTS]
    of_pairs = {
        name: Wanted(tuple(MINERALS[mineral] for mineral in method_named(name).minerals), own)
        for name in thermometers()
    }
    points = Wanted(
        (), [name for name, spec in INPUTS.items() if not spec.local] + own, output_units()
    )
    return {"calc": Wanted(inputs=own), **of_pairs, "fit": Wanted(cells=True), "query": points}


@dataclass
class Understanding:
    layout: dict[str, Json]  # with any `questions`
    report: list[str]
    rows: pd.DataFrame | None  # None if it cannot be read until the questions are settled


def understand(
    source: PathLike | pd.DataFrame,
    purpose: str | None = None,
    layout: LayoutLike | None = None,
    **answers: str | None,
) -> Understanding:
    """`answers` are the options `sheet`, `mineral` and `sample`."""
    if is_cif(source):
        raise InputError(
            f"{source}: CIF files need no layout; 'spinelgrid calc' shows how they are read"
        )
    able = _able(purpose, answers)
    if layout is not None:
        table = open_table(source, next(iter(able.values())), layout)
        return Understanding(as_mapping(table.layout), table.report, _first_rows(table))
    wanted, proposal = _likeliest(source, able)
    try:
        table = read_proposed(source, proposal, wanted)
        return Understanding(_with_questions(proposal), table.report, _first_rows(table))
    except InputError as error:
        proposal.questions = proposal.questions or [error]
        return Understanding(_with_questions(proposal), proposal.remarks, None)


def proposed_for(source: PathLike, purpose: str, **answers: str | None) -> dict[str, Json]:
    """The layout alone, without reading the table by it."""
    (wanted,) = _able(purpose, answers).values()
    return _with_questions(propose(source, wanted))


def _able(purpose: str | None, answers: Mapping[str, Any]) -> dict[str, Wanted]:
    able = {name: replace(wanted, **answers) for name, wanted in purposes().items()}
    return (
        able
        if purpose is None
        else {purpose: able[choose("command or thermometer", purpose, able)]}
    )


def _with_questions(proposal: Proposal) -> dict[str, Json]:
    mapping, questions = as_mapping(proposal.layout), [q.problem for q in proposal.questions]
    return {
        "format": mapping["format"],
        **({"questions": questions} if questions else {}),
        **mapping,
    }


def _likeliest(
    source: PathLike | pd.DataFrame, able: Mapping[str, Wanted]
) -> tuple[Wanted, Proposal]:
    """Pairs, if the spinels that `calc` would read are in any; or else those spinels; or else points."""
    failures: list[InputError] = []

    def attempts(*names: str) -> Iterator[tuple[Wanted, Proposal]]:
        for wanted in (able[name] for name in names if name in able):
            try:
                yield wanted, propose(source, wanted)
            except InputError as error:
                failures.append(error)

    def sheets(proposal: Proposal) -> set[str]:
        return {block.sheet for reading in proposal.layout.tables for block in reading.blocks}

    plain = next(attempts(*able), None)
    if plain is None:
        raise failures[0]
    if len(able) > 1 and plain[0].mineral is None:
        for found in attempts("olivine-spinel", "two-oxide"):
            unpaired = any(question.code == "unpaired" for question in found[1].questions)
            if found[1].holds and sheets(found[1]) >= sheets(plain[1]) and not unpaired:
                return found
        columns = plain[1].layout.tables[0].columns.values()
        if {"cell_edge", "volume"} & {meaning.species for meaning in columns}:
            return next(attempts("fit"), plain)
    return plain


def _first_rows(table: Table) -> pd.DataFrame:
    """The names, each analysis in wt% of oxides, and each input in K and GPa."""
    columns = {table.row_word: table.lines}
    if (headings := headings_in_force(table)) is not None:
        columns["heading"] = headings
    named = table.in_role("name", "label", "mineral", "study")
    columns |= {table.names[i]: table.cells[:, i] for i in named}
    notes = Notes(len(table), table.problems)
    for mineral, analysis in analyses_of(table).items():
        notes.absorb(analysis.notes)
        amounts = {"FeOT" if name == "FeO" else name: x for name, x in analysis.oxides.items()}
        for name, values in (amounts | {"total": analysis.total}).items():
            columns[f"{mineral} {name} [wt%]".strip()] = values
    for i, meaning in enumerate(table.meanings):
        if meaning.is_measured and meaning.species not in CHEMICAL:
            spec = INPUTS.get(meaning.species)
            title = heading(
                f"{meaning.mineral} {meaning.species}".strip(), spec.units if spec else meaning.unit
            )
            try:
                columns[title] = read_input(table, i, notes) if spec else table.cells[:, i]
            except InputError as error:  # it matters only to a command that uses the column
                table.remark(str(error))
    columns["note"] = notes.text
    return pd.DataFrame({name: values[:_SHOWN] for name, values in columns.items()})


def write_layout(layout: Mapping[str, Json], path: PathLike) -> None:
    with replacing(path) as temporary:
        temporary.write_text(as_yaml(layout), encoding="utf-8")


def check_layout_name(path: PathLike | None) -> None:
    if path is not None and not str(path).lower().endswith((".yaml", ".yml")):
        raise InputError(f"{path}: a layout's name must end in .yaml")


def propose_layout(
    source: PathLike | pd.DataFrame,
    path: PathLike | None = None,
    *,
    purpose: str | None = None,
    sheet: str | None = None,
    mineral: str | None = None,
    sample: str | None = None,
) -> dict[str, Json]:
    """How a table would be read. Correct it, and pass it as `layout` to any function that reads tables.

    Parameters
    ----------
    source : path or pandas.DataFrame
        The table.
    path : path, optional
        A file in which to write the layout, as commented YAML.
    purpose : str, optional
        "calc", "fit", "query" or a thermometer's name. By default it follows from what the table holds.
    sheet, mineral, sample : str, optional
        As in `calc` and `thermometer`.

    Returns
    -------
    dict
        What the YAML holds. It has a list of `questions` if it is in doubt, and is refused until that
        is deleted.

    Examples
    --------
    >>> import pandas as pd
    >>> probe = pd.DataFrame({"Al2O3": [54.0], "Cr2O3": [13.5], "FeO": [12.0], "Magnesia": [20.0]})
    >>> layout = sg.propose_layout(probe)
    >>> layout["tables"][0]["columns"][3] |= {"role": "value", "species": "MgO", "unit": "wt%"}
    >>> del layout["questions"]
    >>> sg.read_analyses(probe, layout=layout).mg_number.round(2).tolist()
    [0.78]
    """
    check_layout_name(path)
    with producing(path):
        layout = understand(source, purpose, sheet=sheet, mineral=mineral, sample=sample).layout
    if path is not None:
        write_layout(layout, path)
    return layout
