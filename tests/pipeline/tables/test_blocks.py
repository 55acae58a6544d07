"""Blocks of analyses: on which sheet, which way up, and what a repeated header means."""

from itertools import zip_longest

import numpy as np
import pytest
from typed_analyses import EXPECTED, HEADER, OLIVINE, ROWS, assert_expected

import spinelgrid as sg

HEAD = HEADER.split(",")
BODY = [[name, *map(float, values)] for name, *values in (row.split(",") for row in ROWS)]
NAMES = EXPECTED.Sample.tolist()
OLIVINES = [[name, *map(float, OLIVINE.split(","))] for name in NAMES]
WEIGHTS = np.array([60.08, 79.87, 101.96, 151.99, 149.88, 71.84, 70.94, 40.30, 74.69, 81.38])
WORKINGS = {
    "normalised": lambda x: (100 * x / x.sum()).round(2),
    "moles": lambda x: (x / WEIGHTS).round(4),
    "mole per cent": lambda x: (100 * x / WEIGHTS / (x / WEIGHTS).sum()).round(2),
    "errors": lambda x: (0.02 + x / 90).round(2),
}


def turned(rows):
    return [list(column) for column in zip_longest(*rows, fillvalue="")]


def beside(left, right, gap=1):
    return turned([*turned(left), *[[]] * gap, *turned(right)])


def worked(how):
    return [[name, *WORKINGS[how](np.array(values)).tolist()] for name, *values in BODY]


@pytest.fixture(params=[list, turned], ids=["upright", "turned"])
def read(request, book):
    return lambda rows, **options: sg.read_analyses(book(data=request.param(rows)), **options)


TOP, BOTTOM = [HEAD, *BODY[:3]], [HEAD, *BODY[3:]]
CONTINUED = {
    "below": [*TOP, [], *BOTTOM],
    "beside": beside(TOP, BOTTOM),
    "touching": beside(TOP, BOTTOM, 0),
    "lower down": beside(TOP, [[], [], *BOTTOM]),
    "no corner": beside(*([["", *HEAD[1:]], *rows[1:]] for rows in (TOP, BOTTOM))),
    "other corner": beside(TOP, [["No.", *HEAD[1:]], *BODY[3:]]),
    "no corner, and two columns of names": beside(
        *(
            [["", "Rock", *HEAD[1:]], *([name, "xenolith", *x] for name, *x in rows[1:])]
            for rows in (TOP, BOTTOM)
        )
    ),
    "other order": beside(TOP, [[row[0], *row[:0:-1]] for row in BOTTOM]),
    "three": beside(beside([HEAD, *BODY[:2]], [HEAD, BODY[2]]), BOTTOM),
}


@pytest.mark.parametrize("layout", CONTINUED)
def test_a_continuation_is_more_samples(read, layout):
    frame = read(CONTINUED[layout])
    assert_expected(frame)
    assert frame.iloc[:, 0].tolist() == NAMES


def test_a_grain_that_was_analysed_again_is_no_working_copy(read):
    again = ["again", *(np.array(BODY[0][1:]) * 1.003).round(2).tolist()]
    frame = read(beside([HEAD, BODY[0]], [HEAD, again]))
    assert frame.iloc[:, 0].tolist() == [NAMES[0], "again"]
    np.testing.assert_allclose(frame.cr_number, EXPECTED.cr_number[0], atol=1e-3)


def test_titles_between_turned_blocks(book):
    rows = [
        ["Table 2"],
        *turned(TOP),
        ["* all iron as FeO"],
        ["Table 2 (continued)"],
        *turned(BOTTOM),
    ]
    assert_expected(sg.read_analyses(book(data=rows)))


@pytest.mark.parametrize("how", WORKINGS)
@pytest.mark.parametrize("layout", ["beside", "unnamed", "below", "under a heading"])
def test_working_is_no_analysis(read, how, layout):
    table, copy = [HEAD, *BODY], [HEAD, *worked(how)]
    rows = {
        "beside": beside(table, copy),
        "unnamed": beside(table, [row[1:] for row in copy], 0),
        "below": [*table, [], *copy],
        "under a heading": [*table, [], ["Worked out"], *copy[1:]],
    }
    frame = read(rows[layout])
    assert_expected(frame)
    assert "hold working" in frame.attrs["report"]


