"""How a model was read."""

import math

import numpy as np

from refugia.api import schemas
from refugia.api.answer import Answer, Report, setting_of
from refugia.api.posing import pose
from refugia.core.errors import listed


def answer(request: schemas.Show, _report: Report | None) -> Answer:
    problem = pose(request)
    model, state = problem.model, problem.start(request.start)
    rates = model.field(np.concatenate([state, problem.parameters]))
    undefined = [name for name, rate in zip(model.variables, rates, strict=True) if not math.isfinite(rate)]
    warnings = [*(problem.open_starts if request.start is None else []), *problem.broken_assumptions([state])]
    if undefined:
        warnings.append(f"The rate of {listed(undefined)} is undefined at this state.")
    json = {
        "variables": list(model.variables),
        **setting_of(problem),
        "initial": problem.start(None).tolist(),
        "at": state.tolist(),
        "rates": [rate if math.isfinite(rate) else None for rate in rates.tolist()],
        "equations": model.expanded_rates,
        "warnings": warnings,
    }
    return Answer(json, problem)
