"""The two dialogs that every page shares. `assets/share.js` and `assets/saving.js` fill them."""

from typing import Any

from dash import html

from refugia.components.controls import named

_FORMATS = {"svg": "SVG", "png": "PNG", "html": "HTML page", "csv": "Data as CSV", "json": "Data as JSON"}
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
    target: dict[str, Any] = {"data-copy": name}
    text = html.Textarea(id=name, readOnly="readOnly", rows=3, **named(label))
    return html.Div([text, html.Button(action, className="chip strong", **target)], className="copyable")


def share_dialog() -> html.Dialog:
    embed = [
        html.Summary("Embed it in a course page"),
        html.Fieldset([html.Legend("Sliders to show"), html.Div(id="share-sliders")]),
        _copyable("share-embed", "HTML for a course page", "Copy HTML"),
    ]
    content = [
        _copyable("share-link", "Link to this page", "Copy link"),
        html.Div(id="share-code"),
        html.P(id="share-warning", className="hint"),
        html.Details(embed),
    ]
    return _dialog("share", "Share", content)


def figure_dialog() -> html.Dialog:
    buttons = [html.Button(label, value=form, className="chip strong") for form, label in _FORMATS.items()]
    content = [
        html.P(id="figure-summary"),
        html.Div(buttons, id="figure-formats", className="chips", role="group", **named("Save as")),
        html.P(f"Each file names the model, the parameters and the version that made it. {_KEYS}", className="hint"),
    ]
    return _dialog("figure", "Figure", content)
