"""A traced branch of cycles, and the result that it becomes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from refugia.core.arrays import Complexes, Floats
from refugia.core.continuation.cycle.curve import Cycle
from refugia.core.continuation.cycle.endings import Judge
from refugia.core.continuation.cycle.special_points import CyclePoint
from refugia.core.continuation.cycle.walk import Walk
from refugia.core.continuation.special_points import SpecialPoint
from refugia.core.numerics.eigenvalues import Stability
from refugia.core.survey.region import Region
from refugia.core.survey.results import POINT_NAMES, CycleBranch, Point


@dataclass(frozen=True)
class Half:
    walk: Walk
    judge: Judge
    points: list[CyclePoint]

    @property
    def slows_for_ever(self) -> bool:
        """Whether it was left with a period that grows without bound, at no loop."""
        cycles = self.walk.cycles
        long = cycles[-1].period > 100 * min(cycle.period for cycle in cycles) and cycles[-1].tangent[-2] > 0.2
        return self.walk.end in ("budget", "failed") and bool(long)

    @property
    def limit(self) -> float:
        """Where the period would be infinite, if it grows like the inverse of the distance."""
        last = self.walk.cycles[-1]
        scale, span = last.curve.axis
        return float(scale * np.sinh(span * (last.z[-1] + last.tangent[-1] / last.tangent[-2])))


@dataclass(frozen=True, eq=False)
class Family:
    """One half that leads away from a special point, or two that lead away from a seed."""

    halves: list[Half]
    origin: SpecialPoint | CyclePoint | None

    def passes_through(self, cycle: Cycle) -> bool:
        return any(half.walk.passes_through(cycle) for half in self.halves)

    def holds(self, cycle: Cycle) -> bool:
        return self.passes_through(cycle) or any(_in_last_stretch(cycle, *rest) for rest in self._last_stretches())

    def _last_stretches(self) -> Iterator[tuple[Cycle, float, bool]]:
        """A walk stops just short of a special point: its last cycle, the point's value, and whether that is a loop."""
        first = self.halves[0].walk.cycles[0]
        slot = first.curve.field.slot
        if self.origin:
            yield (
                first,
                self.origin.point[slot] if isinstance(self.origin, SpecialPoint) else self.origin.cycle.value,
                False,
            )
        for half in self.halves:
            if half.walk.end == "hopf" and half.judge.hopf:
                yield half.walk.cycles[-1], half.judge.hopf.point[slot], False
            elif half.judge.loop:
                yield half.walk.cycles[-1], half.judge.loop.value, True
            elif half.slows_for_ever:
                last = half.walk.cycles[-1]
                yield last, last.value + 2 * (half.limit - last.value), True


def _in_last_stretch(cycle: Cycle, last: Cycle, value: float, endless: bool) -> bool:
    if (
        not np.array_equal(cycle.curve.scale, last.curve.scale)
        or (cycle.value - last.value) * (cycle.value - value) > 0
    ):
        return False
    gaps = np.abs(cycle.features - last.features)
    return cycle.period > last.period if endless else bool(gaps.max() < 0.02)


@dataclass(frozen=True)
class _Row:
    value: float
    extremes: Floats
    period: float
    multipliers: Complexes
    stability: Stability
    cycle: Cycle | None


def _row(cycle: Cycle, stability: Stability, value: float | None = None) -> _Row:
    value = cycle.value if value is None else value
    return _Row(value, cycle.extremes, cycle.period, cycle.multipliers, stability, cycle)


def _hopf_row(hopf: SpecialPoint, beside: Cycle) -> _Row:
    """The cycle of no size."""
    curve, period = beside.curve, 2 * np.pi / hopf.coefficients["omega"]
    state = hopf.point[: curve.model.dimension]
    multipliers = beside.multipliers
    multipliers[np.abs(multipliers - 1).argsort()[:2]] = 1
    return _Row(hopf.point[curve.field.slot], np.array([state, state]), period, multipliers, "neutral", None)


