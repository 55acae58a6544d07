"""The README and docs/: each page's examples, in an empty directory, and all that the pages name."""

import inspect
import os
import pty
import re
import shlex
import subprocess
import sys
import termios
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
import yaml
from browsing import split
from helpers import ROOT, serving

import spinelgrid as sg

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"```(\w+)\n(.*?)```", re.DOTALL)
SOURCES = {"fortran": "example.f90", "c": "example.c"}  # for the page's commands to compile
PROGRESS_BAR = re.compile(r"\x1b\[\?25l.*?\x1b\[\?25h\r", re.DOTALL)  # it erases itself
STYLES = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
COMPILING = re.compile(r"^first use: compiling.*\n", re.MULTILINE)
TIMES = re.compile(r"(?<=estimated time).*|(?<=points in ).*points/s\)")


def title(page):
    return page.relative_to(ROOT).as_posix()


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=280)
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"


def on_screen(command):
    """What a command leaves on a terminal of 80 columns, whether or not it had to compile."""
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80"}
    streams = {"stdin": subprocess.DEVNULL, "stdout": theirs, "stderr": theirs}
    with subprocess.Popen(["bash", "-c", command], env=environment, **streams) as process:
        os.close(theirs)
        printed = b""
        with suppress(OSError):  # as Linux ends a terminal's output
            while more := os.read(ours, 4096):
                printed += more
        os.close(ours)
    text = STYLES.sub("", PROGRESS_BAR.sub("", printed.decode()))
    assert process.returncode == 0, f"{command}\n{text}"
    return COMPILING.sub("", "".join(f"{line.rstrip()}\n" for line in text.splitlines()))


def check_transcript(text):
    """Each command follows a `$`, and what it prints follows the command."""
    assert text.startswith("$ ")
    for entry in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        command, _, shown = entry.partition("\n")
        assert TIMES.sub("", on_screen(command)).rstrip() == TIMES.sub("", shown).rstrip(), command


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
            elif language == "console":
                check_transcript(text)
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
    if sessions := [text for kind, text in FENCE.findall(page.read_text()) if kind == "pycon"]:
        Path("session.txt").write_text("\n".join(sessions))
        run(sys.executable, "-m", "doctest", "session.txt")


@pytest.mark.slow
def test_figures_are_redrawn(tmp_path):
    run(sys.executable, ROOT / "docs/figures.py", tmp_path)
    drawn = {path.name for path in tmp_path.iterdir()} | {"calculator.png", "refit.png"}
    assert drawn == {path.name for path in (ROOT / "docs/images").iterdir()}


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


@pytest.mark.parametrize("page", PAGES, ids=title)
def test_paths(page):
    """A path is from the root, the package or the tests. A module may be named with no folder."""
    prose = FENCE.sub("", page.read_text())
    homes = [ROOT, ROOT / "spinelgrid", ROOT / "tests"]
    tops = {"benchmarks", "configs", "deploy", "docs", "spinelgrid", "tests", ".ci"}
    tops |= {path.parent.name for path in homes[1].glob("*/__init__.py")}
    modules = {path.name for home in homes[1:] for path in home.rglob("*.py")}
    words = (word for span in re.findall(r"`([^`]+)`", prose) for word in span.split())
    for word in (word for word in words if re.fullmatch(r"[\w./*-]+", word)):
        if "/" not in word:
            assert word in modules or not word.endswith(".py"), word
        elif word.split("/")[0] in tops or word.endswith(".py"):
            assert any(any(home.glob(word.rstrip("/"))) for home in homes), word


def test_api_page_has_every_public_name_with_its_arguments():
    page = (ROOT / "docs/reference/python.md").read_text()
    entries = dict(re.findall(r"^\| `sg\.(\w+)(\(.*?\))?` \|", page, re.MULTILINE))
    assert sorted(entries) == sg.__all__
    for name, shown in entries.items():
        if shown or inspect.isfunction(getattr(sg, name)):
            signature = inspect.signature(getattr(sg, name))
            bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
            assert shown.replace('"', "'") == str(inspect.Signature(bare)), name


@pytest.mark.parametrize("page", PAGES, ids=title)
def test_only_public_names_are_used(page):
    assert set(re.findall(r"\bsg\.(\w+)", page.read_text())) <= set(sg.__all__)
