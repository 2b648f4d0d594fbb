"""What made a result, to go with it into every file."""

from collections.abc import Collection

from api.answer import parameters_of
from api.encoding import Json
from api.problem import Problem
from core import VERSION
from core.catalog.entry import TYPED
from core.numbers import written


def provenance(problem: Problem, varied: Collection[str] = ()) -> Json:
    """The `varied` parameters are left out, since their own values play no part."""
    spelled = set(map(problem.model.spelled, varied))
    return {
        "version": VERSION,
        "model": problem.entry.id if problem.entry and problem.entry.id != TYPED else None,
        "text": problem.model.text,
        "parameters": {name: value for name, value in parameters_of(problem).items() if name not in spelled},
    }


def provenance_line(made: Json) -> str:
    values = ", ".join(f"{name} = {written(value)}" for name, value in made["parameters"].items())
    return (
        f"Refugia {made['version']}. Model: {made['model'] or 'from its own text'}{f', with {values}' * bool(values)}."
    )
