"""Samples of a return map's drift, and what may hide between them.

The map is increasing, so no cycle lies between a point and its return. Elsewhere only the drift's smoothness helps.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

# A gap is sampled if a drift beside it is this share of its width, or if so many times its likely dip reach zero.
_STRIDE, _CAUTION = 0.5, 3.0
# As shares of its offset, and of the drifts beside it.
_NARROWEST_GAP, _SLIVER = 1e-6, 1e-3


class Sample(NamedTuple):
    offset: float
    drift: float
    # Of time, in which the drift was measured.
    direction: float
    # Whether the drift is larger than its error.
    is_clear: bool

    @property
    def low(self) -> float:
        return min(self.offset, self.offset + self.drift)

    @property
    def high(self) -> float:
        return max(self.offset, self.offset + self.drift)

    @property
    def middle(self) -> float:
        return self.offset + self.drift / 2

    @property
    def growth(self) -> float:
        """The drift in forward time, as a share of the offset."""
        return self.drift * self.direction / self.middle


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
    bends = [0.0, *(abs(parabola(places[i : i + 3], growths[i : i + 3])[1]) for i in range(len(samples) - 2)), 0.0]
    for i in range(len(samples) - 1):
        inner, outer = samples[i : i + 2]
        low, high = inner.high, outer.low
        if inner.is_clear and outer.is_clear and growths[i] * growths[i + 1] > 0 and high - low > _NARROWEST_GAP * high:
            dip = max(bends[i : i + 2]) * (places[i + 1] - places[i]) ** 2 / 4
            is_fast = max(abs(inner.drift), abs(outer.drift)) > _STRIDE * (high - low)
            if is_fast and high - low > _SLIVER * min(abs(inner.drift), abs(outer.drift)):
                # From its upstream end, an orbit covers as much of it as any can.
                ends = low + _SLIVER * (high - low), high - _SLIVER * (high - low)
                yield Gap(low, high, *(ends if growths[i] > 0 else ends[::-1]))
            elif not is_fast and _CAUTION * dip > min(abs(growths[i]), abs(growths[i + 1])):
                yield Gap(low, high, (low + high) / 2, (low + high) / 2)


def nearest_miss(samples: Sequence[Sample]) -> float:
    """How near the growth comes to zero where it turns back short of it. A pair of cycles is about to appear there."""
    depths = [float("inf")]
    for trio in zip(samples, samples[1:], samples[2:], strict=False):
        sizes = [sample.growth * (1 if trio[1].growth > 0 else -1) for sample in trio]
        if all(sample.is_clear for sample in trio) and 0 < 1.01 * sizes[1] < min(sizes[0], sizes[2]):
            slope, bend = parabola([sample.middle for sample in trio], sizes)
            depths.append(max(sizes[1] - slope**2 / (4 * bend), sizes[1] / 2))
    return min(depths)


def blurs(samples: Sequence[Sample]) -> Iterator[tuple[Sample, list[Sample], Sample | None]]:
    """Each run of samples that show no drift, with the clear ones on either side. The centre's own is left out."""
    runs = [list(run) for _, run in groupby(samples, key=lambda sample: sample.is_clear)]
    for index, run in enumerate(runs[1:], start=1):
        if not run[0].is_clear:
            yield runs[index - 1][-1], run, runs[index + 1][0] if index + 1 < len(runs) else None
