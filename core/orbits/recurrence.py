"""The peaks of an orbit, and the stretches over which it nearly repeats."""

import math
from typing import NamedTuple

import numpy as np

from refugia.core.arrays import Flags, Floats, Integers
from refugia.core.jit import kernel
from refugia.core.orbits.coordinates import interpolate
from refugia.core.orbits.orbit import Orbit

_MOST_PEAKS = 8
_PARTS = 128
# As shares of the orbit's swing.
_CLOSED, _NEARLY = 1e-3, 0.08
# A variable still moves if it has so many peaks, and lately swings by these shares of its size and of its whole swing.
_LEAST_PEAKS, _OF_SIZE, _OF_SWING = 3, 1e-4, 0.02
# The share of a variable's size below which its swing does not scale it.
_LEAST_SWING = 1e-3
# The share of their spread that the peaks keep to the end, unless they are a transient's.
_LASTING = 0.3


class Recurrences(NamedTuple):
    # The peaks in each, and its two times.
    stretches: list[tuple[int, float, float]]
    irregular: bool
    closed: bool = False


def coordinates_within(rows: Floats, variables: Integers, s: Floats) -> Floats:
    """The integrated coordinates of `variables` at the shares `s` of these recorded steps."""
    n = (rows.shape[-1] - 2) // 5
    u, d, b0, b1, b2 = (rows[..., 2 + k * n + variables] for k in range(5))
    return u + s * (d + (1 - s) * (b0 + s * (b1 + (1 - s) * b2)))


def turning_steps(record: Floats, dimension: int) -> Flags:
    """For each step and variable, whether it rises in this step and not in the next."""
    # Column by column, which makes sums over the steps several times as fast.
    rising = np.greater(record[:, 2 + dimension : 2 + 2 * dimension], 0, order="F")
    return rising[:-1] & ~rising[1:]


def peaks_in(record: Floats, steps: Integers, variable: int) -> tuple[Floats, Floats]:
    """The heights and times of the maxima within each of `steps` and the step after it."""
    heights, times = np.empty((2, len(steps)))
    _peaks(record, np.ascontiguousarray(steps), variable, heights, times)
    return heights, times


@kernel
def _peaks(record: Floats, steps: Integers, variable: int, heights: Floats, times: Floats) -> None:
    n, first = (record.shape[1] - 2) // 5, 2 + variable
    for k in range(len(steps)):
        heights[k], times[k] = -math.inf, record[steps[k], 0]
        for index in range(steps[k], steps[k] + 2):
            row = record[index]
            u, d, b0, b1, b2 = row[first], row[first + n], row[first + 2 * n], row[first + 3 * n], row[first + 4 * n]
            for part in range(_PARTS + 1):
                height = interpolate(u, d, b0, b1, b2, part / _PARTS)
                if height > heights[k]:
                    heights[k], times[k] = height, row[0] + row[1] * part / _PARTS


def recurrences(orbit: Orbit, present: list[int], size: Floats) -> Recurrences:
    n, record = len(size), orbit.record[len(orbit.record) // 4 :]
    turns = turning_steps(record, n)
    states = orbit.at(record[:, 0])
    swing, last = np.ptp(states, axis=0), np.ptp(states[-len(states) // 8 :], axis=0)
    counts = turns.sum(0)
    moving = [
        i for i in present if counts[i] >= _LEAST_PEAKS and last[i] > max(_OF_SIZE * size[i], _OF_SWING * swing[i])
    ]
    if not moving:
        return Recurrences([], False)
    # The slowest variable has the fewest peaks in a period.
    variable = min(moving, key=lambda i: counts[i])
    times = peaks_in(record, np.flatnonzero(turns[:, variable]), variable)[1]
    places = orbit.at(times) / (swing + _LEAST_SWING * size)
    stretches = []
    for count in range(1, min(_MOST_PEAKS + 1, len(times))):
        gaps = np.abs(places[count:] - places[:-count]).max(1)
        if gaps[-1] < _CLOSED:
            return Recurrences([(count, times[-1 - count], times[-1])], False, closed=True)
        if gaps.min() < _NEARLY:
            stretches.append((count, times[gaps.argmin()], times[gaps.argmin() + count]))
    # A spiral is slow, but regular: its peaks move one way, on every other turn at least.
    moves = np.sign(np.diff(places[::2, variable]))
    irregular = len(moves) > 3 and abs(moves.sum()) < len(moves) - 1
    # The peaks of a transient close in, or turn only once or twice.
    lasting = np.ptp(places[-len(places) // 3 :, variable]) > _LASTING * np.ptp(places[:, variable])
    return Recurrences(stretches[: 4 if irregular else 2], bool(lasting and np.count_nonzero(np.diff(moves)) > 2))
