"""Every limit cycle that meets the window."""

from api import schemas
from api.answer import Answer, Report, setting_of
from api.encoding import cycle_json
from api.problem import pose
from core.survey.cycle_search import find_cycles


def answer(request: schemas.Analysis, _report: Report | None) -> Answer:
    problem = pose(request)
    search = find_cycles(problem.model, problem.parameters, problem.window)
    warnings = [*problem.window.warnings, *search.warnings, *problem.broken_assumptions([])]
    found = [cycle_json(problem.model, cycle) for cycle in search.cycles]
    return Answer({"cycles": found, **setting_of(problem), "warnings": warnings}, problem, search.cycles)
