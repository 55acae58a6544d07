"""The page in a real Chromium. SCREENSHOTS names a folder in which to keep the pictures."""

import os
import shutil
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote

import httpx
from helpers import serving

from spinelgrid.web.app import create_app

MARKUP = '<b id="injected">x</b><a href="/">y</a>'


def split(printed):
    """The server's address, and its token."""
    address, token = printed.split("/#token=")
    return address, unquote(token)


def bearing(token):
    return {"Authorization": f"Bearer {token}"}


def expect(subject):
    from playwright import sync_api

    sync_api.expect.set_options(timeout=30_000)
    return sync_api.expect(subject)


def press(control, key):
    """Waits, as Playwright does not, until the control can take the focus, and so the key."""
    control.and_(control.page.locator(":visible:not([inert], [inert] *)")).press(key)


def photograph(page, name):
    if folder := os.environ.get("SCREENSHOTS"):
        page.wait_for_timeout(500)
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with sync_playwright() as playwright:
        options = {
            "executable_path": shutil.which("chromium"),
            "chromium_sandbox": os.geteuid() != 0,
        }
        yield playwright.chromium.launch(args=[*quiet, "--disable-gpu"], **options)


@contextmanager
def chromium_with(*cubes):
    """A browser that has once opened the printed address, and that address without its token."""
    with serving(*cubes) as printed, chromium() as browser:
        with browser.new_context() as first:
            first.new_page().goto(printed)
            new_page = partial(browser.new_page, storage_state=first.storage_state())
        yield SimpleNamespace(new_page=new_page), split(printed)[0]


def fits_narrow_window(page, view, ready):
    page.set_viewport_size({"width": 360, "height": 700})
    page.get_by_role("link", name=view).click()
    expect(page.locator(ready).first).to_be_visible()
    page.wait_for_timeout(500)
    photograph(page, f"narrow-{view.lower()}")
    return page.evaluate("document.documentElement.scrollWidth") <= 360


def in_process(*cubes):
    app = create_app(cubes)
    return httpx.AsyncClient(
        transport=httpx.ASGITransport(app),
        base_url="http://127.0.0.1",
        headers=bearing(app.state.token),
    )
