"""A user's own columns and index, beside the results that belong to their rows."""

import pandas as pd

from spinelgrid.tables.analyses.names import headings_in_force
from spinelgrid.tables.table import Table, unique_names


def own_columns(table: Table) -> pd.DataFrame:
    """The user's columns. Names that stand on lines of their own become a column `heading`."""
    frame = table.frame()
    if (headings := headings_in_force(table)) is not None:
        frame[unique_names([*frame.columns, "heading"])[-1]] = headings
    return frame


def keep_index(result: pd.DataFrame, source: object) -> pd.DataFrame:
    """Give `result`, which has a row for each of `source`, its index, so that it can be assigned back."""
    if isinstance(source, pd.DataFrame) and len(source) == len(result):
        result.index = source.index.copy()
    return result
