"""The part of the state space that a picture shows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Flags, Floats

# Near the smallest float. A logarithmic axis puts zero here.
LOWEST = 1e-300
_ROUND_NUMBERS = np.array([1, 1.2, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 10])
_ROUND_DECADES = np.array([1, 2, 3, 4, 6, 8, 10, 15, 20, 30, 40, 60, 80, 100, 150, 200, 300])
_HEADROOM = 1.04


@dataclass(frozen=True)
class View:
    low: Floats
    high: Floats
    log: Flags

    @cached_property
    def frame(self) -> Floats:
        """The low ends and the high ends as the axes measure them, and `log`."""
        return np.stack([self.on_axes(self.low), self.on_axes(self.high), self.log])

    def on_axes(self, states: Floats) -> Floats:
        return np.where(self.log, np.log10(np.maximum(states, LOWEST)), states) if self.log.any() else states

    def states(self, shares: Floats) -> Floats:
        """The states at these shares of each axis."""
        values = self.frame[0] + shares * (self.frame[1] - self.frame[0])
        return np.where(self.log, 10 ** np.clip(values, -320, 308), values) if self.log.any() else values

    def shares(self, states: Floats) -> Floats:
        return (self.on_axes(states) - self.frame[0]) / (self.frame[1] - self.frame[0])


def fit(states: Floats, fallback: Floats, log: Flags) -> View:
    """A view of `states` with round ends, so that it holds still while they move a little.

    An axis on which they are all zero reaches to `fallback`.
    """
    high = _rounded_up(_HEADROOM * states.max(0, initial=0))
    low = -_rounded_up(-_HEADROOM * states.min(0, initial=0)) + 0.0
    high = np.where((high == 0) & ((low == 0) | log), fallback, high)
    top = np.maximum(high, LOWEST)
    smallest = np.where(states > 0, states, top).min(0, initial=np.inf).clip(LOWEST, top)
    depth = np.minimum(np.searchsorted(_ROUND_DECADES, np.log10(top) - np.log10(smallest)), len(_ROUND_DECADES) - 1)
    return View(np.where(log, np.maximum(high * 10.0 ** -_ROUND_DECADES[depth], LOWEST), low), high, log)


def _rounded_up(sizes: Floats) -> Floats:
    decade = 10 ** np.floor(np.log10(np.maximum(sizes, LOWEST)))
    return np.where(sizes > 0, decade * _ROUND_NUMBERS[np.searchsorted(_ROUND_NUMBERS[:-1], sizes / decade)], 0.0)
