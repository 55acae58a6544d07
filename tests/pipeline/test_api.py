import json

import httpx
import numpy as np
import pytest
from helpers import DATA, ROOT, serving

import spinelgrid as sg

AT = {"T": "25", "P": "0", "T_order": "1000", "P_order": "2,0"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    config = {
        "axes": {"mg_number": [0, 0.5, 1], "P": ["0 GPa", "1 GPa"], "T": ["900 K", "1000 K"]},
        "chunks": {"mg_number": 1},
    }
    for name, parts in ("a", 1), ("holed", 1), ("half", 3), ("secret", 1):
        sg.run(config, folder / f"{name}.zarr", part=(0, parts))
    (folder / "holed.zarr/density/c/2/0/0").unlink()
    (folder / "holed.zarr/volume/c/2/0/0").write_bytes(b"junk")
    (folder / "a.csv").write_text("Sample,mg_number\n007,0.2\nb,0.8")
    samples = {"samples": folder / "a.csv", "axes": {"T": ["900 K", "1000 K"]}}
    sg.run(samples, folder / "samples.zarr", part=(0, 1))
    binary = {"model": "omphacite", "axes": {"x": [0, 1], "T": "900 K"}}
    sg.run(binary, folder / "binary.zarr", part=(0, 1))
    return folder


@pytest.fixture(scope="module")
def web(folder):
    cubes = (folder / f"{name}.zarr" for name in ("a", "holed", "half", "samples", "binary"))
    with (
        serving(*cubes) as address,
        httpx.Client(base_url=address, trust_env=False, timeout=120) as client,
    ):
        yield client


def test_evaluate(web):
    found = web.post(
        "/api/evaluate",
        json={"mg_number": [0.2, None], "T": "900 degC", "P": 2, "outputs": ["density"]},
    )
    expected = sg.evaluate(mg_number=0.2, T=1173.15, P=2).density.item()
    assert found.json() == {"density": [expected, None], "flags": [0, 0]}
    along = web.post(
        "/api/evaluate", json={"join": ["spinel", "hercynite"], "x": 0.8, "T": 1173.15, "P": 2}
    )
    assert along.json()["density"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("changes", "status", "field"),
    [
        ({"T": 5}, 422, "T"),
        ({"T": None}, 422, "T"),
        ({"T": "900"}, 422, "T"),
        ({"P": [[1], 2]}, 422, "P"),
        ({"P": {"a": 1}}, 422, "P"),
        ({"P": [10**400]}, 422, "P"),
        ({"P": [True, 0.5]}, 422, "P"),
        ({"P": ["1", None]}, 422, "P"),
        ({"pressure": 1}, 422, "pressure"),
        ({"outputs": ["colour"]}, 422, "outputs"),
        ({"outputs": [1]}, 422, "outputs"),
        ({"join": ["spinel"]}, 422, "join"),
        ({"model": str(ROOT / "spinelgrid/models/data/spinel.yaml")}, 422, "model"),
        ({"model": {"base": "spinel"}}, 422, "model"),
        ({"T": [900, 901], "P": [1, 2, 3]}, 422, None),
        ({"T": [[900]] * 1000, "P": [1] * 1000}, 413, None),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input_names_its_field(web, changes, status, field):
    found = web.post("/api/evaluate", json={"mg_number": 0.5, "T": 1000} | changes)
    assert (found.status_code, found.json()["field"]) == (status, field)


def test_guards(web):
    assert web.post("/api/evaluate", content="{").status_code == 400
    assert web.post("/api/evaluate", content=" " * 10_000_001).status_code == 413
    assert web.get("/api/health", headers={"Host": "example.org"}).status_code == 400
    assert (
        web.post("/api/evaluate", json={}, headers={"Origin": "http://example.org"}).status_code
        == 403
    )
    assert "default-src 'self'" in web.get("/").headers["content-security-policy"]


def test_lookup_reaches_only_the_cubes_served(web, folder):
    point = {"mg_number": [0.1, 0.7], "P": 0.5, "T": 950}
    found = web.post("/api/lookup", json={"cube": "a.zarr", **point}).json()
    np.testing.assert_allclose(found["volume"], sg.LookupTable(folder / "a.zarr")(**point).volume)
    assert web.post("/api/lookup", json={"cube": "a.zarr", **point, "P": 3}).json()["field"] == "P"
    assert web.post("/api/lookup", json={"cube": "half.zarr", **point}).status_code == 409
    for name in "secret.zarr", str(folder / "a.zarr"):
        assert web.post("/api/lookup", json={"cube": name, **point}).status_code == 404


def test_lookup_explains_what_it_lacks(web):
    def lookup(cube, **content):
        return web.post("/api/lookup", json={"cube": cube, "T": 900, **content}).json()

    assert lookup("a.zarr", mg_number=1)["field"] == "P"
    assert "damaged" in lookup("holed.zarr", mg_number=1, P=0, outputs=["volume"])["detail"]
    assert (
        lookup("samples.zarr")["field"] == lookup("samples.zarr", sample="c")["field"] == "sample"
    )
    density = lookup("samples.zarr", sample="007", outputs="all")["density"]
    assert density == pytest.approx(sg.evaluate(mg_number=0.2, T=900).density.item())


def test_listing(web):
    cubes = web.get("/api/cubes").json()
    assert [cube["complete"] for cube in cubes] == [True, True, False, True, True]
    assert cubes[-1]["axes"][0]["long_name"] == "fraction of jadeite, from diopside"


def test_slices_read_only_their_chunks(web):
    query = {"cube": "holed.zarr", "output": "density", "along": "T", "across": "P"}
    found = web.get("/page/slice", params=query | {"mg_number": 1}).json()
    assert found["values"][1][0] == sg.evaluate(mg_number=0.5, T=900, P=1).density
    assert "missing" in web.get("/page/slice", params=query | {"mg_number": 2}).json()["detail"]
    assert web.get("/page/slice", params=query | {"mg_number": 3}).status_code == 422


@pytest.mark.parametrize("kind", ["oxides", "end-members", "sites"])
def test_every_form_of_the_calculator_gives_the_same_spinel(web, kind):
    ratios = {"mg_number": 0.6, "cr_number": 0.5, "fe3_number": 0.2, "ti": 0.1}
    first = web.post("/page/spinel", json={"kind": "ratios", **ratios, **AT}).json()
    second = web.post("/page/spinel", json={"kind": kind, **first["forms"], **AT}).json()
    assert second["forms"] == pytest.approx(first["forms"], abs=1e-10)
    density = next(entry["value"] for entry in second["properties"] if entry["name"] == "density")
    assert density == pytest.approx(
        sg.evaluate(**ratios, T=298.15, P=0, T_order=1273.15, P_order=2).density.item()
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [("1,100", "without the comma"), ("", "needs a number"), ("-50", "-23.15 to")],
)
def test_doubtful_temperature_is_refused(web, text, message):
    found = web.post("/page/spinel", json={"kind": "ratios", **AT, "T_order": text}).json()
    assert (found["field"], message in found["detail"]) == ("T_order", True)


def test_table_hides_the_servers_paths(web):
    content = (DATA / "typed/transposed.tsv").read_bytes()
    found = web.post("/page/table", params=AT | {"name": "mine.tsv"}, content=content).json()
    assert (found["count"], found["report"][:8]) == (4, "mine.tsv")
    assert (
        web.post("/page/table", params=AT, content="a,b").json()["detail"].startswith("the table: ")
    )


def test_table_keeps_names_and_gives_activities(web):
    found = web.post("/page/table", params=AT, content="Sample,mg_number\n20240115,0.6").json()
    row = dict(zip(found["columns"], found["rows"][0], strict=True))
    assert row["Sample"] == "20240115"
    expected = sg.evaluate(mg_number=0.6, T=1273.15, P=2, outputs="activity_spinel")
    assert row["activity_spinel"] == pytest.approx(expected.activity_spinel.item())


def test_openapi_example_works(web):
    paths = web.get("/api/openapi.json").json()["paths"]
    assert set(paths) == {"/api/evaluate", "/api/lookup", "/api/cubes", "/api/health"}
    schema = paths["/api/evaluate"]["post"]["requestBody"]["content"]["application/json"]["schema"]
    assert web.post("/api/evaluate", content=json.dumps(schema["examples"][0])).status_code == 200
