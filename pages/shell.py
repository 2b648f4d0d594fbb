"""The frame round every page, and the choice of page by address.

The script in `assets` owns the history. Dash's own router loses track of an address that a drag has rewritten.
"""

from types import ModuleType
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, dcc, html

from components.controls import named
from core.errors import quoted
from pages import bifurcation, explore, gallery, regimes
from pages.address import read_address

LIVE_PAGES: dict[str, ModuleType] = {"explore": explore, "bifurcation": bifurcation, "regimes": regimes}
_LINKS = {"": "Models", "explore": "Explore", "bifurcation": "Diagram", "regimes": "Regimes"}


def layout() -> html.Div:
    links = [html.A(label, href=f"/{page}", id=f"link-{page or 'gallery'}") for page, label in _LINKS.items()]
    brand = html.A([html.Img(src="/assets/logo.svg", alt=""), html.Span("Refugia")], href="/", className="brand")
    toggle = html.Button(id="theme", **named("Switch between the light and the dark theme"))
    header = html.Header([brand, html.Nav(links), toggle], className="masthead")
    content = [dcc.Store(id="address"), dcc.Store(id="shown"), header, html.Main(id="page")]
    return html.Div(content)


def page_at(path: str, query: str) -> tuple[Any, dict[str, Any]]:
    """The page, and what the script needs to know of it."""
    name = path.strip("/")
    if not name:
        return gallery.layout(), {"title": gallery.TITLE}
    if name not in LIVE_PAGES:
        lost = [html.H1(f"There is no page {quoted(path)}."), html.A("Choose a model", href="/")]
        return html.Div(lost, className="gallery"), {"title": "No such page"}
    page = LIVE_PAGES[name]
    setting, _ = read_address(query, page.FRAMED)
    return page.layout(setting), {
        "title": f"{setting.entry.title} · {page.TITLE}",
        "live": name,
        "model": setting.entry.id,
    }


def install(app: Dash) -> None:
    app.layout = layout()
    app.clientside_callback(ClientsideFunction("refugia", "begin"), Output("address", "data"), Input("page", "id"))
    app.clientside_callback(ClientsideFunction("refugia", "shown"), Input("shown", "data"))

    @app.callback(
        Output("page", "children"), Output("shown", "data"), Input("address", "data"), prevent_initial_call=True
    )
    def show(address: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
        page, facts = page_at(str(address["path"]), str(address["query"]))
        # A new key makes React discard the last page's plots, which it does not know it holds.
        visit = str(address["visit"])
        return html.Div(page, key=visit, id=f"visit-{visit}"), facts | {"visit": address["visit"]}
