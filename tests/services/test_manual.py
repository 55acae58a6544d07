"""Every example in the README and docs/, each page in an empty directory."""

import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml
from browsing import split
from helpers import ROOT, serving

import spinelgrid as sg

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"```(\w+)\n(.*?)```", re.DOTALL)
SOURCES = {"fortran": "example.f90", "c": "example.c"}  # for the page's commands to compile


def title(page):
    return page.relative_to(ROOT).as_posix()


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=280)
    assert done.returncode == 0, f"{command}\n{done.stderr}"


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if FENCE.search(p.read_text())], ids=title)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for name in "configs", "docs":
        (tmp_path / name).symlink_to(ROOT / name)
    address = "http://127.0.0.1:8750"
    with ExitStack() as stack:
        for language, text in FENCE.findall(page.read_text()):
            if language == "python":
                run(sys.executable, "-c", text)
            elif language == "yaml":
                Path("example.yaml").write_text(text)
                (sg.plan if "axes" in yaml.safe_load(text) else sg.describe_models)("example.yaml")
            elif language in SOURCES:
                Path(SOURCES[language]).write_text(text)
            for line in text.splitlines() if language == "sh" else ():
                line = line.rpartition("&& .venv/bin/")[2]  # .ci/run does the installing
                if line.startswith("spinelgrid serve"):
                    address, token = split(stack.enter_context(serving(*shlex.split(line)[2:])))
                    monkeypatch.setenv("SPINELGRID_TOKEN", token)
                elif not line.startswith("pytest"):
                    run("bash", "-c", line.replace("http://127.0.0.1:8750", address))


@pytest.mark.slow
def test_figures_are_redrawn(tmp_path):
    run(sys.executable, ROOT / "docs/figures.py", tmp_path)
    drawn = {path.name for path in tmp_path.iterdir()}
    assert drawn == {path.name for path in (ROOT / "docs/images").iterdir()} - {"calculator.png"}


def test_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [title(page) for page in PAGES[1:] if f"]({title(page)})" not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=title)
def test_links(page):
    for target, anchor in re.findall(r"(?:\]\(|src=\")([^)#\"]*)#?([\w-]*)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
