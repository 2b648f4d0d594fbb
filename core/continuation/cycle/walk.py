"""Pseudo-arclength continuation of cycles. The mesh changes from step to step, so each step keeps its own."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from refugia.core.arrays import Floats
from refugia.core.continuation.cycle.curve import Cycle
from refugia.core.continuation.cycle.mesh import equidistributed
from refugia.core.continuation.cycle.starts import FIRST_SWING, split_of
from refugia.core.continuation.stepper import root_of

MOST_STEPS = 1500
_LONGEST, _SHORTEST = 0.15, 1e-8
# So that a branch across the whole range has enough points to draw.
_LONGEST_IN_PARAMETER = 0.03
_TURN, _MOST_TURN = 0.16, 0.45
# A step that leaves an interval in need of this many parts has moved a front out of its fine mesh.
_MOST_DEMAND = 2.6


@dataclass(frozen=True, eq=False)
class Step:
    before: Cycle
    mesh: Floats
    length: float
    end: Cycle

    @property
    def origin(self) -> Cycle:
        """The cycle before, on this step's mesh."""
        return _origin(self)

    def _parabola(self, share: float) -> Floats:
        start, straight = self.origin.z, self.length * self.origin.tangent
        return start + share * straight + share**2 * (self.end.seen_on(self.origin.mesh).z - start - straight)

    def at(self, share: float) -> Cycle:
        if share == 1:
            return self.end
        guess = self._parabola(share)
        # Exactly on a branch point, the corrector is singular.
        return self.origin.corrected(guess) or replace(self.origin, z=guess)

    def reaching(self, q: float) -> "Step":
        """This step, cut where the parameter's coordinate is `q`."""
        if cut := self._solved_at(q):
            return cut
        share = root_of(lambda s: self.at(s).z[-1] - q, 0.0, 1.0, 1e-10)
        return replace(self, length=share * self.length, end=self.at(share))

    def _solved_at(self, q: float) -> "Step | None":
        """Where the parameter moves briskly one way, a single correction that holds it still will do."""
        origin, rise = self.origin, self.end.z[-1] - self.origin.z[-1]
        if (
            min(rise * origin.tangent[-1], rise * self.end.tangent[-1]) <= 1e-3 * abs(rise)
            or self.end.mesh is not origin.mesh
        ):
            return None
        slope = self.length * origin.tangent[-1]
        guess = self._parabola(root_of(lambda s: origin.z[-1] + s * slope + s**2 * (rise - slope) - q, 0.0, 1.0, 1e-4))
        guess[-1], normal = q, np.zeros(len(guess))
        normal[-1] = np.sign(rise)
        found = replace(origin, tangent=normal).corrected(guess)
        if not found or found.mesh is not origin.mesh or origin.length(found.z - guess) > self.length / 10:
            return None
        return replace(self, length=float(origin.metric * origin.tangent @ (found.z - origin.z)), end=found)


# Kept with every step, it would double a branch's memory.
@lru_cache(maxsize=8)
def _origin(step: Step) -> Cycle:
    return step.before.seen_on(step.mesh)


@dataclass
class Walk:
    """One way along a branch."""

    cycles: list[Cycle]
    steps: list[Step] = field(default_factory=list)
    end: str = "budget"

    def at(self, position: float) -> Cycle:
        index = min(max(int(position), 0), len(self.steps) - 1)
        return self.steps[index].at(position - index)

    def crossing(self, index: int, cycle: Cycle) -> Step | None:
        """Step `index` cut short at `cycle`, if it passes through that."""
        before, after = self.cycles[index : index + 2]
        if (before.z.item(-1) - (q := cycle.z.item(-1))) * (after.z.item(-1) - q) > 0:
            return None
        spread = np.abs(after.features - before.features).max()
        if np.abs(cycle.features - before.features).max() > 2 * spread + 1e-2:
            return None
        cut = self.steps[index].reaching(q)
        return cut if cut.end.is_same(cycle) else None

    def passes_through(self, cycle: Cycle) -> bool:
        if not np.array_equal(self.cycles[0].curve.scale, cycle.curve.scale):
            return False
        return any(own.is_same(cycle) for own in (self.cycles[0], self.cycles[-1])) or any(
            self.crossing(index, cycle) for index in range(len(self.steps))
        )

    def _cut(self, step: Step, end: str) -> None:
        self.steps[-1], self.cycles[-1], self.end = step, step.end, end

    def run(
        self, low: float, high: float, judge: Callable[["Walk"], str | None], most: int = MOST_STEPS
    ) -> Iterator[int]:
        """Go on until q leaves [low, high] or `judge` names an end. Yields the work of each try, in mesh intervals."""
        length = 4 * FIRST_SWING
        origin = self.cycles[0].adapted()
        while len(self.steps) < most:
            length = min(length, _longest_step(origin))
            cycle = origin.stepped(length)
            yield len(origin.mesh)
            turn = origin.length(cycle.seen_on(origin.mesh).tangent - origin.tangent) if cycle else np.inf
            if cycle is None or turn > _MOST_TURN or (demand := cycle.demand())[1] > _MOST_DEMAND:
                length /= 2
                if length < _SHORTEST:
                    self.end = "failed"
                    return
                continue
            self.steps.append(Step(self.cycles[-1], origin.mesh, length, cycle))
            self.cycles.append(cycle)
            if not low <= cycle.z[-1] <= high:
                return self._cut(self.steps[-1].reaching(min(max(cycle.z[-1], low), high)), "range")
            if len(self.steps) > 5 and (closing := self.crossing(len(self.steps) - 1, self.cycles[0])):
                return self._cut(closing, "closed")
            if end := judge(self):
                self.end = end
                return
            origin = cycle.on_mesh(equidistributed(cycle.mesh, demand[0]))
            ease = 1.0 if cycle.iterations > 5 or demand[1] > 2 else 1.4 if cycle.iterations > 4 else 2.0
            length *= min(ease, _TURN / (turn + 1e-12))


def _longest_step(cycle: Cycle) -> float:
    """A branch must not step through an equilibrium or a shorter cycle, where it would turn back along itself."""
    longest = min(_LONGEST, _LONGEST_IN_PARAMETER / (abs(cycle.tangent[-1]) + 1e-12))
    for size, growth in [cycle.swing] + ([split_of(cycle)] if len(cycle.curve.present) > 2 else []):
        longest = min(longest, (0.6 if growth < 0 else 1.5) * size / (abs(growth) + 1e-12))
    return longest
