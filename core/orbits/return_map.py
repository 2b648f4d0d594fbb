"""The cycles round one equilibrium of a planar system, as fixed points of the return map to a ray from it.

Every planar cycle surrounds an equilibrium that is no saddle, and attracts in one direction of time. So wherever the
drift along the ray changes sign, following it forwards or backwards leads to a cycle.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from refugia.core.arrays import Floats
from refugia.core.model import Model
from refugia.core.orbits.ray import Ray

_RTOL, _LOOSEST = 2e-9, 1e-6
# A drift is measured to about this share of itself, so only a small one needs the tight tolerance.
_SHARE = 1e-3
# The error of a drift at the tight tolerance, in units of that tolerance.
_NOISE = 30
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
_DIP_TOLERANCE, _DIP_ITERATIONS = 1e-6, 25
# What stands for the drift in a dip's search where there is no turn.
_NO_TURN = 1e3
_MARCHES = 60
# In a march, the factors by which a stride may grow and an offset may shrink, and the nearest offset that it goes to.
_MOST_GROWTH, _MOST_SHRINKING, _INNERMOST = 3, 8, 0.25
# A stride stays just short of the secant's zero. A limit is forgotten once it is within this many strides.
_SHORT_OF, _NEAR_LIMIT = 0.999, 1.5


class _Sample(NamedTuple):
    offset: float
    drift: float
    # Of time, in which the drift was measured.
    direction: float


class Lap(NamedTuple):
    """A turn that nearly closes, as the integrator recorded it."""

    record: Floats
    period: float
    backwards: bool
    # The lowest states at the ends of its steps, and the highest.
    extremes: Floats


class ReturnMap:
    def __init__(
        self, model: Model, parameters: Floats, centre: Floats, plane: Sequence[int], size: Floats, pace: float
    ) -> None:
        """`size` is how far each variable may reach, and `pace` the geometric mean of the centre's eigenvalues."""
        self._ray, across = Ray(model, parameters, centre, plane, size, pace), plane[0]
        here, room = abs(centre[across]), 2 * size[across] - centre[across]
        if self._ray.signs[across]:
            reach = math.log(2 * size[across] / here)
            self._offsets, self._unit = (_OFFSETS * reach).tolist(), 1.0
        else:
            self._offsets, self._unit = (_OFFSETS * room).tolist(), float(here + 0.1 * room)
        self._noise = _NOISE * _RTOL * self._unit
        self._known: dict[tuple[float, float], float] = {}
        self._touches: list[tuple[float, float]] = []
        self.is_centre = False
        # Whether the search stopped at its most cycles, with starts still to try.
        self.has_more = False

    @property
    def exhausted(self) -> bool:
        """Whether some turn took more steps than it was allowed."""
        return self._ray.exhausted

    def drift(self, offset: float, direction: float, expected: float = 0.0) -> float:
        """How far one turn moves a point of the ray. NaN if it makes no whole turn."""
        while (offset, direction) not in self._known:
            rtol = min(max(_SHARE * abs(expected) / self._unit, _RTOL), _LOOSEST)
            expected = self._ray.turn(offset, direction, rtol).drift
            if rtol == _RTOL or not _SHARE * abs(expected) / self._unit < rtol / 3:
                self._known[offset, direction] = expected
        return self._known[offset, direction]

    def laps(self, most: int) -> list[Lap]:
        samples = self._scan()
        outer = [
            abs(drift) <= self._noise for offset, drift, _ in samples if offset > _CENTRE_BEYOND * self._offsets[0]
        ]
        self.is_centre = len(outer) >= _CENTRE_SAMPLES and all(outer[: max(len(outer) // 2, _CENTRE_SAMPLES)])
        if self.is_centre:
            return []
        cycles: list[tuple[float, float]] = []
        pending = self._departures(sorted(samples + self._dips(samples)))
        while pending and len(cycles) < most:
            offset, direction = pending.pop()
            fixed = self._march(offset, direction)
            # Round a weak focus, the drift also fades into the noise on the way to the centre.
            if fixed is None or all(
                abs(self.drift(share * fixed, direction, fixed / _WITHIN)) <= self._noise for share in _INSIDE
            ):
                continue
            if not any(self._are_one(fixed, direction, *other) for other in cycles):
                cycles.append((fixed, direction))
                # In reversed time, its sides lead to its neighbours, however thin the ring between them.
                pending += [(start, -direction) for side in (-1, 1) for start in self._beside(fixed, side, -direction)]
        self.has_more = bool(pending)
        laps = []
        for offset, direction in cycles + self._touches:
            drift, period, steps = self._ray.turn(offset, direction, _RTOL)
            if not math.isnan(drift):
                record, signs = self._ray.record[:steps].copy(), self._ray.signs
                u = record[:, 2 : 2 + len(signs)]
                states = np.where(signs, signs * np.exp(u * np.abs(signs)), u)
                laps.append(Lap(record, period, direction < 0, np.array([states.min(0), states.max(0)])))
        return laps

    def _are_one(self, offset: float, direction: float, other: float, other_direction: float) -> bool:
        near = direction == other_direction and abs(offset - other) < _SAME * offset
        return near and abs(self.drift((offset + other) / 2, direction)) <= 2 * self._noise

    def _beside(self, offset: float, side: int, direction: float) -> list[float]:
        for share in _BESIDE:
            start = offset * (1 + side * share)
            if not abs(drift := self.drift(start, direction)) <= 2 * self._noise:
                return [start] if drift * side > 0 else []
        return []

    def _scan(self) -> list[_Sample]:
        samples: list[_Sample] = []
        left = list(self._offsets)
        while left:
            offset = left.pop(len(left) // 2)
            for direction in (1.0, -1.0):
                if not math.isnan(drift := self.drift(offset, direction, offset / _SCANNED)):
                    samples.append(_Sample(offset, drift, direction))
                    # No cycle lies between a point and its return.
                    left = [other for other in left if (other - offset) * (other - offset - drift) > 0]
                    break
        return sorted(samples)

    def _dips(self, samples: list[_Sample]) -> list[_Sample]:
        """Where the drift comes near zero between samples, a close pair of cycles may hide."""
        dips = []
        for trio in zip(samples, samples[1:], samples[2:], strict=False):
            (low, _, _), (_, middle, direction), (high, _, _) = trio
            sign = math.copysign(1.0, middle)
            first, least, last = (sign * drift / offset for offset, drift, _ in trio)
            if (
                all(sample.direction == direction for sample in trio)
                and 0 < least < min(first, last)
                and 2 * least < max(first, last)
            ):

                def size(offset: float, sign: float = sign, direction: float = direction) -> float:
                    return float(np.nan_to_num(sign * self.drift(offset, direction) / offset, nan=_NO_TURN))

                options = {"xatol": _DIP_TOLERANCE * (high - low), "maxiter": _DIP_ITERATIONS}
                best = minimize_scalar(size, bounds=(low, high), options=options)
                if abs(best.fun) * best.x <= self._noise:
                    # Collocation is more exact, and may tell a pair apart from one side and the other.
                    self._touches += [(best.x * (1 + side), direction) for side in (-_TOUCH, _TOUCH)]
                elif best.fun < 0:
                    dips.append(_Sample(best.x, self.drift(best.x, direction), direction))
        return dips

    def _departures(self, samples: list[_Sample]) -> list[tuple[float, float]]:
        """From both ends of each run of one drift, a start and the direction of time that leads out of the run."""
        clear = [sample for sample in samples if abs(sample.drift) > self._noise]
        signs = [math.copysign(1.0, drift) * direction for _, drift, direction in clear]
        starts, unturned = [], [offset for (offset, _), value in self._known.items() if math.isnan(value)]
        for index, (offset, drift, measured) in enumerate(clear):
            for side in (-1, 1):
                neighbour = index + side
                # Orbits that made no turn, between two samples, may hide cycles too.
                if 0 <= neighbour < len(clear) and signs[neighbour] == signs[index]:
                    low, high = sorted((offset, clear[neighbour].offset))
                    lost = any(low < other < high for other in unturned)
                    if not lost and clear[neighbour].direction == measured:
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
            if abs(drift) <= self._noise / _NOISE:
                return offset
            stride = max(abs(drift), min(stride, limit / 2))
            tried = max(offset + sign * stride, offset / _MOST_SHRINKING)
            if tried < _INNERMOST * self._offsets[0] or math.isnan(drift):
                return None
            next_drift, moved = self.drift(tried, direction, drift / _MARCHED), abs(tried - offset)
            if not next_drift * sign > -self._noise / _NOISE:
                if math.isnan(next_drift) and stride <= abs(drift):
                    return None
                if stride <= abs(drift) and (overshot or abs(next_drift) <= self._noise):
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
        return offset if abs(drift) <= self._noise else None
