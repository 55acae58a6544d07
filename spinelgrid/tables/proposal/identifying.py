"""Which mineral each set of columns is, by its label or else its chemistry."""

from collections.abc import Sequence

import numpy as np

from spinelgrid.base.errors import InputError, choose
from spinelgrid.tables.analyses.minerals import ILMENITE, MAGNETITE, OLIVINE, SPINEL, Mineral
from spinelgrid.tables.analyses.oxides import Analysis
from spinelgrid.tables.proposal.wanted import Wanted
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table
from spinelgrid.tables.vocabulary import mineral_named


def share_of(mineral: Mineral, analysis: Analysis) -> float:
    """How many of the whole analyses have its chemistry."""
    mineral.screen(analysis, notes := Notes(len(analysis.table)))
    return int((~notes.rejected).sum()) / max(int((analysis.total > 50).sum()), 1)


def identify(
    table: Table, analyses: Sequence[Analysis], wanted: Wanted, questions: list[InputError]
) -> list[tuple[str, bool]]:
    """Each one's mineral, and whether it is used. One alone may hold several minerals, row by row."""
    kinds = {analysis: mineral_named(analysis.label) or "" for analysis in analyses}
    if len(analyses) < 2 and (wanted.mineral is None or mineral_named(wanted.mineral) == "spinel"):
        return [(kind, True) for kind in kinds.values()]
    chosen: dict[str, list[Analysis]] = {}
    for mineral in wanted.minerals:
        able = _of_pairs(mineral, kinds) if wanted.pairs else _spinels(table, kinds, wanted.mineral)
        chosen[mineral.kind] = able
        kinds |= dict.fromkeys(able, mineral.kind)
        if len(able) > 1:
            questions.append(_which(table, mineral, able, wanted))
    if not wanted.pairs and len(analyses) > 1 and chosen["spinel"]:
        spinel, labels = chosen["spinel"][0], ", ".join(a.label or "unlabelled" for a in analyses)
        table.asides.append(f"spinel is '{spinel.label}' (from {spinel.address}), of: {labels}")
        table.remark(table.asides[-1])
    for analysis in (a for a, kind in kinds.items() if not kind):
        kinds[analysis] = "olivine" if share_of(OLIVINE, analysis) > 0.5 else "other"
    for analysis, kind in kinds.items():
        chosen.setdefault(kind, [analysis] * (kind in ("olivine", "ilmenite")))
    return [(kind, analysis in chosen[kind]) for analysis, kind in kinds.items()]


def _spinels(table: Table, kinds: dict[Analysis, str], label: str | None) -> list[Analysis]:
    by_label = {analysis.label or "unlabelled": analysis for analysis in kinds}
    if label is not None:
        try:
            return [by_label[choose("set of columns", label, by_label)]]
        except InputError as error:
            raise table.error(error) from None
    shares = {analysis: share_of(SPINEL, analysis) for analysis, kind in kinds.items() if not kind}
    likely = [a for a, kind in kinds.items() if kind == "spinel" or shares.get(a, 0) > 0.5]
    return likely or [analysis for analysis, share in shares.items() if share]


def _of_pairs(mineral: Mineral, kinds: dict[Analysis, str]) -> list[Analysis]:
    if named := [analysis for analysis, kind in kinds.items() if kind == mineral.kind]:
        return named
    shares = {analysis: share_of(mineral, analysis) for analysis, kind in kinds.items() if not kind}
    likely = [analysis for analysis, share in shares.items() if 2 * share > max(shares.values())]
    if len(likely) == 2 and mineral in (MAGNETITE, ILMENITE):  # of two oxides, ilmenite has more Ti
        by_titanium = sorted(likely, key=lambda a: float(np.mean(a.oxides.get("TiO2", 0))))
        return [by_titanium[mineral is ILMENITE]]
    return likely


def _which(table: Table, mineral: Mineral, able: list[Analysis], wanted: Wanted) -> InputError:
    sets = ", ".join(f"'{a.label or 'unlabelled'}' (from {a.address})" for a in able)
    how = f"end one set's headers in _{mineral.suffix}" if wanted.pairs else "choose with --mineral"
    return table.error(f"several sets of columns could be the {mineral.name}: {sets}; {how}")
