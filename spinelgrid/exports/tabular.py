"""A cube with one row for each node, as CSV or Parquet."""

import csv
import io
import itertools
import json
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import xarray as xr

from spinelgrid.base.files import start_writeback
from spinelgrid.base.provenance import MODEL
from spinelgrid.base.units import heading
from spinelgrid.cubes.datasets.slabs import rows, widest
from spinelgrid.tables.writing import as_text

# CSV has no metadata, and comments would break its readers. A column of ones stands for each of these.
_MARKS = {"estimate": "shear_is_estimated", "interpolated": "interpolated"}


def write_csv(dataset: xr.Dataset, path: Path) -> None:
    from pyarrow import csv as arrow_csv

    marks = {column: np.uint8(1) for key, column in _MARKS.items() if key in dataset.attrs}
    with open(path, "wb") as file:
        for i, table in enumerate(_tables(dataset.assign(marks), as_text, path.parent)):
            if i == 0:  # Arrow would put quotes around every name
                header = io.StringIO()
                csv.writer(header, lineterminator="\n").writerow(table.column_names)
                file.write(header.getvalue().encode())
            arrow_csv.write_csv(table, file, arrow_csv.WriteOptions(include_header=False))
            start_writeback(file)


def write_parquet(dataset: xr.Dataset, path: Path) -> None:
    from pyarrow import parquet

    tables = _tables(dataset, str, path.parent)
    first = next(tables)
    schema = first.schema.with_metadata({"spinelgrid": json.dumps(dataset.attrs, default=str)})
    with parquet.ParquetWriter(path, schema) as writer:
        for table in itertools.chain([first], tables):
            writer.write_table(table)


def _tables(
    dataset: xr.Dataset, text: Callable[[str], object], scratch: Path
) -> Iterator[pa.Table]:
    """With the last axis varying fastest."""
    names = dict.fromkeys(map(str, [*widest(dataset).dims, *dataset.coords, *dataset]))
    if (
        MODEL in dataset.coords and not dataset[MODEL].ndim
    ):  # a column only where it tells rows apart
        del names[MODEL]
    headings = {name: heading(name, dataset[name].attrs.get("units")) for name in names}
    variables = {name: dataset[name].variable.to_base_variable() for name in names}
    for name, variable in variables.items():
        if variable.dtype.kind not in "fiu":
            variables[name] = variable.copy(data=np.vectorize(text, [object])(variable.values))
    coords = {name: variables.pop(name) for name in names if name not in dataset.data_vars}
    for columns in rows(xr.Dataset(variables, xr.Coordinates(coords, {})), scratch=scratch):
        yield pa.table({label: columns[name] for name, label in headings.items()})
