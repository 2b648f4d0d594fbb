"""Every limit cycle that meets the window."""

from refugia.api import schemas
from refugia.api.answer import Answer, Report, setting_of
from refugia.api.encoding import cycle_json
from refugia.api.posing import pose
from refugia.core.attractors.cycles import find_cycles


def answer(request: schemas.Analysis, _report: Report | None) -> Answer:
    problem = pose(request)
    search = find_cycles(problem.model, problem.parameters, problem.window)
    warnings = [*problem.window.warnings, *search.warnings, *problem.broken_assumptions([])]
    found = [cycle_json(problem.model, cycle) for cycle in search.cycles]
    return Answer({"cycles": found, **setting_of(problem), "warnings": warnings}, problem, search.cycles)
