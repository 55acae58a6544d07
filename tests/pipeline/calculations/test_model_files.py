"""Users' own model files."""

import json

import pytest
from made_up import TERNARY

import spinelgrid as sg


def test_cube_needs_no_model_file(tmp_path, cli):
    (tmp_path / "mine.yaml").write_text(
        "base: orthopyroxene\nparameters: {H_fm: -8 kJ/mol, V_fm: 0.1 cm3}"
    )
    (tmp_path / "grid.yaml").write_text(
        "model: mine.yaml\naxes: {x: [0, 0.5, 1], T: [800 K, 900 K]}\nchunks: {x: 1}"
    )
    expected = sg.evaluate(model="mine.yaml", x=0.5, T=800).q1
    assert expected > sg.evaluate(model="orthopyroxene", x=0.5, T=800).q1
    sg.run("grid.yaml", "a.zarr", part=(0, 2))
    (tmp_path / "mine.yaml").unlink()
    assert sg.verify("a.zarr", repair=True, workers=1).ok
    cube = sg.open_cube("a.zarr")
    assert cube.q1[1, 0] == expected
    assert json.loads(cube.attrs["model_definition"])["name"] == "orthopyroxene-modified"
    assert sg.interpolation_error(cube, points=100).blame["q1"] == "x"
    assert cli("plot", "a.zarr", "q1", "-o", "a.png").status == 0
    assert cli("calc", "--model", "omphacite", "x=0.5", "T=900K", "--outputs", "volume").status == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("W_mg_femg", "W_mg_fmg", "line 15: .*did you mean 'W_mg_femg'"),
        ("22 kJ/mol", "22", "line 15: .*needs a unit"),
        ("W_fe_femg", "W_femg_mg", "are the same"),
        ("{A: Fe, B: Mg}", "{A: Fe}", "line 9: .*'B' is missing"),
        ("{A: Fe, B: Mg}", "{A: Fe, C: Mg}", "unknown site 'C'"),
        ("{A: Fe, B: Mg}", "{A: Fe, B: {Mg: 0.5}}", "sum to 1"),
        (
            "parameters:",
            "  mgfe: {A: Mg, B: Fe}\nparameters:",
            "line 11: .*combination of those above",
        ),
        ("A: 1", "A: 0", "above zero"),
        ("kind: symmetric", "", "needs a 'kind'"),
        ("kind: symmetric", "kind: symmetric\nformat_version: 9", "newer spinelgrid"),
    ],
)
def test_wrong_model_file(tmp_path, old, new, message):
    (tmp_path / "mine.yaml").write_text(TERNARY.replace(old, new))
    with pytest.raises(sg.InputError, match=rf"mine\.yaml.*{message}"):
        sg.evaluate(model=tmp_path / "mine.yaml", x=0.5, T=900)