def test_working_may_come_first(read):
    assert_expected(read(beside([HEAD, *worked("moles")], [HEAD, *BODY])))


def test_a_second_mineral_is_paired_and_not_stacked(book):
    grains = [[f"ol {k}", *row[1:]] for k, row in enumerate(OLIVINES)]
    for turn in list, turned:
        path = book(data=turn(beside([HEAD, *grains], [HEAD, *BODY])))
        assert_expected(sg.read_analyses(path))
        assert len(sg.thermometer("olivine-spinel", path, draws=0)) == 4


def test_a_second_mineral_in_another_order_is_paired_by_name(book):
    path = book(data=turned(beside([HEAD, *OLIVINES[::-1]], [HEAD, *BODY])))
    pairs = sg.thermometer("olivine-spinel", path, draws=0)
    assert pairs.Sample_Ol.tolist() == pairs.Sample_Sp.tolist() == NAMES[::-1]


def test_turned_blocks_of_unlike_length_are_not_paired(book):
    grains = [[f"ol {k}", *row[1:]] for k, row in enumerate(OLIVINES[:3])]
    frame = sg.read_analyses(book(data=turned(beside([HEAD, *grains], [HEAD, *BODY]))))
    assert frame.Sample.tolist() == ["ol 0", "ol 1", "ol 2", *NAMES]
    assert_expected(frame[3:])


def test_names_may_stand_to_the_right_of_their_values(book):
    frame = sg.read_analyses(book(data=[["Made-up spinels"], *turned([*BODY, HEAD])]))
    assert_expected(frame)
    assert frame.Sample.tolist() == NAMES
    assert "header in column 5; 4 columns" in frame.attrs["report"]
    with pytest.raises(sg.InputError, match=r"'data', column 1: .*silicate"):
        sg.read_analyses(book(data=turned([*OLIVINES, HEAD])))


def test_a_header_under_its_values_is_refused_with_its_place(book):
    with pytest.raises(sg.InputError, match="'data': the header in row 5 has no rows of numbers"):
        sg.read_analyses(book(data=[*BODY, HEAD]))


def divided(**parts):
    """Each oxide stands over a column for each part, which a second row names."""
    top = [HEAD[0], *(cell for name in HEAD[1:] for cell in [name, *[""] * (len(parts) - 1)])]
    rows = zip(*parts.values(), strict=True)
    body = [[own[0][0], *np.array([row[1:] for row in own]).T.ravel().tolist()] for own in rows]
    return [top, ["", *[*parts] * len(HEAD[1:])], *body]


def test_a_second_row_of_headers_divides_each_oxide(read):
    low, high = ([[name, *np.add(x, step).clip(0)] for name, *x in BODY] for step in (-0.4, 0.4))
    assert_expected(read(divided(Min=low, Max=high, Mean=BODY)))
    assert_expected(read(divided(Ol=OLIVINES, Sp=BODY)))
    assert_expected(read(divided(mean=BODY, sd=worked("errors"))))
    zoned = divided(core=BODY[::-1], rim=BODY)
    assert_expected(read(zoned, mineral="rim"))
    with pytest.raises(sg.InputError, match=r"'core'.*'rim'.*--mineral"):
        read(zoned)


def test_a_continuation_may_repeat_the_names(book):
    first, second = (
        turned([HEAD, *(["K-1", *row[1:]] for row in BODY[k : k + 2])]) for k in (0, 2)
    )
    assert_expected(
        sg.read_analyses(book(data=[["Table 1"], *first, ["Table 1 (cont.)"], *second]))
    )


def test_the_only_sample_of_a_turned_block_keeps_its_name(book):
    blocks = [turned([["", *HEAD[1:]], [f"Rock {k}a", *row[1:]]]) for k, row in enumerate(BODY)]
    frame = sg.read_analyses(book(data=[row for block in blocks for row in [*block, []]]))
    assert_expected(frame)
    assert frame.iloc[:, 0].tolist() == ["Rock 0a", "Rock 1a", "Rock 2a", "Rock 3a"]


def test_columns_of_words_are_no_analysis(read):
    words = [[f"{oxide} standard" for oxide in HEAD[1:]], *[["chromite"] * 10] * 4]
    assert_expected(read(beside([HEAD, *BODY], words, 0)))


