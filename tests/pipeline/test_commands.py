import io
import subprocess
import sys

import pandas as pd
import pytest

import spinelgrid as sg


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


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "spinelgrid", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "xarray", "dask", "pandas"}
