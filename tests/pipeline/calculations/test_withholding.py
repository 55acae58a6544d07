"""A number that cannot be right is withheld with its reason, and a condition is never guessed."""

import io
import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import DATA
from numpy.testing import assert_allclose

import spinelgrid as sg

pytestmark = pytest.mark.usefixtures("published")

MAGNETITE = {"mg_number": 0, "fe3_number": 1}
ANNEALED = ["formula=MgFe2O4", "T=25degC", "T_order=900degC"]
PT = {"P": ["0 GPa", "1 GPa"], "T": ["1200 K", "1400 K"]}


def first_row(done):
    assert done.status == 0, done.err
    return pd.read_csv(io.StringIO(done.out)).iloc[0]


def test_the_pressure_of_ordering_must_be_stated(cli):
    done = cli("calc", *ANNEALED, "P=10GPa")
    assert (done.status, "P_order=1bar" in done.err, "P_order=P" in done.err) == (2, True, True)
    for extra, expected in [
        (["P=10GPa", "P_order=1bar"], 0.77),
        (["P=10GPa", "P_order=P"], 0.95),
        (["P=1atm"], 0.77),
        ([], 0.77),
    ]:
        assert first_row(cli("calc", *ANNEALED, *extra)).tet_Fe3 == pytest.approx(
            expected, abs=0.005
        )


def test_p_order_in_arrays_grids_and_rows(tmp_path):
    common = {"mg_number": 1, "fe3_number": 1, "T": 300, "T_order": 1173}
    P = xr.DataArray([0.0, 10], dims="P")
    expected = sg.evaluate(**common, P=P, P_order=P).s2
    assert_allclose(sg.evaluate(**common, P=P, P_order="P").s2, expected)
    with pytest.raises(sg.InputError, match="P_order is needed"):
        sg.evaluate(**common, P=P.chunk(1)).compute()
    with pytest.raises(sg.InputError, match="P_order needs T_order"):
        sg.evaluate(mg_number=1, T=900, P_order="P")

    axes = common | {"T": "300 K", "T_order": "1173 K", "P": ["0 GPa", "10 GPa"]}
    with pytest.raises(sg.InputError, match="axes.*P_order is needed"):
        sg.plan({"axes": axes})
    cube = sg.run({"axes": axes | {"P_order": "P"}}, tmp_path / "a", part=(0, 1))
    assert_allclose(cube.s2, expected)
    assert sg.interpolation_error(cube, "s2", points=50).max_error["s2"] < 0.05
    assert "at the pressure of each point" in sg.cite(cube)

    rows = pd.DataFrame({"P [GPa]": [10, 10], "mg_number": 1, "fe3_number": 1})
    with pytest.raises(sg.InputError, match="P_order is needed"):
        sg.calc(rows, T=300, T_order=1173)
    assert_allclose(
        sg.calc(rows.assign(**{"P_order [GPa]": [0, "P"]}), T=300, T_order=1173).s2, expected
    )


def test_p_order_in_the_rows_of_a_fit():
    cells = pd.read_csv(DATA.parents[1] / "docs/examples/cells.csv", skiprows=1)
    cells["P [GPa]"] = np.where(cells.index == 3, 0.01, 0)
    with pytest.raises(sg.InputError, match="row 3: T_order with a P above 1 atm needs.*P_order"):
        sg.fit(cells, rounds=20)
    tied, stated = (
        sg.fit(cells.assign(**{"P_order [GPa]": x}), rounds=20) for x in ("P", cells["P [GPa]"])
    )
    pd.testing.assert_frame_equal(tied.parameters, stated.parameters)


