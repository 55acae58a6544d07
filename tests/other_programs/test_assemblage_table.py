import pandas as pd
import pytest
from helpers import DATA, RATIOS
from numpy.testing import assert_allclose

import spinelgrid as sg

pytestmark = pytest.mark.usefixtures("published")


def test_assemblages_of_an_independent_solver():
    rows = pd.read_csv(DATA / "assemblages.csv")
    bulks = rows.groupby("point").first()
    outputs = rows.columns.drop(["point", *RATIOS, "T", "P"])
    given = {name: bulks[name].to_numpy() for name in (*RATIOS, "T", "P")}
    found = sg.evaluate(**given, phases="stable", outputs=list(outputs))
    assert set(bulks.phase_count) == {1, 2, 3, 4, 5}
    assert (found.phase_count == bulks.phase_count.to_numpy()).all()
    assert_allclose(found.gibbs_unmixing, bulks.gibbs_unmixing, rtol=0, atol=1e-4)
    assert_allclose(found.volume, bulks.volume, rtol=0, atol=1e-6)
    present = found.phase < found.phase_count
    for name in outputs[3:]:
        each = found[name].values[present.transpose(..., "phase")]
        assert_allclose(each, rows[name], rtol=0, atol=1e-6, err_msg=name)
    assert (found.phase_amount.where(~present, 0) == 0).all()
    assert found.phase_volume.where(~present).isnull().all()
