"""Samples of a return map's drift, and what may hide between them.

The map is increasing, so no cycle lies between a point and its return. Elsewhere only the drift's smoothness helps.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

# A gap is sampled if a drift beside it is this share of its width, or if so many times its likely dip reach zero.
_STRIDE, _CAUTION = 0.5, 3.0
# As shares of its offset, and of the drifts beside it.
_NARROWEST_GAP, _SLIVER = 1e-6, 1e-3


class Sample:
    __slots__ = "direction", "drift", "growth", "high", "is_clear", "low", "middle", "offset"

    def __init__(self, offset: float, drift: float, direction: float, is_clear: bool) -> None:
        """The drift was measured in this `direction` of time, and `is_clear` if it is larger than its error."""
        self.offset, self.drift, self.direction, self.is_clear = offset, drift, direction, is_clear
        self.low, self.high = (offset, offset + drift) if drift > 0 else (offset + drift, offset)
        self.middle = offset + drift / 2
        # The drift in forward time, as a share of the offset.
        self.growth = drift * direction / self.middle


class Gap(NamedTuple):
    low: float
    high: float
    # Where to sample it, forwards in time or else backwards.
    forwards: float
    backwards: float


def in_order(samples: Sequence[Sample]) -> list[Sample]:
    return sorted({sample.middle: sample for sample in samples}.values(), key=lambda sample: sample.middle)


def parabola(xs: Sequence[float], ys: Sequence[float]) -> tuple[float, float]:
    """The slope at the middle one of three points, and half the second derivative."""
    before, after = (ys[1] - ys[0]) / (xs[1] - xs[0]), (ys[2] - ys[1]) / (xs[2] - xs[1])
    bend = (after - before) / (xs[2] - xs[0])
    return before + bend * (xs[1] - xs[0]), bend


def doubtful_gaps(samples: Sequence[Sample]) -> Iterator[Gap]:
    """The stretches between samples of one sign that might hold a pair of cycles."""
    places, growths = [sample.middle for sample in samples], [sample.growth for sample in samples]

    def bend_at(i: int) -> float:
        return abs(parabola(places[i - 1 : i + 2], growths[i - 1 : i + 2])[1]) if 0 < i < len(places) - 1 else 0.0

    for i, (inner, outer) in enumerate(pairwise(samples)):
        low, high = inner.high, outer.low
        if high - low > _NARROWEST_GAP * high and inner.is_clear and outer.is_clear and inner.growth * outer.growth > 0:
            if max(abs(inner.drift), abs(outer.drift)) <= _STRIDE * (high - low):
                dip = max(bend_at(i), bend_at(i + 1)) * (outer.middle - inner.middle) ** 2 / 4
                if _CAUTION * dip > min(abs(inner.growth), abs(outer.growth)):
                    yield Gap(low, high, (low + high) / 2, (low + high) / 2)
            elif high - low > _SLIVER * min(abs(inner.drift), abs(outer.drift)):
                # From its upstream end, an orbit covers as much of it as any can.
                ends = low + _SLIVER * (high - low), high - _SLIVER * (high - low)
                yield Gap(low, high, *(ends if inner.growth > 0 else ends[::-1]))


def nearest_miss(samples: Sequence[Sample]) -> float:
    """How near the growth comes to zero where it turns back short of it. A pair of cycles is about to appear there."""
    depths = [float("inf")]
    for trio in zip(samples, samples[1:], samples[2:], strict=False):
        sign = 1 if trio[1].growth > 0 else -1
        sizes = sign * trio[0].growth, sign * trio[1].growth, sign * trio[2].growth
        if 0 < 1.01 * sizes[1] < min(sizes[0], sizes[2]) and all(sample.is_clear for sample in trio):
            slope, bend = parabola([sample.middle for sample in trio], sizes)
            depths.append(max(sizes[1] - slope**2 / (4 * bend), sizes[1] / 2))
    return min(depths)


def blurs(samples: Sequence[Sample]) -> Iterator[tuple[Sample, list[Sample], Sample | None]]:
    """Each run of samples that show no drift, with the clear ones on either side. The centre's own is left out."""
    runs = [list(run) for _, run in groupby(samples, key=lambda sample: sample.is_clear)]
    for index, run in enumerate(runs[1:], start=1):
        if not run[0].is_clear:
            yield runs[index - 1][-1], run, runs[index + 1][0] if index + 1 < len(runs) else None
