"""The measurements behind the built-in refit. They are other people's, so only their ids are kept."""

from pathlib import Path

import pandas as pd

from spinelgrid.base.documents import own_yaml

_IDS = Path(__file__).with_name("records.yaml")
_CONDITIONS = ["T [K]", "P [GPa]", "T_order [K]", "cell_edge [angstrom]"]
_UNREAD = ("other", "vacancy", "Cu")


def records(folder: Path, use: str) -> pd.DataFrame:
    """The rows that `records.yaml` lists for this use, from the table in `folder` that it names."""
    entry = own_yaml(_IDS).mapping()[use].mapping()
    table = pd.read_csv(folder / entry["table"].text(), index_col="id")
    rows = table.loc[entry["ids"].text().split()].reset_index()
    sites = [c for c in rows if c[:4] in ("tet_", "oct_") and c[4:] not in _UNREAD]
    return rows[["id", "study", *_CONDITIONS, *sites]]
