import asyncio
import json
import random
import threading
from unittest.mock import patch

import jsonschema
import pandas as pd
import pytest
from browsing import in_process
from helpers import DATA, ROOT

import spinelgrid as sg
from spinelgrid.calculations.declarations import SHEAR_ESTIMATE
from spinelgrid.calculations.properties.outputs import TITANIAN
from spinelgrid.calculations.registry import CALCULATIONS, INPUTS
from spinelgrid.calculations.stability.unmixing_temperature import Unmixing
from spinelgrid.web.page.sample import FORMS, Sample

AT = {"T": "25", "P": "0", "T_order": "1000", "P_order": "2,0"}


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
        ({"t": 900}, 422, "t"),
        ({" p ": {}}, 422, " p "),
        ({"calculation": ["properties"]}, 422, "calculation"),
        ({"model": "ballhaus"}, 422, "model"),
        ({"phases": 1}, 422, "phases"),
        ({"outputs": ["all"] * 1001}, 422, "outputs"),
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
        ({"x": 0.5}, 422, "x"),
        ({"X_usp": 0.5}, 422, "X_usp"),
        ({"model": "omphacite", "x": 0.5}, 422, "mg_number"),
        ({"T": [900, 901], "P": [1, 2, 3]}, 422, "P"),
        ({"T": [[900]] * 1000, "P": [1] * 1000}, 413, None),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input_names_its_field(web, changes, status, field):
    found = web.post("/api/evaluate", json={"mg_number": 0.5, "T": 1000} | changes)
    assert (found.status_code, found.json()["field"]) == (status, field)


def test_quenched_order_needs_its_pressure(web):
    point = {"mg_number": 1, "fe3_number": 1, "T": 298.15, "T_order": 1173.15, "outputs": "tet_Fe3"}

    def evaluate(**more):
        return web.post("/api/evaluate", json=point | more).json()

    for more in {"P": 10}, {"P": [0, 10]}, {"P": 10, "P_order": None}, {"P_order": "T"}:
        assert evaluate(**more)["field"] == "P_order"
    assert evaluate(T_order=None, P_order="P")["field"] == "P_order"
    annealed = evaluate()["tet_Fe3"]
    assert evaluate(P=10, P_order="1 bar")["tet_Fe3"] == annealed == pytest.approx(0.75, abs=0.005)
    assert evaluate(P=10, P_order="P")["tet_Fe3"] == pytest.approx(0.97, abs=0.005)
    assert evaluate(P=[0, 10], P_order=" p") == evaluate(P=[0, 10], P_order=[0, 10])


def test_withheld_values_come_with_their_reason(tmp_path):
    axes = {"mg_number": 0.5, "ti": [0, 0.05, 0.4], "T": "900 K"}
    sg.run({"axes": axes, "outputs": ["density", "vs"]}, tmp_path / "a.zarr", part=(0, 1))
    api = in_process(tmp_path / "a.zarr")

    def ask(route, **content):
        return asyncio.run(api.post(route, json={"mg_number": 0.5, "T": 900, **content})).json()

    def reasons(reply):
        return sum(note.endswith(TITANIAN) for note in reply.get("notes", []))

    for route in "/api/evaluate", "/api/lookup":
        found = ask(route, ti=0.4, outputs="vs")
        assert (found["vs"], found["flags"] & 128) == (None, 128)
        assert reasons(found) == reasons(ask(route, ti=[0, 0.4], outputs="vs")) == 1
        assert not reasons(ask(route, ti=0.05, outputs="vs"))
        assert not reasons(ask(route, ti=0.4, outputs="density"))


def test_a_lookup_takes_P_order_as_P(tmp_path):
    span = ["0 GPa", "10 GPa"]
    axes = {"mg_number": 1, "T": "300 K", "T_order": "1200 K", "P": span, "P_order": span}
    sg.run({"axes": axes}, tmp_path / "a.zarr", part=(0, 1))
    api = in_process(tmp_path / "a.zarr")

    def lookup(**content):
        return asyncio.run(api.post("/api/lookup", json=content)).json()

    expected = sg.evaluate(mg_number=1, T=300, T_order=1200, P=[0, 10], P_order="P").density
    assert lookup(P=[0, 10], P_order="P")["density"] == pytest.approx(expected.values)
    assert lookup(P_order="P")["field"] == "P_order"


def test_guards(web):
    assert web.post("/api/evaluate", content="{").status_code == 400
    assert web.post("/api/evaluate", content=" " * 10_000_001).status_code == 413
    assert web.get("/api/health", headers={"Host": "example.org"}).status_code == 400
    assert (
        web.post("/api/evaluate", json={}, headers={"Origin": "http://example.org"}).status_code
        == 403
    )
    assert "default-src 'self'" in web.get("/").headers["content-security-policy"]


