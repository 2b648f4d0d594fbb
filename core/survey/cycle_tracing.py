"""Every branch of cycles in a region: from Hopf points, from points on other branches, and from fresh searches."""

from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from refugia.core.arrays import Floats
from refugia.core.attractors.cycles import INCOMPLETE, IRREGULAR, search_at
from refugia.core.continuation.cycle import starts
from refugia.core.continuation.cycle.curve import Cycle, CycleCurve
from refugia.core.continuation.cycle.endings import Judge
from refugia.core.continuation.cycle.special_points import CyclePoint, special_points
from refugia.core.continuation.cycle.walk import Walk
from refugia.core.continuation.special_points import SpecialPoint
from refugia.core.numerics.sampling import spread
from refugia.core.survey.families import Family, Half
from refugia.core.survey.region import Region
from refugia.core.survey.results import POINT_NAMES

MOST_FAMILIES = 40
_MOST_GAPS = 16
_ROUNDS = 3
_AT_POINTS = "hopf", "period_doubling", "cycle_branch_point", "closed"


@dataclass(frozen=True)
class Effort:
    # Values at which cycles are sought afresh.
    checks: int = 12
    doublings: int = 3
    # Mesh intervals, summed over all steps.
    budget: int = 120_000


@dataclass(frozen=True)
class _Start:
    cycle: Cycle
    # None for a seed, which is followed both ways.
    origin: SpecialPoint | CyclePoint | None
    doublings: int = 0


