"""The peaks of an orbit, read from its recorded steps."""

import math

import numpy as np

from refugia.core.arrays import Flags, Floats, Integers
from refugia.core.jit import kernel
from refugia.core.orbits.coordinates import interpolate

# A step is searched at so many places, and then round the best in ever smaller moves.
_PARTS, _HALVINGS = 8, 20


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
            best, top = 0.0, u
            for part in range(1, _PARTS + 1):
                height = interpolate(u, d, b0, b1, b2, part / _PARTS)
                if height > top:
                    best, top = part / _PARTS, height
            for trial in range(2 * _HALVINGS):
                s = best + (1 - 2 * (trial % 2)) * 0.5 ** (1 + trial // 2) / _PARTS
                height = interpolate(u, d, b0, b1, b2, s)
                if height > top and 0 <= s <= 1:
                    best, top = s, height
            if top > heights[k]:
                heights[k], times[k] = top, row[0] + row[1] * best
