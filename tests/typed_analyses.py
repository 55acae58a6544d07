"""Four made-up analyses, for tests that save them in other ways."""

import pandas as pd
from helpers import DATA, RATIOS
from numpy.testing import assert_allclose

CLEAN = DATA / "typed/clean.csv"
TEXT = CLEAN.read_text()
HEADER, *ROWS = TEXT.splitlines()
OXIDES = HEADER.removeprefix("Sample,")
EXPECTED = pd.read_csv(DATA / "typed/expected.csv")
OLIVINE = "40.9,0.02,0.03,0.02,0,9.6,0.14,49.0,0.35,0"


def lines(header, row="{}"):
    return "\n".join([header, *(row.format(text) for text in ROWS)])


def assert_expected(frame):
    assert_allclose(frame[RATIOS], EXPECTED[RATIOS], atol=2e-4)
