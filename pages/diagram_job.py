"""The slow part of /bifurcation: the diagram, sent branch by branch."""

import time
from collections.abc import Iterator

import numpy as np

from components.figures.diagram import EXTRAS, DiagramDrawing
from components.figures.labels import point_labels
from components.figures.style import row_name
from components.figures.surface import surface
from components.numbers import number_text
from components.story import event, interval_rows, story
from components.words import axis_titles, species_of
from core.model.latex import plain_symbol
from core.survey.results import Diagram, Point
from core.survey.whole import unfold
from pages.address import address_on, write_address
from pages.frame import Frame, Screen
from pages.memory import Memory
from pages.setting import Setting

_COEFFICIENTS = {"a": "a", "omega": "ω", "l1": "l₁", "re_c1": "Re c₁"}
# In seconds: how often progress is told, and the least time between two drawings.
_HEARTBEAT, _REDRAW = 0.1, 0.25

_diagrams: Memory[Diagram] = Memory(8)


def _without_cursor(setting: Setting) -> Setting:
    fixed = setting.copy()
    fixed.values[setting.vary] = Setting.of(setting.entry, setting.preset, False).values[setting.vary]
    return fixed


def job_key(setting: Setting, screen: Screen) -> str:
    return repr((write_address(_without_cursor(setting), False), screen.theme.paper, screen.sizes.get("diagram")))


def run(setting: Setting, screen: Screen) -> Iterator[Frame | None]:
    problem, name = setting.problem, setting.vary
    key = repr((setting.entry.id, _without_cursor(setting).values | {name: None}, setting.ranges[name]))
    if (diagram := _diagrams.get(key)) is None:
        drawn, told, next_drawing = None, 0.0, 0.0
        for share, doing, diagram in unfold(problem.model, problem.parameters, name, setting.ranges[name]):
            now = time.monotonic()
            fresh = diagram is not drawn and bool(diagram.branches) and now >= next_drawing
            if share < 1 and (fresh or now > told + _HEARTBEAT):
                part = _frame(setting, screen, diagram, finished=False) if fresh else Frame()
                if fresh:
                    # Drawing must not take over from the work.
                    drawn, next_drawing = diagram, now + max(_REDRAW, 8 * (time.monotonic() - now))
                part.progress, told = {"share": share, "text": doing}, now
                yield part
        assert diagram is not None
        _diagrams.put(key, diagram)
    yield _frame(setting, screen, diagram, finished=True)


def _frame(setting: Setting, screen: Screen, diagram: Diagram, finished: bool) -> Frame:
    entry, name, model = setting.entry, setting.vary, setting.entry.model
    species, symbol = species_of(model, entry), plain_symbol(name)
    drawing = DiagramDrawing(
        diagram,
        across=f"{entry.meanings[name]}, {symbol}",
        titles=axis_titles(model, entry if model.dimension + len(setting.shown - {"surface"}) < 4 else None),
        species=species,
        theme=screen.theme,
        log={model.variable_index(variable) for variable in setting.log},
        zoom={model.variable_index(variable): span for variable, span in setting.zoom.items()},
        span=setting.span,
        extras=[extra for extra in EXTRAS if extra in setting.shown],
    )
    if "surface" in setting.shown:
        figure = surface(drawing, setting.eye, screen.aspect("diagram"))
    else:
        figure = drawing.figure(screen.area("diagram").tolist()) | {
            "names": {row_name(index): variable for index, variable in enumerate(model.variables)},
            "varies": name,
            # A click adds the parameter's value to this link, and the last mention of a key is the one that holds.
            "opens": address_on("explore", _without_cursor(setting)),
            "marks": [[point.value, _portrait_link(setting, point.value)] for point in diagram.points],
        }
    return Frame(
        figures={"diagram": figure},
        texts={"sentence": story(species, diagram, symbol) if finished else "The diagram is not complete yet."},
        notes={"notes": diagram.warnings},
        tables={
            "points": _table(setting, diagram, species),
            "intervals": interval_rows(species, diagram, symbol) if finished else [],
        },
        keys={"communities": [{"text": text, "colour": colour} for text, colour in drawing.communities.values()]},
    )


def _portrait_link(setting: Setting, value: float) -> str:
    there = setting.copy()
    there.values[setting.vary] = float(f"{value:.13g}")
    return address_on("explore", there)


def _span_round(diagram: Diagram, point: Point) -> str:
    """Near enough to part a point from its neighbours, and wide enough to show them."""
    low, high = diagram.range
    gaps = np.abs([other.value - point.value for other in diagram.points])
    reach = min(2.5 * gaps[gaps > 1e-9 * (high - low + abs(point.value))].min(initial=np.inf), (high - low) / 20)
    decimals = 1 - int(np.floor(np.log10(reach)))
    return ":".join(
        repr(round(float(end), decimals)) for end in (max(point.value - reach, low), min(point.value + reach, high))
    )


def _table(setting: Setting, diagram: Diagram, species: list[str]) -> list[list[object]]:
    symbols = map(plain_symbol, setting.entry.model.variables)
    rows: list[list[object]] = [["Point", plain_symbol(setting.vary), "What happens", *symbols, "Details", "Error", ""]]
    for label, point in zip(point_labels(diagram.points), diagram.points, strict=True):
        known = [
            (symbol, point.coefficients[key]) for key, symbol in _COEFFICIENTS.items() if key in point.coefficients
        ]
        known += [("period", point.period)] if point.period else []
        spans = point.state[None] if point.extremes is None else point.extremes
        rows.append(
            [
                {"text": label, "edit": ["focus", f"{point.value:.13g}"], "value": _span_round(diagram, point)},
                number_text(point.value, 10),
                event(species, diagram, point),
                *("\u00a0to ".join(dict.fromkeys(number_text(x, 7 - 2 * len(ends)) for x in ends)) for ends in spans.T),
                ", ".join(f"{symbol} = {number_text(value, 5)}".replace(" ", "\u00a0") for symbol, value in known),
                number_text(point.error, 1),
                {"text": "Portrait", "link": _portrait_link(setting, point.value)},
            ]
        )
    return rows if diagram.points else []