def test_a_modulus_that_is_not_positive(cli):
    outputs = "density,bulk_modulus,bulk_modulus_adiabatic,bulk_modulus_adiabatic_frozen"
    found = sg.evaluate(model="spinel-melts", **MAGNETITE, T=1700, P=[1, 15.5], outputs=outputs)
    assert found.to_dataarray().isnull().sum("variable").values.tolist() == [0, 2]
    assert found.flags.values.tolist() == [0, 128]
    assert "withheld (not-positive)" in found.notes
    arguments = "--model", "spinel-melts", "formula=Fe3O4", "T=1700K", "P=15.5GPa"
    assert "not positive" in first_row(cli("calc", *arguments, "--outputs", outputs)).note


@pytest.mark.parametrize("model", ["spinel", "spinel-melts"])
def test_nothing_impossible_is_given_unflagged_anywhere(model):
    rng = np.random.default_rng(0)
    ratios = rng.uniform(-0.3, 1.3, (4, 20_000)).clip(0, 1)
    points = dict(zip(["mg_number", "cr_number", "fe3_number", "ti"], ratios, strict=True))
    points |= {"T": rng.uniform(250, 3000, 20_000), "P": rng.uniform(0, 40, 20_000)}
    found = sg.evaluate(model=model, **points, outputs="all")
    for name in (
        n for n in found if "modulus" in n or n in ("heat_capacity", "heat_capacity_frozen")
    ):
        assert not ((found[name] <= 0) | np.isinf(found[name])).any()
    assert (found.to_dataarray().isnull().any("variable") == (found.flags & 128 != 0)).all()
    assert (found.flags & 1 == 1)[found.expansivity < 0].all()


def test_a_negative_expansivity_is_flagged():
    given = {"mg_number": 1, "fe3_number": np.linspace(0.7, 1, 301), "T": 690}
    found = sg.evaluate(**given, outputs="expansivity")  # the cell shrinks as it turns inverse
    assert 0 < (found.expansivity < 0).sum() < 301
    assert (found.flags == (found.expansivity < 0)).all()


def test_no_shear_estimate_for_titanian_spinel(tmp_path):
    found = sg.evaluate(**MAGNETITE, ti=[0, 0.1, 0.11], T=1400, outputs="vp,vs,density")
    assert found.flags.values.tolist() == [0, 16, 144]
    assert (
        found.vs.isnull().values.tolist()
        == found.vp.isnull().values.tolist()
        == [False, False, True]
    )
    assert "withheld (titanian)" in found.notes
    assert sg.evaluate(
        mg_number=1, cr_number=[0.5, 0.51], T=1400, outputs="vs"
    ).flags.values.tolist() == [0, 16]

    cube = sg.run(
        {"axes": MAGNETITE | PT | {"ti": 0.5}, "outputs": "all"}, tmp_path / "a", part=(0, 1)
    )
    assert cube.attrs["points_withheld"] == 4
    assert "titanian" in sg.query(cube, P=0.5, T=1300).note[0]
    with pytest.raises(sg.InputError, match="ti above 0.1.*--poisson"):
        sg.export(cube, tmp_path / "a.tab")
    assert np.isfinite(
        np.loadtxt(sg.export(cube, tmp_path / "a.tab", poisson=0.3), skiprows=13)
    ).all()


def test_one_titanian_phase_is_enough():
    bulk = {"mg_number": 0.3, "cr_number": 0.3, "fe3_number": 0.4, "ti": 0.08, "T": 800}
    found = sg.evaluate(**bulk, phases="stable", outputs="vs,phase_vs,phase_ti")
    assert found.vs.isnull() & (found.flags & 128 != 0)
    assert (found.phase_vs.notnull() == (found.phase_ti <= 0.1)).all()
    phases = sg.unmix(**bulk, outputs="vs")
    assert phases.note.str.contains("titanian").tolist() == (phases.ti > 0.1).tolist()


