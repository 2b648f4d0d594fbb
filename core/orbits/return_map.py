"""The cycles round one equilibrium of a planar system, as fixed points of the return map to a ray from it.

Every planar cycle surrounds an equilibrium that is no saddle, and attracts in one direction of time. So wherever the
drift along the ray changes sign, following it forwards or backwards leads to a cycle.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from refugia.core.arrays import Floats
from refugia.core.model import Model
from refugia.core.orbits.drift import Sample, blurs, doubtful_gaps, in_order, nearest_miss
from refugia.core.orbits.ray import Ray

# The finest is for a map whose drift is lost in the usual one.
_RTOL, _FINEST, _LOOSEST = 2e-9, 2e-13, 1e-6
# A drift is measured to about this share of itself, so only a small one needs the tight tolerance.
_SHARE = 1e-3
# The error of a drift at the tight tolerance, in units of that tolerance.
_NOISE = 30
# An error that was measured is taken this many times over.
_MARGIN = 5
# The offsets that are scanned, as shares of the ray: a few by ratios near the centre, then ever wider apart.
_NEAREST = 1e-4
_OFFSETS = np.concatenate([np.geomspace(_NEAREST, 0.02, 9)[:-1], np.linspace(0.02**0.5, 1, 30) ** 2])
# What a drift is expected to be: of its offset in a scan, of the last in a march, and of a cycle's offset within it.
_SCANNED, _MARCHED, _WITHIN = 20, 30, 100
# A centre shows no drift in at least so many samples, beyond this many times the nearest offset.
_CENTRE_SAMPLES, _CENTRE_BEYOND = 3, 30
# As shares of a cycle's offset: where a true one has a drift inside it, where its sides are tried, how near another
# may be the same, and how far from a touch a pair is sought.
_INSIDE, _BESIDE, _SAME, _TOUCH = (0.3, 0.6), (1e-6, 3e-5, 1e-3, 3e-2), 1e-3, 1e-4
# Each sample towards the centre is this many times nearer, down to this share of the rounding in the centre's place.
_INWARDS, _MOST_INWARDS, _RESOLVED = 4, 30, 1e-9
_MOST_SAMPLES = 400
# As a share of its offset. A wider stretch with no drift may hold any number of cycles.
_WIDEST_BLUR = 0.02
# The pace of turns round an equilibrium whose eigenvalues are all zero.
_SLOWEST_PACE = 1e-6
_MARCHES = 60
# In a march, the factors by which a stride may grow and an offset may shrink, and the nearest offset that it goes to.
_MOST_GROWTH, _MOST_SHRINKING, _INNERMOST = 3, 8, 0.25
# A stride stays just short of the secant's zero. A limit is forgotten once it is within this many strides.
_SHORT_OF, _NEAR_LIMIT = 0.999, 1.5


class Lap(NamedTuple):
    """A turn that nearly closes, as the integrator recorded it."""

    record: Floats
    period: float
    backwards: bool
    # The lowest states at the ends of its steps, and the highest.
    extremes: Floats
    # Whether the drift only touches zero there.
    touches: bool


class ReturnMap:
    def __init__(
        self, model: Model, parameters: Floats, centre: Floats, plane: Sequence[int], size: Floats, jacobian: Floats
    ) -> None:
        """`size` is how far each variable may reach, and `jacobian` is the centre's in the plane."""
        ((a, b), (c, d)), (across, up) = jacobian.tolist(), plane
        trace, determinant = a + d, a * d - b * c
        pace = math.sqrt(abs(determinant)) or abs(trace) or _SLOWEST_PACE
        self._ray = Ray(model, parameters, centre, plane, size, pace)
        # The growth of a sample at the centre itself.
        turning = 4 * determinant - trace**2
        self._linear = 2 * math.tanh(math.pi * trace / math.sqrt(turning)) if turning > 0 else math.copysign(2, trace)
        here, room = abs(centre.item(across)), 2 * size.item(across) - centre.item(across)
        self._is_logarithmic = bool(self._ray.signs[across])
        if self._is_logarithmic:
            self._offsets = (_OFFSETS * math.log(2 * size[across] / here)).tolist()
            self._least_unit = self._most_unit = 1.0
        else:
            self._offsets, self._most_unit = (_OFFSETS * room).tolist(), here + 0.1 * room
            self._least_unit = here + abs(centre.item(up)) * math.sqrt(abs(b / c)) if c else self._most_unit
        self._rtol, self._roughness = _RTOL, 1.0
        self._known: dict[tuple[float, float], float] = {}
        # The offsets from which an orbit makes no turn in either direction of time.
        self._unturned: list[float] = []
        self.is_centre = False
        # Whether the search stopped at a limit, and whether it met a wide stretch with no drift to measure.
        self.has_more = self.is_blurred = False
        self.nearest_miss = math.inf

    @property
    def exhausted(self) -> bool:
        """Whether some turn took more steps than it was allowed."""
        return self._ray.exhausted

    def _unit(self, offset: float) -> float:
        """What the tolerance is relative to."""
        most = self._most_unit if self._is_logarithmic else max(self._most_unit, offset)
        return min(self._least_unit + 3 * offset, most)

    def _noise(self, offset: float) -> float:
        return self._roughness * _NOISE * self._rtol * self._unit(offset)

    def drift(self, offset: float, direction: float, expected: float = 0.0) -> float:
        """How far one turn moves a point of the ray. NaN if it makes no whole turn."""
        unit = self._unit(offset)
        while (offset, direction) not in self._known:
            rtol = min(max(_SHARE * abs(expected) / unit, self._rtol), _LOOSEST)
            expected = self._ray.turn(offset, direction, rtol).drift
            if rtol == self._rtol or not _SHARE * abs(expected) / unit < rtol / 3:
                self._known[offset, direction] = expected
        return self._known[offset, direction]

    def laps(self, most: int) -> list[Lap]:
        if self._is_a_plain_centre():
            self.is_centre = True
            return []
        samples = self._samples()
        if not all(sample.is_clear for sample in samples if sample.offset >= self._offsets[0]):
            self._rtol = _FINEST
            self._known = {key: x for key, x in self._known.items() if not abs(x) < _RTOL / _SHARE * self._unit(key[0])}
            samples = self._samples()
        outer = [not sample.is_clear for sample in samples if sample.offset > _CENTRE_BEYOND * self._offsets[0]]
        self.is_centre = len(outer) >= _CENTRE_SAMPLES and all(outer[: max(len(outer) // 2, _CENTRE_SAMPLES)])
        if self.is_centre:
            return []
        self.nearest_miss = nearest_miss(samples)
        self._innermost = _INNERMOST * min([self._offsets[0], *(sample.offset for sample in samples)])
        cycles: list[tuple[float, float]] = []
        pending = self._departures(samples)
        while pending and len(cycles) < most:
            offset, direction = pending.pop()
            fixed = self._march(offset, direction)
            # Round a weak focus, the drift also fades into the noise on the way to the centre.
            if fixed is None or all(
                abs(self.drift(share * fixed, direction, fixed / _WITHIN)) <= self._noise(fixed) for share in _INSIDE
            ):
                continue
            # So it does on the way to infinity, where the turns grow ever faster.
            if fixed > self._offsets[-1] and all(
                self.drift(fixed * (1 + share), direction) > -self._noise(fixed) for share in _BESIDE[::-1]
            ):
                continue
            if not any(self._are_one(fixed, direction, *other) for other in cycles):
                cycles.append((fixed, direction))
                # In reversed time, its sides lead to its neighbours, however thin the ring between them.
                pending += [(start, -direction) for side in (-1, 1) for start in self._beside(fixed, side, -direction)]
        self.has_more |= bool(pending)
        # A stiff cycle is confirmed only from a turn that closes well, and each turn closes better than the last.
        cycles = [(offset + self.drift(offset, direction), direction) for offset, direction in cycles]
        laps = []
        for index, (offset, direction) in enumerate([*cycles, *self._touches(samples)]):
            drift, period, steps = self._ray.turn(offset, direction, self._rtol)
            if not math.isnan(drift):
                record, signs = self._ray.record[:steps].copy(), self._ray.signs
                u = record[:, 2 : 2 + len(signs)]
                states = np.where(signs, signs * np.exp(u * np.abs(signs)), u)
                extremes = np.array([states.min(0), states.max(0)])
                laps.append(Lap(record, period, direction < 0, extremes, index >= len(cycles)))
        return laps

    def _is_a_plain_centre(self) -> bool:
        """Where the eigenvalues show no drift, a few turns at the finest tolerance settle that at once."""
        return abs(self._linear) < _FINEST and all(
            abs(self._ray.turn(offset, 1.0, _FINEST).drift) <= _NOISE * _FINEST * self._unit(offset)
            for offset in self._offsets[:: -(len(self._offsets) // _CENTRE_SAMPLES)]
        )

    def _are_one(self, offset: float, direction: float, other: float, other_direction: float) -> bool:
        if abs(offset - other) >= _SAME * offset:
            return False
        # A long turn through deep troughs is less exact than most, as a finer tolerance shows.
        middle = (offset + other) / 2
        drift, finer = self.drift(middle, direction), self._ray.turn(middle, direction, self._rtol / _NOISE).drift
        self._roughness = max(self._roughness, _MARGIN * abs(drift - finer) / (self._noise(middle) / self._roughness))
        return abs(drift) <= (2 if direction == other_direction else 1) * self._noise(offset)

    def _beside(self, offset: float, side: int, direction: float) -> list[float]:
        for share in _BESIDE:
            start = offset * (1 + side * share)
            if not abs(drift := self.drift(start, direction)) <= 2 * self._noise(offset):
                return [start] if drift * side > 0 else []
        return []

    def _sample(self, forwards: float, backwards: float | None = None) -> Sample | None:
        for offset, direction in ((forwards, 1.0), (backwards or forwards, -1.0)):
            if not math.isnan(drift := self.drift(offset, direction, offset / _SCANNED)):
                return Sample(offset, drift, direction, abs(drift) > self._noise(offset))
        self._unturned.append(offset)
        return None

    def _samples(self) -> list[Sample]:
        """Spread along the ray, then on towards the centre, and then wherever a pair of cycles could hide."""
        samples: list[Sample] = []
        left = list(self._offsets)
        while left:
            if sample := self._sample(left.pop(len(left) // 2)):
                samples.append(sample)
                left = [other for other in left if not sample.low < other < sample.high]
        samples = in_order(samples)
        for _ in range(_MOST_INWARDS):
            if not samples or self._reaches_the_centre(samples[0]):
                break
            if sample := self._sample(samples[0].low / _INWARDS):
                samples = in_order([sample, *samples])
        tried = len(samples)
        while gaps := [gap for gap in doubtful_gaps(samples) if not self._has_unturned(gap.low, gap.high)]:
            if (tried := tried + len(gaps)) > _MOST_SAMPLES:
                self.has_more = True
                break
            samples = in_order([*samples, *filter(None, (self._sample(gap.forwards, gap.backwards) for gap in gaps))])
        return samples

    def _has_unturned(self, low: float, high: float) -> bool:
        return any(low < offset < high for offset in self._unturned)

    def _reaches_the_centre(self, innermost: Sample) -> bool:
        """Whether nothing more can be learnt within a sample, as when it drifts as the eigenvalues say it should."""
        return (
            abs(innermost.growth - self._linear) <= abs(self._linear) / 2
            or not innermost.is_clear
            or innermost.low <= _RESOLVED * self._least_unit
            or self._has_unturned(0.0, innermost.low)
        )

    def _touches(self, samples: list[Sample]) -> Iterator[tuple[float, float]]:
        """Where the drift only touches zero. Collocation is more exact, and may tell a pair apart from either side."""
        for inner, run, outer in blurs(samples):
            if run[-1].offset - run[0].offset > _WIDEST_BLUR * run[0].offset:
                self.is_blurred = True
            elif outer and inner.growth * outer.growth > 0:
                yield from ((run[0].offset * (1 + side), run[0].direction) for side in (-_TOUCH, _TOUCH))

    def _departures(self, samples: list[Sample]) -> list[tuple[float, float]]:
        """From both ends of each run of one drift, a start and the direction of time that leads out of the run."""
        clear = [sample for sample in samples if sample.is_clear]
        signs = [math.copysign(1.0, sample.growth) for sample in clear]
        starts, unturned = [], [offset for (offset, _), value in self._known.items() if math.isnan(value)]
        for index, sample in enumerate(clear):
            offset, drift, measured = sample.offset, sample.drift, sample.direction
            for side in (-1, 1):
                neighbour = index + side
                if 0 <= neighbour < len(clear) and signs[neighbour] == signs[index]:
                    inner, outer = clear[min(index, neighbour)], clear[max(index, neighbour)]
                    # Orbits that made no turn, between two samples, may hide cycles too.
                    lost = any(inner.high < other < outer.low for other in unturned)
                    if inner.high >= outer.low or (not lost and inner.direction == outer.direction):
                        continue
                direction = side * signs[index]
                if direction != measured:
                    self._known.setdefault((offset + drift, direction), -drift)
                starts.append((offset if direction == measured else offset + drift, direction))
        return starts

    def _march(self, offset: float, direction: float) -> float | None:
        """Follow the drift to where it vanishes, in strides that the secant suggests."""
        drift = self.drift(offset, direction)
        stride, sign = abs(drift), math.copysign(1.0, drift)
        limit, overshot = math.inf, False
        for _ in range(_MARCHES):
            noise = self._noise(offset)
            if abs(drift) <= noise / _NOISE:
                return offset
            stride = max(abs(drift), min(stride, limit / 2))
            tried = max(offset + sign * stride, offset / _MOST_SHRINKING)
            if tried < self._innermost or math.isnan(drift):
                return None
            next_drift, moved = self.drift(tried, direction, drift / _MARCHED), abs(tried - offset)
            if not next_drift * sign > -noise / _NOISE:
                if math.isnan(next_drift) and stride <= abs(drift):
                    return None
                if stride <= abs(drift) and (overshot or abs(next_drift) <= noise):
                    return tried
                if stride <= abs(drift):
                    # Only the error of a drift carries a point past the cycle, so that is very near.
                    offset, drift, stride, sign, limit, overshot = tried, next_drift, 0.0, -sign, math.inf, True
                    continue
                if math.isnan(next_drift):
                    limit, stride = moved, moved / 2
                else:
                    stride = _SHORT_OF * moved * drift / (drift - next_drift)
                    limit = max(moved, 2 * stride)
                continue
            shrinking = abs(drift) - abs(next_drift)
            stride = min(moved * abs(next_drift) / shrinking if shrinking > 0 else math.inf, _MOST_GROWTH * moved)
            offset, drift, limit = tried, next_drift, max(limit - moved, 0) if limit > _NEAR_LIMIT * moved else math.inf
        return offset if abs(drift) <= noise else None
