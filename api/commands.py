"""The commands. Each turns a request into its JSON."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from api import schemas
from api.answer import Answer, Report, parameters_of, setting_of
from api.encoding import Json, by_variable, equilibrium_json
from api.export import export
from api.problem import Problem, pose
from api.provenance import provenance
from core.catalog import catalogue
from core.errors import listed
from core.flow.equilibria import find_equilibria
from core.flow.orbit import integrate
from core.flow.window import declared_start

_EVEN_SAMPLES, _MOST_SAMPLES = 1001, 100_000


def run(command: str, body: object, report: Report | None = None) -> Answer:
    request = COMMANDS[command].schema.read(body)
    if compute := COMMANDS[command].compute:
        answer = compute(request)
    else:
        from api import surveys

        answer = getattr(surveys, command)(request, report)
    if answer.problem:
        answer.json["made_with"] = provenance(answer.problem, getattr(request, "vary", ()))
        answer.json["warnings"] = [*answer.problem.model.warnings, *answer.json["warnings"]]
    return answer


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
        **setting_of(problem),
        "initial": problem.start(None).tolist(),
        "at": state.tolist(),
        "rates": [rate if math.isfinite(rate) else None for rate in rates.tolist()],
        "equations": model.expanded_rates,
        "warnings": warnings,
    }
    return Answer(json, problem)


def _equilibria(request: schemas.Analysis) -> Answer:
    problem = pose(request)
    result = find_equilibria(problem.model, problem.parameters, problem.window)
    equilibria = [equilibrium_json(problem.model, found) for found in result.found]
    warnings = [*result.warnings, *problem.broken_assumptions([])]
    json = {"equilibria": equilibria, **setting_of(problem), "warnings": warnings}
    return Answer(json, problem, result)


def _simulate(request: schemas.Simulate) -> Answer:
    problem = pose(request)
    start, until, rtol = problem.orbit_options(request)
    orbit = integrate(problem.model, problem.parameters, start, until, rtol=rtol)
    warnings = [*(_chosen_start(problem) if request.start is None else []), *problem.broken_assumptions([start])]
    if orbit.explanation:
        warnings.insert(0, orbit.explanation)
    stride = math.ceil(len(orbit.times) / _MOST_SAMPLES)
    if stride > 1:
        warnings.append(f"The orbit is long, so only one step in {stride} is listed. Fast swings may look uneven.")
    times = np.union1d(orbit.times[::stride], np.linspace(0, orbit.end, _EVEN_SAMPLES))
    states = orbit.at(times)
    outputs = problem.model.outputs_along(times, states, problem.parameters)
    json = {
        "t": times.tolist(),
        "state": by_variable(problem.model, states),
        "outputs": {name: np.where(np.isfinite(own), own, None).tolist() for name, own in outputs.items()},  # type: ignore[call-overload]
        "final": {"t": orbit.end, "state": by_variable(problem.model, orbit.final)},
        "stopped": orbit.stopped,
        "parameters": parameters_of(problem),
        "warnings": warnings,
    }
    return Answer(json, problem, orbit)


class Command(NamedTuple):
    schema: type[schemas.Request]
    example: Json
    # The lists that its answer has, besides the warnings.
    lists: tuple[str, ...]
    # Long work has none here, but one of its name in `surveys`.
    compute: Callable[[Any], Answer] | None = None


_MODEL: Json = {"model": "holling3-refuge"}
COMMANDS = {
    "models": Command(schemas.Request, {}, ("models",), _models),
    "show": Command(schemas.Show, {"text": "x' = r x; r = 2", "from": [3]}, ("variables", "initial", "rates"), _show),
    "equilibria": Command(schemas.Analysis, _MODEL | {"set": {"m": 0.5}}, ("equilibria",), _equilibria),
    "simulate": Command(schemas.Simulate, _MODEL | {"from": [3, 1], "until": 500}, ("t",), _simulate),
    "export": Command(schemas.Export, _MODEL | {"to": "ode"}, (), export),
    "cycles": Command(schemas.Analysis, _MODEL, ("cycles",)),
    "attractors": Command(schemas.Analysis, _MODEL, ("attractors",)),
    "lyapunov": Command(schemas.Simulate, _MODEL | {"from": [3, 1], "until": 5000}, ("exponents",)),
    "diagram": Command(schemas.Diagram, _MODEL | {"vary": {"m": [0, 0.9]}}, ("points", "branches")),
    "regimes": Command(schemas.Regimes, _MODEL | {"vary": {"m": [0, 0.9], "b": [0.05, 0.5]}}, ("legend", "map")),
    "audit": Command(schemas.Audit, _MODEL, ("claims",)),
}
