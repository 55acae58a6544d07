"""A layout is shown, corrected and given back; it serves a like file, and refuses an unlike one."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import DATA
from typed_analyses import EXPECTED, HEADER, ROWS, assert_expected

import spinelgrid as sg

FAULTS = DATA / "faults"
TEXT = "\n".join([HEADER, *ROWS])
HEAD = HEADER.split(",")
BODY = [[name, *map(float, values)] for name, *values in (row.split(",") for row in ROWS)]
ASKING = ("18", "29b", "34", "44", "46")
TABLES = [
    path
    for path in sorted([*FAULTS.iterdir(), *(DATA / "typed").iterdir()])
    if path.suffix not in (".cif", ".yaml") and path.name.split("-")[0] not in ASKING
]


def column(layout, name, table=0):
    return next(c for c in layout["tables"][table]["columns"] if c["name"] == name)


@pytest.mark.parametrize("path", TABLES, ids=lambda path: path.name)
def test_a_written_layout_gives_what_its_proposal_does(path, tmp_path):
    sg.propose_layout(path, file := tmp_path / "layout.yaml")
    by_file, proposed = sg.read_analyses(path, layout=file), sg.read_analyses(path)
    pd.testing.assert_frame_equal(by_file, proposed)
    assert f"read by {file}" in by_file.attrs["report"]


@pytest.mark.parametrize("key", ["03a", "03b", "29-", "30"])
def test_the_layout_of_pairs_needs_no_purpose(key):
    (path,) = FAULTS.glob(f"{key}*")
    options = {"name": "olivine-spinel", "source": path, "draws": 0}
    found = sg.thermometer(**options, layout=sg.propose_layout(path))
    pd.testing.assert_frame_equal(found, sg.thermometer(**options))


def test_reading_by_a_layout_asks_no_header(saved, monkeypatch):
    """Every header lies, and nothing of the proposal may run."""
    layout = sg.propose_layout(saved(TEXT))
    lies = [HEAD[0], *HEAD[2:], HEAD[1]]
    for entry, name in zip(layout["tables"][0]["columns"], lies, strict=True):
        entry["name"] = name
    for name in "propose", "interpret":
        monkeypatch.delattr(f"spinelgrid.tables.opening.{name}")
    assert_expected(sg.read_analyses(saved("\n".join([",".join(lies), *ROWS])), layout=layout))


def test_the_command_shows_writes_and_takes_back(cli, saved):
    path = saved(TEXT.replace("MgO", "Magnesia"))
    refused = cli("calc", path, "T=1200K")
    assert refused.status == 2
    assert "('Magnesia') would make that up" in refused.err
    assert "spinelgrid read" in refused.err

    shown = cli("read", path, "-o", "layout.yaml")
    assert shown.status == 0
    assert "{name: Al2O3, role: value, species: Al2O3, unit: wt%}" in shown.out
    assert "Al2O3 [wt%]" in shown.out
    assert "open question" in shown.err
    written = Path("layout.yaml").read_text()
    assert "# role trace:" in written
    assert "settle this" in cli("calc", path, "T=1200K", "--layout", "layout.yaml").err

    layout = yaml.safe_load(
        written.replace("Magnesia, role: unused", "Magnesia, species: mgo, unit: WT%")
    )
    del layout["questions"]
    Path("layout.yaml").write_text(yaml.safe_dump(layout))
    assert cli("calc", path, "T=1200K", "--layout", "layout.yaml", "-o", "out.csv").status == 0
    assert_expected(pd.read_csv("out.csv"))
    assert "MgO [wt%]" in cli("read", path, "--layout", "layout.yaml").out
    assert (
        "never overwritten" in cli("read", path, "--layout", "layout.yaml", "-o", "layout.yaml").err
    )


def test_a_layout_serves_another_file_of_the_laboratory(book):
    layout = sg.propose_layout(book(data=[["Monday"], HEAD, *BODY[:2], ["a footnote"]]))
    swapped = [[*row[:2], row[3], row[2], *row[4:]] for row in [HEAD, *BODY]]
    rows = [["Tuesday"], swapped[0], ["Lherz"], *swapped[1:3], [], swapped[0], *swapped[3:]]
    found = sg.read_analyses(book(data=rows), layout=layout)
    assert_expected(found)
    assert found.heading.tolist() == ["Lherz"] * 4


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"other": [HEAD, *BODY]}, "does not fit: unknown sheet 'data'"),
        (
            {"data": [["Title"], HEAD, *BODY]},
            "sheet 'data', cell A1: .*expects the header in this row",
        ),
        ({"data": [[*HEAD, "CaO"], *([*r, 0.1] for r in BODY)]}, "cell L1: .*no column 'CaO'"),
        ({"data": [r[:-1] for r in [HEAD, *BODY]]}, "cell A1: .*lacks 'ZnO'"),
        ({"data": [HEAD, BODY[0], [HEAD[0], *HEAD[:0:-1]], BODY[1]]}, "cell B3: .*a new header"),
        ({"data": [HEAD, BODY[0], ["", *["mol%"] * 10], BODY[1]]}, "cell B3: .*other units"),
        ({"data": [HEAD]}, "cell B2: .*expects numbers"),
    ],
)
def test_a_layout_that_does_not_fit_is_refused_with_the_place(book, sheets, message):
    layout = sg.propose_layout(book(data=[HEAD, *BODY]))
    with pytest.raises(sg.InputError, match=message):
        sg.read_analyses(book(**sheets), layout=layout)


def test_rows_are_left_out_only_by_name(saved):
    layout = sg.propose_layout(path := saved(TEXT))
    (block,) = layout["tables"][0]["blocks"]
    block["range"] = "A2:K3"
    with pytest.raises(sg.InputError, match=r"cell B4: .*go on past its range"):
        sg.read_analyses(path, layout=layout)
    block |= {"range": "A2:end", "skip": [2, "4-5"]}
    found = sg.read_analyses(path, layout=layout)
    assert found.Sample.tolist() == [EXPECTED.Sample[1]]
    assert "rows that the layout skips: 2, 4, 5" in found.attrs["report"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "species: MgO",
            "species: MgOO",
            "column 'MgO': unknown species 'MgOO'; did you mean 'MgO'",
        ),
        ("MgO, unit: wt%", "MgO", "MgO needs a unit"),
        ("MgO, unit: wt%", "MgO, unit: GPa", "unknown unit of MgO"),
        ("species: MgO", "species: Al2O3", "'Al2O3' and 'MgO' are both the Al2O3"),
        ("name: MgO", "name: FeO", "'FeO' is listed twice"),
        ("role: name", "role: error", "an error needs 'of'"),
        ("A2:end", "A0:end", r"line \d+: .*'0' is no row"),
        ("A2:end", "C9:A2", "ends before it starts"),
        ("header: 1", "header: 900", "cell A900: .*beyond the last cell"),
        ("encoding: utf-8", "encoding: klingon", "unknown encoding"),
        ("encoding: utf-8", "encoding: zlib", "unknown encoding"),
        ("encoding: utf-8", "encoding: utf-32", "row 1: is not utf-32 text"),
        ("format: 1", "format: 2", "from a newer spinelgrid"),
    ],
)
def test_a_faulty_layout_is_refused(saved, tmp_path, old, new, message):
    sg.propose_layout(path := saved(TEXT), file := tmp_path / "layout.yaml")
    text = file.read_text()
    assert old in text
    file.write_text(text.replace(old, new))
    with pytest.raises(sg.InputError, match=message):
        sg.read_analyses(path, layout=file)


def test_a_users_text_stays_a_value_of_the_layout(saved, tmp_path):
    headers = ["null", "<<", "a: b # c", "{[", "*x", "é" * 300, "\x1b[31m"]
    lines = [",".join([HEADER, *headers]), *(row + ",x" * len(headers) for row in ROWS)]
    sg.propose_layout(path := saved("\n".join(lines)), file := tmp_path / "layout.yaml")
    assert {*headers} < {*sg.read_analyses(path, layout=file)}


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Røros", "T (°C)", "10 µm"]),
        ("cp1250", ["Křemže", "Příbram", "Plešovice"]),
        ("cp1251", ["Образец", "хромит", "Кемпирсай"]),
        ("gbk", ["样品", "铬铁矿", "罗布莎"]),
        ("shift_jis", ["試料", "幌満", "スピネル"]),
    ],
)
def test_an_encoding_is_found_named_and_overruled(saved, encoding, names):
    rows = [f"{name},{ROWS[0].partition(',')[2]}" for name in names]
    found = sg.read_analyses(path := saved("\n".join([HEADER, *rows]), encoding))
    assert found.Sample.tolist() == names
    assert "the text is read as" in found.attrs["report"]
    other = sg.read_analyses(path, layout=sg.propose_layout(path) | {"encoding": "cp437"})
    assert other.Sample.tolist() == [name.encode(encoding).decode("cp437") for name in names]
    assert "read as" not in sg.read_analyses(saved("\n".join([HEADER, *rows]))).attrs["report"]


def test_the_layout_is_in_the_provenance(saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = saved("\n".join([f"{HEADER},Secret", *(f"{row},1.5" for row in ROWS)]))
    layout = sg.propose_layout(path, "layout.yaml")
    assert json.loads(sg.calc(path, T=1200).attrs["provenance"])["layout"] == layout

    samples = {"file": str(path), "layout": str(tmp_path / "layout.yaml")}
    cube = sg.run({"samples": samples, "axes": {"T": "1200 K"}}, "a.zarr", part=(0, 1))
    np.testing.assert_allclose(cube.cr_number, EXPECTED.cr_number, atol=2e-4)
    assert column(json.loads(cube.attrs["provenance"])["layout"], "MgO") == column(layout, "MgO")
    assert "Secret" not in str(cube.attrs)
    assert str(tmp_path) not in str(cube.attrs)


def test_every_command_asks_about_a_pressure_and_takes_a_layout(cli, saved):
    axes = {"mg_number": [0, 1], "T": ["900 K", "1200 K"], "P": ["1 bar", "4 GPa"]}
    sg.run({"axes": axes}, "a.zarr", part=(0, 1))
    sg.run({"axes": axes | {"P": "1 bar"}}, "flat.zarr", part=(0, 1))
    head = "mg_number,Fo,T [K],T_order [K],P_order [GPa],cell_edge [angstrom],Run pressure (GPa)"
    rows = [f"{m},0.9,1100,1100,0,{8.17 - 0.07 * m:.3f},3" for m in (0.5, 0.6, 0.7, 0.8, 0.9)]
    cells, points = saved("\n".join([head, *rows])), next(FAULTS.glob("46*"))
    commands = {
        "calc": (cells, ["calc", cells]),
        "fit": (cells, ["fit", cells, "-o", "m.yaml", "--free", "V0_spinel", "--rounds", "2"]),
        "olivine-spinel": (cells, ["thermometer", "olivine-spinel", cells, "--model", "ballhaus"]),
        "query": (points, ["query", "a.zarr", "--points", points]),
    }
    for purpose, (path, command) in commands.items():
        assert "'Run pressure (GPa)' may be P" in cli(*command).err, purpose
        layout = sg.propose_layout(path, purpose=purpose)
        assert column(layout, "Run pressure (GPa)").pop("may_be") == "P"
        column(layout, "Run pressure (GPa)").update(role="value", species="P", unit="GPa")
        Path("layout.yaml").write_text(yaml.safe_dump(layout))
        assert cli(*command, "--layout", "layout.yaml").status == 0, purpose
    assert "may be P" in cli("query", "flat.zarr", "--points", points).err
    found = sg.query("a.zarr", points, layout="layout.yaml")["density [kg/m3]"]
    assert found[0] == sg.query("a.zarr", mg_number=0.5, T=1100, P=3)["density [kg/m3]"][0]
    with pytest.raises(sg.InputError, match="'cr_numbr' may be cr_number"):
        sg.query("flat.zarr", saved("mg_number,T [K],cr_numbr\n0.5,1000,0.4"))


def test_options_that_a_layout_settles_are_refused_beside_it(saved):
    layout = sg.propose_layout(path := saved(TEXT))
    with pytest.raises(sg.InputError, match="--mineral cannot be given with a layout"):
        sg.read_analyses(path, layout=layout, mineral="core")
