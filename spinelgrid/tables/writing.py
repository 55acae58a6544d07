"""Writing result tables."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.files import OUR_SHEET, PathLike, replacing
from spinelgrid.base.units import heading
from spinelgrid.tables.numbers import parse_cell
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import unique_names

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
_SUFFIXES = (*_SEPARATORS, ".xlsx", ".parquet")
_ROWS_AT_ONCE = 4000
_XLSX_ROWS = 1_048_575


def as_text(cell: object) -> object:
    """Keep a spreadsheet from running a cell of a text file as a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky and parse_cell(cell, ".") is None else cell


def beside(own: pd.DataFrame, results: Mapping[str, ArrayLike], copy: bool = True) -> pd.DataFrame:
    """The user's columns, then the results. A result whose name is taken gets `(calculated)` added."""
    names = [f"{name} (calculated)" if name in own else name for name in results]
    names = unique_names([*own.columns, *names])[own.shape[1] :]
    added = dict(zip(names, results.values(), strict=True))
    return pd.concat([own, pd.DataFrame(added, index=own.index, copy=copy)], axis=1)


def root_rows(counts: Array, notes: Notes) -> tuple[Array, ...]:
    """For a row to each root, or one if there is none: the point's row, and which of its roots."""
    notes.warn(counts > 1, lambda row: f"one of {counts[row]} roots")
    return np.nonzero(np.arange(counts.max(initial=1)) < np.maximum(counts, 1)[:, None])


def in_columns(name: str, units: str | None, values: Array) -> dict[str, Array]:
    """A result under its heading. One with a dimension of its own becomes `name_0`, `name_1`, ..."""
    if values.ndim == 1:
        return {heading(name, units): values}
    return {heading(f"{name}_{k}", units): column for k, column in enumerate(values.T)}


def result_column(frame: pd.DataFrame, name: str) -> str:
    """The column in which `beside` put a result, whose name the user may have taken."""
    renamed = [str(c) for c in frame.columns if str(c).startswith(f"{name} (calculated)")]
    return renamed[-1] if renamed else name


def check_table_name(path: PathLike | None) -> None:
    if path is not None and Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: a table's name must end in one of {', '.join(_SUFFIXES)}")


def write_table(frame: pd.DataFrame, path: PathLike | None, overwrite: bool = False) -> None:
    """Write to a file of the kind that its suffix names, or as CSV to standard output."""
    check_table_name(path)
    if path is None:
        _write_text(frame, sys.stdout, ",")
        return
    suffix = Path(path).suffix.lower()
    with replacing(path, overwrite) as temporary:
        if suffix == ".xlsx":
            _write_xlsx(frame, temporary)
        elif suffix == ".parquet":
            mixed = frame.columns[frame.dtypes == np.dtype(object)]
            frame.astype(dict.fromkeys(mixed, str)).to_parquet(temporary)
        else:
            with open(temporary, "w", encoding="utf-8", newline="") as file:
                _write_text(frame, file, _SEPARATORS[suffix])


def _write_text(frame: pd.DataFrame, file: TextIO, separator: str) -> None:
    """As `to_csv` does, but Arrow finds the shortest digits of a float many times faster."""
    file.write(separator.join(_as_fields(frame.columns.to_series(), separator).to_pylist()) + "\n")
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        part = frame.iloc[start : start + _ROWS_AT_ONCE]
        fields = [_as_fields(column, separator) for _, column in part.items()]
        lines = pc.binary_join_element_wise(*fields, separator, null_handling="replace")
        file.writelines((line or '""') + "\n" for line in lines.to_pylist())


def _as_fields(column: pd.Series, separator: str) -> pa.Array:
    if column.dtype == np.float64:
        values = column.to_numpy()
        text = pa.array(values, from_pandas=True).cast(pa.string())
        if (values == np.trunc(values)).any():  # "1" would be read back as an integer
            whole = pc.utf8_is_decimal(pc.utf8_ltrim(text, "-"))
            text = pc.if_else(whole, pc.binary_join_element_wise(text, ".0", ""), text)
        return text
    cells = column if column.dtype.kind == "O" else column.astype(str)
    text = pa.array(
        [str(as_text(c)) for c in cells.tolist()], pa.string(), column.isna().to_numpy()
    )
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, f'["\r\n{separator}]'), quoted, text)


def _write_xlsx(frame: pd.DataFrame, path: Path) -> None:
    from xlsxwriter import Workbook

    if len(frame) > _XLSX_ROWS:
        raise InputError(f"a workbook holds at most {_XLSX_ROWS:,} rows; write CSV or Parquet")
    options = {"strings_to_formulas": False, "strings_to_urls": False, "constant_memory": True}
    with Workbook(path, options | {"default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet(OUR_SHEET)
        # write() would still run "{=...}" as an array formula.
        sheet.add_write_handler(
            str, lambda s, row, column, text, *style: s.write_string(row, column, text, *style)
        )
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, list(frame.columns), book.add_format({"bold": True}))
        for i, row in enumerate(frame.itertuples(index=False), start=1):
            for j, cell in enumerate(row):
                if not (pd.isna(cell) or cell == ""):
                    sheet.write(i, j, str(cell) if cell in (np.inf, -np.inf) else cell)
