"""Iron is counted once, whatever the headers say."""

import pandas as pd
import pytest
from helpers import RATIOS, shared
from numpy.testing import assert_allclose
from typed_analyses import CLEAN, EXPECTED, assert_expected

import spinelgrid as sg


def test_total_iron_stated_twice_is_counted_once(saved):
    table = pd.read_csv(CLEAN)
    frame = sg.read_analyses(table.assign(Fe2O3=(table.FeO * 1.1113).round(2)))
    assert_allclose(frame[RATIOS][1:], EXPECTED[RATIOS][1:], atol=2e-4)
    assert "FeO + Fe2O3 does not add up" in frame.note[2]


@pytest.mark.parametrize(
    "layout",
    [
        {"Fe2O3 (calc)": "ferric", "FeO": "ferrous"},
        {"Fe2O3c": "ferric", "FeO": "total"},
        {"Fe2O3*": "ferric", "FeO": "ferrous"},
        {"Fe2O3": "ferric", "FeO*": "ferrous"},
        {"FeO": "total", "Total": "sum", "Fe2O3*": "ferric", "FeO*": "ferrous"},
        {"FeO": "total", "Fe2O3": "ferric", "FeO calc": "ferrous"},
    ],
    ids=",".join,
)
def test_recalculated_iron_under_any_heading(layout):
    table = pd.read_csv(CLEAN)
    total, share = table.pop("FeO"), sg.read_analyses(CLEAN)["Fe3+/ΣFe"]
    columns = {
        "total": total,
        "ferrous": total * (1 - share),
        "ferric": total * share * 1.11134,
        "sum": 99,
    }
    assert_expected(sg.read_analyses(table.assign(**{k: columns[v] for k, v in layout.items()})))


@pytest.mark.parametrize("banners", ["", ",Olivine,,,,Spinel\n"])
def test_each_mineral_keeps_its_own_recalculated_iron(saved, banners):
    table, ferric = pd.read_csv(CLEAN, index_col=0), sg.read_analyses(CLEAN)["Fe3+/ΣFe"].to_numpy()
    table["Fe2O3 calc"], table["FeO"] = table.FeO * ferric * 1.11134, table.FeO * (1 - ferric)
    olivine = pd.DataFrame({"SiO2": 40.9, "FeO": 9.6, "MgO": 49, "Fe2O3 calc": 0}, table.index)
    assert_expected(sg.read_analyses(saved(banners + pd.concat([olivine, table], axis=1).to_csv())))


def test_ferrous_iron_headed_as_total_beside_another_authors_fe2o3():
    table = 0.99 * pd.read_csv(CLEAN, index_col=0).reset_index(drop=True)[:3]
    total = table.pop("FeO")
    ferric = 0.9 * total * sg.read_analyses(CLEAN)["Fe3+/ΣFe"][:3]
    mislabelled = sg.read_analyses(table.assign(FeOT=total - ferric, Fe2O3=ferric * 1.11134))
    assert_allclose(mislabelled[RATIOS], EXPECTED[RATIOS][:3], atol=2e-4)
    assert mislabelled.note.str.contains("taken as FeOT + Fe2O3", regex=False).all()
    honest = sg.read_analyses(table.assign(FeOT=total, Fe2O3=ferric * 1.11134))
    assert_allclose(honest[RATIOS], EXPECTED[RATIOS][:3], atol=2e-4)


def test_mixed_iron_gives_back_the_authors_totals():
    frame = sg.read_analyses(shared("samples/real/mixed_iron_columns.xlsx"))
    with_ferric = frame[frame.Fe2O3 > 0]
    assert len(with_ferric) == 697
    assert_allclose(with_ferric["recalculated total [wt%]"], with_ferric.Total, atol=1)
