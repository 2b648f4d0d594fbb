"""One orbit."""

import math

import numpy as np

from refugia.api import schemas
from refugia.api.answer import Answer, Report, parameters_of
from refugia.api.encoding import by_variable
from refugia.api.posing import pose
from refugia.core.orbits.orbit import integrate

_EVEN_SAMPLES, _MOST_SAMPLES = 1001, 100_000


def answer(request: schemas.Simulate, _report: Report | None) -> Answer:
    problem = pose(request)
    start, until, rtol = problem.orbit_options(request.start, request.until, request.rtol)
    orbit = integrate(problem.model, problem.parameters, start, until, rtol=rtol)
    warnings = [*(problem.open_starts if request.start is None else []), *problem.broken_assumptions([start])]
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
