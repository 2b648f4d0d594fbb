"""What made a result, to go with it into every file."""

from collections.abc import Collection

from refugia.core.catalog.entry import TYPED
from refugia.core.json import Json
from refugia.core.numbers import written
from refugia.core.problem.problem import Problem
from refugia.core.version import __version__


def provenance(problem: Problem, varied: Collection[str] = ()) -> Json:
    """The `varied` parameters are left out, since their own values play no part."""
    spelled = set(map(problem.model.spelled, varied))
    return {
        "version": __version__,
        "model": problem.entry.id if problem.entry and problem.entry.id != TYPED else None,
        "text": problem.model.text,
        "parameters": {name: value for name, value in problem.values.items() if name not in spelled},
    }


def provenance_line(made: Json) -> str:
    values = ", ".join(f"{name} = {written(value)}" for name, value in made["parameters"].items())
    model = made["model"] or "from its own text"
    return f"Refugia {made['version']}. Model: {f'{model}, with {values}' if values else model}."
