"""/editor: a model's text, beside its equations, its sliders and its portrait. `assets/editor.js` is its script."""

import hashlib
import json
from typing import Any

import numpy as np
from dash import html

from refugia.components import controls
from refugia.components.controls import named
from refugia.core.catalog.builder import CHOICES, built_text
from refugia.core.catalog.entry import TYPED
from refugia.core.model.export import FORMATS
from refugia.core.problem.export import exported_model
from refugia.live.mounting import plain
from refugia.live.packing import packed
from refugia.live.setting import Setting
from refugia.pages import explore

TITLE = "Editor"
FRAMED = True
VARIES = 0
JOBS, frame = explore.JOBS, explore.frame

_GUIDE = {
    "x' = r x (1 - x/K)": "A variable and its rate",
    "r = 1": "A parameter, with a slider",
    "m = 0.2 in [0, 0.95]": "With the slider's range",
    "n = max(x - m, 0)": "A named expression",
    "f(u) = u/(1 + u)": "A function",
    "x(0) = 5": "A starting value",
    "x in [0, 1.1 K]": "Where to seek steady states",
    "plot total = x + y": "An output to plot against time",
    "@ label x: prey": "What a name stands for",
    "@ title: My model": "Also: vary, until, axes, start, view, preset",
}


def first_address() -> str:
    return f"?model={TYPED}#text={packed(built_text({}))}"


def text_of(setting: Setting) -> str:
    """A catalogue model's labels and presets become hints."""
    if not setting.entry.source:
        return setting.entry.text
    own = Setting.of(setting.entry, None, FRAMED)
    return exported_model(own.problem, "text", np.array(own.last_start), own.until).text


def _parts(setting: Setting) -> dict[str, html.Div]:
    """What follows the text, by the id of its holder. Each has an id that changes only when its content does."""
    entry, parts = setting.entry, {}
    contents: dict[str, Any] = {
        "chooser": controls.model_chooser(entry),
        "equations": controls.equations_card(entry),
        "picture": explore.picture_card(setting),
        "results": explore.result_cards(entry),
        "sliders": controls.parameter_panel(entry),
    }
    for name, content in contents.items():
        key = f"{name}-{hashlib.sha256(json.dumps(plain(content)).encode()).hexdigest()[:16]}"
        parts[f"holds-{name}"] = html.Div(content, id=key, key=key, className="holder")
    return parts


def source(setting: Setting) -> dict[str, Any]:
    """What the script needs whenever the model may have changed."""
    return {"text": text_of(setting), "key": setting.entry.key, "parts": plain(_parts(setting))}


def _builder() -> html.Details:
    fields = []
    for key, choice in CHOICES.items():
        options = [html.Option(text, value=value) for value, text in choice.options.items()]
        fields.append(html.Label([choice.label, html.Select(options, name=key)]))
    write = html.Button("Write the text", id="build", className="chip strong")
    return html.Details([html.Summary("Build it from choices"), html.Div([*fields, write], id="builder")])


def _desk() -> html.Section:
    typing: dict[str, Any] = {"aria-describedby": "fault", "spellCheck": "false"} | named("Model text")
    # The script makes the text box itself, so that Dash has no hand in a keystroke.
    sheet = html.Div(html.Pre(id="mirror", **{"aria-hidden": "true"}), id="sheet", **{"data-box": json.dumps(typing)})  # type: ignore[arg-type]
    opening = [
        html.H2("Model text"),
        html.Button("Put back the earlier text", id="put-back", className="chip quiet"),
        html.Button(
            "Open a file", id="open-file", className="chip", title="Our text or XPPAUT's .ode. Or drop it here"
        ),
    ]
    saves = [html.Button(own.label, value=form, className="chip") for form, own in FORMATS.items()]
    guide = html.Dl([part for code, text in _GUIDE.items() for part in (html.Dt(html.Code(code)), html.Dd(text))])
    return html.Section(
        [
            html.Div(opening, className="toolbar"),
            html.Div(sheet, className="sheets"),
            html.Div(id="fault", role="status"),
            _builder(),
            html.Details([html.Summary("How to write it"), guide]),
            html.Div([html.H2("Save as"), *saves], id="model-formats", className="toolbar"),
            html.P(id="desk-status", role="status", className="hint"),
        ],
        className="card desk",
    )


def layout(setting: Setting) -> html.Div:
    holders = {
        name.removeprefix("holds-"): html.Div(part, id=name, className="holder")
        for name, part in _parts(setting).items()
    }
    side = html.Div([holders[name] for name in ("equations", "picture", "results")], className="side")
    return html.Div(
        [controls.heading(holders["chooser"]), _desk(), side, holders["sliders"]], className="workbench editor"
    )
