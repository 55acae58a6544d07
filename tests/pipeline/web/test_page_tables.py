"""What the page's table tool gets from the server."""

import io
import json
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from helpers import ROOT

import spinelgrid as sg
from spinelgrid.samples.pairs.thermometry import Task
from spinelgrid.web.page.thermometer_form import offered
from spinelgrid.web.page.uploads import layout_of, many_rows
from spinelgrid.web.replies import FieldError

GRAINS = ROOT / "docs/examples/pairs.csv"


def ask(table=None, **options):
    return many_rows(GRAINS.read_bytes() if table is None else table.encode(), options)


@pytest.mark.parametrize("name", offered())
def test_every_offered_method_gives_what_the_library_does(name):
    models = [method["name"] for method in offered()[name]["methods"]]
    options = {"thermometer": name, "model": ",".join(models), "pair_P": "0.5", "draws": "5"}
    expected = sg.thermometer(name, GRAINS, model=models, P=0.5, draws=5)
    found = pd.read_csv(io.BytesIO(ask(**options, format="csv")))
    numbers = [c for results in expected.attrs["results"].values() for c in results.values()]
    pd.testing.assert_frame_equal(found[numbers], expected[numbers])
    preview = ask(**options, name="mine.csv")
    assert preview["paragraph"] == sg.cite(expected)
    assert preview["columns"][1] in numbers
    assert preview["report"].startswith("mine.csv")


def test_temperature_is_in_celsius():
    found = ask(thermometer="olivine-opx-spinel", pair_T="1000,0", pair_P="1.5")
    assert found["rows"][0][found["columns"].index("T [degC]")] == pytest.approx(1000)


PAIR = "Fo,mg_number,cr_number,fe3_number,P [GPa]\n0.9,0.7,0.5,0.05,"


@pytest.mark.parametrize("table", [PAIR, PAIR.replace(",P [GPa]", "")[:-1]], ids=["empty", "none"])
def test_a_method_that_requires_P_is_left_out_without_one(table):
    found = ask(table, thermometer="olivine-spinel", model="ballhaus,li,fabries")
    assert found["left_out"].startswith("ballhaus is left out: it requires P")
    assert found["left_out"] in found["report"]
    row = dict(zip(found["columns"], found["rows"][0], strict=True))
    pair = {"Fo": 0.9, "mg_number": 0.7, "cr_number": 0.5, "fe3_number": 0.05}
    assert row["T_li [K]"] == sg.thermometer("olivine-spinel", model="li", **pair)["T [K]"][0]
    assert not any("ballhaus" in name for name in row)
    for thermometer in "olivine-spinel", "olivine-opx-spinel":
        with pytest.raises(FieldError, match="ballhaus requires P") as refusal:
            ask(table, thermometer=thermometer, model="ballhaus")
        assert refusal.value.field == "pair_P"


def test_a_column_of_P_serves_as_the_field_does():
    options = {"thermometer": "olivine-spinel", "model": "ballhaus,li"}
    by_column, by_field = ask(PAIR + "1.5", **options), ask(PAIR, pair_P="1.5", **options)
    column = by_column["columns"].index("T_ballhaus [degC]")
    assert by_column["rows"][0][column] == by_field["rows"][0][column] > 0
    assert by_column["left_out"] == by_field["left_out"] == ""


def test_a_tables_own_conditions_may_need_a_pressure_of_order():
    table = "mg_number,fe3_number,T [K],T_order [degC],P [GPa]\n1,1,298.15,900,0.0001\n1,1,298.15,900,10"

    def tet_Fe3(table, **options):
        found = ask(table, **options)
        return [row[found["columns"].index("tet_Fe3")] for row in found["rows"]]

    for text in "", "high":
        with pytest.raises(FieldError) as refusal:
            ask(table, own_P_order=text)
        assert refusal.value.field == "own_P_order"
    assert tet_Fe3(table, own_P_order="P") == pytest.approx([0.75, 0.97], abs=0.005)
    assert tet_Fe3(table, own_P_order="0.0001") == pytest.approx([0.75, 0.75], abs=0.005)
    assert tet_Fe3(table.rpartition("\n")[0]) == pytest.approx([0.75], abs=0.005)
    with_column = table.replace("\n", "\n0.0001,").replace("mg_", "P_order [GPa],mg_")
    assert tet_Fe3(with_column, own_P_order="P") == pytest.approx([0.75, 0.75], abs=0.005)
    at = {"T": "25", "P": "10", "T_order": "900", "P_order": "P"}
    assert tet_Fe3(table, **at) == pytest.approx([0.97, 0.97], abs=0.005)
    with pytest.raises(FieldError, match="T .* is required") as refusal:
        ask(table.replace("T [K]", "depth"))
    assert refusal.value.field == "table"


