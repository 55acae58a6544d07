import io
import re
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout, suppress

import pandas as pd
import pytest
from rich.cells import cell_len

import spinelgrid as sg
from spinelgrid.base.startup import starting_own_processes

SCRIPT = shutil.which("spinelgrid", path=sysconfig.get_path("scripts"))


def test_calc_at_a_point(cli):
    done = cli("calc", "mg_number=0.8", "T=1200degC", "P=10 kbar", "--outputs", "density,s1")
    row = pd.read_csv(io.StringIO(done.out)).iloc[0]
    expected = sg.evaluate(mg_number=0.8, T=1473.15, P=1)
    assert row["T [K]"] == 1473.15
    assert row["density [kg/m3]"] == pytest.approx(expected.density.item(), rel=1e-11)
    assert row["s1"] == pytest.approx(expected.s1.item(), rel=1e-11)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["mg_number=1", "T=1200"], "T: 1200 needs a unit"),
        (["mg_number=80", "T=1200K"], "outside the range 0 to 1"),
        (["mg_number=1", "T=900K", "T=800K"], "twice"),
        (["T=900K"], "mg_number"),
    ],
)
def test_calc_refuses(cli, arguments, message):
    done = cli("calc", *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_models(cli):
    assert "spinel:" in cli("models").out
    shown = cli("models", "spinel").out
    assert all(word in shown for word in ("T_closure", "activity_qandilite", "Hamecher", "kg/m3"))


@pytest.mark.parametrize("program", [["-m", "spinelgrid"], [SCRIPT]], ids=["module", "script"])
def test_help_imports_nothing_heavy(program):
    command = [sys.executable, "-X", "importtime", *program, "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "xarray", "dask", "pandas"}


def test_our_workers_import_no_xarray():
    code = "import sys, spinelgrid.cubes.runner.worker; assert 'xarray' not in sys.modules"
    with starting_own_processes():
        subprocess.run([sys.executable, "-c", code], check=True)


def test_a_users_module_has_the_accessor_even_after_a_command(cli, tmp_path):
    cli("--version")
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/__init__.py").write_text("import spinelgrid")
    (tmp_path / "mine/__main__.py").write_text("import xarray; xarray.Dataset().spinel")
    subprocess.run([sys.executable, "-m", "mine", "spinelgrid"], check=True)


def test_a_measured_value_with_no_root_fails(cli):
    sg.run({"axes": {"mg_number": [0, 1], "T": "900 K"}}, "a.zarr", part=(0, 1))
    solved = (cli("query", "a.zarr", f"density={x}", "--solve", "mg_number") for x in (4000, 9000))
    assert [done.status for done in solved] == [0, 1]


@pytest.fixture
def at_terminal(cli, monkeypatch):
    """Run the command with its output on a terminal of 80 columns, and give the lines shown."""
    pty = pytest.importorskip("pty")
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("TERM", "xterm")

    def read(screen):
        shown = b""
        with suppress(OSError):  # which is how Linux says that the other end is closed
            while piece := screen.read(4096):
                shown += piece
        return shown.decode()

    def call(*arguments):
        ours, theirs = pty.openpty()
        with open(ours, "rb", buffering=0) as screen, ThreadPoolExecutor() as pool:
            reading = pool.submit(read, screen)
            with open(theirs, "w", encoding="utf-8") as out, redirect_stdout(out):
                done = cli(*arguments)
            shown = reading.result()
        assert (done.status, "\x1b" in done.err) == (0, False)
        shown = re.sub(r"\x1b\[[012]m", "", shown)  # our own bold and dim
        assert "\x1b" not in shown
        assert max(map(cell_len, shown.splitlines())) <= 80
        return [" ".join(line.split()) for line in shown.splitlines()]

    return call


def test_one_row_reads_down_the_page(at_terminal):
    lines = at_terminal("calc", "mg_number=0.8", "T=1200degC", "--outputs", "density,enthalpy")
    expected = sg.evaluate(mg_number=0.8, T=1473.15, outputs="density,enthalpy")
    assert "T [K] 1473.15" in lines
    assert f"density [kg/m3] {expected.density.item():.1f}" in lines
    assert f"enthalpy [J/mol] {expected.enthalpy.item():.0f}" in lines


def test_a_long_wide_table_keeps_every_column_and_says_what_it_lacks(at_terminal, cli, saved):
    rows = [f"s{k},{2 if k in (1, 50) else k / 100},0.2" for k in range(100)]
    arguments = "calc", saved("\n".join(["Sample,mg_number,cr_number", *rows])), "T=1400K"
    lines = at_terminal(*arguments)
    whole = pd.read_csv(io.StringIO(cli(*arguments).out))
    text = " ".join(lines)
    assert {name.split(" [")[0] for name in whole} - {*text.split()} == set()
    assert f"{whole['density [kg/m3]'][99]:.1f}" in " ".join(x for x in lines if "100 s99" in x)
    assert "s50" not in text
    assert f"note on row 2: {whole.note[1]}" in lines
    assert "85 rows are left out, 1 with a note. For everything, add -o FILE.csv" in text


@pytest.mark.parametrize("count", [1, 2, 6])
def test_users_text_stays_text(at_terminal, count):
    names = ["[red]a[/x] :cat: \x1b[2J\u202e", "尖晶石" * 30, *"cdef"][:count]
    table = pd.DataFrame({"Sample": names, "[b]\x1b[5m": "x", "mg_number": 0.5})
    table.to_csv("a.csv", index=False)
    text = " ".join(at_terminal("calc", "a.csv", "T=1400K"))
    assert "[red]a[/x] :cat: \\x1b[2J\\u202e" in text
    assert ("long text is cut" in text) == (count > 1)


def test_a_small_number_does_not_pass_for_zero(at_terminal, saved):
    table = saved("mg_number,cr_number\n0.5,0.123456789\n0.5,0.00000003\n0.5,0")
    assert "cr_number 0.12346 3e-08 0.00000" in at_terminal("calc", table, "T=1400K")


@pytest.mark.parametrize(
    "arguments",
    [["models", "spinel"], ["solvus", "--model", "kurepin"], ["unmix", "mg_number=1", "T=900K"]],
    ids=lambda arguments: arguments[0],
)
def test_other_commands_fit_the_terminal(at_terminal, arguments):
    assert any(line.startswith(("T ", "row curve T [K]")) for line in at_terminal(*arguments))


def test_an_input_that_looks_like_an_element_is_an_input(cli):
    done = cli("calc", "--calculation", "al-in-olivine", "k_Al=0.00123", "cr_number=0.3")
    assert (done.status, "columns read" in done.err, "file" in done.err) == (0, False, False)
