import pytest
from playwright.sync_api import expect

from benchmarks.harness import settle
from tests.browser.gestures import enter, on_screen, query

PAGE = "/bifurcation?model=holling3-refuge"


def test_the_diagram_appears_with_its_points(visit):
    page = visit(PAGE)
    expect(page.locator("#diagram .annotation-text")).to_have_text(["H", "BP"] * 2)
    expect(page.locator("#points tbody tr")).to_contain_text(["0.36", "0.76"])
    lines = page.evaluate("document.getElementById('diagram').data.filter(t => t.line).map(t => [t.name, t.line.dash])")
    assert {(name.split()[-1], dash == "solid") for name, dash in lines} == {("stable", True), ("unstable", False)}


def test_another_parameter_and_range(visit):
    page = visit(PAGE)
    page.get_by_label("Parameter to vary").select_option("b")
    expect(page.locator("#points tbody tr")).to_contain_text(["0.265625", "0.708333333"])
    enter(page, "High end of the diagram", "0.5")
    expect(page.locator("#points tbody tr")).to_have_count(1)
    enter(page, "Low end of the diagram", "0.6")
    expect(page.get_by_role("alert")).to_contain_text("reversed")
    expect(page.locator("#points tbody tr")).to_have_count(1)


@pytest.mark.parametrize(("clicked", "opened"), [(0.55, pytest.approx(0.55, abs=0.003)), (0.362, 0.36)])
def test_a_click_opens_the_portrait_there(visit, clicked, opened):
    page = visit(PAGE + "&k=0.1&until=300")
    page.mouse.click(*on_screen(page, "diagram", clicked, 2))
    expect(page.locator("#portrait .js-line").first).to_be_attached()
    settle(page)
    assert (float(query(page)["m"]), query(page)["until"]) == (opened, "300")
    page.go_back()
    expect(page.locator("#points")).to_contain_text("Hopf")
