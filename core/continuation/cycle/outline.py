"""A cycle as a picture needs it, without the workspace that solved it."""

from typing import NamedTuple

from refugia.core.arrays import Floats
from refugia.core.continuation.cycle.curve import Cycle
from refugia.core.numerics.eigenvalues import Stability

_POINTS = 500


class Outline(NamedTuple):
    states: Floats
    stability: Stability

    @classmethod
    def of(cls, cycle: Cycle) -> "Outline":
        return cls(cycle.outline(_POINTS), cycle.stability)
