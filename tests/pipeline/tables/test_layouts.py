"""One known table gives one result, however it is laid out."""

from hypothesis import given, settings, strategies as st
from layouts import CHOICES, KELVIN, Layout, write
from typed_analyses import EXPECTED, assert_expected

import spinelgrid as sg

LAYOUTS = st.builds(
    Layout, **{name: st.sampled_from(CHOICES.get(name, [False, True])) for name in Layout._fields}
)


@settings(max_examples=80)
@given(LAYOUTS)
def test_any_mixture_of_layouts_gives_the_same_result(tmp_path_factory, layout):
    found = sg.read_analyses(path := write(layout, tmp_path_factory.mktemp("layout")))
    assert found.equals(sg.read_analyses(path, layout=sg.propose_layout(path)))
    if layout.empty:
        assert found[["Sample", "note"]].iloc[-1].tolist() == ["dunite", "no analysis"]
        found = found[:-1]
    assert found.Sample.tolist() == EXPECTED.Sample.tolist()
    assert found["T [K]"].tolist() == KELVIN
    assert_expected(found)
