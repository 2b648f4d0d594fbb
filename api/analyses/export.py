"""A model, with its parameters as they are set, in another format."""

from dataclasses import replace

from api import schemas
from api.answer import Answer, Report
from api.problem import Problem, pose
from api.values import read_positive
from core.arrays import Floats
from core.catalog.typed import usual_duration
from core.errors import unknown
from core.model.export import FORMATS, Document, Written


def exported_model(problem: Problem, form: str, start: Floats, until: float) -> Written:
    if form not in FORMATS:
        raise unknown("format", form, FORMATS)
    model, entry = problem.model, problem.entry
    values = dict(zip(model.parameter_names, problem.parameters.tolist(), strict=True))
    hints = entry.hints if entry else model.hints
    if form == "ode":
        # XPPAUT does not fit its axes by itself.
        ends = zip(problem.window.low.tolist(), problem.window.high.tolist(), strict=True)
        fitted = {x: (float(f"{a:.3g}"), float(f"{b:.3g}")) for x, (a, b) in zip(model.variables, ends, strict=True)}
        hints = replace(hints, view=fitted | hints.view)
    return FORMATS[form].write(Document(model, values, start.tolist(), until, hints, entry.source if entry else ""))


def answer(request: schemas.Export, _report: Report | None) -> Answer:
    problem = pose(request)
    until = problem.until if request.until is None else read_positive(request.until, "The time to run until")
    until = until or usual_duration(problem.model, problem.parameters, problem.window)
    text, warnings = exported_model(problem, request.to, problem.start(request.start), until)
    return Answer({"text": text, "format": request.to, "warnings": warnings}, problem)
