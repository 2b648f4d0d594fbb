"""The frame round every page, and the choice of page by address.

The script in `assets` owns the history, and asks for each page. Dash's own router loses track of an address that a drag
has rewritten, and its callbacks do not try again.
"""

from types import ModuleType
from typing import Any

from dash import ClientsideFunction, Dash, Input, html

from refugia.components.controls import named
from refugia.components.dialogs import figure_dialog, share_dialog
from refugia.core.errors import InputError, quoted
from refugia.live.address import address_on
from refugia.live.mounting import mounted
from refugia.live.registry import MODEL_PAGES, setting_on
from refugia.live.setting import Setting
from refugia.pages import editor, gallery, lessons, papers

LIVE_PAGES: dict[str, ModuleType] = MODEL_PAGES | {"papers": papers, "editor": editor}
_LINKS = {
    "": "Models",
    "explore": "Explore",
    "bifurcation": "Diagram",
    "regimes": "Regimes",
    "refuge": "Refuge",
    "papers": "Papers",
    "lessons": "Lessons",
    "editor": "Editor",
}


def layout() -> html.Div:
    links = [html.A(label, href=mounted(f"/{page}"), id=f"link-{page or 'gallery'}") for page, label in _LINKS.items()]
    logo = [html.Img(src=mounted("/assets/logo.svg"), alt=""), html.Span("Refugia")]
    brand = html.A(logo, href=mounted("/"), className="brand")
    toggle = html.Button(id="theme", **named("Switch between the light and the dark theme"))
    header = html.Header([brand, html.Nav(links, **named("Pages")), toggle], className="masthead")
    connection = html.Div(id="connection", role="status")
    announcer = html.Div(id="announcer", className="unseen", role="status")
    return html.Div([header, connection, html.Main(id="page", tabIndex=-1), share_dialog(), figure_dialog(), announcer])


def identity(name: str, setting: Setting) -> list[str]:
    """What a page's layout depends on. A frame of another identity needs the layout again."""
    model = "" if name == "editor" else setting.entry.key
    return [model, *(setting.options.get(key, "") for key in ("versus", "part", "lesson", "step"))]


def view_of(setting: Setting) -> str:
    return " ".join(filter(None, [setting.options.get("view"), "lesson" * ("lesson" in setting.options)]))


def _obstacle(reason: str, query: str) -> html.Div:
    try:
        onward = html.A("Open the model in the editor", href=address_on("editor", setting_on(editor, query)[0]))
    except InputError:
        onward = html.A("Choose a model", href="/")
    parts = [html.H1("This cannot be shown"), html.P(reason, className="lead", role="alert"), onward]
    return html.Div(parts, className="gallery")


def page_at(path: str, query: str) -> tuple[Any, dict[str, Any]]:
    """The page, and what the script needs to know of it."""
    name = path.strip("/")
    if not name:
        return gallery.layout(), {"title": gallery.TITLE}
    if name == "lessons":
        try:
            address = lessons.step_address(query)
        except InputError as error:
            return lessons.index(str(error)), {"title": lessons.TITLE}
        if address is None:
            return lessons.index(), {"title": lessons.TITLE}
        name, query = address
    if name not in LIVE_PAGES:
        lost = [html.H1(f"There is no page {quoted(path)}."), html.A("Choose a model", href="/")]
        return html.Div(lost, className="gallery"), {"title": "No such page"}
    page = LIVE_PAGES[name]
    query = query or editor.first_address() * (page is editor)
    try:
        setting, _ = setting_on(page, query)
    except InputError as error:
        return _obstacle(str(error), query), {"title": "This cannot be shown"}
    content = page.layout(setting)
    if "lesson" in setting.options:
        content = html.Div([lessons.panel(setting), content], className="classroom")
    facts = {"title": f"{setting.entry.title} · {page.TITLE}", "live": name, "query": query}
    return content, facts | {"identity": identity(name, setting), "view": view_of(setting), "model": setting.entry.id}


def install(app: Dash) -> None:
    app.layout = layout()
    app.clientside_callback(ClientsideFunction("refugia", "begin"), Input("page", "id"))