def test_a_row_that_names_a_sample_stays(read):
    body = [[f"K-{k}", *row[1:]] for k, row in enumerate(BODY, start=1)]
    frame = read(
        [HEAD, ["K-0"], *body[:2], ["K-9"], [], ["Dykes"], *body[2:], ["K-10"], ["* as FeO"]]
    )
    empty = frame.note == "no analysis"
    assert frame.Sample[empty].tolist() == ["K-0", "K-9", "K-10"]
    assert_expected(frame[~empty])


def test_samples_named_like_inputs(read):
    for names in ["X-2", "X-3", "X-4", "X-5"], ["T", "P", "Fo", "ti"]:
        rows = [[name, mg, 0.1] for name, mg in zip(names, [0.6, 0.62, 0.65, 0.7], strict=True)]
        frame = read([["Sample", "Mg#", "Cr#"], *rows])
        assert frame.Sample.tolist() == names


def test_places_are_the_files_own(book):
    rows = [["Title"], [], *turned([[*HEAD[:5], "FeO", *HEAD[6:]], *BODY])]
    with pytest.raises(sg.InputError, match="sheet 'data': rows 8 and 9 are both FeO"):
        sg.read_analyses(book(data=rows))


def test_merged_cells(book):
    rows = [["Made-up spinels"], ["Rock", "Oxides"], ["", *HEAD], ["Mantle"]]
    rows += [["xenolith", *BODY[0]], ["", *BODY[1]], ["lava", *BODY[2]], ["", *BODY[3]]]
    across = ["A1:L1", "B2:L2", "A2:A3", "A4:L4", "A5:A6", "A7:A8"]
    frame = sg.read_analyses(book(across, data=rows))
    assert_expected(frame)
    assert frame.Rock.tolist() == ["xenolith", "xenolith", "lava", "lava"]
    rows = [
        ["Made-up spinels"],
        ["Rock", "xenolith", "", "lava"],
        *turned([HEAD, *BODY]),
        ["* as FeO"],
    ]
    turned_frame = sg.read_analyses(book(["A1:E1", "B2:C2", "D2:E2", "A14:E14"], data=rows))
    assert frame.pop("heading").tolist() == ["Mantle"] * 4
    assert turned_frame.to_dict() == frame.to_dict()


def test_the_sheet_is_chosen_by_what_it_holds(book):
    pairs = [HEAD, *OLIVINES, *BODY]
    path = book(hidden=["old"], old=TOP, spinel=[HEAD, *OLIVINES], b=[HEAD, *BODY], c=pairs)
    frame = sg.read_analyses(path)
    assert_expected(frame)
    assert "spinel, b, c; --sheet" in frame.attrs["report"]
    assert "hidden, and read only with --sheet: 'old'" in frame.attrs["report"]
    assert len(sg.read_analyses(path, sheet="old")) == 3
    assert "sheet 'c'" in sg.thermometer("olivine-spinel", path, draws=0).attrs["report"]
    with pytest.raises(sg.InputError, match=r"found no header.*hidden.*'old'"):
        sg.read_analyses(book(hidden=["old"], notes=[["none"]], old=TOP))


def test_a_block_the_other_way_up_is_reported(book):
    frame = sg.read_analyses(book(data=[*turned([HEAD, *OLIVINES]), [], HEAD, *BODY]))
    assert_expected(frame)
    assert "another block, not read: header in column 1; 4 columns" in frame.attrs["report"]


def test_a_block_of_detection_limits_is_no_sample(read):
    frame = read([["", "SiO2", "TiO2", "MnO"], ["limit", 0.01, 0.02, 0.03], [], HEAD, *BODY])
    assert_expected(frame)
    assert "another block, not read" in frame.attrs["report"]


def test_a_block_in_another_basis_is_not_read_as_the_first(book):
    frame = sg.read_analyses(book(data=[*TOP, [], ["In mol%"], HEAD, worked("mole per cent")[3]]))
    assert frame.mg_number.isna().tolist() == [False, False, False, True]
    assert "headed 'In mol%' in a table of wt%" in frame.note[3]


def test_a_refusal_names_the_other_sheets(book):
    olivines = [HEAD, *OLIVINES]
    with pytest.raises(sg.InputError, match=r"'a' \(also tried: 'b'; hidden.*'c'\).*no spinel"):
        sg.read_analyses(book(hidden=["c"], a=olivines, b=olivines, c=TOP))
