"""A command's answer as a figure in one HTML file, which opens with no network."""

from html import escape

import numpy as np
import plotly.io

from api.answer import Answer
from api.problem import Problem
from components.figures.diagram import DiagramDrawing
from components.figures.portrait import Drawing, phase_line
from components.figures.regimes import map_figure, regime_colours, regime_layer
from components.figures.series import series
from components.figures.style import LIGHT, Figure, axis, layout
from components.story import regime_words
from components.words import axis_titles, species_of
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
    titles = axis_titles(model, problem.entry)
    if command == "simulate":
        figure = series(answer.result, answer.result.end, np.zeros(model.dimension, bool), titles, LIGHT)
    elif command == "lyapunov":
        traces = [
            {"mode": "lines", "x": answer.result.times.tolist(), "y": own} for own in answer.result.history.T.tolist()
        ]
        figure = {
            "data": traces,
            "layout": layout(LIGHT, xaxis=axis(LIGHT, "Time"), yaxis=axis(LIGHT, "Exponents so far")),
        }
    elif isinstance(answer.result, tuple):
        figure = _map(answer.result[0], answer.result[1], species_of(model, problem.entry))
    elif command == "diagram":
        species = species_of(model, problem.entry)
        figure = DiagramDrawing(answer.result, plain_symbol(answer.result.parameter), titles, species, LIGHT).figure()
        figure["layout"] |= {"showlegend": True, "margin": {"t": 24}}
    else:
        figure = _portrait(problem, titles, answer.result if command == "cycles" else [])
        if command == "attractors" and model.dimension > 1:
            clouds = [dict(zip("xyz", found.cloud.T.tolist(), strict=False)) for found in answer.result]
            kind = "scatter" if model.dimension == 2 else "scatter3d"
            figure["data"] += [{"type": kind, "mode": "markers", "marker": {"size": 2}} | cloud for cloud in clouds]
    config = {"displaylogo": False, "modeBarButtons": [["toImage", "zoom2d", "pan2d", "resetScale2d"]]}
    plot = plotly.io.to_html(
        figure, config, include_plotlyjs=True, full_html=False, validate=False, default_height="85vh"
    )
    notes = "".join(f"<p>{escape(warning)}</p>" for warning in answer.json["warnings"])
    head = f'<meta charset="utf-8"><title>Refugia: {command}</title><link rel="icon" href="data:,">'
    body = f'<body style="font-family: sans-serif">{plot}{notes}</body>'
    return f'<!doctype html><html lang="en"><head>{head}</head>{body}</html>'


def _map(plane: Plane, found: RegimeMap | PlaneDiagram, species: list[str]) -> Figure:
    titles = [plain_symbol(name) for name in plane.names]
    if isinstance(found, PlaneDiagram):
        figure = map_figure(plane, found, [], titles, LIGHT)
    else:
        figure = map_figure(plane, found.diagram, regime_layer(found, species), titles, LIGHT)
        for regime, colour in zip(found.legend, regime_colours(found.legend), strict=True):
            key = {
                "mode": "markers",
                "x": [None],
                "y": [None],
                "marker": {"color": colour, "symbol": "square", "size": 14},
            }
            figure["data"].append(key | {"name": regime_words(species, regime)})
    figure["layout"] |= {"showlegend": True, "margin": {"t": 24}}
    return figure


def _portrait(problem: Problem, titles: list[str], cycles: list[Cycle]) -> Figure:
    model, window = problem.model, problem.window
    corners = [np.array([window.low, window.high]), *(cycle.extremes for cycle in cycles)]
    drawn = portrait(model, problem.parameters, [], 1.0, window=window, also=corners)
    if model.dimension == 1:
        states = np.linspace(window.low, window.high, 500)
        rates = model.field(np.column_stack([states, np.tile(problem.parameters, (len(states), 1))]))
        found = np.array([equilibrium.state[0] for equilibrium in drawn.equilibria.found])
        return phase_line(states[:, 0], rates[:, 0], found, titles[0], LIGHT)
    drawing = Drawing(drawn, titles, LIGHT, cycles=cycles)
    return drawing.plane(aspect=1.8) if model.dimension == 2 else drawing.space()
