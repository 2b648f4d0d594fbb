"""The bifurcation diagram in one parameter or two."""

from api import schemas
from api.answer import Answer, Report, followed
from api.encoding import diagram_json, plane_json
from api.problem import pose
from core.errors import InputError
from core.survey.plane.diagram import unfold_plane
from core.survey.plane.region import Plane
from core.survey.whole import unfold


def answer(request: schemas.Diagram, report: Report | None) -> Answer:
    problem = pose(request)
    model, ranges, with_cycles = problem.model, problem.ranges(request.vary), not request.no_cycles
    if len(ranges) == 1:
        ((name, ends),) = ranges.items()
        line = followed(unfold(model, problem.parameters, name, ends, problem.given_window, with_cycles), report)
        return Answer(diagram_json(model, line), problem, line)
    if len(ranges) != 2:
        raise InputError("Vary one parameter over a range, as in --vary m=0:0.9, or two.")
    plane = Plane(model, problem.parameters, ranges, problem.given_window)
    found = followed(unfold_plane(plane, with_cycles), report)
    return Answer(plane_json(plane, found), problem, (plane, found))
