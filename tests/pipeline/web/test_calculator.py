"""The calculator's one sample, and what edits do to it."""

import re

import numpy as np
import pytest

import spinelgrid as sg
from spinelgrid.web.page.calculator import calculator, stability
from spinelgrid.web.page.sample import FORMS, Sample

AT = {"T": "25", "P": "0", "T_order": "1000", "P_order": "1"}
MINOR = ("V2O3", "MnO", "NiO", "ZnO")
EXAMPLE = Sample.held_in({})


def test_retyping_what_is_shown_changes_nothing():
    first = calculator(AT)
    for kind, names in FORMS.items():
        held = first["measured" if kind == "sites" else "sample"]
        again = calculator(AT | held | {name: first["fields"][name] for name in names})
        assert (again["sample"], again["losses"]) == (held, [])


def test_a_last_digit_moves_the_analysis_by_a_last_digit():
    found = calculator(AT | {"mg_number": "0.5998"})
    after = Sample.held_in(found["sample"])
    assert [after.oxides[name] for name in MINOR] == [EXAMPLE.oxides[name] for name in MINOR]
    assert after.oxides == pytest.approx(EXAMPLE.oxides, abs=0.005)
    assert after.ratios == pytest.approx(EXAMPLE.ratios | {"mg_number": 0.5998}, abs=1e-12)
    assert not found["losses"]


@pytest.mark.parametrize("zinc", [0.15, 12])
def test_any_ratios_are_met_at_the_same_total(zinc):
    sample = Sample({**EXAMPLE.oxides, "ZnO": zinc, "MgO": 13.2 - zinc / 2, "SiO2": 0.1}, {})
    for row in np.random.default_rng(0).uniform(0.001, 0.999, (6, 4)):
        ratios = dict(zip(FORMS["ratios"], row, strict=True))
        after = sample.edited("ratios", ratios)
        assert after.ratios == pytest.approx(ratios, abs=1e-10)
        assert after.total == pytest.approx(sample.total, abs=1e-10)


@pytest.mark.parametrize(
    ("edit", "lost"),
    [
        ({"mg_number": "1"}, "MnO (0.24 wt%) is dropped"),
        ({"fe3_number": "0"}, "V2O3 (0.21 wt%) is dropped"),
        ({"fe3_number": "0.001"}, "V2O3 (0.21 wt%) is cut to 0.08"),
        ({"X_spinel": "0.28"}, "were normalised"),
        ({"sample.Al2O3": "72", "sample.MgO": "27", "cr_number": "0.1"}, "did not balance"),
    ],
)
def test_what_is_lost_is_said(edit, lost):
    (said,) = calculator(AT | edit)["losses"]
    assert lost in said


def test_entered_order_lasts_until_the_composition_changes():
    measured = calculator(AT)["measured"]
    assert calculator(AT | measured | {"T_order": "500"})["sample"] == measured
    found = calculator(AT | measured | {"FeO": "17"})
    assert "site fractions" in found["losses"][0]
    assert found["ordered_at"] == pytest.approx(1000)


@pytest.mark.parametrize("text", ["", "abc", "2", None, {"a": 1}])
def test_a_refused_edit_leaves_the_sample(text):
    found = calculator(AT | {"mg_number": text})
    assert (found["field"], found["sample"]) == ("mg_number", EXAMPLE.state)
    assert set(found["fields"]) == set(FORMS["ratios"])


def test_the_pressure_of_order_is_a_value_or_P_and_never_guessed():
    tied, typed, other = (calculator(AT | {"P": "10", "P_order": P}) for P in ("P", "10", "0"))
    assert tied == typed != other
    for text in "", " ", None, "T":
        assert calculator(AT | {"P": "10", "P_order": text})["field"] == "P_order"
    assert calculator(AT | {"P": "high", "P_order": "P"})["field"] == "P"


def test_a_withheld_value_has_its_reason():
    found = calculator(AT | {"ti": "0.3"})
    missing = {entry["name"] for entry in found["properties"] if entry["value"] is None}
    assert missing == {"shear_modulus", "vp", "vs", "poisson_ratio"}
    assert "no wave speed, for a spinel with ti above 0.1" in found["note"]


def test_an_address_with_no_spinel_in_it_is_refused():
    assert "no analysis" in calculator(AT | {"sample.FeO": "0", "ti": "0.1"})["detail"]


def test_a_stable_spinel_shows_what_cooling_gives():
    found = stability(AT)
    phases = sg.unmix(**EXAMPLE.ratios, T=found["phases_at"], P=1)
    assert (found["phase_count"], len(phases)) == (1, 2)
    assert found["phases"][0]["value"] == pytest.approx(list(phases.amount))


def test_stability_is_that_of_the_library():
    ratios = {"mg_number": 0.3, "cr_number": 0.3, "fe3_number": 0.4, "ti": 0.05}
    found = stability(AT | ratios | {"T_order": "600"})
    values = {entry["name"]: entry["value"] for entry in found["phases"] + found["results"]}
    phases = sg.unmix(**ratios, T=873.15, P=1)
    assert found["phase_count"] == len(phases) == 2
    assert values["phase_cr_number"] == pytest.approx(list(phases.cr_number))
    limit = sg.evaluate(calculation="unmixing", **ratios, P=1).T_unmixing.item()
    assert values["T_unmixing"] == pytest.approx(limit, abs=0.05)


def test_a_form_is_refused_with_its_reason_alone():
    found = calculator(AT | {"X_spinel": "0.9"})
    assert found["field"] == "end-members"
    assert re.fullmatch(r"the fractions sum to [\d.]+, not 1", found["detail"])


def test_the_note_leaves_stability_and_caveats_to_the_page():
    unstable = {"mg_number": "0.3", "cr_number": "0.3", "fe3_number": "0.4", "T_order": "600"}
    note = calculator(AT | unstable | {"T": "600"})["note"]
    assert "stable" not in note
    assert "estimated" not in note
