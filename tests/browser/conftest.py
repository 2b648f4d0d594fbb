import pytest
from playwright.sync_api import expect

from benchmarks.harness import chromium, served, settle
from pages.shell import LIVE_PAGES

# Other tests may be loading the machine.
expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
def site():
    with served() as server, chromium() as browser:
        yield server.address, browser


@pytest.fixture
def visit(site):
    """Opens a page. The test fails on any console error, or any request to another host."""
    address, browser = site
    faults, contexts = [], []

    def open_page(path, **options):
        contexts.append(browser.new_context(base_url=address, **{"viewport": {"width": 1440, "height": 900}} | options))
        page = contexts[-1].new_page()
        page.faults = faults
        page.set_default_timeout(90_000)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda sent: sent.url.startswith((address, "data:", "blob:")) or faults.append(sent.url))
        page.goto(path)
        if path.startswith((*(f"/{name}" for name in LIVE_PAGES), "/lessons?")):
            settle(page)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
