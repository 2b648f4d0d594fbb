"""What a diagram covers: a range of one parameter, and at each of its values a window."""

from collections.abc import Mapping

import numpy as np

from refugia.core.arrays import Flags, Floats
from refugia.core.equilibria.window import declared_ends, window_of
from refugia.core.errors import InputError
from refugia.core.model import Model
from refugia.core.model.model import Interval
from refugia.core.named import Named, named
from refugia.core.notices import Notice, Place, distinct
from refugia.core.numerics.smoothness import is_indeterminate
from refugia.core.numerics.window import Window
from refugia.core.settings import DEFAULTS, Settings
from refugia.core.survey.limits import Limits

# Rounding in the parameter must stay far below a step of the continuation.
_NARROWEST = 1e-8
_SAMPLES = 13


class Region:
    def __init__(
        self,
        model: Model,
        parameters: Floats,
        name: str,
        ends: Interval,
        given: Mapping[str, Interval],
        settings: Settings = DEFAULTS,
    ) -> None:
        self.model, self.name, self.given, self.settings = model, name, given, settings
        self.low, self.high = ends
        if self.high - self.low <= _NARROWEST * max(abs(self.low), abs(self.high), 1e-280):
            raise InputError(f"The range of {name} is too narrow: its ends must differ within their first 8 digits.")
        self.slot = model.dimension + model.parameter_index(name)
        self.base = np.concatenate([np.zeros(model.dimension), parameters])
        # The slider's own value must leave no trace.
        self.base[self.slot] = self.low
        self.scale = max(min(abs(self.low), abs(self.high)), (self.high - self.low) / 20)
        self.span = float(np.diff(np.arcsinh(np.array(ends) / self.scale))[0])
        points = self._points(self.values(np.linspace(0, 1, _SAMPLES)))
        lows, highs = declared_ends(model, points, given)
        notices: list[Notice] = []
        for row in np.flatnonzero(np.isnan(lows).any(1)):
            window = window_of(model, points[row, model.dimension :], given)
            lows[row], highs[row] = window.low, window.high
            notices += window.notices
        self.hull, self.notices = Window(lows.min(0), highs.max(0)), distinct(notices)
        self.box = Limits(model, given, self.hull, {self.slot: ends})

    def _points(self, values: Floats) -> Floats:
        points = np.repeat(self.base[None], len(values), axis=0)
        points[:, self.slot] = values
        return points

    def values(self, shares: Floats) -> Floats:
        """Values of the parameter: evenly spread over a short range, and more by ratio over a long one."""
        values = self.scale * np.sinh(np.arcsinh(self.low / self.scale) + shares * self.span)
        return np.where(shares == 1, self.high, np.where(shares == 0, self.low, values))

    def parameters(self, value: float) -> Floats:
        point = self.base.copy()
        point[self.slot] = value
        return point[self.model.dimension :]

    def window(self, value: float) -> Window:
        n, point = self.model.dimension, self.base.copy()
        point[self.slot] = value
        low, high = self.box(point)
        return Window(low[:n], high[:n])

    def windows(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """For each value a row of the parameters, of the window's low ends, and of its high ends."""
        n, points = self.model.dimension, self._points(values)
        low, high = self.box(points)
        return points[:, n:], low[:, :n], high[:, :n]

    def at(self, value: float) -> Place:
        return Place(Named({self.name: float(value)}))

    def where(self, point: Floats) -> Place:
        return Place(self.at(point[self.slot]).parameters, named(self.model.variables, point[: self.model.dimension]))

    def holds(self, points: Floats) -> Flags:
        low, high = self.box(points)
        slack = 1e-12 * (high - low)
        inside = np.all((points >= low - slack) & (points <= high + slack), axis=-1)
        return np.asarray(
            inside & np.isfinite(self.model.field(points)).all(-1) & ~is_indeterminate(self.model, points)
        )
