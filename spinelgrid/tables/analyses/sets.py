"""A table's columns, gathered into one analysis for each mineral."""

from collections.abc import Collection
from itertools import combinations

from spinelgrid.chemistry.recalculation import CHARGE
from spinelgrid.tables.analyses.iron import AS_FEO
from spinelgrid.tables.analyses.oxides import Analysis, Column, grouped
from spinelgrid.tables.layouts.species import CHEMICAL, IRON_RATIOS
from spinelgrid.tables.numbers import parse_column
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table


def analyses_of(table: Table, fe3: str = "balance") -> dict[str, Analysis]:
    """By mineral, which is blank for columns in which it differs from row to row."""
    columns = [
        Column(
            oxide,
            m.mineral,
            m.role,
            m.unit,
            element,
            i,
            table.column(m.unit_from) if m.unit_from else None,
        )
        for i, m in table.holding(CHEMICAL).items()
        for oxide, element in [CHEMICAL[m.species]]
    ]
    found = {}
    for mineral, own in grouped(columns, lambda c: c.label).items():
        _refuse_twice(table, own)
        analysis = Analysis(table, mineral, sorted(own, key=lambda c: c.role == "trace"), fe3)
        ratios = table.holding(IRON_RATIOS).items()
        analysis.ratio_columns = [
            i for i, m in ratios if m.mineral == mineral and m.role == "value"
        ]
        warn_of_unread(table, CHARGE, mineral, analysis.notes)
        found[mineral] = analysis
    return found


def _refuse_twice(table: Table, columns: list[Column]) -> None:
    """Iron's columns are other readings of one amount, and blocks may fill different columns."""
    values = (c for c in columns if c.role != "trace" and c.oxide not in AS_FEO)
    for same in grouped(values, lambda c: c.oxide).values():
        for a, b in combinations(same, 2):
            if ((table.cells[:, a.at] != "") & (table.cells[:, b.at] != "")).any():
                both = f"'{table.names[a.at]}' and '{table.names[b.at]}'"
                raise table.error(
                    f"{both} are both the {a.oxide} of one mineral; only one can be a value"
                )


def warn_of_unread(table: Table, elements: Collection[str], mineral: str, notes: Notes) -> None:
    """An element must not count as 0 in silence where a column that was not used seems to hold it."""
    for i, meaning in enumerate(table.meanings):
        if meaning.may_be in elements and (meaning.mineral or "spinel") == (mineral or "spinel"):
            held = parse_column(table.cells[:, i], table.mark or ".").values > 0
            lost = f"{meaning.may_be} counts as 0, since {{}} was not used"
            notes.warn(held, said := lost.format(f"'{table.headers[i]}'"))
            notes.published[said] = lost.format("a column")
