"""A command's answer as a figure in one HTML file, which opens with no network."""

import numpy as np

from refugia.api.answer import Answer
from refugia.components.figures.diagram import DiagramDrawing
from refugia.components.figures.phase_line import phase_line
from refugia.components.figures.portrait import Drawing
from refugia.components.figures.regimes import map_figure, regime_layer
from refugia.components.figures.series import series
from refugia.components.figures.style import LIGHT, Figure, axis, layout
from refugia.components.files import standalone
from refugia.components.species import SpeciesLabels, species_labels
from refugia.core.catalog.typed import typed_entry
from refugia.core.continuation.cycle.curve import Cycle
from refugia.core.model.latex import plain_symbol
from refugia.core.portrait.portrait import portrait
from refugia.core.problem.problem import Problem
from refugia.core.survey.plane.regimes import RegimeMap
from refugia.core.survey.plane.region import Plane, PlaneDiagram


def as_html(command: str, answer: Answer) -> str:
    problem = answer.problem
    if problem is None:
        raise ValueError(f"{command} has no figure")
    model = problem.model
    species = species_labels(problem.entry or typed_entry(model.text))
    titles = species.titles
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
        figure = _map(answer.result[0], answer.result[1], species)
    elif command == "diagram":
        figure = DiagramDrawing(answer.result, plain_symbol(answer.result.parameter), titles, species, LIGHT).figure()
    else:
        figure = _portrait(problem, titles, answer.result if command == "cycles" else [])
        if command == "attractors" and model.dimension > 1:
            clouds = [dict(zip("xyz", found.cloud.T.tolist(), strict=False)) for found in answer.result]
            kind = "scatter" if model.dimension == 2 else "scatter3d"
            figure["data"] += [{"type": kind, "mode": "markers", "marker": {"size": 2}} | cloud for cloud in clouds]
    return standalone(figure, command, answer.json["made_with"], answer.json["warnings"])


def _map(plane: Plane, found: RegimeMap | PlaneDiagram, species: SpeciesLabels) -> Figure:
    titles = [plain_symbol(name) for name in plane.names]
    if isinstance(found, PlaneDiagram):
        return map_figure(plane, found, [], titles, LIGHT)
    return map_figure(plane, found.diagram, regime_layer(found, species), titles, LIGHT)


def _portrait(problem: Problem, titles: list[str], cycles: list[Cycle]) -> Figure:
    model, window = problem.model, problem.window
    corners = [np.array([window.low, window.high]), *(cycle.extremes for cycle in cycles)]
    drawn = portrait(model, problem.parameters, [], 1.0, window=window, also=corners)
    drawing = Drawing(drawn, titles, LIGHT, cycles=cycles)
    if model.dimension == 1:
        return phase_line(drawing, 1.8)
    return drawing.plane(aspect=1.8) if model.dimension == 2 else drawing.space()
