"""The commands. Each turns a request into its JSON."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from api import schemas
from api.encoding import Json, by_variable, cycle_json, diagram_json, equilibrium_json
from api.problem import Problem, pose
from api.values import read_interval, read_positive
from core.catalog import catalogue
from core.errors import InputError, listed
from core.flow.equilibria import find_equilibria
from core.flow.orbit import RTOL, integrate
from core.flow.window import declared_start

Report = Callable[[float, str], None]

_RTOLS = 1e-14, 1e-2
_EVEN_SAMPLES, _MOST_SAMPLES = 1001, 100_000


@dataclass(frozen=True)
class Answer:
    json: Json
    problem: Problem | None = None
    # The analysis's own result, from which a figure can be drawn.
    result: Any = None


def run(command: str, body: object, report: Report | None = None) -> Answer:
    """`report` hears how far long work has come."""
    schema, compute = COMMANDS[command]
    return compute(schema.read(body), report) if schema is schemas.Diagram else compute(schema.read(body))


def _setting(problem: Problem) -> Json:
    return dict(zip(problem.model.parameter_names, problem.parameters.tolist(), strict=True))


def _window(problem: Problem) -> Json:
    return by_variable(problem.model, np.array([problem.window.low, problem.window.high]))


def _models(_request: schemas.Request) -> Answer:
    models = [
        {
            **entry.model_dump(include={"id", "title", "summary", "source", "species", "meanings"}),
            "variables": list(entry.model.variables),
            "parameters": {p.name: p.default for p in entry.model.parameters},
            "ranges": {p.name: p.range for p in entry.model.parameters},
            "refuge": entry.lead if entry.lead_is_refuge else None,
            "presets": [preset.model_dump(include={"id", "label", "note", "set"}) for preset in entry.presets],
        }
        for entry in catalogue().values()
    ]
    return Answer({"models": models, "warnings": []})


def _chosen_start(problem: Problem) -> list[str]:
    """A warning, should the model leave a starting value open."""
    declared = declared_start(problem.model, problem.parameters)
    missing = [name for name, value in zip(problem.model.variables, declared, strict=True) if not math.isfinite(value)]
    return (
        [f"The model gives no starting value for {listed(missing)}, so one was chosen in the window."]
        if missing
        else []
    )


def _show(request: schemas.Show) -> Answer:
    problem = pose(request)
    model, state = problem.model, problem.start(request.start)
    rates = model.field(np.concatenate([state, problem.parameters]))
    undefined = [name for name, rate in zip(model.variables, rates, strict=True) if not math.isfinite(rate)]
    warnings = [*(_chosen_start(problem) if request.start is None else []), *problem.broken_assumptions([state])]
    if undefined:
        warnings.append(f"The rate of {listed(undefined)} is undefined at this state.")
    json = {
        "variables": list(model.variables),
        "parameters": _setting(problem),
        "initial": problem.start(None).tolist(),
        "at": state.tolist(),
        "rates": [rate if math.isfinite(rate) else None for rate in rates.tolist()],
        "equations": model.expanded_rates,
        "window": _window(problem),
        "warnings": warnings,
    }
    return Answer(json, problem)


def _equilibria(request: schemas.Analysis) -> Answer:
    problem = pose(request)
    result = find_equilibria(problem.model, problem.parameters, problem.window)
    equilibria = [equilibrium_json(problem.model, found) for found in result.found]
    warnings = [*result.warnings, *problem.broken_assumptions([])]
    json = {"equilibria": equilibria, "parameters": _setting(problem), "window": _window(problem), "warnings": warnings}
    return Answer(json, problem, result)


def _simulate(request: schemas.Simulate) -> Answer:
    problem = pose(request)
    start = problem.start(request.start)
    usual = (problem.preset and problem.preset.until) or (problem.entry and problem.entry.until)
    if request.until is None and not usual:
        raise InputError("Say how long to follow the orbit, as in --until 100.")
    until = read_positive(usual if request.until is None else request.until, "The time to run until")
    rtol = RTOL if request.rtol is None else read_positive(request.rtol, "The tolerance rtol")
    if not _RTOLS[0] <= rtol <= _RTOLS[1]:
        raise InputError(f"The tolerance rtol must lie between {_RTOLS[0]:g} and {_RTOLS[1]:g}, and is {rtol:g}.")
    orbit = integrate(problem.model, problem.parameters, start, until, rtol=rtol)
    warnings = [*(_chosen_start(problem) if request.start is None else []), *problem.broken_assumptions([start])]
    if orbit.explanation:
        warnings.insert(0, orbit.explanation)
    stride = math.ceil(len(orbit.times) / _MOST_SAMPLES)
    if stride > 1:
        warnings.append(f"The orbit is long, so only one step in {stride} is listed. Fast swings may look uneven.")
    times = np.union1d(orbit.times[::stride], np.linspace(0, orbit.end, _EVEN_SAMPLES))
    json = {
        "t": times.tolist(),
        "state": by_variable(problem.model, orbit.at(times)),
        "final": {"t": orbit.end, "state": by_variable(problem.model, orbit.final)},
        "stopped": orbit.stopped,
        "parameters": _setting(problem),
        "warnings": warnings,
    }
    return Answer(json, problem, orbit)


def _cycles(request: schemas.Analysis) -> Answer:
    from core.survey.cycle_search import find_cycles

    problem = pose(request)
    search = find_cycles(problem.model, problem.parameters, problem.window)
    json = {
        "cycles": [cycle_json(problem.model, cycle) for cycle in search.cycles],
        "parameters": _setting(problem),
        "window": _window(problem),
        "warnings": [*problem.window.warnings, *search.warnings, *problem.broken_assumptions([])],
    }
    return Answer(json, problem, search.cycles)


def _diagram(request: schemas.Diagram, report: Report | None = None) -> Answer:
    # SciPy's solvers take longer to import than the other commands take to run.
    from core.survey.whole import whole_diagram

    problem = pose(request)
    model = problem.model
    if len(request.vary) != 1:
        reason = "Diagrams in two parameters are not available yet. " if request.vary else ""
        raise InputError(f"{reason}Vary one parameter over a range, as in --vary m=0:0.9.")
    ((name, ends),) = request.vary.items()
    model.parameter_index(name)
    interval = read_interval(ends, f"The range of {name}")
    diagram = whole_diagram(
        model, problem.parameters, name, interval, problem.given_window, not request.no_cycles, report
    )
    return Answer(diagram_json(model, diagram), problem, diagram)


COMMANDS: dict[str, tuple[type[schemas.Request], Callable[..., Answer]]] = {
    "models": (schemas.Request, _models),
    "show": (schemas.Show, _show),
    "equilibria": (schemas.Analysis, _equilibria),
    "simulate": (schemas.Simulate, _simulate),
    "cycles": (schemas.Analysis, _cycles),
    "diagram": (schemas.Diagram, _diagram),
}
