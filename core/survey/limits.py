"""The box that a survey covers: ranges of its parameters, and at each of their values a window."""

import math
from collections.abc import Mapping

import numpy as np

from refugia.core.arrays import Floats, writable
from refugia.core.equilibria.conserved import room_in_sums
from refugia.core.jit import Handle, call, kernel
from refugia.core.model import Model
from refugia.core.model.model import Interval
from refugia.core.numerics.window import Window

# A window found from samples leaves this much more room, for what lies between them.
ROOM = 2.0
# A branch is followed this many times as far as a window that Refugia chose. There it counts as unbounded.
BEYOND = 1e6
# A window such as x in [0, a/b] has no end as b tends to zero, and a branch must.
_FARTHEST = 1e3
_ROUNDING = 1e-13


class Limits:
    def __init__(
        self,
        model: Model,
        given: Mapping[str, Interval],
        hull: Window,
        ranges: Mapping[int, Interval],
        reach: float = ROOM,
    ) -> None:
        """`hull` serves where no window is given or declared, `reach` times over. `ranges` are by slot."""
        room = np.where(hull.chosen, reach, ROOM) * np.ones(model.dimension)
        self._model, self._hull = model, np.array([hull.low, hull.high, room])
        self._given = given
        self._fixed = np.full((2, len(model.inputs)), np.nan)
        for slot, ends in (
            {model.variable_index(name): interval for name, interval in given.items() if name in model.variables}
            | dict(ranges)
        ).items():
            self._fixed[:, slot] = ends

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        """The lowest and the highest value of each entry, at the parameters of `points`."""
        low, high = self.whatever_the_sums(points)
        if self._model.sums:
            # The first variable's limit closes in on it as a sum is used up, so that a branch ends there.
            room = room_in_sums(self._model, points, self._given) + _ROUNDING
            limit = points[..., 0] + room * (self._hull[1, 0] - self._hull[0, 0])
            high[..., 0] = np.where(room < 1, np.minimum(high[..., 0], limit), high[..., 0])
        return low, high

    def whatever_the_sums(self, points: Floats) -> tuple[Floats, Floats]:
        routine, rows = self._model.declared, writable(points).reshape(-1, points.shape[-1])
        ends = np.empty((2, *rows.shape))
        _limit(routine.handle, rows, self._fixed, self._hull, np.empty(routine.size), ends)
        return ends[0].reshape(points.shape), ends[1].reshape(points.shape)


@kernel
def _limit(declared: Handle, points: Floats, fixed: Floats, hull: Floats, out: Floats, ends: Floats) -> None:
    for row in range(len(points)):
        call(declared, points[row], out)
        for slot in range(points.shape[1]):
            low, high, is_variable = fixed[0, slot], fixed[1, slot], slot < hull.shape[1]
            if math.isnan(low):
                low = out[3 * slot + 1] if is_variable else points[row, slot]
                high = out[3 * slot + 2] if is_variable else low
            if is_variable and -math.inf < low < high < math.inf:
                farthest = _FARTHEST * max(-hull[0, slot], hull[1, slot])
                low, high = max(low, -farthest), min(high, farthest)
            elif is_variable:
                low, high = hull[2, slot] * hull[0, slot], hull[2, slot] * hull[1, slot]
            ends[0, row, slot], ends[1, row, slot] = low, high
