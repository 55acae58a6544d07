"""Whatever holds an output that rests on the shear estimate says so."""

import io

import pandas as pd
import pytest

import spinelgrid as sg
from spinelgrid.calculations.declarations import SHEAR_ESTIMATE
from spinelgrid.calculations.request import select
from spinelgrid.web.library import Library
from spinelgrid.web.lookup_route import lookup
from spinelgrid.web.schemas import lookup_request

CAVEAT = SHEAR_ESTIMATE.caveat
AXES = {"mg_number": [0, 1], "ti": [0, 0.1], "T": "1900 degC"}


def test_datasets_and_answers():
    found = sg.evaluate(mg_number=1, T=900, outputs="all")
    marked = {name for name, v in found.items() if "(estimated)" in v.long_name}
    assert marked == {"shear_modulus", "vp", "vs", "poisson_ratio"}
    assert found.vp.comment == found.notes == CAVEAT
    assert "notes" not in sg.evaluate(mg_number=1, T=900).attrs


def test_commands(cli, saved):
    done = cli("calc", saved("mg_number,ti\n1,0\n1,0.1\n7,0"), "T=1500K", "--outputs", "vs")
    notes = pd.read_csv(io.StringIO(done.out)).note
    assert notes[0] == SHEAR_ESTIMATE.statement
    assert "beyond its data" in notes[1]
    assert "estimate" not in notes[2]
    assert CAVEAT in done.err
    assert "1 with warnings" in done.err
    assert CAVEAT in cli("models", "spinel").out
    assert "estimate" not in cli("models", "omphacite").out


def test_cubes_plots_and_the_page(tmp_path):
    path = tmp_path / "a.zarr"
    cube = sg.run({"axes": AXES | {"T": "1500 K"}, "outputs": ["vp"]}, path, part=(0, 1))
    assert cube.points_beyond_shear_data == 2
    assert CAVEAT in cube.notes
    assert "(estimated)" in sg.plot(cube, "vp").axes[0].get_ylabel()
    library = Library([path])
    described = library.describe("a.zarr")
    assert [o.get("comment") for o in described["outputs"] if o["name"] == "vp"] == [CAVEAT]
    assert described["flags"]["beyond_shear_data"] == 16
    answer = lookup(library, lookup_request()(mg_number=0.5, ti=0.08)).run()
    assert (answer["flags"], answer["notes"]) == (16, [CAVEAT])


def test_all_keeps_the_meaning_that_it_had_when_a_cube_was_begun(tmp_path, monkeypatch):
    config, path = {"axes": AXES, "outputs": "all", "chunks": {"ti": 1}}, tmp_path / "a.zarr"
    with monkeypatch.context() as earlier:
        earlier.setattr(
            "spinelgrid.cubes.grid.config.select",
            lambda *a: [o for o in select(*a) if not o.estimate],
        )
        assert sg.run(config, path, part=(0, 2)) is None
    with pytest.raises(sg.InputError, match="outputs"):
        sg.run(config | {"outputs": ["all", "vp"]}, path, part=(0, 1))
    cube = sg.run(config, path, part=(0, 1))
    assert "vp" not in cube
    assert cube.points_beyond_shear_data == 0
    assert sg.verify(path).ok


def test_queries(tmp_path):
    cube = sg.run(
        {"axes": AXES | {"T": "1500 K"}, "outputs": ["vp", "density"]},
        tmp_path / "a.zarr",
        part=(0, 1),
    )
    found = sg.query(cube, mg_number=0.5, ti=0.08)
    assert CAVEAT in found.attrs["report"]
    assert "beyond its data" in found.note[0]
    assert SHEAR_ESTIMATE.statement in found.note[0]
    assert sg.query(cube, outputs="density", mg_number=0.5, ti=0.08).note[0] == ""
