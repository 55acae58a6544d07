import logging
from types import SimpleNamespace

import openpyxl
import pytest
from hypothesis import settings

from spinelgrid.calculations import mineral_calculation, registry
from spinelgrid.cli import main

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def client():
    """A cluster of threads, which starts much faster than one of processes."""
    from distributed import Client

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with Client(processes=False, n_workers=1, set_as_default=False, **options) as client:
        yield client


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in an empty directory."""
    monkeypatch.chdir(tmp_path)
    # What a command says must not depend on which test is the first to compile.
    monkeypatch.setattr(logging.getLogger("spinelgrid.kernels"), "disabled", True)

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return call


@pytest.fixture
def config():
    return {
        "axes": {
            "mg_number": {"start": 0, "stop": 1, "num": 5},
            "cr_number": {"start": 1, "stop": 0, "step": -0.05},
            "fe3_number": 0.1,
            "P": {"values": [0.001, 10, 30], "units": "kbar"},
            "T": {"start": 100, "stop": 1700, "step": 200, "units": "degC"},
        },
        "chunks": {"mg_number": 2, "T": 4},
    }


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", name="a.csv"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


@pytest.fixture
def book(tmp_path):
    def save(merged=(), hidden=(), **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            sheet.sheet_state = "hidden" if name in hidden else "visible"
            for row in rows:
                sheet.append([None if cell == "" else cell for cell in row])
            for cells in merged:
                sheet.merge_cells(cells)
        book.save(tmp_path / "a.xlsx")
        return tmp_path / "a.xlsx"

    return save


def _as_default(model):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(mineral_calculation, "DEFAULT_MODEL", model)
        registry._kept.cache_clear()
        yield model
    registry._kept.cache_clear()


@pytest.fixture(scope="module")
def published():
    """For a module about the published model: calls in this process that name none get that one."""
    yield from _as_default("spinel")


@pytest.fixture(scope="module", params=["spinel-refit", "spinel"])
def each_spinel(request):
    yield from _as_default(request.param)
