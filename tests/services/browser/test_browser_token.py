"""The server's token, in a real Chromium."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from browsing import chromium, expect, photograph, split
from helpers import serving

pytestmark = pytest.mark.slow

LINK = "/#calculator?mg_number=0.3&T_order=600"


@pytest.fixture(scope="module")
def printed():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPINELGRID_TOKEN", "my+own&token=#%41/")
        with serving() as found:
            patch.undo()
            yield found


@pytest.fixture(scope="module")
def browser():
    with chromium() as found:
        yield found


@pytest.fixture
def profile(browser):
    """A browser that has never seen the token."""
    with browser.new_context(viewport={"width": 1280, "height": 860}) as context:
        yield context


def tab(profile, address):
    page = profile.new_page()
    page.goto(address)
    return page


def works(page):
    expect(page.locator("#results:not(.stale) #properties")).to_be_visible()
    expect(page.locator("#locked")).to_be_hidden()


def is_locked(page):
    expect(page.locator("#locked")).to_be_visible()
    expect(page.locator("#spinel")).to_be_hidden()


def test_the_token_leaves_the_address_and_stays_with_the_browser(profile, printed):
    address, token = split(printed)
    assert token == "my+own&token=#%41/"
    sent = []
    profile.on("request", lambda request: sent.append(request))
    page = tab(profile, printed)
    works(page)
    assert page.url == f"{address}/"
    photograph(page, "unlocked")
    page.fill("[name=T_order]", "900")
    expect(page).to_have_url(f"{address}/#calculator?T_order=900")
    page.reload()
    works(page)
    works(tab(profile, page.url))
    page.go_back()
    expect(page).to_have_url(f"{address}/")
    with page.expect_download() as download:
        page.get_by_role("button", name="JSON API").click()
    assert "/api/evaluate" in json.loads(download.value.path().read_text())["paths"]
    for request in sent:
        assert "token=" not in request.url + request.headers.get("referer", "")


@pytest.mark.parametrize("same_tab", [True, False])
def test_a_shared_link_waits_for_the_token(profile, printed, same_tab):
    link = split(printed)[0] + LINK
    page = tab(profile, link)
    is_locked(page)
    expect(page.locator("#locked")).to_contain_text("address that spinelgrid serve printed")
    photograph(page, "locked")
    (page if same_tab else profile.new_page()).goto(printed)
    works(page)
    expect(page).to_have_url(link)
    expect(page.locator("[name=mg_number]")).to_have_value("0.3")
    expect(page.locator("[name=T_order]")).to_have_value("600")


def test_an_old_address_neither_opens_the_page_nor_locks_it(profile, printed):
    address = split(printed)[0]
    for ending in "/#token=old", "/#token=%E2%82%AC", "/?token=old", f"{LINK}&token=old":
        page = tab(profile, address + ending)
        is_locked(page)
        assert page.url in (f"{address}/", address + LINK)
        page.close()
    works(tab(profile, printed))
    works(tab(profile, f"{address}/#token=old"))
    works(tab(profile, address))


def test_a_page_whose_token_has_lapsed_keeps_its_file(profile, printed, tmp_path):
    page = tab(profile, printed)
    works(page)
    page.evaluate("localStorage.token = 'of an earlier start'")
    page.get_by_role("link", name="Table").click()
    (table := tmp_path / "a.csv").write_text("Sample,mg_number\nmine,0.5")
    page.set_input_files("#file", table)
    is_locked(page)
    page.goto(printed)
    expect(page.locator("#preview td").first).to_have_text("mine")
    expect(page.locator("#preview")).to_be_visible()


@contextmanager
def neighbour():
    """Another server on this host, and the headers that it gets."""
    heard = []

    class Listener(BaseHTTPRequestHandler):
        def do_GET(self):
            heard.append(str(self.headers))
            self.send_error(404)

    with ThreadingHTTPServer(("127.0.0.1", 0), Listener) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", heard
        server.shutdown()


def test_each_port_has_its_own_token(profile, printed):
    first = tab(profile, printed)
    works(first)
    with serving() as other:
        is_locked(second := tab(profile, split(other)[0]))
        second.goto(other)
        for page in second, first:
            page.reload()
            works(page)
    with neighbour() as (address, heard):
        first.evaluate("address => { location.href = address }", address)
        first.wait_for_url(f"{address}/")
    assert heard
    assert "own" not in "".join(heard) + first.evaluate("JSON.stringify(localStorage)")
    assert not profile.cookies()
