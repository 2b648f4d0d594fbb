"""The commands, from which the command line, the routes and the OpenAPI document are made.

Each is answered by the module of its name in `analyses`, which is imported only when asked for: help stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from refugia.api import schemas

if TYPE_CHECKING:
    from refugia.api.answer import Answer, Report


class Command(NamedTuple):
    summary: str
    schema: type[schemas.Request]
    example: dict[str, Any]
    # The lists that its answer has, besides the warnings.
    lists: tuple[str, ...]
    lane: str = "long"


_MODEL: dict[str, Any] = {"model": "holling3-refuge"}
_ORBIT = _MODEL | {"from": [3, 1], "until": 5000}
COMMANDS = {
    "models": Command("the catalogue", schemas.Request, {}, ("models",), "quick"),
    "show": Command(
        "how a model was read",
        schemas.Show,
        {"text": "x' = r x; r = 2", "from": [3]},
        ("variables", "initial", "rates"),
        "quick",
    ),
    "export": Command(
        "a model as text, an XPPAUT file, LaTeX or a SciPy script", schemas.Export, _MODEL | {"to": "ode"}, (), "quick"
    ),
    "equilibria": Command(
        "every equilibrium, with its eigenvalues",
        schemas.Analysis,
        _MODEL | {"set": {"m": 0.5}},
        ("equilibria",),
        "quick",
    ),
    "simulate": Command("one orbit", schemas.Simulate, _ORBIT, ("t",), "quick"),
    "cycles": Command("every limit cycle, stable or not", schemas.Analysis, _MODEL, ("cycles",)),
    "attractors": Command("where orbits end up", schemas.Analysis, _MODEL, ("attractors",)),
    "lyapunov": Command("the Lyapunov spectrum of one orbit", schemas.Simulate, _ORBIT, ("exponents",)),
    "diagram": Command(
        "every branch along one parameter, or every curve of special points in two",
        schemas.Diagram,
        _MODEL | {"vary": {"m": [0, 0.9]}},
        ("points", "branches"),
    ),
    "regimes": Command(
        "the attractors on a grid over two parameters",
        schemas.Regimes,
        _MODEL | {"vary": {"m": [0, 0.9], "b": [0.05, 0.5]}},
        ("legend", "map"),
    ),
    "audit": Command("each paper's claims beside the computed result", schemas.Audit, _MODEL, ("claims",)),
}


def run(command: str, body: object, report: "Report | None" = None) -> "Answer":
    from refugia.core.problem.provenance import provenance

    request = COMMANDS[command].schema.read(body)
    answer: Answer = import_module(f"refugia.api.analyses.{command}").answer(request, report)
    if answer.problem:
        answer.json["made_with"] = provenance(answer.problem, getattr(request, "vary", ()))
        answer.json["warnings"] = [*answer.problem.model.warnings, *answer.json["warnings"]]
    return answer
