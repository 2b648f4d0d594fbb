"""What an export is made from, and what all the formats need of it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from itertools import chain, count
from typing import NamedTuple

from refugia.core.model.hints import Hints
from refugia.core.model.model import Model
from refugia.core.model.syntax import Statement


class Written(NamedTuple):
    text: str
    warnings: list[str]


@dataclass(frozen=True)
class Document:
    model: Model
    values: dict[str, float]
    start: list[float]
    until: float
    hints: Hints = field(default_factory=Hints)
    source: str = ""

    def statements(self, kind: str) -> list[Statement]:
        return [statement for statement in self.model.statements if statement.kind == kind]

    @property
    def definitions(self) -> list[Statement]:
        """The functions and named expressions, each after those that it uses."""
        known = self.model.scope.definitions
        needs = {name: sorted(statement.uses & known.keys()) for name, statement in known.items()}
        return [known[name] for name in TopologicalSorter(needs).static_order()]

    @property
    def names(self) -> list[str]:
        """All that the model defines, then its functions' arguments. Earlier ones are the last to be renamed."""
        definitions = self.model.scope.definitions
        arguments = [argument.text for statement in definitions.values() for argument in statement.arguments]
        return list(dict.fromkeys([*self.model.scope.symbols, *definitions, *arguments]))


def renamed(
    names: Iterable[str],
    usable: Callable[[str], str],
    reserved: Iterable[str],
    fold: Callable[[str], str] = str,
    longest: int = 200,
) -> dict[str, str]:
    """A name for each, all different once folded. One that needs no change keeps its spelling."""
    names, taken, spellings = list(names), set(map(fold, reserved)), {}
    numbers: dict[str, Iterator[int]] = {}
    for name in names:
        if usable(name)[:longest] == name and fold(name) not in taken:
            spellings[name] = name
            taken.add(fold(name))
    for name in (name for name in names if name not in spellings):
        stem = usable(name)[:longest]
        endings = chain([""], (f"_{n}" for n in numbers.setdefault(fold(stem[: longest - 2]), count(2))))
        tries = (stem[: longest - len(ending)] + ending for ending in endings)
        spellings[name] = next(tried for tried in tries if fold(tried) not in taken)
        taken.add(fold(spellings[name]))
    return {name: spellings[name] for name in names}


def changes(spellings: dict[str, str], target: str) -> list[str]:
    changed = [f"{name} is {spelling}" for name, spelling in spellings.items() if name != spelling]
    return [f"{target} would refuse or confuse some names, so here {', '.join(changed)}."] if changed else []
