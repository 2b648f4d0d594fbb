"""What a diagram covers: a range of one parameter, and at each of its values a window."""

from collections.abc import Mapping

import numpy as np

from core.arrays import Flags, Floats
from core.errors import InputError
from core.flow.equilibria import place
from core.flow.smoothness import is_indeterminate
from core.flow.window import Window, declared_ends, window_of
from core.model import Model
from core.model.model import Interval

# Rounding in the parameter must stay far below a step of the continuation.
_NARROWEST = 1e-8
# A window found from samples leaves this much more room, for what lies between them.
_ROOM = 2.0
_SAMPLES = 13
_FARTHEST = 1e3


def state_limits(model: Model, points: Floats, given: Mapping[str, Interval], hull: Window) -> tuple[Floats, Floats]:
    """`points` with their states at the low and at the high end of the window. `hull` serves where none is declared."""
    n, ends = model.dimension, declared_ends(model, points, given)
    # A window such as x in [0, a/b] has no end as b tends to zero, and a branch must.
    low, high, farthest = points.copy(), points.copy(), _FARTHEST * np.maximum(-hull.low, hull.high)
    low[..., :n] = np.where(np.isnan(ends[0]), _ROOM * hull.low, np.maximum(ends[0], -farthest))
    high[..., :n] = np.where(np.isnan(ends[1]), _ROOM * hull.high, np.minimum(ends[1], farthest))
    return low, high


class Region:
    def __init__(
        self, model: Model, parameters: Floats, name: str, ends: Interval, given: Mapping[str, Interval]
    ) -> None:
        self.model, self.name, self.given = model, name, given
        self.low, self.high = ends
        if self.high - self.low <= _NARROWEST * max(abs(self.low), abs(self.high), 1e-280):
            raise InputError(f"The range of {name} is too narrow: its ends must differ within their first 8 digits.")
        self.slot = model.dimension + model.parameter_index(name)
        self.base = np.concatenate([np.zeros(model.dimension), parameters])
        # The slider's own value must leave no trace.
        self.base[self.slot] = self.low
        self.scale = max(min(abs(self.low), abs(self.high)), (self.high - self.low) / 20)
        self.span = float(np.diff(np.arcsinh(np.array(ends) / self.scale))[0])
        windows = [
            window_of(model, self.parameters(value), given) for value in self.values(np.linspace(0, 1, _SAMPLES))
        ]
        self.hull = Window(np.min([w.low for w in windows], 0), np.max([w.high for w in windows], 0))
        self.warnings = list(dict.fromkeys(warning for window in windows for warning in window.warnings))

    def values(self, shares: Floats) -> Floats:
        """Values of the parameter: evenly spread over a short range, and more by ratio over a long one."""
        values = self.scale * np.sinh(np.arcsinh(self.low / self.scale) + shares * self.span)
        return np.where(shares == 1, self.high, np.where(shares == 0, self.low, values))

    def parameters(self, value: float) -> Floats:
        point = self.base.copy()
        point[self.slot] = value
        return point[self.model.dimension :]

    def box(self, points: Floats) -> tuple[Floats, Floats]:
        """The lowest and the highest value of each entry, at the parameters of `points`."""
        low, high = state_limits(self.model, points, self.given, self.hull)
        low[..., self.slot], high[..., self.slot] = self.low, self.high
        return low, high

    def window(self, value: float) -> Window:
        n = self.model.dimension
        low, high = self.box(np.concatenate([np.zeros(n), self.parameters(value)]))
        return Window(low[:n], high[:n])

    def where(self, point: Floats) -> str:
        return f"{self.name} = {point[self.slot]:.8g} ({place(self.model, point)})"

    def holds(self, points: Floats) -> Flags:
        low, high = self.box(points)
        slack = 1e-12 * (high - low)
        inside = np.all((points >= low - slack) & (points <= high + slack), axis=-1)
        return np.asarray(
            inside & np.isfinite(self.model.field(points)).all(-1) & ~is_indeterminate(self.model, points)
        )
