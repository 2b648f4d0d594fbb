"""A range of a parameter, and the coordinate along it: asinh(value/scale)/span."""

import math
from dataclasses import dataclass

import numpy as np

from refugia.core.arrays import Floats

# An ordinary range is even within this share of its width from zero, and goes by ratios beyond.
_EVEN = 1 / 20


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    scale: float

    @classmethod
    def over(cls, low: float, high: float) -> "Axis":
        return cls(low, high, max(min(abs(low), abs(high)), _EVEN * (high - low)))

    @property
    def _whole(self) -> float:
        return math.asinh(self.high / self.scale) - math.asinh(self.low / self.scale)

    @property
    def span(self) -> float:
        return Axis.over(self.low, self.high)._whole

    @property
    def length(self) -> float:
        """In the coordinate. It is 1, unless the scale was made finer for a range of many decades."""
        return self._whole / self.span

    def coordinates(self, values: Floats | float) -> Floats:
        return np.arcsinh(np.divide(values, self.scale)) / self.span

    def values(self, shares: Floats) -> Floats:
        """At these shares of the way from the low end to the high."""
        values = self.scale * np.sinh(math.asinh(self.low / self.scale) + shares * self._whole)
        return np.where(shares == 1, self.high, np.where(shares == 0, self.low, values))

    def between(self, first: Floats, second: Floats, share: float) -> Floats:
        a, b = self.coordinates(first), self.coordinates(second)
        return self.scale * np.sinh(self.span * (a + share * (b - a)))

    def width_at(self, value: float) -> float:
        """What stands for the range's width near a value, when asking whether another value is close to it."""
        return min(self.high - self.low, math.hypot(self.scale, value) / _EVEN)
