"""Where orbits end up."""

from refugia.api import schemas
from refugia.api.answer import Answer, Report, setting_of
from refugia.api.encoding import by_variable, names_present
from refugia.api.posing import pose
from refugia.core.attractors.search import Attractor, find_attractors
from refugia.core.json import Json
from refugia.core.model import Model


def _attractor_json(model: Model, found: Attractor) -> Json:
    return {
        "kind": found.kind,
        "present": names_present(model, found.present),
        "state": by_variable(model, found.cloud[-1]),
        "min": by_variable(model, found.cloud.min(0)),
        "max": by_variable(model, found.cloud.max(0)),
        **({"period": found.period} if found.period else {}),
        **({} if found.exponents is None else {"exponents": found.exponents.tolist()}),
    }


def answer(request: schemas.Analysis, _report: Report | None) -> Answer:
    problem = pose(request)
    search = find_attractors(problem.model, problem.parameters, problem.window)
    missable = ["An attractor with a small basin can be missed, unless it is an equilibrium."] * (
        problem.model.dimension > 2
    )
    warnings = [*problem.window.warnings, *search.warnings, *missable]
    found = [_attractor_json(problem.model, attractor) for attractor in search.attractors]
    return Answer({"attractors": found, **setting_of(problem), "warnings": warnings}, problem, search.attractors)
