from contextlib import nullcontext
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from benchmarks.deployment import NGINX, behind_nginx
from benchmarks.harness import chromium, served, settle
from refugia.live.registry import live_pages

PREFIX = "/biology/models"

# Other tests may be loading the machine.
expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
def site():
    """As a department would run it: under a path, and behind nginx where that is installed."""
    with (
        served(REFUGIA_PREFIX=PREFIX, REFUGIA_PROXIES="1") as server,
        behind_nginx([server.address]) if NGINX else nullcontext(server.address) as host,
        chromium() as browser,
    ):
        yield SimpleNamespace(address=host + PREFIX, server=server, browser=browser)


@pytest.fixture
def visit(site, pages):
    """Opens a page. The test fails on any console error, or any request outside the site."""
    address, browser = site.address, site.browser
    faults, contexts = [], []

    def open_page(path, **options):
        contexts.append(browser.new_context(**{"viewport": {"width": 1440, "height": 900}} | options))
        page = contexts[-1].new_page()
        page.faults = faults
        page.set_default_timeout(90_000)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda sent: sent.url.startswith((address, "data:", "blob:")) or faults.append(sent.url))
        page.goto(address + (path := path.removeprefix(PREFIX)))
        if path.startswith((*(f"/{name}" for name in live_pages()), "/lessons?")):
            settle(page)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == [], site.server.log[-2000:]
