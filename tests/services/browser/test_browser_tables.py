"""The page's tables, in a real Chromium."""

import os
from urllib.parse import urlencode

import pandas as pd
import pytest
from browsing import MARKUP, expect, fits_narrow_window, photograph, press
from helpers import DATA

import spinelgrid as sg

pytestmark = pytest.mark.slow


def test_paste_drop_and_download(page):
    press(page.get_by_role("link", name="Table"), "Enter")
    expect(page.locator("#preview tr")).to_have_count(4)
    page.fill("textarea", f"Sample\tmg_number\n{MARKUP}\t0.5")
    expect(page.locator("#preview td").first).to_have_text(MARKUP)

    make = (
        "text => { const d = new DataTransfer(); d.items.add(new File([text], 'a.csv')); return d }"
    )
    dropped = page.evaluate_handle(make, (DATA / "typed/below_detection.csv").read_text())
    page.dispatch_event("textarea", "drop", {"dataTransfer": dropped})
    expect(page.locator("#preview tr")).to_have_count(5)
    expect(page.locator("#carried")).to_contain_text("a.csv. A link")
    expect(page.locator("#pictures img")).to_have_count(3)
    photograph(page, "table")
    with page.expect_download() as download:
        page.locator("[data-download=csv]").click()
    assert pd.read_csv(download.value.path()).mg_number[0] == pytest.approx(0.78993, abs=1e-5)


def test_one_file_after_another(page, tmp_path):
    page.get_by_role("link", name="Table").click()
    cif, table = tmp_path / "mine.cif", tmp_path / "a.csv"
    cif.write_text(
        "data_a\n_symmetry_space_group_name_H-M 'F d -3 m'\n_cell_length_a 8.4\nloop_\n_atom_site_label\n"
        "_atom_site_fract_x\nFe1 0.125\nFe2 0.5\nO1 0.255\n"
    )
    table.write_text("Sample,mg_number\nfirst,0.5")
    page.set_input_files("#file", cif)
    expect(page.locator("#report")).to_contain_text("mine.cif: T = ")
    expect(page.locator("#conditions")).to_have_attribute("inert", "")
    page.set_input_files("#file", table)
    expect(page.locator("#preview td").first).to_have_text("first")
    os.utime(table, (0, 1e9))
    page.get_by_role("button", name="Calculate").click()
    expect(page.locator("[data-error~=table]")).to_contain_text("a.csv has changed")


def test_narrow_window(page):
    assert fits_narrow_window(page, "Table", "#preview td")


PAIR = "Sample,Fo,mg_number,cr_number\nfirst,0.9,0.7,0.5"
RESULTS = ".table-result:visible"


def visit(page, **state):
    page.goto(f"{page.url.partition('#')[0]}#table?{urlencode(state)}")


def saved(page, name):
    with page.expect_download() as download:
        press(page.get_by_role("button", name=name), "Enter")
    return download.value.path()