def test_single_spinels_heed_the_iron_convention():
    table = "Sample,Al2O3,Cr2O3,FeO,MgO,Fe3+/ΣFe\na,54,13.5,12,20,0.3"
    at = {"T": "25", "P": "0", "T_order": "1000", "P_order": "1"}
    found = ask(table, fe3="measured", **at)
    row = dict(zip(found["columns"], found["rows"][0], strict=True))
    ratios = {name: row[name] for name in ("mg_number", "cr_number", "fe3_number")}
    expected = sg.evaluate(**ratios, T=1273.15, P=1, outputs="activity_magnetite")
    assert row["activity_magnetite"] == pytest.approx(expected.activity_magnetite.item())
    assert "Ferric iron was taken as measured" in found["paragraph"]
    assert "Ferric iron was calculated" in ask(table, **at)["paragraph"]


def test_diagrams_of_pairs_keep_the_iron_convention():
    oxides = {"TiO2_Mt": 14.7, "Al2O3_Mt": 2.6, "FeO_Mt": 75.3, "Fe3+/ΣFe Mt": 0.3}
    pair = pd.DataFrame([oxides | {"TiO2_Ilm": 47, "FeO_Ilm": 48, "MgO_Ilm": 3}])
    figure = sg.plot(sg.thermometer("two-oxide", pair, fe3="measured", draws=0), "ti-fe3")
    ferric, aluminium = 0.3 * 75.3 / 71.844, 2 * 2.6 / 101.961
    drawn = figure.axes[0].collections[0].get_offsets()[0, 0]
    assert drawn == pytest.approx(ferric / (ferric + aluminium), abs=1e-4)


def test_only_pictures_that_can_be_drawn_are_offered():
    assert list(ask("X_usp,X_ilm\n0.5,0.9", thermometer="two-oxide")["pictures"]) == ["thermometer"]
    assert "triangle" in ask(thermometer="two-oxide")["pictures"]


def test_pictures_drawn_at_once_are_those_drawn_alone():
    def draw(colour):
        return ask(thermometer="two-oxide", picture="ti-fe3", colour=colour, format="png")

    with ThreadPoolExecutor() as pool:
        first, other, again = pool.map(draw, ["sample", "", "sample"])
    assert first == again != other
    assert first.startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("grains", "field", "message"),
    [(100, "draws", "10,000 pairs with 200 draws .* limit of 10 s"), (150, "table", "of 20,000")],
)
def test_long_work_is_refused_before_it_starts(monkeypatch, grains, field, message):
    monkeypatch.delattr(Task, "run")
    lines = GRAINS.read_text().splitlines()
    table = "\n".join([lines[1], *lines[-2:] * grains])
    with pytest.raises(FieldError, match=message) as refusal:
        ask(table, thermometer="two-oxide", model="ghiorso-evans")
    assert (refusal.value.field, refusal.value.status) == (field, 413)


@pytest.mark.parametrize(
    ("field", "text"),
    [
        ("thermometer", "garnet"),
        ("model", ""),
        ("model", "all"),
        ("pair_P", "high"),
        ("pair_T", "-300"),
        ("draws", "2.5"),
        ("draws", "nan"),
        ("draws", ""),
        ("relative_error", "51"),
        ("fe3", "guess"),
        ("picture", "../a"),
    ],
)
def test_bad_option_names_its_field(field, text):
    with pytest.raises(FieldError) as refusal:
        ask(**{"thermometer": "olivine-opx-spinel", "pair_P": "1", "format": "svg", field: text})
    assert refusal.value.field == field


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("mg_number,cr_number\n0.5,0.1", {}),
        ("mg_number,T\n0.5,900", {}),
        ("mg_number,T [K],T [degC]\n0.5,900,600", {}),
        ("X_usp,T [K]\n0.5,900", {"thermometer": "two-oxide"}),
    ],
)
def test_a_refusal_names_the_users_file_and_no_argument(table, options):
    with pytest.raises(FieldError, match=r"^upload\.table of mine") as refusal:
        ask(table, name="upload.table of mine", **options)
    assert "=VALUE" not in str(refusal.value)
    assert ("the page's conditions" in str(refusal.value)) == (not options)


def test_a_column_is_given_another_meaning():
    table = "Sample,Al2O3,Cr2O3,FeO,Magnesia\na,56.4,10.9,11.6,20.3"
    shown = layout_of(table.encode(), {})
    assert "Magnesia" in shown["questions"][0]
    assert "wt%" in shown["units"]["MgO"]
    with pytest.raises(FieldError, match="which oxide is it"):
        ask(table)
    change = {"0:Magnesia": {"role": "value", "species": "MgO", "unit": "wt%"}}
    conditions = {"T": "25", "P": "0", "T_order": "1100", "P_order": "1"}
    found = ask(table, **conditions, meanings=json.dumps(change))
    plain = ask(table.replace("Magnesia", "MgO"), **conditions)
    assert found["rows"] == plain["rows"]
    for bad in "[", "[1]", '{"0:Magnesia": 3}', '{"0:Other": {"role": "name"}}':
        with pytest.raises(FieldError):
            ask(table, **conditions, meanings=bad)
