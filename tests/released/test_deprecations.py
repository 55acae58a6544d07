"""A deprecated call fails the tests if it is ours to mend, in the package or in the tests."""

import warnings

import pytest
from helpers import ROOT

KINDS = DeprecationWarning, PendingDeprecationWarning, FutureWarning
OURS = "spinelgrid", "spinelgrid.exports.export", __name__
SHARED_BY_TESTS = sorted(path.stem for path in (ROOT / "tests").glob("*.py"))


def call_from(module, kind):
    """Call a library's deprecated function, which blames its caller."""

    def deprecated():
        warnings.warn("this will go", kind, stacklevel=2)

    exec("deprecated()", {"__name__": module, "deprecated": deprecated})


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("module", [*OURS, *SHARED_BY_TESTS])
def test_our_deprecated_call_is_an_error(module, kind):
    with pytest.raises(kind, match="this will go"):
        call_from(module, kind)


@pytest.mark.parametrize("kind", KINDS)
def test_one_within_another_library_is_only_shown(kind):
    with warnings.catch_warnings(record=True) as shown:
        call_from("xarray.core", kind)
    assert [warning.category for warning in shown] == [kind]
