"""The Fortran module, called from Fortran and from C, against `LookupTable`."""

import re
import subprocess
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import spinelgrid as sg

pytestmark = pytest.mark.slow

SOURCE, CALLERS = files("spinelgrid") / "fortran", Path(__file__).with_name("callers")
OK, OUT_OF_RANGE, NAN, NO_COLUMN, BAD_CALL, NO_FILE, BAD_FILE = range(7)
OUTPUTS = ["density", "expansivity", "heat_capacity", "gibbs", "vs", "tet_Al"]
SMALL = (
    "# a title\n# POINTS: 3 2\nx T a b\n0 5 1 2\n1 5 3 4\n4 5 5 6\n0 7 7 8\n1 7 9 10\n4 7 11 12.5\n"
)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fortran")
    strict = ["-Wall", "-Wextra", "-pedantic", "-Werror", "-O1"]
    fortran = ["gfortran", "-std=f2008", "-fcheck=all", "-ffpe-summary=none", *strict]
    c = ["gcc", "-std=c99", "-pthread", f"-I{SOURCE}", *strict]
    for command in (
        [*fortran, "-c", SOURCE / "spinelgrid_table.f90", "-o", "table.o"],
        [*fortran, CALLERS / "look_up.f90", "table.o", "-o", "fortran"],
        [*c, CALLERS / "look_up.c", "table.o", "-lgfortran", "-lm", "-o", "c"],
    ):
        subprocess.run(command, cwd=folder, check=True)
    return folder


@pytest.fixture(params=["fortran", "c"])
def call(built, request):
    def run(path, columns=(), points=(), clamp=False):
        lines = "".join(" ".join(repr(float(x)) for x in point) + "\n" for point in points)
        command = [built / request.param, path, str(int(clamp)), *columns]
        done = subprocess.run(command, input=lines, capture_output=True, text=True, timeout=60)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run


@pytest.fixture
def look_up(call):
    def run(*arguments, **options):
        rows = np.loadtxt(call(*arguments, **options).splitlines(), ndmin=2)
        return rows[:, 0], rows[:, 1:]

    return run


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    """With an uneven axis, a falling one, and T_closure inside a cell."""
    axes = {
        "mg_number": [0.2, 0.3, 0.7, 0.71, 1],
        "cr_number": 0.3,
        "P": {"start": 0, "stop": 5, "num": 4, "units": "GPa"},
        "T": {"start": 1600, "stop": 400, "num": 8, "units": "degC"},
        "T_closure": "1000 K",
    }
    path = tmp_path_factory.mktemp("cube") / "a.zarr"
    return sg.run({"axes": axes, "outputs": "all"}, path, part=(0, 1)).load()


def scattered(cube, dims, margin=0.0):
    """Random points, and then every node."""
    nodes = [cube[dim].values for dim in dims]
    share = np.random.default_rng(1).uniform(-margin, 1 + margin, (1000, len(dims)))
    random = [x.min() for x in nodes] + share * [np.ptp(x) for x in nodes]
    return np.vstack([random, np.stack(np.meshgrid(*nodes), axis=-1).reshape(-1, len(dims))])


def expected(cube, names, dims, points, **options):
    plain = cube.drop_attrs(deep=False).drop_encoding()  # a text table knows of no jumps
    found = sg.LookupTable(plain, names, **options)(**dict(zip(dims, points.T, strict=True)))
    return np.transpose([found[name].values for name in names])


@pytest.mark.parametrize("fixed", [{}, {"P": 5}, {"P": 0, "mg_number": 0.7}], ids=["3", "2", "1"])
@pytest.mark.parametrize("outside", ["nan", "clamp"])
def test_aspect_tables(look_up, cube, fixed, outside, tmp_path):
    path = sg.export(cube, tmp_path / "a.txt", "aspect", **fixed)
    cube = cube.sel(fixed)
    dims = cube.density.dims
    points = scattered(cube, dims, margin=0.05)
    status, values = look_up(path, OUTPUTS, points, clamp=outside == "clamp")
    assert_allclose(values, expected(cube, OUTPUTS, dims, points, outside=outside), rtol=1e-12)
    beyond = np.isnan(expected(cube, ["density"], dims, points, outside="nan")[:, 0])
    assert 0 < beyond.sum() < 500
    assert_array_equal(status, beyond * OUT_OF_RANGE)


def test_single_precision_cube(look_up, cube, tmp_path):
    cube = cube[OUTPUTS].astype(np.float32)
    dims = cube.density.dims
    points = scattered(cube, dims)
    _, values = look_up(sg.export(cube, tmp_path / "a.txt", "aspect"), OUTPUTS, points)
    assert_allclose(values, expected(cube, OUTPUTS, dims, points), rtol=1e-12)


