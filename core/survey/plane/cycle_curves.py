"""Curves of folds of cycles, period doublings and loops in a plane."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from refugia.core.arrays import Floats
from refugia.core.continuation.cycle.curve import Cycle, CycleCurve
from refugia.core.continuation.cycle.endings import distance_to
from refugia.core.continuation.cycle.special_points import tests_on
from refugia.core.continuation.loci.cycles import CycleLocus, Site
from refugia.core.continuation.loci.points import PlanePoint
from refugia.core.continuation.loci.systems import Hopfs
from refugia.core.continuation.special_points import SpecialPoint
from refugia.core.equilibria.search import find_equilibria
from refugia.core.survey.cycle_tracing import CycleTracing, Effort
from refugia.core.survey.plane.region import Plane, PlaneCurve
from refugia.core.survey.plane.steady_curves import SteadyCurves
from refugia.core.survey.region import Region
from refugia.core.survey.results import POINT_NAMES

_MOST_CURVES = 24
_LOOPS = "homoclinic", "heteroclinic"
_ALONG_A_LINE = Effort(checks=3, doublings=1, budget=12_000)
_FROM_A_HOPF_POINT = Effort(checks=0, doublings=0, budget=4_000)
# How far along a Hopf curve from a point of codimension two its cycles are tried.
_ASIDE = 0.08, 0.02, 0.005


@dataclass(frozen=True, eq=False)
class TracedCycles:
    kind: str
    halves: list[CycleLocus]


@dataclass(frozen=True)
class Crossings:
    """The special cycles on a line, each with its kind."""

    cycles: list[tuple[str, Cycle]]
    left_branches: bool


def cycles_along(scale: Floats, line: tuple[Region, list[SpecialPoint]], effort: Effort = _ALONG_A_LINE) -> Crossings:
    """`line` comes with the special points of its equilibria."""
    tracing, found = CycleTracing(*line, scale, effort), []
    for _ in tracing.run():
        pass
    for half in (half for family in tracing.families for half in family.halves):
        found += [(point.kind, point.cycle) for point in half.points]
        if half.walk.end in _LOOPS:
            found.append((half.walk.end, half.walk.cycles[-1]))
    return Crossings(found, bool(effort.checks) and tracing.left_branches)


class CycleCurves:
    def __init__(self, plane: Plane, steady: SteadyCurves) -> None:
        self.plane, self.model, self.steady = plane, plane.model, steady
        self.traced: list[TracedCycles] = []
        self.warnings: list[str] = []

    def through(self, axis: int, crossings: Crossings) -> Iterator[None]:
        """Follow the curves that cross a line."""
        if crossings.left_branches:
            self.warnings.append("Not every branch of cycles was followed, so some of their curves are missing.")
        for kind, cycle in crossings.cycles:
            yield from self._cover(kind, axis, cycle)

    def from_point(self, found: PlanePoint) -> Iterator[None]:
        """A loop is born at a Bogdanov-Takens point, and a fold of cycles at a generalised Hopf point."""
        wanted = {"bogdanov_takens": "homoclinic", "generalized_hopf": "cycle_fold"}.get(found.kind)
        for axis, hopf in self._hopf_points_near(found) if wanted else ():
            if not self._starts_at(found):
                line = self.plane.line(axis, hopf.point[self.plane.slots[1 - axis]])
                yield from self.through(axis, cycles_along(self.steady.scale, (line, [hopf]), _FROM_A_HOPF_POINT))
        if wanted and not self._starts_at(found):
            curve = "homoclinic loops" if wanted == "homoclinic" else "folds of cycles"
            where = self.plane.where(found.point[list(self.plane.slots)])
            self.warnings.append(
                f"The curve of {curve} that is born at {where} could not be traced. Try a smaller window."
            )

    def _hopf_points_near(self, found: PlanePoint) -> Iterator[tuple[int, SpecialPoint]]:
        """On the Hopf curves through a point, ever nearer to it, each with the axis that runs across the curve."""
        for distance, traced in product(_ASIDE, self.steady.traced):
            examined, locus = traced.examined, traced.examined.locus
            if not isinstance(locus, Hopfs):
                continue
            gaps = np.linalg.norm(examined.z - locus.coordinates(found.point), axis=1)
            centre = int(gaps.argmin())
            for side in (-1, 1) if gaps[centre] < 0.02 else ():
                onward = np.maximum.accumulate(gaps[centre::side])
                index = centre + side * min(int(np.searchsorted(onward, distance)), len(onward) - 1)
                if index != centre and (square := locus.split(examined.z[index])[0]) > 0:
                    axis = int(np.abs(examined.path.nodes[index].tangent[-2:]).argmin())
                    yield axis, SpecialPoint("hopf", locus.points(examined.z[index]), 0, 0, 0, {"omega": square**0.5})

    def _starts_at(self, found: PlanePoint) -> bool:
        return any(self._met(half) is found for traced in self.traced for half in traced.halves)

    def _met(self, half: CycleLocus) -> PlanePoint | None:
        """The point onto which a curve's cycles shrink."""
        if not half.has_shrunk and half.end != "failed":
            return None
        site, slots = half.sites[-1], list(self.plane.slots)
        point = self.plane.points(self.plane.places(site.place))
        point[: self.model.dimension] = site.cycle.curve.states(site.cycle.mean[None])[0]
        kind = "generalized_hopf" if half.test else "bogdanov_takens"
        near = [
            (self.steady.distance(own.point, point), i)
            for i, own in enumerate(self.steady.points)
            if own.kind in (kind, "degenerate")
        ]
        best = self.steady.points[min(near)[1]] if near and min(near)[0] < 0.03 else None
        return best if best and np.abs(self.plane.coordinates(best.point[slots]) - site.place).max() < 0.01 else None

    def _cover(self, kind: str, axis: int, cycle: Cycle) -> Iterator[None]:
        plane, scale = self.plane, cycle.curve.scale
        tests = {name: test for name, test, invader in tests_on(cycle.curve) if invader is None}
        if kind not in (*_LOOPS, "cycle_fold", "period_doubling"):
            self.warnings.append(
                f"There is a {POINT_NAMES[kind]} in this window, and curves of that kind are not drawn."
            )
            return

        def curve_at(free: int, place: Floats) -> CycleCurve:
            base = plane.points(plane.places(place))
            return CycleCurve(self.model, base, scale, plane.slots[free], (plane.scale[free], plane.span[free]))

        place = plane.coordinates(cycle.parameter_point[list(plane.slots)])
        seed = Site(Cycle(curve_at(axis, place), cycle.mesh, cycle.z, cycle.tangent), axis, place[1 - axis])
        # A branch that shrinks onto a Hopf point unknown to it may show a false fold as it vanishes.
        known = (half for own in self.traced if own.kind == kind for half in own.halves)
        if seed.extent < 1e-3 or any(half.passes(seed) or self._ends_beside(half, seed) for half in known):
            return
        if len(self.traced) >= _MOST_CURVES:
            self.warnings.append(f"Only {_MOST_CURVES} curves of special cycles were followed. Try a smaller window.")
            return
        is_genuine = partial(self._touches_saddle, kind) if kind in _LOOPS else lambda _: True
        halves = [CycleLocus([seed], tests.get(kind), curve_at, plane.bounds, is_genuine)]
        yield from halves[0].run(1.0, self._judge)
        if halves[0].end != "closed":
            halves.append(CycleLocus([seed], tests.get(kind), curve_at, plane.bounds, is_genuine))
            yield from halves[1].run(-1.0, self._judge)
        for half in halves:
            last = half.sites[-1]
            if half.end in ("failed", "budget") and not self._met(half):
                slowed = half.test is not None and last.cycle.period > 100 * seed.cycle.period
                if self._is_on_fold(last):
                    half.end = "snic"
                elif slowed and self._touches_saddle("homoclinic", last):
                    half.end = "homoclinic"
        # A curve that was left unfinished may have been met again from further on.
        self.traced = [
            own
            for own in self.traced
            if own.kind != kind or not any(half.passes(own.halves[0].sites[0]) for half in halves)
        ]
        self.traced.append(TracedCycles(kind, halves))

    def _ends_beside(self, half: CycleLocus, seed: Site) -> bool:
        """A curve stops just short of the point that it ends at."""
        last = half.sites[-1]
        return half.end not in ("range", "closed") and np.abs(last.signature(True) - seed.signature(True)).max() < 1e-3

    def _touches_saddle(self, kind: str, site: Site) -> bool:
        """A saddle on a face that the cycle merely passes near, in a deep trough, is none of its own."""
        point = self.plane.points(self.plane.places(site.place))
        equilibria = find_equilibria(self.model, point[self.model.dimension :], self.plane.window(point)).found
        saddles = [
            e.state for e in equilibria if e.kind.startswith("saddle") and distance_to(site.cycle, e.state) < 0.1
        ]
        return (
            len(saddles) > 1
            if kind == "heteroclinic"
            else any(
                np.abs((site.cycle.profile - site.cycle.curve.place(state)) * site.cycle.shaped(site.cycle.gauge))
                .max(1)
                .min()
                < 0.1
                for state in saddles
            )
        )

    def _is_on_fold(self, site: Site) -> bool:
        """Whether a cycle passes through a fold of equilibria."""
        for curve in (self.steady.as_curve(own) for own in self.steady.traced if own.examined.locus.kind == "fold"):
            near = np.abs(self.plane.coordinates(curve.places) - site.place).max(1) < 5e-3
            if any(distance_to(site.cycle, state) < 0.05 for state in curve.states[near]):
                return True
        return False

    def _judge(self, half: CycleLocus) -> str | None:
        if half.has_shrunk and (met := self._met(half)):
            return met.kind
        site, cycle = half.sites[-1], half.sites[-1].cycle
        point = self.plane.points(self.plane.places(site.place))
        window, (low, high) = self.plane.window(point), cycle.extremes
        if np.any((high < window.low) | (low > window.high)):
            return "window"
        if half.test is None:
            # Once the parameters depend on the period again, the cycle is no longer a loop.
            return "failed" if abs(cycle.tangent[-1]) > 1e-6 * abs(cycle.tangent[-2]) else None
        growth = cycle.z[-2] - half.sites[-2].cycle.z[-2]
        if growth > 0 and np.abs(site.place - half.sites[-2].place).max() < 1e-6 * growth:
            equilibria = find_equilibria(self.model, point[self.model.dimension :], window).found
            if touched := sum(distance_to(cycle, e.state) < 0.01 for e in equilibria):
                return _LOOPS[touched > 1]
        return "budget" if cycle.period > 2000 * half.sites[0].cycle.period else None

    def as_curve(self, traced: TracedCycles) -> PlaneCurve:
        rows, ends = [], []
        for half in traced.halves:
            own = [[*self.plane.places(s.place), s.cycle.period, *s.cycle.extremes[1]] for s in half.sites]
            met = self._met(half) if half.end != "range" else None
            if met:
                own.append([*met.point[list(self.plane.slots)], own[-1][2], *met.point[: self.model.dimension]])
            rows.append(own)
            ends.append(met.kind if met else half.end)
        table = np.array(rows[-1][:0:-1] + rows[0] if len(rows) > 1 else rows[0] + rows[0][:1])
        periods = None if traced.kind in _LOOPS else table[:, 2]
        return PlaneCurve(
            traced.kind, self.plane.snapped(table[:, :2]), table[:, 3:], (ends[-1], ends[0]), periods=periods
        )

    def cusps(self) -> Iterator[PlanePoint]:
        for site in (s for own in self.traced if own.kind == "cycle_fold" for half in own.halves for s in half.cusps):
            point = self.plane.points(self.plane.places(site.place))
            point[: self.model.dimension] = site.cycle.state
            # Beside a loop, and in a canard, the parameters move too little for a turn to mean anything.
            if abs(site.cycle.tangent[-2]) < 0.9:
                yield PlanePoint("cycle_cusp", point, 1e-8, period=site.cycle.period)
