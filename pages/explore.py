"""/explore: the phase portrait, the time series and the equilibria, which follow the sliders."""

from itertools import combinations

import numpy as np
from dash import html

from api.values import written
from components import controls
from components.controls import button, key
from components.figures.portrait import LAYERS, Drawing
from components.figures.series import series
from components.numbers import eigenvalues_text, number_text
from components.words import axis_titles, capitalised, deep_troughs, outcome, species_of
from core.flow.fate import fate_of
from core.flow.orbit import integrate
from core.flow.portrait import Portrait, portrait
from core.model.latex import plain_symbol
from pages.frame import Frame, Screen, common_frame
from pages.setting import Setting

TITLE = "Explore"
FRAMED = True


def _projections(dimension: int) -> dict[str, tuple[int, int]]:
    return {f"projection-{a}-{b}": (a, b) for a, b in combinations(range(3), 2)} if dimension > 2 else {}


def _legend(setting: Setting) -> html.Div:
    species = list(setting.entry.species.values())
    layers = {"manifolds": [key("stable-manifold", "Into a saddle"), key("unstable-manifold", "Out of it")]}
    if len(species) == 2:
        layers["nullclines"] = [key(f"dashed hue-{i}", f"{name.capitalize()} steady") for i, name in enumerate(species)]
        layers["field"] = [key("arrow", "Direction")]
    names = {"manifolds": "stable and unstable manifolds", "nullclines": "nullclines", "field": "direction field"}
    toggles = [
        button(layers[layer], "toggle-layer", layer, className="layer", title=f"Show or hide the {names[layer]}")
        for layer in ("nullclines", "manifolds", "field")
        if layer in layers
    ]
    marks = [key("dot stable", "Stable"), key("dot", "Unstable"), key("dot saddle", "Saddle")]
    return html.Div([*toggles, html.Span(marks, className="layer")], className="legend")


def layout(setting: Setting) -> html.Div:
    entry = setting.entry
    projections = _projections(entry.model.dimension)
    tools = [
        html.Span(f"Click {'a projection' if projections else 'the portrait'} to start an orbit", className="hint"),
        *(button(f"Log {species}", "toggle-log", name) for name, species in entry.species.items()),
        button("Reset zoom", "unzoom", id="unzoom"),
        button("Clear orbits", "from"),
    ]
    flat = [controls.plot(plot_id, "Projection of the phase portrait") for plot_id in projections]
    picture = [
        html.Div(tools, className="toolbar"),
        controls.plot("portrait", "Phase portrait"),
        *([html.Div(flat, className="projections")] if flat else []),
        _legend(setting),
    ]
    until = html.Div(["Until time", controls.box("until", "", "Until time")], className="field")
    timeline = [
        html.Div([html.H2("The last orbit"), until], className="toolbar"),
        controls.plot("series", "Time series"),
    ]
    side = [
        controls.equations_card(entry),
        html.Section(timeline, className="card timeline"),
        html.Section([html.H2("Steady states"), html.Div(id="equilibria", className="table")], className="card"),
        html.Ul(id="notes"),
    ]
    return html.Div(
        [
            controls.model_heading(),
            html.Section(picture, className="card picture spatial" if projections else "card picture"),
            controls.parameter_panel(entry),
            html.Div(side, className="side"),
        ],
        className="workbench explore",
    )


def frame(setting: Setting, screen: Screen) -> Frame:
    problem, entry = setting.problem, setting.entry
    model, starts = problem.model, [np.array(start) for start in setting.starts]
    log = np.array([name in setting.log for name in model.variables])
    drawn = portrait(model, problem.parameters, starts, setting.until, log, setting.zoom, problem.window)
    titles, species = axis_titles(model, entry), species_of(model, entry)
    drawing = Drawing(drawn, titles, screen.theme, setting.hidden)

    def plane(plot_id: str, pair: tuple[int, int]) -> dict[str, object]:
        figure = drawing.plane(*pair, aspect=screen.aspect(plot_id))
        return figure | {"names": {"x": model.variables[pair[0]], "y": model.variables[pair[1]]}}

    shown = common_frame(setting)
    shown.figures["portrait"] = (
        plane("portrait", (0, 1)) if model.dimension == 2 else drawing.space(setting.eye, screen.aspect("portrait"))
    )
    shown.figures |= {plot_id: plane(plot_id, pair) for plot_id, pair in _projections(model.dimension).items()}
    rows = titles if model.dimension < 3 else axis_titles(model, None)
    shown.figures["series"] = series(drawn.orbits[-1] if starts else None, setting.until, log, rows, screen.theme)

    # An orbit that starts without a species says nothing of what the species do together.
    telling = [orbit for orbit in drawn.orbits if orbit.start.all()] or [
        integrate(model, problem.parameters, np.array(start), setting.until, steps=1000) for start in entry.starts
    ]
    size = np.minimum(drawn.whole.high, drawn.window.high)
    fates = [fate_of(model, problem.parameters, orbit, drawn.equilibria.found, size) for orbit in telling]
    shown.texts["sentence"] = outcome(species, fates, drawn.equilibria.found)
    shown.tables["equilibria"] = _table(setting, drawn)
    shown.notes = [
        *(orbit.explanation for orbit in drawn.orbits if orbit.explanation),
        *deep_troughs(species, fates, size),
        *problem.broken_assumptions(starts),
        *drawn.equilibria.warnings,
    ]
    shown.boxes[controls.box_id("until")] = written(setting.until)
    shown.pressed += [["toggle-log", name] for name in setting.log]
    shown.pressed += [["toggle-layer", layer] for layer in LAYERS if layer not in setting.hidden]
    shown.hidden = [] if setting.zoom else ["unzoom"]
    return shown


def _table(setting: Setting, drawn: Portrait) -> list[list[object]]:
    rows: list[list[object]] = [["Kind", *map(plain_symbol, setting.entry.model.variables), "Eigenvalues"]]
    for found in drawn.equilibria.found:
        saddle, named = found.kind.startswith("saddle"), found.kind in ("node", "focus")
        kind = (
            f"{found.stability} {found.kind}" if named else found.kind if saddle else f"{found.kind}, {found.stability}"
        )
        mark = {"text": capitalised(kind), "swatch": f"dot {found.stability} {'saddle' * saddle}"}
        rows.append([mark, *map(number_text, found.state), eigenvalues_text(found.eigenvalues)])
    return rows
