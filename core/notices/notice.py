"""A notice, and how notices are passed from a search to whoever uses it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from refugia.core.errors import counted, listed
from refugia.core.json import Json
from refugia.core.kinds import POINT_NAMES
from refugia.core.named import Named
from refugia.core.notices.codes import GENERAL, Code

_MOST_NUMBERS = 4


@dataclass(frozen=True)
class Place:
    """Values of parameters, a state, or both."""

    parameters: Named[float] = field(default_factory=Named)
    state: Named[float] = field(default_factory=Named)

    def __bool__(self) -> bool:
        return bool(self.parameters or self.state)

    def __format__(self, digits: str) -> str:
        """The format is the parameters' number of digits."""
        parameters = ", ".join(f"{name} = {value:.{digits or 8}g}" for name, value in self.parameters.items())
        state = ", ".join(f"{name} = {value:.6g}" for name, value in self.state.items())
        return f"{parameters} ({state})" if parameters and state else parameters or state


@dataclass(frozen=True)
class Notice:
    """Something to know about a result.

    Attributes:
        code: What kind of notice it is. It compares equal to its name in JSON, and does not change with the wording.
        where: The `parameters` and the `state` that it is about, each by name. Either may be empty.
        facts: The other numbers and names in its sentence.
        first_seen: The parameters at which a survey first met it, if it may hold elsewhere too.
    """

    code: Code
    where: Place = field(default_factory=Place)
    facts: Named[Any] = field(default_factory=Named)
    first_seen: Place = field(default_factory=Place)

    @property
    def incomplete(self) -> bool:
        """Whether something may be missing from the result."""
        return self.code.incomplete

    @property
    def text(self) -> str:
        """Its sentence."""
        words = {key: _listing(fact) if isinstance(fact, tuple) else fact for key, fact in self.facts.items()}
        words |= {"where": self.where, "point": f"The point at {self.where}" if self.where else "It"}
        if "kind" in words:
            words["kind"] = POINT_NAMES[words["kind"]]
        if others := self.facts.get("others"):
            words["where"] = f"{self.where} (and likewise {counted(others, 'other state')})"
        sentence = self.code.sentence.format_map(words)
        return f"{sentence.removesuffix('.')} (first seen at {self.first_seen:6})." if self.first_seen else sentence

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"Notice(code={self.code.value!r}, incomplete={self.incomplete}, text={self.text!r})"

    def seen_at(self, place: Place) -> "Notice":
        """As a survey passes it on from one of the settings that it searched."""
        return (
            self
            if self.code in GENERAL
            else replace(self, first_seen=Place(Named(place.parameters | self.first_seen.parameters)))
        )

    def to_json(self) -> Json:
        values = self.first_seen.parameters | self.where.parameters | self.where.state
        where = {name: value for name, value in values.items() if math.isfinite(value)}
        return {"code": self.code.value, "text": self.text, "incomplete": self.incomplete, "where": where}

    def to_record(self) -> list[Any]:
        """All of it, in a form that survives JSON."""
        return [self.code.value, self.where.parameters, self.where.state, self.facts, self.first_seen.parameters]

    @classmethod
    def from_record(cls, record: list[Any]) -> "Notice":
        code, parameters, state, facts, first_seen = record
        restored = notice(Code(code), Place(Named(parameters), Named(state)), **facts)
        return replace(restored, first_seen=Place(Named(first_seen)))


def notice(code: Code, where: Place | None = None, **facts: Any) -> Notice:
    frozen = {key: tuple(fact) if isinstance(fact, list) else fact for key, fact in facts.items()}
    return Notice(code, where or Place(), Named(frozen))


def _listing(items: tuple[Any, ...]) -> str:
    if isinstance(items[0], str):
        return listed(items)
    shown = ", ".join(f"{number:.8g}" for number in items[:_MOST_NUMBERS])
    return f"{shown}, …" if len(items) > _MOST_NUMBERS else shown


def distinct(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Without those that would only repeat an earlier one."""
    kept: dict[str, Notice] = {}
    for each in notices:
        kept.setdefault(each.text, each)
    return tuple(kept.values())


def one_of_each(notices: Iterable[Notice], told: Iterable[Notice] = ()) -> tuple[Notice, ...]:
    """The first notice of each code, unless one of that code is `told` already."""
    codes, kept = {each.code for each in told}, []
    for each in notices:
        if each.code not in codes:
            codes.add(each.code)
            kept.append(each)
    return tuple(kept)


def gaps_in(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Those that say that something may be missing. Whatever is built on a search must pass them on."""
    return tuple(each for each in notices if each.incomplete)


def sentences(notices: Iterable[Notice]) -> list[str]:
    return [each.text for each in distinct(notices)]
