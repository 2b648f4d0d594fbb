"""What a diagram is made of."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from refugia.core.arrays import Complexes, Floats
from refugia.core.numerics.eigenvalues import Stability

if TYPE_CHECKING:
    from refugia.core.continuation.cycle.curve import Cycle

_OUTLINE = 73

POINT_NAMES = {
    "fold": "fold",
    "branch_point": "branch point",
    "hopf": "Hopf point",
    "cycle_fold": "fold of cycles",
    "cycle_branch_point": "branch point of cycles",
    "period_doubling": "period doubling",
    "torus": "torus point",
    "homoclinic": "homoclinic loop",
    "heteroclinic": "heteroclinic loop",
    "snic": "saddle-node on a cycle",
    "cusp": "cusp",
    "cycle_cusp": "cusp of cycles",
    "bogdanov_takens": "Bogdanov-Takens point",
    "generalized_hopf": "generalised Hopf point",
    "zero_hopf": "zero-Hopf point",
    "double_hopf": "double Hopf point",
    "degenerate": "degenerate point",
}


@dataclass(frozen=True)
class Point:
    kind: str
    value: float
    # The equilibrium, a state on the cycle, or a saddle on the loop.
    state: Floats
    coefficients: dict[str, float]
    # An estimate of the error in `value`.
    error: float
    period: float | None = None
    # Of a cycle or a loop: the lowest states and the highest.
    extremes: Floats | None = None
    # The cycle itself, or the last before a loop.
    cycle: "Cycle | None" = None


@dataclass(frozen=True)
class Branch:
    """Of equilibria."""

    values: Floats
    states: Floats
    stabilities: list[Stability]
    ends: tuple[str, str]

    @property
    def support(self) -> tuple[bool, ...]:
        return tuple(bool(values.any()) for values in self.states.T)


@dataclass(frozen=True)
class CycleBranch:
    values: Floats
    lows: Floats
    highs: Floats
    periods: Floats
    # The trivial one included, largest first.
    multipliers: Complexes
    stabilities: list[Stability]
    ends: tuple[str, str]
    support: tuple[bool, ...]
    # Without their tangents, which are half of their size. None for the cycle of no size at a Hopf point.
    cycles: "list[Cycle | None]"

    @property
    def outlines(self) -> Floats:
        """The same number of states round each cycle."""
        # A branch that starts on another goes round its first cycle in its own way: twice, after a doubling.
        cycles = [self.cycles[self.ends[0] in ("period_doubling", "cycle_branch_point")], *self.cycles[1:]]
        return np.array(
            [
                own.outline(_OUTLINE) if own else np.tile(low, (_OUTLINE, 1))
                for own, low in zip(cycles, self.lows, strict=True)
            ]
        )


@dataclass(frozen=True)
class Diagram:
    parameter: str
    range: tuple[float, float]
    points: list[Point]
    branches: list[Branch]
    warnings: list[str]
    cycle_branches: list[CycleBranch] = field(default_factory=list)
    # The values at which a branch turns or changes its stability on a kink.
    kinks: list[float] = field(default_factory=list)
    # The values at which some orbit was seen neither to settle nor to repeat.
    irregular: list[float] = field(default_factory=list)

    @property
    def all_branches(self) -> list[Branch | CycleBranch]:
        return [*self.branches, *self.cycle_branches]
