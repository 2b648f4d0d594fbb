"""The attractors on a grid over two parameters."""

from refugia.api import schemas
from refugia.api.answer import Answer, Report, followed
from refugia.api.encoding import names_present, plane_json
from refugia.api.posing import pose
from refugia.core.errors import InputError
from refugia.core.json import Json
from refugia.core.model import Model
from refugia.core.problem.values import read_value
from refugia.core.survey.plane.regimes import Regime, RegimeSurvey
from refugia.core.survey.plane.region import Plane

_SIZES = 2, 100, 1000


def _regime_json(model: Model, regime: Regime) -> list[Json]:
    attractors = (("undecided", (False,) * model.dimension),) if regime is None else regime
    return [{"kind": kind, "present": names_present(model, present)} for kind, present in attractors]


def answer(request: schemas.Regimes, report: Report | None) -> Answer:
    problem = pose(request)
    size = _SIZES[1] if request.size is None else read_value(request.size, "The size")
    if size % 1 or not _SIZES[0] <= size <= _SIZES[2]:
        raise InputError(f"The size must be a whole number from {_SIZES[0]} to {_SIZES[2]}, and is {size:g}.")
    plane = Plane(problem.model, problem.parameters, problem.ranges(request.vary), problem.given_window)
    found = followed(RegimeSurvey(plane, int(size)).run(), report)
    assert found is not None
    json = {
        "axes": {name: values.tolist() for name, values in zip(plane.names, found.axes, strict=True)},
        "legend": [_regime_json(problem.model, regime) for regime in found.legend],
        "map": found.cells.tolist(),
    }
    return Answer(json | plane_json(plane, found.diagram) | {"warnings": found.warnings}, problem, (plane, found))
