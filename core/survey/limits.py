"""The box that a survey covers: ranges of its parameters, and at each of their values a window."""

import math
from collections.abc import Mapping

import numpy as np

from refugia.core.arrays import Floats, writable
from refugia.core.jit import Handle, call, kernel
from refugia.core.model import Model
from refugia.core.model.model import Interval
from refugia.core.numerics.window import Window

# A window found from samples leaves this much more room, for what lies between them.
_ROOM = 2.0
# A window such as x in [0, a/b] has no end as b tends to zero, and a branch must.
_FARTHEST = 1e3


class Limits:
    def __init__(
        self, model: Model, given: Mapping[str, Interval], hull: Window, ranges: Mapping[int, Interval]
    ) -> None:
        """`hull` serves where no window is given or declared. `ranges` are by a parameter's slot in a point."""
        self._model, self._hull = model, np.array([hull.low, hull.high])
        self._fixed = np.full((2, len(model.inputs)), np.nan)
        for slot, ends in (
            {model.variable_index(name): interval for name, interval in given.items()} | dict(ranges)
        ).items():
            self._fixed[:, slot] = ends

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        """The lowest and the highest value of each entry, at the parameters of `points`."""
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
                low, high = _ROOM * hull[0, slot], _ROOM * hull[1, slot]
            ends[0, row, slot], ends[1, row, slot] = low, high
