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
from refugia.core.orbits import driver, winding
from refugia.core.orbits.coordinates import prepare
from refugia.core.orbits.orbit import steps_in_a_batch
from refugia.core.work import checkpoint

_RTOL, _LOOSEST = 2e-9, 1e-6
# A drift is measured to about this share of itself, so only a small one needs the tight tolerance.
_SHARE = 1e-3
_STEPS = 60_000
_NEAREST = 1e-4
_OFFSETS = np.concatenate([np.geomspace(_NEAREST, 0.02, 9)[:-1], np.linspace(0.02**0.5, 1, 30) ** 2])
_MARCHES = 60
_MOST_CYCLES = 40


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
        self._across, up = plane
        self._systems = {direction: prepare(model, parameters, centre, direction) for direction in (1.0, -1.0)}
        system, step = self._systems[1.0]
        self._centre = step.u.copy()
        self._watch = np.array([self._across, up, self._centre[self._across], self._centre[up], 0, 1, 0, 0], float)
        self._ceiling = np.where(system.signs, np.log(1e3 * size), 1e3 * size)
        steps = min(_STEPS, 100 * steps_in_a_batch(model))
        self._spare, self._record = np.zeros((3, len(system.out))), np.empty((steps, 2 + 5 * model.dimension))
        self._until = 1e6 / pace
        here, room = abs(centre[self._across]), 2 * size[self._across] - centre[self._across]
        if system.signs[self._across]:
            reach = math.log(2 * size[self._across] / here)
            self._offsets, self._unit = (_OFFSETS * reach).tolist(), 1.0
        else:
            self._offsets, self._unit = (_OFFSETS * room).tolist(), float(here + 0.1 * room)
        self._noise = 30 * _RTOL * self._unit
        self._known: dict[tuple[float, float], float] = {}
        self._touches: list[tuple[float, float]] = []
        self.is_centre = False
        # Whether some turn took more steps than it was allowed.
        self.exhausted = False

    def _turn(self, offset: float, direction: float, rtol: float = _RTOL) -> tuple[float, int, float]:
        checkpoint()
        system, step = self._systems[direction]
        step.u[:] = self._centre
        step.u[self._across] += offset
        watch = self._watch.copy()
        arguments = self._until, rtol, self._ceiling, self._spare, watch, self._record
        outcome, count = driver.advance(system, step, np.zeros(3), *arguments)
        self.exhausted |= outcome == driver.FULL
        drift = watch.item(winding.OFFSET) - offset if outcome == driver.TURNED else math.nan
        return drift, count, watch.item(winding.PERIOD)

    def drift(self, offset: float, direction: float, expected: float = 0.0) -> float:
        """How far one turn moves a point of the ray. NaN if it makes no whole turn."""
        while (offset, direction) not in self._known:
            rtol = min(max(_SHARE * abs(expected) / self._unit, _RTOL), _LOOSEST)
            expected = self._turn(offset, direction, rtol)[0]
            if rtol == _RTOL or not _SHARE * abs(expected) / self._unit < rtol / 3:
                self._known[offset, direction] = expected
        return self._known[offset, direction]

    def laps(self) -> list[Lap]:
        samples = self._scan()
        outer = [abs(drift) <= self._noise for offset, drift, _ in samples if offset > 30 * self._offsets[0]]
        self.is_centre = len(outer) >= 3 and all(outer[: max(len(outer) // 2, 3)])
        if self.is_centre:
            return []
        found: list[tuple[float, float]] = []
        pending = self._departures(sorted(samples + self._dips(samples)))
        while pending and len(found) < _MOST_CYCLES:
            offset, direction = pending.pop()
            fixed = self._march(offset, direction)
            # Round a weak focus, the drift also fades into the noise on the way to the centre.
            if fixed is None or all(
                abs(self.drift(share * fixed, direction, fixed / 100)) <= self._noise for share in (0.3, 0.6)
            ):
                continue
            if not any(self._are_one(fixed, direction, *other) for other in found):
                found.append((fixed, direction))
                # In reversed time, its sides lead to its neighbours, however thin the ring between them.
                pending += [(start, -direction) for side in (-1, 1) for start in self._beside(fixed, side, -direction)]
        laps = []
        for offset, direction in found + self._touches:
            _, count, period = self._turn(offset, direction)
            if period:
                record, signs = self._record[:count].copy(), self._systems[direction][0].signs
                u = record[:, 2 : 2 + len(signs)]
                states = np.where(signs, signs * np.exp(u * np.abs(signs)), u)
                laps.append(Lap(record, period, direction < 0, np.array([states.min(0), states.max(0)])))
        return laps

    def _are_one(self, offset: float, direction: float, other: float, null_direction: float) -> bool:
        near = direction == null_direction and abs(offset - other) < 1e-3 * offset
        return near and abs(self.drift((offset + other) / 2, direction)) <= 2 * self._noise

    def _beside(self, offset: float, side: int, direction: float) -> list[float]:
        for share in (1e-6, 3e-5, 1e-3, 3e-2):
            start = offset * (1 + side * share)
            if not abs(drift := self.drift(start, direction)) <= 2 * self._noise:
                return [start] if drift * side > 0 else []
        return []

    def _scan(self) -> list[tuple[float, float, float]]:
        """Offsets with their drift, and the direction of time in which it was measured."""
        samples: list[tuple[float, float, float]] = []
        left = list(self._offsets)
        while left:
            offset = left.pop(len(left) // 2)
            for direction in (1.0, -1.0):
                if not math.isnan(drift := self.drift(offset, direction, offset / 20)):
                    samples.append((offset, drift, direction))
                    # No cycle lies between a point and its return.
                    left = [own for own in left if (own - offset) * (own - offset - drift) > 0]
                    break
        return sorted(samples)

    def _dips(self, samples: list[tuple[float, float, float]]) -> list[tuple[float, float, float]]:
        """Where the drift comes near zero between samples, a close pair of cycles may hide."""
        found = []
        for trio in zip(samples, samples[1:], samples[2:], strict=False):
            (low, _, _), (_, middle, direction), (high, _, _) = trio
            sign = math.copysign(1.0, middle)
            first, least, last = (sign * drift / offset for offset, drift, _ in trio)
            if (
                all(own == direction for _, _, own in trio)
                and 0 < least < min(first, last)
                and 2 * least < max(first, last)
            ):

                def size(offset: float, sign: float = sign, direction: float = direction) -> float:
                    return float(np.nan_to_num(sign * self.drift(offset, direction) / offset, nan=1e3))

                best = minimize_scalar(size, bounds=(low, high), options={"xatol": 1e-6 * (high - low), "maxiter": 25})
                if abs(best.fun) * best.x <= self._noise:
                    # Collocation is more exact, and may tell a pair apart from one side and the other.
                    self._touches += [(best.x * (1 + side), direction) for side in (-1e-4, 1e-4)]
                elif best.fun < 0:
                    found.append((best.x, self.drift(best.x, direction), direction))
        return found

    def _departures(self, samples: list[tuple[float, float, float]]) -> list[tuple[float, float]]:
        """From both ends of each run of one drift, a start and the direction of time that leads out of the run."""
        clear = [sample for sample in samples if abs(sample[1]) > self._noise]
        signs = [math.copysign(1.0, drift) * direction for _, drift, direction in clear]
        starts, unturned = [], [own for (own, _), value in self._known.items() if math.isnan(value)]
        for index, (offset, drift, measured) in enumerate(clear):
            for side in (-1, 1):
                neighbour = index + side
                # Orbits that made no turn, between two samples, may hide cycles too.
                if 0 <= neighbour < len(clear) and signs[neighbour] == signs[index]:
                    low, high = sorted((offset, clear[neighbour][0]))
                    lost = any(low < own < high for own in unturned)
                    if not lost and clear[neighbour][2] == measured:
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
            if abs(drift) <= self._noise / 30:
                return offset
            stride = max(abs(drift), min(stride, limit / 2))
            tried = max(offset + sign * stride, offset / 8)
            if tried < self._offsets[0] / 4 or math.isnan(drift):
                return None
            found, moved = self.drift(tried, direction, drift / 30), abs(tried - offset)
            if not found * sign > -self._noise / 30:
                if math.isnan(found) and stride <= abs(drift):
                    return None
                if stride <= abs(drift) and (overshot or abs(found) <= self._noise):
                    return tried
                if stride <= abs(drift):
                    # Only the error of a drift carries a point past the cycle, so that is very near.
                    offset, drift, stride, sign, limit, overshot = tried, found, 0.0, -sign, math.inf, True
                    continue
                limit, stride = moved, moved / 2 if math.isnan(found) else 0.999 * moved * drift / (drift - found)
                limit = max(limit, 2 * stride) if not math.isnan(found) else limit
                continue
            shrinking = abs(drift) - abs(found)
            stride = min(moved * abs(found) / shrinking if shrinking > 0 else math.inf, 3 * moved)
            offset, drift, limit = tried, found, max(limit - moved, 0) if limit > 1.5 * moved else math.inf
        return offset if abs(drift) <= self._noise else None