def _rows(half: Half) -> list[_Row]:
    rows: dict[float, _Row] = {}
    for index, cycle in enumerate(half.walk.cycles):
        # So near a saddle that the flow's direction is lost, a cycle keeps the stability that was last measured.
        unknown = index and cycle.stability == "neutral" and not np.isfinite(cycle.exponents.errors).all()
        rows[index] = _row(cycle, rows[index - 1].stability if unknown else cycle.stability)
    for point in half.points:
        sides = {rows[int(point.position) + side].stability for side in (0, 1)}
        rows[point.position] = _row(point.cycle, "unstable" if sides == {"unstable"} else "neutral")
    ordered, last = [rows[position] for position in sorted(rows)], half.walk.cycles[-1]
    if half.walk.end == "hopf" and half.judge.hopf:
        ordered.append(_hopf_row(half.judge.hopf, last))
    elif half.judge.loop:
        ordered[-1] = _row(last, ordered[-1].stability, half.judge.loop.value)
    return ordered


def as_branch(family: Family, region: Region) -> CycleBranch:
    ahead, first = family.halves[0], family.halves[0].walk.cycles[0]
    rows, start = _rows(ahead), ahead.walk.end
    if len(family.halves) > 1:
        rows, start = _rows(family.halves[1])[:0:-1] + rows, family.halves[1].walk.end
    elif isinstance(family.origin, SpecialPoint):
        rows, start = [_hopf_row(family.origin, first), *rows], "hopf"
    elif family.origin:
        parent = _row(family.origin.cycle, "neutral")
        rows = [replace(parent, period=first.period, multipliers=first.multipliers), *rows]
        start = family.origin.kind
    extremes = np.array([row.extremes for row in rows]) + 0.0
    return CycleBranch(
        values=np.clip([row.value for row in rows], region.low, region.high),
        lows=extremes[:, 0],
        highs=extremes[:, 1],
        periods=np.array([row.period for row in rows]),
        multipliers=np.array([row.multipliers for row in rows]),
        stabilities=[row.stability for row in rows],
        ends=(start, ahead.walk.end),
        support=tuple(bool(scale) for scale in first.curve.scale),
        cycles=[row.cycle and replace(row.cycle, tangent=np.zeros(0)) for row in rows],
    )


def points_of(family: Family) -> Iterator[Point]:
    for half in family.halves:
        for point in half.points:
            cycle = point.cycle
            yield Point(point.kind, cycle.value, cycle.state, {}, point.error, cycle.period, cycle.extremes, cycle)
        if loop := half.judge.loop:
            last = half.walk.cycles[-1]
            yield Point(loop.kind, loop.value, loop.state, {}, loop.error, None, last.extremes, last)


def remarks_on(family: Family, region: Region) -> Iterator[str]:
    for half in family.halves:
        cycles, loop = half.walk.cycles, half.judge.loop
        where = f"{region.name} = {cycles[-1].value:.10g}, where the period is {cycles[-1].period:.5g}"
        if loop and loop.doubt:
            yield f"The {POINT_NAMES[loop.kind]} at {region.name} = {loop.value:.10g} {loop.doubt}."
        if half.slows_for_ever:
            yield (
                f"A branch of cycles was left at {where}. The period seems to grow without bound towards "
                f"{region.name} = {half.limit:.4g}, though no loop through a saddle explains it. Simulate there to see."
            )
        elif half.walk.end == "failed":
            yield (
                f"A branch of cycles could not be followed beyond {where}: Newton's method does not converge there. "
                "The rates may be undefined or not smooth. Try a range that starts just beyond that value."
            )
        elif half.walk.end == "window" and np.any(np.ptp(cycles[-1].extremes, axis=0) > region.hull.width):
            yield f"A branch of cycles outgrows the window at {where}, and was left. Give a larger window to see more."
        elif half.walk.end == "budget":
            yield f"A branch of cycles used all its steps at {where}. Try a shorter range round that value."
        if len(cycles) > 5 and np.ptp([cycle.z[-1] for cycle in cycles]) < 1e-9 and cycles[-1].stability == "neutral":
            yield f"At {region.name} = {cycles[-1].value:.10g}, closed orbits form a family. They are not limit cycles."