def test_pairs_by_keyboard_at_400_px(page):
    page.set_viewport_size({"width": 400, "height": 800})
    press(page.get_by_role("link", name="Table"), "Enter")
    expect(page.locator("#preview td").first).to_have_text("lherzolite")
    press(page.locator("[name=thermometer]"), "ArrowDown")
    page.keyboard.press("Tab")
    page.keyboard.press("Control+a")
    page.keyboard.insert_text(PAIR)
    expect(page.locator("#methods")).to_contain_text("1040 to 1300 °C")
    press(page.locator("[name=model][value=ballhaus]"), "Space")
    page.locator("[name=pair_P]").press_sequentially("1.5")
    expect(page.locator("#report")).to_contain_text("P = 1.5 GPa")
    expect(page.locator("#pictures img")).to_have_count(4)
    expect(page.locator("#paragraph")).to_contain_text("Ballhaus et al. (1991)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    photograph(page, "narrow-pairs")

    pair = {"Fo": 0.9, "mg_number": 0.7, "cr_number": 0.5, "P": 1.5}
    expected = sg.thermometer("olivine-spinel", model="ballhaus", **pair)["T [K]"][0]
    assert pd.read_csv(saved(page, "Download CSV"))["T_ballhaus [K]"][0] == pytest.approx(expected)
    assert saved(page, "The methods compared as PDF").read_bytes().startswith(b"%PDF")
    press(page.locator("#colour"), "ArrowDown")
    expect(page.locator("#colour")).to_be_focused()
    assert b'id="legend_1"' in saved(page, "Cr# against Mg# as SVG").read_bytes()
    page.go_back()
    expect(page.locator("#colour")).to_have_value("")
    assert "@article{ballhaus1991" in saved(page, "Download BibTeX").read_text("utf-8")

    table = page.locator("#preview").text_content()
    page.reload()
    expect(page.locator("#preview")).to_have_text(table)
    expect(page.locator("textarea")).to_have_value(PAIR)
    page.go_back()
    expect(page.locator("[name=pair_P]")).to_have_value("")
    expect(page.locator("#left-out")).to_contain_text("ballhaus is left out: it requires P")
    photograph(page, "left-out")
    page.uncheck("[name=model][value=sack-ghiorso]")
    expect(page.locator("[data-error~=pair_P]")).to_contain_text("ballhaus requires P")
    expect(page.locator("[name=pair_P]")).to_have_attribute("aria-invalid", "true")


def test_a_file_that_lacks_the_pressure_of_order_is_asked_for_it(page):
    visit(page, table="mg_number,T [K],T_order [K],P [GPa]\n1,300,1200,10")
    expect(page.locator("[name=own_P_order]")).to_be_hidden()
    page.check("[name=own]")
    expect(page.locator("[data-error~=own_P_order]")).to_contain_text("but no P_order")
    expect(page.locator(RESULTS)).to_have_count(0)
    photograph(page, "own-order")
    page.fill("[name=own_P_order]", "P")
    expect(page.locator("#report")).to_contain_text("P_order is each row's own P")


def test_results_stand_only_with_their_input(page):
    visit(page, thermometer="two-oxide", model="akimoto,ghiorso-evans", colour="sample")
    expect(page.locator("#pictures img")).to_have_count(4)
    expect(page.locator("#colour")).to_have_value("sample")
    photograph(page, "pairs")
    waiting = []
    page.route("**/page/table?*", lambda route: waiting.append(route), times=1)
    with page.expect_request("**/page/table?*"):
        page.fill("[name=draws]", "1")
    expect(page.locator(".table-result:not([inert])")).to_have_count(0)
    waiting[0].continue_()
    expect(page.locator("[data-error~=draws]")).to_contain_text("whole number from 2")
    expect(page.locator(RESULTS)).to_have_count(0)
    page.fill("[name=draws]", "0")
    expect(page.locator(RESULTS)).to_have_count(4)
    page.fill("textarea", "")
    expect(page.locator(RESULTS)).to_have_count(0)


def test_a_link_says_what_it_does_not_carry(page):
    visit(page, table=PAIR)
    page.fill("textarea", long := "Sample,mg_number\n" + "a long name,0.5\n" * 500)
    expect(page.locator("#carried")).to_contain_text("will not carry the table")
    expect(page.locator("#report")).to_contain_text("of 500 rows")
    page.go_back()
    expect(page.locator("textarea")).to_have_value(PAIR)
    page.go_forward()
    expect(page.locator("textarea")).to_have_value(long)
    page.reload()
    expect(page.locator("#carried")).to_contain_text("Paste it again")
    expect(page.locator("textarea")).to_have_value("")
    expect(page.locator(RESULTS)).to_have_count(0)


def test_the_layout_is_shown_and_corrected(page):
    page.get_by_role("link", name="Table").click()
    page.fill("textarea", f"{MARKUP}\tAl2O3\tCr2O3\tFeO\tMagnesia\na\t56.4\t10.9\t11.6\t20.3")
    expect(page.locator("#questions")).to_contain_text("which oxide is it?")
    expect(page.locator("#meanings th[scope=row]").first).to_have_text(MARKUP)
    page.get_by_label("species of Magnesia").select_option("MgO")
    expect(page.locator("#report")).to_contain_text("Magnesia = MgO")
    expect(page.get_by_label("unit of Magnesia")).to_have_value("wt%")
    photograph(page, "layout")
    with page.expect_download() as download:
        page.locator("#save-layout").click()
    assert "{name: Magnesia, role: value, species: MgO" in download.value.path().read_text()
    page.locator("#undo-meanings").click()
    expect(page.locator("[data-error~=table]")).to_contain_text("which oxide is it?")
