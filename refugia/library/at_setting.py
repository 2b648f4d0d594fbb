"""What the results at one setting of the parameters share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import TypedDict

from refugia.core.arrays import Floats
from refugia.core.json import Json
from refugia.core.model.model import Interval
from refugia.core.named import Named, named
from refugia.core.numerics.window import Window
from refugia.core.problem.searched import Ranges, ends_by_name, searched_text
from refugia.library.model import Model
from refugia.library.result import Result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Searched(Result):
    """The result of a search.

    Attributes:
        window: The low end and the high end of each variable, between which was searched.
        searched: The same in words, with what was left out.
    """

    window: Named[Interval]
    searched: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AtSetting(Searched):
    """Its figure is the phase portrait.

    Attributes:
        parameters: The value of each parameter.
    """

    parameters: Named[float]
    _model: Model = field(repr=False)

    def _figure(self) -> Json:
        from refugia.library.figures import portrait_figure

        return portrait_figure(self._model._problem)


class Coverage(TypedDict):
    window: Named[Interval]
    searched: str


class Setting(Coverage):
    parameters: Named[float]
    _model: Model


def coverage(model: Model, window: Window, varied: Ranges | None = None) -> Coverage:
    place = model._problem.model, model._problem.parameters, window, varied
    return {"window": Named(ends_by_name(*place)), "searched": searched_text(*place)}


def setting_of(model: Model) -> Setting:
    return {**coverage(model, model._problem.window), "parameters": Named(model.parameters), "_model": model}


def named_state(model: Model, state: Floats) -> Named[float]:
    """With every variable, those that are worked out from conserved sums included."""
    return named(model.variables, model._problem.model.whole_states(state, model._problem.parameters))


def present_in(model: Model, flags: Sequence[bool]) -> tuple[str, ...]:
    """`flags` has the variables that are worked out from conserved sums last."""
    closed = model._problem.model
    present = set(compress([*closed.variables, *(model.variables[each.index] for each in closed.sums)], flags))
    return tuple(name for name in model.variables if name in present)
