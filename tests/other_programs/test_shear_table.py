from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import spinelgrid as sg

pytestmark = pytest.mark.usefixtures("published")

TABLE = pd.read_csv(Path(__file__).parents[1] / "data/shear.csv")


def test_moduli_and_wave_speeds_meet_the_reference_table():
    inputs, outputs = TABLE.columns[:6], list(TABLE.columns[6:])
    found = sg.evaluate(**{name: TABLE[name].to_numpy() for name in inputs}, outputs=outputs)
    for name in outputs:
        given = (TABLE.ti <= 0.1) | (name not in ("shear_modulus", "vp", "vs", "poisson_ratio"))
        np.testing.assert_allclose(found[name], TABLE[name].where(given), rtol=1e-6, err_msg=name)
    np.testing.assert_array_equal(
        found.flags & 16 != 0, (TABLE.ti > 0.05) | (TABLE.cr_number > 0.5)
    )
