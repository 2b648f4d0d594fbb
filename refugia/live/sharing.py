"""The share dialog's callbacks: a page's link, to copy, to scan and to embed."""

from html import escape
from typing import Any, TypedDict
from urllib.parse import urlsplit

import segno
from dash import ALL, ClientsideFunction, Input, Output, State, callback, clientside_callback, html

from refugia.components.controls import parameter_order
from refugia.components.dialogs import slider_choice
from refugia.live.address import setting_on, write_address
from refugia.live.layout import window_title
from refugia.live.registry import live_page
from refugia.service.lanes import in_lane

_LOCAL_HOSTS = "localhost", "127.0.0.1", "::1"
_LOCAL = (
    "This address works only on this computer. For others to open it, start Refugia with --host 0.0.0.0, and open it "
    "by this computer's name on the network."
)
# The keys that say how this screen shows a page, and how far this student has come.
_PERSONAL = "view", "guess", "tried"


class Source(TypedDict):
    """The page that is shared. `base` is its address up to the query, as the browser knows it."""

    page: str
    base: str
    query: str
    has_sliders: bool


clientside_callback(
    ClientsideFunction("dialogs", "openShare"),
    Output("share-source", "data"),
    Output("share-status", "children"),
    Input("share", "n_clicks"),
    prevent_initial_call=True,
)


@callback(
    Output("share-link", "value"),
    Output("share-code", "children"),
    Output("share-warning", "children"),
    Output("share-sliders", "children"),
    Input("share-source", "data"),
    running=[(Output("share-content", "className"), "working", "")],
    prevent_initial_call=True,
)
@in_lane("quick")
def show_link(source: Source) -> tuple[str, Any, str, list[html.Button]]:
    page = live_page(source["page"])
    setting, _ = setting_on(page, source["query"])
    setting.options = {key: text for key, text in setting.options.items() if key not in _PERSONAL}
    link = source["base"] + write_address(setting, page.framed)
    warning = _LOCAL if urlsplit(link).hostname in _LOCAL_HOSTS else ""
    names = parameter_order(setting.entry) if source["has_sliders"] else []
    return link, _qr_code(link), warning, [slider_choice(setting.entry, name) for name in names]


def _qr_code(link: str) -> html.Img | str:
    try:
        code = segno.make_qr(link.encode(errors="replace"), error="L")
    except segno.DataOverflowError:
        return "This link is too long for a QR code. Copy it instead."
    return html.Img(src=code.svg_data_uri(light="white", omitsize=True), alt="QR code of the link")


@callback(
    Output("share-embed", "value"),
    Output({"embeds": ALL}, "aria-pressed"),
    Input({"embeds": ALL}, "n_clicks"),
    Input("share-source", "data"),
    State({"embeds": ALL}, "value"),
    prevent_initial_call=True,
)
@in_lane("quick")
def show_embedding(clicks: list[int], source: Source, names: list[str]) -> tuple[str, list[str]]:
    page = live_page(source["page"])
    setting, _ = setting_on(page, source["query"])
    chosen = [name for name, count in zip(names, clicks, strict=True) if count % 2]
    setting.options |= {"view": "embed", "sliders": ",".join(chosen)}
    title = escape(window_title(setting.entry.title, page.title))
    link = escape(source["base"] + write_address(setting, page.framed))
    markup = f'<iframe title="{title}" width="100%" height="720" loading="lazy" src="{link}" frameborder="0"></iframe>'
    return markup, ["true" if name in chosen else "false" for name in names]


# dcc.Clipboard shows nothing on a page that is not served over HTTPS, as in most classrooms.
clientside_callback(
    ClientsideFunction("dialogs", "copy"),
    Output("share-status", "children", allow_duplicate=True),
    Input("copy-share-link", "n_clicks"),
    Input("copy-share-embed", "n_clicks"),
    prevent_initial_call=True,
)
