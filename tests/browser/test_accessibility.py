import pytest
from axe_playwright_python.sync_playwright import Axe

PAGES = [
    "/",
    "/explore?model=holling3-refuge&show=basins",
    "/explore?model=leslie-gower-competitor&view=present",
    "/explore?model=holling3-refuge&view=embed&sliders=m",
    "/bifurcation?model=holling3-refuge",
    "/regimes?model=rosenzweig-macarthur-share",
    "/refuge?model=rosenzweig-macarthur-share&versus=rosenzweig-macarthur-number",
    "/solver?model=leslie-gower-competitor",
    "/papers?model=holling3-refuge",
    "/papers?model=holling3-refuge&part=theorems",
    "/papers?model=holling3-refuge&part=figures",
    "/editor",
    "/editor?model=hastings-powell",
    "/lessons",
    "/lessons?lesson=refuge&step=1&guess=1",
    "/nowhere",
]


def grave_faults(page):
    found = Axe().run(page).response["violations"]
    return {
        own["id"]: [node["html"] for node in own["nodes"]] for own in found if own["impact"] in ("serious", "critical")
    }


@pytest.mark.parametrize("path", PAGES)
def test_axe_finds_nothing_grave_and_every_figure_has_a_summary(visit, path):
    page = visit(path, color_scheme="dark" if PAGES.index(path) % 2 else "light")
    page.wait_for_selector("main h1")
    assert grave_faults(page) == {}
    assert page.locator(".plot:visible").count() == page.locator(".plot:visible .summary:not(:empty)").count()


@pytest.mark.parametrize("button", ["Share", "Describe or save: Time series"])
def test_nor_in_a_dialog(visit, button):
    page = visit("/explore?model=holling3-refuge")
    page.get_by_role("button", name=button).click()
    assert grave_faults(page) == {}
