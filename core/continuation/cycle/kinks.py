"""Where a cycle crosses a kink in the rates. With a mesh point there, each interval is smooth, and keeps its order."""

from collections.abc import Callable

import numpy as np

from refugia.core.arrays import Floats

_FALSE_POSITIONS = 5
_MOST_CROSSINGS = 200


def crossing_times(switches: Callable[[Floats], Floats], times: Floats) -> Floats:
    """The zeros of the columns of `switches` that lie between these times of one period."""
    times = np.append(times, 1.0)
    values = switches(times)
    rows, columns = np.nonzero((values[:-1] > 0) != (values[1:] > 0))
    if not 0 < len(rows) <= _MOST_CROSSINGS:
        return np.zeros(0)
    a, b, at_a, at_b = times[rows], times[rows + 1], values[rows, columns], values[rows + 1, columns]
    for _ in range(_FALSE_POSITIONS):
        middle = a + (b - a) * np.nan_to_num(at_a / (at_a - at_b), nan=0.5).clip(0, 1)
        value = switches(middle)[np.arange(len(rows)), columns]
        moves_a = (value > 0) == (at_a > 0)
        a, at_a = np.where(moves_a, middle, a), np.where(moves_a, value, at_a)
        b, at_b = np.where(moves_a, b, middle), np.where(moves_a, at_b, value)
    crossings = np.sort(middle)
    return crossings[(np.diff(crossings, prepend=0) > 1e-10) & (crossings < 1 - 1e-10)]


def snapped(mesh: Floats, times: Floats) -> Floats:
    """The mesh with its nearest inner points moved to these times."""
    moved, free = mesh.copy(), np.ones(len(mesh), bool)
    free[[0, -1]] = False
    for time in times[: len(mesh) - 2]:
        index = np.where(free, np.abs(mesh - time), np.inf).argmin()
        moved[index], free[index] = time, False
    return np.sort(moved)
