"""The calculator and the page's state, in a real Chromium."""

import re

import pandas as pd
import pytest
from browsing import expect, fits_narrow_window, photograph, press

import spinelgrid as sg

pytestmark = pytest.mark.slow


def test_calculator_by_keyboard(page):
    expect(page.locator("[name=mg_number]")).to_have_value("0.5997")
    expect(page.locator("#curves .scatterlayer .trace")).to_have_count(8)
    expect(page.locator("#estimates")).to_contain_text("S-wave speed (estimated)")
    expect(page.locator("#caveats")).to_contain_text("no part of the published model")
    page.focus("[name=X_ulvospinel]")
    for value in "1000":
        page.keyboard.press("Tab")
        page.keyboard.type(value)
    density = sg.evaluate(mg_number=1, T=298.15, T_order=1373.15, P_order=1).density.item()
    # The trace of Ti that the last key removes does not show in the density.
    expect(page.locator("[name=TiO2]")).to_have_value("0")
    expect(page.locator("[name=MgO]")).to_have_value(re.compile(r"28\.\d\d"))
    with page.expect_download() as download:
        press(page.locator("#save-spinel"), "Enter")
    saved = pd.read_csv(download.value.path()).iloc[0]
    expect(page.locator("#properties")).to_contain_text(f"{saved['density [kg/m3]']:.6g}")
    assert [saved.mg_number, saved.cr_number, saved.activity_spinel] == pytest.approx([1, 0, 1])
    assert density < saved["density [kg/m3]"] < 1.005 * density  # its Ni and Zn are kept


def test_errors_stand_beside_their_fields(page):
    page.fill("[name=T_order]", "5000")
    expect(page.locator("#conditions [data-error~=T_order]")).to_contain_text("outside the range")
    expect(page.locator("[name=T_order]")).to_have_attribute("aria-invalid", "true")
    page.fill("[name=T_order]", "900")
    page.fill("[name=SiO2]", "40")
    expect(page.locator("[data-kind=oxides] .error")).to_contain_text("not a spinel")
    for result in "#results", "#curves", "#save-spinel":
        expect(page.locator(result)).to_be_hidden()
    expect(page.locator("[name=mg_number]")).to_have_value("")
    photograph(page, "error")


def settled(page):
    """Every field, and the properties."""
    expect(page.locator("#results:not(.stale) #properties")).to_be_visible()
    fields = page.locator("#spinel input, #conditions input")
    values = dict(fields.evaluate_all("all => all.map(field => [field.name, field.value])"))
    return values | {"properties": page.locator("#properties").inner_text()}


def test_back_reload_and_other_tools_keep_the_state(page):
    first = settled(page)
    press(page.locator("[name=mg_number]"), "End")
    page.keyboard.press("Backspace")
    page.keyboard.type("8")
    second = settled(page)
    assert second["mg_number"] == "0.5998"
    assert [second[name] for name in ("V2O3", "MnO", "FeO")] == ["0.21", "0.24", "16.90"]

    page.fill("[name=fe3_number]", "0")
    expect(page.locator("[data-kind=ratios] .note")).to_contain_text("V2O3 (0.21 wt%) is dropped")
    page.fill("[name=NiO]", "0.3")
    page.fill("[name=T_order]", "900")
    third = settled(page)
    assert (third["V2O3"], third["NiO"]) == ("0", "0.3")
    page.reload()
    assert settled(page) == third
    page.get_by_role("link", name="Table").click()
    expect(page.locator("[name=T_order]")).to_have_value("900")
    page.get_by_role("link", name="Calculator").click()
    assert settled(page) == third
    for steps, expected in (5, second), (1, first):
        for _ in range(steps):
            page.go_back()
        assert settled(page) == expected


def test_entered_order_can_be_given_up(page):
    first = settled(page)
    page.fill("[name=tet_Al]", f"{float(first['tet_Al']) + 0.001:.4f}")
    expect(page.locator("#note")).to_contain_text("Order is taken as entered")
    assert settled(page)["MnO"] == "0.24"
    press(page.locator("#equilibrate"), "Enter")
    expect(page.locator("#note")).to_have_text("Note: the shear estimate is beyond its data.")
    press(page.locator("#example"), "Enter")
    assert settled(page) == first


def test_order_at_the_pressure_of_measurement(page):
    page.fill("[name=P]", "3")
    page.fill("[name=P_order]", "3")
    typed = settled(page)
    page.fill("[name=P_order]", "0")
    assert settled(page)["properties"] != typed["properties"]
    page.get_by_label("At the P of measurement").check()
    page.reload()
    assert settled(page) == typed | {"P_order": "P"}
    expect(page.locator("#verdict")).to_contain_text("and 3 GPa", timeout=180_000)
    page.get_by_label("At the P of measurement").uncheck()
    expect(page.locator("[data-error~=P_order]")).to_contain_text("at which order was set")
    expect(page.locator("[name=P_order]")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#results")).to_be_hidden()


def test_a_withheld_value_is_no_blank(page):
    page.fill("[name=ti]", "0.3")
    expect(page.locator("#estimates td.number")).to_have_text(["withheld"] * 4)
    expect(page.locator("#note")).to_contain_text("ti above 0.1")
    photograph(page, "withheld")


def test_stability_holds_up_nothing(page):
    expect(page.locator("#verdict")).to_contain_text("Stable as one spinel", timeout=180_000)
    photograph(page, "calculator")
    held = []
    page.route("**/page/stability", lambda route: held.append(route))
    page.fill("[name=T_order]", "600")
    expect(page.locator("#searching")).to_contain_text("compiles")
    for name, text in {"mg_number": "0.3", "cr_number": "0.3", "fe3_number": "0.4"}.items():
        page.fill(f"[name={name}]", text)
        settled(page)
    expect(page.locator("#stability")).to_have_attribute("inert", "")
    assert len(held) == 1
    page.unroute("**/page/stability")  # which lets it through
    expect(page.locator("#verdict")).to_have_text("Unmixes into 2 spinels at 600 °C and 1 GPa.")
    expect(page.locator("#searching")).to_be_empty()
    page.set_viewport_size({"width": 400, "height": 800})
    photograph(page, "unmixed")
    page.wait_for_function("() => document.documentElement.scrollWidth <= 400")


def test_narrow_window(page):
    assert fits_narrow_window(page, "Calculator", "#curves .main-svg")
