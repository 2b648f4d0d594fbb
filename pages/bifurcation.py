"""/bifurcation: every branch along one parameter, and beside it the portrait at a cursor."""

from collections.abc import Iterator

from dash import html

from api.values import written
from components import controls
from components.controls import box_id, button, key
from components.numbers import number_text
from core.model.latex import plain_symbol
from core.survey.cycle_search import CycleSearch
from pages import diagram_job
from pages.frame import Frame, Screen, common_frame
from pages.scene import known_cycles, scene, seek_cycles
from pages.setting import Setting

TITLE = "Bifurcation diagram"
FRAMED = False

_VIEWS = {"period": "Period", "multipliers": "Multipliers", "surface": "3D"}


def _picture(setting: Setting) -> html.Section:
    entry = setting.entry
    choices = {name: f"{plain_symbol(name)}: {entry.meanings[name]}" for name in controls.parameter_order(entry)}
    low, high = (controls.box(f"varied-{end}", "", f"{end.capitalize()} end of the diagram") for end in ("low", "high"))
    question = [
        html.Div(["Vary", controls.select("vary", "Parameter to vary", choices)], className="field"),
        html.Div(["from", low, "to", high], className="field"),
    ]
    views = [
        *(button(label, "toggle-show", view) for view, label in _VIEWS.items()),
        *(button(f"Log {species}", "toggle-log", name) for name, species in entry.species.items()),
        button("Whole range", "varied-whole", id="unzoom"),
    ]
    styles = html.Span(
        [key("", "Stable"), key("dashed", "Unstable"), key("band", "Range of a cycle")], className="layer"
    )
    progress = [
        html.Progress(max="1", **controls.named("Progress")),
        html.Span(),
        html.Button("Cancel", className="chip"),
    ]
    return html.Section(
        [
            html.Div(question, className="toolbar"),
            html.Div(views, className="toolbar"),
            html.Div(
                [
                    controls.plot("diagram", "Bifurcation diagram"),
                    html.Div(id="cursor"),
                    html.Div(progress, id="progress", hidden=True),
                ],
                className="stage",
            ),
            controls.slider("varied-set", "", "Cursor"),
            html.Div([html.Span(id="communities", className="layer"), styles], className="legend"),
        ],
        className="card picture",
    )


def layout(setting: Setting) -> html.Div:
    at_cursor = [
        html.Div([html.H2("At the cursor"), controls.box("varied-set", "", "Cursor's value")], className="toolbar"),
        controls.plot("portrait", "Phase portrait at the cursor"),
        html.P(id="outcome"),
        html.Div(id="intervals", className="table"),
        html.P("Point at the diagram to look there. Click to open the portrait.", className="hint"),
    ]
    below = [
        html.Ul(id="notes"),
        controls.table_card("Special points: choose a row to zoom to it", "points"),
        controls.equations_card(setting.entry),
    ]
    return html.Div(
        [
            controls.model_heading(),
            _picture(setting),
            html.Section(at_cursor, className="card beside"),
            html.Div(below, className="side"),
            controls.parameter_panel(setting.entry),
        ],
        className="workbench bifurcation",
    )


def _at_cursor(setting: Setting, screen: Screen, search: CycleSearch | None) -> Frame:
    shown = scene(setting, screen, search, zoomed=False)
    # The first species and the last: a prey, and its predator.
    figure = shown.plane("portrait", (0, setting.entry.model.dimension - 1)) | {"fixed": True}
    place = f"{plain_symbol(setting.vary)} = {number_text(setting.values[setting.vary], 10)}"
    return Frame(
        figures={"portrait": figure}, texts={"outcome": f"At {place}: {shown.sentence[0].lower()}{shown.sentence[1:]}"}
    )


def frame(setting: Setting, screen: Screen) -> Frame:
    name, search = setting.vary, known_cycles(setting)
    ends, value = setting.ranges[name], setting.values[name]
    shown, here = common_frame(setting), _at_cursor(setting, screen, search)
    shown.figures, shown.cursor = here.figures, value
    shown.texts |= here.texts
    shown.sliders["slider-varied-set-"] = controls.slider_settings(value, setting.span or ends)
    numbers = {"varied-low": ends[0], "varied-high": ends[1], "varied-set": value}
    shown.boxes |= {box_id(action): written(number) for action, number in numbers.items()}
    shown.selects["select-vary"] = name
    shown.pressed += [["toggle-show", view] for view in setting.shown]
    whole = not (setting.zoom or setting.span) and ends == Setting.of(setting.entry, setting.preset, False).ranges[name]
    shown.hidden = [f"parameter-{name}", *["unzoom"] * whole]
    shown.jobs = {"diagram": diagram_job.job_key(setting, screen)} | ({} if search else {"cycles": None})
    return shown


def _cycles(setting: Setting, screen: Screen) -> Iterator[Frame | None]:
    search = yield from seek_cycles(setting)
    yield _at_cursor(setting, screen, search)


JOBS = {"diagram": diagram_job.run, "cycles": _cycles}
