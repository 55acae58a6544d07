import pytest
from helpers import ROOT

import spinelgrid as sg
from spinelgrid.cubes.grid.config import load_config

GOOD = "axes:\n  mg_number: [0, 0.5]\n  T: {start: 600, stop: 1600, step: 25, units: degC}\n"
BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(12))


@pytest.fixture
def load(tmp_path):
    def call(text, encoding="utf-8"):
        (tmp_path / "grid.yaml").write_bytes(text.encode(encoding))
        return load_config(tmp_path / "grid.yaml")

    return call


@pytest.mark.parametrize(
    ("axis", "expected"),
    [
        ("cr_number: {start: 0, stop: 0.2, step: 0.05}", [0, 0.05, 0.1, 0.15, 0.2]),
        ("cr_number: {start: 0.7, stop: 0.1, num: 4}", [0.7, 0.5, 0.3, 0.1]),
        ("cr_number: {start: 0, stop: 1, step: 0.333333333333}", [0, 1 / 3, 2 / 3, 1]),
        ("ti: 1e-4", 0.0001),
        ("P: {values: [0.001, 10, 30], units: kbar}", [0.0001, 1, 3]),
        ("P: [1 atm, 300MPa]", [0.000101325, 0.3]),
        ("T_order: {start: 1000 °C, stop: 1173.15 K, step: 50 degC}", [1273.15, 1223.15, 1173.15]),
    ],
)
def test_axes_hold_the_decimals_that_were_meant(load, axis, expected):
    assert load(f"{GOOD}  {axis}").coords[axis.split(":")[0]].values.tolist() == expected


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (GOOD.upper(), "utf-8"),
        (GOOD.replace("\n", "\r\n"), "utf-8-sig"),
        (GOOD, "utf-16"),
        (GOOD.replace("degC", "°C"), "cp1252"),
        ("---\n# title\n\n" + GOOD.replace("  ", "\u00a0\u00a0") + "---\n", "utf-8"),
    ],
)
def test_files_as_people_save_them(load, text, encoding):
    assert not list(load(text, encoding).differences(load(GOOD)))


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("output: [volume]", "unknown key 'output'; did you mean 'outputs'"),
        ("  cr_numbr: 0", "did you mean 'cr_number'"),
        ("  mg_number: 1", "'mg_number' is repeated; it is on line 2"),
        ("  MG_NUMBER: 1", "given twice"),
        ("  P: 3", "needs a unit"),
        ("  P: 3 K", "not a unit that fits"),
        ("  P: 41 GPa", "outside the range 0 to 40 GPa"),
        ("  P:", "has no value"),
        ("  ti: .nan", "not a number"),
        ("  ti: 0,5", "with a point"),
        ("  ti: 1e999999999", "not a number"),
        ("  ti: []", "is empty"),
        ("  ti: [0, 0.1, 0.1]", "0.1 is repeated"),
        ("  ti: [0, 0.2, 0.1]", "monotonic"),
        ("  ti: {start: 0, stop: 1, step: 0}", "must not be zero"),
        ("  ti: {start: 0, stop: 1, step: 0.3}", "would be missed"),
        ("  ti: {start: 0, stop: 1, step: 1e-12}", "limit of 1,000,000"),
        ("  ti: {start: 0, stop: 1, num: 2.5}", "whole number"),
        ("  ti: {start: 0, stop: 1}", "a range needs"),
        ("  P_order: 1 GPa", "P_order needs"),
        ("\tti: 0", "tab"),
        ("outputs: [volum]", "did you mean 'volume'"),
        ("dtype: int8", "float32, float64"),
        ("chunks: {P: 3}", "unknown dimension 'P'"),
        ("model: nothing.yaml", "cannot be read"),
        ("join: [spinel]", "two end members"),
        ("a: &a [*a]", "expands past"),
        ("a: " + "[" * 30 + "]" * 30, "levels deep"),
    ],
    ids=lambda text: text[:30],
)
def test_errors_name_file_line_and_cause(load, extra, message):
    with pytest.raises(sg.InputError, match=rf"grid\.yaml, line 4: .*{message}"):
        load(GOOD + extra)


@pytest.mark.parametrize(
    ("text", "message"),
    [(BOMB, "expands past"), ("", "empty"), ("#" * 2_000_000, "limit")],
    ids="abc",
)
def test_whole_file_errors(load, text, message):
    with pytest.raises(sg.InputError, match=message):
        load(text)


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda p: p.stem)
def test_examples_can_be_written_and_planned(cli, path):
    assert cli("init", path.stem).out.strip() == path.name
    assert "points" in cli("plan", path.name).out
    again = cli("init", path.stem)
    assert (again.status, "already exists" in again.err) == (2, True)
