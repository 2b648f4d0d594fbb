"""The commands that search widely. SciPy's solvers are slow to import, so only these load them."""

from collections.abc import Iterator
from typing import TypeVar

import numpy as np

from api import schemas
from api.answer import Answer, Report, setting_of
from api.audit import audit as audit
from api.encoding import Json, by_variable, cycle_json, diagram_json, plane_json
from api.problem import pose
from api.values import read_value
from core.errors import InputError
from core.flow.lyapunov import lyapunov_spectrum
from core.model import Model
from core.survey.attractors import Attractor, find_attractors
from core.survey.cycle_search import find_cycles
from core.survey.plane.diagram import unfold_plane
from core.survey.plane.regimes import Regime, RegimeSurvey
from core.survey.plane.region import Plane
from core.survey.whole import unfold

Result = TypeVar("Result")

_SIZES = 2, 100, 1000


def _finished(work: Iterator[tuple[float, str, Result]], report: Report | None) -> Result:
    for share, doing, result in work:  # noqa: B007 - the last one is the whole
        if report:
            report(share, doing)
    return result


def _names(model: Model, present: tuple[bool, ...]) -> list[str]:
    return [name for name, there in zip(model.variables, present, strict=True) if there]


def cycles(request: schemas.Analysis, _report: Report | None) -> Answer:
    problem = pose(request)
    search = find_cycles(problem.model, problem.parameters, problem.window)
    warnings = [*problem.window.warnings, *search.warnings, *problem.broken_assumptions([])]
    found = [cycle_json(problem.model, cycle) for cycle in search.cycles]
    return Answer({"cycles": found, **setting_of(problem), "warnings": warnings}, problem, search.cycles)


def _attractor_json(model: Model, found: Attractor) -> Json:
    return {
        "kind": found.kind,
        "present": _names(model, found.present),
        "state": by_variable(model, found.cloud[-1]),
        "min": by_variable(model, found.cloud.min(0)),
        "max": by_variable(model, found.cloud.max(0)),
        **({"period": found.period} if found.period else {}),
        **({} if found.exponents is None else {"exponents": found.exponents.tolist()}),
    }


def attractors(request: schemas.Analysis, _report: Report | None) -> Answer:
    problem = pose(request)
    search = find_attractors(problem.model, problem.parameters, problem.window)
    missable = ["An attractor with a small basin can be missed, unless it is an equilibrium."] * (
        problem.model.dimension > 2
    )
    warnings = [*problem.window.warnings, *search.warnings, *missable]
    found = [_attractor_json(problem.model, attractor) for attractor in search.attractors]
    return Answer({"attractors": found, **setting_of(problem), "warnings": warnings}, problem, search.attractors)


def lyapunov(request: schemas.Simulate, _report: Report | None) -> Answer:
    problem = pose(request)
    start, until, rtol = problem.orbit_options(request)
    spectrum = lyapunov_spectrum(problem.model, problem.parameters, start, until, problem.window.width, rtol)
    warnings = [spectrum.shortfall] if spectrum.shortfall else []
    if not len(spectrum.exponents):
        warnings.append("Too little of the orbit was followed to give exponents. Try another start or a shorter time.")
    elif spectrum.errors.max() > 0.05 * np.abs(spectrum.exponents).max():
        warnings.append(f"The exponents are still uncertain by {spectrum.errors.max():.2g}. Try a longer time.")
    history = {"t": spectrum.times.tolist(), "exponents": spectrum.history.tolist()}
    json = {"exponents": spectrum.exponents.tolist(), "errors": spectrum.errors.tolist(), "history": history}
    return Answer(json | {"warnings": warnings}, problem, spectrum)


def diagram(request: schemas.Diagram, report: Report | None) -> Answer:
    problem = pose(request)
    model, ranges, with_cycles = problem.model, problem.ranges(request.vary), not request.no_cycles
    if len(ranges) == 1:
        ((name, ends),) = ranges.items()
        line = _finished(unfold(model, problem.parameters, name, ends, problem.given_window, with_cycles), report)
        return Answer(diagram_json(model, line), problem, line)
    if len(ranges) != 2:
        raise InputError("Vary one parameter over a range, as in --vary m=0:0.9, or two.")
    plane = Plane(model, problem.parameters, ranges, problem.given_window)
    found = _finished(unfold_plane(plane, with_cycles), report)
    return Answer(plane_json(plane, found), problem, (plane, found))


def _regime_json(model: Model, regime: Regime) -> list[Json]:
    attractors = (("undecided", (False,) * model.dimension),) if regime is None else regime
    return [{"kind": kind, "present": _names(model, present)} for kind, present in attractors]


def regimes(request: schemas.Regimes, report: Report | None) -> Answer:
    problem = pose(request)
    size = _SIZES[1] if request.size is None else read_value(request.size, "The size")
    if size % 1 or not _SIZES[0] <= size <= _SIZES[2]:
        raise InputError(f"The size must be a whole number from {_SIZES[0]} to {_SIZES[2]}, and is {size:g}.")
    plane = Plane(problem.model, problem.parameters, problem.ranges(request.vary), problem.given_window)
    found = _finished(RegimeSurvey(plane, int(size)).run(), report)
    assert found is not None
    json = {
        "axes": {name: values.tolist() for name, values in zip(plane.names, found.axes, strict=True)},
        "legend": [_regime_json(problem.model, regime) for regime in found.legend],
        "map": found.cells.tolist(),
    }
    return Answer(json | plane_json(plane, found.diagram) | {"warnings": found.warnings}, problem, (plane, found))
