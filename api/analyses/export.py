"""A model, with its parameters as they are set, in another format."""

from refugia.api import schemas
from refugia.api.answer import Answer, Report
from refugia.api.posing import pose
from refugia.core.catalog.typed import usual_duration
from refugia.core.problem.export import exported_model
from refugia.core.problem.values import read_positive


def answer(request: schemas.Export, _report: Report | None) -> Answer:
    problem = pose(request)
    until = problem.until if request.until is None else read_positive(request.until, "The time to run until")
    until = until or usual_duration(problem.model, problem.parameters, problem.window)
    text, warnings = exported_model(problem, request.to, problem.start(request.start), until)
    return Answer({"text": text, "format": request.to, "warnings": warnings}, problem)