class CycleTracing:
    def __init__(
        self, region: Region, special: list[SpecialPoint], sizes: Floats, effort: Effort | None = None
    ) -> None:
        """`special` are the points of the equilibria, and `sizes` the scale of each variable."""
        self.region, self.model, self.special, self.sizes = region, region.model, special, sizes
        self.effort = effort or Effort()
        self.families: list[Family] = []
        self.warnings: list[str] = []
        self.irregular: list[float] = []
        self.share_done = 0.0
        self._queue: deque[_Start] = deque()
        # Doublings of unstable cycles matter least, and there may be no end of them.
        self._last_of_all: list[_Start] = []
        self._spent = 0
        self._ends = [np.arcsinh(end / region.scale) / region.span for end in (region.low, region.high)]
        self._undoubled: list[float] = []

    def run(self) -> Iterator[str]:
        """Yields what it is doing, often enough for a caller to stop it at once."""
        hopfs = [point for point in self.special if point.kind == "hopf"]
        for index, hopf in enumerate(hopfs):
            if not any(half.judge.hopf is hopf for family in self.families for half in family.halves):
                self._start_at(hopf)
                yield from self._follow_queue()
            self.share_done = 0.5 * (index + 1) / len(hopfs)
        checked: list[float] = []
        for attempt in range(_ROUNDS if self.effort.checks else 0):
            before, values = len(self.families), self._fresh_values(checked, self.effort.checks if attempt == 0 else 0)
            for index, value in enumerate(values):
                yield from self._check(value)
                yield from self._follow_queue()
                self.share_done = max(self.share_done, 0.5 + 0.48 * (index + 1) / len(values))
            checked += values
            if len(self.families) == before:
                break
        while self._last_of_all and self._spent < self.effort.budget / 2:
            self._last_of_all.sort(key=lambda start: start.cycle.period)
            self._queue.append(self._last_of_all.pop(0))
            yield from self._follow_queue()
        self._report_what_is_left()

    def _curve(self, signs: Floats) -> CycleCurve:
        """`signs` is zero for an absent variable."""
        scale = self.sizes * np.where(self.model.reduced.is_factor, np.sign(signs), signs != 0)
        return CycleCurve(self.model, self.region.base, scale, self.region.slot, (self.region.scale, self.region.span))

    def _start_at(self, hopf: SpecialPoint) -> None:
        state = hopf.point[: self.model.dimension]
        curve = self._curve(np.where(self.model.reduced.is_factor, state, 1.0))
        q = curve.coordinate(hopf.point[self.region.slot])
        if first := starts.from_hopf(curve, hopf.point, hopf.coefficients["omega"], q):
            self._queue.append(_Start(first, hopf))
        else:
            self._could_not_start("hopf", hopf.point[self.region.slot])

    def _could_not_start(self, kind: str, value: float) -> None:
        self.warnings.append(
            f"No branch of cycles could be started from the {POINT_NAMES[kind]} at {self.region.name} = {value:.10g}, "
            "which may be degenerate. Try slightly different values of the other parameters."
        )

    def _is_known(self, start: _Start) -> bool:
        # Beside a special point, mirror images are too alike for any but the exact test.
        test = Family.passes_through if start.origin else Family.holds
        return any(test(family, start.cycle) for family in self.families)

    @property
    def _exhausted(self) -> bool:
        return self._spent > self.effort.budget or len(self.families) >= MOST_FAMILIES

    def _follow_queue(self) -> Iterator[str]:
        while self._queue and not self._exhausted:
            start = self._queue.popleft()
            if not self._ends[0] <= start.cycle.z[-1] <= self._ends[1] or self._is_known(start):
                continue
            halves = [(yield from self._follow(start.cycle))]
            if start.origin is None and halves[0].walk.end != "closed":
                halves.append((yield from self._follow(replace(start.cycle, tangent=-start.cycle.tangent))))
            family = Family(halves, start.origin)
            # A branch that was left unfinished may have been met again from further on.
            for known in [
                known for known in self.families if any(h.walk.end in ("budget", "failed") for h in known.halves)
            ]:
                cycles = known.halves[0].walk.cycles
                if family.holds(cycles[len(cycles) // 2]):
                    self.families.remove(known)
            self.families.append(family)
            for half in halves:
                self._branch_off(half, start.doublings)

    def _follow(self, first: Cycle) -> Generator[str, None, Half]:
        walk, judge = Walk([first]), Judge(self.region.window, self.special)
        for work in walk.run(self._ends[0], self._ends[1], judge):
            self._spent += work
            yield f"Following cycles at {self.region.name} = {walk.cycles[-1].value:.4g}"
            if self._spent > 2 * self.effort.budget:
                break
        judge.look_again(walk)
        return Half(walk, judge, list(special_points(walk)))

    def _branch_off(self, half: Half, doublings: int) -> None:
        for point in half.points:
            if point.kind == "period_doubling" and doublings >= self.effort.doublings:
                self._undoubled.append(point.cycle.value)
            elif point.kind in ("period_doubling", "cycle_branch_point"):
                found = self._switched(point)
                doubles = point.kind == "period_doubling"
                queue = self._last_of_all if doubles and not _attracts_on_one_side(point) else self._queue
                queue.extend(_Start(cycle, point, doublings + doubles) for cycle in found)
                if not found:
                    self._could_not_start(point.kind, point.cycle.value)
        last, parent = half.walk.cycles[-1], None
        if half.walk.end == "period_doubling":
            parent = starts.shortened(last, 2)
        elif half.walk.end == "cycle_branch_point":
            stays = ~last.curve.logarithmic | (last.bounds[1] > starts.GONE + 1)
            signs = last.curve.scale.copy()
            signs[last.curve.present[~stays]] = 0
            parent = self._curve(signs).cycle(last.mesh, last.profile[:, stays], last.period, last.z[-1]).converged()
        if parent:
            self._queue.appendleft(_Start(parent, None, max(doublings - 1, 0)))

    def _switched(self, point: CyclePoint) -> list[Cycle]:
        if point.kind == "period_doubling":
            return starts.doubled(point.cycle)
        if point.invader is None:
            return starts.across(point.cycle)
        signs = point.cycle.curve.scale.copy()
        signs[point.invader] = 1
        found = self.model.reduced.is_factor[point.invader] and starts.invaded(
            point.cycle, self._curve(signs), point.invader
        )
        return [found] if found else []

    def _fresh_values(self, checked: list[float], count: int) -> list[float]:
        """Values spread over the range, and one in each gap between special points that has had none."""
        region, halves = self.region, [half for family in self.families for half in family.halves]
        values = region.values((np.arange(count) + spread(0, count, 1)[:, 0] / 2 + 0.25) / max(count, 1)).tolist()
        marks = [region.low, region.high, *(point.point[region.slot] for point in self.special)]
        marks += [point.cycle.value for half in halves for point in half.points if point.kind != "period_doubling"]
        edges = np.unique(
            marks + [half.walk.cycles[-1].value for half in halves if half.walk.end not in _AT_POINTS]
        ).clip(region.low, region.high)
        taken = np.histogram(checked + values, edges)[0]
        gaps = np.flatnonzero((taken == 0) & (np.diff(edges) > 1e-6 * (region.high - region.low)))[:_MOST_GAPS]
        return values + (edges[gaps] + 0.437 * np.diff(edges)[gaps]).tolist()

    def _check(self, value: float) -> Iterator[str]:
        region = self.region
        search = search_at(self.model, region.parameters(value), region.window(value), thorough=False)
        walks = (half.walk for family in self.families for half in family.halves)
        search.known = [
            (a, b) for walk in walks for a, b in pairwise(walk.cycles) if (a.value - value) * (b.value - value) < 0
        ]
        for _ in search.run():
            yield f"Checking for other cycles at {region.name} = {value:.4g}"
        self.irregular += [value] * (IRREGULAR in search.warnings)
        for warning in search.warnings:
            # Once for each kind, which its first words tell.
            if not any(warning[:18].lower() in known.lower() for known in self.warnings):
                place = "" if warning == INCOMPLETE else f" (first seen at {region.name} = {value:.6g})"
                self.warnings.append(f"{warning[:-1]}{place}.")
        for cycle in search.cycles:
            curve = self._curve(cycle.curve.scale)
            moved = starts.moved_to(curve, cycle, curve.coordinate(value))
            if self._is_known(_Start(moved, None)):
                continue
            if seed := moved.converged():
                # Amid irregular motion, a seed is itself deep in some cascade.
                self._queue.append(_Start(seed, None, self.effort.doublings - 1 if self._undoubled else 0))
            else:
                self.warnings.append(
                    f"A cycle of period {cycle.period:.6g} at {region.name} = {value:.8g} could not be followed: "
                    "it is too ill-conditioned. Try a short range round that value."
                )

    @property
    def left_branches(self) -> bool:
        return bool(self._undoubled or self._queue or self._last_of_all)

    def _report_what_is_left(self) -> None:
        name = self.region.name
        if self._undoubled:
            values = ", ".join(f"{value:.8g}" for value in self._undoubled[:4]) + ", …" * (len(self._undoubled) > 4)
            self.warnings.append(
                f"The cycles born in the period doublings at {name} = {values} were not followed: a cascade has no "
                "end, and chaos usually lies beyond it. Simulate there to see."
            )
        if left := [start.cycle.value for start in (*self._queue, *self._last_of_all) if not self._is_known(start)]:
            self.warnings.append(
                f"The budget ran out with {len(left)} branches of cycles still to follow, the first at "
                f"{name} = {left[0]:.8g}. Try a shorter range."
            )


def _attracts_on_one_side(point: CyclePoint) -> bool:
    return bool(point.cycle.all_exponents.values.real.max() < 1e-3)
