"""What the results at one setting of the parameters share."""

from dataclasses import dataclass, field
from typing import TypedDict

from refugia.core.json import Json
from refugia.core.model.model import Interval
from refugia.core.named import Named
from refugia.library.model import Model
from refugia.library.result import Result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AtSetting(Result):
    """Its figure is the phase portrait.

    Attributes:
        parameters: The value of each parameter.
        window: The low end and the high end of each variable, between which was searched.
    """

    parameters: Named[float]
    window: Named[Interval]
    _model: Model = field(repr=False)

    def _figure(self) -> Json:
        from refugia.library.figures import portrait_figure

        return portrait_figure(self._model._problem)


class Setting(TypedDict):
    parameters: Named[float]
    window: Named[Interval]
    _model: Model


def setting_of(model: Model) -> Setting:
    window = model._problem.window
    ends = zip((window.low + 0.0).tolist(), window.high.tolist(), strict=True)
    return {
        "parameters": Named(model.parameters),
        "window": Named(zip(model.variables, ends, strict=True)),
        "_model": model,
    }
