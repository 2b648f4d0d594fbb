"""Curves of special cycles in two parameters.

Cycles form a surface over the two parameters. Near one of them, with one parameter free and the other held, the
surface has the coordinates (a, β): the distance along the branch, and the change in the held parameter. A curve of
folds or doublings is the zero level of its test there. A loop is a cycle whose period is kept so long that the
parameters no longer depend on it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from refugia.core.arrays import Floats
from refugia.core.continuation.cycle.curve import Cycle, CycleCurve
from refugia.core.continuation.cycle.special_points import Test
from refugia.core.continuation.cycle.starts import FIRST_SWING

_MOST_STEPS = 400
_LONGEST, _SHORTEST, _LONGEST_IN_PARAMETERS = 0.15, 1e-6, 0.025
_TURN, _MOST_TURN = 0.12, 0.4
_DIFFERENCE = 1e-6
# A loop's period is steered to keep |dq/d log T| between these.
_TOO_TIGHT, _TOO_LOOSE = 1e-10, 1e-8

# The curve with parameter 0 or 1 free, at both parameters' coordinates.
CurveAt = Callable[[int, Floats], CycleCurve]


@dataclass(frozen=True)
class Site:
    cycle: Cycle
    free: int
    held: float

    @property
    def place(self) -> Floats:
        """Both parameters' coordinates."""
        return np.array([self.cycle.z[-1], self.held])[:: 1 if self.free == 0 else -1]

    @property
    def extent(self) -> float:
        return float(np.ptp(np.arcsinh(self.cycle.bounds), axis=0).max())

    def signature(self, loop: bool) -> Floats:
        """Numbers that place it on its curve, whatever its mesh. Of a loop only the highest values count."""
        features, n = self.cycle.features, len(self.cycle.curve.present)
        return np.concatenate([self.place, features[1 + n : 1 + 2 * n] / 20 if loop else features])


@dataclass
class _Chart:
    site: Site
    curve_at: CurveAt
    slope: Floats | float = 0.0

    def at(self, a: float, beta: float) -> Site | None:
        site, cycle = self.site, self.site.cycle
        moved = replace(site, held=site.held + beta)
        origin = replace(cycle, curve=self.curve_at(site.free, moved.place)) if beta else cycle
        found = origin.corrected(cycle.z + a * cycle.tangent + beta * self.slope)
        return replace(moved, cycle=found) if found else None