@pytest.mark.parametrize("route", ["/api/evaluate", "/api/lookup", "/page/calculator"])
@pytest.mark.parametrize(
    ("body", "status"),
    [
        (b"", 400),
        (b"{", 400),
        (b"\xff{}", 400),
        (b"[" * 100_000, 400),
        (b"[1]", 422),
        (b'"T"', 422),
        (b" " * 10_000_001, 413),
        ([b" " * 1_000_000] * 11, 413),  # in chunks, with no length declared
    ],
    ids=lambda value: str(value)[:10],
)
def test_a_body_at_fault_is_refused_in_json(web, route, body, status):
    found = web.post(route, content=body if isinstance(body, bytes) else iter(body))
    assert (found.status_code, found.json()["field"]) == (status, None)
    assert found.json()["detail"]


def test_lookup_explains_what_it_lacks(web):
    def lookup(cube, **content):
        return web.post("/api/lookup", json={"cube": cube, "T": 900, **content}).json()

    assert lookup("a.zarr", mg_number=1)["field"] == "P"
    assert lookup("a.zarr", mg_number=1, P=0, Fo=0.9)["field"] == "Fo"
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
    first = web.post("/page/calculator", json=ratios | AT).json()
    measured = Sample.held_in(first["measured"])
    form = {name: measured.views[name] for name in FORMS[kind]}
    second = web.post("/page/calculator", json=form | AT).json()
    again = Sample.held_in(second["measured"])
    expected = ratios | measured.sites
    assert {**again.ratios, **again.sites} == pytest.approx(expected, abs=1e-10)
    assert again.oxides == pytest.approx(measured.oxides, abs=1e-10)
    density = next(entry["value"] for entry in second["properties"] if entry["name"] == "density")
    at = {"T": 298.15, "P": 0, "T_order": 1273.15, "P_order": 2}
    expected = sg.calc(pd.DataFrame([again.oxides]), **at)  # whose minor oxides have no sites
    expected = sg.calc(**ratios, **at) if kind == "sites" else expected
    assert density == pytest.approx(expected["density [kg/m3]"].item())


@pytest.mark.parametrize(
    ("text", "message"),
    [("1,100", "without the comma"), ("", "needs a number"), ("-50", "-23.15 to")],
)
def test_doubtful_temperature_is_refused(web, text, message):
    found = web.post("/page/calculator", json={**AT, "T_order": text}).json()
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


def test_openapi_examples_work_and_replies_match_it(web):
    document = web.get("/api/openapi.json").json()
    assert set(document["paths"]) == {"/api/evaluate", "/api/lookup", "/api/cubes", "/api/health"}
    assert document["components"]["securitySchemes"]["token"]["scheme"] == "bearer"
    paths = document["paths"].items()
    assert [p for p, all in paths for one in all.values() if "security" not in one] == [
        "/api/health"
    ]

    def fits(content, part):
        schema = part["content"]["application/json"]["schema"]
        whole = schema | {"components": document["components"]}
        return jsonschema.Draft202012Validator(whole).is_valid(content)

    declared, ran = document["components"]["schemas"]["Values"]["properties"], []
    for path, methods in document["paths"].items():
        if "get" in methods:
            assert fits(web.get(path).json(), methods["get"]["responses"]["200"])
            continue
        body, replies = methods["post"]["requestBody"], methods["post"]["responses"]
        for example in body["content"]["application/json"]["schema"]["examples"]:
            reply = web.post(path, json=example)
            assert reply.status_code == 200, reply.text
            assert fits(example, body)
            assert fits(reply.json(), replies["200"])
            assert reply.json().keys() <= declared.keys()
            ran.append(example.get("cube") or example.get("calculation"))
        assert fits(web.post(path, json={"T": [True]}).json(), replies["4XX"])
        assert not fits({"T": [True]}, body)
        assert not fits({"flags": 0, "density": "high"}, replies["200"])
    assert {*CALCULATIONS, "a.zarr", "samples.zarr", "binary.zarr"} <= set(ran)


@pytest.mark.parametrize("name", ["mg_number", "cr_number", "T", "P"])
def test_null_gives_null_as_in_an_array(web, name):
    point = {"mg_number": 0.5, "T": 950, "P": 0.5, "outputs": "density"}
    assert web.post("/api/evaluate", json=point | {name: None}).json() == {
        "density": None,
        "flags": 0,
    }
    found = web.post("/api/lookup", json=point | {"cube": "a.zarr", name: None}).json()
    assert found == {"density": None, "flags": 0}