def test_no_perplex_table_of_a_changing_composition(tmp_path):
    config = {"axes": {"Fo": 0.9, "cr_number": 0.3} | PT, "outputs": "all"}
    with pytest.raises(sg.InputError, match="mg_number changes with T"):
        sg.export(sg.run(config, tmp_path / "a", part=(0, 1)), tmp_path / "a.tab")
    config["axes"] |= {"T_order": "1400 K", "P_order": "1 bar"}
    assert sg.export(sg.run(config, tmp_path / "b", part=(0, 1)), tmp_path / "a.tab").exists()


def test_equilibrium_in_the_cold_is_flagged():
    T = np.array([673, 673.15])
    assert sg.evaluate(mg_number=0.8, T=T).flags.values.tolist() == [1, 0]
    assert sg.evaluate(Fo=0.9, T=T).flags.values.tolist() == [1, 0]
    for how in "T_order", "T_closure":
        assert sg.evaluate(mg_number=0.8, T=300, **{how: T}).flags.values.tolist() == [3, 2]
    assert sg.evaluate(model="omphacite", x=0.5, T=600).flags == 0


def test_a_rejected_sample_is_flagged_and_counted(cli, saved):
    saved("name,mg_number\na,0.8\nb,none\n", name="s.csv")
    saved("samples: s.csv\naxes: {T: [1000 K, 1100 K]}\n", name="a.yaml")
    assert "2 withheld" in cli("run", "a.yaml", "-o", "a.zarr", "--part", "0/1").out
    assert sg.open_cube("a.zarr").flags.values.tolist() == [[0, 0], [128, 128]]


def test_a_cubes_note_reaches_queries_and_exports(cli):
    axes = {"mg_number": 0.3, "fe3_number": 0.4, "P": PT["P"], "T": ["800 K", "900 K"]}
    sg.run({"axes": axes, "outputs": "all"}, "a.zarr", part=(0, 1))
    note = "one phase is not stable"
    assert note in cli("query", "a.zarr", "T=850K", "P=0.5GPa").err
    for kind in "csv", "perplex", "aspect":
        assert note in cli("export", "a.zarr", "-o", kind, "--format", kind).err
        with open(kind) as file:
            assert kind == "csv" or note in file.read()


@pytest.fixture
def older(tmp_path):
    shutil.unpack_archive(DATA / "format-2/outdated.zip", tmp_path)
    return tmp_path


def test_older_cubes_get_todays_limits_and_are_read_as_they_are(older):
    stored = sg.open_cube(older / "titanian").load()
    assert stored.vs.notnull().all()
    for cube in older / "titanian", stored:
        found = sg.LookupTable(cube)(ti=[0, 0.5], T=[600, 1000])
        assert (found.vs.isnull().values.tolist(), found.flags.values.tolist()) == (
            [False, True],
            [1, 144],
        )
        assert "titanian" in found.notes
        rows = pd.read_csv(sg.export(cube, older / "a.csv"))
        assert (rows["vs [km/s]"].isna() == (rows.ti > 0.1)).all()
        assert_allclose(rows["density [kg/m3]"], stored.density.values.ravel(), rtol=1e-15)

    assert sg.open_cube(older / "li")["T"].max() > 20_000
    found = sg.LookupTable(older / "li")(mg_number=[0.7, 0.93])
    assert (found["T"].isnull().values.tolist(), found.flags[1]) == ([False, True], 8)
    assert sg.query(older / "ferrite", T=438)["density [kg/m3]"][0] == pytest.approx(
        4315.7, abs=0.05
    )


@pytest.mark.parametrize("name", ["quenched", "ballhaus"])
def test_older_cubes_resume_with_configs_that_are_refused_today(older, name):
    stored = xr.load_dataset(older / name, engine="zarr")
    config = json.loads(stored.attrs["config"])
    with pytest.raises(sg.InputError, match="P_order is needed|P .* is required"):
        sg.run(config, older / "afresh")
    next(path for path in (older / name / "flags/c").rglob("*") if path.is_file()).unlink()
    xr.testing.assert_allclose(sg.run(config, older / name, part=(0, 1)), stored)
    assert sg.verify(older / name).ok
