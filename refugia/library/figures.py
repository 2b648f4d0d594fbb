"""The figure of each result, drawn as the dashboard draws it."""

from collections.abc import Mapping, Sequence

import numpy as np

from refugia.components.figures.diagram import DiagramDrawing
from refugia.components.figures.phase_line import phase_line
from refugia.components.figures.portrait import Drawing
from refugia.components.figures.regimes import map_figure, regime_layer
from refugia.components.figures.series import series
from refugia.components.figures.style import LIGHT, Figure, axis, layout
from refugia.components.species import SpeciesLabels, species_labels
from refugia.core.arrays import Floats
from refugia.core.catalog.typed import typed_entry
from refugia.core.continuation.cycle.outline import Outline
from refugia.core.model.latex import plain_symbol
from refugia.core.model.model import Interval
from refugia.core.orbits.orbit import Orbit
from refugia.core.portrait.portrait import portrait
from refugia.core.problem.problem import Problem
from refugia.core.survey.plane.regimes import RegimeMap
from refugia.core.survey.plane.region import PlaneDiagram
from refugia.core.survey.results import Diagram

_ASPECT = 1.8


def _species(problem: Problem) -> SpeciesLabels:
    return species_labels(problem.entry or typed_entry(problem.model.text))


def portrait_figure(problem: Problem, cycles: Sequence[Outline] = (), clouds: Sequence[Floats] = ()) -> Figure:
    """`clouds` are states on attractors."""
    model, window = problem.model, problem.window
    covered = [np.array([window.low, window.high]), *(cycle.states for cycle in cycles), *clouds]
    drawn = portrait(model, problem.parameters, [], 1.0, window=window, also=covered)
    drawing = Drawing(drawn, _species(problem).titles, LIGHT, cycles=cycles)
    if model.dimension == 1:
        return phase_line(drawing, _ASPECT)
    figure = drawing.plane(aspect=_ASPECT) if model.dimension == 2 else drawing.space()
    for number, cloud in enumerate(clouds, start=1):
        trace = {"type": "scatter" if model.dimension == 2 else "scatter3d", "name": f"Attractor {number}"}
        style = {"mode": "markers", "marker": {"size": 2, "color": LIGHT.hue(number - 1)}}
        figure["data"].append(trace | style | dict(zip("xyz", cloud.T.tolist(), strict=False)))
    return figure


def series_figure(problem: Problem, orbit: Orbit) -> Figure:
    species, variables = _species(problem), problem.model.variables
    titles = species.titles if len(species.titles) == len(variables) else list(map(plain_symbol, variables))
    return series(problem, orbit, orbit.end, np.zeros(len(variables), bool), titles, LIGHT)


def exponents_figure(times: Floats, history: Floats) -> Figure:
    traces = [
        {"mode": "lines", "name": f"Exponent {index + 1}", "x": times.tolist(), "y": estimates}
        for index, estimates in enumerate(history.T.tolist())
    ]
    return {"data": traces, "layout": layout(LIGHT, xaxis=axis(LIGHT, "Time"), yaxis=axis(LIGHT, "Exponents so far"))}


def diagram_figure(problem: Problem, diagram: Diagram) -> Figure:
    species = _species(problem)
    return DiagramDrawing(diagram, plain_symbol(diagram.parameter), species.titles, species, LIGHT).figure()


def curves_figure(ranges: Mapping[str, Interval], diagram: PlaneDiagram, layers: Sequence[Figure] = ()) -> Figure:
    return map_figure(list(ranges.values()), diagram, layers, [plain_symbol(name) for name in ranges], LIGHT)


def regimes_figure(problem: Problem, ranges: Mapping[str, Interval], regimes: RegimeMap) -> Figure:
    return curves_figure(ranges, regimes.diagram, regime_layer(regimes, _species(problem)))
