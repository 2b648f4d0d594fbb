"""A command's answer as a figure in one HTML file, which opens with no network."""

import numpy as np

from api.answer import Answer
from api.problem import Problem
from components.cast import Cast, cast_of
from components.figures.diagram import DiagramDrawing
from components.figures.phase_line import phase_line
from components.figures.portrait import Drawing
from components.figures.regimes import map_figure, regime_layer
from components.figures.series import series
from components.figures.style import LIGHT, Figure, axis, layout
from components.files import standalone
from core.catalog.typed import typed_entry
from core.continuation.cycle.curve import Cycle
from core.flow.portrait import portrait
from core.model.latex import plain_symbol
from core.survey.plane.regimes import RegimeMap
from core.survey.plane.region import Plane, PlaneDiagram


def as_html(command: str, answer: Answer) -> str:
    problem = answer.problem
    if problem is None:
        raise ValueError(f"{command} has no figure")
    model = problem.model
    cast = cast_of(problem.entry or typed_entry(model.text))
    titles = cast.titles
    if command == "simulate":
        figure = series(problem, answer.result, answer.result.end, np.zeros(model.dimension, bool), titles, LIGHT)
    elif command == "lyapunov":
        traces = [
            {"mode": "lines", "x": answer.result.times.tolist(), "y": own} for own in answer.result.history.T.tolist()
        ]
        figure = {
            "data": traces,
            "layout": layout(LIGHT, xaxis=axis(LIGHT, "Time"), yaxis=axis(LIGHT, "Exponents so far")),
        }
    elif isinstance(answer.result, tuple):
        figure = _map(answer.result[0], answer.result[1], cast)
    elif command == "diagram":
        figure = DiagramDrawing(answer.result, plain_symbol(answer.result.parameter), titles, cast, LIGHT).figure()
    else:
        figure = _portrait(problem, titles, answer.result if command == "cycles" else [])
        if command == "attractors" and model.dimension > 1:
            clouds = [dict(zip("xyz", found.cloud.T.tolist(), strict=False)) for found in answer.result]
            kind = "scatter" if model.dimension == 2 else "scatter3d"
            figure["data"] += [{"type": kind, "mode": "markers", "marker": {"size": 2}} | cloud for cloud in clouds]
    return standalone(figure, command, answer.json["made_with"], answer.json["warnings"])


def _map(plane: Plane, found: RegimeMap | PlaneDiagram, cast: Cast) -> Figure:
    titles = [plain_symbol(name) for name in plane.names]
    if isinstance(found, PlaneDiagram):
        return map_figure(plane, found, [], titles, LIGHT)
    return map_figure(plane, found.diagram, regime_layer(found, cast), titles, LIGHT)


def _portrait(problem: Problem, titles: list[str], cycles: list[Cycle]) -> Figure:
    model, window = problem.model, problem.window
    corners = [np.array([window.low, window.high]), *(cycle.extremes for cycle in cycles)]
    drawn = portrait(model, problem.parameters, [], 1.0, window=window, also=corners)
    drawing = Drawing(drawn, titles, LIGHT, cycles=cycles)
    if model.dimension == 1:
        return phase_line(drawing, 1.8)
    return drawing.plane(aspect=1.8) if model.dimension == 2 else drawing.space()
