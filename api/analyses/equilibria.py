"""Every equilibrium in the window."""

from api import schemas
from api.answer import Answer, Report, setting_of
from api.encoding import equilibrium_json
from api.problem import pose
from core.flow.equilibria import find_equilibria


def answer(request: schemas.Analysis, _report: Report | None) -> Answer:
    problem = pose(request)
    result = find_equilibria(problem.model, problem.parameters, problem.window)
    equilibria = [equilibrium_json(problem.model, found) for found in result.found]
    warnings = [*result.warnings, *problem.broken_assumptions([])]
    json = {"equilibria": equilibria, **setting_of(problem), "warnings": warnings}
    return Answer(json, problem, result)
