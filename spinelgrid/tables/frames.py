"""A user's DataFrame, and the results that belong to its rows."""

import pandas as pd


def keep_index(result: pd.DataFrame, source: object) -> pd.DataFrame:
    """Give `result`, which has a row for each of `source`, its index, so that it can be assigned back."""
    if isinstance(source, pd.DataFrame) and len(source) == len(result):
        result.index = source.index.copy()
    return result
