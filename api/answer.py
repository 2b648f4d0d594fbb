"""What a command returns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from refugia.api.encoding import by_variable
from refugia.core.json import Json
from refugia.core.problem.problem import Problem

Result = TypeVar("Result")
# Hears what share of long work is done, and what is being done.
Report = Callable[[float, str], None]


@dataclass(frozen=True)
class Answer:
    json: Json
    problem: Problem | None = None
    # The analysis's own result, from which a figure can be drawn.
    result: Any = None


def parameters_of(problem: Problem) -> Json:
    return dict(zip(problem.model.parameter_names, problem.parameters.tolist(), strict=True))


def setting_of(problem: Problem) -> Json:
    window = by_variable(problem.model, np.array([problem.window.low, problem.window.high]))
    return {"parameters": parameters_of(problem), "window": window}


def followed(work: Iterator[tuple[float, str, Result]], report: Report | None) -> Result:
    """The last result of `work`, whose progress is reported on the way."""
    for share, doing, result in work:  # noqa: B007 - the last one is the whole
        if report:
            report(share, doing)
    return result
