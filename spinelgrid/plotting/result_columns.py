"""Finding a result's column by the name that a user would give it."""

import re

import pandas as pd

from spinelgrid.base.errors import InputError, unknown
from spinelgrid.tables.proposal.conditions import input_header

_UNIT = re.compile(r"\s*(\[[^\[]*\]|\([^(]*\))$")


def columns_named(frame: pd.DataFrame, name: object) -> list[int]:
    """The best matches: as written, in any case, without the unit, or by a synonym such as `Cr#`."""
    text, headers = str(name).strip(), [str(column).strip() for column in frame.columns]
    meant = input_header(text)
    for wanted, spellings in (
        (text, headers),
        (text.lower(), [header.lower() for header in headers]),
        (text.lower(), [_UNIT.sub("", header).lower() for header in headers]),
        (meant and meant.name, [_UNIT.sub("", header) for header in headers]),
    ):
        if found := [i for i, spelling in enumerate(spellings) if spelling == wanted]:
            celsius = [i for i in found if headers[i].endswith("[degC]")]
            return celsius or found
    return []


def column_named(frame: pd.DataFrame, name: object) -> pd.Series:
    found = columns_named(frame, name)
    if not found:
        raise InputError(unknown("column", str(name), map(str, frame.columns)))
    if len(found) > 1:
        choices = " or ".join(f"'{frame.columns[i]}'" for i in found)
        raise InputError(f"the column {name!r} could be {choices}")
    return frame.iloc[:, found[0]]
