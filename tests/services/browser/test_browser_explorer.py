"""The explorer, in a real Chromium."""

import re
import shutil

import pandas as pd
import pytest
from browsing import MARKUP, expect, fits_narrow_window, photograph, press
from helpers import DATA, ROOT

import spinelgrid as sg

pytestmark = pytest.mark.slow

HALF = {"axes": {"mg_number": [0, 1], "T": ["900 K", "1000 K"]}, "chunks": {"mg_number": 1}}
SHARES = {"start": 0, "stop": 1, "num": 11}
OTHERS = {
    "stable": {
        "phases": "stable",
        "axes": {
            "mg_number": 0,
            "T": ["600 K", "800 K"],
            "cr_number": SHARES,
            "fe3_number": SHARES,
        },
        "outputs": ["phase_count", "phase_cr_number"],
    },
    "unmixing": {"calculation": "unmixing", "axes": {"mg_number": 1, "cr_number": SHARES}},
    "oxides": {
        "calculation": "two-oxide",
        "axes": {"X_usp": [0.9, 0.6, 0.3], "X_ilm": [0.7, 0.9, 0.95]},
    },
    "join": {"join": ["chromite", "magnetite"], "axes": {"x": SHARES, "T": "900 K"}},
    "titanian": {
        "axes": {"mg_number": 0.5, "T": "900 K", "ti": [0, 0.05, 0.2, 0.4]},
        "outputs": ["density", "vs"],
    },
    "point": {"axes": {"mg_number": 0.5, "T": "900 K"}, "outputs": ["vs"]},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cubes")
    sg.run(ROOT / "configs/mantle.yaml", folder / "mantle.zarr", part=(0, 1))
    sg.run(HALF, folder / "half.zarr", part=(0, 2))
    pd.DataFrame({"Sample": [MARKUP, "b", "c"], "mg_number": [0.2, 0.8, 7]}).to_csv(
        folder / "a.csv", index=False
    )
    sg.run(
        {
            "samples": folder / "a.csv",
            "axes": {"T": ["900 K", "1900 K"]},
            "outputs": ["density", "vs"],
        },
        folder / "samples.zarr",
        part=(0, 1),
    )
    for name, config in OTHERS.items():
        sg.run(config, folder / f"{name}.zarr", part=(0, 1))
    shutil.unpack_archive(DATA / "format-1/cubes.zip", folder)
    (folder / "finished").rename(folder / "old.zarr")
    return folder


@pytest.fixture(scope="module")
def cubes(folder):
    return [folder / f"{name}.zarr" for name in ("mantle", "half", "samples", "old", *OTHERS)]


def visit(page, query):
    page.goto(f"{page.url.partition('#')[0]}#explorer?{query}")


def downloaded(page):
    with page.expect_download() as download:
        press(page.locator("#save-slice"), "Enter")
    return pd.read_csv(download.value.path())


def test_explorer(page, folder):
    page.get_by_role("link", name="Explorer").click()
    expect(page.locator("#map .hm image")).to_have_count(1)
    with page.expect_response(re.compile("mg_number=11")):
        press(page.locator("#sliders [name=mg_number]"), "ArrowRight")
    expect(page.locator("#sliders .reading").first).to_have_text("0.55")
    page.wait_for_timeout(500)
    page.locator("#map .nsewdrag").hover(position={"x": 3, "y": 3})
    expect(page.locator("#readout")).to_contain_text("P = 5 GPa")
    photograph(page, "explorer")
    press(page.locator("#sliders [name=T]"), "End")
    expect(page.locator("#readout")).to_contain_text("T = 1873.15 K (1600 °C)")
    density, T, P = map(float, re.findall(r"= ([\d.]+)", page.locator("#readout").inner_text()))
    expected = sg.evaluate(mg_number=0.55, cr_number=0.5, fe3_number=0.05, T=T, P=P).density
    assert density == pytest.approx(expected.item(), abs=0.01)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download slice").click()
    assert len(pd.read_csv(download.value.path())) == 21 * 41

    page.select_option("[name=cube]", "samples.zarr")
    expect(page.locator("#map g.ytick").first).to_have_text(MARKUP)
    assert page.locator("#injected, #map a[href='/']").count() == 0
    expect(page.locator("#slice")).not_to_contain_text("shear")
    page.select_option("[name=output]", "vs")
    expect(page.locator("#comment")).to_contain_text("The shear modulus is an estimate")
    expect(page.locator("#map")).to_contain_text("S-wave speed (estimated)")
    press(page.locator("#sliders [name=T]"), "End")
    expect(page.locator("#readout")).to_contain_text("beyond shear data")
    saved = downloaded(page)
    assert list(saved.shear_is_estimated) == [1] * 6
    assert list(saved["flags"] & 16 > 0) == list(
        (saved["T [K]"] == 1900) & (saved["sample"] != "c")
    )
    press(page.locator("#sliders [name=sample]"), "End")
    expect(page.locator("#readout")).to_contain_text(saved.note.iloc[-1])

    page.select_option("[name=cube]", "half.zarr")
    expect(page.locator("#waiting")).to_contain_text("1 of 2 chunks")
    sg.run(HALF, folder / "half.zarr", part=(1, 2))
    expect(page.locator("#map .xtitle")).to_be_visible()

    colder = {"axes": HALF["axes"] | {"T": ["300 K", "400 K"]}}
    sg.run(colder, folder / "half.zarr", workers=1, overwrite=True)
    page.select_option("[name=output]", "volume")
    expect(page.locator("#misfit")).to_contain_text("no node at T = “900”")
    expect(page.locator("#map")).to_be_hidden()
    press(page.get_by_role("button", name="Use the choices shown"), "Enter")
    expect(page.locator("#readout")).to_contain_text("T = 400 K")


def test_phase_fields_and_the_address_by_keyboard(page, folder):
    cube = sg.open_cube(folder / "stable.zarr", chunks=None).sel(T=600)
    visit(page, "cube=stable.zarr&T=600")
    fields = [f"phase_count = {n}" for n in (1, 2, 3)]
    expect(page.locator("#map .legendtext")).to_have_text([*fields, "extrapolated"])
    expect(page.locator("#key")).to_contain_text(
        f"= 3 at {int((cube.phase_count == 3).sum())} of 121"
    )
    expect(page.locator("[name=phase]")).to_be_hidden()
    photograph(page, "fields")

    press(page.locator("[name=output]"), "ArrowDown")
    for key in "Tab", "ArrowDown", "ArrowDown":
        page.keyboard.press(key)
    third = cube.phase_cr_number.sel(phase=2)
    reading = f"phase_cr_number = {third.sel(cr_number=0.5, fe3_number=0.5).item():.6g}"
    for _ in "shown", "reloaded":
        expect(page.locator("#readout")).to_contain_text(reading)
        expect(page.locator("#key")).to_contain_text(
            f"No such phase at {int(third.isnull().sum())} of"
        )
        expect(page.locator("[name=phase]")).to_have_value("2")
        page.reload()
    expect(page.locator("#map .hm image")).to_have_count(1)
    saved = downloaded(page)
    assert set(saved.phase) == {2}
    assert saved.phase_cr_number.sum() == pytest.approx(third.sum().item())

    page.select_option("[name=along]", "cr_number")
    expect(page.locator("[name=across]")).to_have_value("fe3_number")
    page.go_back()
    expect(page.locator("#map .xtitle")).to_contain_text("Fe³⁺/")
    page.go_back()
    page.go_back()
    expect(page.locator("#readout")).to_contain_text("phase_count = 3")


def test_cubes_of_every_kind(page, folder):
    for name, said in {
        "unmixing": "does not cross this boundary from 250 to 3000 K",
        "oxides": "No solution at 2 of 9 nodes",
        "join": "from chromite to magnetite",
        "old": "Properties of spinel",
        "point": "The shear modulus is an estimate",
    }.items():
        visit(page, f"cube={name}.zarr")
        cube = sg.open_cube(folder / f"{name}.zarr", chunks=None)
        saved = downloaded(page)
        assert saved["flags"].sum() == cube["flags"].sum()
        assert len(saved) == cube["flags"].size
        assert ("shear_is_estimated" in saved) == (name == "point")
        expect(page.locator("[data-view=explorer]")).to_contain_text(said)
        expect(page.locator("#map")).to_be_visible(visible=name != "point")
        photograph(page, f"explorer-{name}")


def test_the_legend_says_why_values_are_withheld(page):
    visit(page, "cube=titanian.zarr&output=vs&ti=0.4")
    expect(page.locator("#key")).to_contain_text(re.compile("Withheld at 2 of 4 .* ti above 0.1"))
    expect(page.locator("#readout")).to_contain_text("vs: withheld")
    expect(page.locator("[name=output] option")).to_have_text(["density", "vs", "flags"])
    photograph(page, "explorer-withheld")
    page.select_option("[name=output]", "density")
    expect(page.locator("#readout")).to_contain_text("density = ")
    expect(page.locator("#slice")).not_to_contain_text("withheld", ignore_case=True)


def test_a_click_moves_the_marker_on_a_descending_axis(page):
    visit(page, "cube=oxides.zarr")
    expect(page.locator("#map .legendtext")).to_have_text(["no solution", "extrapolated"])
    page.locator("#map .nsewdrag").first.click(position={"x": 3, "y": 3})
    expect(page).to_have_url(re.compile("X_usp=0.9&X_ilm=0.7"))
    expect(page.locator("#readout")).to_contain_text("T: no solution, X_ilm = 0.7, X_usp = 0.9")


def test_bad_addresses(page):
    for query, said in {
        f"cube={MARKUP}": f"no cube “{MARKUP}”",
        "output=colour": "no output “colour”",
        "along=T&across=T": "cannot be both axes",
        "across=Fo": "no axis “Fo”",
        "mg_number=0.51": "no node at mg_number = “0.51”",
        "mg_number=": "no node at mg_number = “”",
        "phase=1": "no axis “phase”",
    }.items():
        visit(page, query)
        expect(page.locator("#misfit")).to_contain_text(said)
        expect(page.locator("#slice")).to_be_hidden()
        expect(page.locator("#save-slice")).to_be_hidden()
    page.select_option("[name=across]", "none")
    expect(page.locator("#map")).to_be_visible()
    expect(page.locator("#misfit")).to_be_hidden()


def test_a_picture_is_not_current_until_its_answer_comes(page):
    visit(page, "cube=mantle.zarr")
    expect(page.locator("#map .hm image")).to_have_count(1)
    waiting = []
    page.route("**/page/slice?*", lambda route: waiting.append(route))
    with page.expect_request("**/page/slice?*"):
        press(page.locator("#sliders [name=mg_number]"), "End")
    for result in "#slice", "#save-slice":
        expect(page.locator(result)).to_have_attribute("inert", "")
    waiting[0].abort()
    expect(page.locator("#view-error")).to_contain_text("does not answer")
    expect(page.locator("#slice")).to_be_hidden()


def test_narrow_window(page):
    assert fits_narrow_window(page, "Explorer", "#map .hm")
