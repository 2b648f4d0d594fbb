"""/bifurcation: every branch of equilibria along one parameter."""

from collections import Counter
from functools import lru_cache

from dash import html

from api.values import written
from components import controls
from components.controls import box_id, key
from components.figures.diagram import communities, diagram_figure, point_labels
from components.numbers import number_text
from components.words import axis_titles, event, species_of
from core.errors import listed
from core.model import Model
from core.model.latex import plain_symbol
from core.model.model import Interval
from core.survey.diagram import POINT_NAMES, equilibrium_diagram
from core.survey.results import Diagram
from pages.address import address_on
from pages.frame import Frame, Screen, common_frame
from pages.setting import Setting

TITLE = "Bifurcation diagram"
FRAMED = False

_COEFFICIENTS = {"a": "a", "omega": "ω", "l1": "l₁", "re_c1": "Re c₁"}


def layout(setting: Setting) -> html.Div:
    entry = setting.entry
    choices = {name: f"{plain_symbol(name)}: {entry.meanings[name]}" for name in controls.parameter_order(entry)}
    low, high = (controls.box(f"varied-{end}", "", f"{end.capitalize()} end of the diagram") for end in ("low", "high"))
    tools = [
        html.Div(["Vary", controls.select("vary", "Parameter to vary", choices)], className="field"),
        html.Div(["from", low, "to", high], className="field"),
        controls.button("Whole range", "varied-whole", id="unzoom"),
        html.Span("Click the diagram to open the portrait there", className="hint trailing"),
    ]
    styles = html.Span([key("", "Stable"), key("dashed", "Unstable"), key("dotted", "Neutral")], className="layer")
    legend = html.Div([html.Span(id="communities", className="layer"), styles], className="legend")
    picture = [html.Div(tools, className="toolbar"), controls.plot("diagram", "Bifurcation diagram"), legend]
    side = [
        html.Section(
            [html.H2("Special points"), html.Div(id="points", className="table")], id="special", className="card"
        ),
        html.Ul(id="notes"),
        controls.equations_card(entry),
    ]
    return html.Div(
        [
            controls.model_heading(),
            html.Section(picture, className="card picture"),
            html.Div(side, className="side"),
            controls.parameter_panel(entry),
        ],
        className="workbench bifurcation",
    )


@lru_cache(maxsize=16)
def _diagram(model: Model, fixed: tuple[tuple[str, float], ...], name: str, ends: Interval) -> Diagram:
    """Kept, so that a change of theme or zoom does not compute it again."""
    return equilibrium_diagram(model, model.parameter_values(dict(fixed)), name, ends)


def frame(setting: Setting, screen: Screen) -> Frame:
    entry, name, model = setting.entry, setting.vary, setting.entry.model
    ends = setting.ranges[name]
    diagram = _diagram(model, tuple(pair for pair in setting.values.items() if pair[0] != name), name, ends)
    species, symbol = species_of(model, entry), plain_symbol(name)
    zoom = {model.variable_index(variable): span for variable, span in setting.zoom.items()}
    figure = diagram_figure(
        diagram,
        f"{entry.meanings[name]}, {symbol}",
        axis_titles(model, entry),
        species,
        screen.theme,
        zoom,
        screen.area("diagram").tolist(),
    )
    rows = {f"y{i + 1}" if i else "y": variable for i, variable in enumerate(model.variables)}

    shown = common_frame(setting)
    # A click adds the parameter's value to this link, and the last mention of a key is the one that holds.
    opens = _portrait_link(setting, Setting.of(entry, setting.preset, False).values[name])
    marks = [[point.value, _portrait_link(setting, point.value)] for point in diagram.points]
    shown.figures["diagram"] = figure | {"names": rows, "varies": name, "opens": opens, "marks": marks}
    shown.texts["sentence"] = _summary(diagram, symbol)
    shown.tables["points"] = _table(setting, diagram, species)
    groups = communities(diagram, species, screen.theme).values()
    shown.keys["communities"] = [{"text": text, "colour": colour} for text, colour in groups]
    shown.notes = [*diagram.warnings, "This diagram shows steady states only. Open a portrait to see cycles."]
    shown.boxes |= {box_id("varied-low"): written(ends[0]), box_id("varied-high"): written(ends[1])}
    shown.selects["select-vary"] = name
    whole = not setting.zoom and ends == Setting.of(entry, setting.preset, False).ranges[name]
    shown.hidden = [f"parameter-{name}", *["unzoom"] * whole, *["special"] * (not diagram.points)]
    return shown


def _portrait_link(setting: Setting, value: float) -> str:
    there = setting.copy()
    there.values[setting.vary] = float(f"{value:.14g}")
    return address_on("explore", there)


def _summary(diagram: Diagram, symbol: str) -> str:
    span = f"As {symbol} goes from {' to '.join(number_text(end, 8) for end in diagram.range)}"
    counts = Counter(POINT_NAMES[point.kind] for point in diagram.points)
    if not counts:
        return (
            f"{span}, {'no special point was found' if diagram.warnings else 'no steady state changes its stability'}."
        )
    found = listed([f"{count} {kind}s" if count > 1 else f"a {kind}" for kind, count in counts.items()])
    return f"{span}, the steady states pass {found}."


def _table(setting: Setting, diagram: Diagram, species: list[str]) -> list[list[object]]:
    symbols = map(plain_symbol, setting.entry.model.variables)
    rows: list[list[object]] = [
        ["Point", plain_symbol(setting.vary), "What happens", *symbols, "Coefficients", "Error"]
    ]
    for label, point in zip(point_labels(diagram), diagram.points, strict=True):
        known = [
            (symbol, point.coefficients[name]) for name, symbol in _COEFFICIENTS.items() if name in point.coefficients
        ]
        rows.append(
            [
                {"text": label, "link": _portrait_link(setting, point.value)},
                number_text(point.value, 9),
                event(species, diagram, point),
                *(number_text(value, 6) for value in point.state),
                ", ".join(f"{symbol}\u00a0=\u00a0{number_text(value, 5)}" for symbol, value in known),
                number_text(point.error, 1),
            ]
        )
    return rows