@dataclass
class CycleLocus:
    """One way along a curve. `test` is None for a loop."""

    sites: list[Site]
    test: Test | None
    curve_at: CurveAt
    bounds: Floats
    # Whether a site is of the curve's kind. A canard, too, holds its parameters still as its period grows.
    is_genuine: Callable[[Site], bool]
    end: str = "budget"
    cusps: list[Site] = field(default_factory=list)
    _last_rate: Floats = field(default_factory=lambda: np.zeros(2))

    def _value(self, site: Site) -> float:
        return self.test(site.cycle.all_exponents.values) if self.test else 0.0

    def _chart(self, site: Site) -> tuple[_Chart, Floats, Floats, Floats] | None:
        """A chart, the curve's direction in it, the step that raises the test by 1, and the signature's rate."""
        for may_swap in (True, False):
            if (cycle := site.cycle.adapted().corrected()) is None:
                return None
            chart = _Chart(replace(site, cycle=cycle), self.curve_at)
            along, aside = chart.at(_DIFFERENCE, 0), chart.at(0, _DIFFERENCE)
            if along and aside:
                chart.slope = (aside.cycle.z - cycle.z) / _DIFFERENCE
                if not may_swap or abs(chart.slope[-1]) < 2:
                    break
            z, tangent = np.append(cycle.z[:-1], site.held), np.append(cycle.tangent[:-1], 0.0)
            swapped = Cycle(self.curve_at(1 - site.free, site.place), cycle.mesh, z, tangent)
            site = Site(swapped, 1 - site.free, cycle.z[-1])
        else:
            return None
        assert along and aside and not isinstance(chart.slope, float)
        weights, loop = np.array([1.0, math.hypot(1, cycle.length(chart.slope))]), self.test is None
        gradient = (
            np.array([self._value(side) - self._value(chart.site) for side in (along, aside)]) / _DIFFERENCE / weights
        )
        size = math.hypot(*gradient)
        direction = np.array([0.0, 1.0]) if loop or not size else np.array([-gradient[1], gradient[0]]) / size
        rates = np.array([side.signature(loop) - chart.site.signature(loop) for side in (along, aside)]) / _DIFFERENCE
        return chart, direction / weights, gradient / weights / (size**2 or 1), direction / weights @ rates

    def _landing(self, chart: _Chart, target: Floats, uphill: Floats) -> Site | None:
        """The secant method, across the curve."""
        if self.test is None:
            tangent = chart.site.cycle.tangent
            shrink = 0.03 * min(100 * abs(target[1]), 1) * (_drift(chart.site.cycle) < _TOO_TIGHT)
            return chart.at(-math.copysign(shrink, tangent[-2]), target[1])
        offset, slope, previous = 0.0, 1.0, None
        for _ in range(8):
            if (site := chart.at(*(target + offset * uphill))) is None:
                return None
            value = self._value(site)
            if previous and value != previous[1]:
                slope = (value - previous[1]) / (offset - previous[0])
            if abs(value / slope) * np.abs(uphill).max() < 1e-8:
                return site
            previous, offset = (offset, value), offset - value / slope
            if abs(offset) * np.abs(uphill).max() > 0.3 * np.abs(target).max() + 1e-5:
                return None
        return None

    def run(self, sign: float, judge: Callable[["CycleLocus"], str | None]) -> Iterator[None]:
        loop, length, heading = self.test is None, 5e-3, None
        while len(self.sites) < _MOST_STEPS:
            if (charted := self._chart(self.sites[-1])) is None:
                break
            chart, direction, uphill, rate = charted
            sign = sign if heading is None else math.copysign(1.0, rate @ heading)
            direction, rate, here = sign * direction, sign * rate, chart.site.signature(loop)
            # In a cycle that has almost vanished, and where the parameters hardly move, a turn is rounding.
            clear = heading is not None and not loop and chart.site.extent > 0.02 and np.abs(heading[:2]).max() > 1e-7
            if clear and rate[:2] @ self._last_rate[:2] < 0:
                self.cusps.append(self._cusp(chart, direction, uphill, rate))
            self._last_rate = rate
            length = min(length, self._longest(chart, direction, rate))
            while True:
                yield
                site = self._landing(chart, length * direction, uphill)
                chord = site.signature(loop) - here if site else rate
                if loop:
                    # Its extremes still move a little with its period.
                    chord[2:], rate[2:] = 0.0, 0.0
                turn = 2 * np.linalg.norm(chord / np.linalg.norm(chord) - rate / np.linalg.norm(rate))
                if (
                    site
                    and site.cycle.demand()[1] < 3
                    and (turn < _MOST_TURN or length < 1e-4)
                    and self.is_genuine(site)
                ):
                    break
                if (length := length / 2) < _SHORTEST:
                    self.end = "failed"
                    return
            site, outside = self._within_bounds(chart, length * direction, uphill, site)
            self.sites.append(_tightened(site) if loop else site)
            heading, length = chord, length * min(2.0, max(_TURN / (turn + 1e-9), 0.7 if length > 1e-4 else 1.5))
            if end := "range" if outside else "closed" if self._closes(loop) else judge(self):
                self.end = end
                return
        else:
            return
        self.end = "failed"

    def _within_bounds(self, chart: _Chart, target: Floats, uphill: Floats, site: Site) -> tuple[Site, bool]:
        """The step cut back to the edge that it crosses, and whether it did."""
        start, edge = chart.site.place, site.place.clip(*self.bounds)
        axis = int(np.abs(site.place - edge).argmax())
        outside = abs(site.place[axis] - edge[axis]) > 1e-9
        for _ in range(3 * outside):
            target = target * (edge[axis] - start[axis]) / (site.place[axis] - start[axis] + 1e-300)
            site = self._landing(chart, target, uphill) or site
        return site, bool(outside)

    def _longest(self, chart: _Chart, direction: Floats, rate: Floats) -> float:
        cycle = chart.site.cycle
        swing, growth = replace(cycle, tangent=direction[0] * cycle.tangent + direction[1] * chart.slope).swing
        room = np.where(rate[:2] > 0, self.bounds[1] - chart.site.place, chart.site.place - self.bounds[0])
        # Just past the edge, so that little is to be cut off.
        to_edge = (np.minimum(room + 1e-4, _LONGEST_IN_PARAMETERS) / (np.abs(rate[:2]) + 1e-12)).min()
        return float(min(_LONGEST, to_edge, 0.5 * swing / (abs(growth) + 1e-12)))

    def _cusp(self, chart: _Chart, direction: Floats, uphill: Floats, rate: Floats) -> Site:
        """The parameters have turned back within the last step. A parabola through three sites finds where."""
        back = np.linalg.norm(chart.site.signature(False) - self.sites[-2].signature(False)) / np.linalg.norm(rate)
        before, after = np.linalg.norm(self._last_rate[:2]), np.linalg.norm(rate[:2])
        centre = -back * after / (before + after)
        for reach in (back / 4, back / 100):
            trio = [self._landing(chart, (centre + side * reach) * direction, uphill) for side in (-1, 0, 1)]
            if not (trio[0] and trio[1] and trio[2]):
                break
            first, middle, last = (site.place @ rate[:2] for site in (trio[0], trio[1], trio[2]))
            centre -= reach * np.clip((last - first) / (2 * (last - 2 * middle + first) + 1e-300), -3, 3)
        return self._landing(chart, centre * direction, uphill) or chart.site

    def _closes(self, loop: bool) -> bool:
        return len(self.sites) > 10 and self.passes(self.sites[0], slice(-2, None))

    def passes(self, site: Site, part: slice = slice(None)) -> bool:
        loop = self.test is None
        if len(self.sites) < 2 or not np.array_equal(site.cycle.curve.scale, self.sites[0].cycle.curve.scale):
            return False
        line = np.array([own.signature(loop) for own in self.sites[part]])
        chords, offsets = np.diff(line, axis=0), site.signature(loop) - line[:-1]
        lengths = np.linalg.norm(chords, axis=1)
        shares = ((offsets * chords).sum(1) / lengths**2).clip(0, 1)
        return bool(np.any(np.linalg.norm(offsets - shares[:, None] * chords, axis=1) < 0.08 * lengths + 1e-4))

    @property
    def has_shrunk(self) -> bool:
        extents = [site.extent for site in self.sites[-2:]]
        return extents[-1] < min(extents[0], 4 * FIRST_SWING)


def _drift(cycle: Cycle) -> float:
    return float(abs(cycle.tangent[-1]) / (abs(cycle.tangent[-2]) + 1e-300))


def _tightened(site: Site) -> Site:
    """The loop with a longer period, if the parameters have come to depend on it."""
    cycle = site.cycle
    for _ in range(10):
        longer = cycle.adapted().stepped(math.copysign(0.1, cycle.tangent[-2])) if _drift(cycle) > _TOO_LOOSE else None
        if longer is None:
            break
        cycle = longer
    return replace(site, cycle=cycle)
