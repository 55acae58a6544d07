"""Every public name is typed and documented, and its example runs."""

import ast
import doctest
import inspect
from pathlib import Path

import pytest

import spinelgrid as sg

PUBLIC = {name: getattr(sg, name) for name in sg.__all__ if name != "__version__"} | {
    f"LookupTable.{name}": method
    for name, method in inspect.getmembers(sg.LookupTable, inspect.isfunction)
    if not name.startswith("_") or name == "__call__"
}


def docstring(name):
    return inspect.cleandoc(PUBLIC[name].__doc__ or "")


@pytest.mark.parametrize("name", PUBLIC)
def test_example(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("uvicorn.Server.run", lambda *_: None)  # or `serve` would never return
    test = doctest.DocTestParser().get_doctest(docstring(name), {"sg": sg}, name, None, 0)
    assert test.examples, f"{name} has no example"
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    assert not runner.run(test, out=report.append).failed, "".join(report)


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_every_argument_is_described(name):
    lines = docstring(name).partition("Parameters\n----------\n")[2].partition("\n\n")[0]
    heads = [line.partition(":")[0] for line in lines.splitlines() if not line.startswith(" ")]
    described = {word.strip(" *") for head in heads for word in head.split(",")}
    assert described == inspect.signature(PUBLIC[name]).parameters.keys() - {"self"}


def test_type_checkers_see_the_same_names():
    source = Path(sg.__file__)
    assert source.with_name("py.typed").exists()
    block = next(node for node in ast.parse(source.read_text()).body if isinstance(node, ast.If))
    seen = {line.module: [alias.asname for alias in line.names] for line in block.body}
    assert seen == {f"spinelgrid.{home}": names for home, names in sg._HOMES.items()}
