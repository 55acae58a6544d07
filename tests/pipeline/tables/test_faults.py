"""Ordinary files of kinds that are easily misread, each with its right result."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import DATA

import spinelgrid as sg

FAULTS = DATA / "faults"
EXPECTED = yaml.safe_load((FAULTS / "expected.yaml").read_text())

# What a note, or the report, must say.
NOTES = {
    "04": "haematite",
    "04b": "Hm",
    "05": "no analysis",
    "11": "not a number",
    "11b": "not a number",
    "13": "measured",
    "25": "ilmenite",
    "32": "another mineral",
    "45": "MgO is blank",
}
REPORTS = {"12": "Final", "19": "per cent"}
# These are ambiguous, so a refusal that names the cause is right too.
REFUSALS = {"23b": r"CIF 2\.0.*CIF 1\.1", "28": "valence"}
FROM_CATIONS = {"01", "21"}


def result(key, path, cli):
    if key in ("03a", "03b", "29", "30"):
        return sg.thermometer("olivine-spinel", path, draws=0)
    if key == "18":
        sg.run(
            yaml.safe_load((FAULTS / "18-cube.yaml").read_text()) | {"model": "spinel"}, "cube.zarr"
        )
        done = cli("query", "cube.zarr", "--points", path, "-o", "out.csv")
        assert done.status == 0, done.err
        return pd.read_csv("out.csv")
    if key == "10" or path.suffix == ".cif":
        return sg.calc(path)
    return sg.calc(path, T="1200 degC")


@pytest.mark.parametrize("name", EXPECTED)
def test_a_file_gives_its_right_result(name, cli):
    key = name.split("-")[0]
    try:
        found = result(key, FAULTS / name, cli)
    except sg.InputError as error:
        if key in REFUSALS and re.search(REFUSALS[key], str(error)):
            return
        raise
    for column, values in EXPECTED[name].items():
        computed = found.get(f"{column} (calculated)", found.get(column))
        tolerance = 1e-3 if key in FROM_CATIONS else 5e-4
        np.testing.assert_allclose(computed.astype(float), values, 0, tolerance, err_msg=column)
        if np.isnan(values).any():
            assert (found.note[np.isnan(values)] != "").all()
    if key in NOTES:
        assert NOTES[key] in " ".join(found.note)
    if key in REPORTS:
        assert REPORTS[key] in found.attrs["report"]
    if key == "28":
        assert "balance" in found.note[0]