def test_null_leaves_out_what_need_not_or_cannot_be_given(web):
    def evaluate(**content):
        return web.post("/api/evaluate", json={"T": 1200, "outputs": "density", **content}).json()

    spare = dict.fromkeys(["T_order", "P_order", "Fo", "x", "X_usp", "model", "join", "phases"])
    assert evaluate(mg_number=0.5, **spare) == evaluate(mg_number=0.5)
    assert evaluate(mg_number=None, Fo=0.9) == evaluate(Fo=0.9)
    assert evaluate(Fo=None)["density"] is None


def test_any_letter_case_and_content_type(web):
    content = {"MG_number": 0.5, "t": "900 degC", "model": "Spinel-Refit", "outputs": "Density, vs"}
    expected = sg.evaluate(mg_number=0.5, T=1173.15, outputs=["density", "vs"])
    for kind in "application/x-www-form-urlencoded", "text/plain":
        found = web.post(
            "/api/evaluate", content=json.dumps(content), headers={"Content-Type": kind}
        )
        assert found.json() == {n: v.item() for n, v in expected.items()} | {
            "notes": [SHEAR_ESTIMATE.caveat]
        }


@pytest.mark.parametrize("T", [500, None])
def test_too_much_work_is_refused_with_the_limit(web, T):
    content = {"mg_number": [[0.5]] * 700, "T": [T] * 700, "phases": "stable", "outputs": "density"}
    found = web.post("/api/evaluate", json=content)
    assert (found.status_code, "limit of 10 s" in found.json()["detail"]) == (413, True)


ODD = [
    True,
    -1,
    10**400,
    1e308,
    float("inf"),
    float("nan"),
    "",
    "x",
    "\ud800",
    "1e999 K",
    "1/0",
    "\0",
]
ODD += [None, [], [[]], {}, {"a": 1}, 0.5, "all", "spinel"]


def anything(rng, depth=2):
    if depth and rng.random() < 0.4:
        return [anything(rng, depth - 1) for _ in range(rng.randrange(4))]
    return rng.choice(ODD)


def test_no_input_gives_a_server_error(folder):
    settings = [
        "outputs",
        "calculation",
        "model",
        "join",
        "phases",
        "cube",
        "sample",
        "method",
        "outside",
    ]
    good = [
        ("evaluate", {"mg_number": 0.5, "T": 1000}),
        ("evaluate", {"calculation": "two-oxide", "X_usp": 0.5, "X_ilm": 0.9}),
        ("lookup", {"cube": "a.zarr", "mg_number": 0.5, "T": 950, "P": 0.5}),
        ("lookup", {"cube": "samples.zarr", "sample": "b", "T": 950}),
    ]

    async def fuzz(api, rng):
        for _ in range(600):
            route, content = rng.choice(good)
            field = rng.choice(rng.choice([settings, [*INPUTS, "", "\ud800"], list(content)]))
            text = json.dumps(content | {field: anything(rng)})
            reply = await api.post(f"/api/{route}", content=text)
            assert reply.status_code in (200, 404, 422), text
            if reply.is_error:
                problem = reply.json()
                assert problem.keys() == {"detail", "field"}
                assert problem["field"] == field or field in problem["detail"], (text, problem)

    asyncio.run(fuzz(in_process(folder / "a.zarr", folder / "samples.zarr"), random.Random(0)))


@pytest.mark.parametrize("points", [1, 1000], ids=["compiling", "costly"])
def test_slow_requests_hold_up_no_others(points):
    begun, released = threading.Event(), threading.Event()

    def stuck(self, given, wanted):
        begun.set()
        assert released.wait(20), "the others were not answered"
        return dict.fromkeys(wanted, 0)

    async def crowd(api):
        slow = {"calculation": "unmixing", "mg_number": [0.5] * points}
        waiting = [asyncio.create_task(api.post("/api/evaluate", json=slow)) for _ in range(80)]
        await asyncio.to_thread(begun.wait, 20)
        await asyncio.sleep(0.1)  # for the rest to queue
        replies = [
            await api.get("/api/health"),
            await api.get("/api/cubes"),
            await api.post("/api/evaluate", json={"mg_number": 0.5, "T": 1000}),
        ]
        assert not any(task.done() for task in waiting)
        released.set()
        assert {reply.status_code for reply in replies + await asyncio.gather(*waiting)} == {200}

    with patch.object(Unmixing, "compute", stuck):
        asyncio.run(crowd(in_process()))
