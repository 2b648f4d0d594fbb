"""Events: a function of the state, the direction in which it passes zero, and what the orbit then does."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from refugia.core.arrays import Floats, Integers
from refugia.core.model.machine import Routine

Action = Literal["record", "stop", "switch"]


@dataclass(frozen=True, eq=False)
class Plane:
    """The function normal · state - level, which needs no compiling."""

    normal: Sequence[float] | Floats
    level: float = 0.0

    def __call__(self, points: Floats) -> Floats:
        normal = np.asarray(self.normal, float)
        return points[..., : len(normal)] @ normal - self.level


@dataclass(frozen=True)
class Formula:
    """One output of a routine of the model's state and parameters, such as `Model.compile` gives."""

    routine: Routine
    output: int = 0

    def __call__(self, points: Floats) -> Floats:
        return self.routine(points)[..., self.output]


@dataclass(frozen=True)
class Event:
    """It occurs where `zero` changes its sign, so not at the start, and not where the function only touches zero.

    Every occurrence is recorded. `stop` also ends the orbit there. `switch` ends the step there, and the next starts
    afresh, with the side of each jump in the rates chosen again.
    """

    zero: Plane | Formula
    # 1 for zeros at which the function rises as the orbit is followed, -1 for those at which it falls, 0 for both.
    direction: Literal[-1, 0, 1] = 0
    action: Action = "record"
    # Only zeros at which this is positive count, which makes a ray of a line.
    where: Plane | None = None


class Occurrences(NamedTuple):
    """In order of time."""

    times: Floats
    states: Floats
    # 1 where the function rose, and -1 where it fell.
    directions: Integers
