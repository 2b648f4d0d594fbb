from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import expect

from benchmarks.harness import settle


def query(page):
    return dict(parse_qsl(urlsplit(page.evaluate("location.href")).query, keep_blank_values=True))


def await_key(page, key):
    page.wait_for_function("key => new URLSearchParams(location.search).has(key)", arg=key)
    settle(page)
    return query(page)[key]


def axis_range(page, plot, axis):
    return page.evaluate(f"document.getElementById('{plot}').layout.{axis}axis.range")


def on_screen(page, plot, x, y):
    area = page.locator(f"#{plot} .nsewdrag").first.bounding_box()
    (left, right), (bottom, top) = (axis_range(page, plot, axis) for axis in "xy")
    return area["x"] + area["width"] * (x - left) / (right - left), area["y"] + area["height"] * (top - y) / (
        top - bottom
    )


def on_slider(page, name, share):
    box = page.locator(f"#slider-set-{name} input").bounding_box()
    return box["x"] + share * box["width"], box["y"] + box["height"] / 2


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=8)
    page.mouse.up()


def enter(page, label, text):
    box = page.get_by_role("textbox", name=label, exact=True)
    box.fill(text)
    box.press("Enter")
    settle(page)
    return box


def typed(page, text):
    page.get_by_label("Model text").fill(text)
    # The copy under the box shows that Dash has seen the text.
    expect(page.locator("#mirror div")).to_have_text(text.split("\n"))
    settle(page)


def curves(page, plot="portrait"):
    # Where a filled shape takes the place of a line, Plotly keeps the old path at no width.
    shown = page.locator(f"#{plot} .js-line:not([style*='stroke-width: 0px'])")
    return shown.evaluate_all("paths => paths.map(p => p.getAttribute('d')).join('')")
