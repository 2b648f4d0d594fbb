"""Every equilibrium in the window."""

from refugia.api import schemas
from refugia.api.answer import Answer, Report, setting_of
from refugia.api.encoding import equilibrium_json
from refugia.api.posing import pose
from refugia.core.equilibria.search import find_equilibria


def answer(request: schemas.Analysis, _report: Report | None) -> Answer:
    problem = pose(request)
    result = find_equilibria(problem.model, problem.parameters, problem.window)
    equilibria = [equilibrium_json(problem.model, found) for found in result.found]
    warnings = [*result.warnings, *problem.broken_assumptions([])]
    json = {"equilibria": equilibria, **setting_of(problem), "warnings": warnings}
    return Answer(json, problem, result)
