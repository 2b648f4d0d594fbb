"""The two dialogs of every live page. Their callbacks are in `refugia.live.sharing` and `refugia.live.saving`."""

from typing import Any

from dash import dcc, html

from refugia.components.controls import named, slider_label, text_area
from refugia.core.catalog import Entry

FIGURE_FORMATS = {"svg": "SVG", "png": "PNG", "html": "HTML page", "csv": "Data as CSV", "json": "Data as JSON"}
_KEYS = (
    "With a plot in focus, the arrow keys move a pointer, Enter clicks there, + and − zoom round it, and 0 undoes the "
    "zoom. On a 3D plot the arrow keys turn it."
)


def _dialog(name: str, title: str, content: list[Any]) -> html.Dialog:
    close = html.Form(html.Button("Close", className="chip"), method="dialog")
    top = html.Div([html.H2(title, id=f"{name}-title"), close], className="toolbar")
    status = html.P(id=f"{name}-status", role="status")
    label: dict[str, Any] = {"aria-labelledby": f"{name}-title"}
    return html.Dialog([top, *content, status], id=f"{name}-dialog", **label)


def _copyable(name: str, label: str, action: str) -> html.Div:
    copy = html.Button(action, id=f"copy-{name}", className="chip strong")
    return html.Div([*text_area(name, label, value="", readOnly=True, rows=3), copy], className="copyable")


def slider_choice(entry: Entry, name: str) -> html.Button:
    """It is down after an odd number of clicks. A screen reader cannot make sense of dcc.Checklist's roles."""
    clicks = 1 if name == entry.lead else 0
    return html.Button(slider_label(entry, name), id={"embeds": name}, value=name, n_clicks=clicks, className="chip")


def share_dialog() -> html.Dialog:
    embed = [
        html.Summary("Embed it in a course page"),
        html.Fieldset([html.Legend("Sliders to show"), html.Div(id="share-sliders", className="chips")]),
        _copyable("share-embed", "HTML for a course page", "Copy HTML"),
    ]
    content = [
        _copyable("share-link", "Link to this page", "Copy link"),
        html.Div(id="share-code"),
        html.P(id="share-warning", className="hint"),
        html.Details(embed),
    ]
    stores = [dcc.Store(id="share-source")]
    return _dialog("share", "Share", [html.Div(content, id="share-content", className="working"), *stores])


def figure_dialog() -> html.Dialog:
    buttons = [
        html.Button(label, id=f"save-figure-{form}", className="chip strong") for form, label in FIGURE_FORMATS.items()
    ]
    content = [
        html.P(id="figure-summary"),
        html.Div(buttons, className="chips", role="group", **named("Save as")),
        html.P(f"Each file names the model, the parameters and the version that made it. {_KEYS}", className="hint"),
        dcc.Store(id="figure-source"),
        dcc.Store(id="figure-picture"),
        dcc.Download(id="figure-download"),
    ]
    return _dialog("figure", "Figure", content)
