"""What an unknown address shows. Dash finds this page by the name of its module."""

from urllib.parse import urlsplit

import dash
from dash import dcc, get_relative_path, html, strip_relative_path

from refugia.core.errors import quoted
from refugia.live.layout import window_title


def layout(address: str, **_keys: object) -> html.Div:
    path = f"/{strip_relative_path(urlsplit(address).path)}"
    parts = [html.H1(f"There is no page {quoted(path)}."), dcc.Link("Choose a model", href=get_relative_path("/"))]
    return html.Div(parts, className="gallery")


dash.register_page(__name__, path="/404", title=window_title("No such page"), layout=layout)