def test_perplex_table(look_up, cube, tmp_path):
    path = sg.export(cube, tmp_path / "a.tab", mg_number=0.7)
    cube, points = cube.sel(mg_number=0.7), scattered(cube, ["P", "T"])
    status, values = look_up(path, ["rho,kg/m3", "alpha,1/K", "vs,km/s"], points * [1e4, 1])
    assert not status.any()
    names = ["density", "expansivity", "vs"]
    assert_allclose(values, expected(cube, names, ["P", "T"], points), rtol=1e-12)


def test_across_a_change_of_phases(look_up, tmp_path):
    names = ["density", "phase_count", "phase_amount", "phase_cr_number"]
    axes = {"mg_number": 0.5, "cr_number": [0.1, 0.3, 0.5], "T": ["600 K", "900 K", "1500 K"]}
    config = {"phases": "stable", "axes": axes, "outputs": names}
    cube = sg.run(config, tmp_path / "a.zarr", part=(0, 1)).load().isel(phase=0)
    assert len(np.unique(cube.phase_count)) > 1
    points = scattered(cube, cube.density.dims)
    _, values = look_up(sg.export(cube, tmp_path / "a.txt", "aspect"), names, points)
    assert_allclose(values, expected(cube, names, cube.density.dims, points), rtol=1e-12)


def test_statuses_of_points(look_up, saved):
    path = saved(SMALL)
    points = [(2.5, 6), (4 + 4e-15, 7), (4 + 1e-12, 7), (1, -np.inf), (np.nan, 9)]
    status, values = look_up(path, ["b"], points)
    assert status.tolist() == [OK, OK, OUT_OF_RANGE, OUT_OF_RANGE, NAN]
    assert_array_equal(values[:, 0], [8.125, 12.5, np.nan, np.nan, np.nan])
    _, values = look_up(path, ["b"], points, clamp=True)
    assert_array_equal(values[:, 0], [8.125, 12.5, 12.5, 4, np.nan])
    for name in "c", "T":
        assert_array_equal(np.column_stack(look_up(path, [name], [(1, 6)])), [[NO_COLUMN, np.nan]])


def test_line_ends_tabs_and_blank_lines(look_up, saved):
    text = SMALL.replace("title", "title" * 500).replace("5 ", "5\t ").replace("\n", " \r\n\r\n")
    assert look_up(saved(text), ["b"], [(2.5, 6)])[1] == 8.125


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (SMALL, "", "cut short"),
        (SMALL, "\n", "expected a Perple_X header"),
        (SMALL, "|6.6.6\ntitle\n2\n", "expected a Perple_X header"),
        (SMALL, "x,T,a\n0,5,1\n", "line 1: expected a Perple_X header"),
        ("title", "x" * 70_000, "line 1: the line is longer"),
        ("12.5\n", "12.", "cut short"),
        ("4 7 11 12.5\n", "", "line 8: .* fewer rows"),
        ("12.5\n", "12.5\n0 9 1 1\n", "line 10: .* more rows"),
        ("3 2\n", "3 two\n", "line 2: expected counts"),
        ("3 2\n", "3 -2\n", "line 2: expected counts"),
        ("3 2\n", "2 2 2 2\n", "1 to 3 counts"),
        ("3 2\n", "2000000000 2000000000\n", "too short"),
        ("3 2\n", "2 3\n", "line 6: x is not on the grid"),
        ("x T a b\n", "", "line 3: expected the names"),
        *(
            ("1 5 3 4", f"1 5 {cells}", "line 5: expected a finite number")
            for cells in ["3", "3 4 5", "NaN 4", "1e999 4", "3,1 4", "2*3 4", "/ 4", "3..1 4"]
        ),
        ("1 7 9", "2 7 9", "line 8: x is not on the grid"),
        ("1 5 3", "0 5 3", "line 5: x does not rise"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_files(call, saved, old, new, message):
    path = saved(SMALL.replace(old, new))
    assert re.match(f"{BAD_FILE} {re.escape(str(path))}.*{message}", call(path))


def test_files_that_cannot_be_read(call, tmp_path):
    for path in tmp_path / "missing.txt", tmp_path:
        assert call(path).startswith(f"{NO_FILE} {path}: ")


def test_header_has_the_same_statuses():
    fortran, c = (
        re.findall(r"(SG_\w+) = (\d)", (SOURCE / f"spinelgrid_table.{suffix}").read_text())
        for suffix in ("f90", "h")
    )
    assert fortran == c != []
