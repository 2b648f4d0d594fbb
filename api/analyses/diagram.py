"""The bifurcation diagram in one parameter or two."""

from refugia.api import schemas
from refugia.api.answer import Answer, Report, followed
from refugia.api.encoding import diagram_json, plane_json
from refugia.api.posing import pose
from refugia.core.errors import InputError
from refugia.core.survey.plane.diagram import iter_plane_diagram
from refugia.core.survey.plane.region import Plane
from refugia.core.survey.whole import iter_diagram


def answer(request: schemas.Diagram, report: Report | None) -> Answer:
    problem = pose(request)
    model, ranges, with_cycles = problem.model, problem.ranges(request.vary), not request.no_cycles
    if len(ranges) == 1:
        ((name, ends),) = ranges.items()
        line = followed(iter_diagram(model, problem.parameters, name, ends, problem.given_window, with_cycles), report)
        return Answer(diagram_json(model, line), problem, line)
    if len(ranges) != 2:
        raise InputError("Vary one parameter over a range, as in --vary m=0:0.9, or two.")
    plane = Plane(model, problem.parameters, ranges, problem.given_window)
    found = followed(iter_plane_diagram(plane, with_cycles), report)
    return Answer(plane_json(plane, found), problem, (plane, found))
